//! Everything that is made from a stored run: figures, verdicts, the page and the summary.

use anyhow::Result;

use crate::output::outln;
use crate::spec::Spec;
use crate::store::Run;
use crate::table::Table;

/// One `[[figures]]` table of a spec.
pub type FigureSpec = toml::Table;

/// One `[[claims]]` table of a spec.
pub type ClaimSpec = toml::Table;

/// Checks a spec's figures and claims before any solving. `design` has the
/// columns of trials.parquet, and a row for each group with its outcome null.
pub fn check(_spec: &Spec, _design: &Table) -> Result<()> {
    Ok(())
}

/// Writes a run's figures, verdicts and page, and prints its summary.
pub fn publish(run: &Run) -> Result<()> {
    outln!("{}: {} rows in {}", run.info.title, run.trials.len(), run.dir.display());
    Ok(())
}
