//! A Markov chain over every F and B, their priors, and the noise level.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::prior::standard_gamma;
use super::unknowns::Unknowns;
use crate::Result;
use crate::constraint::{Factor, gamma};
use crate::linalg::{dot, entries};
use crate::target::Target;

/// Below this, ‖X‖² − 2⟨X, model⟩ + ‖model‖² is too imprecise to update the noise level from.
const RESOLVED: f64 = 1e-10;

/// The most that a start's zeros are lifted, as a share of a typical entry.
const MAX_LIFT: f64 = 0.3;

/// The cost of moving one entry, in operations.
const MOVE_COST: f64 = 1500.0;
/// The cost of a sweep's allocations and calls in each mode, in operations.
const OVERHEAD: f64 = 100_000.0;

/// Independent normal noise on X/‖X‖.
#[derive(Debug, Clone, Copy)]
pub(super) struct Noise {
    pub variance: f64,
    /// The effective number of entries from which the variance is estimated.
    pub entries: f64,
}

pub(super) struct Chain<'a> {
    pub factors: Vec<Factor>,
    /// The squared error of `factors` on the target.
    pub squared_error: f64,
    unknowns: Vec<Unknowns>,
    noise: Noise,
    target: &'a dyn Target,
    rng: ChaCha8Rng,
}

impl<'a> Chain<'a> {
    pub fn new(
        start: &[Factor],
        target: &'a dyn Target,
        noise: Noise,
        mut rng: ChaCha8Rng,
    ) -> Self {
        let lift = noise.variance.sqrt().min(MAX_LIFT);
        let share = |squared: &f64| squared.sqrt().max(lift).powf(1.0 / start.len() as f64);
        let lengths: Vec<_> = gamma(start, &[]).diag().iter().map(share).collect();
        let unknowns: Vec<_> =
            start.iter().map(|x| Unknowns::new(x, &lengths, lift, &mut rng)).collect();
        let factors = unknowns.iter().map(Unknowns::factor).collect();
        Self {
            factors,
            squared_error: noise.variance * noise.entries,
            unknowns,
            noise,
            target,
            rng,
        }
    }

    /// Moves each mode in turn, and then the noise level.
    pub fn sweep(&mut self, learns_shapes: bool) -> Result<()> {
        let (mut visit, rng) = (self.target.visit(), &mut self.rng);
        let mut squared_error = 0.0;
        for (mode, unknowns) in self.unknowns.iter_mut().enumerate() {
            let equations = visit(mode, &self.factors)?;
            unknowns.learn(learns_shapes, rng);
            unknowns.sample(&equations, self.noise.variance.recip(), rng);
            self.factors[mode] = unknowns.factor();
            if mode + 1 == self.factors.len() {
                let terms = equations.gradient(&self.factors[mode]) - &equations.mttkrp;
                squared_error = self.target.squared_norm()
                    + dot(entries(&terms), entries(self.factors[mode].a()));
            }
        }
        if squared_error.min(self.squared_error) > RESOLVED {
            let gamma = standard_gamma(0.5 * self.noise.entries);
            self.noise.variance = 0.5 * squared_error / rng.sample(gamma);
            self.squared_error = squared_error;
        }
        Ok(())
    }
}

/// The operations of a sweep, roughly.
pub(super) fn sweep_cost(factors: &[Factor], target: &dyn Target) -> f64 {
    let of_mode = |factor: &Factor| {
        let (f, b) = (factor.f().len() as f64, factor.b().len() as f64);
        let moves = 2.0 * b + if factor.unknown.has_f() { f } else { 0.0 };
        MOVE_COST * moves + 10.0 * (f * factor.rank() as f64 + b * b) + OVERHEAD
    };
    target.cost(factors[0].rank()) + factors.iter().map(of_mode).sum::<f64>()
}
