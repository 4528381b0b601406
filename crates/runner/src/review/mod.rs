//! Everything that is made from a stored run: figures, verdicts, the page and the summary.

mod align;
mod claims;
pub mod cohort;
pub mod figures;
mod filter;
pub mod overview;
mod page;
pub mod stats;
pub mod summary;

use anyhow::Result;

pub use self::claims::{CLAIMS, ClaimSpec, Stored};
use self::cohort::Cohort;
pub use self::figures::FigureSpec;
use crate::files::write_atomic;
use crate::output::{out, outln};
use crate::spec::Spec;
use crate::store::{Run, parquet};
use crate::table::Table;

const PAGE: &str = "report.html";

/// Checks a spec's figures and claims before any solving. `design` has the
/// columns of trials.parquet, and a row for each group with its outcome null.
pub fn check(spec: &Spec, design: &Table) -> Result<()> {
    let cohorts = Cohort::all(design);
    figures::check(spec, &cohorts)?;
    spec.claims.iter().try_for_each(|claim| claim.check(spec, &cohorts))
}

/// Writes a run's figures, verdicts and page, and prints its summary.
pub fn publish(run: &Run) -> Result<()> {
    let cohorts = Cohort::all(&run.trials);
    let findings: Vec<_> = run.spec.claims.iter().map(|claim| claim.judge(run, &cohorts)).collect();
    let drawings = figures::draw(run, &cohorts);
    let summary = summary::of_cohorts(&run.trials, &cohorts);

    parquet::write(&run.dir.join(CLAIMS), &claims::to_table(&findings))?;
    figures::save(run, &drawings)?;
    write_atomic(&run.dir.join(PAGE), page::html(run, &summary, &findings, &drawings))?;
    overview::refresh(&run.dir);

    summary::print_heading(&run.info);
    out!("{}", summary::for_reading(&summary));
    summary::print_verdicts(&Stored::read(&run.dir)?);
    outln!("\nFigures and report: {}", run.dir.join(PAGE).display());
    Ok(())
}
