//! The tensor of a CP model, and its distance from the data, a block at a time.

use ndarray::{Array2, ArrayD, ArrayView2, linalg::general_mat_mul, s};

/// Entries in a block: few enough to stay in cache.
const BLOCK: usize = 1 << 14;

/// The tensor Σ_r ⊗ᵢ factors[i][:, r].
pub(crate) fn expand(factors: &[Array2<f64>]) -> ArrayD<f64> {
    let shape: Vec<_> = factors.iter().map(Array2::nrows).collect();
    let mut values = Vec::with_capacity(shape.iter().product());
    for_each_block(factors, |block| values.extend_from_slice(block));
    ArrayD::from_shape_vec(shape, values).expect("the blocks cover the tensor")
}

/// ‖x − expand(factors)‖ over the entries of the row-major `x` that are not NaN.
pub(crate) fn norm(mut x: &[f64], factors: &[Array2<f64>]) -> f64 {
    let mut squares = 0.0;
    for_each_block(factors, |block| {
        let here;
        (here, x) = x.split_at(block.len());
        squares += squared_distance(here, block);
    });
    squares.sqrt()
}

/// Σ (x − y)² where x is not NaN, in eight sums so that it vectorises.
pub(crate) fn squared_distance(x: &[f64], y: &[f64]) -> f64 {
    let term = |x: f64, y: f64| if x.is_nan() { 0.0 } else { (x - y) * (x - y) };
    let ((xs, x_tail), (ys, y_tail)) = (x.as_chunks::<8>(), y.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (x, y) in xs.iter().zip(ys) {
        for lane in 0..8 {
            sums[lane] += term(x[lane], y[lane]);
        }
    }
    let tail = x_tail.iter().zip(y_tail).map(|(&x, &y)| term(x, y));
    sums.into_iter().chain(tail).sum()
}

/// Visits the model's entries in row-major order, whole last-mode fibres at a time.
pub(crate) fn for_each_block(factors: &[Array2<f64>], mut visit: impl FnMut(&[f64])) {
    let (last, leading) = factors.split_last().expect("a model has modes");
    let (length, rank) = last.dim();
    let fibres: usize = leading.iter().map(Array2::nrows).product();
    let per_block = (BLOCK / length).clamp(1, fibres);
    let mut coefficients = Array2::zeros((per_block, rank));
    let mut block = Array2::zeros((per_block, length));
    for first in (0..fibres).step_by(per_block) {
        let count = per_block.min(fibres - first);
        // Rows of the Khatri–Rao product of the leading factors.
        for (fibre, mut row) in (first..first + count).zip(coefficients.rows_mut()) {
            row.fill(1.0);
            let mut rest = fibre;
            for factor in leading.iter().rev() {
                row *= &factor.row(rest % factor.nrows());
                rest /= factor.nrows();
            }
        }
        let rows: ArrayView2<'_, f64> = coefficients.slice(s![..count, ..]);
        general_mat_mul(1.0, &rows, &last.t(), 0.0, &mut block.slice_mut(s![..count, ..]));
        visit(&block.as_slice().expect("a new array is row-major")[..count * length]);
    }
}
