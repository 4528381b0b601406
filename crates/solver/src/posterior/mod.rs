//! The estimate for noisy data: the mean of the posterior, under priors that the data choose.
//!
//! 1. Least squares gives a start and the size of the noise.
//! 2. Chains draw models that the data allow ([`sampler`], [`chain`], [`unknowns`], [`prior`]).
//! 3. The draws' components are matched and averaged ([`draws`]).
//! 4. The average is made a model that obeys the constraints and fits the data ([`nearest`]).

mod chain;
mod compression;
mod conjugate;
mod draws;
mod nearest;
mod prior;
mod sampler;
mod slice;
mod unknowns;

pub(crate) use draws::{Components, match_all};
pub(crate) use sampler::{EXACT, Plan, Sampler, noise_variance};

use crate::problem::Problem;
use crate::{Model, Result};

/// The name of the step, for the monitor and the history.
pub(crate) const STEP: &str = "posterior";

/// The chains may cost this many times as much as the least-squares fit. If that fit was cheap, the
/// components are well determined, and a few sweeps locate them as well as many.
const BUDGET: f64 = 1.8;

/// The range of the total sweeps of all chains. Fewer would not leave the start; more gain nothing.
const SWEEPS: [usize; 2] = [40, 750];

/// There is one chain for every this many sweeps, up to `MAX_CHAINS`.
const CHAIN_LENGTH: usize = 150;
const MAX_CHAINS: usize = 5;

/// The posterior mean, from a least-squares model that has this relative `error` and took `cost`
/// operations. `None` if the least-squares model should be kept, as on exact data.
pub(crate) fn estimate(
    problem: &Problem<'_>,
    start: &Model,
    error: f64,
    cost: f64,
) -> Result<Option<Model>> {
    if error < EXACT {
        return Ok(None);
    }
    let sampler = Sampler::new(problem, problem.factors_of(start), error)?;
    let sweeps = sampler.affordable(BUDGET * cost).clamp(SWEEPS[0], SWEEPS[1]);
    let chains = (sweeps / CHAIN_LENGTH).clamp(1, MAX_CHAINS);

    let mut sample = sampler.sample(STEP, Plan { chains, sweeps: sweeps / chains })?;

    let centre =
        draws::centre(Components::of(&sample.last), &mut sample.draws, &sampler.structure.signs);
    let factors = nearest::constrained(&centre, &sample.last, &sampler.structure);
    // The draws scatter about the best fit, so their mean should be no further from it than they
    // are. Nor should it be worse than no model at all.
    let allowed = (sample.squared_error + (sample.squared_error - error * error).abs()).min(1.0);
    let factors = sampler
        .on_target(|target| nearest::fitting(factors, target, allowed, &mut problem.driver(0)))?;

    factors.map(|factors| problem.model_of(&factors)).transpose()
}
