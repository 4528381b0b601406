//! Fitting, and what a fit returns.

use std::time::Instant;

use crate::paper;
use crate::params::Problem;
use crate::{Error, Mode, Model, Params, Result, Stop, Tensor};

/// The best model of one or more starts.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Fit {
    /// The model, in canonical form. A fixed F is returned as it was given.
    pub model: Model,
    /// ‖X − model‖ / ‖X‖ over the entries that are present.
    pub relative_error: f64,
    /// The iterations of the best start, over all its steps.
    pub iterations: usize,
    /// Why the best start stopped.
    pub stop: Stop,
    /// The time of all starts. The jobs of a batch share its time equally.
    pub seconds: f64,
    /// The course of the best start, if [`Params::history`] asked for it.
    pub history: Vec<Progress>,
    /// Every start that gave a model, in order.
    pub starts: Vec<Start>,
}

/// How one start ended.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Start {
    /// Its relative error.
    pub relative_error: f64,
    /// Its congruence with the best model.
    pub congruence: f64,
    /// Why it stopped.
    pub stop: Stop,
}

/// One point in the course of a fit.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Progress {
    /// The step of the algorithm, such as `"nonnegative Tucker"`.
    pub step: &'static str,
    /// Iterations so far, over all steps.
    pub iteration: usize,
    /// Time so far.
    pub seconds: f64,
    /// The relative error, against the tensor, of the model at that point.
    pub relative_error: f64,
}

/// What an algorithm makes of one start.
pub(crate) struct Outcome {
    pub model: Model,
    pub iterations: usize,
    pub stop: Stop,
    pub history: Vec<Progress>,
}

/// Fits the model that `params` describes to `x`.
///
/// # Errors
/// Refuses settings that do not suit the tensor. Reaching the iteration limit
/// is a result, not an error: see [`Fit::stop`].
pub fn fit(x: &Tensor<'_>, params: &Params) -> Result<Fit> {
    fit_batch(&[(x, params.seed)], params).remove(0)
}

/// Fits each tensor from its own seed, with the numbers that [`fit`] gives.
///
/// Under Algorithms 1 and 2, small problems run side by side in SIMD lanes,
/// so a batch of eight can cost as little as one fit.
pub fn fit_batch(jobs: &[(&Tensor<'_>, u64)], params: &Params) -> Vec<Result<Fit>> {
    let clock = Instant::now();
    let problems: Vec<_> = jobs.iter().map(|&(x, seed)| Problem::new(x, params, seed)).collect();
    let together = problems.iter().flatten().filter(|_| params.algorithm.has_protocol());
    let mut solved = paper::solve(&together.collect::<Vec<_>>()).into_iter();
    let mut fits: Vec<_> = (problems.into_iter())
        .map(|problem| {
            let problem = problem?;
            best_of(&problem, solved.next().map_or_else(|| solve(&problem), Ok)?)
        })
        .collect();
    let seconds = clock.elapsed().as_secs_f64() / jobs.len() as f64;
    fits.iter_mut().flatten().for_each(|fit| fit.seconds = seconds);
    fits
}

fn solve(problem: &Problem<'_>) -> Result<Vec<Outcome>> {
    if problem.params.algorithm.is_nonnegative() {
        crate::joint::solve(problem)
    } else {
        crate::real::solve(problem)
    }
}

/// Scores every start on the tensor itself, and keeps the best.
fn best_of(problem: &Problem<'_>, outcomes: Vec<Outcome>) -> Result<Fit> {
    let is_fixed = |mode: usize| matches!(problem.modes[mode], Mode::Fixed(_));
    let mut scored = Vec::new();
    for mut outcome in outcomes {
        outcome.model = outcome.model.canonical_keeping(is_fixed);
        let error = outcome.model.relative_error(problem.x)?;
        if error.is_finite() {
            scored.push((error, outcome));
        }
    }
    let lowest = (0..scored.len()).min_by(|&a, &b| scored[a].0.total_cmp(&scored[b].0));
    let best = lowest.ok_or(Error::Breakdown)?;
    let starts = (scored.iter())
        .map(|(error, outcome)| {
            let congruence = crate::congruence(&scored[best].1.model, &outcome.model)?.congruence;
            Ok(Start { relative_error: *error, congruence, stop: outcome.stop })
        })
        .collect::<Result<_>>()?;
    let (relative_error, Outcome { model, iterations, stop, history }) = scored.swap_remove(best);
    Ok(Fit { model, relative_error, iterations, stop, seconds: 0.0, history, starts })
}
