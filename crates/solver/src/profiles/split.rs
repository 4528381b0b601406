//! One way to split a product into F and B, and the shears that lead to the others.
//!
//! F·T and T⁻¹·B have the same product. For T = I + S, F gains F·S and, to first order, B loses
//! S·B.

use ndarray::{ArrayView2, Axis};

use crate::linalg::{Matrix, column_norms, gram, product, row_major, solve_all};

/// An entry (from, to) of S, which adds one column of F to another.
pub(crate) type Shear = (usize, usize);

#[derive(Clone)]
pub(crate) struct Split {
    pub f: Matrix,
    pub b: Matrix,
}

impl Split {
    /// The columns of F that some component uses, and the split that has only those.
    pub fn in_use(f: &Matrix, b: &Matrix) -> (Vec<usize>, Self) {
        let is_used = |&j: &usize| {
            f.column(j).iter().any(|&x| x != 0.0) && b.row(j).iter().any(|&x| x != 0.0)
        };
        let used = Vec::from_iter((0..f.ncols()).filter(is_used));
        let split = Self {
            f: row_major(&f.select(Axis(1), &used)),
            b: row_major(&b.select(Axis(0), &used)),
        };
        (used, split)
    }

    pub fn width(&self) -> usize {
        self.f.ncols()
    }

    pub fn shears(&self) -> impl Iterator<Item = Shear> + use<> {
        let width = self.width();
        (0..width * width).map(move |n| (n / width, n % width)).filter(|(from, to)| from != to)
    }

    /// The split of the transposed product.
    pub fn transposed(&self) -> Self {
        Self { f: row_major(&self.b.t()), b: row_major(&self.f.t()) }
    }

    /// F·T and T⁻¹·B, with F's columns made unit. It is not finite if T is singular.
    pub fn transformed(&self, t: &Matrix) -> Self {
        let f = product(&self.f, t);
        let lengths = column_norms(&f);
        Self { b: solve_all(t / &lengths, &self.b), f: f / &lengths }
    }

    /// `transformed` with T = I + `length`·S, where S has these amounts of these shears.
    pub fn sheared(&self, shears: &[Shear], amounts: &[f64], length: f64) -> Self {
        self.transformed(&(self.step(shears, amounts) * length + Matrix::eye(self.width())))
    }

    /// S.
    pub fn step(&self, shears: &[Shear], amounts: &[f64]) -> Matrix {
        let mut step = Matrix::zeros((self.width(), self.width()));
        shears.iter().zip(amounts).for_each(|(&at, &amount)| step[at] = amount);
        step
    }

    /// The Hessian, with respect to the shears, of ½·Σ (weight·change)² over F and B.
    pub fn metric(&self, shears: &[Shear], [of_f, of_b]: [&Matrix; 2]) -> Matrix {
        let mut metric = Matrix::zeros((shears.len(), shears.len()));
        add_changes(&mut metric, [self.f.view(), of_f.view()], shears.iter().copied());
        add_changes(
            &mut metric,
            [self.b.t(), of_b.t()],
            shears.iter().map(|&(from, to)| (to, from)),
        );
        metric
    }
}

/// Adds the metric of shears that each add one column of `x` to another.
fn add_changes(
    metric: &mut Matrix,
    [x, weights]: [ArrayView2<'_, f64>; 2],
    shears: impl Iterator<Item = Shear> + Clone,
) {
    for (column, weights) in weights.columns().into_iter().enumerate() {
        let arriving = shears.clone().enumerate().filter(|&(_, (_, to))| to == column);
        let (places, sources): (Vec<_>, Vec<_>) =
            arriving.map(|(place, (from, _))| (place, from)).unzip();
        let rows = Vec::from_iter((0..x.nrows()).filter(|&i| weights[i] != 0.0));
        if rows.is_empty() || places.is_empty() {
            continue;
        }
        let changes = Matrix::from_shape_fn((rows.len(), sources.len()), |(i, k)| {
            x[[rows[i], sources[k]]] * weights[rows[i]]
        });
        for ((p, q), term) in gram(&changes).indexed_iter() {
            metric[[places[p], places[q]]] += term;
        }
    }
}
