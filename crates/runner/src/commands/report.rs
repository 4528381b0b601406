//! `nncandelinc report`

use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::error::bad_input;
use crate::output::outln;
use crate::review::{self, overview};
use crate::spec::Spec;
use crate::store::{self, Run};
use crate::{ownership, study};

const EXAMPLES: &str = "\
Examples:
  nncandelinc report results/multiranks
  nncandelinc report results/study --spec study.toml  take an edited spec's figures and claims
  nncandelinc report results                          every run in it, and README.md";

/// Redraw figures, verdicts and the page from stored tables, with no solving
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A run's folder, or a folder of runs
    dir: PathBuf,

    /// Take the title, description, figures and claims from this spec
    #[arg(long, value_name = "SPEC")]
    spec: Option<PathBuf>,
}

pub fn run(args: Args) -> Result<()> {
    let runs = overview::runs_in(&args.dir);
    if store::holds_run(&args.dir) || runs.is_empty() {
        return redraw(&args.dir, args.spec.as_deref());
    }
    if args.spec.is_some() {
        return Err(bad_input!(
            "--spec is for one run; name its folder, such as {}",
            runs[0].display()
        ));
    }
    overview::check(&args.dir)?;
    for dir in &runs {
        redraw(dir, None)?;
        outln!();
    }
    outln!("Overview: {}", overview::write(&args.dir)?.display());
    Ok(())
}

fn redraw(dir: &Path, spec: Option<&Path>) -> Result<()> {
    // A folder with no run is refused before a lock is made in it.
    store::read_info(dir)?;
    let _lock = study::lock(dir)?;
    let mut run = Run::load(dir)?;
    let edited = spec.map(Spec::load).transpose()?;
    ownership::check_review(dir, edited.as_ref().unwrap_or(&run.spec))?;
    edited.map_or(Ok(()), |spec| run.restyle(spec))?;
    review::publish(&run)
}
