//! `nncandelinc fit`

use std::path::PathBuf;

use anyhow::Result;
use nncandelinc::Protocol;
use nncandelinc_analysis::{
    Analysis, DEFAULT_LEVEL, Destination, Method, ModeRef, Multirank, Settings, Wording,
};

use super::tensor::{
    Input, ModelFlags, NextCommand, Prepare, Progress, failure, show_notes, show_warnings,
};
use crate::compute::Compute;
use crate::error::bad_input;
use crate::output::{note, outln};

const EXAMPLES: &str = "\
Examples:
  nncandelinc fit data.npy --rank 3 --out fit
  nncandelinc fit data.mat --rank 6 --multirank 3,free,4 --out fit
  nncandelinc fit events.tns --rank 8 --noise counts --out fit
  nncandelinc fit slices/ --rank 4 --fixed 1=design.csv --out fit
  nncandelinc fit eems/ --rank 4 --blank '*_blank.csv' --raman --scatter --split-half 1 --out fit";

/// Fit your own tensor, and write the model and a report
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The number of components
    #[arg(long, value_name = "R")]
    rank: usize,

    /// The folder for the model, its tables and the report
    #[arg(long, value_name = "DIR")]
    out: PathBuf,

    /// The columns of each mode's F: a number, `free` or `fixed` [default: every mode free]
    #[arg(long, value_name = "3,4,5")]
    multirank: Option<Multirank>,

    /// Start from the model in this folder
    #[arg(long, value_name = "FIT_DIR")]
    init: Option<PathBuf>,

    /// Also fit two halves of this mode's slices, and compare their components
    #[arg(long, value_name = "MODE")]
    split_half: Option<ModeRef>,

    /// Bound every loading and weight, and say which components the data determine
    #[arg(long)]
    intervals: bool,

    /// The share of the true values that the intervals should cover
    #[arg(long, value_name = "P", default_value_t = DEFAULT_LEVEL, requires = "intervals")]
    level: f64,

    /// How the paper's algorithms iterate: paper or hals [default: paper]
    #[arg(long, value_name = "NAME")]
    protocol: Option<Protocol>,

    /// How many starts to try [default: 3, and more until they agree]
    #[arg(long, value_name = "N")]
    starts: Option<usize>,

    /// The most iterations of each step
    #[arg(long, value_name = "N")]
    iterations: Option<usize>,

    /// The relative change in the error that counts as convergence
    #[arg(long, value_name = "T")]
    tolerance: Option<f64>,

    /// Replace an earlier fit in DIR
    #[arg(long)]
    force: bool,

    #[command(flatten)]
    compute: Compute,

    #[command(flatten)]
    input: Input,

    #[command(flatten)]
    prepare: Prepare,

    #[command(flatten)]
    model: ModelFlags,
}

pub fn run(args: Args) -> Result<()> {
    let (input, progress) = (&args.input, Progress::new());
    let settings = Settings { monitor: progress.monitor(), ..args.settings()? };
    let destination = Destination::new(&args.out, args.force).map_err(failure)?;
    let destination = destination.reading(&args.inputs());
    // Every fit writes files for three modes, so check those paths before reading the tensor.
    destination.check_for_fit(3, args.intervals).map_err(failure)?;

    let data = input.open()?;
    let destination = destination.reading(data.files());
    destination.check_for_fit(data.shape().len(), args.intervals).map_err(failure)?;
    let prepared = args.prepare.apply(input, data, &args.model.smooth)?;
    let destination = destination.reading(prepared.files());
    let job = prepared.job(&settings).map_err(|error| input.refusal(error))?;
    show_notes(job.notes());
    destination.create().map_err(|error| bad_input!("{error}"))?;

    progress.start();
    let shown = prepared.notes().len() + job.notes().len();
    let fit = job.run().map_err(|error| input.refusal(error))?;
    drop(prepared);
    fit.save(&destination, Wording::Flags).map_err(failure)?;
    drop(progress);
    show_notes(&fit.record().notes[shown..]);

    for (name, value) in fit.facts(Wording::Flags) {
        outln!("{name:20} {value}");
    }
    show_warnings(fit.warnings());
    outln!("Wrote the model and {}", args.out.join("report.html").display());
    let remedy = fit.remedy();
    if !remedy.is_empty() {
        let next =
            NextCommand::new("fit", &[]).mended(&remedy, settings.method.algorithm).out(&args.out);
        let is_of_model = remedy.noise.is_some() || remedy.sets("real") || remedy.sets("rank");
        let purpose =
            if is_of_model { "For a fit that suits the data better" } else { "To mend the data" };
        note!("{purpose}, run:\n{}", next.text());
    }
    Ok(())
}

impl Args {
    fn settings(&self) -> Result<Settings> {
        let model = self.model.settings(self.rank, &self.input);
        if self.protocol.is_some() && !model.method.algorithm.has_protocol() {
            return Err(bad_input!("--protocol needs --algorithm ntd-ncpd or ncpd-nmf"));
        }
        let Self { protocol, starts, iterations, tolerance, .. } = *self;
        let simd = Some(self.compute.start()?);
        Ok(Settings {
            multirank: self.multirank.clone(),
            method: Method { protocol, starts, iterations, tolerance, simd, ..model.method },
            init: self
                .init
                .as_deref()
                .map(Analysis::load)
                .transpose()
                .map_err(failure)?
                .map(Into::into),
            split_half: self.split_half.clone(),
            intervals: self.intervals.then_some(self.level),
            ..model
        })
    }

    /// The paths that the flags name as inputs.
    fn inputs(&self) -> Vec<PathBuf> {
        let fixed = self.model.files().into_iter();
        let earlier = self.init.iter().flat_map(|dir| Analysis::files_in(dir));
        fixed.chain(earlier).chain([self.input.path.clone()]).collect()
    }
}
