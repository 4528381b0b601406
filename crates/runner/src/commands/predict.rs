//! `nncandelinc predict`

use std::path::PathBuf;

use anyhow::Result;
use nncandelinc::Monitor;
use nncandelinc_analysis::{Analysis, Destination, ModeRef};

use super::tensor::{Input, failure, show_notes, show_warnings};
use crate::compute::Compute;
use crate::output::outln;

const EXAMPLES: &str = "\
Examples:
  nncandelinc predict fit new-samples/ --mode sample --out scores";

/// The most slices whose scores are printed.
const SHOWN: usize = 40;

/// Score new slices against a stored model
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The folder that `fit` wrote
    #[arg(value_name = "FIT_DIR")]
    fit: PathBuf,

    /// The model's mode that the new slices lie along: a number or a name
    #[arg(long, value_name = "MODE")]
    mode: ModeRef,

    /// The folder for scores.npz, scores.csv and predict.json
    #[arg(long, value_name = "DIR")]
    out: PathBuf,

    /// The new samples have had the corrections that the training data had
    #[arg(long, conflicts_with_all = ["blank", "absorbance", "raman", "dilution"])]
    corrected: bool,

    /// Replace an earlier prediction in DIR
    #[arg(long)]
    force: bool,

    #[command(flatten)]
    compute: Compute,

    #[command(flatten)]
    input: Input,
}

pub fn run(args: Args) -> Result<()> {
    let input = &args.input;
    args.compute.start()?;
    let destination = Destination::new(&args.out, args.force).map_err(failure)?;
    let fit = Analysis::load(&args.fit).map_err(failure)?;
    let data = input.open()?;
    let destination = destination.reading(std::slice::from_ref(&input.path)).reading(data.files());
    destination.check_for_prediction().map_err(failure)?;

    let corrections = (!args.corrected).then(|| input.corrections());
    let prediction = fit.predict_with(data, &args.mode, corrections.as_ref(), &Monitor::default());
    let prediction = prediction.map_err(|error| input.refusal(error))?;
    prediction.save(&destination).map_err(failure)?;
    show_notes(&prediction.notes);
    outln!("{}", prediction.table(SHOWN).to_string().trim_end());
    if let Some(more) = prediction.kept.len().checked_sub(SHOWN).filter(|&more| more > 0) {
        outln!("… and {more} more");
    }
    show_warnings(&prediction.warnings);
    outln!("Wrote {}", args.out.join("scores.csv").display());
    Ok(())
}
