//! The command line: one module to a command.

mod completions;
mod examples;
mod fit;
mod merge;
mod predict;
mod prepare;
mod ranks;
mod replay;
mod report;
mod reproduce;
mod run;
mod show;
mod specs;
mod submit;
mod tensor;

use anyhow::Result;
use clap::CommandFactory;

const EXAMPLES: &str = "\
Examples:
  nncandelinc multiranks                       run an experiment that is built in
  nncandelinc study.toml --trials 20           try your own, into results/study
  nncandelinc show results/study               summarise stored results
  nncandelinc ranks data.npy                   choose a rank for your own tensor
  nncandelinc fit data.npy --rank 3 --out fit  fit it

Exit status: 0 on success, 2 for bad input or usage, 1 for any other failure.";

/// Nonnegative tensor decomposition with linearly dependent factors
#[derive(clap::Parser)]
#[command(name = "nncandelinc", version, after_help = EXAMPLES)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
#[command(arg_required_else_help = true)]
pub struct Cli {
    #[command(subcommand)]
    command: Option<Command>,

    #[command(flatten)]
    run: run::Args,
}

#[derive(clap::Subcommand)]
enum Command {
    Run(run::Args),
    Fit(fit::Args),
    Ranks(ranks::Args),
    Predict(predict::Args),
    Prepare(prepare::Args),
    Show(show::Args),
    Report(report::Args),
    Replay(replay::Args),
    Reproduce(reproduce::Args),
    Examples(examples::Args),
    Merge(merge::Args),
    Submit(submit::Args),
    Specs(specs::Args),
    Completions(completions::Args),
}

pub fn names() -> Vec<String> {
    Cli::command().get_subcommands().map(|command| command.get_name().to_owned()).collect()
}

impl Cli {
    pub fn run(self) -> Result<()> {
        match self.command.unwrap_or(Command::Run(self.run)) {
            Command::Run(args) => run::run(args),
            Command::Fit(args) => fit::run(args),
            Command::Ranks(args) => ranks::run(args),
            Command::Predict(args) => predict::run(args),
            Command::Prepare(args) => prepare::run(args),
            Command::Show(args) => show::run(args),
            Command::Report(args) => report::run(args),
            Command::Replay(args) => replay::run(args),
            Command::Reproduce(args) => reproduce::run(args),
            Command::Examples(args) => examples::run(args),
            Command::Merge(args) => merge::run(args),
            Command::Submit(args) => submit::run(args),
            Command::Specs(args) => specs::run(args),
            Command::Completions(args) => completions::run(args),
        }
    }
}
