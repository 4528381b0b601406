//! `nncandelinc ranks`

use std::path::PathBuf;

use anyhow::Result;
use nncandelinc_analysis::{Destination, Next, RankSettings, Settings, Wording};

use super::tensor::{
    Input, ModelFlags, NextCommand, Prepare, Progress, failure, show_notes, show_warnings,
};
use crate::compute::Compute;
use crate::error::bad_input;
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

    /// The highest rank to try [default: as long as higher ranks promise something, up to 30]
    #[arg(long, value_name = "R")]
    max_rank: Option<usize>,

    /// List candidate multiranks at this rank too
    #[arg(long, value_name = "R")]
    rank: Option<usize>,

    /// How many starts to compare at each rank [default: 6, or 4 where they are costly]
    #[arg(long, value_name = "N")]
    starts: Option<usize>,

    /// Replace an earlier estimate in DIR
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
    args.compute.start()?;
    let Args { max_rank, rank, starts, .. } = args;
    let model = Settings { monitor: progress.monitor(), ..args.model.settings(1, input) };
    let settings = RankSettings { model, noise: args.model.noise, max_rank, rank, starts };
    let destination = args.out.as_ref().map(|out| Destination::new(out, args.force));
    let destination = destination.transpose().map_err(failure)?;

    let data = input.open()?;
    let destination = destination
        .map(|destination| destination.reading(data.files()).reading(&args.model.files()));
    destination.iter().try_for_each(Destination::check_for_ranks).map_err(failure)?;
    let prepared = args.prepare.apply(input, data, &[])?;
    destination.iter().try_for_each(Destination::create).map_err(|error| bad_input!("{error}"))?;
    progress.start();
    let mut advice = prepared.ranks(&settings).map_err(|error| input.refusal(error))?;
    drop(progress);

    show_notes(&advice.notes[prepared.notes().len()..]);
    advice.command = args.next_command(advice.next(), &settings).map(|command| command.text());
    for table in advice.tables() {
        outln!("\n{}", table.to_string().trim_end());
    }
    outln!();
    if let Some(destination) = destination {
        advice.save(&destination, Wording::Flags).map_err(failure)?;
        outln!("Wrote the plots and {}", destination.dir().join("ranks.html").display());
    }
    show_warnings(&advice.warnings);
    outln!("{}", advice.verdict(Wording::Flags));
    if let Some(command) = &advice.command {
        outln!("Next, run:\n{command}");
    }
    Ok(())
}

impl Args {
    fn next_command(&self, next: Next, settings: &RankSettings) -> Option<NextCommand> {
        let algorithm = settings.model.method.algorithm;
        match next {
            Next::Search(remedy) => {
                let again = NextCommand::new("ranks", &[]).mended(&remedy, algorithm);
                Some(self.out.iter().fold(again, |again, out| again.out(out)))
            }
            Next::Fit(remedy) => {
                let fit = NextCommand::new("fit", &["--max-rank", "--rank", "--starts", "--seed"]);
                let stem =
                    self.input.path.file_stem().unwrap_or("tensor".as_ref()).to_string_lossy();
                let out = self.out.as_ref().map(|out| out.join("fit"));
                Some(
                    fit.mended(&remedy, algorithm)
                        .out(&out.unwrap_or_else(|| format!("{stem}-fit").into())),
                )
            }
            Next::Nothing => None,
        }
    }
}
