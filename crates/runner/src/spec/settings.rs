//! What a spec asks to be computed, with defaults filled in and lists sorted.

use std::fmt;
use std::str::FromStr;

use nncandelinc::{Algorithm, MAX_RANK, Protocol};
use serde::{Deserialize, Serialize};

use crate::output::joined;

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
    pub missing: Vec<f64>,
}

impl TensorSettings {
    /// Whether every trial of every group fits the very same tensor.
    pub fn is_fixed(&self) -> bool {
        !matches!(self.source, Source::Random { .. })
            && self.noise == [0.0]
            && self.missing == [0.0]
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
    },
    File {
        #[serde(flatten)]
        file: DataFile,
        /// The file's modes, from 1, in the order to use them.
        modes: Option<Vec<usize>>,
    },
    Copolymer,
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
    pub algorithms: Vec<Algorithm>,
    #[serde(with = "by_name")]
    pub protocol: Vec<Protocol>,
    pub starts: Option<usize>,
    pub iterations: Option<usize>,
    pub tolerance: Option<f64>,
    /// How many trials, from the first, have their course recorded.
    pub history: usize,
    pub fixed: Vec<ModeMatrix>,
}

/// A constraint for each mode, written as `3,free,fixed`.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Multirank(pub Vec<ModeRank>);

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum ModeRank {
    /// F has this many columns.
    Columns(usize),
    /// F is given, and held fixed.
    Fixed,
    /// The mode is unconstrained.
    Free,
}

impl fmt::Display for ModeRank {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Columns(columns) => columns.fmt(f),
            Self::Fixed => f.pad("fixed"),
            Self::Free => f.pad("free"),
        }
    }
}

impl FromStr for ModeRank {
    type Err = String;

    fn from_str(entry: &str) -> Result<Self, String> {
        match (entry.trim(), entry.trim().parse()) {
            ("fixed", _) => Ok(Self::Fixed),
            ("free", _) => Ok(Self::Free),
            (_, Ok(columns @ 1..=MAX_RANK)) => Ok(Self::Columns(columns)),
            _ => Err(format!("`{entry}` is not a number from 1 to {MAX_RANK}, `free` or `fixed`")),
        }
    }
}

impl fmt::Display for Multirank {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&joined(&self.0, ","))
    }
}

impl FromStr for Multirank {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        // A spec writes it in brackets.
        let text = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(text);
        text.split(',').map(str::parse).collect::<Result<_, _>>().map(Self)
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
