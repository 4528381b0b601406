//! The guard on a folder that a command writes into, which may hold the user's own files.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use crate::{Error, Result};

/// A folder to write into. Only files that this program wrote are ever replaced or removed, and
/// never one that the command reads.
#[derive(Debug, Clone)]
pub struct Destination {
    dir: PathBuf,
    force: bool,
    /// The canonical paths of the inputs, with symbolic links resolved.
    inputs: Vec<PathBuf>,
}

/// Files in a temporary folder, to be moved to the destination once all are complete.
#[derive(Debug)]
pub struct Staging<'a> {
    dir: &'a Path,
    target: &'a Path,
    names: Vec<String>,
    checksums: BTreeMap<String, String>,
}

impl Destination {
    /// `force` allows an earlier result in `dir` to be replaced. Nothing is made yet.
    ///
    /// # Errors
    /// Refuses a path that is a file, or that has a file among its ancestors.
    pub fn new(dir: &Path, force: bool) -> Result<Self> {
        match dir.ancestors().find(|path| path.is_file()) {
            Some(file) => Err(Error::NotFolder { path: file.to_owned() }),
            None => Ok(Self { dir: dir.to_owned(), force, inputs: Vec::new() }),
        }
    }

    /// Protects files that the command reads. If an input is the destination folder itself, nothing
    /// can be written.
    #[must_use]
    pub fn reading(mut self, inputs: &[PathBuf]) -> Self {
        self.inputs.extend(inputs.iter().filter_map(|path| path.canonicalize().ok()));
        self
    }

    /// The folder.
    pub fn dir(&self) -> &Path {
        &self.dir
    }

    /// Whether the files `names` can be written. `ours` are the files in the folder that are
    /// known to be an earlier result, and which would be replaced or removed.
    ///
    /// # Errors
    /// Names a file that is an input, is not among `ours`, or needs `force`.
    pub fn check(&self, names: &[String], ours: &[String]) -> Result<()> {
        let is_input =
            |path: &Path| path.canonicalize().is_ok_and(|path| self.inputs.contains(&path));
        if is_input(&self.dir) {
            return Err(Error::OwnInput { path: self.dir.clone() });
        }
        let mut earlier = None;
        for name in names.iter().chain(ours) {
            let path = self.dir.join(name);
            let Ok(metadata) = path.symlink_metadata() else { continue };
            if is_input(&path) {
                return Err(Error::OwnInput { path });
            }
            // This program makes no links.
            if !ours.contains(name) || !metadata.is_file() {
                return Err(Error::Foreign { path });
            }
            earlier.get_or_insert(path);
        }
        earlier.filter(|_| !self.force).map_or(Ok(()), |path| Err(Error::Exists { path }))
    }

    /// Creates the folder now, so that a failure shows before any long computation.
    ///
    /// # Errors
    /// Says why it cannot be made.
    pub fn create(&self) -> Result<()> {
        fs::create_dir_all(&self.dir).map_err(failed(&self.dir))
    }

    /// Stages what `write` adds, makes the [check](Self::check), and moves the files in, in order.
    /// What is left of `ours` is then removed, so that the folder never mixes two results.
    ///
    /// # Errors
    /// If the check or a write fails, the folder's files are as they were.
    pub fn fill(
        &self,
        ours: &dyn Fn(&Path) -> Vec<String>,
        write: &mut dyn FnMut(&mut Staging<'_>) -> Result<()>,
    ) -> Result<()> {
        self.create()?;
        let aside = tempfile::tempdir_in(&self.dir).map_err(failed(&self.dir))?;
        let (dir, target) = (aside.path(), self.dir.as_path());
        let mut staging = Staging { dir, target, names: Vec::new(), checksums: BTreeMap::new() };
        write(&mut staging)?;
        let ours = ours(target);
        self.check(&staging.names, &ours)?;
        for name in &staging.names {
            fs::rename(dir.join(name), target.join(name)).map_err(failed(&target.join(name)))?;
        }
        let stale = ours.iter().filter(|name| !staging.names.contains(name));
        let mut stale = stale.map(|name| target.join(name)).filter(|path| path.is_file());
        stale.try_for_each(|path| fs::remove_file(&path).map_err(failed(&path)))
    }
}

impl Staging<'_> {
    /// Adds a file with this content.
    ///
    /// # Errors
    /// Says why it cannot be written.
    pub fn add(&mut self, name: &str, content: &[u8]) -> Result<()> {
        self.add_with(name, &|file| file.write_all(content))
    }

    /// Adds a file with whatever `fill` writes.
    ///
    /// # Errors
    /// Says why it cannot be written.
    pub fn add_with(
        &mut self,
        name: &str,
        fill: &dyn Fn(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let path = self.dir.join(name);
        let write = || {
            let mut file = BufWriter::new(File::create(&path)?);
            fill(&mut file)?;
            file.into_inner()?.sync_all()?;
            sha256_of_file(&path)
        };
        self.checksums.insert(name.into(), write().map_err(failed(&self.target.join(name)))?);
        self.names.push(name.into());
        Ok(())
    }

    /// The SHA-256 of each file added so far. Store these in the last file, so that [`unchanged`]
    /// can later tell which files this program wrote.
    pub fn checksums(&self) -> &BTreeMap<String, String> {
        &self.checksums
    }
}

/// The names of the files in `dir` that still have these SHA-256 checksums.
pub fn unchanged(dir: &Path, checksums: &BTreeMap<String, String>) -> Vec<String> {
    let is_unchanged = |(name, sum): &(&String, &String)| {
        let path = dir.join(name);
        Path::new(name).file_name().is_some_and(|plain| plain == name.as_str())
            && path.symlink_metadata().is_ok_and(|metadata| metadata.is_file())
            && sha256_of_file(&path).is_ok_and(|found| found == **sum)
    };
    checksums.iter().filter(is_unchanged).map(|(name, _)| name.clone()).collect()
}

/// The SHA-256 of a file's content, in hexadecimal.
///
/// # Errors
/// Says why it cannot be read.
pub fn sha256_of_file(path: &Path) -> io::Result<String> {
    let mut hasher = Sha256::new();
    io::copy(&mut File::open(path)?, &mut hasher)?;
    Ok(format!("{:x}", hasher.finalize()))
}

fn failed(path: &Path) -> impl Fn(io::Error) -> Error {
    move |cause| Error::Write { path: path.to_owned(), cause }
}
