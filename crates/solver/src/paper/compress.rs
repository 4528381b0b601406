//! Lossless compression of a mode whose fibres span few dimensions.

use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayD, ArrayView2, ArrayView3, ArrayViewD, Axis, s};

use crate::derive_seed;
use crate::residual::squared_distance;

/// Fibres that are searched for a basis.
const SAMPLE: usize = 96;

/// A part of the tensor under this share of its norm is rounding error.
const ROUNDING: f64 = 64.0 * f64::EPSILON;

/// A row-major tensor as (modes before n) × (mode n) × (modes after n).
fn around<'a>(t: ArrayViewD<'a, f64>, n: usize) -> ArrayView3<'a, f64> {
    let shape = t.shape();
    let shape =
        (shape[..n].iter().product::<usize>(), shape[n], shape[n + 1..].iter().product::<usize>());
    t.into_shape_with_order(shape).expect("the tensor is row-major")
}

/// T ×ₙ M
pub(super) fn mode_product(
    t: ArrayViewD<'_, f64>,
    m: ArrayView2<'_, f64>,
    n: usize,
) -> ArrayD<f64> {
    let mut shape = t.shape().to_vec();
    shape[n] = m.nrows();
    let t = t.as_standard_layout();
    let t = around(t.view(), n);
    let (before, _, after) = t.dim();
    let mut product = ndarray::Array3::zeros((before, m.nrows(), after));
    if after == 1 {
        general_mat_mul(
            1.0,
            &t.slice(s![.., .., 0]),
            &m.t(),
            0.0,
            &mut product.slice_mut(s![.., .., 0]),
        );
    } else {
        for (slice, mut out) in t.outer_iter().zip(product.outer_iter_mut()) {
            general_mat_mul(1.0, &m, &slice, 0.0, &mut out);
        }
    }
    product.into_shape_with_order(shape).expect("the sizes agree")
}

/// Orthonormal rows U and a core C with T = C ×ₙ Uᵀ to rounding, if that at least halves the mode.
///
/// A sample of the fibres proposes U; the whole tensor must then confirm it.
pub(super) fn compress(t: ArrayViewD<'_, f64>, n: usize) -> Option<(Array2<f64>, ArrayD<f64>)> {
    let basis = span(sample(around(t.view(), n)))?;
    let core = mode_product(t.view(), basis.view(), n);
    let restored = mode_product(core.view(), basis.t(), n);
    let lost = squared_distance(t.as_slice()?, restored.as_slice()?);
    let kept: f64 = core.iter().map(|x| x * x).sum();
    (lost <= ROUNDING * ROUNDING * kept).then_some((basis, core))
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

/// An orthonormal basis of the rows, by pivoted Gram–Schmidt; `None` if they fill over half their space.
fn span(mut rows: Array2<f64>) -> Option<Array2<f64>> {
    let most = rows.nrows().min(rows.ncols()) / 2;
    let mut basis = Array2::zeros((0, rows.ncols()));
    let mut longest = 0.0_f64;
    loop {
        let lengths = rows.outer_iter().map(|row| row.dot(&row).sqrt());
        let (pivot, length) = lengths.enumerate().max_by(|a, b| a.1.total_cmp(&b.1))?;
        longest = longest.max(length);
        if length <= ROUNDING / 4.0 * longest {
            return (!basis.is_empty()).then_some(basis);
        }
        if basis.nrows() == most {
            return None;
        }
        // A second projection restores the orthogonality that cancellation has cost.
        let mut direction = &rows.row(pivot) - &basis.t().dot(&basis.dot(&rows.row(pivot)));
        direction /= direction.dot(&direction).sqrt();
        for mut row in rows.outer_iter_mut() {
            let along = row.dot(&direction);
            row.scaled_add(-along, &direction);
        }
        basis.push(Axis(0), direction.view()).expect("the lengths agree");
    }
}
