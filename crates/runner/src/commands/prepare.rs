//! `nncandelinc prepare`

use std::path::PathBuf;

use anyhow::Result;
use nncandelinc_analysis::Remedy;

use super::tensor::{Input, NextCommand, Prepare, failure, show_warnings};
use crate::output::{note, outln};

const EXAMPLES: &str = "\
Examples:
  nncandelinc prepare eems/ --blank '*_blank.csv' --raman --scatter --out eems.npz
  nncandelinc prepare table.csv --exclude site=north --out tensor.npz";

/// Write your tensor as `fit` would see it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// An .npz file, for the array with its modes and labels; or a .tns file, for a sparse tensor
    #[arg(long, value_name = "FILE")]
    out: PathBuf,

    /// Replace a file that this command wrote
    #[arg(long)]
    force: bool,

    #[command(flatten)]
    input: Input,

    #[command(flatten)]
    prepare: Prepare,
}

pub fn run(args: Args) -> Result<()> {
    let prepared = args.prepare.apply(&args.input, args.input.open()?, &[])?;
    prepared.save(&args.out, args.force).map_err(failure)?;
    show_warnings(prepared.warnings());
    outln!("Wrote {}", args.out.display());
    let remedy = Remedy::of(prepared.warnings());
    if !remedy.is_empty() {
        note!(
            "To mend the data, run:\n{}",
            NextCommand::new("prepare", &[])
                .mended(&remedy, Default::default())
                .out_file(&args.out)
                .text()
        );
    }
    Ok(())
}
