//! Estimates of the rank and of the canonical multirank.

mod choice;
mod held_out;
mod multirank;
mod search;
mod spectrum;
mod trials;

pub use choice::Evidence;
use choice::{Curve, Reach, STABLE};
use held_out::HeldOut;
use multirank::Multiranks;
pub use search::RankSearch;
use search::Scored;
pub use spectrum::LARGEST_FORMED;
pub use trials::{ModeTrial, MultirankTrial, RankTrial};

use ndarray::Axis;

use crate::linalg::map_range;
use crate::{Error, Fit, Model, Params, Result, Tensor};

/// What [`estimate_ranks`] found, with the curves behind it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RankEstimate {
    /// The rank, or `None` if the data look like noise.
    pub rank: Option<usize>,
    /// The canonical multirank at that rank: the fewest columns of each F that raise the loss no
    /// more than noise explains. A mode with no dependence gets the rank, or its size if smaller.
    pub multirank: Option<Vec<usize>>,
    /// The evidence for that rank.
    pub evidence: Option<Evidence>,
    /// Other ranks with nearly as good a claim.
    pub rivals: Vec<usize>,
    /// Whether the search reached its highest rank while a higher one may yet be right.
    pub is_cut_short: bool,
    /// The model at that rank, with free modes.
    pub model: Option<Model>,
    /// The fits with unconstrained modes, from rank 1 up.
    pub ranks: Vec<RankTrial>,
    /// For each mode, the leading singular values of its unfolding, over the tensor's
    /// norm. A model stands in for missing entries. For blocks, and for a list of millions of
    /// cells, they are lower bounds.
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

/// Estimates the rank of `x` and its canonical multirank.
///
/// The rank rises until a fit is exact, or until two more components fit only noise. If neither
/// happens, as when the residual has a structure of its own, the estimate is the last sharp bend in
/// the curve of losses, or else the last rank that is stable; see [`Evidence`]. Then columns are
/// removed from each mode's F until the loss rises by more than noise explains.
///
/// # Errors
/// Refuses settings that are out of range, and a tensor that the model cannot fit.
pub fn estimate_ranks(x: &Tensor<'_>, search: &RankSearch) -> Result<RankEstimate> {
    if search.start_count(x) < 2 {
        let value = search.start_count(x) as f64;
        return Err(Error::Setting { name: "the number of starts", value, expected: "at least 2" });
    }
    for rank in search.candidates_at.into_iter().chain(search.max_rank) {
        search.params(x, rank).check(x.shape())?;
    }
    let mut held_out = HeldOut::new(x, search)?;
    let (curve, fits) = climb(x, search, &mut held_out)?;
    let choices = curve.choices();
    let likeliest = choices.first().map_or(1, |&(rank, _)| rank);
    // The likeliest model fills gaps best. Without gaps, use the model of highest rank, whose
    // factors span the most of a tensor stored as a list or as blocks.
    let stand_in = fits[if x.present() < x.cells() { likeliest } else { fits.len() } - 1].model();
    let mut estimate = RankEstimate {
        rank: None,
        multirank: None,
        evidence: None,
        rivals: Vec::new(),
        is_cut_short: fits.len() == search.highest_rank() && curve.is_promising(),
        model: None,
        spectra: spectrum::of_modes(x, stand_in, fits.len(), search)?,
        mode_ranks: vec![Vec::new(); x.order()],
        candidates: Vec::new(),
        held_out: held_out.count(),
        ranks: curve.trials.clone(),
    };
    let study = |estimate: &RankEstimate, rank: usize| {
        let (choice, free) = (&curve.around(rank), &fits[rank - 1]);
        study(&Multiranks { x, search, choice, free }, estimate, &held_out)
    };
    for (tried, &(rank, evidence)) in choices.iter().enumerate() {
        let (mode_ranks, candidates) = study(&estimate, rank)?;
        let supported = candidates.iter().filter(|trial| trial.supported);
        let best = supported.min_by_key(|trial| trial.multirank.iter().sum::<usize>());
        let best = best.expect("free modes cost nothing");
        // Noise makes dependent factors unstable in a free fit, so the constrained fit counts too.
        let is_stable = candidates[0].stability.max(best.stability) >= STABLE;
        if is_stable || curve.is_bend(rank) || tried + 1 == choices.len() {
            (estimate.rank, estimate.evidence) = (Some(rank), Some(evidence));
            (estimate.multirank, estimate.mode_ranks) = (Some(best.multirank.clone()), mode_ranks);
            (estimate.candidates, estimate.model) =
                (candidates, Some(fits[rank - 1].model().clone()));
            estimate.rivals = curve.rivals(rank, evidence, is_stable);
            break;
        }
    }
    let is_weak = !matches!(estimate.evidence, Some(Evidence::Exact | Evidence::Noise));
    let below = estimate
        .rank
        .filter(|&rank| is_weak && rank > 2 && search.has_cheap_starts(x))
        .map(|rank| rank - 1);
    for rank in below.into_iter().chain(search.candidates_at) {
        if estimate.candidates.iter().all(|trial| trial.rank != rank) {
            estimate.candidates.extend(study(&estimate, rank)?.1);
        }
    }
    Ok(estimate)
}

impl Fit {
    /// Whether a fit without this component is worse by no more than noise explains.
    ///
    /// # Errors
    /// Refuses settings that did not make this fit of `x`, and a model of one component.
    #[doc(hidden)]
    pub fn is_spare(&self, component: usize, x: &Tensor<'_>, params: &Params) -> Result<bool> {
        let (model, others) =
            (&self.model, Vec::from_iter((0..params.rank).filter(|&r| r != component)));
        let b = model.b().iter().map(|b| b.select(Axis(1), &others)).collect();
        let start = Model::new(model.weights().select(Axis(0), &others), model.f().to_vec(), b)?;
        let fewer = Params { rank: others.len(), profiles: None, ..params.clone() }
            .init(start)
            .starts(1)
            .history(false);
        let (without, with) = (Scored::new(x, &fewer)?.loss, model.noise(x, params)?.loss);
        Ok(2.0 * (without / with).ln() <= Reach::new(x, params.noise)?.fall(params.rank, with))
    }
}

/// The fits with free modes, from rank 1 until more would show nothing.
fn climb(
    x: &Tensor<'_>,
    search: &RankSearch,
    held_out: &mut HeldOut<'_>,
) -> Result<(Curve, Vec<Scored>)> {
    let mut fits = vec![Scored::new(x, &search.params(x, 1))?];
    let flat = fits[0].model().levelled();
    let (constant, held_out_constant) =
        (flat.noise(x, &search.model)?.loss, held_out.error(&flat)?);
    let mut curve = Curve {
        reach: Reach::new(x, search.model.noise)?,
        constant,
        held_out_constant,
        trials: Vec::new(),
    };
    loop {
        let (rank, last) = (fits.len(), &fits[fits.len() - 1]);
        curve.trials.push(RankTrial {
            rank,
            relative_error: last.fit.relative_error,
            loss: last.loss,
            stability: last.stability(),
            core_consistency: if search.model.is_least_squares() {
                last.model().core_consistency(x)?
            } else {
                None
            },
            held_out_error: held_out.next_rank(search.params(x, rank))?,
        });
        let goes_on =
            if search.max_rank.is_some() { !curve.has_shown_floor() } else { curve.is_promising() };
        if !(goes_on && rank < search.highest_rank()
            || search.candidates_at.is_some_and(|wanted| rank < wanted))
        {
            return Ok((curve, fits));
        }
        // With costly starts, begin one at the model of the rank below, so that the loss falls.
        let params = search.params(x, rank + 1);
        let params =
            if search.has_cheap_starts(x) { params } else { params.init(last.model().clone()) };
        fits.push(Scored::new(x, &params)?);
    }
}

/// Each mode's trials at one rank, and the candidate multiranks in this order: free modes, the
/// multirank that the modes support one at a time, and the rest.
fn study(
    at: &Multiranks<'_>,
    estimate: &RankEstimate,
    held_out: &HeldOut<'_>,
) -> Result<(Vec<Vec<ModeTrial>>, Vec<MultirankTrial>)> {
    let rank = at.choice.rank;
    let free = Vec::from_iter(at.x.shape().iter().map(|&size| size.min(rank)));
    let of_free = |supported: &[usize]| {
        at.describe(&free, supported, at.free, estimate.ranks[rank - 1].held_out_error)
    };
    if !at.search.has_multiranks || at.search.model.modes.is_some() {
        return Ok((vec![Vec::new(); free.len()], vec![of_free(&free)]));
    }
    let (supported, mode_ranks) = at.narrow(&estimate.spectra)?;
    let others = if at.choice.leaves_open(supported == free) {
        at.candidates(&mode_ranks)
    } else {
        Vec::new()
    };
    let mut multiranks = Vec::new();
    for multirank in [supported.clone()].into_iter().chain(others) {
        if multirank != free && !multiranks.contains(&multirank) {
            multiranks.push(multirank);
        }
    }
    let trial = |i: usize| at.trial(&multiranks[i], &supported, held_out);
    let trials = map_range(multiranks.len(), at.search.parallel, &trial).into_iter();
    Ok((mode_ranks, [Ok(of_free(&supported))].into_iter().chain(trials).collect::<Result<_>>()?))
}
