//! Everything that is made from a stored run: figures, verdicts, the page and the summary.

mod align;
mod claims;
pub mod cohort;
pub mod figures;
pub mod overview;
mod page;
pub mod summary;

use anyhow::Result;

use self::claims::Finding;
pub use self::claims::{ClaimRow, Statement};
use self::cohort::Cohort;
use crate::files::write_atomic;
use crate::output::{out, outln};
use crate::ownership::{CLAIMS, PAGE};
use crate::store::{Run, parquet};

/// Writes a run's figures, verdicts and page, and prints its summary.
/// The caller has made sure that they replace no file of a user's.
pub fn publish(run: &Run) -> Result<()> {
    let cohorts = Cohort::all(&run.trials);
    let judge = |claim| Finding::judge(claim, run, &cohorts);
    let findings: Vec<_> = run.spec.claims.iter().map(judge).collect();
    let drawings = figures::draw(run, &cohorts);
    let summary = summary::of_cohorts(&run.trials, &cohorts);

    parquet::write(&run.dir.join(CLAIMS), &claims::to_table(&findings))?;
    figures::save(run, &drawings)?;
    write_atomic(&run.dir.join(PAGE), page::html(run, &summary, &findings, &drawings))?;
    overview::refresh(&run.dir);

    summary::print_heading(&run.info);
    out!("{}", summary::for_reading(&summary));
    summary::print_verdicts(&Vec::from_iter(findings.iter().map(ClaimRow::of)));
    outln!("\nFigures and evidence: {}", run.dir.join(PAGE).display());
    Ok(())
}
