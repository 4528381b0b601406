//! Holds a model back where it would tower inside the gaps.
//!
//! Where the gaps have a pattern, a loading can lie where its component is hardly measured. It then
//! costs nothing, and a little misfit can drive it to any size. The guard counts each gap as a zero of
//! small weight. A loading that the data decide hardly feels it, and one that they do not decide falls.

use ndarray::Axis;

use crate::constraint::{Factor, Unknown};
use crate::driver::EXACT_ERROR;
use crate::linalg::{Matrix, unit_columns};
use crate::problem::Problem;
use crate::{Mode, Model, Params, Result, Tensor, joint};

/// The guard's first weight is at most this. It then moves only loadings of which under a hundredth is
/// measured, and spares a true peak that a band of gaps happens to cross.
const GENTLEST: f64 = 1e-3;

/// Where nearly all is missing it is less, so that it shrinks no component by more than this share.
const GENTLE: f64 = 0.01;

/// A component is not decided if the guard moves this share of it.
const MOVED: f64 = 0.1;

/// A model towers if its largest entry is this many times the data's.
const TOWERING: f64 = 2.0;

/// While it does, the guard's weight grows by this factor.
const FIRMER: f64 = 4.0;

/// How a fit was held back in the gaps.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Guard {
    /// The weight of each gap, as a zero, beside that of an entry which is present.
    pub weight: f64,
    /// The components that would rise again without the guard. What they do in the gaps comes from
    /// the guard and not from the data. It is empty if the guard led to other, sound components.
    pub components: Vec<usize>,
}

/// The weights to try, for a model of this relative error. They end at its square, which is the
/// weight of a prior that the gaps hold values of the data's size. Exact data get none.
pub(crate) fn weights(x: &Tensor<'_>, error: f64) -> Vec<f64> {
    let firmest = (error * error).min(0.5);
    if x.is_complete() || error < EXACT_ERROR {
        return Vec::new();
    }
    let gentlest = firmest.min(GENTLEST).min(spares_usual(x));
    std::iter::successors(Some(gentlest), |&weight| {
        (weight < firmest).then(|| firmest.min(FIRMER * weight))
    })
    .collect()
}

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
    // The true peak may be in a gap. Then it stands under any guard that spares a usual component.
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
        // The loadings of a fixed F cannot move one by one: it carries them across the gaps.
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
