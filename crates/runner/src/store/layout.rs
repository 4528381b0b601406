//! The files of a run's folder, and how to tell them from a user's.

use std::fs;
use std::path::{Path, PathBuf};

use super::info::RunInfo;
use super::{parquet, rows};
use crate::files::sha256_of_file;

pub const INFO: &str = "run.json";
pub const TRIALS: &str = "trials.parquet";
pub const FACTORS: &str = "factors.parquet";
pub const MODELS: &str = "models.parquet";
pub const HISTORY: &str = "history.parquet";
pub const TENSOR: &str = "tensor.parquet";
pub const TABLES: [&str; 5] = [TRIALS, FACTORS, MODELS, HISTORY, TENSOR];

/// Where a save gathers its files.
pub(super) const STAGE: &str = ".incoming";

/// The path of a stored run's file, which is still in the stage if a save was interrupted.
pub(super) fn locate(dir: &Path, name: &str) -> PathBuf {
    let stage = dir.join(STAGE);
    let is_staged = stage.join(INFO).exists() && stage.join(name).exists();
    if is_staged { stage.join(name) } else { dir.join(name) }
}

/// Whether the program wrote a folder's run.json, which may since have been damaged.
pub fn is_own_info(dir: &Path) -> bool {
    let Ok(bytes) = fs::read(dir.join(INFO)) else { return false };
    match serde_json::from_slice::<serde_json::Value>(&bytes) {
        Ok(json) => ["format_version", "spec_text"].iter().all(|key| json.get(key).is_some()),
        Err(_) => holds_own_trials(dir),
    }
}

/// Whether the program wrote one of the [`TABLES`], which may since have been damaged.
/// `info` is the folder's run.json, if that can be read.
pub fn is_own_table(dir: &Path, name: &str, info: Option<&RunInfo>) -> bool {
    let path = dir.join(name);
    let columns = || parquet::column_names(&path).map(|columns| are_own_columns(name, &columns));
    match info.map(|info| info.tables.get(name)) {
        Some(Some(sum)) => {
            sha256_of_file(&path).is_ok_and(|found| found == *sum)
                || path.is_file() && columns().unwrap_or(true)
        }
        Some(None) => false,
        None => holds_own_trials(dir) && columns().unwrap_or(false),
    }
}

fn holds_own_trials(dir: &Path) -> bool {
    parquet::column_names(&dir.join(TRIALS)).is_ok_and(|columns| are_own_columns(TRIALS, &columns))
}

fn are_own_columns(table: &str, columns: &[String]) -> bool {
    match table {
        TRIALS => rows::are_columns_of(rows::TRIALS, columns),
        FACTORS | MODELS => rows::are_columns_of(rows::FACTORS, columns),
        HISTORY => rows::are_columns_of(rows::HISTORY, columns),
        _ => columns.split_last().is_some_and(|(last, indices)| {
            last == "value" && (1..).zip(indices).all(|(mode, name)| *name == format!("i{mode}"))
        }),
    }
}
