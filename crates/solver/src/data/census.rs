//! What one reading of a tensor tells of its entries.

use crate::{Error, Result};

/// Within these sizes, a sum of squares neither overflows nor vanishes.
const MAGNITUDES: std::ops::RangeInclusive<f64> = 1e-140..=1e140;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Census {
    pub sum_of_squares: f64,
    pub largest: f64,
    /// The entries that are not missing. A count of every entry can pass any integer.
    pub present: f64,
    pub negative: usize,
    pub positive: usize,
}

impl Census {
    /// Sums in order, since the last bits of stored errors depend on it.
    pub fn of(values: &[f64]) -> Self {
        let (mut census, mut present) = (Self::default(), 0_usize);
        for &x in values {
            present += usize::from(!x.is_nan());
            census.negative += usize::from(x < 0.0);
            census.positive += usize::from(x > 0.0);
            census.sum_of_squares += if x.is_nan() { 0.0 } else { x * x };
            census.largest = if x.abs() > census.largest { x.abs() } else { census.largest };
        }
        Self { present: present as f64, ..census }
    }

    /// The census as numbers that can be added to those of other blocks. The sum of their
    /// largest entries is near enough the largest of all for [`check`](Self::check).
    pub fn to_array(self) -> [f64; 5] {
        [
            self.sum_of_squares,
            self.largest,
            self.present,
            self.negative as f64,
            self.positive as f64,
        ]
    }

    pub fn from_array([sum_of_squares, largest, present, negative, positive]: [f64; 5]) -> Self {
        let largest = largest.min(sum_of_squares.sqrt().max(*MAGNITUDES.start() / 2.0));
        Self { sum_of_squares, largest, present, negative: negative as _, positive: positive as _ }
    }

    /// Refuses entries that are infinite or out of range. `values` are those that were
    /// counted, and `index` gives the place of one of them in the tensor.
    pub fn check(&self, values: &[f64], index: &dyn Fn(usize) -> Vec<usize>) -> Result<()> {
        if self.largest.is_infinite()
            && let Some(at) = values.iter().position(|x| x.is_infinite())
        {
            return Err(Error::Infinite { index: index(at) });
        }
        match self.largest == 0.0 || MAGNITUDES.contains(&self.largest) {
            true => Ok(()),
            false => Err(Error::Scale { largest: self.largest }),
        }
    }
}

/// The index of the entry at `offset` in row-major order.
pub(super) fn index_at(shape: &[usize], mut offset: usize) -> Vec<usize> {
    let mut index = vec![0; shape.len()];
    for (i, &size) in index.iter_mut().zip(shape).rev() {
        (*i, offset) = (offset % size, offset / size);
    }
    index
}

/// For each mode and each of its slices, the entries of a row-major tensor that are present.
pub(super) fn present_in_slices(shape: &[usize], values: &[f64]) -> Vec<Vec<f64>> {
    slice_totals(shape, values, |x| f64::from(!x.is_nan()))
}

/// For each mode and each of its slices, the sum of `term` over a row-major tensor.
pub(super) fn slice_totals(
    shape: &[usize],
    values: &[f64],
    term: impl Fn(f64) -> f64,
) -> Vec<Vec<f64>> {
    let Some((&length, leading)) = shape.split_last() else { return Vec::new() };
    let (mut totals, mut fibres) = (vec![0.0; length], Vec::with_capacity(values.len() / length));
    let mut terms = vec![0.0; length];
    for fibre in values.chunks_exact(length) {
        for ((total, value), &x) in totals.iter_mut().zip(&mut terms).zip(fibre) {
            *value = term(x);
            *total += *value;
        }
        let (lanes, rest) = terms.as_chunks::<4>();
        let lanes = lanes.iter().fold([0.0; 4], |sums, x| [0, 1, 2, 3].map(|i| sums[i] + x[i]));
        fibres.push(lanes.iter().chain(rest).sum());
    }
    let mut all = slice_totals(leading, &fibres, std::convert::identity as fn(f64) -> f64);
    all.push(totals);
    all
}
