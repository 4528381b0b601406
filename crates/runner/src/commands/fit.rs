//! `nncandelinc fit`

use std::path::PathBuf;
use std::str::FromStr;

use anyhow::Result;
use nncandelinc::{Algorithm, Cone, GapRule, Noise, Protocol};
use nncandelinc_analysis::{
    Analysis, DEFAULT_LEVEL, Destination, Fixed, Method, ModeRef, Multirank, Settings, Wording,
};

use super::tensor::{
    ArrayFile, Input, NextCommand, Prepare, Progress, failure, show_notes, show_warnings,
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

    /// Hold a mode's F fixed at a matrix in CSV, NumPy or MATLAB form
    #[arg(long, value_name = "MODE=FILE[:VARIABLE]")]
    fixed: Vec<FixedFile>,

    /// Which F is returned among those with the same product: auto, tightest or widest
    #[arg(long, value_name = "WHICH", default_value_t)]
    profiles: Cone,

    /// Hold this mode to smooth curves
    #[arg(long, value_name = "MODE")]
    smooth: Vec<ModeRef>,

    /// joint; posterior, for noisy data; the paper's ntd-ncpd or ncpd-nmf; or the real model's td-cpd or cpd-svd
    #[arg(long, value_name = "NAME", default_value_t)]
    algorithm: Algorithm,

    /// Allow negative factors: the same as --algorithm td-cpd
    #[arg(long, conflicts_with = "algorithm")]
    real: bool,

    /// Let this mode go negative, while the others stay nonnegative
    #[arg(long, value_name = "MODE")]
    signed: Vec<ModeRef>,

    /// white, for least squares; counts, for Poisson; or learned, for noise that is uneven or has spikes
    #[arg(long, value_name = "MODEL", default_value_t)]
    noise: Noise,

    /// guarded holds the model back where it would tower in the gaps, and free does not [default: guarded]
    #[arg(long, value_name = "RULE")]
    gaps: Option<GapRule>,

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

    /// The seed of the random starts
    #[arg(long, value_name = "S", default_value_t)]
    seed: u64,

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
}

pub fn run(args: Args) -> Result<()> {
    let (input, progress) = (&args.input, Progress::new());
    let settings = Settings { monitor: progress.monitor(), ..args.settings()? };
    let destination = Destination::new(&args.out, args.force).map_err(failure)?;
    let destination = destination.reading(&args.inputs());
    // The files of three modes are written whatever the tensor, so refuse before it is read.
    destination.check_for_fit(3, args.intervals).map_err(failure)?;

    let data = input.open()?;
    let destination = destination.reading(data.files());
    destination.check_for_fit(data.shape().len(), args.intervals).map_err(failure)?;
    let prepared = args.prepare.apply(input, data, &args.smooth)?;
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
        // Of the nonnegative algorithms, only the default has other noise models.
        let is_replaced = remedy.noise.is_some() && args.algorithm.is_nonnegative();
        let dropped: &[_] = if is_replaced { &["--algorithm", "--protocol"] } else { &[] };
        let mut next = NextCommand::new("fit", dropped).mended(&remedy).out(&args.out);
        let mut purpose = "To mend the data";
        if remedy.noise.is_some() {
            // The intervals assume white noise.
            next = next.without(&["--level"]).without_switch("--intervals");
            purpose = "For a fit that suits the data better";
        }
        note!("{purpose}, run:\n{}", next.text());
    }
    Ok(())
}

impl Args {
    fn settings(&self) -> Result<Settings> {
        let algorithm = if self.real { Algorithm::TdCpd } else { self.algorithm };
        if self.protocol.is_some() && !algorithm.has_protocol() {
            return Err(bad_input!("--protocol needs --algorithm ntd-ncpd or ncpd-nmf"));
        }
        let fixed = self.fixed.iter().map(|FixedFile { mode, file }| {
            let mut options = self.input.text_options();
            options.variable.clone_from(&file.variable);
            (mode.clone(), Fixed::File(file.path.clone(), options))
        });
        let Self { noise, gaps, profiles, protocol, starts, iterations, tolerance, .. } = *self;
        let simd = Some(self.compute.start()?);
        Ok(Settings {
            multirank: self.multirank.clone(),
            fixed: fixed.collect(),
            signed: self.signed.clone(),
            method: Method {
                algorithm,
                noise,
                gaps,
                profiles,
                protocol,
                starts,
                iterations,
                tolerance,
                simd,
            },
            seed: self.seed,
            init: self
                .init
                .as_deref()
                .map(Analysis::load)
                .transpose()
                .map_err(failure)?
                .map(Into::into),
            split_half: self.split_half.clone(),
            intervals: self.intervals.then_some(self.level),
            parallel: true,
            ..Settings::new(self.rank)
        })
    }

    /// Everything that the flags say is read.
    fn inputs(&self) -> Vec<PathBuf> {
        let fixed = self.fixed.iter().map(|fixed| fixed.file.path.clone());
        let earlier = self.init.iter().flat_map(|dir| Analysis::files_in(dir));
        fixed.chain(earlier).chain([self.input.path.clone()]).collect()
    }
}

/// `MODE=FILE`, or `MODE=FILE:VARIABLE`.
#[derive(Clone)]
struct FixedFile {
    mode: ModeRef,
    file: ArrayFile,
}

impl FromStr for FixedFile {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let usage = "write the mode, counted from 1, then its file: 1=design.csv";
        let (mode, file) = text.split_once('=').ok_or(usage)?;
        let Ok(file) = file.parse();
        Ok(Self { mode: mode.parse()?, file })
    }
}
