//! One finished fit, as a line of a checkpoint.

use ndarray::Array2;
use nncandelinc::{Model, Progress};
use serde::{Deserialize, Serialize};

use crate::files::sha256;
use crate::store::rows::{HISTORY, count};
use crate::store::{Control, Outcome};
use crate::table::Value;

const CHECKSUM_DIGITS: usize = 16;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Record {
    pub trial: usize,
    /// The place of the group, from 0.
    pub group: usize,
    pub outcome: Outcome,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub control: Option<Control>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub history: Vec<Point>,
    /// Kept only if claims need it, or if no earlier trial is known to be as good.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub model: Option<PlainModel>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Point {
    pub step: String,
    pub iteration: usize,
    pub seconds: f64,
    /// `None` where it was not finite.
    pub relative_error: Option<f64>,
}

impl Point {
    pub fn cells(&self) -> [Value<'_>; HISTORY.len()] {
        let Self { step, iteration, seconds, relative_error } = self;
        [step.as_str().into(), (*iteration).into(), (*seconds).into(), (*relative_error).into()]
    }

    pub fn from_cells(
        [step, iteration, seconds, error]: [Value<'_>; HISTORY.len()],
    ) -> Option<Self> {
        Some(Self {
            step: step.text()?.to_owned(),
            iteration: count(iteration)?,
            seconds: seconds.number()?,
            relative_error: error.number(),
        })
    }
}

impl From<&Progress> for Point {
    fn from(progress: &Progress) -> Self {
        Self {
            step: progress.step.to_owned(),
            iteration: progress.iteration,
            seconds: progress.seconds,
            relative_error: Some(progress.relative_error).filter(|error| error.is_finite()),
        }
    }
}

/// A model's arrays, each matrix as its shape and its entries in row-major order.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PlainModel {
    weights: Vec<f64>,
    f: Vec<([usize; 2], Vec<f64>)>,
    b: Vec<([usize; 2], Vec<f64>)>,
}

impl PlainModel {
    pub fn of(model: &Model) -> Self {
        let plain = |matrices: &[Array2<f64>]| {
            matrices.iter().map(|a| (a.dim().into(), a.iter().copied().collect())).collect()
        };
        Self { weights: model.weights().to_vec(), f: plain(model.f()), b: plain(model.b()) }
    }

    pub fn into_model(self) -> Option<Model> {
        let arrays = |matrices: Vec<([usize; 2], Vec<f64>)>| {
            let arrays = matrices.into_iter().map(|(s, x)| Array2::from_shape_vec(s, x).ok());
            arrays.collect::<Option<_>>()
        };
        Model::new(self.weights.into(), arrays(self.f)?, arrays(self.b)?).ok()
    }
}

impl Record {
    /// The checksum covers the run's key, so a line is valid in no other run.
    pub fn to_line(&self, key: &str) -> String {
        let json = serde_json::to_string(self).expect("a record is plain data");
        format!("{} {json}\n", checksum(key, &json))
    }

    /// `None` if the line is damaged.
    pub fn from_line(key: &str, line: &[u8]) -> Option<Self> {
        let (sum, json) = str::from_utf8(line).ok()?.trim_end().split_once(' ')?;
        (sum == checksum(key, json)).then(|| serde_json::from_str(json).ok())?
    }
}

fn checksum(key: &str, json: &str) -> String {
    let mut sum = sha256([key, json].concat());
    sum.truncate(CHECKSUM_DIGITS);
    sum
}

#[cfg(test)]
mod tests {
    use nncandelinc::Stop;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::store::Scores;

    fn record(relative_error: f64) -> Record {
        let scores = Scores {
            relative_error,
            congruence: Some(0.1 + 0.2),
            profile_cosine: None,
            planted_error: None,
            iterations: Some(7),
            seconds: 0.5,
            stop: Some(Stop::IterationLimit),
        };
        let outcome = Outcome::Fitted(scores);
        Record { trial: 3, group: 1, outcome, control: None, history: Vec::new(), model: None }
    }

    #[test]
    fn every_bit_of_a_number_survives() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let numbers = std::iter::repeat_with(|| f64::from_bits(rng.random()));
        for record in numbers.filter(|x| x.is_finite()).take(2000).map(record) {
            assert_eq!(Record::from_line("key", record.to_line("key").as_bytes()), Some(record));
        }
    }

    #[test]
    fn a_line_with_any_bit_flipped_or_of_another_run_is_refused() {
        let line = record(0.25).to_line("key").into_bytes();
        assert_eq!(Record::from_line("other key", &line), None);
        for bit in 0..8 * (line.len() - 1) {
            let mut damaged = line.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            assert_eq!(Record::from_line("key", &damaged), None, "bit {bit}");
        }
    }
}
