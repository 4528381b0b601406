//! Reading a rank from the errors of successive fits.

use std::fmt;

use super::trials::{ModeTrial, RankTrial};
use crate::Tensor;

/// A relative error below this is an exact fit. Data stored in single precision have 3e-8.
const SINGLE_PRECISION: f64 = 1e-7;

/// The least stability of a rank that is chosen.
pub(super) const STABLE: f64 = 0.9;

/// The least stability of a rank that nothing else marks.
const VERY_STABLE: f64 = 0.97;

/// At a bend, the error falls this many times faster before than after, on a logarithmic scale.
const BEND: f64 = 3.0;

/// The spectral norm of noise of unit variance is under Σ√Nᵢ on average, and seldom passes that by more than this.
const FLUCTUATION: f64 = 1.0;

/// Few entries leave so little to judge by that any gain would pass for noise. One that
/// takes this share of the squared error never does.
const SURE_GAIN: f64 = 0.25;

/// A rank is ruled out if its held-out error is this many times a lower rank's.
const OVERFITTED: f64 = 1.1;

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
    /// Whether the fit is exact, or higher ranks gain only what white noise allows.
    pub is_white: bool,
    /// The squared error with one component fewer.
    below: f64,
    /// The variance of one entry of the residual, over ‖X‖².
    variance: f64,
}

impl Noise {
    pub fn of(x: &Tensor<'_>) -> Self {
        Self { shape: x.shape().to_vec(), present: x.present() }
    }

    fn variance(&self, trial: &RankTrial) -> f64 {
        let unknowns = trial.rank * (self.shape.iter().map(|n| n - 1).sum::<usize>() + 1);
        trial.relative_error.powi(2) / (self.present - unknowns as f64).max(1.0)
    }

    /// The most variances that one component can gain.
    fn reach(&self) -> f64 {
        squared_spectral_norm(self.shape.iter().map(|&size| (size - 1) as f64))
    }

    /// That gain, as a share of the squared error.
    pub fn share(&self) -> f64 {
        self.reach() / self.present
    }

    /// Whether `trial` beats a squared error of `before` by no more than noise would let it.
    fn fits_noise(&self, before: f64, trial: &RankTrial) -> bool {
        let gain = before - trial.relative_error.powi(2);
        // Few entries leave so little to judge by that any gain would pass.
        gain <= (self.reach() * self.variance(trial)).min(SURE_GAIN * before)
    }

    /// The rank that is exact, or after which the last components fit only noise.
    fn floor(&self, trials: &[RankTrial]) -> Option<usize> {
        if let Some(exact) = trials.iter().find(|trial| trial.relative_error < SINGLE_PRECISION) {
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
        let past =
            |rank: usize| if trials[rank - 1].relative_error < SINGLE_PRECISION { 1 } else { 2 };
        self.floor(trials).is_some_and(|rank| trials.len() >= rank + past(rank))
    }

    /// The ranks that the errors mark, the best founded first. The first may be unstable.
    pub fn choices(&self, trials: &[RankTrial]) -> Vec<(usize, Evidence)> {
        let floor = self.floor(trials).filter(|&rank| self.is_signal(trials, rank)).map(|rank| {
            let is_exact = trials[rank - 1].relative_error < SINGLE_PRECISION;
            (rank, if is_exact { Evidence::Exact } else { Evidence::Noise })
        });
        floor.into_iter().chain(self.above_floor(trials)).collect()
    }

    pub fn around(&self, trials: &[RankTrial], rank: usize) -> Choice {
        let trial = &trials[rank - 1];
        Choice {
            rank,
            error: trial.relative_error,
            is_white: self.floor(trials).is_some_and(|floor| floor <= rank),
            below: squared_error(trials, rank - 1),
            variance: self.variance(trial),
        }
    }

    fn is_signal(&self, trials: &[RankTrial], rank: usize) -> bool {
        !self.fits_noise(squared_error(trials, rank - 1), &trials[rank - 1])
    }

    /// A stable rank after which the error falls more slowly.
    fn above_floor(&self, trials: &[RankTrial]) -> Option<(usize, Evidence)> {
        let fall =
            |rank: usize| (squared_error(trials, rank - 1) / squared_error(trials, rank)).ln();
        // The first component is the mean of nonnegative data, whose fall says nothing.
        let slows = |rank: usize, by: f64| {
            (2..trials.len()).contains(&rank)
                && self.is_signal(trials, rank)
                && !is_overfitted(trials, rank)
                && (rank + 1..=trials.len()).all(|later| fall(rank) >= by * fall(later))
        };
        if let Some(bend) = trials.iter().rfind(|t| t.stability >= STABLE && slows(t.rank, BEND)) {
            return Some((bend.rank, Evidence::Bend));
        }
        let last_stable = trials
            .iter()
            .rfind(|trial| trial.stability >= VERY_STABLE && !is_overfitted(trials, trial.rank))?
            .rank;
        slows(last_stable, 1.0).then_some((last_stable, Evidence::Stability))
    }
}

/// The squared relative error at a rank, which is 1 at rank 0.
fn squared_error(trials: &[RankTrial], rank: usize) -> f64 {
    rank.checked_sub(1).map_or(1.0, |index| trials[index].relative_error.powi(2))
}

fn is_overfitted(trials: &[RankTrial], rank: usize) -> bool {
    let lower = trials[..rank - 1].iter().filter_map(|trial| trial.held_out_error);
    let best = lower.fold(f64::INFINITY, f64::min);
    trials[rank - 1].held_out_error.is_some_and(|error| error > OVERFITTED * best)
}

/// The most that a term of rank one can gain from noise of unit variance, of these sizes.
fn squared_spectral_norm(sizes: impl IntoIterator<Item = f64>) -> f64 {
    (sizes.into_iter().map(f64::sqrt).sum::<f64>() + FLUCTUATION).powi(2)
}

impl Choice {
    /// How many singular values of an unfolding of this size stand above the residual's.
    pub fn dimensions(&self, spectrum: &[f64], rows: usize, columns: f64) -> usize {
        let edge = self.variance * squared_spectral_norm([rows as f64, columns]);
        spectrum.iter().filter(|&value| value * value > edge.max(SINGLE_PRECISION.powi(2))).count()
    }

    /// Whether the error shows that F, in a mode of this size, has lost a column that it needs.
    pub fn misses_column(&self, size: usize, before: &ModeTrial, after: &ModeTrial) -> bool {
        let loss = after.relative_error.powi(2) - before.relative_error.powi(2);
        after.relative_error >= SINGLE_PRECISION
            && loss > self.noise_in(size, after.rank..before.rank)
    }

    /// Whether white noise explains the error at a multirank.
    pub fn allows(&self, shape: &[usize], multirank: &[usize], error: f64) -> bool {
        let lost = shape
            .iter()
            .zip(multirank)
            .map(|(&size, &m)| self.noise_in(size, m..self.rank.min(size)));
        error < SINGLE_PRECISION || error.powi(2) - self.error.powi(2) <= lost.sum()
    }

    /// The most that some columns of F, counted from 0, can gain from white noise. Each
    /// is free in what the earlier ones leave of the mode, and of the components.
    fn noise_in(&self, size: usize, columns: std::ops::Range<usize>) -> f64 {
        let reach =
            |column: usize| squared_spectral_norm([size, self.rank].map(|n| (n - column) as f64));
        self.variance * columns.map(reach).sum::<f64>()
    }

    /// Whether other multiranks are worth weighing. They are not if the fit is exact,
    /// nor if a residual of white noise has shown a dependence.
    pub fn leaves_open(&self, is_free: bool) -> bool {
        !self.is_white || (is_free && self.error >= SINGLE_PRECISION)
    }

    /// Whether a model with this error is still better than one with a component fewer.
    pub fn is_viable(&self, error: f64) -> bool {
        error * error < self.below
    }

    /// What the last component takes from the squared error.
    pub fn component_gain(&self) -> f64 {
        (self.below - self.error.powi(2)).max(f64::MIN_POSITIVE)
    }

    pub fn cost(&self, error: f64) -> f64 {
        error.max(SINGLE_PRECISION) / self.error.max(SINGLE_PRECISION) - 1.0
    }
}
