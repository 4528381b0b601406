//! When an iteration ends.

use crate::names::named;

/// The relative error at which nothing is left to gain.
const NOTHING_LEFT: f64 = 1e-13;

/// A relative error that counts as exact when it stops falling: ill-conditioned
/// problems meet their rounding errors early.
pub(crate) const EXACT_ERROR: f64 = 1e-10;

/// Below [`EXACT_ERROR`], an iteration must gain this share of the error to be worth another.
const EXACT_TOLERANCE: f64 = 0.1;

/// The least share of the data that a tolerance is measured against, so that it never vanishes.
const LEAST_EXPLAINED: f64 = 1e-3;

/// A step that overshoots says little about convergence, so it counts as this part of a stall.
const OVERSHOOT: f64 = 0.125;

/// Why a fit stopped.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stop {
    /// The error reached the level of rounding.
    Exact,
    /// The error changed by less than the tolerance.
    Converged,
    /// Every allowed iteration was used, as it always is under the paper's protocol.
    IterationLimit,
}

named!(Stop, "stop reason", Exact => "exact", Converged => "converged", IterationLimit => "iteration limit");

/// The limits of one stage of an algorithm.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Limits {
    pub iterations: usize,
    /// The relative fall in the error below which an iteration has stalled.
    pub tolerance: f64,
    /// How many stalls in a row are convergence.
    pub patience: usize,
}

impl Limits {
    /// The tolerance at a relative error. If the model explains less than half the sum of squares,
    /// as with sparse counts, a gain is measured against the explained part.
    pub fn tolerance_at(&self, error: f64) -> f64 {
        let explained = (error.powi(-2) - 1.0).clamp(LEAST_EXPLAINED, 1.0);
        if error < EXACT_ERROR { EXACT_TOLERANCE } else { self.tolerance * explained }
    }
}

/// Follows the error of an iteration, to say when it has ended.
pub(super) struct Convergence {
    limits: Limits,
    lowest: f64,
    stalls: f64,
    iterations: usize,
}

impl Convergence {
    pub fn new(limits: Limits) -> Self {
        Self { limits, lowest: f64::INFINITY, stalls: 0.0, iterations: 0 }
    }

    /// Takes the relative error after an iteration, and says whether to stop.
    pub fn check(&mut self, error: f64) -> Option<Stop> {
        let tolerance = self.limits.tolerance_at(error);
        self.stalls = if error < self.lowest * (1.0 - tolerance) {
            0.0
        } else if error > self.lowest * (1.0 + tolerance) && self.lowest >= EXACT_ERROR {
            self.stalls + OVERSHOOT
        } else {
            self.stalls + 1.0
        };
        self.lowest = self.lowest.min(error);
        self.iterations += 1;
        let stop = if self.stalls >= self.limits.patience as f64 || error < NOTHING_LEFT {
            Stop::Converged
        } else if self.iterations >= self.limits.iterations {
            Stop::IterationLimit
        } else {
            return None;
        };
        Some(if self.lowest < EXACT_ERROR { Stop::Exact } else { stop })
    }
}
