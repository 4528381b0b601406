//! A coarser copy of a large tensor, for a search that would be slow on the whole.
//!
//! A sum of neighbouring slices has the same components, and a sum of counts is a count. So the rank
//! stays, and unlike a choice of slices the sums lose no signal.

use ndarray::{ArrayD, ArrayViewD, Axis, Slice};
use nncandelinc_readers::Values;

use super::Prepared;
use crate::Result;

/// A tensor is coarsened if it has more entries than the first, until it has no more than the second.
const ENTRIES: [usize; 2] = [1 << 17, 1 << 16];

/// No mode is halved below this many slices.
const FEWEST_SLICES: usize = 16;

/// A sum with a gap in it is a gap. A mode is not halved if under this share of the entries would stay present.
const STAYS_PRESENT: f64 = 0.75;

/// Samples are halved only when they are this many times the longest other mode, so that outliers show.
const SAMPLES_WAIT: usize = 4;

impl Prepared<'_> {
    /// The copy, whose slices are labelled as the first in their sum. `None` if none is needed or
    /// possible. The `fixed` modes stay as they are.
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
