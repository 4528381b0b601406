//! Dense linear algebra on ndarray's row-major arrays.
//!
//! Everything is sequential but the products of large operands, whose pieces do not
//! depend on the number of threads.

mod cp;
mod dense;
mod face;
mod hals;
#[cfg(test)]
mod lapack_tests;
mod ln;
mod lu;
mod mttkrp;
mod nnls;
mod orthogonal;
mod svd;

use ndarray::{Array1, Array2, ArrayRef2, ArrayView2, ArrayViewMut2, Axis, s};
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;
use rayon::prelude::*;

pub(crate) use cp::{
    expand, for_each_block, khatri_rao, overlaps, residual_sum_of_squares, squared_distance,
    write_model,
};
pub(crate) use dense::{Dense, cheapest_first, even_split};
pub(crate) use face::Face;
pub(crate) use ln::ln;
pub(crate) use lu::{solve, solve_all};
pub(crate) use mttkrp::Mttkrp;
pub(crate) use nnls::{RowSolver, minimise_each_row, minimise_rows};
pub(crate) use orthogonal::{orthonormal, pivoted_gram_schmidt};
pub(crate) use svd::{Svd, least_squares};

pub(crate) use crate::kernels::{Update, dispatch, matmul, vectorised};

/// A row-major matrix.
pub(crate) type Matrix = Array2<f64>;

/// The entries of a large operand that one task takes.
const PIECE: usize = 1 << 20;

pub(crate) fn entries(a: &Matrix) -> &[f64] {
    a.as_slice().expect("a matrix is row-major")
}

pub(crate) fn entries_mut(a: &mut Matrix) -> &mut [f64] {
    a.as_slice_mut().expect("a matrix is row-major")
}

/// A row-major copy of any matrix or view.
pub(crate) fn row_major(a: &ArrayRef2<f64>) -> Matrix {
    a.as_standard_layout().into_owned()
}

pub(crate) fn uniform(shape: (usize, usize), rng: &mut impl Rng) -> Matrix {
    Matrix::from_shape_simple_fn(shape, || rng.random())
}

pub(crate) fn gaussian(shape: (usize, usize), rng: &mut impl Rng) -> Matrix {
    Matrix::from_shape_simple_fn(shape, || rng.sample(StandardNormal))
}

/// Σ x·y, in four sums so that it vectorises.
#[inline(always)]
pub(crate) fn dot(x: &[f64], y: &[f64]) -> f64 {
    let ((xs, x_tail), (ys, y_tail)) = (x.as_chunks::<4>(), y.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (x, y) in xs.iter().zip(ys) {
        for lane in 0..4 {
            sums[lane] += x[lane] * y[lane];
        }
    }
    let tail: f64 = x_tail.iter().zip(y_tail).map(|(x, y)| x * y).sum();
    (sums[0] + sums[1]) + (sums[2] + sums[3]) + tail
}

/// Σ x, in four sums so that it vectorises.
#[inline(always)]
pub(crate) fn sum(x: &[f64]) -> f64 {
    let ((xs, tail), mut sums) = (x.as_chunks::<4>(), [0.0; 4]);
    for x in xs {
        for lane in 0..4 {
            sums[lane] += x[lane];
        }
    }
    (sums[0] + sums[1]) + (sums[2] + sums[3]) + tail.iter().sum::<f64>()
}

/// `value`, or 0 if x is missing. It has no branch, which scattered gaps would mispredict.
#[inline(always)]
pub(crate) fn where_present(x: f64, value: f64) -> f64 {
    f64::from_bits(value.to_bits() & u64::from(x.is_nan()).wrapping_sub(1))
}

/// y ← y + scale·x.
#[inline(always)]
pub(crate) fn add_scaled(y: &mut [f64], scale: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += scale * x);
}

pub(crate) fn column_norms(a: &Array2<f64>) -> Array1<f64> {
    a.map_axis(Axis(0), |column| column.dot(&column).sqrt())
}

/// 1/x, and 0 for a column that has vanished.
pub(crate) fn reciprocal(x: f64) -> f64 {
    if x > 0.0 { x.recip() } else { 0.0 }
}

/// −1 for a negative number, and otherwise 1.
pub(crate) fn sign(x: f64) -> f64 {
    if x < 0.0 { -1.0 } else { 1.0 }
}

/// `a` with columns of unit length, and what each was multiplied by.
pub(crate) fn unit_columns(a: &Matrix) -> (Matrix, Array1<f64>) {
    // Dividing by the largest entry first keeps the squares within range.
    let largest = a.map_axis(Axis(0), |column| column.fold(0.0, |m: f64, x| m.max(x.abs())));
    let first = largest.mapv(|x| if x.is_normal() { x.recip() } else { 0.0 });
    let a = row_major(a) * &first;
    let second = column_norms(&a).mapv(reciprocal);
    (a * &second, first * second)
}

pub(crate) fn scale_columns(a: &mut Matrix, scales: &[f64]) {
    for row in entries_mut(a).chunks_exact_mut(scales.len()) {
        row.iter_mut().zip(scales).for_each(|(x, scale)| *x *= scale);
    }
}

pub(crate) fn scale_rows(a: &mut Matrix, scales: &[f64]) {
    let width = a.ncols();
    for (row, scale) in entries_mut(a).chunks_exact_mut(width).zip(scales) {
        row.iter_mut().for_each(|x| *x *= scale);
    }
}

pub(crate) fn kronecker(a: &Matrix, b: &Matrix) -> Matrix {
    let mut values = Vec::with_capacity(a.len() * b.len());
    for a_row in entries(a).chunks_exact(a.ncols()) {
        for b_row in entries(b).chunks_exact(b.ncols()) {
            a_row.iter().for_each(|x| values.extend(b_row.iter().map(|y| x * y)));
        }
    }
    let shape = (a.nrows() * b.nrows(), a.ncols() * b.ncols());
    Matrix::from_shape_vec(shape, values).expect("each pair of entries gives an entry")
}

/// Row-major values as a matrix of `columns` columns.
pub(crate) fn as_matrix(values: &[f64], columns: usize) -> ArrayView2<'_, f64> {
    ArrayView2::from_shape((values.len() / columns, columns), values).expect("whole rows")
}

pub(crate) fn as_matrix_mut(values: &mut [f64], columns: usize) -> ArrayViewMut2<'_, f64> {
    ArrayViewMut2::from_shape((values.len() / columns, columns), values).expect("whole rows")
}

/// a·b.
pub(crate) fn product(a: &ArrayRef2<f64>, b: &ArrayRef2<f64>) -> Matrix {
    let mut out = Matrix::zeros((a.nrows(), b.ncols()));
    matmul(out.view_mut(), a.view(), b.view(), Update::Replace);
    out
}

/// aᵀ·a.
pub(crate) fn gram(a: &Matrix) -> Matrix {
    product(&a.t(), a)
}

/// Bit-identical to [`product`], for a large `a` and a narrow `b`. It works in bands of a's rows.
pub(crate) fn banded_product(a: &ArrayRef2<f64>, b: &ArrayRef2<f64>, parallel: bool) -> Matrix {
    if a.len() <= PIECE {
        return product(a, b);
    }
    // A band of a transposed matrix must be wide, for its rows to be read in long runs.
    let least = if a.is_standard_layout() { 60 } else { 960 };
    let (b, height, width) = (row_major(b), (PIECE / a.ncols()).max(least), b.ncols());
    let mut out = Matrix::zeros((a.nrows(), width));
    for_each_chunk(entries_mut(&mut out), height * width, parallel, &|band, out| {
        let rows = band * height..band * height + out.len() / width;
        matmul(as_matrix_mut(out, width), a.slice(s![rows, ..]), b.view(), Update::Replace);
    });
    out
}

/// a·b for a large `a` and a narrow `b`, in pieces of a's rows or columns, whichever are more.
pub(crate) fn large_product(a: &ArrayRef2<f64>, b: &ArrayRef2<f64>, parallel: bool) -> Matrix {
    let ((rows, inner), width) = (a.dim(), b.ncols());
    if a.len() <= PIECE || rows >= inner {
        return banded_product(a, b, parallel);
    }
    let depth = inner.div_ceil((rows * inner / PIECE).clamp(2, 8));
    let mut terms = vec![0.0; inner.div_ceil(depth) * rows * width];
    for_each_chunk(&mut terms, rows * width, parallel, &|piece, term| {
        let part = piece * depth..inner.min((piece + 1) * depth);
        let (a, b) = (a.slice(s![.., part.clone()]), b.slice(s![part, ..]));
        matmul(as_matrix_mut(term, width), a, b, Update::Replace);
    });
    let mut out = Matrix::zeros((rows, width));
    terms.chunks(rows * width).for_each(|term| add_scaled(entries_mut(&mut out), 1.0, term));
    out
}

/// Gives `work` each chunk of `size` values, with its number.
pub(crate) fn for_each_chunk(
    values: &mut [f64],
    size: usize,
    parallel: bool,
    work: &(dyn Fn(usize, &mut [f64]) + Sync),
) {
    if parallel && values.len() > size {
        values.par_chunks_mut(size).enumerate().for_each(|(index, chunk)| work(index, chunk));
    } else {
        values.chunks_mut(size).enumerate().for_each(|(index, chunk)| work(index, chunk));
    }
}

/// `work(0)` to `work(count − 1)`, in order.
pub(crate) fn map_range<T: Send>(
    count: usize,
    parallel: bool,
    work: &(dyn Fn(usize) -> T + Sync),
) -> Vec<T> {
    match parallel && count > 1 {
        true => (0..count).into_par_iter().with_max_len(1).map(work).collect(),
        false => (0..count).map(work).collect(),
    }
}
