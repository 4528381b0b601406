//! The leading singular values of each unfolding.

use rand::Rng;

use crate::linalg::{Dense, Svd, gaussian, large_product, orthonormal};

/// Directions beyond those asked for, which speed up the subspace iteration.
const SPARE: usize = 6;

const ITERATIONS: usize = 4;

/// At most `count` singular values of the unfolding along `mode`. Those that
/// stand out are accurate; those within the noise can be a few percent low.
pub(super) fn leading(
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
