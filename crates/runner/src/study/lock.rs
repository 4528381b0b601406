//! Keeps two processes from the same work.
//!
//! The locks are the operating system's, so they die with their process.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::shard::Shard;
use crate::error::bad_input;
use crate::output::note;

/// Held for as long as a process works in a folder of checkpoints.
pub struct Lock {
    folder: PathBuf,
    files: Vec<File>,
    is_alone: bool,
}

impl Lock {
    /// A whole run or a merge needs the folder to itself. Different shards may run side by side.
    pub fn take(folder: &Path, shard: Option<Shard>) -> Result<Self> {
        if folder.is_file() {
            return Err(bad_input!("{} is not a folder; move it away", folder.display()));
        }
        let run = folder.parent().unwrap_or(folder).display();
        let take = |name: &str, try_lock| {
            let path = folder.join(name).with_extension("lock");
            lock(&path, try_lock).with_context(|| format!("cannot write in {run}"))
        };
        let for_run: TryLock = if shard.is_some() { File::try_lock_shared } else { File::try_lock };
        let Some(file) = take("run", for_run)? else {
            bail!("another process is already running in {run}; wait for it to end, or stop it");
        };
        let mut files = vec![file];
        if let Some(shard) = shard {
            let Some(file) = take(&shard.stem(), File::try_lock)? else {
                bail!("shard {shard} is already running in {run}; wait for it to end, or stop it");
            };
            files.push(file);
        }
        Ok(Self { folder: folder.to_owned(), files, is_alone: shard.is_none() })
    }
}

/// A holder of the exclusive lock removes the lock files, so that only results remain.
impl Drop for Lock {
    fn drop(&mut self) {
        if !self.is_alone {
            return;
        }
        let run_lock = self.folder.join("run.lock");
        let paths = fs::read_dir(&self.folder).into_iter().flatten().flatten().map(|e| e.path());
        let is_shards = |path: &PathBuf| {
            let name = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".lock"));
            name.and_then(Shard::from_stem).is_some()
        };
        let is_empty = |path: &PathBuf| path.metadata().is_ok_and(|file| file.len() == 0);
        for path in paths.filter(is_shards).chain([run_lock]).filter(is_empty) {
            let _ = fs::remove_file(path);
        }
        self.files.clear();
        let _ = fs::remove_dir(&self.folder);
    }
}

type TryLock = fn(&File) -> Result<(), TryLockError>;

/// The locked file, or `None` if another process holds it.
fn lock(path: &Path, try_lock: TryLock) -> io::Result<Option<File>> {
    // The last holder may remove the file and its folder at any moment until the lock is ours.
    for _ in 0..10 {
        fs::create_dir_all(path.parent().expect("a lock is in a folder"))?;
        let file = match File::options().read(true).append(true).create(true).open(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => continue,
            opened => opened?,
        };
        match try_lock(&file) {
            Ok(()) if is_at(&file, path) => return Ok(Some(file)),
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => return Ok(None),
            Err(TryLockError::Error(error)) => {
                let path = path.display();
                note!("warning: cannot lock {path} ({error}), so start no second run there");
                return Ok(Some(file));
            }
        }
    }
    Ok(None)
}

#[cfg(unix)]
fn is_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    matches!((file.metadata(), path.metadata()), (Ok(a), Ok(b)) if a.ino() == b.ino())
}

#[cfg(not(unix))]
fn is_at(_: &File, path: &Path) -> bool {
    path.exists()
}
