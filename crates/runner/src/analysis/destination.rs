//! The folder that a command writes into, which may hold other work.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::error::{OrBadInput, bad_input};
use crate::files::{check_out, create_dir};

pub struct Destination {
    dir: PathBuf,
    /// Every file that the command can write, whatever the tensor.
    names: Vec<String>,
    force: bool,
}

impl Destination {
    /// Refuses a folder in which something would be lost, before any time is spent.
    pub fn new(dir: &Path, names: Vec<String>, force: bool) -> Result<Self> {
        check_out(dir)?;
        let destination = Self { dir: dir.to_owned(), names, force };
        destination.refuse_to_overwrite()?;
        Ok(destination)
    }

    pub fn create(&self) -> Result<()> {
        create_dir(&self.dir).bad_input()
    }

    fn present(&self) -> impl Iterator<Item = PathBuf> {
        let paths = self.names.iter().map(|name| self.dir.join(name));
        paths.filter(|path| path.symlink_metadata().is_ok())
    }

    fn refuse_to_overwrite(&self) -> Result<()> {
        match self.present().next() {
            Some(path) if !self.force => Err(bad_input!(
                "{} exists already; give --out another folder, or --force to replace it",
                path.display()
            )),
            _ => Ok(()),
        }
    }

    /// Writes the files aside, and moves them in only when all are whole. What is left of an
    /// earlier result is then removed, so that the folder never mixes two.
    pub fn fill(&self, write: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
        let failure = || format!("cannot write into {}", self.dir.display());
        let staging = tempfile::tempdir_in(&self.dir).with_context(failure)?;
        write(staging.path())?;
        self.refuse_to_overwrite()?;
        let is_stale = |path: &PathBuf| {
            path.file_name().is_some_and(|name| !staging.path().join(name).exists())
        };
        let stale: Vec<_> = self.present().filter(is_stale).collect();
        for name in self.names.iter().filter(|name| staging.path().join(name).exists()) {
            fs::rename(staging.path().join(name), self.dir.join(name)).with_context(failure)?;
        }
        stale.iter().try_for_each(fs::remove_file).with_context(failure)
    }
}
