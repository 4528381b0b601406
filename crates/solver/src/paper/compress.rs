//! Lossless compression of a mode whose fibres span few dimensions.

use ndarray::{Array2, ArrayD, ArrayView3, ArrayViewD, s};

use crate::derive_seed;
use crate::linalg::{Dense, pivoted_gram_schmidt, squared_distance};

/// Fibres that are searched for a basis.
const SAMPLE: usize = 96;

/// A part of the tensor under this share of its norm is rounding error.
const NEGLIGIBLE_SHARE: f64 = 64.0 * f64::EPSILON;

/// Orthonormal rows U and a core C with T = C ×ₙ Uᵀ to rounding, if that at least halves the mode.
///
/// A sample of the fibres proposes U; the whole tensor must then confirm it.
pub(super) fn compress(t: ArrayViewD<'_, f64>, n: usize) -> Option<(Array2<f64>, ArrayD<f64>)> {
    let t = Dense::of(t);
    let fibres = sample(ArrayView3::from_shape(t.around(n), &t.values).ok()?);
    let most = fibres.nrows().min(fibres.ncols()) / 2;
    let (basis, _) = pivoted_gram_schmidt(fibres, NEGLIGIBLE_SHARE / 4.0, most)
        .filter(|(u, _)| !u.is_empty())?;
    let core = t.contract(n, &basis.t(), false);
    let lost = squared_distance(&t.values, &core.contract(n, &basis, false).values);
    let kept: f64 = core.values.iter().map(|x| x * x).sum();
    (lost <= NEGLIGIBLE_SHARE * NEGLIGIBLE_SHARE * kept).then_some((basis, core.into_array()))
}

/// Some fibres of the middle mode, as rows; all of them if they are few.
fn sample(t: ArrayView3<'_, f64>) -> Array2<f64> {
    let (before, size, after) = t.dim();
    let fibres = before * after;
    let mut rows = Array2::zeros((fibres.min(SAMPLE), size));
    for (i, mut row) in rows.outer_iter_mut().enumerate() {
        let fibre = if fibres <= SAMPLE {
            i
        } else {
            (derive_seed(0, "fibre", i as u64) % fibres as u64) as usize
        };
        row.assign(&t.slice(s![fibre / after, .., fibre % after]));
    }
    rows
}
