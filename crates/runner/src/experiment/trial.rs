//! Solving trials, and scoring them against the truth.

use anyhow::{Context, Result};
use nncandelinc::{Fit, Params, Stop, congruence, derive_seed, fit_batch};
use serde::{Deserialize, Serialize};

use super::Experiment;
use super::tensors::Sample;
use crate::error::catch_panic;
use crate::store::rows::{TRIALS, count};
use crate::table::Value;

/// How one trial of one group ended: the right-hand part of a row of trials.parquet.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Outcome {
    Fitted(Scores),
    /// The row's status, which says why.
    Failed(String),
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Scores {
    pub relative_error: f64,
    pub congruence: Option<f64>,
    pub planted_error: Option<f64>,
    pub iterations: usize,
    pub seconds: f64,
    #[serde(with = "stop_by_name")]
    pub stop: Stop,
}

/// A fit and its scores, or the status of a trial that failed.
pub type Solved = Result<(Scores, Fit), String>;

impl Outcome {
    pub fn of(solved: &Solved) -> Self {
        solved.as_ref().map_or_else(|why| Self::Failed(why.clone()), |fit| Self::Fitted(fit.0))
    }

    pub fn scores(&self) -> Option<&Scores> {
        if let Self::Fitted(scores) = self { Some(scores) } else { None }
    }

    pub fn cells(&self) -> [Value<'_>; TRIALS.len()] {
        let scores = self.scores();
        [
            scores.map(|s| s.relative_error).into(),
            scores.and_then(|s| s.congruence).into(),
            scores.and_then(|s| s.planted_error).into(),
            scores.map(|s| s.iterations).into(),
            scores.map(|s| s.seconds).into(),
            scores.map(|s| s.stop.name()).into(),
            if let Self::Failed(status) = self { status } else { "ok" }.into(),
        ]
    }

    pub fn from_cells(cells: [Value<'_>; TRIALS.len()]) -> Result<Self> {
        let [error, congruence, planted_error, iterations, seconds, stop, status] = cells;
        let outcome = || match status.text()? {
            "ok" => Some(Self::Fitted(Scores {
                relative_error: error.number()?,
                congruence: congruence.number(),
                planted_error: planted_error.number(),
                iterations: count(iterations)?,
                seconds: seconds.number()?,
                stop: stop.text()?.parse().ok()?,
            })),
            status => Some(Self::Failed(status.to_owned())),
        };
        outcome().context("a cell is empty or of the wrong kind")
    }
}

impl Experiment {
    /// Solves some trials of one group, with the numbers that each would give alone.
    /// `tune` may change only what decides no number.
    pub fn solve(
        &self,
        group: usize,
        trials: &[usize],
        tune: impl FnOnce(Params) -> Params,
    ) -> Vec<Solved> {
        let params = tune(self.params[group].clone());
        isolating_failures(trials, &|trials| self.solve_together(group, trials, &params))
    }

    fn solve_together(
        &self,
        group: usize,
        trials: &[usize],
        params: &Params,
    ) -> Result<Vec<(Scores, Fit)>> {
        let samples = trials.iter().map(|&k| self.tensors.sample(&self.groups[group].case, k));
        let samples = samples.collect::<Result<Vec<_>, _>>()?;
        let seeds = trials.iter().map(|&k| derive_seed(self.info.settings.seed, "fit", k as u64));
        let jobs: Vec<_> = samples.iter().map(|sample| &sample.tensor).zip(seeds).collect();
        (fit_batch(&jobs, params).into_iter().zip(&samples))
            .map(|(fit, sample)| scored(fit?, sample))
            .collect()
    }
}

fn scored(fit: Fit, Sample { tensor, truth }: &Sample) -> Result<(Scores, Fit)> {
    let matching = truth.as_ref().map(|truth| congruence(truth, &fit.model)).transpose()?;
    let scores = Scores {
        relative_error: fit.relative_error,
        congruence: matching.map(|matching| matching.congruence),
        planted_error: truth.as_ref().map(|truth| truth.relative_error(tensor)).transpose()?,
        iterations: fit.iterations,
        seconds: fit.seconds,
        stop: fit.stop,
    };
    Ok((scores, fit))
}

/// Solves the trials together or, if that fails or panics, apart, so that only the
/// trials at fault are marked.
fn isolating_failures<T>(
    trials: &[usize],
    solve: &dyn Fn(&[usize]) -> Result<Vec<T>>,
) -> Vec<Result<T, String>> {
    match catch_panic(|| solve(trials)) {
        Ok(Ok(solved)) => solved.into_iter().map(Ok).collect(),
        _ if trials.len() > 1 => {
            trials.chunks(1).flat_map(|trial| isolating_failures(trial, solve)).collect()
        }
        Ok(Err(error)) => vec![Err(format!("failed: {error:#}"))],
        Err(panic) => vec![Err(format!("failed: the solver panicked: {panic}"))],
    }
}

mod stop_by_name {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serializer};

    use super::Stop;

    pub fn serialize<S: Serializer>(stop: &Stop, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(stop.name())
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Stop, D::Error> {
        String::deserialize(from)?.parse().map_err(D::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use anyhow::ensure;

    use super::*;

    #[test]
    fn a_failure_or_a_panic_costs_only_its_own_trial() {
        let solved = isolating_failures(&[1, 2, 3, 4], &|trials| {
            assert!(!trials.contains(&2), "trial {} broke", 2);
            ensure!(!trials.contains(&3), "no model");
            Ok(trials.to_vec())
        });
        let panicked = Err("failed: the solver panicked: trial 2 broke".into());
        assert_eq!(solved, [Ok(1), panicked, Err("failed: no model".into()), Ok(4)]);
    }
}
