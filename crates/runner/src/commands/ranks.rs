//! `nncandelinc ranks`

use std::path::PathBuf;

use anyhow::Result;
use nncandelinc::GapRule;
use nncandelinc_analysis::{Destination, RankAdvice, RankSettings, Remedy, Wording, joined};

use super::tensor::{Input, NextCommand, Prepare, Progress, failure, show_warnings};
use crate::compute::Compute;
use crate::error::bad_input;
use crate::output::{note, outln};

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

    /// List candidate multiranks at this rank too
    #[arg(long, value_name = "R")]
    rank: Option<usize>,

    /// How many starts to compare at each rank [default: 6]
    #[arg(long, value_name = "N")]
    starts: Option<usize>,

    /// guarded holds the models back where they would tower in the gaps, and free does not [default: guarded]
    #[arg(long, value_name = "RULE")]
    gaps: Option<GapRule>,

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

    #[command(flatten)]
    prepare: Prepare,
}

pub fn run(args: Args) -> Result<()> {
    let (input, progress) = (&args.input, Progress::new());
    args.compute.start()?;
    let Args { max_rank, rank, starts, gaps, seed, .. } = args;
    let settings = RankSettings {
        max_rank,
        rank,
        starts,
        gaps,
        seed,
        monitor: progress.monitor(),
        parallel: true,
    };
    let destination = args.out.as_ref().map(|out| Destination::new(out, args.force));
    let destination = destination.transpose().map_err(failure)?;

    let data = input.open()?;
    let destination = destination.map(|destination| destination.reading(data.files()));
    destination.iter().try_for_each(Destination::check_for_ranks).map_err(failure)?;
    let prepared = args.prepare.apply(input, data, &[])?;
    destination.iter().try_for_each(Destination::create).map_err(|error| bad_input!("{error}"))?;
    progress.start();
    let mut advice = prepared.ranks(&settings).map_err(|error| input.refusal(error))?;
    drop(progress);

    advice.command = args.next_command(&advice).map(|command| command.text());
    for table in advice.tables() {
        outln!("\n{}", table.to_string().trim_end());
    }
    outln!();
    if let Some(destination) = destination {
        advice.save(&destination, Wording::Flags).map_err(failure)?;
        outln!("Wrote the plots and {}", destination.dir().join("ranks.html").display());
    }
    show_warnings(&advice.warnings);
    if !advice.is_misled() && !Remedy::of(&advice.warnings).is_empty() {
        note!("To mend the data, run:\n{}", args.mended(&advice).text());
    }
    outln!("{}", advice.verdict(Wording::Flags));
    if let Some(command) = &advice.command {
        outln!("Next, run:\n{command}");
    }
    Ok(())
}

impl Args {
    /// This command again, with the remedies of its warnings.
    fn mended(&self, advice: &RankAdvice) -> NextCommand {
        let again = NextCommand::new("ranks", &[]).mended(&Remedy::of(&advice.warnings));
        self.out.iter().fold(again, |again, out| again.out(out))
    }

    /// The fit that the estimate suggests, unless scatter has misled it.
    fn next_command(&self, advice: &RankAdvice) -> Option<NextCommand> {
        if advice.is_misled() {
            return Some(self.mended(advice));
        }
        let fit = NextCommand::new("fit", &["--max-rank", "--rank", "--starts", "--seed"]);
        let fit = fit.with("--rank", advice.estimate.rank?);
        let multirank = advice.dependence().into_iter().map(|multirank| joined(multirank, ","));
        let fit = multirank.fold(fit, |fit, multirank| fit.with("--multirank", multirank));
        let stem = self.input.path.file_stem().unwrap_or("tensor".as_ref()).to_string_lossy();
        let out = self.out.as_ref().map(|out| out.join("fit"));
        Some(fit.out(&out.unwrap_or_else(|| format!("{stem}-fit").into())))
    }
}
