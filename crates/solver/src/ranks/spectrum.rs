//! The leading singular values of each unfolding.

use rand::Rng;

use super::search::RankSearch;
use crate::constraint::{Factor, Sign, products};
use crate::data::Storage;
use crate::joint::gradient_bases;
use crate::linalg::{
    Dense, Matrix, Svd, add_scaled, expand, gaussian, large_product, orthonormal, product,
};
use crate::{Model, Result, Tensor, seed, target};

/// Directions beyond those asked for, which speed up the subspace iteration.
const SPARE: usize = 6;

/// The steps of subspace iteration.
const ITERATIONS: usize = 4;

/// The most entries of an array that is formed from a list or from blocks: the whole, or a core.
pub const LARGEST_FORMED: f64 = (1 << 21) as f64;

/// Each mode's leading singular values over the norm, with `model` standing in for missing entries.
pub(super) fn of_modes(
    x: &Tensor<'_>,
    model: &Model,
    highest_rank: usize,
    search: &RankSearch,
) -> Result<Vec<Vec<f64>>> {
    let (complete, norm) = completed(x, model)?;
    let (count, mut rng) =
        (search.max_rank.unwrap_or(highest_rank) + 2, seed::stream(search.seed, "spectrum", 0));
    Ok((0..x.order())
        .map(|mode| leading(&complete, mode, count, search.parallel, &mut rng))
        .map(|values| values.iter().map(|value| value / norm).collect())
        .collect())
}

/// The tensor with the model's values in its gaps, and its norm. The filled entries have no
/// residual, so the others' is scaled up to the total that complete data would have. A large list
/// or blocks are projected on the model's factors and their gradients, which can only lower the
/// singular values.
fn completed<'a>(x: &'a Tensor<'_>, model: &Model) -> Result<(Dense<'a>, f64)> {
    let (factors, enlarged) = (model.weighted_factors(), (x.cells() / x.present()).sqrt());
    let array = match x.storage() {
        Storage::Array(array) => Some(array),
        Storage::List(..) if x.cells() <= LARGEST_FORMED => Some(Dense::of(x.array()?)),
        _ => None,
    };
    if let Some(mut array) = array {
        if !x.is_complete() {
            let pairs = array.values.to_mut().iter_mut().zip(expand(&factors).values.into_owned());
            pairs.for_each(|(x, m)| *x = if x.is_nan() { m } else { m + enlarged * (*x - m) });
        }
        let norm = array.squared_norm().sqrt();
        return Ok((array, norm));
    }
    let mut factors: Vec<_> = factors.into_iter().map(|a| Factor::free(Sign::Any, a)).collect();
    factors[0].scale(&vec![x.norm().recip(); model.rank()]);
    let bases = gradient_bases(&factors, &target::of_tensor(x, false)?.gradients(&factors)?);
    let widest = LARGEST_FORMED.powf(1.0 / x.order() as f64) as usize;
    let narrowed = |(u, &size): (Option<Matrix>, &usize)| {
        let u = u.unwrap_or_else(|| Matrix::eye(size));
        Some(u.slice(ndarray::s![.., ..u.ncols().min(widest)]).to_owned())
    };
    let bases: Vec<_> = bases.into_iter().zip(x.shape()).map(narrowed).collect();
    let factors = products(&factors, x.norm());
    let (core, residual) = x.project_residual(&factors, &bases, false)?;
    let (mut core, residual) = (core.scaled(enlarged), residual * enlarged * enlarged);
    let outside = (residual - core.squared_norm()).max(0.0);
    let projected: Vec<_> =
        bases.iter().flatten().zip(&factors).map(|(u, a)| product(&u.t(), a)).collect();
    add_scaled(core.values.to_mut(), 1.0, &expand(&projected).values);
    let norm = (core.squared_norm() + outside).sqrt();
    Ok((core, norm))
}

/// At most `count` singular values of the unfolding along `mode`. Those that
/// stand out are accurate; those within the noise can be a few percent low.
fn leading(
    x: &Dense<'_>,
    mode: usize,
    count: usize,
    parallel: bool,
    rng: &mut impl Rng,
) -> Vec<f64> {
    let unfolding = x.unfold(mode);
    let wide =
        if unfolding.nrows() <= unfolding.ncols() { unfolding.view() } else { unfolding.t() };
    let mut u = orthonormal(&gaussian((wide.nrows(), (count + SPARE).min(wide.nrows())), rng));
    for _ in 0..if u.is_square() { 0 } else { ITERATIONS } {
        let v = orthonormal(&large_product(&wide.t(), &u, parallel));
        u = orthonormal(&large_product(&wide, &v, parallel));
    }
    let mut values =
        Svd::truncated(&large_product(&wide.t(), &u, parallel), count, 0.0).values.to_vec();
    values.resize(count.min(wide.nrows()), 0.0);
    values
}
