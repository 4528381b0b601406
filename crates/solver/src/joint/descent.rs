//! The local solver: leap, correct with a sweep, and keep the result if it is better.
//!
//! Sweeps alone crawl along the curved valleys that collinear factors make. A
//! leap along the valley lands on its wall, and the sweep that follows brings
//! it back to the floor. The first leaps repeat the last move (extrapolation,
//! as in arXiv 2001.04321). Once they have cost as much as a few Gauss–Newton
//! steps would, those take over.

use super::factor::{Factor, balance};
use super::missing::Approximation;
use super::newton::{Quadratic, is_affordable, system_size};
use super::stopping::{Limits, Watch};
use super::target::Target;
use crate::linalg::{Dense, RowSolver, cp_entries, dot};
use crate::{Stop, seed};

/// Some factors on their way to a local minimum.
#[derive(Debug, Clone)]
pub(crate) struct Descent {
    pub factors: Vec<Factor>,
    /// The factors before the last move, while leaps extrapolate.
    previous: Option<Vec<Factor>>,
    nonnegative: bool,
    momentum: f64,
    damping: f64,
    /// The operations so far, roughly.
    pub spent: f64,
    seed: u64,
    draws: usize,
}

impl Descent {
    pub fn new(factors: Vec<Factor>, nonnegative: bool, seed: u64) -> Self {
        let (momentum, damping) = (0.5, 1e-4);
        let mut descent = Self {
            factors: Vec::new(),
            previous: None,
            nonnegative,
            momentum,
            damping,
            spent: 0.0,
            seed,
            draws: 0,
        };
        descent.accept(factors);
        descent.previous = None;
        descent
    }

    /// Iterates to the limits, showing `observe` each squared error. Returns the last, and why.
    pub fn run(
        &mut self,
        target: &Target<'_>,
        limits: Limits,
        mut observe: impl FnMut(&Self, f64),
    ) -> (f64, Stop) {
        let (mut watch, mut squares) = (Watch::new(limits), f64::INFINITY);
        loop {
            squares = self.step(target, squares);
            observe(self, squares);
            if let Some(stop) = watch.check(squares) {
                return (squares, stop);
            }
        }
    }

    /// One iteration from factors whose squared error is `squares`, or unknown if infinite.
    fn step(&mut self, target: &Target<'_>, squares: f64) -> f64 {
        let size = system_size(&self.factors);
        let newton_cost = 2.0 * (size as f64).powi(3);
        let use_newton = self.spent >= 2.0 * newton_cost && is_affordable(&self.factors);
        let solver = match (self.nonnegative, use_newton) {
            (false, _) => RowSolver::Real,
            (true, true) => RowSolver::ActiveSet,
            (true, false) => RowSolver::Hals,
        };
        let leap = match (squares.is_finite(), use_newton) {
            (false, _) => None,
            (true, true) => self.newton(target, squares, solver),
            (true, false) => self.extrapolate(target, squares, solver),
        };
        let (factors, squares) = leap.unwrap_or_else(|| {
            let mut factors = self.factors.clone();
            let squares = target.sweep(&mut factors, solver);
            (factors, squares)
        });
        self.spent += self.sweep_cost(target) + if use_newton { newton_cost } else { 0.0 };
        self.accept(factors);
        squares
    }

    /// The operations of a sweep, roughly, counting the slow ones several times.
    fn sweep_cost(&self, target: &Target<'_>) -> f64 {
        let rank = self.factors[0].rank();
        let rows: usize = self.factors.iter().map(|factor| factor.a().nrows()).sum();
        (4 * target.size() * rank + 40 * rows * rank * rank + 100_000) as f64
    }

    fn extrapolate(
        &mut self,
        target: &Target<'_>,
        squares: f64,
        solver: RowSolver,
    ) -> Option<(Vec<Factor>, f64)> {
        let floor = if self.nonnegative { 0.0 } else { f64::NEG_INFINITY };
        let onward = |x: f64, before: f64| (x + self.momentum * (x - before)).max(floor);
        let mut factors: Vec<_> = (self.factors.iter().zip(self.previous.take()?))
            .map(|(factor, before)| factor.combined(before.f(), before.b(), onward))
            .collect();
        let after = target.sweep(&mut factors, solver);
        let better = after < squares;
        self.momentum = if better { (self.momentum * 1.05).min(1.0) } else { self.momentum / 1.5 };
        better.then_some((factors, after))
    }

    fn newton(
        &mut self,
        target: &Target<'_>,
        squares: f64,
        solver: RowSolver,
    ) -> Option<(Vec<Factor>, f64)> {
        self.previous = None;
        let quadratic = Quadratic::new(target, &self.factors, self.nonnegative);
        for _ in 0..3 {
            let mut factors = quadratic.step(self.damping);
            let after = target.sweep(&mut factors, solver);
            // At a minimum, rounding decides which is lower; more damping would not help.
            if after < squares * (1.0 + 1e-11) {
                self.damping = (self.damping / 4.0).max(1e-15);
                return Some((factors, after));
            }
            self.damping = (self.damping * 5.0).min(1.0);
        }
        None
    }

    fn accept(&mut self, mut factors: Vec<Factor>) {
        balance(&mut factors, || {
            self.draws += 1;
            seed::stream(self.seed, "revival", self.draws)
        });
        self.previous = Some(std::mem::replace(&mut self.factors, factors));
    }
}

impl Approximation for Descent {
    fn improve(&mut self, y: Dense<'_>, squares: f64, parallel: bool) {
        let energy = dot(&y.values, &y.values);
        self.step(&Target::whole(y, 1.0, energy, parallel), squares);
    }

    fn expand(&self, parallel: bool) -> Vec<f64> {
        let factors: Vec<_> = self.factors.iter().map(|factor| factor.a().clone()).collect();
        cp_entries(&factors, parallel)
    }
}
