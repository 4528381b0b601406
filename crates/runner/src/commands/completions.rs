//! `nncandelinc completions`

use anyhow::Result;
use clap::CommandFactory;
use clap_complete::Shell;

use super::Cli;
use crate::output::out;

const EXAMPLES: &str = "\
Examples:
  source <(nncandelinc completions bash)
  nncandelinc completions fish > ~/.config/fish/completions/nncandelinc.fish";

/// Print a shell's completion script
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The shell
    shell: Shell,
}

pub fn run(args: Args) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "nncandelinc", &mut script);
    out!("{}", String::from_utf8_lossy(&script));
    Ok(())
}
