//! When an iteration ends.

use crate::Stop;

/// The relative error at which nothing is left to gain.
const ROUNDING: f64 = 1e-13;

/// A relative error that counts as exact when it stops falling: ill-conditioned
/// problems meet their rounding errors early.
pub(crate) const EXACT: f64 = 1e-10;

/// The limits of one step of an algorithm.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Limits {
    pub iterations: usize,
    /// The relative fall in the error below which an iteration has stalled.
    pub tolerance: f64,
}

/// Watches the error of an iteration.
pub(crate) struct Watch {
    limits: Limits,
    /// How many stalls in a row are convergence.
    patience: usize,
    lowest: f64,
    stalls: usize,
    iterations: usize,
}

impl Watch {
    pub fn new(limits: Limits, patience: usize) -> Self {
        Self { limits, patience, lowest: f64::INFINITY, stalls: 0, iterations: 0 }
    }

    /// Takes the squared relative error after an iteration, and says whether to stop.
    pub fn check(&mut self, squares: f64) -> Option<Stop> {
        let error = squares.sqrt();
        let tolerance = if error < EXACT { 0.1 } else { self.limits.tolerance };
        let fell = error < self.lowest * (1.0 - tolerance);
        self.stalls = if fell { 0 } else { self.stalls + 1 };
        self.lowest = self.lowest.min(error);
        self.iterations += 1;
        let stop = if self.stalls >= self.patience || error < ROUNDING {
            Stop::Converged
        } else if self.iterations >= self.limits.iterations {
            Stop::IterationLimit
        } else {
            return None;
        };
        Some(if self.lowest < EXACT { Stop::Exact } else { stop })
    }
}
