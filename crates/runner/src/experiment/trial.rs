//! Solving trials, and scoring them against the truth.

use anyhow::{Result, anyhow, ensure};
use nncandelinc::{Model, Params, Progress, Stop, congruence, derive_seed, fit_batch};

use super::Experiment;
use super::control::profile_cosine;
use super::methods::Method;
use super::tensors::Sample;
use crate::error::catch_panic;
use crate::spec::ModeRank;
use crate::store::{Control, Outcome, Scores};

/// What solving one trial of one group gave.
pub struct Solved {
    /// The error is the row's status.
    pub fit: Result<ScoredFit, String>,
    pub control: Option<Control>,
}

pub struct ScoredFit {
    pub scores: Scores,
    pub model: Model,
    pub history: Vec<Progress>,
}

impl Solved {
    pub fn outcome(&self) -> Outcome {
        match &self.fit {
            Ok(fit) => Outcome::Fitted(fit.scores),
            Err(status) => Outcome::Failed(status.clone()),
        }
    }
}

impl Experiment {
    /// Solves several trials of one group, each with the result that it would have alone. `tune`
    /// may change only settings that do not affect the results.
    pub fn solve(
        &self,
        group: usize,
        trials: &[usize],
        tune: impl Fn(Params) -> Params,
    ) -> Vec<Solved> {
        let draw = |&trial: &usize| self.tensors.sample(&self.groups[group].case, trial);
        let samples: Vec<_> = trials.iter().map(draw).collect();
        let places: Vec<_> = (0..trials.len()).collect();
        let fits = isolating_failures(&places, &|places| {
            let job = |&i: &usize| {
                let sample = samples[i].as_deref().map_err(|error| anyhow!("{error}"))?;
                Ok((sample, derive_seed(self.info.settings.seed, "fit", trials[i] as u64)))
            };
            self.solve_together(group, &places.iter().map(job).collect::<Result<Vec<_>>>()?, &tune)
        });
        let control = |i: usize| self.control_of(group, trials[i], samples[i].as_deref().ok()?);
        fits.into_iter().enumerate().map(|(i, fit)| Solved { fit, control: control(i) }).collect()
    }

    /// Computes the control for a row that lacks it.
    pub fn control(&self, group: usize, trial: usize) -> Option<Control> {
        self.control_of(group, trial, &*self.tensors.sample(&self.groups[group].case, trial).ok()?)
    }

    fn control_of(&self, group: usize, trial: usize, sample: &Sample) -> Option<Control> {
        let group = &self.groups[group];
        let own_trial = (!self.tensors.is_shared(&group.case)).then_some(trial);
        self.controls.scores((group.case.clone(), own_trial), sample, group.rank)
    }

    /// The model in the data's own units.
    fn unscaled(&self, model: Model, group: usize) -> Result<Model> {
        let Some((fixed, scaling)) = &self.scaling else { return Ok(model) };
        let is_fixed = self.groups[group].multirank.0[scaling.mode] == ModeRank::Fixed;
        Ok(scaling.undo(&model, fixed.as_ref().filter(|_| is_fixed))?)
    }

    fn solve_together(
        &self,
        group: usize,
        jobs: &[(&Sample, u64)],
        tune: impl Fn(Params) -> Params,
    ) -> Result<Vec<ScoredFit>> {
        match &self.methods[group] {
            Method::BuiltIn(params) => {
                let tensors: Vec<_> = jobs.iter().map(|&(x, seed)| (&x.tensor, seed)).collect();
                let fits = fit_batch(&tensors, &tune(Params::clone(params)));
                (fits.into_iter().zip(jobs))
                    .map(|(fit, (sample, _))| {
                        let fit = fit?;
                        let course = Some((fit.iterations, fit.stop));
                        let scores =
                            score(&fit.model, fit.relative_error, fit.seconds, course, sample)?;
                        Ok(ScoredFit {
                            scores,
                            model: self.unscaled(fit.model, group)?,
                            history: fit.history,
                        })
                    })
                    .collect()
            }
            Method::External(solver) => (jobs.iter())
                .map(|&(sample, seed)| {
                    let (model, seconds) = solver.fit(&sample.tensor, &self.groups[group], seed)?;
                    let error = model.relative_error(&sample.tensor)?;
                    ensure!(error.is_finite(), "illegal model: its entries overflow");
                    let scores = score(&model, error, seconds, None, sample)?;
                    Ok(ScoredFit {
                        scores,
                        model: self.unscaled(model, group)?,
                        history: Vec::new(),
                    })
                })
                .collect(),
        }
    }
}

/// `course` is the number of iterations and the reason for stopping, if the solver reports them.
fn score(
    model: &Model,
    relative_error: f64,
    seconds: f64,
    course: Option<(usize, Stop)>,
    Sample { tensor, truth }: &Sample,
) -> Result<Scores> {
    let matching = truth.as_ref().map(|truth| congruence(truth, model)).transpose()?;
    let (iterations, stop) = course.unzip();
    Ok(Scores {
        relative_error,
        congruence: matching.map(|matching| matching.congruence),
        planted_error: truth.as_ref().map(|truth| truth.relative_error(tensor)).transpose()?,
        profile_cosine: truth.as_ref().and_then(|truth| profile_cosine(truth, model)),
        iterations,
        seconds,
        stop,
    })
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

#[cfg(test)]
mod tests {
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
