//! Draws from the posterior, by short chains whose starts are already spread as widely as it is.
//!
//! A chain soon forgets its start in every direction but the curved valleys that collinear
//! factors make, which it would take thousands of sweeps to cross. Least squares crosses them
//! at once. So each chain but the first starts from a fit to the data plus fresh noise of the
//! same size (a parametric bootstrap). A second fit, from scratch, finds other minima as good.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::chain::{Chain, Noise, sweep_cost};
use super::compression;
use super::draws::Components;
use crate::constraint::{Factor, Form, Structure};
use crate::data::Storage;
use crate::driver::Driver;
use crate::joint::{Tucker, refit};
use crate::linalg::map_range;
use crate::problem::Problem;
use crate::target::{self, Target};
use crate::{Result, seed};

/// The relative error at which data count as exact, and the least noise that a chain assumes.
pub(crate) const EXACT: f64 = 1e-8;

/// The share of a chain that is discarded.
const BURN_IN: f64 = 0.5;
/// The share of a chain that runs before the priors' shapes are learned. Any sooner, the exact
/// zeros of least squares would suggest a sparsity that is not there.
const WARM_UP: f64 = 0.05;

/// The most draws that a chain keeps.
const DRAWS: usize = 40;
/// The most numbers in all the draws together: 256 MB.
const DRAWN_VALUES: usize = 1 << 25;

/// Chains run on the core if that makes a sweep this many times cheaper.
const CORE_GAIN: f64 = 1.5;

/// A refit has stalled when an iteration raises the log likelihood by less than this.
const STALL: f64 = 0.02;

/// A chain starts at the fit from scratch, unless its log likelihood is more than this below that
/// of the refit from the known factors.
const RIVAL: f64 = 8.0;

/// How much to sample.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Plan {
    pub chains: usize,
    pub sweeps: usize,
}

pub(crate) struct Sample {
    pub draws: Vec<Components>,
    /// The mean of the draws' squared errors.
    pub(super) squared_error: f64,
    /// Where the first chain ended.
    pub(super) last: Vec<Factor>,
}

/// What the chains of one tensor share.
pub(crate) struct Sampler<'a> {
    problem: &'a Problem<'a>,
    pub structure: Structure,
    /// A model of X/‖X‖ that fits about as well as any.
    pub fitted: Vec<Factor>,
    noise: Noise,
    whole: Box<dyn Target + 'a>,
    core: Option<Tucker>,
    uses_core: bool,
}

impl<'a> Sampler<'a> {
    pub fn new(problem: &'a Problem<'a>, fitted: Vec<Factor>, relative_error: f64) -> Result<Self> {
        let (x, parallel, structure) = (problem.x, problem.params.parallel, problem.structure());
        let whole = target::of_tensor(x, parallel)?;
        let core = compression::around(problem, &fitted, &*whole)?;
        let is_cheaper = |core: &Tucker| {
            CORE_GAIN * sweep_cost(&fitted, &core.target(false)) < sweep_cost(&fitted, &*whole)
        };
        let uses_core = match (x.storage(), &core) {
            (Storage::Blocks, None) => {
                let reason = "it would read the blocks thousands of times at this rank; \
                              lower the rank, or hold the tensor in memory";
                return Err(problem.params.unsupported(reason));
            }
            (Storage::Blocks, Some(_)) => true,
            (_, core) => x.is_complete() && core.as_ref().is_some_and(is_cheaper),
        };
        let variance = noise_variance(&structure, x.present(), relative_error.max(EXACT));
        // Imputed entries carry no information, so on a core the variance is scaled up to match.
        let share = if uses_core { whole.share_present() } else { 1.0 };
        let noise = Noise { variance: variance / share, entries: x.present() * share };
        Ok(Self { problem, structure, fitted, noise, whole, core, uses_core })
    }

    /// The noise variance at which a complete tensor would be as informative as this one.
    fn variance_if_complete(&self) -> f64 {
        let x = self.problem.x;
        self.noise.variance * self.noise.entries * x.cells() / x.present().powi(2)
    }

    /// Calls `work` with the target that the chains fit: the core or the whole tensor.
    pub(super) fn on_target<T>(&self, work: impl FnOnce(&dyn Target) -> T) -> T {
        match self.core.as_ref().filter(|_| self.uses_core) {
            Some(core) => work(&core.target(self.problem.params.parallel)),
            None => work(&*self.whole),
        }
    }

    /// The sweeps that so many operations pay for.
    pub fn affordable(&self, operations: f64) -> usize {
        (operations / self.on_target(|target| sweep_cost(&self.fitted, target))) as usize
    }

    /// Runs the chains. `step` names the work, for the monitor and the random streams.
    pub fn sample(&self, step: &'static str, plan: Plan) -> Result<Sample> {
        let run = |index| self.on_target(|target| self.run_chain(target, step, plan, index));
        let mut chains = map_range(plan.chains, self.problem.params.parallel, &run).into_iter();
        let mut sample = chains.next().expect("there is a chain")?;
        for chain in chains {
            let chain = chain?;
            sample.draws.extend(chain.draws);
            sample.squared_error += chain.squared_error;
        }
        Ok(Sample { squared_error: sample.squared_error / plan.chains as f64, ..sample })
    }

    /// A fit to the core plus fresh noise.
    fn bootstrap(
        &self,
        mut core: Tucker,
        step: &'static str,
        driver: &mut Driver<'_>,
        rng: &mut ChaCha8Rng,
    ) -> Result<Vec<Factor>> {
        let variance = self.variance_if_complete();
        for x in core.core.values.to_mut() {
            *x += variance.sqrt() * rng.sample::<f64, _>(StandardNormal);
        }
        let tolerance = STALL / self.noise.entries;
        let [near, fresh] =
            refit((&core, &self.structure), &self.fitted, (step, tolerance), driver, rng)?;
        Ok(if fresh.1 <= near.1 + 2.0 * RIVAL * variance { fresh.0 } else { near.0 })
    }

    fn run_chain(
        &self,
        target: &dyn Target,
        step: &'static str,
        plan: Plan,
        index: usize,
    ) -> Result<Sample> {
        let mut driver = self.problem.driver(index);
        let mut rng = seed::stream(self.problem.seed, step, index);
        let start = match &self.core {
            Some(core) if index > 0 => self.bootstrap(core.clone(), step, &mut driver, &mut rng)?,
            _ => self.fitted.clone(),
        };
        let mut chain = Chain::new(&start, target, self.noise, rng);
        let [warm_up, burn_in] =
            [WARM_UP, BURN_IN].map(|share| (share * plan.sweeps as f64) as usize);
        let values = plan.chains * start.iter().map(|factor| factor.a().len()).sum::<usize>();
        let spacing = (plan.sweeps - burn_in).div_ceil((DRAWN_VALUES / values).clamp(2, DRAWS));
        let (mut draws, mut total) = (Vec::new(), 0.0);
        for sweep in 0..plan.sweeps {
            chain.sweep(sweep >= warm_up)?;
            driver.advance(step, 1, Some(chain.squared_error.sqrt()))?;
            if sweep >= burn_in && (plan.sweeps - 1 - sweep).is_multiple_of(spacing) {
                draws.push(Components::of(&chain.factors));
                total += chain.squared_error;
            }
        }
        Ok(Sample { squared_error: total / draws.len() as f64, draws, last: chain.factors })
    }
}

/// The noise variance of an entry of X/‖X‖: the squared error over the degrees of freedom.
pub(crate) fn noise_variance(structure: &Structure, present: f64, relative_error: f64) -> f64 {
    let rank = structure.rank;
    let of_mode = |(form, &size): (&Form, &usize)| match form {
        Form::Free => size * rank,
        &Form::Rank(m) => m * (size + rank - m),
        Form::Fixed(f) => f.ncols().min(size) * rank,
    };
    let unknowns: usize = structure.forms.iter().zip(&structure.shape).map(of_mode).sum();
    let scales = rank * (structure.shape.len() - 1);
    relative_error.powi(2) / (present + scales as f64 - unknowns as f64).max(1.0)
}
