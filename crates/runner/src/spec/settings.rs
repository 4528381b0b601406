//! What a spec asks to be computed, with defaults filled in and lists sorted.

use std::fmt;
use std::str::FromStr;

use nncandelinc::{Cone, GapRule, Noise, Protocol};
use nncandelinc_analysis::Multirank;
use nncandelinc_synth::{Family, NoiseKind};
use serde::{Deserialize, Serialize};

use super::preparation::{ModeName, PreparationSettings};
use super::solver::{External, Solver};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    pub seed: u64,
    pub trials: usize,
    pub tensor: TensorSettings,
    pub fit: FitSettings,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct TensorSettings {
    #[serde(flatten)]
    pub source: Source,
    pub noise: Vec<f64>,
    #[serde(with = "by_name", default = "usual", skip_serializing_if = "is_usual")]
    pub noise_kind: Vec<NoiseKind>,
    pub missing: Vec<f64>,
}

impl TensorSettings {
    /// Whether every trial of every group fits the very same tensor.
    pub fn is_fixed(&self) -> bool {
        !self.source.is_random() && self.noise == [0.0] && self.missing == [0.0]
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "source", rename_all = "lowercase")]
pub enum Source {
    Example {
        name: String,
    },
    Random {
        shape: Vec<Vec<usize>>,
        rank: Vec<usize>,
        /// `None`: the factors have no linear dependence planted in them.
        multirank: Option<Vec<usize>>,
        #[serde(with = "by_name", default = "usual", skip_serializing_if = "is_usual")]
        factors: Vec<Family>,
    },
    File {
        #[serde(flatten)]
        file: DataFile,
        /// The file's modes, from 1, in the order to use them.
        modes: Option<Vec<usize>>,
        /// The file of each entry's known deviation.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        sigma: Option<Box<DataFile>>,
        #[serde(flatten)]
        preparation: Box<PreparationSettings>,
    },
    /// A tensor that is computed in place of data that are not public.
    #[serde(untagged)]
    StandIn {
        source: String,
    },
}

impl Source {
    /// Whether the factors that made the tensor may be known.
    pub fn may_have_truth(&self) -> bool {
        matches!(self, Self::Example { .. } | Self::Random { .. })
    }

    pub fn is_random(&self) -> bool {
        matches!(self, Self::Random { .. })
    }
}

/// A list holding only the default. Such a list is omitted from a stored run.
pub(super) fn usual<T: Default>() -> Vec<T> {
    vec![T::default()]
}

fn is_usual<T: Default + PartialEq>(list: &[T]) -> bool {
    list == [T::default()]
}

/// An array in a file, whose path is relative to the spec.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct DataFile {
    pub path: String,
    pub variable: Option<String>,
    pub columns: Option<Vec<String>>,
    pub labels: Option<String>,
    pub decimal: Option<String>,
    pub encoding: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub files: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub index_base: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub absent: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub count: Option<bool>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pad: Option<bool>,
}

/// A matrix with a row for each slice of a mode, which counts from 1.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ModeMatrix {
    pub mode: usize,
    #[serde(flatten)]
    pub file: DataFile,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct FitSettings {
    /// Empty: each random tensor is fitted at its planted rank.
    pub rank: Vec<usize>,
    /// Empty: no mode is constrained.
    #[serde(with = "by_name")]
    pub multiranks: Vec<Multirank>,
    #[serde(with = "by_name")]
    pub algorithms: Vec<Solver>,
    #[serde(with = "by_name")]
    pub protocol: Vec<Protocol>,
    #[serde(with = "by_name", default = "usual", skip_serializing_if = "is_usual")]
    pub noise_model: Vec<Noise>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub guards_gaps: bool,
    #[serde(with = "by_name", default = "usual", skip_serializing_if = "is_usual")]
    pub profiles: Vec<Cone>,
    pub starts: Option<usize>,
    pub iterations: Option<usize>,
    pub tolerance: Option<f64>,
    /// How many trials, from the first, have their convergence history recorded.
    pub history: usize,
    pub fixed: Vec<ModeMatrix>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub external: Vec<External>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub signed: Vec<ModeName>,
}

impl FitSettings {
    pub fn gaps(&self) -> GapRule {
        if self.guards_gaps { GapRule::Guarded } else { GapRule::Free }
    }

    /// The outside solvers that `algorithms` lists.
    pub fn external_in_use(&self) -> impl Iterator<Item = &External> {
        self.external.iter().filter(|e| self.algorithms.iter().any(|used| used.name() == e.name))
    }
}

/// Stores a list by the names that `Display` writes and `FromStr` reads.
mod by_name {
    use serde::de::Error;
    use serde::{Deserializer, Serializer};

    use super::{Deserialize, FromStr, fmt};

    pub fn serialize<S: Serializer>(items: &[impl ToString], to: S) -> Result<S::Ok, S::Error> {
        to.collect_seq(items.iter().map(ToString::to_string))
    }

    pub fn deserialize<'de, D, T>(from: D) -> Result<Vec<T>, D::Error>
    where
        D: Deserializer<'de>,
        T: FromStr<Err: fmt::Display>,
    {
        let names = Vec::<String>::deserialize(from)?;
        names.iter().map(|name| name.parse().map_err(D::Error::custom)).collect()
    }
}
