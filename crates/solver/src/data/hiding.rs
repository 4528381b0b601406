//! Hides entries at random, for cross-validation, with no list of them.

use crate::derive_seed;

/// Each slice draws a key, and an entry is hidden if the sum of its slices' keys wraps
/// round to a small number. Any three entries are then hidden independently.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Hiding {
    pub(super) seed: u64,
    pub(super) threshold: u64,
}

impl Hiding {
    pub fn new(share: f64, seed: u64) -> Self {
        Self { seed, threshold: (share * u64::MAX as f64) as u64 }
    }

    fn key(self, mode: usize, slice: usize) -> u64 {
        derive_seed(self.seed.wrapping_add(mode as u64), "", slice as u64)
    }

    pub(super) fn hides(self, index: &[usize]) -> bool {
        let keys = index.iter().enumerate().map(|(mode, &slice)| self.key(mode, slice));
        keys.fold(0, u64::wrapping_add) < self.threshold
    }

    /// Sets the hidden entries of a row-major block to NaN. Each of its `axes` is a
    /// mode, and the slices that it covers.
    pub(super) fn apply(self, values: &mut [f64], axes: &[(usize, std::ops::Range<usize>)]) {
        let keys = |(mode, slices): &(usize, std::ops::Range<usize>)| {
            Vec::from_iter(slices.clone().map(|slice| self.key(*mode, slice)))
        };
        let (last, leading) = axes.split_last().expect("a tensor has modes");
        let fibres = leading.iter().map(keys).fold(vec![0_u64], |sums, keys| {
            sums.iter().flat_map(|sum| keys.iter().map(|key| sum.wrapping_add(*key))).collect()
        });
        let last = keys(last);
        for (fibre, sum) in values.chunks_exact_mut(last.len()).zip(fibres) {
            for (x, key) in fibre.iter_mut().zip(&last) {
                *x = if sum.wrapping_add(*key) < self.threshold { f64::NAN } else { *x };
            }
        }
    }
}
