//! A coarser copy of a large tensor, for a search that would be slow on the whole.
//!
//! Summing neighbouring slices keeps the components, and a sum of counts is still a count. So the
//! rank is unchanged, and no signal is lost, as it would be by picking some slices.

use ndarray::{ArrayD, ArrayViewD, Axis, Slice};
use nncandelinc_readers::Values;

use super::Prepared;
use crate::Result;

/// A tensor with more than `ENTRIES[0]` entries is coarsened until it has at most `ENTRIES[1]`.
const ENTRIES: [usize; 2] = [1 << 17, 1 << 16];

/// No mode is halved below this many slices.
const FEWEST_SLICES: usize = 16;

/// A sum is missing if either term is. A mode is not halved if the share of entries present would
/// fall below this fraction of the original share.
const STAYS_PRESENT: f64 = 0.75;

/// The sample mode is halved only when it is this many times as long as any other that can be
/// halved, so that outlying samples stay visible.
const SAMPLES_WAIT: usize = 4;

impl Prepared<'_> {
    /// The coarser copy, in which each sum has the label of its first slice. `None` if no copy is
    /// needed or possible. The `fixed` modes stay as they are.
    pub(crate) fn coarsened(&self, samples: usize, fixed: &[usize]) -> Result<Option<Self>> {
        let Values::Dense(array) = &self.data.values else { return Ok(None) };
        if array.len() <= ENTRIES[0] || self.census.is_sparse() {
            return Ok(None);
        }
        let least = STAYS_PRESENT * self.census.present / self.census.cells();
        let (mut coarse, mut closed, mut sums) =
            (self.clone(), fixed.to_vec(), None::<ArrayD<f64>>);
        loop {
            let now = sums.as_ref().map_or(array.view(), |sums| sums.view());
            let open = (0..now.ndim())
                .filter(|mode| now.shape()[*mode] >= 2 * FEWEST_SLICES && !closed.contains(mode));
            let longest = open.max_by_key(|&mode| {
                now.shape()[mode] / if mode == samples { SAMPLES_WAIT } else { 1 }
            });
            let Some(mode) = longest.filter(|_| now.len() > ENTRIES[1]) else { break };
            let halved = in_pairs(now, mode);
            if (halved.iter().filter(|x| !x.is_nan()).count() as f64) < least * halved.len() as f64
            {
                closed.push(mode);
                continue;
            }
            coarse
                .data
                .sigma
                .iter_mut()
                .for_each(|sigma| sigma.0 = in_pairs(sigma.0.pow2().view(), mode).sqrt().into());
            coarse.kept[mode] = coarse.kept[mode].chunks_exact(2).map(|pair| pair[0]).collect();
            coarse.data.modes[mode] = self.file_modes[mode].select(&coarse.kept[mode]);
            sums = Some(halved);
        }
        let Some(sums) = sums else { return Ok(None) };
        coarse.data.values = sums.into();
        coarse.recount()?;
        coarse.scaling.take_if(|scaling| coarse.kept[scaling.mode] != self.kept[scaling.mode]);
        Ok(Some(coarse))
    }
}

/// The sums of each two slices. An odd one at the end is left out.
fn in_pairs(array: ArrayViewD<'_, f64>, mode: usize) -> ArrayD<f64> {
    let end = (array.len_of(Axis(mode)) / 2 * 2) as isize;
    let [first, second] =
        [0, 1].map(|start| array.slice_axis(Axis(mode), Slice::new(start, Some(end), 2)));
    (&first + &second).as_standard_layout().into_owned()
}
