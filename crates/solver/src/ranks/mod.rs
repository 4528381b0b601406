//! Estimates of the rank and of the canonical multirank.

mod choice;
mod held_out;
mod multirank;
mod search;
mod spectrum;
mod trials;

pub use choice::Evidence;
use choice::{Noise, STABLE};
use held_out::HeldOut;
use multirank::Multiranks;
pub use search::RankSearch;
use search::stability;
pub use trials::{ModeTrial, MultirankTrial, RankTrial};

use crate::linalg::map_range;
use crate::{Error, Fit, Model, Result, Tensor, fit};

/// What [`estimate_ranks`] found, with the curves behind it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RankEstimate {
    /// The nonnegative rank, or `None` if no rank is both stable and marked by the error.
    pub rank: Option<usize>,
    /// The canonical multirank at that rank: the fewest columns of each F that cost no more
    /// than white noise explains. A mode with no such dependence has the rank, or its size.
    pub multirank: Option<Vec<usize>>,
    /// What marked that rank.
    pub evidence: Option<Evidence>,
    /// The model at that rank, with free modes.
    pub model: Option<Model>,
    /// The fits with unconstrained modes, from rank 1 up.
    pub ranks: Vec<RankTrial>,
    /// For each mode, the leading singular values of its unfolding, over the tensor's
    /// norm. A model stands in for missing entries.
    pub spectra: Vec<Vec<f64>>,
    /// For each mode, the fits at the estimated rank with only that mode
    /// constrained, by rising rank. Each list is empty if there is no estimate.
    pub mode_ranks: Vec<Vec<ModeTrial>>,
    /// Multiranks worth weighing: at the estimated rank, at the one below if the residual is
    /// not noise, and at [`RankSearch::candidates_at`]. At each rank, free modes come first.
    pub candidates: Vec<MultirankTrial>,
    /// How many entries were hidden for the held-out errors. In a sparse tensor, none is a zero.
    pub held_out: usize,
}

/// Estimates the nonnegative rank of `x` and its canonical multirank.
///
/// The rank rises until a fit is exact, or until two more components fit only
/// noise. If neither happens, as when the residual has a structure of its own,
/// the estimate is the last sharp bend in the curve of errors, or else the last
/// rank that is stable; see [`Evidence`]. In every case the starts must agree,
/// and no lower rank may be clearly better on held-out entries.
/// Then each mode's F loses columns until the error shows it.
///
/// # Errors
/// Refuses settings that are out of range, and a tensor with no positive entry.
pub fn estimate_ranks(x: &Tensor<'_>, search: &RankSearch) -> Result<RankEstimate> {
    if search.starts < 2 {
        let value = search.starts as f64;
        return Err(Error::Setting { name: "the number of starts", value, expected: "at least 2" });
    }
    for rank in search.candidates_at.into_iter().chain([search.max_rank]) {
        search.params(x, rank).check(x.shape())?;
    }
    let (noise, mut held_out) = (Noise::of(x), HeldOut::new(x, search)?);
    let (ranks, fits) = climb(x, search, &noise, &mut held_out)?;
    let choices = noise.choices(&ranks);
    let likeliest = choices.first().map_or(ranks.len(), |&(rank, _)| rank);
    let mut estimate = RankEstimate {
        rank: None,
        multirank: None,
        evidence: None,
        model: None,
        spectra: spectrum::of_modes(x, &fits[likeliest - 1].model, search)?,
        mode_ranks: vec![Vec::new(); x.order()],
        candidates: Vec::new(),
        held_out: held_out.count(),
        ranks,
    };
    let study = |estimate: &RankEstimate, rank: usize| {
        let (choice, free) = (&noise.around(&estimate.ranks, rank), &fits[rank - 1]);
        study(&Multiranks { x, search, choice, free }, estimate, &held_out)
    };
    for (rank, evidence) in choices {
        let (mode_ranks, candidates) = study(&estimate, rank)?;
        let supported = candidates.iter().filter(|trial| trial.supported);
        let best = supported.min_by_key(|trial| trial.multirank.iter().sum::<usize>());
        let best = best.expect("free modes cost nothing");
        // Noise unsettles dependent factors that are left free, so the constrained model gets a say.
        if candidates[0].stability.max(best.stability) >= STABLE {
            (estimate.rank, estimate.evidence) = (Some(rank), Some(evidence));
            (estimate.multirank, estimate.mode_ranks) = (Some(best.multirank.clone()), mode_ranks);
            (estimate.candidates, estimate.model) =
                (candidates, Some(fits[rank - 1].model.clone()));
            break;
        }
    }
    let is_weak = matches!(estimate.evidence, Some(Evidence::Bend | Evidence::Stability));
    let below = estimate.rank.filter(|&rank| is_weak && rank > 2).map(|rank| rank - 1);
    for rank in below.into_iter().chain(search.candidates_at) {
        if estimate.candidates.iter().all(|trial| trial.rank != rank) {
            estimate.candidates.extend(study(&estimate, rank)?.1);
        }
    }
    Ok(estimate)
}

/// The fits with free modes, from rank 1 until more would show nothing.
fn climb(
    x: &Tensor<'_>,
    search: &RankSearch,
    noise: &Noise,
    held_out: &mut HeldOut<'_>,
) -> Result<(Vec<RankTrial>, Vec<Fit>)> {
    let (mut ranks, mut fits) = (Vec::new(), Vec::new());
    let wants_more = |ranks: &[RankTrial]| {
        (ranks.len() < search.max_rank && !noise.has_seen_enough(ranks))
            || search.candidates_at.is_some_and(|rank| ranks.len() < rank)
    };
    while wants_more(&ranks) {
        let params = search.params(x, ranks.len() + 1);
        let found = fit(x, &params)?;
        ranks.push(RankTrial {
            rank: params.rank,
            relative_error: found.relative_error,
            stability: stability(&found),
            core_consistency: found.model.core_consistency(x)?,
            held_out_error: held_out.next_rank(params)?,
        });
        fits.push(found);
    }
    Ok((ranks, fits))
}

/// Each mode's trials at one rank, and its candidates: free modes, what the modes support one by one, and the rest.
fn study(
    at: &Multiranks<'_>,
    estimate: &RankEstimate,
    held_out: &HeldOut<'_>,
) -> Result<(Vec<Vec<ModeTrial>>, Vec<MultirankTrial>)> {
    let (rank, (supported, mode_ranks)) = (at.choice.rank, at.narrow(&estimate.spectra)?);
    let mut multiranks = vec![Vec::from_iter(at.x.shape().iter().map(|&size| size.min(rank)))];
    let others = if at.choice.leaves_open(supported == multiranks[0]) {
        at.candidates(&mode_ranks)
    } else {
        Vec::new()
    };
    for multirank in [supported.clone()].into_iter().chain(others) {
        if !multiranks.contains(&multirank) {
            multiranks.push(multirank);
        }
    }
    let trial = |i: usize| match i {
        0 => Ok(at.describe(
            &multiranks[0],
            &supported,
            at.free,
            estimate.ranks[rank - 1].held_out_error,
        )),
        _ => at.trial(&multiranks[i], &supported, held_out),
    };
    let trials = map_range(multiranks.len(), at.search.parallel, &trial).into_iter();
    Ok((mode_ranks, trials.collect::<Result<_>>()?))
}
