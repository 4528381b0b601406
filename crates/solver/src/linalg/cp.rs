//! The tensor of a CP model, and its distance from the data, a block at a time.

use std::borrow::Cow;

use super::{
    Dense, Matrix, Update, as_matrix, as_matrix_mut, entries, gram, matmul, row_major, vectorised,
};

/// Entries in a block: few enough to stay in cache. Stored errors depend on it.
const BLOCK: usize = 1 << 14;

/// The tensor Σ_r ⊗ᵢ factors[i][:, r].
pub(crate) fn expand(factors: &[Matrix]) -> Dense<'static> {
    let shape: Vec<_> = factors.iter().map(Matrix::nrows).collect();
    let mut values = Vec::with_capacity(shape.iter().product());
    for_each_block(factors, &mut |block| values.extend_from_slice(block));
    Dense::new(&shape, values)
}

/// ‖x − expand(factors)‖² over the entries of the row-major `x` that are not NaN.
pub(crate) fn residual_sum_of_squares(mut x: &[f64], factors: &[Matrix]) -> f64 {
    let mut sum = 0.0;
    for_each_block(factors, &mut |block| {
        let here;
        (here, x) = x.split_at(block.len());
        sum += vectorised(
            #[inline(always)]
            || squared_distance(here, block),
        );
    });
    sum
}

/// Σ (x − y)² where x is not NaN, in eight sums so that it vectorises.
#[inline(always)]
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

/// Writes the model's entries in row-major order.
pub(crate) fn write_model(factors: &[Matrix], mut entries: &mut [f64]) {
    for_each_block(factors, &mut |block| {
        entries.split_off_mut(..block.len()).expect("the shapes agree").copy_from_slice(block);
    });
}

/// Visits the model's entries in row-major order, whole last-mode fibres at a time.
pub(crate) fn for_each_block(factors: &[Matrix], visit: &mut dyn FnMut(&[f64])) {
    let (last, leading) = factors.split_last().expect("a model has modes");
    let ((length, rank), last) = (last.dim(), row_major(&last.t()));
    let leading: Vec<_> = leading.iter().rev().map(|a| a.as_standard_layout()).collect();
    let leading: Vec<_> = leading.iter().filter_map(|a| a.as_slice()).collect();
    let fibres: usize = leading.iter().map(|a| a.len() / rank).product();
    let per_block = (BLOCK / length).clamp(1, fibres);
    let (mut coefficients, mut block) =
        (vec![0.0; per_block * rank], vec![0.0; per_block * length]);
    // Where the next fibre's row begins in each factor, the fastest first.
    let mut offsets = vec![0; leading.len()];
    for first in (0..fibres).step_by(per_block) {
        let count = per_block.min(fibres - first);
        let (coefficients, block) =
            (&mut coefficients[..count * rank], &mut block[..count * length]);
        // Rows of the Khatri–Rao product of the leading factors.
        coefficients.fill(1.0);
        for row in coefficients.chunks_exact_mut(rank) {
            let mut carries = true;
            for (factor, offset) in leading.iter().zip(&mut offsets) {
                row.iter_mut().zip(&factor[*offset..]).for_each(|(x, y)| *x *= y);
                *offset += if carries { rank } else { 0 };
                carries = *offset == factor.len();
                *offset = if carries { 0 } else { *offset };
            }
        }
        let coefficients = as_matrix(coefficients, rank);
        matmul(as_matrix_mut(block, length), coefficients, last.view(), Update::Replace);
        visit(block);
    }
}

/// The columnwise Kronecker product of matrices of `rank` columns, the last running fastest.
pub(crate) fn khatri_rao<'a>(factors: &[&'a Matrix], rank: usize) -> Cow<'a, Matrix> {
    let Some((&last, leading)) = factors.split_last() else {
        return Cow::Owned(Matrix::ones((1, rank)));
    };
    if leading.is_empty() {
        return Cow::Borrowed(last);
    }
    let leading = khatri_rao(leading, rank);
    let (mut values, mut repeated) = (Vec::with_capacity(leading.nrows() * last.len()), Vec::new());
    for slow in entries(&leading).chunks_exact(rank) {
        // Several rows at a time make a loop that is long enough for vectors.
        repeated.clear();
        (0..last.nrows().min(8)).for_each(|_| repeated.extend_from_slice(slow));
        for fast in entries(last).chunks(repeated.len()) {
            values.extend(repeated.iter().zip(fast).map(|(x, y)| x * y));
        }
    }
    let shape = (values.len() / rank, rank);
    Cow::Owned(Matrix::from_shape_vec(shape, values).expect("each pair of rows gives a row"))
}

/// The entrywise product of the Gram matrices of every factor but one.
pub(crate) fn overlaps(factors: &[Matrix], skipped: Option<usize>) -> Matrix {
    let kept = factors.iter().enumerate().filter(|&(mode, _)| Some(mode) != skipped);
    kept.map(|(_, a)| gram(a)).reduce(|a, b| a * b).expect("there are other modes")
}
