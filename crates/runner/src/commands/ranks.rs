//! `nncandelinc ranks`

use std::path::PathBuf;

use anyhow::Result;
use nncandelinc::{RankSearch, estimate_ranks};

use crate::analysis::destination::Destination;
use crate::analysis::input::Input;
use crate::analysis::ranks::{Advice, file_names};
use crate::analysis::with_spinner;
use crate::compute::Compute;
use crate::output::outln;

const EXAMPLES: &str = "\
Examples:
  nncandelinc ranks data.npy
  nncandelinc ranks data.mat --variable X --max-rank 12 --out ranks";

/// Estimate the rank and multirank of your own tensor
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The folder for ranks.json, the plots and a page [default: write nothing]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    /// The highest rank to try [default: 10]
    #[arg(long, value_name = "R")]
    max_rank: Option<usize>,

    /// How many starts to compare at each rank [default: 6]
    #[arg(long, value_name = "N")]
    starts: Option<usize>,

    /// The seed of the random starts
    #[arg(long, value_name = "S", default_value_t)]
    seed: u64,

    /// Replace an earlier estimate in DIR
    #[arg(long)]
    force: bool,

    #[command(flatten)]
    compute: Compute,

    #[command(flatten)]
    input: Input,
}

pub fn run(args: Args) -> Result<()> {
    let (input, seed) = (&args.input, args.seed);
    args.compute.start()?;
    let mut search = RankSearch::new().seed(seed).parallel(true);
    if let Some(max_rank) = args.max_rank {
        search = search.max_rank(max_rank);
    }
    if let Some(starts) = args.starts {
        search = search.starts(starts);
    }
    let destination = args.out.as_ref().map(|out| Destination::new(out, file_names(), args.force));
    let destination = destination.transpose()?;

    let data = input.read()?;
    let x = input.tensor(&data)?;
    destination.iter().try_for_each(Destination::create)?;
    let estimate = with_spinner("trying ranks", || estimate_ranks(&x, &search));
    let estimate = estimate.map_err(|error| input.refusal(&error))?;

    let stem = input.path.file_stem().unwrap_or("tensor".as_ref()).to_string_lossy();
    let next_out =
        args.out.as_ref().map_or_else(|| format!("{stem}-fit").into(), |out| out.join("fit"));
    let advice = Advice { input, data: &data, estimate, seed, next_out: &next_out };
    for table in [advice.rank_table(), advice.spectrum_table()] {
        outln!("\n{}", table.to_string().trim_end());
    }
    outln!();
    if let (Some(destination), Some(out)) = (destination, &args.out) {
        destination.fill(|dir| advice.write(dir))?;
        outln!("Wrote the plots and {}", out.join("ranks.html").display());
    }
    outln!("{}", advice.verdict());
    if let Some(command) = advice.command() {
        outln!("Next, run:\n{command}");
    }
    Ok(())
}
