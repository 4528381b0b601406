//! Keeps a model from towering in the gaps, that is, from growing far larger there than the data.
//!
//! Where the gaps have a pattern, a loading can lie where its component is hardly measured. The
//! loss then barely depends on it, and a little misfit can drive it to any size. The guard counts
//! each gap as a zero of small weight. This hardly changes a loading that the data determine, and
//! shrinks one that they do not.

use ndarray::Axis;

use crate::constraint::{Factor, Unknown};
use crate::driver::EXACT_ERROR;
use crate::linalg::{Matrix, unit_columns};
use crate::problem::Problem;
use crate::{Mode, Model, Params, Result, Tensor, joint};

/// The upper limit of the guard's first weight. This weight moves only loadings that are less than
/// 1% measured, and spares a true peak that a band of gaps happens to cross.
const GENTLEST: f64 = 1e-3;

/// The first weight shrinks a typical component by at most this share. This lowers the weight where
/// nearly all entries are missing.
const GENTLE: f64 = 0.01;

/// The data do not determine a component if the guard moves one of its unit columns this far.
const MOVED: f64 = 0.1;

/// A model towers if its largest entry is this many times the data's.
const TOWERING: f64 = 2.0;

/// While the model still towers, the guard's weight grows by this factor.
const FIRMER: f64 = 4.0;

/// How a fit was held back in the gaps.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Guard {
    /// Each gap counts as a zero of this weight, relative to an entry that is present.
    pub weight: f64,
    /// The components that would grow again without the guard. Their values in the gaps come from
    /// the guard, not the data. Empty if the guard led to other components that do not need it.
    pub components: Vec<usize>,
}

/// The guard weights to try, in rising order, for a model of this relative error. There are none for
/// complete data or an exact fit. A weight of error² is a prior that the gaps hold values of the
/// data's size. The last weight is the greater of that and [`spares_usual`], but at most ½.
pub(crate) fn weights(x: &Tensor<'_>, error: f64) -> Vec<f64> {
    if x.is_complete() || error < EXACT_ERROR {
        return Vec::new();
    }
    let (prior, harmless) = (error * error, spares_usual(x));
    let (gentlest, firmest) = (prior.min(harmless).min(GENTLEST), prior.max(harmless).min(0.5));
    std::iter::successors(Some(gentlest), |&weight| {
        (weight < firmest).then(|| firmest.min(FIRMER * weight))
    })
    .collect()
}

/// The weight that shrinks a typical component by the share `GENTLE`.
fn spares_usual(x: &Tensor<'_>) -> f64 {
    GENTLE * x.present() / (x.cells() - x.present())
}

pub(crate) fn towers(x: &Tensor<'_>, model: &Model) -> bool {
    model.peak().0 > TOWERING * x.census().largest
}

/// The components of an unguarded model that tower in the gaps only because nothing forbids it.
pub(crate) fn undecided(problem: &Problem<'_>, model: &Model, weight: f64) -> Result<Vec<usize>> {
    let moved = moved(model, &shrinkage(problem, model, weight)?, 1);
    if !moved.is_empty() || !towers(problem.x, model) {
        return Ok(moved);
    }
    // The true peak may be in a gap. If so, it survives any guard too weak to shrink a typical
    // component, so refit under such a guard and see whether the peak falls.
    let weight = weight.max(spares_usual(problem.x).min(model.relative_error(problem.x)?.powi(2)));
    let params = Params { init: None, ..problem.params.clone() }.starts(1).history(false);
    let guarded =
        joint::solve_weighted(&problem.with(&params), weight, Some(problem.factors_of(model)))?;
    let (peak, component) = model.peak();
    let falls = guarded.iter().any(|guarded| guarded.model.peak().0 < (1.0 - MOVED) * peak);
    Ok(Vec::from_iter(falls.then_some(component)))
}

/// What a guard of this weight did to a model that was fitted under it.
pub(crate) fn describe(problem: &Problem<'_>, model: &Model, weight: f64) -> Result<Guard> {
    Ok(Guard { weight, components: moved(model, &shrinkage(problem, model, weight)?, -1) })
}

/// The model as a start, with the loadings of its free modes shrunk as the guard would shrink them.
pub(crate) fn lowered(problem: &Problem<'_>, model: &Model, weight: f64) -> Result<Vec<Factor>> {
    let lower = |(factor, kept): (Factor, Matrix)| match factor.unknown {
        Unknown::A => Factor::free(factor.sign, factor.a() * &kept),
        _ => factor,
    };
    Ok(problem
        .factors_of(model)
        .into_iter()
        .zip(shrinkage(problem, model, weight)?)
        .map(lower)
        .collect())
}

/// For each mode, the share of each loading that the guard would leave, with all else held still.
fn shrinkage(problem: &Problem<'_>, model: &Model, weight: f64) -> Result<Vec<Matrix>> {
    let kept = |seen: f64| (seen / (seen + weight * (1.0 - seen))).max(f64::EPSILON);
    let of_mode = |(seen, mode): (&Matrix, &Mode)| match mode {
        // With F fixed, loadings cannot move one by one: F determines them in the gaps too.
        Mode::Fixed(_) => Matrix::ones(seen.dim()),
        _ => seen.mapv(kept),
    };
    Ok(model.shares_seen(problem.x)?.iter().zip(&problem.modes).map(of_mode).collect())
}

/// The components that move far when their loadings are multiplied by this power of the shrinkage.
fn moved(model: &Model, shrinkage: &[Matrix], power: i32) -> Vec<usize> {
    let distances = model.factors().into_iter().zip(shrinkage).map(|(a, kept)| {
        (unit_columns(&a).0 * (kept.powi(power) - 1.0)).pow2().sum_axis(Axis(0)).sqrt()
    });
    let distances = Vec::from_iter(distances);
    (0..model.rank())
        .filter(|&r| model.weights()[r] > 0.0 && distances.iter().any(|mode| mode[r] > MOVED))
        .collect()
}
