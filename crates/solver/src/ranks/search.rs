//! The settings of a search for the ranks, and of its fits.

use super::choice::Reach;
use crate::{Fit, Model, Monitor, Params, Result, Tensor, fit, seed};

/// The default for the highest rank that is tried.
const MAX_RANK: usize = 30;

/// The default number of starts at each rank, if they are compared on a core.
const CHEAP_STARTS: usize = 6;
/// The default number of starts at each rank, if each must read the tensor.
const COSTLY_STARTS: usize = 4;

/// A fit's tolerance is this share of what a component can gain from noise, and at most
/// `TOLERANCE`. Fits need only converge far enough to tell a component from noise.
const TOLERANCE_SHARE: f64 = 0.005;
pub(super) const TOLERANCE: f64 = 1e-4;
const ITERATIONS: usize = 300;

/// The settings of [`estimate_ranks`](crate::estimate_ranks).
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct RankSearch {
    pub(super) max_rank: Option<usize>,
    starts: Option<usize>,
    pub(super) seed: u64,
    pub(super) parallel: bool,
    pub(super) candidates_at: Option<usize>,
    pub(super) has_multiranks: bool,
    pub(super) model: Params,
    monitor: Monitor,
}

impl Default for RankSearch {
    fn default() -> Self {
        Self {
            max_rank: None,
            starts: None,
            seed: 0,
            parallel: false,
            candidates_at: None,
            has_multiranks: true,
            model: Params::new(1),
            monitor: Monitor::default(),
        }
    }
}

impl RankSearch {
    /// A search for the nonnegative model under white noise. It continues while higher ranks look
    /// promising, up to rank 30.
    pub fn new() -> Self {
        Self::default()
    }

    /// Tries every rank up to this one, unless only noise is left sooner.
    pub fn max_rank(self, max_rank: usize) -> Self {
        Self { max_rank: Some(max_rank), ..self }
    }

    /// Lists the candidate multiranks at this rank too, whatever the estimate.
    pub fn candidates_at(self, rank: usize) -> Self {
        Self { candidates_at: Some(rank), ..self }
    }

    /// Whether to study the multirank too (the default). If not, the modes stay free.
    pub fn multiranks(self, has_multiranks: bool) -> Self {
        Self { has_multiranks, ..self }
    }

    /// The starts at each rank: at least 2, since stability is their agreement.
    pub fn starts(self, starts: usize) -> Self {
        Self { starts: Some(starts), ..self }
    }

    /// The seed of the random starts (0 by default).
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Searches for a model with the algorithm, the signs, the fixed modes, the noise model and the
    /// rule for gaps of these settings. With a fixed mode, the multirank is not studied.
    pub fn like(self, model: Params) -> Self {
        let Params { algorithm, modes, signed, noise, sigma, gaps, .. } = model;
        let modes =
            modes.filter(|modes| modes.iter().any(|mode| *mode != crate::Mode::Unconstrained));
        Self {
            model: Params { algorithm, modes, signed, noise, sigma, gaps, ..Params::new(1) },
            ..self
        }
    }

    /// Uses the current rayon pool. The numbers do not change.
    pub fn parallel(self, parallel: bool) -> Self {
        Self { parallel, ..self }
    }

    /// Lets the caller watch the search, and cancel it.
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }

    pub(super) fn highest_rank(&self) -> usize {
        self.max_rank.unwrap_or(MAX_RANK)
    }

    pub(super) fn start_count(&self, x: &Tensor<'_>) -> usize {
        self.starts.unwrap_or(if self.has_cheap_starts(x) { CHEAP_STARTS } else { COSTLY_STARTS })
    }

    /// Whether starts are compared on a core. Otherwise each costs a polish.
    pub(super) fn has_cheap_starts(&self, x: &Tensor<'_>) -> bool {
        x.is_complete() && x.absent().is_none() && self.model.is_least_squares()
    }

    pub(super) fn params(&self, x: &Tensor<'_>, rank: usize) -> Params {
        let params = Params { rank, profiles: None, ..self.model.clone() }
            .seed(seed::derive_seed(self.seed, "rank", rank as u64))
            .tolerance((TOLERANCE_SHARE * Reach::share(x)).min(TOLERANCE))
            .iterations(ITERATIONS)
            .monitor(self.monitor.clone())
            .parallel(self.parallel);
        match self.has_cheap_starts(x) {
            true => params.min_starts(self.start_count(x)),
            false => params.starts(self.start_count(x)),
        }
    }
}

/// A fit, with a loss that is comparable across ranks and multiranks.
pub(super) struct Scored {
    pub fit: Fit,
    /// As [`Start::loss`](crate::Start::loss), without the penalty of any guard in the gaps.
    pub loss: f64,
}

impl Scored {
    pub fn new(x: &Tensor<'_>, params: &Params) -> Result<Self> {
        let fit = fit(x, params)?;
        let loss = match (params.is_least_squares(), &fit.guard) {
            (true, _) => fit.relative_error,
            (false, None) => fit.loss(),
            (false, Some(_)) => fit.model.noise(x, params)?.loss,
        };
        Ok(Self { fit, loss })
    }

    pub fn model(&self) -> &Model {
        &self.fit.model
    }

    /// The mean congruence of the better half of the other starts with the best model. The worse
    /// half is left out, since a poor minimum says nothing about whether the best model is unique.
    pub fn stability(&self) -> f64 {
        let mut starts: Vec<_> = self.fit.starts.iter().collect();
        starts.sort_by(|a, b| a.loss.total_cmp(&b.loss));
        let better = starts.get(1..=starts.len() / 2).unwrap_or_default();
        let total: f64 = better.iter().map(|start| start.congruence.max(0.0)).sum();
        total / better.len().max(1) as f64
    }
}
