//! run.json: what was run, on what, and by which program.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use anyhow::Result;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::error::{bad_input, damaged};
use crate::files::write_atomic;
use crate::spec::{Group, Settings, Spec};

/// The version of results and of checkpoints that this release writes.
pub const FORMAT_VERSION: u64 = 1;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RunInfo {
    pub format_version: u64,
    pub name: String,
    pub title: String,
    #[serde(rename = "spec")]
    pub settings: Settings,
    pub inputs: Vec<Input>,
    /// The checksum of the first trial's tensors, which changes if a generator does.
    pub first_tensors_sha256: String,
    pub program_version: String,
    /// The highest among the algorithms that the run uses.
    pub numerics_version: u32,
    pub processor: String,
    /// Any others that solved some of the trials.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub other_processors: Vec<String>,
    pub simd: String,
    /// The shape of the source's tensor; `None` for random tensors.
    pub shape: Option<Vec<usize>>,
    pub stand_in: Option<StandIn>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub preparation: Option<Preparation>,
    /// The modes, from 1, that the spec's `signed` names.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub signed_modes: Vec<usize>,
    /// How many trials, from the first, have every model kept.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub models_kept: usize,
    /// The checksum of each stored table, by file name.
    pub tables: BTreeMap<String, String>,
    /// The spec's file, relative to the run's folder; `None` if it is built in.
    pub spec_path: Option<String>,
    pub spec_text: String,
    pub axes: Vec<Axis>,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

/// An array that was read from a file, or the source of an outside solver.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Input {
    /// `tensor`, `fixed F of mode 1`, or `source of mine`.
    pub role: String,
    /// As the spec gives it.
    pub path: String,
    /// The checksum of the file's bytes; `None` for a folder.
    pub sha256: Option<String>,
    /// The checksum of the array's shape and values, whatever the file's format.
    pub values_sha256: String,
}

/// One mode of the tensor.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Axis {
    pub name: String,
    pub unit: Option<String>,
    /// Each slice's position, if the slices are numbered otherwise than from 1.
    pub values: Option<Vec<f64>>,
    /// Each slice's name, if the slices have names.
    pub labels: Option<Vec<String>>,
    /// The columns of a factor that is known from elsewhere.
    pub known: Option<Vec<Vec<f64>>>,
}

/// What was done to a file's data before the fits. Modes and slices count from 1.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Preparation {
    /// For each mode, the file's positions of the slices that were fitted.
    pub kept: Vec<Vec<usize>>,
    /// The mode whose slices were divided by `scales`.
    pub normalised: Option<usize>,
    pub scales: Option<Vec<f64>>,
    pub notes: Vec<String>,
}

/// Marks a tensor that was computed in place of data that are not public.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct StandIn {
    pub note: String,
    /// How far each slice of mode 1 is from self-consistency.
    pub residuals: Vec<f64>,
}

impl RunInfo {
    pub fn groups(&self) -> Vec<Group> {
        self.settings.groups(self.shape.as_deref())
    }

    /// The spec whose text is kept here. `dir` is the run's folder, for errors to name.
    pub fn spec(&self, dir: &Path) -> Result<Spec> {
        let label = format!("the spec kept in {}", dir.display());
        Spec::parse(&self.name, label, self.spec_text.clone())
    }
}

/// Refuses a file from a later release, so that it is never mistaken for a damaged one.
pub fn refuse_newer(path: &Path) -> Result<()> {
    #[derive(Deserialize)]
    struct Versioned {
        format_version: u64,
    }
    match serde_json::from_slice(&fs::read(path).unwrap_or_default()) {
        Ok(Versioned { format_version }) if format_version > FORMAT_VERSION => Err(bad_input!(
            "{} has format version {format_version}, which is newer than this program reads \
             ({FORMAT_VERSION}); upgrade nncandelinc",
            path.display()
        )),
        _ => Ok(()),
    }
}

pub fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    refuse_newer(path)?;
    let bytes = fs::read(path).map_err(|e| bad_input!("cannot read {}: {e}", path.display()))?;
    serde_json::from_slice(&bytes).map_err(|error| damaged(path, error))
}

pub fn write_json(path: &Path, value: &impl Serialize) -> Result<()> {
    write_atomic(path, serde_json::to_string_pretty(value)? + "\n")
}
