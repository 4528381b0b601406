//! What one reading of a tensor tells of its entries.

use super::entries::{Absent, Entries};
use super::shape::cells;
use crate::{Error, Result};

/// Within these sizes, a sum of squares neither overflows nor vanishes.
const MAGNITUDES: std::ops::RangeInclusive<f64> = 1e-140..=1e140;

/// The counts and sums of a tensor's entries. Taking a census never fails, so it also works on data
/// whose infinite entries have not been removed yet.
#[derive(Debug, Clone, Default)]
pub struct Census {
    /// For each mode, the entries that are present in each slice.
    pub slices: Vec<Vec<f64>>,
    /// The number of entries that are not missing. It is a float, since it can overflow an integer.
    pub present: f64,
    /// The number of missing entries, or `usize::MAX` if that would overflow.
    pub missing: usize,
    /// The entries under zero.
    pub negative: usize,
    /// The entries over zero.
    pub positive: usize,
    /// The sum of the squares of the entries.
    pub squares: f64,
    /// The sum of the squares of the negative entries.
    pub negative_squares: f64,
    /// The largest magnitude of an entry. For a tensor of blocks this is only an upper bound.
    pub(crate) largest: f64,
}

impl Census {
    /// How many numbers [`Self::totals`] has.
    pub(super) const TOTALS: usize = 6;

    /// The census of a row-major array.
    pub fn of_array(shape: &[usize], values: &[f64]) -> Self {
        let census = Self::of_values(values);
        let slices = match census.missing {
            0 => complete_slices(shape),
            _ => present_in_slices(shape, values),
        };
        Self { slices, ..census }
    }

    /// The census of a list, whose indices are distinct and within its shape.
    pub fn of_entries(Entries { shape, indices, values, absent }: &Entries) -> Self {
        let (mut census, is_zero) = (Self::of_values(values), *absent == Absent::Zero);
        // If zeros are unlisted, start from full slices and subtract the missing entries.
        let (mut slices, each) = match is_zero {
            true => (complete_slices(shape), -1.0),
            false => (shape.iter().map(|&size| vec![0.0; size]).collect(), 1.0),
        };
        for (counts, indices) in slices.iter_mut().zip(indices) {
            let counted = indices.iter().zip(values).filter(|(_, x)| x.is_nan() == is_zero);
            counted.for_each(|(&i, _)| counts[i as usize] += each);
        }
        match is_zero {
            true => census.present = cells(shape) - census.missing as f64,
            false => census.missing = all_but(shape, census.present),
        }
        Self { slices, ..census }
    }

    /// The census without `slices`. It sums in order: the last bits of stored errors depend on
    /// that.
    fn of_values(values: &[f64]) -> Self {
        let mut census = Self::default();
        for &x in values {
            census.missing += usize::from(x.is_nan());
            census.negative += usize::from(x < 0.0);
            census.positive += usize::from(x > 0.0);
            census.squares += if x.is_nan() { 0.0 } else { x * x };
            census.negative_squares += if x < 0.0 { x * x } else { 0.0 };
            census.largest = if x.abs() > census.largest { x.abs() } else { census.largest };
        }
        Self { present: (values.len() - census.missing) as f64, ..census }
    }

    /// The census of one block, as numbers that can be added to those of the others.
    pub(super) fn totals(&self) -> [f64; Self::TOTALS] {
        let Self { present, negative, positive, squares, negative_squares, largest, .. } = *self;
        [present, negative as f64, positive as f64, squares, negative_squares, largest]
    }

    /// From the sum of the blocks' totals, followed by that of their slices' counts.
    pub(super) fn from_sum(shape: &[usize], sum: &[f64]) -> Self {
        let (&[present, negative, positive, squares, negative_squares, largest], mut counts) =
            sum.split_first_chunk().expect("the length has been checked");
        let slices = shape.iter().filter_map(|&size| counts.split_off(..size));
        Self {
            slices: slices.map(<[f64]>::to_vec).collect(),
            present,
            missing: all_but(shape, present),
            negative: negative as usize,
            positive: positive as usize,
            squares,
            negative_squares,
            // The sum of the blocks' maxima is close enough to the true maximum for the range
            // check.
            largest: largest.min(squares.sqrt().max(*MAGNITUDES.start() / 2.0)),
        }
    }

    /// The size of each mode.
    pub fn shape(&self) -> Vec<usize> {
        self.slices.iter().map(Vec::len).collect()
    }

    /// The number of entries, missing ones included.
    pub fn cells(&self) -> f64 {
        cells(&self.shape())
    }

    /// The Frobenius norm of the entries that are present.
    pub fn norm(&self) -> f64 {
        self.squares.sqrt()
    }

    /// The entries that are present and not zero.
    pub fn nonzero(&self) -> usize {
        self.negative + self.positive
    }

    /// Whether most entries that are present are zero, as counts of rare events are.
    pub fn is_sparse(&self) -> bool {
        (self.nonzero() as f64) < 0.5 * self.present
    }

    /// Refuses entries that are infinite or out of range. `infinite` finds the place of one.
    pub(super) fn check(&self, infinite: &dyn Fn() -> Result<()>) -> Result<()> {
        if self.largest.is_infinite() {
            infinite()?;
        }
        match self.largest == 0.0 || MAGNITUDES.contains(&self.largest) {
            true => Ok(()),
            false => Err(Error::Scale { largest: self.largest }),
        }
    }
}

/// Refuses the first infinite value. `index` gives the place of a value in the tensor.
pub(super) fn refuse_infinite(values: &[f64], index: &dyn Fn(usize) -> Vec<usize>) -> Result<()> {
    let at = values.iter().position(|x| x.is_infinite());
    at.map_or(Ok(()), |at| Err(Error::Infinite { index: index(at) }))
}

fn complete_slices(shape: &[usize]) -> Vec<Vec<f64>> {
    shape.iter().map(|&size| vec![(cells(shape) / size as f64).round(); size]).collect()
}

/// The tensor's number of entries less `count`, or `usize::MAX` if that number overflows.
fn all_but(shape: &[usize], count: f64) -> usize {
    let cells = shape.iter().try_fold(1_usize, |cells, &size| cells.checked_mul(size));
    cells.map_or(usize::MAX, |cells| cells.saturating_sub(count as usize))
}

/// For each mode and each of its slices, the entries of a row-major tensor that are present.
pub(super) fn present_in_slices(shape: &[usize], values: &[f64]) -> Vec<Vec<f64>> {
    slice_totals(shape, values, |x| f64::from(!x.is_nan()))
}

/// For each mode and each of its slices, the sum of `term` over a row-major tensor.
pub(crate) fn slice_totals(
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
