//! Unfoldings and mode products of a row-major tensor.

use std::borrow::Cow;

use ndarray::{ArrayD, ArrayRef2, ArrayView2, ArrayViewD, CowArray, Ix2};

use super::{Matrix, PIECE, Update, as_matrix, as_matrix_mut, banded_product, dot};
use super::{for_each_chunk, matmul};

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

    /// The entries of a view, copied only if they are not in row-major order.
    pub fn of(x: ArrayViewD<'a, f64>) -> Self {
        let values = x.to_slice().map_or_else(|| x.iter().copied().collect(), Cow::Borrowed);
        Self::new(x.shape(), values)
    }

    pub fn into_array(self) -> ArrayD<f64> {
        ArrayD::from_shape_vec(self.shape, self.values.into_owned()).expect("the sizes agree")
    }

    pub fn squared_norm(&self) -> f64 {
        dot(&self.values, &self.values)
    }

    pub fn scaled(self, scale: f64) -> Dense<'static> {
        let mut scaled = self.into_owned();
        scaled.values.to_mut().iter_mut().for_each(|x| *x *= scale);
        scaled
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
            let values = banded_product(&self.split(mode), u, parallel).into_raw_vec_and_offset().0;
            return Dense::new(&shape, values);
        }
        if before == 1 && self.values.len() > PIECE {
            let transposed = banded_product(&self.split(mode + 1).t(), u, parallel);
            return Dense::new(&shape, transposed.t().iter().copied().collect::<Vec<_>>());
        }
        let mut values = vec![0.0; before * u.ncols() * after];
        let parallel = parallel && self.values.len() > PIECE;
        for_each_chunk(&mut values, u.ncols() * after, parallel, &|index, out| {
            let slab = &self.values[index * size * after..][..size * after];
            matmul(as_matrix_mut(out, after), u.t(), as_matrix(slab, after), Update::Replace);
        });
        Dense::new(&shape, values)
    }

    /// The product with each basis that is given, in the order that shrinks the tensor soonest.
    pub fn project(self, bases: &[Option<Matrix>], parallel: bool) -> Self {
        let size = |(u, &size): (&Option<Matrix>, &usize)| u.as_ref().map_or(size, Matrix::ncols);
        let sizes = Vec::from_iter(bases.iter().zip(&self.shape).map(size));
        let modes = cheapest_first(&self.shape, &sizes).into_iter();
        let given = modes.filter_map(|mode| Some((mode, bases[mode].as_ref()?)));
        given.fold(self, |x, (mode, u)| x.contract(mode, u, parallel))
    }

    /// The entries before `mode`, along it, and after it.
    pub fn around(&self, mode: usize) -> (usize, usize, usize) {
        crate::kernels::around(&self.shape, mode).into()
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

/// The modes in the order that shrinks a tensor soonest. The first mode counts
/// double, because its fibres lie far apart in memory.
pub(crate) fn cheapest_first(shape: &[usize], sizes: &[usize]) -> Vec<usize> {
    let kept =
        |mode: usize| sizes[mode] as f64 / shape[mode] as f64 * if mode == 0 { 2.0 } else { 1.0 };
    let mut modes: Vec<_> = (0..shape.len()).rev().collect();
    modes.sort_by(|&n, &k| kept(n).total_cmp(&kept(k)));
    modes
}
