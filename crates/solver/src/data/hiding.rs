//! Hides entries at random, for cross-validation, with no list of them.

use std::ops::Range;

use crate::derive_seed;
use crate::linalg::{Matrix, add_scaled, entries, entries_mut};

/// Each slice draws one of `folds` classes, and an entry is hidden if its slices' classes sum to a
/// multiple of `folds`. Any three entries are then hidden independently, and a model's sums over
/// the hidden entries have a closed form, so the zeros of a sparse tensor can be hidden too.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Hiding {
    pub seed: u64,
    /// One entry in this many is hidden.
    pub folds: usize,
}

impl Hiding {
    fn class(self, mode: usize, slice: usize) -> usize {
        let key = derive_seed(self.seed.wrapping_add(mode as u64), "", slice as u64);
        (key % self.folds as u64) as usize
    }

    /// The class that makes a multiple of `folds` with this sum.
    fn complement(self, sum: usize) -> usize {
        (self.folds - sum % self.folds) % self.folds
    }

    pub(super) fn hides(self, index: &[usize]) -> bool {
        let classes = index.iter().enumerate().map(|(mode, &slice)| self.class(mode, slice));
        self.complement(classes.sum()) == 0
    }

    /// Sets the hidden entries of a row-major block to NaN. Each of its `axes` is a
    /// mode, and the slices that it covers.
    pub(super) fn apply(self, values: &mut [f64], axes: &[(usize, Range<usize>)]) {
        let classes = |(mode, slices): &(usize, Range<usize>)| {
            Vec::from_iter(slices.clone().map(|slice| self.class(*mode, slice)))
        };
        let (last, leading) = axes.split_last().expect("a tensor has modes");
        let fibres = leading.iter().map(classes).fold(vec![0], |sums, classes| {
            sums.iter().flat_map(|sum| classes.iter().map(move |class| sum + class)).collect()
        });
        let last = classes(last);
        for (fibre, sum) in values.chunks_exact_mut(last.len()).zip(fibres) {
            let hidden = self.complement(sum);
            for (x, &class) in fibre.iter_mut().zip(&last) {
                *x = if class == hidden { f64::NAN } else { *x };
            }
        }
    }

    /// For each slice of `mode`, a row of the rank² entries of Σ hᵀh over its hidden entries, where
    /// h is the entrywise product of the other factors' rows.
    pub(super) fn grams(self, mode: usize, factors: &[&Matrix]) -> Matrix {
        let squared = Vec::from_iter(factors.iter().map(|a| {
            let rank = a.ncols();
            Matrix::from_shape_fn((a.nrows(), rank * rank), |(i, pq)| {
                a[[i, pq / rank]] * a[[i, pq % rank]]
            })
        }));
        self.sums(mode, &Vec::from_iter(&squared))
    }

    /// For each slice of `mode`, Σ h over its hidden entries.
    pub(super) fn sums(self, mode: usize, factors: &[&Matrix]) -> Matrix {
        let others = factors.iter().enumerate().filter(|&(n, _)| n != mode);
        let by_class = others.map(|(n, a)| self.sum_of_each_class(n, a));
        let by_sum = by_class.reduce(|a, b| self.convolve(&a, &b)).expect("there are other modes");
        let wanted = (0..factors[mode].nrows()).map(|i| self.complement(self.class(mode, i)));
        by_sum.select(ndarray::Axis(0), &wanted.collect::<Vec<_>>())
    }

    fn sum_of_each_class(self, mode: usize, a: &Matrix) -> Matrix {
        let mut sums = Matrix::zeros((self.folds, a.ncols()));
        for (slice, row) in entries(a).chunks_exact(a.ncols()).enumerate() {
            add_scaled(
                &mut entries_mut(&mut sums)[self.class(mode, slice) * row.len()..],
                1.0,
                row,
            );
        }
        sums
    }

    /// The circular convolution of the rows, entry by entry.
    fn convolve(self, a: &Matrix, b: &Matrix) -> Matrix {
        let (mut sums, width) = (Matrix::zeros(a.dim()), a.ncols());
        for (i, x) in entries(a).chunks_exact(width).enumerate() {
            for (j, y) in entries(b).chunks_exact(width).enumerate() {
                let sum = &mut entries_mut(&mut sums)[(i + j) % self.folds * width..];
                sum.iter_mut().zip(x.iter().zip(y)).for_each(|(sum, (x, y))| *sum += x * y);
            }
        }
        sums
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{expand, uniform};

    #[test]
    fn the_closed_form_sums_over_the_entries_that_are_hidden() {
        let (shape, hiding) = ([7, 9, 5, 6], Hiding { seed: 3, folds: 4 });
        let mut rng = crate::seed::stream(0, "test", 0);
        let factors = shape.map(|size| uniform((size, 2), &mut rng));
        let mut model = expand(&factors).into_array();
        let hidden: f64 = (model.indexed_iter())
            .filter(|(index, _)| hiding.hides(ndarray::Dimension::slice(index)))
            .map(|(_, x)| x * x)
            .sum();
        for (mode, a) in factors.iter().enumerate() {
            let grams = hiding.grams(mode, &Vec::from_iter(&factors));
            let term = |((i, pq), g): ((usize, usize), &f64)| g * a[[i, pq / 2]] * a[[i, pq % 2]];
            assert!((grams.indexed_iter().map(term).sum::<f64>() / hidden - 1.0).abs() < 1e-12);
        }
        let all = model.mapv(|x| x * x).sum();
        let axes = Vec::from_iter(shape.iter().map(|&size| 0..size).enumerate());
        hiding.apply(model.as_slice_mut().unwrap(), &axes);
        let left: f64 = model.iter().filter(|x| !x.is_nan()).map(|x| x * x).sum();
        assert!(
            ((all - left) / hidden - 1.0).abs() < 1e-12 && (0.15..0.35).contains(&(hidden / all))
        );
    }
}
