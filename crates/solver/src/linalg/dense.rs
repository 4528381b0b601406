//! Unfoldings and mode products of a row-major tensor.

use std::borrow::Cow;

use ndarray::{ArrayRef2, ArrayView2, CowArray, Ix2};

use super::{Matrix, PIECE, entries, for_each_chunk, large_product, multiply, view};
use crate::Tensor;

/// A row-major tensor of any order, borrowed or owned.
#[derive(Debug, Clone)]
pub(crate) struct Dense<'a> {
    pub shape: Vec<usize>,
    pub values: Cow<'a, [f64]>,
}

impl<'a> Dense<'a> {
    pub fn new(shape: &[usize], values: impl Into<Cow<'a, [f64]>>) -> Self {
        Self { shape: shape.to_vec(), values: values.into() }
    }

    pub fn of(x: &'a Tensor<'_>) -> Self {
        Self::new(x.shape(), x.values())
    }

    pub fn borrowed(&self) -> Dense<'_> {
        Dense::new(&self.shape, &*self.values)
    }

    pub fn into_owned(self) -> Dense<'static> {
        Dense { shape: self.shape, values: self.values.into_owned().into() }
    }

    /// The matrix whose rows are the first `modes` modes.
    pub fn split(&self, modes: usize) -> ArrayView2<'_, f64> {
        let rows = self.shape[..modes].iter().product();
        ArrayView2::from_shape((rows, self.values.len() / rows), &self.values)
            .expect("the shape covers the values")
    }

    /// A matrix with a row for each slice of `mode`. Only a middle mode is copied.
    pub fn unfold(&self, mode: usize) -> CowArray<'_, f64, Ix2> {
        let (before, size, after) = self.around(mode);
        if before == 1 {
            return self.split(mode + 1).into();
        }
        if after == 1 {
            return self.split(mode).reversed_axes().into();
        }
        let mut values = Vec::with_capacity(self.values.len());
        for slice in 0..size {
            let runs = self.values.chunks(after).skip(slice).step_by(size);
            runs.for_each(|run| values.extend_from_slice(run));
        }
        Matrix::from_shape_vec((size, before * after), values).expect("every run is taken").into()
    }

    /// The product with uᵀ along `mode`, whose size becomes u's number of columns.
    pub fn contract(&self, mode: usize, u: &ArrayRef2<f64>, parallel: bool) -> Dense<'static> {
        let (before, size, after) = self.around(mode);
        let mut shape = self.shape.clone();
        shape[mode] = u.ncols();
        if after == 1 {
            let values = large_product(&self.split(mode), u, parallel).into_raw_vec_and_offset().0;
            return Dense::new(&shape, values);
        }
        if before == 1 && self.values.len() > PIECE {
            let transposed = large_product(&self.split(mode + 1).t(), u, parallel);
            return Dense::new(&shape, transposed.t().iter().copied().collect::<Vec<_>>());
        }
        let mut values = vec![0.0; before * u.ncols() * after];
        let (u, parallel) = (view(u).transpose(), parallel && self.values.len() > PIECE);
        for_each_chunk(&mut values, u.nrows() * after, parallel, |index, out| {
            let slab = &self.values[index * size * after..][..size * after];
            multiply(out, u, faer::MatRef::from_row_major_slice(slab, size, after));
        });
        Dense::new(&shape, values)
    }

    /// The entries before `mode`, along it, and after it.
    fn around(&self, mode: usize) -> (usize, usize, usize) {
        let (before, after) = (&self.shape[..mode], &self.shape[mode + 1..]);
        (before.iter().product(), self.shape[mode], after.iter().product())
    }
}

/// How many leading modes make the rows of the squarest matrix. Of two that tie,
/// the one with shorter rows reads memory in order.
pub(crate) fn even_split(shape: &[usize]) -> usize {
    let sides = |&split: &usize| {
        shape[..split].iter().product::<usize>() + shape[split..].iter().product::<usize>()
    };
    (1..shape.len()).rev().min_by_key(sides).expect("there are two modes or more")
}

/// The entries of Σ_r ⊗ᵢ factors[i][:, r], in row-major order.
pub(crate) fn cp_entries(factors: &[Matrix], parallel: bool) -> Vec<f64> {
    let shape: Vec<_> = factors.iter().map(Matrix::nrows).collect();
    let ((left, right), rank) = (factors.split_at(even_split(&shape)), factors[0].ncols());
    let matrix = large_product(&khatri_rao(left, rank), &khatri_rao(right, rank).t(), parallel);
    matrix.into_raw_vec_and_offset().0
}

/// The columnwise Kronecker product of matrices of `rank` columns, the last running fastest.
pub(crate) fn khatri_rao(factors: &[Matrix], rank: usize) -> Cow<'_, Matrix> {
    let Some((last, leading)) = factors.split_last() else {
        return Cow::Owned(Matrix::ones((1, rank)));
    };
    if leading.is_empty() {
        return Cow::Borrowed(last);
    }
    let leading = khatri_rao(leading, rank);
    let mut values = Vec::with_capacity(leading.nrows() * last.len());
    for slow in entries(&leading).chunks_exact(rank) {
        for fast in entries(last).chunks_exact(rank) {
            values.extend(slow.iter().zip(fast).map(|(x, y)| x * y));
        }
    }
    let shape = (values.len() / rank, rank);
    Cow::Owned(Matrix::from_shape_vec(shape, values).expect("each pair of rows gives a row"))
}
