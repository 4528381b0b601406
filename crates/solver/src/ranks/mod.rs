//! Estimates of the rank and of the canonical multirank.

mod choice;
mod spectrum;

use rayon::prelude::*;

use crate::{Error, Fit, Mode, Model, Monitor, Params, Result, Tensor, fit, seed};
pub use choice::Evidence;
use choice::{Choice, Noise, STABLE};

/// The highest rank that is tried, unless told.
const MAX_RANK: usize = 10;

const ITERATIONS: usize = 300;

/// The settings of [`estimate_ranks`].
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct RankSearch {
    max_rank: usize,
    starts: usize,
    seed: u64,
    parallel: bool,
    monitor: Monitor,
}

impl Default for RankSearch {
    fn default() -> Self {
        Self {
            max_rank: MAX_RANK,
            starts: 6,
            seed: 0,
            parallel: false,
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

    /// The starts at each rank: at least 2, since stability is their agreement.
    pub fn starts(self, starts: usize) -> Self {
        Self { starts, ..self }
    }

    /// The seed of the random starts (0 unless told).
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Uses the current rayon pool. The numbers do not change.
    pub fn parallel(self, parallel: bool) -> Self {
        Self { parallel, ..self }
    }

    /// Lets the caller watch the search, and cancel it.
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }

    /// Fits need only be close enough to their minima to tell a component from noise.
    fn params(&self, x: &Tensor<'_>, rank: usize) -> Params {
        let params = Params::new(rank)
            .seed(seed::derive_seed(self.seed, "rank", rank as u64))
            .tolerance((0.005 * Noise::of(x).share()).min(1e-4))
            .iterations(ITERATIONS)
            .monitor(self.monitor.clone())
            .parallel(self.parallel);
        // With entries missing, each start costs a polish.
        if x.missing() > 0 { params.starts(self.starts) } else { params.min_starts(self.starts) }
    }
}

/// What [`estimate_ranks`] found, with the curves behind it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RankEstimate {
    /// The nonnegative rank, or `None` if no rank is both stable and marked by the error.
    pub rank: Option<usize>,
    /// The canonical multirank at that rank: the fewest columns that each F needs.
    pub multirank: Option<Vec<usize>>,
    /// What marked that rank.
    pub evidence: Option<Evidence>,
    /// The fits with unconstrained modes, from rank 1 up.
    pub ranks: Vec<RankTrial>,
    /// For each mode, the leading singular values of its unfolding, over ‖X‖.
    pub spectra: Vec<Vec<f64>>,
    /// For each mode, the fits at the estimated rank with only that mode
    /// constrained, by rising rank. Each list is empty if there is no estimate.
    pub mode_ranks: Vec<Vec<ModeTrial>>,
}

/// The best fit at one rank.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RankTrial {
    /// The number of components.
    pub rank: usize,
    /// Its relative error.
    pub relative_error: f64,
    /// The mean congruence with it of the better half of the other starts, from 0 to 1.
    pub stability: f64,
    /// Its [core consistency](crate::Model::core_consistency).
    pub core_consistency: Option<f64>,
}

/// The best fit with one mode constrained.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ModeTrial {
    /// The number of columns of that mode's F.
    pub rank: usize,
    /// Its relative error.
    pub relative_error: f64,
}

/// Estimates the nonnegative rank of `x` and its canonical multirank.
///
/// The rank rises until a fit is exact, or until two more components fit only
/// noise. If neither happens, as when the residual has a structure of its own,
/// the estimate is the last sharp bend in the curve of errors, or else the last
/// rank that is stable; see [`Evidence`]. In every case the starts must agree.
/// Then each mode's F loses columns until the error shows it.
///
/// # Errors
/// Refuses settings that are out of range, and a tensor with no positive entry.
pub fn estimate_ranks(x: &Tensor<'_>, search: &RankSearch) -> Result<RankEstimate> {
    if search.starts < 2 {
        let value = search.starts as f64;
        return Err(Error::Setting { name: "the number of starts", value, expected: "at least 2" });
    }
    search.params(x, search.max_rank).check(x.shape())?;
    let noise = Noise::of(x);
    let (mut ranks, mut models) = (Vec::new(), Vec::new());
    while ranks.len() < search.max_rank && !noise.has_seen_enough(&ranks) {
        let fit = fit(x, &search.params(x, ranks.len() + 1))?;
        ranks.push(RankTrial {
            rank: ranks.len() + 1,
            relative_error: fit.relative_error,
            stability: stability(&fit),
            core_consistency: fit.model.core_consistency(x)?,
        });
        models.push(fit.model);
    }
    let choices = noise.choices(&ranks);
    let model = &models[choices.first().map_or(ranks.len(), |choice| choice.rank) - 1];
    let mut estimate = RankEstimate {
        rank: None,
        multirank: None,
        evidence: None,
        ranks,
        spectra: spectra(x, model, search)?,
        mode_ranks: vec![Vec::new(); x.order()],
    };
    for choice in choices {
        let narrowed = |mode: usize| narrow(x, search, &choice, mode, &estimate.spectra[mode]);
        let modes: Result<Vec<_>> = if search.parallel {
            (0..x.order()).into_par_iter().map(narrowed).collect()
        } else {
            (0..x.order()).map(narrowed).collect()
        };
        let (multirank, mode_ranks): (Vec<_>, _) = modes?.into_iter().unzip();
        // Noise unsettles dependent factors that are left free, so the constrained model gets a say.
        let constrained = search.params(x, choice.rank).multirank(&multirank);
        if estimate.ranks[choice.rank - 1].stability >= STABLE
            || stability(&fit(x, &constrained)?) >= STABLE
        {
            (estimate.rank, estimate.evidence) = (Some(choice.rank), Some(choice.evidence));
            (estimate.multirank, estimate.mode_ranks) = (Some(multirank), mode_ranks);
            break;
        }
    }
    Ok(estimate)
}

/// Each mode's leading singular values over ‖X‖, with `model` standing in for missing entries.
fn spectra(x: &Tensor<'_>, model: &Model, search: &RankSearch) -> Result<Vec<Vec<f64>>> {
    let (complete, norm) = spectrum::completed(x, model)?;
    let (count, mut rng) = (search.max_rank + 2, seed::stream(search.seed, "spectrum", 0));
    Ok((0..x.order())
        .map(|mode| spectrum::leading(&complete, mode, count, search.parallel, &mut rng))
        .map(|values| values.iter().map(|value| value / norm).collect())
        .collect())
}

/// The starts that ended badly say nothing of whether the best model is unique.
fn stability(fit: &Fit) -> f64 {
    let mut starts: Vec<_> = fit.starts.iter().collect();
    starts.sort_by(|a, b| a.relative_error.total_cmp(&b.relative_error));
    let better = &starts[1..=starts.len() / 2];
    let total: f64 = better.iter().map(|start| start.congruence.max(0.0)).sum();
    total / better.len().max(1) as f64
}

/// The fewest columns that one mode's F needs, and the fits that show it.
///
/// The spectrum shows how many dimensions the factor spans. A nonnegative F may
/// need more columns than that, but so it also seems when a fit misses its
/// minimum. So a failure that the spectrum does not explain gets a second look.
fn narrow(
    x: &Tensor<'_>,
    search: &RankSearch,
    choice: &Choice,
    mode: usize,
    spectrum: &[f64],
) -> Result<(usize, Vec<ModeTrial>)> {
    let size = x.shape()[mode];
    let spanned = choice.dimensions(spectrum, size, (x.cells() / size as f64) as usize);
    let mut enough = ModeTrial { rank: choice.rank.min(size), relative_error: choice.error };
    let mut trials = vec![enough.clone()];
    for rank in (1..enough.rank).rev() {
        let modes =
            (0..x.order()).map(|n| if n == mode { Mode::Rank(rank) } else { Mode::Unconstrained });
        let params = search.params(x, choice.rank).modes(modes);
        let mut trial = ModeTrial { rank, relative_error: fit(x, &params)?.relative_error };
        if rank >= spanned && choice.misses_column(size, &enough, &trial) {
            let seed = seed::derive_seed(params.seed, "second look", rank as u64);
            let again = fit(x, &params.seed(seed).tolerance(1e-7).starts(2 * search.starts))?;
            trial.relative_error = trial.relative_error.min(again.relative_error);
        }
        trials.insert(0, trial.clone());
        if !choice.misses_column(size, &enough, &trial) {
            enough = trial;
        } else if rank <= spanned {
            break;
        }
    }
    Ok((enough.rank, trials))
}
