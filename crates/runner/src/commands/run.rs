//! `nncandelinc run`

use std::path::PathBuf;

use anyhow::Result;

use crate::compute::Compute;
use crate::error::{bad_input, try_all};
use crate::experiment::{Experiment, Permission};
use crate::files::check_out;
use crate::spec::{MAX_TRIALS, Spec};
use crate::study::{self, Shard};

const EXAMPLES: &str = "\
A run that is interrupted carries on when the same command is given again. A finished
run is computed again, and compared with what is stored.

Examples:
  nncandelinc run fluorescence
  nncandelinc run study.toml --trials 20 --out trial-run
  nncandelinc run study.toml --shard 2/3";

/// Run experiments, store their results and draw them (the default command)
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// TOML files, or the names of specs that are built in
    #[arg(value_name = "SPEC", required = true)]
    specs: Vec<PathBuf>,

    /// The results of NAME.toml go to DIR/NAME
    #[arg(long, value_name = "DIR", default_value = "results")]
    out: PathBuf,

    /// Run the first N trials, whatever number the spec gives
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=MAX_TRIALS as i64))]
    trials: Option<u32>,

    /// Replace stored results, even those of other settings
    #[arg(long)]
    force: bool,

    /// Run only part I of N, for `merge` to join
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,

    #[command(flatten)]
    permission: Permission,

    #[command(flatten)]
    compute: Compute,
}

pub fn run(args: Args) -> Result<()> {
    let simd = args.compute.start()?;
    // Every spec is checked before any is run.
    let mut experiments: Vec<Experiment> = Vec::new();
    for path in &args.specs {
        let mut spec = Spec::load_or_suggest(path, &super::names())?;
        let dir = args.out.join(&spec.name);
        check_out(&dir)?;
        if experiments.iter().any(|earlier| earlier.spec.name == spec.name) {
            return Err(bad_input!("two specs would both write {}; rename one", dir.display()));
        }
        spec.settings.trials = args.trials.map_or(spec.settings.trials, |n| n as usize);
        experiments.push(Experiment::new(spec, simd, args.permission)?);
    }
    try_all(experiments, |experiment| {
        let dir = args.out.join(&experiment.spec.name);
        study::run(experiment, &dir, args.shard, args.force)
    })
}
