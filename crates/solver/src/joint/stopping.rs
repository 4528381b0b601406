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
    /// How many stalls in a row are convergence.
    pub patience: usize,
}

/// Watches the error of an iteration.
pub(crate) struct Watch {
    limits: Limits,
    lowest: f64,
    stalls: f64,
    iterations: usize,
}

impl Watch {
    pub fn new(limits: Limits) -> Self {
        Self { limits, lowest: f64::INFINITY, stalls: 0.0, iterations: 0 }
    }

    /// Takes the squared relative error after an iteration, and says whether to stop.
    pub fn check(&mut self, squares: f64) -> Option<Stop> {
        let error = squares.sqrt();
        let tolerance = if error < EXACT { 0.1 } else { self.limits.tolerance };
        self.stalls = if error < self.lowest * (1.0 - tolerance) {
            0.0
        } else if error > self.lowest * (1.0 + tolerance) && self.lowest >= EXACT {
            // A step that overshoots says little about convergence.
            self.stalls + 0.125
        } else {
            self.stalls + 1.0
        };
        self.lowest = self.lowest.min(error);
        self.iterations += 1;
        let stop = if self.stalls >= self.limits.patience as f64 || error < ROUNDING {
            Stop::Converged
        } else if self.iterations >= self.limits.iterations {
            Stop::IterationLimit
        } else {
            return None;
        };
        Some(if self.lowest < EXACT { Stop::Exact } else { stop })
    }
}
