//! The `nncandelinc` command, run as its users run it.

mod claims;
mod cli;
mod examples;
mod figures;
mod formats;
mod own_tensors;
mod replay;
mod report;
mod rerun;
mod resume;
mod shards;
mod show;
mod specs;
mod submit;
mod support;
mod trials;
