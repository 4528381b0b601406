//! Fitting, and what a fit returns.

use std::borrow::Cow;
use std::ops::RangeInclusive;
use std::time::Instant;

use crate::data::Storage;
use crate::problem::{Candidate, Problem};
use crate::{Algorithm, Error, Matching, Model, Params, Progress, Result, Stop, Tensor};
use crate::{ChosenCone, GapRule, Guard, guard, joint, paper, posterior, profiles, real};

/// The best model of one or more starts.
///
/// Under [`Algorithm::Posterior`], the iterations, the stop and the
/// starts are those of the least-squares fit that it sets out from.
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
    /// How the model was held back in the gaps, if [`GapRule::Guarded`] found it towering there.
    pub guard: Option<Guard>,
    /// For each mode, which F was taken, if there was a choice. See [`Params::profiles`].
    pub cones: Vec<Option<ChosenCone>>,
}

/// How one start ended.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Start {
    /// Its relative error.
    pub relative_error: f64,
    /// The loss that it minimised, which ranks the starts. For least squares this is the relative
    /// error, and with known deviations the weighted relative error. For counts it is
    /// √(deviance / deviance of a constant rate). For learned noise it is the relative error of
    /// white noise with the same likelihood.
    pub loss: f64,
    /// Its congruence with the best model.
    pub congruence: f64,
    /// The lowest congruence of any of its components with its partner in the best model.
    pub least_congruence: f64,
    /// Why it stopped.
    pub stop: Stop,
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
    let tensors: Vec<_> = jobs.iter().map(|&(x, _)| readable(x, params)).collect();
    let problems: Vec<_> = (tensors.iter().zip(jobs))
        .map(|(x, &(_, seed))| {
            let problem = Problem::new(x.as_ref().map_err(Error::clone)?, params, seed)?;
            problem.claim_memory().map(|()| problem)
        })
        .collect();
    let together = problems.iter().flatten().filter(|_| params.algorithm.has_protocol());
    let mut solved = paper::solve(&together.collect::<Vec<_>>()).into_iter();
    let mut fits: Vec<_> = (problems.into_iter())
        .map(|problem| {
            let problem = problem?;
            let candidates = solved.next().unwrap_or_else(|| solve(&problem))?;
            let cost = candidates.iter().map(|candidate| candidate.cost).sum();
            let mut best = best_of(&problem, candidates)?;
            if params.gaps == GapRule::Guarded {
                best = guarded(&problem, best)?;
            }
            let best = match params.algorithm {
                Algorithm::Posterior => with_posterior_mean(&problem, best, cost)?,
                _ => best,
            };
            let best = with_chosen_profiles(&problem, best)?;
            if params.is_least_squares() { no_worse_than_zero(problem.x, best) } else { Ok(best) }
        })
        .collect();
    let seconds = clock.elapsed().as_secs_f64() / jobs.len() as f64;
    fits.iter_mut().flatten().for_each(|fit| fit.seconds = seconds);
    fits
}

/// The useful sizes of a [`fit_batch`] of tensors like `x`: from the largest that costs no
/// more than one fit, to the largest that still gains.
pub fn batch_size(x: &Tensor<'_>, params: &Params) -> RangeInclusive<usize> {
    match x.storage() {
        Storage::Array(_) if params.algorithm.has_protocol() => paper::batch_size(x, params.simd),
        _ => 1..=1,
    }
}

/// The tensor in a form that the algorithm can read. Those that begin with a Tucker
/// decomposition, or follow the paper's protocol, need an array.
fn readable<'a>(x: &'a Tensor<'a>, params: &Params) -> Result<Cow<'a, Tensor<'a>>> {
    let needs_array = params.algorithm.has_protocol()
        || params.algorithm == Algorithm::TdCpd && params.is_least_squares();
    if !needs_array || matches!(x.storage(), Storage::Array(_)) {
        return Ok(Cow::Borrowed(x));
    }
    let reason =
        "it reads the whole array at every iteration, and this one is too large to hold; use joint";
    x.as_array().map(Cow::Owned).map_err(|_| params.unsupported(reason))
}

fn solve(problem: &Problem<'_>) -> Result<Vec<Candidate>> {
    match problem.params.algorithm {
        _ if !problem.params.is_least_squares() => joint::solve_weighted(problem, 0.0, None),
        Algorithm::TdCpd | Algorithm::CpdSvd => real::solve(problem),
        _ => joint::solve(problem),
    }
}

/// Refits a model that towers in the gaps, under the weakest guard that stops it from towering.
fn guarded(problem: &Problem<'_>, mut fit: Fit) -> Result<Fit> {
    let (x, weights) = (problem.x, guard::weights(problem.x, fit.relative_error));
    if weights.is_empty() || guard::undecided(problem, &fit.model, weights[0])?.is_empty() {
        return Ok(fit);
    }
    // Every iteration on blocks takes several passes, so there one start must do.
    let params = match x.storage() {
        Storage::Blocks => &problem.params.clone().starts(1),
        _ => problem.params,
    };
    let problem = &problem.with(params);
    for weight in weights {
        let first = guard::lowered(problem, &fit.model, weight)?;
        fit = best_of(problem, joint::solve_weighted(problem, weight, Some(first))?)?;
        fit.guard = Some(guard::describe(problem, &fit.model, weight)?);
        if !guard::towers(x, &fit.model) {
            break;
        }
    }
    Ok(fit)
}

impl Fit {
    /// What the best start minimised: see [`Start::loss`].
    pub fn loss(&self) -> f64 {
        self.starts.iter().map(|start| start.loss).fold(f64::INFINITY, f64::min)
    }

    /// The components that tower in the gaps of `x` only because nothing there forbids it. After a
    /// [guard](Self::guard) it is empty, unless even the firmest left the model towering.
    ///
    /// # Errors
    /// Refuses settings that did not make this fit of `x`.
    pub fn towering_components(&self, x: &Tensor<'_>, params: &Params) -> Result<Vec<usize>> {
        let problem = Problem::new(x, params, params.seed)?;
        problem.check_model(&self.model)?;
        match guard::weights(x, self.relative_error).first() {
            Some(&weight) if self.guard.is_none() => {
                guard::undecided(&problem, &self.model, weight)
            }
            Some(_) if guard::towers(x, &self.model) => Ok(vec![self.model.peak().1]),
            _ => Ok(Vec::new()),
        }
    }
}

/// Replaces a least-squares fit's model with the posterior mean. The fit took `cost` operations.
fn with_posterior_mean(problem: &Problem<'_>, mut fit: Fit, cost: f64) -> Result<Fit> {
    let clock = Instant::now();
    if let Some(model) = posterior::estimate(problem, &fit.model, fit.relative_error, cost)? {
        fit.model = problem.canonical(model);
        fit.relative_error = fit.model.relative_error(problem.x)?;
        let last = fit.history.last().map(|last| Progress {
            step: posterior::STEP,
            iteration: last.iteration,
            seconds: last.seconds + clock.elapsed().as_secs_f64(),
            relative_error: fit.relative_error,
        });
        fit.history.extend(last);
    }
    Ok(fit)
}

fn with_chosen_profiles(problem: &Problem<'_>, mut fit: Fit) -> Result<Fit> {
    // Outliers inflate the relative error, but not the loss of a robust noise model.
    let noise = fit.loss().min(fit.relative_error);
    (fit.model, fit.cones) = profiles::choose(problem, fit.model, noise)?;
    if fit.cones.iter().any(Option::is_some) {
        fit.relative_error = fit.model.relative_error(problem.x)?;
        fit.history
            .last_mut()
            .into_iter()
            .for_each(|last| last.relative_error = fit.relative_error);
        if let Some(guard) = &mut fit.guard {
            *guard = guard::describe(problem, &fit.model, guard.weight)?;
        }
    }
    Ok(fit)
}

/// A method that ends by truncating its factors, or is stopped early, can leave a model further
/// from the data than zero is. That model gets the scale that fits best, which may be zero.
fn no_worse_than_zero(x: &Tensor<'_>, fit: Fit) -> Result<Fit> {
    if fit.relative_error <= 1.0 {
        return Ok(fit);
    }
    // At scale t the squared error is 1 − 2·t·overlap + t²·size, and two scales give both terms.
    let [ahead, behind] = [fit.relative_error, fit.model.scaled(-1.0).relative_error(x)?];
    let overlap = (behind.powi(2) - ahead.powi(2)) / 4.0;
    let size = (behind.powi(2) + ahead.powi(2)) / 2.0 - 1.0;
    let model = fit.model.scaled((overlap / size).max(0.0));
    Ok(match model.relative_error(x)? {
        relative_error @ ..=1.0 => Fit { model, relative_error, ..fit },
        _ => Fit { model: fit.model.scaled(0.0), relative_error: 1.0, ..fit },
    })
}

/// Scores every start on the tensor itself, and keeps the best.
fn best_of(problem: &Problem<'_>, candidates: Vec<Candidate>) -> Result<Fit> {
    let tidy = |start: Candidate| Candidate { model: problem.canonical(start.model), ..start };
    let candidates: Vec<_> = candidates.into_iter().map(tidy).collect();
    let models: Vec<_> = candidates.iter().map(|start| start.model.weighted_factors()).collect();
    let errors = problem.x.residual_sums_of_squares(&models)?.into_iter();
    drop(models);
    let errors = errors.map(|sum| sum.sqrt() / problem.x.norm());
    let mut scored: Vec<_> = errors
        .zip(candidates)
        .filter(|(error, start)| (error + start.loss.unwrap_or(0.0)).is_finite())
        .collect();
    let losses = Vec::from_iter(scored.iter().map(|(error, start)| start.loss.unwrap_or(*error)));
    let lowest = (0..scored.len()).min_by(|&a, &b| losses[a].total_cmp(&losses[b]));
    let best = lowest.ok_or(Error::Breakdown)?;
    let starts = (scored.iter().zip(losses))
        .map(|((error, start), loss)| {
            let Matching { congruence, partners, .. } =
                crate::congruence(&scored[best].1.model, &start.model)?;
            let least_congruence =
                partners.iter().flatten().fold(1.0, |least: f64, partner| least.min(partner.1));
            Ok(Start {
                relative_error: *error,
                loss,
                congruence,
                least_congruence,
                stop: start.stop,
            })
        })
        .collect::<Result<_>>()?;
    let (relative_error, Candidate { model, iterations, stop, history, .. }) =
        scored.swap_remove(best);
    Ok(Fit {
        model,
        relative_error,
        iterations,
        stop,
        seconds: 0.0,
        history,
        starts,
        guard: None,
        cones: Vec::new(),
    })
}
