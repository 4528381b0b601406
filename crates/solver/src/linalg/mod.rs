//! Dense linear algebra: ndarray's row-major arrays, faer's arithmetic.
//!
//! Everything is sequential but [`large_product`], whose pieces do not depend
//! on the number of threads.

mod dense;
mod face;
mod nnls;

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::linalg::lu::partial_pivoting::{factor::lu_in_place, solve::solve_transpose_in_place};
use faer::linalg::{matmul::matmul, temp_mat_scratch};
use faer::{Accum, MatMut, MatRef, Par};
use ndarray::{Array1, Array2, ArrayRef2};
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;
use rayon::prelude::*;

pub(crate) use dense::{Dense, cp_entries, even_split, khatri_rao};
pub(crate) use face::Face;
pub(crate) use nnls::{RowSolver, minimise_rows};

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

/// y ← y + scale·x.
pub(crate) fn add_scaled(y: &mut [f64], scale: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += scale * x);
}

/// faer's view of a matrix that is contiguous by rows or by columns.
fn view(a: &ArrayRef2<f64>) -> MatRef<'_, f64> {
    let (rows, columns) = a.dim();
    let values = a.as_slice_memory_order().expect("a matrix is contiguous");
    if a.is_standard_layout() {
        MatRef::from_row_major_slice(values, rows, columns)
    } else {
        MatRef::from_column_major_slice(values, rows, columns)
    }
}

fn owned(a: MatRef<'_, f64>) -> Matrix {
    Matrix::from_shape_fn((a.nrows(), a.ncols()), |(i, j)| a[(i, j)])
}

/// out ← a·b for a row-major `out`, which faer prefers to see as (bᵀ·aᵀ) by columns.
fn multiply(out: &mut [f64], a: MatRef<'_, f64>, b: MatRef<'_, f64>) {
    let out = MatMut::from_column_major_slice_mut(out, b.ncols(), a.nrows());
    matmul(out, Accum::Replace, b.transpose(), a.transpose(), 1.0, Par::Seq);
}

/// a·b.
pub(crate) fn product(a: &ArrayRef2<f64>, b: &ArrayRef2<f64>) -> Matrix {
    let mut out = Matrix::zeros((a.nrows(), b.ncols()));
    multiply(entries_mut(&mut out), view(a), view(b));
    out
}

/// aᵀ·a.
pub(crate) fn gram(a: &Matrix) -> Matrix {
    product(&a.t(), a)
}

/// a·b for a large `a` and a narrow `b`, in pieces of a's rows or columns, whichever are more.
pub(crate) fn large_product(a: &ArrayRef2<f64>, b: &ArrayRef2<f64>, parallel: bool) -> Matrix {
    let ((rows, inner), width) = (a.dim(), b.ncols());
    if a.len() <= PIECE {
        return product(a, b);
    }
    let (a, b) = (view(a), view(b));
    let mut out = Matrix::zeros((rows, width));
    if rows >= inner {
        let height = (PIECE / inner).max(64);
        for_each_chunk(entries_mut(&mut out), height * width, parallel, |piece, out| {
            multiply(out, a.subrows(piece * height, out.len() / width), b);
        });
    } else {
        let depth = inner.div_ceil((rows * inner / PIECE).clamp(2, 8));
        let mut terms = vec![0.0; inner.div_ceil(depth) * out.len()];
        for_each_chunk(&mut terms, out.len(), parallel, |piece, term| {
            let (first, count) = (piece * depth, depth.min(inner - piece * depth));
            multiply(term, a.subcols(first, count), b.subrows(first, count));
        });
        terms.chunks(rows * width).for_each(|term| add_scaled(entries_mut(&mut out), 1.0, term));
    }
    out
}

fn for_each_chunk(
    values: &mut [f64],
    size: usize,
    parallel: bool,
    work: impl Fn(usize, &mut [f64]) + Sync,
) {
    if parallel {
        values.par_chunks_mut(size).enumerate().for_each(|(index, chunk)| work(index, chunk));
    } else {
        values.chunks_mut(size).enumerate().for_each(|(index, chunk)| work(index, chunk));
    }
}

/// The x of a·x = rhs, by LU. It is not finite if `a` is singular.
pub(crate) fn solve(mut a: Matrix, mut rhs: Vec<f64>) -> Vec<f64> {
    let n = a.nrows();
    let mut memory = MemBuffer::new(StackReq::new::<usize>(n).or(temp_mat_scratch::<f64>(n, 1)));
    let stack = MemStack::new(&mut memory);
    let (mut order, mut inverse) = (vec![0_usize; n], vec![0; n]);
    // faer sees the transpose, by columns, and so needs no copy.
    let mut lu = MatMut::from_column_major_slice_mut(entries_mut(&mut a), n, n);
    let (_, order) =
        lu_in_place(lu.as_mut(), &mut order, &mut inverse, Par::Seq, stack, Default::default());
    let column = MatMut::from_column_major_slice_mut(&mut rhs, n, 1);
    solve_transpose_in_place(lu.as_ref(), lu.as_ref(), order, column, Par::Seq, stack);
    rhs
}

/// Orthonormal columns whose span holds a's.
pub(crate) fn orthonormal(a: &ArrayRef2<f64>) -> Matrix {
    owned(view(a).qr().compute_thin_Q().as_ref())
}

/// A thin singular value decomposition u·diag(values)·vᵀ, largest value first.
pub(crate) struct Svd {
    pub u: Matrix,
    pub values: Array1<f64>,
    pub v: Matrix,
}

impl Svd {
    /// The at most `limit` leading triples whose values exceed `cutoff` times
    /// the largest. A matrix that is zero or not finite has none.
    pub fn truncated(a: &ArrayRef2<f64>, limit: usize, cutoff: f64) -> Self {
        let finite = a.iter().all(|x| x.is_finite());
        let Some(svd) = finite.then(|| view(a).thin_svd().ok()).flatten() else {
            let (u, v) = (Matrix::zeros((a.nrows(), 0)), Matrix::zeros((a.ncols(), 0)));
            return Self { u, values: Array1::zeros(0), v };
        };
        let all = svd.S().column_vector();
        let values: Array1<_> =
            all.iter().copied().take(limit).take_while(|&s| s > cutoff * all[0]).collect();
        let (u, v) = (svd.U().subcols(0, values.len()), svd.V().subcols(0, values.len()));
        Self { u: owned(u), values, v: owned(v) }
    }

    /// Every triple above rounding.
    pub fn new(a: &ArrayRef2<f64>) -> Self {
        Self::truncated(a, usize::MAX, 1e-13)
    }

    pub fn pseudoinverse(&self) -> Matrix {
        product(&(&self.v / &self.values), &self.u.t())
    }
}
