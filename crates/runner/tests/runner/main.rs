//! The `nncandelinc` command, run as its users run it.

mod claims;
mod cli;
mod control;
mod examples;
mod faults;
mod figures;
mod formats;
mod noise;
mod outside;
mod own_tensors;
mod own_workflow;
mod prepared;
mod release;
mod release_2;
mod replay;
mod report;
mod rerun;
mod resume;
mod shards;
mod show;
mod specs;
mod statements;
mod submit;
mod support;
mod trials;
mod users_files;
