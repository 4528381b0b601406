//! A run's folder, as docs/formats.md describes it.
//!
//! A run's files change together: they are staged in a hidden folder, which
//! counts from the moment that it holds run.json, and then moved into place.

mod factors;
mod info;
pub mod parquet;
pub mod rows;
pub mod tensor;

use std::fmt::Display;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use ndarray::ArrayD;

pub use self::factors::BestFit;
pub use self::info::{
    Axis, FORMAT_VERSION, Input, RunInfo, StandIn, read_json, refuse_newer, write_json,
};
use crate::error::bad_input;
use crate::files::{create_dir, sha256_of_file};
use crate::spec::Spec;
use crate::table::Table;

pub const INFO: &str = "run.json";
pub const TRIALS: &str = "trials.parquet";
pub const FACTORS: &str = "factors.parquet";
pub const HISTORY: &str = "history.parquet";
pub const TENSOR: &str = "tensor.parquet";
const TABLES: [&str; 4] = [TRIALS, FACTORS, HISTORY, TENSOR];
const STAGE: &str = ".incoming";

/// A finished run.
#[derive(Debug)]
pub struct Run {
    pub dir: PathBuf,
    pub info: RunInfo,
    /// For its title, figures and claims. What was computed is in `info.settings`.
    pub spec: Spec,
    pub trials: Table,
    /// The best fit of each group that has one.
    pub best: Vec<BestFit>,
    pub history: Option<Table>,
    /// The tensor that was fitted, if it was stored. NaN marks a missing entry.
    pub data: Option<ArrayD<f64>>,
}

impl Run {
    /// A file that is missing or damaged is bad input, and the error names it.
    pub fn load(dir: &Path) -> Result<Self> {
        let info = read_info(dir)?;
        let spec = info.spec(dir)?;
        let groups = info.groups();
        let stored = |name| info.tables.contains_key(name).then(|| locate(dir, name));

        let trials = read_trials(dir)?;
        let path = locate(dir, FACTORS);
        let best = factors::from_table(&parquet::read(&path)?, &groups);
        let best = best.map_err(|error| damaged(&path, error))?;
        let history = stored(HISTORY).map(|path| read_table(&path, rows::HISTORY)).transpose()?;
        let data = stored(TENSOR).zip(groups.first());
        let data = data.map(|(path, group)| tensor::read(&path, &group.case.shape)).transpose()?;
        Ok(Self { dir: dir.to_owned(), info, spec, trials, best, history, data })
    }

    /// Replaces the stored run, wholly or not at all. The caller holds the folder's lock.
    pub fn save(&mut self) -> Result<()> {
        settle(&self.dir)?;
        let stage = self.dir.join(STAGE);
        create_dir(&stage)?;
        let staged = self.write_into(&stage);
        staged.and(settle(&self.dir))
    }

    fn write_into(&mut self, stage: &Path) -> Result<()> {
        parquet::write(&stage.join(TRIALS), &self.trials)?;
        parquet::write(&stage.join(FACTORS), &factors::to_table(&self.best))?;
        if let Some(history) = &self.history {
            parquet::write(&stage.join(HISTORY), history)?;
        }
        if let Some(data) = &self.data {
            tensor::write(&stage.join(TENSOR), data.view())?;
        }
        self.info.tables = (TABLES.iter())
            .filter_map(|&name| Some((name.to_owned(), sha256_of_file(&stage.join(name)).ok()?)))
            .collect();
        write_json(&stage.join(INFO), &self.info)
    }

    /// Takes the title, figures and claims of an edited spec, and stores them.
    pub fn restyle(&mut self, spec: Spec) -> Result<()> {
        crate::review::check(&spec, &rows::design(&self.info.groups()))?;
        self.info.title.clone_from(&spec.title);
        self.info.spec_text = spec.text().to_owned();
        self.spec = spec;
        write_json(&locate(&self.dir, INFO), &self.info)
    }
}

pub fn holds_run(dir: &Path) -> bool {
    locate(dir, INFO).exists()
}

pub fn read_info(dir: &Path) -> Result<RunInfo> {
    if !holds_run(dir) {
        let fix = if dir.is_file() {
            "name the folder that holds this file"
        } else if dir.join("fit.json").is_file() {
            "it holds the model of a `fit`, so open its report.html"
        } else if dir.join("checkpoints").is_dir() {
            "run its spec again to finish it, or `merge` its shards"
        } else {
            "name a folder such as results/multiranks"
        };
        let (path, dir) = (dir.join(INFO), dir.display());
        return Err(bad_input!(
            "there is no {}, so {dir} holds no finished run; {fix}",
            path.display()
        ));
    }
    read_json(&locate(dir, INFO))
}

/// Whether every table is as it was written.
pub fn is_intact(dir: &Path, info: &RunInfo) -> bool {
    (info.tables.iter())
        .all(|(name, sum)| sha256_of_file(&locate(dir, name)).is_ok_and(|s| s == *sum))
}

pub fn read_trials(dir: &Path) -> Result<Table> {
    read_table(&locate(dir, TRIALS), rows::TRIALS)
}

fn read_table<const N: usize>(path: &Path, schema: rows::Schema<N>) -> Result<Table> {
    let table = parquet::read(path)?;
    rows::check(&table, schema).map_err(|error| damaged(path, error))?;
    Ok(table)
}

/// Where a file of the stored run is, though a save was cut short.
fn locate(dir: &Path, name: &str) -> PathBuf {
    let stage = dir.join(STAGE);
    let is_staged = stage.join(INFO).exists() && stage.join(name).exists();
    if is_staged { stage.join(name) } else { dir.join(name) }
}

/// Completes a save that was wholly staged, and drops one that was not.
pub fn settle(dir: &Path) -> Result<()> {
    let stage = dir.join(STAGE);
    if !stage.exists() {
        return Ok(());
    }
    let cannot = || format!("cannot move the results out of {}", stage.display());
    if stage.join(INFO).exists() {
        let info: RunInfo = read_json(&stage.join(INFO))?;
        for name in TABLES.into_iter().chain([INFO]) {
            if stage.join(name).exists() {
                fs::rename(stage.join(name), dir.join(name)).with_context(cannot)?;
            } else if !info.tables.contains_key(name) && dir.join(name).exists() {
                fs::remove_file(dir.join(name)).with_context(cannot)?;
            }
        }
    }
    fs::remove_dir_all(&stage).with_context(cannot)
}

pub fn damaged(path: &Path, why: impl Display) -> anyhow::Error {
    let path = path.display();
    bad_input!("{path} is damaged ({why:#}); restore it, or run its spec again with --force")
}
