//! run.json: what was run, on what, and by which program.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use anyhow::Result;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::damaged;
use crate::error::bad_input;
use crate::files::{sha256, write_atomic};
use crate::output::joined;
use crate::spec::{Group, Settings, Source, Spec};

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
    pub numerics_version: u32,
    pub processor: String,
    pub simd: String,
    /// The shape of the source's tensor; `None` for random tensors.
    pub shape: Option<Vec<usize>>,
    pub stand_in: Option<StandIn>,
    /// The checksum of each stored table, by file name.
    pub tables: BTreeMap<String, String>,
    /// The spec's file, relative to the run's folder; `None` if it is built in.
    pub spec_path: Option<String>,
    pub spec_text: String,
    pub axes: Vec<Axis>,
}

/// An array that was read from a file.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Input {
    /// `tensor`, or `fixed F of mode 1`.
    pub role: String,
    /// As the spec gives it.
    pub path: String,
    /// Of the file's bytes; `None` for a folder.
    pub sha256: Option<String>,
    /// Of the array's shape and values, whatever the file's format.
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

    /// What makes two runs the same experiment. Files count by their values, not their paths.
    fn experiment(&self) -> Vec<(&'static str, String)> {
        let Settings { seed, trials: _, tensor, fit } = &self.settings;
        let source = match &tensor.source {
            Source::Example { name } => format!("example {name}"),
            Source::Random { shape, rank, multirank } => {
                let shapes = joined(shape.iter().map(|shape| joined(shape, "x")), " ");
                let multirank = multirank.as_ref().map_or("free".into(), |m| joined(m, ","));
                format!("random {shapes} of rank {}, multirank {multirank}", joined(rank, " "))
            }
            Source::File { .. } => "file".into(),
            Source::Copolymer => "copolymer".into(),
        };
        let inputs = self.inputs.iter().map(|i| format!("{} {:.16}", i.role, i.values_sha256));
        vec![
            ("seed", seed.to_string()),
            ("tensor", source),
            ("data", joined(inputs, ", ")),
            ("noise", joined(&tensor.noise, " ")),
            ("missing", joined(&tensor.missing, " ")),
            ("rank", joined(&fit.rank, " ")),
            ("multiranks", joined(&fit.multiranks, " ")),
            ("algorithms", joined(&fit.algorithms, " ")),
            ("protocol", joined(&fit.protocol, " ")),
            ("starts", joined(fit.starts, "")),
            ("iterations", joined(fit.iterations, "")),
            ("tolerance", joined(fit.tolerance.map(|t| format!("{t:e}")), "")),
            ("history", fit.history.to_string()),
        ]
    }

    /// What else decides the bits of a trial.
    fn arithmetic(&self) -> Vec<(&'static str, String)> {
        vec![
            ("SIMD level", self.simd.clone()),
            ("numerics version", self.numerics_version.to_string()),
            ("first tensor", format!("{:.16}", self.first_tensors_sha256)),
        ]
    }

    /// A trial may be reused only under the same key.
    pub fn key(&self) -> String {
        let parts = self.experiment().into_iter().chain(self.arithmetic());
        sha256(joined(parts.map(|(name, value)| format!("{name}={value}")), "\n"))[..16].to_owned()
    }

    /// How these settings differ from `other`'s, in words.
    pub fn other_settings(&self, other: &Self) -> Vec<String> {
        differences(self.experiment(), other.experiment())
    }

    /// Why the same settings may give other bits here than in `other`, in words.
    pub fn other_arithmetic(&self, other: &Self) -> Vec<String> {
        let facts = |info: &Self| {
            let mut facts = info.arithmetic();
            facts.push(("processor", info.processor.clone()));
            facts.push(("program version", info.program_version.clone()));
            facts
        };
        differences(facts(self), facts(other))
    }
}

fn differences(these: Vec<(&str, String)>, those: Vec<(&str, String)>) -> Vec<String> {
    let shown = |value: String| if value.is_empty() { "unset".into() } else { value };
    (these.into_iter().zip(those))
        .filter(|(this, that)| this != that)
        .map(|((name, this), (_, that))| format!("{name}: {}, not {}", shown(this), shown(that)))
        .collect()
}

/// The refusal of a file from a later release, which must never be taken for damage.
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
