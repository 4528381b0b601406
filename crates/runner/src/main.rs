//! The `nncandelinc` command.
//!
//! An experiment flows one way: [`spec`] → [`experiment`] → [`study`] → [`store`] → [`review`].

mod commands;
mod compute;
mod error;
mod experiment;
mod files;
mod output;
mod ownership;
mod review;
mod slurm;
mod spec;
mod store;
mod study;
mod table;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    match commands::Cli::parse().run().and_then(|()| output::finish()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            output::note!("error: {error:#}");
            error::exit_code(&error)
        }
    }
}
