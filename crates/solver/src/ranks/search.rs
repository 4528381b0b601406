//! The settings of a search for the ranks, and of its fits.

use super::choice::Noise;
use crate::{Fit, GapRule, Monitor, Params, Tensor, seed};

/// The highest rank that is tried, unless told.
const MAX_RANK: usize = 10;

/// The starts at each rank, unless told.
const STARTS: usize = 6;

/// Fits need only be close enough to their minima to tell a component from noise: their
/// tolerance is this share of what noise lets one gain, within these limits.
const TOLERANCE_SHARE: f64 = 0.005;
pub(super) const TOLERANCE: f64 = 1e-4;
const ITERATIONS: usize = 300;

/// The settings of [`estimate_ranks`](crate::estimate_ranks).
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct RankSearch {
    pub(super) max_rank: usize,
    pub(super) starts: usize,
    pub(super) seed: u64,
    pub(super) parallel: bool,
    pub(super) candidates_at: Option<usize>,
    gaps: GapRule,
    monitor: Monitor,
}

impl Default for RankSearch {
    fn default() -> Self {
        Self {
            max_rank: MAX_RANK,
            starts: STARTS,
            seed: 0,
            parallel: false,
            candidates_at: None,
            gaps: GapRule::default(),
            monitor: Monitor::default(),
        }
    }
}

impl RankSearch {
    /// Ranks up to 10, with 6 starts at each.
    pub fn new() -> Self {
        Self::default()
    }

    /// The highest rank to try. A rank is confirmed by the failure of the next
    /// to do better, so unless a fit is exact the estimate is below this.
    pub fn max_rank(self, max_rank: usize) -> Self {
        Self { max_rank, ..self }
    }

    /// Lists the candidate multiranks at this rank too, whatever the estimate.
    pub fn candidates_at(self, rank: usize) -> Self {
        Self { candidates_at: Some(rank), ..self }
    }

    /// The starts at each rank: at least 2, since stability is their agreement.
    pub fn starts(self, starts: usize) -> Self {
        Self { starts, ..self }
    }

    /// The seed of the random starts (0 unless told).
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// What the models may do in the gaps (anything, unless told).
    pub fn gaps(self, gaps: GapRule) -> Self {
        Self { gaps, ..self }
    }

    /// Uses the current rayon pool. The numbers do not change.
    pub fn parallel(self, parallel: bool) -> Self {
        Self { parallel, ..self }
    }

    /// Lets the caller watch the search, and cancel it.
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }

    pub(super) fn params(&self, x: &Tensor<'_>, rank: usize) -> Params {
        let params = Params { profiles: None, ..Params::new(rank) }
            .seed(seed::derive_seed(self.seed, "rank", rank as u64))
            .tolerance((TOLERANCE_SHARE * Noise::of(x).share()).min(TOLERANCE))
            .iterations(ITERATIONS)
            .gaps(self.gaps)
            .monitor(self.monitor.clone())
            .parallel(self.parallel);
        if has_cheap_starts(x) {
            params.min_starts(self.starts)
        } else {
            params.starts(self.starts)
        }
    }
}

/// The starts that ended badly say nothing of whether the best model is unique.
pub(super) fn stability(fit: &Fit) -> f64 {
    let mut starts: Vec<_> = fit.starts.iter().collect();
    starts.sort_by(|a, b| a.loss.total_cmp(&b.loss));
    let better = starts.get(1..=starts.len() / 2).unwrap_or_default();
    let total: f64 = better.iter().map(|start| start.congruence.max(0.0)).sum();
    total / better.len().max(1) as f64
}

/// Whether starts are compared on a core. Otherwise each costs a polish.
pub(super) fn has_cheap_starts(x: &Tensor<'_>) -> bool {
    x.is_complete() && x.absent().is_none()
}
