//! `nncandelinc merge`

use std::fs;
use std::path::PathBuf;

use anyhow::Result;

use crate::error::{bad_input, try_all};
use crate::output::outln;
use crate::store::{self, Run};
use crate::study;

const EXAMPLES: &str = "\
Example:
  nncandelinc run study.toml --shard 1/2
  nncandelinc run study.toml --shard 2/2
  nncandelinc merge results/study";

/// Join the shards of a run into the results that a whole run gives
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A run's folder, or a folder of runs
    dir: PathBuf,

    /// Replace stored results, even those of other settings
    #[arg(long)]
    force: bool,

    /// Fail if no shard is waiting, even where an earlier run is stored
    #[arg(long)]
    expect_shards: bool,
}

pub fn run(args: Args) -> Result<()> {
    let inner = fs::read_dir(&args.dir).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut dirs: Vec<_> = inner.chain([args.dir.clone()]).collect();
    dirs.sort();
    if dirs.iter().any(|dir| study::awaits_merge(dir)) {
        dirs.retain(|dir| study::awaits_merge(dir));
        return try_all(dirs, |dir| study::merge(&dir, args.force));
    }
    dirs.retain(|dir| store::holds_run(dir));
    if args.expect_shards {
        let stored = if dirs.is_empty() { "" } else { ", and its results are an earlier run's" };
        return Err(bad_input!(
            "{} holds no shards{stored}. Every task ended before it began its trials; see the \
             tasks' logs, and submit again",
            args.dir.display()
        ));
    }
    if dirs.is_empty() {
        let dir = args.dir.display();
        return Err(bad_input!("{dir} holds no shards; name the folder that `run --shard` wrote"));
    }
    try_all(dirs, |dir| {
        Run::load(&dir)?;
        outln!("{} is already merged.", dir.display());
        Ok(())
    })
}
