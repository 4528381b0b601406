//! The specs and data that are built into the binary.

use std::path::Path;

use anyhow::Result;

use super::Spec;
use crate::files::{create_dir, write_atomic};

type Folder = &'static [(&'static str, &'static [u8])];

const EXPERIMENTS: Folder = include!(concat!(env!("OUT_DIR"), "/experiments.rs"));

/// The files of data/, by name.
pub const DATA: Folder = include!(concat!(env!("OUT_DIR"), "/data.rs"));

fn texts() -> impl Iterator<Item = (&'static str, &'static [u8])> {
    EXPERIMENTS.iter().filter_map(|&(file, text)| Some((file.strip_suffix(".toml")?, text)))
}

pub fn names() -> Vec<&'static str> {
    texts().map(|(name, _)| name).collect()
}

pub fn spec(name: &str) -> Option<Result<Spec>> {
    let (_, text) = texts().find(|&(known, _)| known == name)?;
    let text = nncandelinc_readers::decode_text(text).text;
    Some(Spec::parse(name, format!("{name}.toml (built in)"), text))
}

/// Lays the data out under `root` as in the repository, and returns the folder that
/// the paths in a built-in spec start from.
pub fn unpack(root: &Path) -> Result<std::path::PathBuf> {
    let (experiments, data) = (root.join("experiments"), root.join("data"));
    create_dir(&experiments)?;
    create_dir(&data)?;
    DATA.iter().try_for_each(|(name, bytes)| write_atomic(&data.join(name), bytes))?;
    Ok(experiments)
}
