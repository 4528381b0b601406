//! A run's folder, as docs/reference/formats.md describes it.

mod identity;
mod info;
mod layout;
mod models;
mod outcome;
pub mod parquet;
pub mod rows;
mod stage;
pub mod tensor;

use std::path::{Path, PathBuf};

use anyhow::Result;
use ndarray::ArrayD;

pub use self::identity::KEY_DIGITS;
pub use self::info::{
    Axis, FORMAT_VERSION, Input, Preparation, RunInfo, StandIn, read_json, refuse_newer, write_json,
};
use self::layout::locate;
pub use self::layout::{
    FACTORS, HISTORY, INFO, MODELS, TABLES, TENSOR, TRIALS, is_own_info, is_own_table,
};
pub use self::models::TrialModel;
pub use self::outcome::{Control, Outcome, Scores};
pub use self::stage::{check_stage, settle};
use crate::error::{bad_input, damaged};
use crate::files::sha256_of_file;
use crate::spec::Spec;
use crate::table::Table;

/// A finished run.
#[derive(Debug)]
pub struct Run {
    pub dir: PathBuf,
    pub info: RunInfo,
    /// For its title, figures and claims. What was computed is in `info.settings`.
    pub spec: Spec,
    pub trials: Table,
    /// The fit of lowest error in each group that has one. Ties go to the earliest trial.
    pub best: Vec<TrialModel>,
    /// Every fit of the first `info.models_kept` trials, by group and then by trial.
    pub models: Vec<TrialModel>,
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
        let read_models = |path: PathBuf| {
            let table = read_table(&path, rows::FACTORS)?;
            models::from_table(&table, &groups).map_err(|error| damaged(&path, error))
        };

        let trials = read_trials(dir)?;
        let best = read_models(locate(dir, FACTORS))?;
        let models = stored(MODELS).map(read_models).transpose()?.unwrap_or_default();
        let history = stored(HISTORY).map(|path| read_table(&path, rows::HISTORY)).transpose()?;
        let data = stored(TENSOR).zip(groups.first());
        let data = data.map(|(path, group)| tensor::read(&path, &group.case.shape)).transpose()?;
        Ok(Self { dir: dir.to_owned(), info, spec, trials, best, models, history, data })
    }

    /// Replaces or removes these [`TABLES`], with run.json, wholly or not at all.
    /// The caller holds the folder's lock.
    pub fn save(&mut self, tables: &[&str]) -> Result<()> {
        stage::replace(&self.dir.clone(), |stage| {
            for &name in tables {
                let path = stage.join(name);
                self.write_table(name, &path).transpose()?;
                match sha256_of_file(&path) {
                    Ok(sum) => self.info.tables.insert(name.to_owned(), sum),
                    Err(_) => self.info.tables.remove(name),
                };
            }
            write_json(&stage.join(INFO), &self.info)
        })
    }

    /// `None` if the run has no such table.
    fn write_table(&self, name: &str, path: &Path) -> Option<Result<()>> {
        Some(match name {
            TRIALS => parquet::write(path, &self.trials),
            FACTORS => parquet::write(path, &models::to_table(&self.best)),
            MODELS if self.models.is_empty() => return None,
            MODELS => parquet::write(path, &models::to_table(&self.models)),
            HISTORY => parquet::write(path, self.history.as_ref()?),
            _ => tensor::write(path, self.data.as_ref()?.view()),
        })
    }

    /// Takes the title, figures and claims of an edited spec, and stores them.
    pub fn restyle(&mut self, spec: Spec) -> Result<()> {
        spec.check(&self.info.groups())?;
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
    rows::completed(parquet::read(path)?, schema).map_err(|error| damaged(path, error))
}
