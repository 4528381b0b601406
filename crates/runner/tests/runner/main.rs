//! The `nncandelinc` command, run as its users run it.

mod cli;
mod formats;
mod replay;
mod rerun;
mod resume;
mod shards;
mod specs;
mod support;
mod trials;
