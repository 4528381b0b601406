//! `nncandelinc fit`

use std::fs;
use std::path::PathBuf;

use anyhow::Result;
use nncandelinc::{Algorithm, Params, Protocol};

use crate::analysis::destination::Destination;
use crate::analysis::fit::{Analysis, Constraints, FixedFile, Request, file_names};
use crate::analysis::input::Input;
use crate::analysis::with_spinner;
use crate::compute::Compute;
use crate::error::{OrBadInput, bad_input};
use crate::output::{note, outln};
use crate::spec::Multirank;

const EXAMPLES: &str = "\
Examples:
  nncandelinc fit data.npy --rank 3 --out fit
  nncandelinc fit data.mat --rank 6 --multirank 3,free,4 --out fit
  nncandelinc fit slices/ --rank 4 --fixed 1=design.csv --out fit";

/// Even after an exact fit, only more starts can show whether it is unique.
const MIN_STARTS: usize = 3;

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

    /// joint; the paper's ntd-ncpd or ncpd-nmf; or the real model's td-cpd or cpd-svd
    #[arg(long, value_name = "NAME", default_value_t)]
    algorithm: Algorithm,

    /// Allow negative factors: the same as --algorithm td-cpd
    #[arg(long, conflicts_with = "algorithm")]
    real: bool,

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
}

pub fn run(args: Args) -> Result<()> {
    let (input, algorithm) =
        (&args.input, if args.real { Algorithm::TdCpd } else { args.algorithm });
    let params = args.params(algorithm)?;
    if fs::canonicalize(&args.out)
        .is_ok_and(|out| fs::canonicalize(&input.path).is_ok_and(|path| path == out))
    {
        return Err(bad_input!("--out is the data's own path; give it another folder"));
    }
    let destination = Destination::new(&args.out, file_names(), args.force)?;

    let data = input.read()?;
    let x = input.tensor(&data)?;
    let Constraints { multirank, modes, notes } =
        Constraints::new(args.multirank.as_ref(), &args.fixed, input, &data)?;
    notes.iter().for_each(|text| note!("note: {text}"));
    let params = params.modes(modes);
    params.check(x.shape()).map_err(|error| input.refusal(&error))?;
    destination.create()?;

    let protocol = algorithm.has_protocol().then(|| args.protocol.unwrap_or_default());
    let (seed, notes) = (args.seed, [data.notes.clone(), notes].concat());
    let request =
        Request { input, data: &data, x: &x, multirank, algorithm, protocol, seed, notes };
    let analysis =
        with_spinner("fitting", || Analysis::new(request, nncandelinc::fit(&x, &params)?));
    let analysis = analysis.map_err(|error| input.refusal(&error))?;
    let warnings = analysis.warnings();
    destination.fill(|dir| analysis.write(dir, &warnings))?;

    for (name, value) in analysis.facts() {
        outln!("{name:20} {value}");
    }
    warnings.iter().for_each(|text| note!("warning: {text}"));
    outln!("Wrote the model and {}", args.out.join("report.html").display());
    Ok(())
}

impl Args {
    /// The settings that can be checked before the file is read.
    fn params(&self, algorithm: Algorithm) -> Result<Params> {
        if self.protocol.is_some() && !algorithm.has_protocol() {
            return Err(bad_input!("--protocol needs --algorithm ntd-ncpd or ncpd-nmf"));
        }
        let mut params = (Params::new(self.rank).algorithm(algorithm).seed(self.seed))
            .protocol(self.protocol.unwrap_or_default())
            .simd(self.compute.start()?)
            .min_starts(MIN_STARTS)
            .parallel(true)
            .history(true);
        if let Some(starts) = self.starts.or(algorithm.has_protocol().then_some(MIN_STARTS)) {
            params = params.starts(starts);
        }
        if let Some(iterations) = self.iterations {
            params = params.iterations(iterations);
        }
        if let Some(tolerance) = self.tolerance {
            params = params.tolerance(tolerance);
        }
        params.check(&[1, 1, 1]).bad_input()?;
        Ok(params)
    }
}
