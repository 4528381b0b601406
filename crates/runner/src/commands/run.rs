//! `nncandelinc run`

use std::path::PathBuf;

use anyhow::{Result, bail};

use crate::compute::Compute;
use crate::spec::Spec;

/// Run experiments, store their results and draw them (the default command)
#[derive(clap::Args)]
pub struct Args {
    /// TOML files, or the names of specs that are built in
    #[arg(value_name = "SPEC", required = true)]
    specs: Vec<PathBuf>,

    #[command(flatten)]
    compute: Compute,
}

pub fn run(args: Args) -> Result<()> {
    for path in &args.specs {
        Spec::load(path)?;
    }
    bail!("trials cannot be run yet")
}
