//! Replaces a run's files atomically, as a set.
//!
//! They are written to a hidden folder, which counts as the run from the moment that it holds
//! run.json, and are then moved into place.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

use super::info::{RunInfo, read_json};
use super::layout::{INFO, STAGE, TABLES, is_own_info, is_own_table};
use crate::error::bad_input;
use crate::files::{create_dir, is_partial};

/// Puts in place all that `write` leaves in the folder that it is given, or none of it.
/// It must write run.json last.
pub(super) fn replace(dir: &Path, write: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
    settle(dir)?;
    let stage = dir.join(STAGE);
    create_dir(&stage)?;
    let staged = write(&stage);
    staged.and(settle(dir))
}

/// Refuses a file or folder with the stage's name, unless an interrupted save left it.
pub fn check_stage(dir: &Path) -> Result<()> {
    let stage = dir.join(STAGE);
    let mut files = fs::read_dir(&stage).into_iter().flatten().flatten().map(|entry| entry.path());
    let is_ours = |path: &Path| is_partial(path) || TABLES.iter().any(|name| path.ends_with(name));
    let foreign = files.find(|path| !is_ours(path)).or(stage.is_file().then(|| stage.clone()));
    match foreign.filter(|_| !is_own_info(&stage)) {
        Some(path) => {
            Err(bad_input!("{} was not written by nncandelinc; move it away", path.display()))
        }
        None => Ok(()),
    }
}

/// Completes a save that was wholly staged, and drops one that was not.
pub fn settle(dir: &Path) -> Result<()> {
    let stage = dir.join(STAGE);
    if !stage.exists() {
        return Ok(());
    }
    check_stage(dir)?;
    let cannot = || format!("cannot move the results out of {}", stage.display());
    if stage.join(INFO).exists() {
        let new: RunInfo = read_json(&stage.join(INFO))?;
        let old: Option<RunInfo> = read_json(&dir.join(INFO)).ok();
        for name in TABLES.into_iter().chain([INFO]) {
            if stage.join(name).exists() {
                fs::rename(stage.join(name), dir.join(name)).with_context(cannot)?;
            } else if !new.tables.contains_key(name) && is_own_table(dir, name, old.as_ref()) {
                fs::remove_file(dir.join(name)).with_context(cannot)?;
            }
        }
    }
    fs::remove_dir_all(&stage).with_context(cannot)
}
