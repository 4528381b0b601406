//! Which F is returned, among all those that give the same product F·B.

mod split;
mod volume;

use ndarray::{Array2, Axis};
pub(crate) use split::Split;

use crate::congruence::assign;
use crate::constraint::Sign;
use crate::linalg::{
    Matrix, Svd, column_norms, overlaps, product, reciprocal, row_major, solve_all, unit_columns,
};
use crate::problem::Problem;
use crate::{Cone, Mode, Model, Result};

/// Beyond this many columns a step would cost too much, and F stays as the fit found it.
const MOST_COLUMNS: usize = 24;

/// Singular values of F·B below this share of the largest do not count towards its rank.
const FLAT: f64 = 1e-7;

/// The choice in one mode may raise the squared error by at most this share.
const MOST_LOST: f64 = 2e-3;

/// With fewer entries than this per unknown, the error may be misfit rather than noise. The choice
/// of F may then not raise the error at all.
const ENTRIES_FOR_NOISE: f64 = 2.5;

/// An entry of F within this many standard deviations of zero counts as zero. A fitted cone touches
/// the far edge of the noise around its zeros, so they can lie twice as far from the cone's face as
/// from their own mean.
const NEAR: f64 = 4.0;

/// A component is nearly pure if one profile makes this share of it. The rule of `favours_widest`
/// was set on planted peaks and zeros; scripts/measure_profiles.py tries it on other draws.
const PURE: f64 = 0.85;

/// The least deviation of an entry of a unit column, for a fit that is exact.
const LEAST_DEVIATION: f64 = 1e-7;

/// Which extreme F a fit chose for one mode, and the F at the opposite extreme.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ChosenCone {
    /// [`Cone::Tightest`] or [`Cone::Widest`].
    pub cone: Cone,
    /// The unit columns of the opposite extreme's F, ordered to match those of the chosen F.
    pub other: Array2<f64>,
}

/// Chooses each F of the canonical `model`. Returns the new model and each mode's choice. `error`
/// is the relative size of the noise.
pub(crate) fn choose(
    problem: &Problem<'_>,
    mut model: Model,
    error: f64,
) -> Result<(Model, Vec<Option<ChosenCone>>)> {
    let (x, params) = (problem.x, problem.params);
    let (variance, mut chosen) = (error * error / x.present(), vec![None; x.order()]);
    let Some(wanted) = params.profiles.filter(|_| !params.algorithm.has_protocol()) else {
        return Ok((model, chosen));
    };
    let unknowns = (model.rank() * x.shape().iter().sum::<usize>()) as f64;
    let is_noise = x.present() >= ENTRIES_FOR_NOISE * unknowns;
    let most_lost = if is_noise { MOST_LOST * error * error } else { 0.0 };
    // In an exact fit, the residual is the error in the model's own entries, so the true F may be
    // that far from them.
    let noise = if error < LEAST_DEVIATION {
        (error * error, error * error)
    } else {
        (variance, most_lost)
    };
    for (mode, constraint) in problem.modes.iter().enumerate() {
        if !matches!(constraint, Mode::Rank(_)) || params.sign(mode) == Sign::Any {
            continue;
        }
        // With the weights in B, a change in F·B is about the same size as the change in X/‖X‖.
        let weights = model.weights() / x.norm();
        let (used, given) = Split::in_use(&model.f()[mode], &(&model.b()[mode] * &weights));
        let dimensions =
            Svd::truncated(&product(&given.f, &given.b), usize::MAX, FLAT).values.len();
        if !(2..=MOST_COLUMNS).contains(&given.width()) || dimensions < given.width() {
            continue;
        }
        let tightest = volume::tightest(&given, noise, &params.monitor)?;
        let widest = volume::tightest(&unit(&given.transposed()), noise, &params.monitor)?;
        let (has_tightest, has_widest) = (tightest.is_some(), widest.is_some());
        // Where one end is not found, the fit's own F stands in as the other end of the range.
        let tightest = unit(tightest.as_ref().unwrap_or(&given));
        let widest = unit(&widest.map_or_else(|| given.clone(), |found| found.transposed()));
        let is_widest = match wanted {
            Cone::Auto => {
                let factors = Vec::from_iter(model.factors().iter().map(|a| row_major(a)));
                let gamma = overlaps(&factors, Some(mode));
                let variance = variance * x.cells() / x.present();
                favours_widest(&widest, &tightest, &gamma, variance)
            }
            _ => wanted == Cone::Widest,
        };
        let is_found = if is_widest { has_widest } else { has_tightest };
        if !is_found {
            continue;
        }
        let (cone, taken, other) = if is_widest {
            (Cone::Widest, widest, tightest)
        } else {
            (Cone::Tightest, tightest, widest)
        };
        let (mut f, mut b) = (model.f().to_vec(), model.b().to_vec());
        let taken_b = taken.b * &weights.mapv(reciprocal);
        for (k, &j) in used.iter().enumerate() {
            f[mode].column_mut(j).assign(&taken.f.column(k));
            b[mode].row_mut(j).assign(&taken_b.row(k));
        }
        model = problem.canonical(Model::new(model.weights().clone(), f, b)?);
        chosen[mode] = Some(ChosenCone { cone, other: other.f });
    }
    for (chosen, f) in chosen.iter_mut().zip(model.f()) {
        chosen.iter_mut().for_each(|chosen| chosen.other = matched(&chosen.other, f));
    }
    Ok((model, chosen))
}

fn unit(split: &Split) -> Split {
    let lengths = column_norms(&split.f);
    Split { f: &split.f * &lengths.mapv(reciprocal), b: &split.b * &lengths.insert_axis(Axis(1)) }
}

/// Whether the data favour the widest cone. `gamma` is the elementwise product of the other modes'
/// Gram matrices, which sets the uncertainty of each entry of F.
///
/// Zeros that only the widest cone has are evidence for it, not counting those that any extreme
/// cone must have. Pure components are evidence for the tightest. If there are both, the zeros must
/// clearly outnumber the entries just outside the noise, because a curve that only touches zero, or
/// fades away, has about as many of each.
fn favours_widest(widest: &Split, tightest: &Split, gamma: &Matrix, variance: f64) -> bool {
    let [wide, tight] = [widest, tightest].map(|Split { f, b }| {
        let inverse = solve_all(product(&product(b, gamma), &b.t()), &Matrix::eye(b.nrows()));
        f / &inverse.diag().mapv(|x| NEAR * (variance * x).sqrt().max(LEAST_DEVIATION))
    });
    // Skip rows that are all zero, since they are zero in every cone.
    let rows = Vec::from_iter((0..wide.nrows()).filter(|&i| wide.row(i).iter().any(|&x| x > 1.0)));
    let count =
        |f: &Matrix, most: f64| f.select(Axis(0), &rows).iter().filter(|&&x| x <= most).count();
    let (zeros, outside, of_tightest) =
        (count(&wide, 1.0), count(&wide, NEAR) - count(&wide, 1.0), count(&tight, 1.0));
    let generic = widest.width() * (widest.width() - 1);

    let amounts = &tightest.b * &tightest.f.sum_axis(Axis(0)).insert_axis(Axis(1));
    let shares = &amounts * &amounts.sum_axis(Axis(0)).mapv(reciprocal);
    match shares.rows().into_iter().all(|profile| profile.iter().any(|&share| share >= PURE)) {
        // With only two profiles, the tightest cone always makes them pure: weaker evidence.
        true => {
            zeros > 2 * (of_tightest + generic)
                && zeros > outside * if widest.width() > 2 { 3 } else { 1 }
        }
        false => zeros > of_tightest + 2 * generic,
    }
}

/// The columns of `other` in the order of their partners in `f`. A column with none is zero.
fn matched(other: &Matrix, f: &Matrix) -> Matrix {
    let partners = assign(&f.t().dot(other));
    Matrix::from_shape_fn(f.dim(), |(i, j)| partners[j].map_or(0.0, |k| other[[i, k]]))
}

impl Model {
    /// For one mode, the least cosine between a column of F and its partner in `other`'s F, under
    /// the best matching. `None` if there is no such mode, or the two F differ in their rows.
    pub fn profile_cosine(&self, other: &Self, mode: usize) -> Option<f64> {
        let [ours, theirs] =
            [self, other].map(|model| model.f().get(mode).map(|f| unit_columns(f).0));
        let cosines = ours
            .zip(theirs)
            .filter(|(a, b)| a.nrows() == b.nrows())
            .map(|(a, b)| a.t().dot(&b).abs())?;
        let each = assign(&cosines)
            .into_iter()
            .enumerate()
            .map(|(j, k)| k.map_or(0.0, |k| cosines[[j, k]]));
        Some(each.fold(1.0, f64::min))
    }
}
