//! Reading a rank from the errors of successive fits.

use std::fmt;

use super::{ModeTrial, RankTrial};
use crate::Tensor;

/// A relative error below this is an exact fit. Data stored in single precision have 3e-8.
const EXACT: f64 = 1e-7;

/// The least stability of a rank that is chosen.
const STABLE: f64 = 0.9;

/// The least stability of a rank that nothing else marks.
const VERY_STABLE: f64 = 0.97;

/// At a bend, the error falls this many times faster before than after, on a logarithmic scale.
const BEND: f64 = 3.0;

/// The safety factor on what white noise can explain.
const SAFETY: f64 = 1.3;

/// What marks a rank, from the strongest evidence to the weakest. `Display` gives a clause.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Evidence {
    /// The fit is exact.
    Exact,
    /// More components gain no more than they would from white noise.
    Noise,
    /// The error falls far more slowly after it.
    Bend,
    /// The error falls on, but the starts cease to agree.
    Stability,
}

impl fmt::Display for Evidence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Exact => "the fit is exact",
            Self::Noise => "more components fit only noise",
            Self::Bend => "the error falls far more slowly after it",
            Self::Stability => "the error falls on, but at higher ranks the starts disagree",
        })
    }
}

/// What components can gain from white noise, in a tensor of some shape.
pub(super) struct Noise {
    shape: Vec<usize>,
    present: usize,
}

/// A rank, and what the fits around it say of the residual.
pub(super) struct Choice {
    pub rank: usize,
    pub error: f64,
    pub evidence: Evidence,
    /// The variance of one entry of the residual, over ‖X‖².
    variance: f64,
    /// The squared error that a component can gain from a residual that is not white.
    structure: f64,
}

impl Noise {
    pub fn of(x: &Tensor<'_>) -> Self {
        Self { shape: x.shape().to_vec(), present: x.values().len() - x.missing() }
    }

    fn variance(&self, trial: &RankTrial) -> f64 {
        let unknowns = trial.rank * (self.shape.iter().map(|n| n - 1).sum::<usize>() + 1);
        trial.relative_error.powi(2) / self.present.saturating_sub(unknowns).max(1) as f64
    }

    /// The most variances that one component can gain: the spectral norm of a
    /// tensor of noise is under σ·Σ√Nᵢ.
    fn reach(&self) -> f64 {
        SAFETY * self.shape.iter().map(|&n| ((n - 1) as f64).sqrt()).sum::<f64>().powi(2)
    }

    /// That gain, as a share of the squared error.
    pub fn share(&self) -> f64 {
        self.reach() / self.present as f64
    }

    /// Whether `trial` beats a squared error of `before` by no more than noise would let it.
    fn fits_noise(&self, before: f64, trial: &RankTrial) -> bool {
        let gain = before - trial.relative_error.powi(2);
        // Few entries leave so little to judge by that any gain would pass.
        gain <= (self.reach() * self.variance(trial)).min(0.25 * before)
    }

    /// The rank that is exact, or after which the last components fit only noise.
    fn floor(&self, trials: &[RankTrial]) -> Option<usize> {
        if let Some(exact) = trials.iter().find(|trial| trial.relative_error < EXACT) {
            return Some(exact.rank);
        }
        let idle = trials
            .windows(2)
            .rev()
            .take_while(|t| self.fits_noise(t[0].relative_error.powi(2), &t[1]));
        idle.last().map(|pair| pair[0].rank)
    }

    /// Whether the curve has run far enough past its floor to show it.
    pub fn has_seen_enough(&self, trials: &[RankTrial]) -> bool {
        let past = |rank: usize| if trials[rank - 1].relative_error < EXACT { 1 } else { 2 };
        self.floor(trials).is_some_and(|rank| trials.len() >= rank + past(rank))
    }

    pub fn choose(&self, trials: &[RankTrial]) -> Option<Choice> {
        let squares =
            |rank: usize| rank.checked_sub(1).map_or(1.0, |i| trials[i].relative_error.powi(2));
        let is_real = |&rank: &usize| {
            trials[rank - 1].stability >= STABLE
                && !self.fits_noise(squares(rank - 1), &trials[rank - 1])
        };
        let choice = |rank: usize, evidence: Evidence| {
            let (trial, is_white) =
                (&trials[rank - 1], matches!(evidence, Evidence::Exact | Evidence::Noise));
            let structure = if is_white { 0.0 } else { squares(rank) - squares(rank + 1) };
            Choice {
                rank,
                error: trial.relative_error,
                evidence,
                variance: self.variance(trial),
                structure,
            }
        };
        if let Some(rank) = self.floor(trials).filter(is_real) {
            let is_exact = trials[rank - 1].relative_error < EXACT;
            return Some(choice(rank, if is_exact { Evidence::Exact } else { Evidence::Noise }));
        }
        // The first component is the mean of nonnegative data, whose fall says nothing.
        let candidates = (2..trials.len()).rev().filter(is_real);
        let fall = |rank: usize| (squares(rank - 1) / squares(rank)).ln();
        let slows = |rank: usize, by: f64| {
            (rank + 1..=trials.len()).all(|later| fall(rank) >= by * fall(later))
        };
        if let Some(rank) = candidates.clone().find(|&rank| slows(rank, BEND)) {
            return Some(choice(rank, Evidence::Bend));
        }
        let last_stable = trials.iter().rfind(|trial| trial.stability >= VERY_STABLE)?.rank;
        let is_candidate = candidates.into_iter().any(|rank| rank == last_stable);
        (is_candidate && slows(last_stable, 1.0)).then(|| choice(last_stable, Evidence::Stability))
    }
}

impl Choice {
    /// How many singular values of an unfolding of this size stand above the residual's.
    pub fn dimensions(&self, spectrum: &[f64], rows: usize, columns: usize) -> usize {
        let edge = self.gain(rows, columns).max(EXACT * EXACT);
        spectrum.iter().filter(|&value| value * value > edge).count()
    }

    /// Whether the error shows that F, in a mode of this size, has lost a column that it needs.
    pub fn misses_column(&self, size: usize, before: &ModeTrial, after: &ModeTrial) -> bool {
        let loss = after.relative_error.powi(2) - before.relative_error.powi(2);
        let allowed = (before.rank - after.rank) as f64 * self.gain(size, self.rank);
        after.relative_error >= EXACT && loss > allowed
    }

    /// The most that one direction can gain from a matrix of the residual's entries.
    fn gain(&self, rows: usize, columns: usize) -> f64 {
        let reach = (rows as f64).sqrt() + (columns as f64).sqrt();
        (SAFETY * reach * reach * self.variance).max(self.structure)
    }
}
