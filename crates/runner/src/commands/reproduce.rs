//! `nncandelinc reproduce`

use std::path::PathBuf;

use anyhow::Result;

use super::examples;
use crate::compute::Compute;
use crate::error::try_all;
use crate::experiment::{Experiment, Permission};
use crate::files::check_out;
use crate::output::outln;
use crate::review::overview;
use crate::spec::builtin;
use crate::study;

const EXAMPLES: &str = "\
Results that are already stored are computed again, and compared.

Examples:
  nncandelinc reproduce
  nncandelinc reproduce --out fresh";

/// Run every built-in experiment, check the worked examples, and write an overview
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The folder of the results
    #[arg(long, value_name = "DIR", default_value = "results")]
    out: PathBuf,

    /// Replace stored results, even those of other settings
    #[arg(long)]
    force: bool,

    #[command(flatten)]
    compute: Compute,
}

pub fn run(args: Args) -> Result<()> {
    let simd = args.compute.start()?;
    check_out(&args.out)?;
    overview::check(&args.out)?;
    examples::store_in(&args.out)?;
    let specs = builtin::names().into_iter().filter_map(builtin::spec).collect();
    let outcome = try_all(specs, |spec| {
        let spec = spec?;
        outln!();
        let dir = args.out.join(&spec.name);
        study::run(
            Experiment::new(spec, simd, Permission { allow_commands: false })?,
            &dir,
            None,
            args.force,
        )
    });
    let path = overview::write(&args.out);
    outcome?;
    outln!("\nOverview: {}", path?.display());
    Ok(())
}
