//! Reading a rank from the errors of successive fits.

use std::fmt;

use super::{ModeTrial, RankTrial};
use crate::Tensor;

/// A relative error below this is an exact fit. Data stored in single precision have 3e-8.
const EXACT: f64 = 1e-7;

/// The least stability of a rank that is chosen.
pub(super) const STABLE: f64 = 0.9;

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
    present: f64,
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
        Self { shape: x.shape().to_vec(), present: x.present() }
    }

    fn variance(&self, trial: &RankTrial) -> f64 {
        let unknowns = trial.rank * (self.shape.iter().map(|n| n - 1).sum::<usize>() + 1);
        trial.relative_error.powi(2) / (self.present - unknowns as f64).max(1.0)
    }

    /// The most variances that one component can gain: the spectral norm of a
    /// tensor of noise is under σ·Σ√Nᵢ.
    fn reach(&self) -> f64 {
        SAFETY * self.shape.iter().map(|&n| ((n - 1) as f64).sqrt()).sum::<f64>().powi(2)
    }

    /// That gain, as a share of the squared error.
    pub fn share(&self) -> f64 {
        self.reach() / self.present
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

    /// The ranks that the errors mark, the best founded first. The first may be unstable.
    pub fn choices(&self, trials: &[RankTrial]) -> Vec<Choice> {
        let floor = self.floor(trials).filter(|&rank| self.is_signal(trials, rank)).map(|rank| {
            let is_exact = trials[rank - 1].relative_error < EXACT;
            (rank, if is_exact { Evidence::Exact } else { Evidence::Noise })
        });
        let choice = |(rank, evidence): (usize, Evidence)| {
            let trial = &trials[rank - 1];
            let structure = match evidence {
                Evidence::Exact | Evidence::Noise => 0.0,
                _ => squares(trials, rank) - squares(trials, rank + 1),
            };
            Choice {
                rank,
                error: trial.relative_error,
                evidence,
                variance: self.variance(trial),
                structure,
            }
        };
        floor.into_iter().chain(self.above_floor(trials)).map(choice).collect()
    }

    fn is_signal(&self, trials: &[RankTrial], rank: usize) -> bool {
        !self.fits_noise(squares(trials, rank - 1), &trials[rank - 1])
    }

    /// A stable rank after which the error falls more slowly.
    fn above_floor(&self, trials: &[RankTrial]) -> Option<(usize, Evidence)> {
        let fall = |rank: usize| (squares(trials, rank - 1) / squares(trials, rank)).ln();
        // The first component is the mean of nonnegative data, whose fall says nothing.
        let slows = |rank: usize, by: f64| {
            (2..trials.len()).contains(&rank)
                && self.is_signal(trials, rank)
                && (rank + 1..=trials.len()).all(|later| fall(rank) >= by * fall(later))
        };
        if let Some(bend) = trials.iter().rfind(|t| t.stability >= STABLE && slows(t.rank, BEND)) {
            return Some((bend.rank, Evidence::Bend));
        }
        let last_stable = trials.iter().rfind(|trial| trial.stability >= VERY_STABLE)?.rank;
        slows(last_stable, 1.0).then_some((last_stable, Evidence::Stability))
    }
}

/// The squared relative error at a rank, which is 1 at rank 0.
fn squares(trials: &[RankTrial], rank: usize) -> f64 {
    rank.checked_sub(1).map_or(1.0, |index| trials[index].relative_error.powi(2))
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
