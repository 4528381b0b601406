//! How one trial of one group ended: the right-hand part of a row of trials.parquet.

use anyhow::{Context, Result};
use nncandelinc::Stop;
use serde::{Deserialize, Serialize};

use super::rows::{TRIALS, count};
use crate::table::Value;

pub type Cells<'a> = [Value<'a>; TRIALS.len()];

/// The `status` of a row that has scores.
const FITTED: &str = "ok";

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Outcome {
    Fitted(Scores),
    /// The row's status, which says why.
    Failed(String),
}

/// An outside solver reports neither its iterations nor why it stopped.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Scores {
    pub relative_error: f64,
    pub congruence: Option<f64>,
    pub planted_error: Option<f64>,
    pub profile_cosine: Option<f64>,
    pub iterations: Option<usize>,
    pub seconds: f64,
    #[serde(with = "stop_by_name")]
    pub stop: Option<Stop>,
}

/// The scores of the tensor's best rank-one fit, repeated to the row's rank.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Control {
    pub error: f64,
    pub profile_cosine: Option<f64>,
    pub congruence: Option<f64>,
}

impl Outcome {
    pub fn scores(&self) -> Option<&Scores> {
        if let Self::Fitted(scores) = self { Some(scores) } else { None }
    }

    pub fn cells(&self, control: Option<Control>) -> Cells<'_> {
        let scores = self.scores();
        [
            scores.map(|s| s.relative_error).into(),
            scores.and_then(|s| s.congruence).into(),
            scores.and_then(|s| s.planted_error).into(),
            scores.and_then(|s| s.iterations).into(),
            scores.map(|s| s.seconds).into(),
            scores.and_then(|s| s.stop).map(Stop::name).into(),
            if let Self::Failed(status) = self { status } else { FITTED }.into(),
            control.map(|c| c.error).into(),
            control.and_then(|c| c.congruence).into(),
            scores.and_then(|s| s.profile_cosine).into(),
            control.and_then(|c| c.profile_cosine).into(),
        ]
    }

    pub fn from_cells(cells: Cells<'_>) -> Result<Self> {
        let [
            error,
            congruence,
            planted_error,
            iterations,
            seconds,
            stop,
            status,
            _control_error,
            _control_congruence,
            cosine,
            _control_cosine,
        ] = cells;
        let outcome = || match status.text()? {
            FITTED => Some(Self::Fitted(Scores {
                relative_error: error.number()?,
                congruence: congruence.number(),
                planted_error: planted_error.number(),
                profile_cosine: cosine.number(),
                iterations: count(iterations),
                seconds: seconds.number()?,
                stop: stop.text().map(str::parse).transpose().ok()?,
            })),
            status => Some(Self::Failed(status.to_owned())),
        };
        outcome().context("a cell is empty or of the wrong kind")
    }
}

impl Control {
    pub fn from_cells([.., error, congruence, _own_cosine, cosine]: Cells<'_>) -> Option<Self> {
        Some(Self {
            error: error.number()?,
            congruence: congruence.number(),
            profile_cosine: cosine.number(),
        })
    }
}

mod stop_by_name {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use super::Stop;

    pub fn serialize<S: Serializer>(stop: &Option<Stop>, to: S) -> Result<S::Ok, S::Error> {
        stop.map(Stop::name).serialize(to)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Stop>, D::Error> {
        let name = Option::<String>::deserialize(from)?;
        name.map(|name| name.parse().map_err(D::Error::custom)).transpose()
    }
}
