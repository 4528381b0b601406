//! The `nncandelinc` command, run as its users run it.

mod claims;
mod cli;
mod figures;
mod formats;
mod replay;
mod report;
mod rerun;
mod resume;
mod shards;
mod show;
mod specs;
mod support;
mod trials;
