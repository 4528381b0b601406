//! An array with a weight for each entry.
//!
//! A slice's Σ w·hᵀh is an MTTKRP of the weights with the products of each pair of columns, so the
//! normal equations take a few large matrix products.

use super::{Loss, Target, Visit, references};
use crate::constraint::{Curvature, Factor, NormalEquations, products};
use crate::data::slice_totals;
use crate::linalg::{
    Dense, Matrix, Mttkrp, dot, entries, entries_mut, for_each_block, ln, vectorised,
    where_present, write_model,
};
use crate::memory::claim;
use crate::{Result, Tensor};

/// Entries whose residuals are formed at once.
const RUN: usize = 256;

pub(crate) struct Weighted<'a> {
    /// The data, with NaN in the gaps.
    pub x: &'a [f64],
    /// The factor that scales the data to unit norm.
    pub scale: f64,
    gap_weight: f64,
    weights: Dense<'static>,
    /// Each weight times its entry.
    weighted: Dense<'static>,
    parallel: bool,
}

impl<'a> Weighted<'a> {
    /// At first the entries that are present weigh alike. Each gap counts as a zero of
    /// `gap_weight`, or less in slices that weigh little.
    pub fn new(x: &'a Tensor<'_>, gap_weight: f64, parallel: bool) -> Result<Self> {
        let values = x.array()?.to_slice().expect("a tensor's array is row-major");
        claim(2.0 * x.cells())?;
        let [weights, weighted] = [(); 2].map(|()| Dense::new(x.shape(), vec![1.0; values.len()]));
        let mut target =
            Self { x: values, scale: x.norm().recip(), gap_weight, weights, weighted, parallel };
        target.reweigh(|_, _| ());
        Ok(target)
    }

    /// Sets new weights. `weigh` writes them into its first array, and may use the second as
    /// scratch. They are then normalised so that the zero model has an error of 1. Returns the
    /// divisor.
    pub fn reweigh(&mut self, weigh: impl FnOnce(&mut [f64], &mut [f64])) -> f64 {
        let (weights, weighted) = (self.weights.values.to_mut(), self.weighted.values.to_mut());
        weigh(weights, weighted);
        let (x, scale, gap_weight) = (self.x, self.scale, self.gap_weight);
        let total = vectorised(
            #[inline(always)]
            || {
                for ((w, square), &x) in weights.iter_mut().zip(&mut *weighted).zip(x) {
                    (*w, *square) =
                        (where_present(x, *w), where_present(x, (x * scale) * (x * scale)));
                }
                dot(weights, weighted)
            },
        );
        if gap_weight > 0.0 {
            write_model(&slice_weights(&self.weights.shape, weights, weighted, total), weighted);
        }
        vectorised(
            #[inline(always)]
            || {
                let unit = total.recip();
                for ((w, wx), &x) in weights.iter_mut().zip(&mut *weighted).zip(x) {
                    let in_gap = gap_weight * wx.min(1.0);
                    *wx = where_present(x, *w * unit * (x * scale));
                    *w = *w * unit + (in_gap - where_present(x, in_gap));
                }
            },
        );
        total
    }

    /// Σ w·(x − m)² over the entries from `first` on, whose values in the model are `model`.
    pub fn error_of(&self, first: usize, model: &[f64]) -> f64 {
        let (x, weights) = (&self.x[first..][..model.len()], &self.weights.values[first..]);
        vectorised(
            #[inline(always)]
            || {
                let (scale, mut squares, mut sum) = (self.scale, [0.0; RUN], 0.0);
                for ((x, model), weights) in
                    x.chunks(RUN).zip(model.chunks(RUN)).zip(weights.chunks(RUN))
                {
                    for ((square, &x), m) in squares.iter_mut().zip(x).zip(model) {
                        let residual = where_present(x, x * scale) - m;
                        *square = residual * residual;
                    }
                    sum += dot(&squares[..x.len()], &weights[..x.len()]);
                }
                sum
            },
        )
    }
}

impl Target for Weighted<'_> {
    fn loss(&self) -> Loss {
        Loss::WeightedSquares
    }

    fn visit(&self) -> Visit<'_> {
        let [mut data, mut weights] =
            [&self.weighted, &self.weights].map(|x| Mttkrp::new(x, self.parallel));
        Box::new(move |mode, factors| {
            let pairs = Vec::from_iter(factors.iter().map(|factor| paired(factor.a())));
            let triangles = weights.along(mode, &Vec::from_iter(&pairs));
            Ok(NormalEquations {
                mttkrp: data.along(mode, &references(factors)),
                curvature: Curvature::PerRow(symmetric(&triangles, factors[0].rank())),
            })
        })
    }

    fn squared_error(&self, factors: &[Factor]) -> Result<f64> {
        let (mut first, mut sum) = (0, 0.0);
        for_each_block(&products(factors, 1.0), &mut |model| {
            (sum, first) = (sum + self.error_of(first, model), first + model.len());
        });
        Ok(sum)
    }

    fn share_present(&self) -> f64 {
        1.0
    }

    fn cost(&self, rank: usize) -> f64 {
        (3 * self.x.len() * rank * (rank + 3)) as f64
    }
}

/// A model of rank one for the weights divided by their `mean`, which estimates what an entry would
/// weigh in a gap. Where that is under 1, the guard is weakened to match. Otherwise it would outweigh
/// a noisy slice's entries, and shrink its loadings.
///
/// The model comes from each slice's mean weight. The entries count by their `squares`, which this
/// overwrites.
fn slice_weights(shape: &[usize], weights: &[f64], squares: &mut [f64], mean: f64) -> Vec<Matrix> {
    let plain = slice_totals(shape, squares, |square| square);
    squares.iter_mut().zip(weights).for_each(|(square, weight)| *square *= weight);
    let column = |(weighted, plain): (Vec<f64>, Vec<f64>)| {
        let log = |i: usize| ln((weighted[i] / (mean * plain[i])).max(f64::MIN_POSITIVE));
        let logs = Vec::from_iter((0..plain.len()).map(|i| (plain[i] > 0.0).then(|| log(i))));
        let known = logs.iter().flatten();
        let typical = known.clone().sum::<f64>() / known.count() as f64;
        // Every mode shows the typical weight, but their product must include it only once.
        let excess = typical * (1.0 - (shape.len() as f64).recip());
        Matrix::from_shape_fn((logs.len(), 1), |(i, _)| {
            libm::exp(logs[i].unwrap_or(typical) - excess)
        })
    };
    slice_totals(shape, squares, |square| square).into_iter().zip(plain).map(column).collect()
}

/// The products of columns p and q, for each q ≤ p.
fn paired(a: &Matrix) -> Matrix {
    let rank = a.ncols();
    let mut pairs = Vec::with_capacity(a.len() * (rank + 1) / 2);
    for row in entries(a).chunks_exact(rank) {
        (0..rank).for_each(|p| pairs.extend(row[..=p].iter().map(|x| x * row[p])));
    }
    Matrix::from_shape_vec((a.nrows(), rank * (rank + 1) / 2), pairs)
        .expect("a triangle for each row")
}

/// Each row's whole matrix, from its lower triangle.
fn symmetric(triangles: &Matrix, rank: usize) -> Matrix {
    let mut whole = Matrix::zeros((triangles.nrows(), rank * rank));
    let rows = entries_mut(&mut whole).chunks_exact_mut(rank * rank);
    for (to, from) in rows.zip(entries(triangles).chunks_exact(triangles.ncols())) {
        for ((p, q), &x) in (0..rank).flat_map(|p| (0..=p).map(move |q| (p, q))).zip(from) {
            (to[p * rank + q], to[q * rank + p]) = (x, x);
        }
    }
    whole
}
