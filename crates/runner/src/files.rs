//! Files that are either whole or absent, and their checksums.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result};
pub use nncandelinc_analysis::sha256_of_file;
use sha2::{Digest, Sha256};

use crate::error::bad_input;

const PARTIAL: &str = "nncandelinc-partial";

/// Replaces a file in one step. A file that already holds `bytes` is left alone.
pub fn write_atomic(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    if fs::read(path).is_ok_and(|present| present == bytes.as_ref()) {
        return Ok(());
    }
    write_atomic_with(path, |file| Ok(file.write_all(bytes.as_ref())?))
}

/// Replaces a file in one step, with whatever `fill` writes.
pub fn write_atomic_with(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<File>) -> Result<()>,
) -> Result<()> {
    let partial = path.with_added_extension(format!("{}.{PARTIAL}", std::process::id()));
    let write = || -> Result<()> {
        let mut file = BufWriter::new(File::create(&partial)?);
        fill(&mut file)?;
        file.flush()?;
        file.get_ref().sync_all()?;
        Ok(fs::rename(&partial, path)?)
    };
    write().with_context(|| {
        let _ = fs::remove_file(&partial);
        format!("cannot write {}", path.display())
    })
}

pub fn is_partial(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == PARTIAL)
}

/// Removes what killed processes left half written in a folder.
pub fn remove_partial_files(dir: &Path) {
    for entry in fs::read_dir(dir).into_iter().flatten().flatten() {
        if is_partial(&entry.path()) {
            let _ = fs::remove_file(entry.path());
        }
    }
}

/// Refuses an `--out` if it, or one of its ancestors, is a file.
pub fn check_out(dir: &Path) -> Result<()> {
    match dir.ancestors().find(|path| path.is_file()) {
        Some(file) => Err(bad_input!("{} is not a folder; choose another --out", file.display())),
        None => Ok(()),
    }
}

pub fn create_dir(dir: &Path) -> Result<()> {
    fs::create_dir_all(dir).with_context(|| format!("cannot make the folder {}", dir.display()))
}

/// The path from the folder `from` to the file `to`, which is not followed if it is a link.
pub fn relative_path(from: &Path, to: &Path) -> io::Result<PathBuf> {
    let folder = to.with_file_name(".").canonicalize()?;
    let (from, to) = (from.canonicalize()?, folder.join(to.file_name().unwrap_or_default()));
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).map(|_| Component::ParentDir);
    Ok(up.chain(to.components().skip(shared)).collect())
}

pub fn sha256(bytes: impl AsRef<[u8]>) -> String {
    format!("{:x}", Sha256::digest(bytes))
}
