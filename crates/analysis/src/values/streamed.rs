//! A .npy file that is read a block at a time, and prepared as it is read.

use ndarray::ArrayViewD;
use nncandelinc::{Blocks, Error, Monitor, Pass, Result, slabs};
use nncandelinc_readers::NpyFile;
use rayon::prelude::*;

use super::gather;
use super::source::{Change, Source};

/// The entries of a block: 1 MB, which stays in cache between reading and use.
const BLOCK: usize = 1 << 17;

/// The blocks are dealt into this many parts, whatever the threads, so that the bits are fixed.
const PARTS: usize = 4;

/// Each part has a total of its own, so one of more entries than this is made in one part.
const LARGE_TOTAL: usize = 1 << 18;

#[derive(Debug, Clone)]
pub(crate) struct Streamed {
    file: NpyFile,
    /// For each mode, the file's slices that are kept, rising.
    kept: Vec<Vec<usize>>,
    /// The number that stands for a missing entry.
    marker: Option<f64>,
    /// A mode, and what each of its slices in the file is divided by.
    scales: Option<(usize, Vec<f64>)>,
    monitor: Monitor,
    parallel: bool,
}

impl Streamed {
    pub fn new(file: NpyFile, monitor: Monitor, parallel: bool) -> Self {
        let kept = file.shape().iter().map(|&size| (0..size).collect()).collect();
        Self { file, kept, marker: None, scales: None, monitor, parallel }
    }

    /// The modes from the slowest in the file to the fastest.
    fn stored_modes(&self) -> Vec<usize> {
        let modes = 0..self.kept.len();
        if self.file.is_column_major() { modes.rev().collect() } else { modes.collect() }
    }

    /// The total of one of `parts` shares of the blocks.
    fn sum_part(&self, pass: &Pass, part: usize, parts: usize) -> Result<Vec<f64>> {
        let modes = self.stored_modes();
        let stored: Vec<_> = modes.iter().map(|&k| self.file.shape()[k]).collect();
        let (mut total, mut buffer) = (pass.zeros(), Vec::new());
        for (corner, sizes) in slabs(&stored, BLOCK).skip(part).step_by(parts) {
            self.monitor.check()?;
            // The kept slices within the block, as a range of the prepared tensor's.
            let ranges =
                modes.iter().zip(corner.iter().zip(&sizes)).map(|(&k, (&first, &size))| {
                    let before = |end: usize| self.kept[k].partition_point(|&slice| slice < end);
                    before(first)..before(first + size)
                });
            let ranges: Vec<_> = ranges.collect();
            if ranges.iter().any(|range| range.is_empty()) {
                continue;
            }
            let first = corner.iter().zip(&stored).fold(0, |offset, (i, size)| offset * size + i);
            buffer.resize(sizes.iter().product(), 0.0);
            self.file
                .read_at(first, &mut buffer)
                .map_err(|error| Error::Source(error.to_string()))?;
            self.change(&mut buffer, &corner, &sizes);

            let narrowed;
            let mut block = ArrayViewD::from_shape(&sizes[..], &buffer).expect("it is full");
            if ranges.iter().zip(&sizes).any(|(range, &size)| range.len() < size) {
                let sources = ranges.iter().enumerate().map(|(n, range)| {
                    self.kept[modes[n]][range.clone()].iter().map(|i| Some(i - corner[n])).collect()
                });
                let (same, sources) = (Vec::from_iter(0..modes.len()), Vec::from_iter(sources));
                narrowed = gather::dense(&buffer, &sizes, &same, &sources);
                block = narrowed.view();
            }
            // Either order of the modes is its own inverse.
            let origin: Vec<_> = modes.iter().map(|&n| ranges[n].start).collect();
            pass.add(block.permuted_axes(&modes[..]), &origin, &mut total)?;
        }
        Ok(total)
    }

    /// Hides and scales the entries of a block, which is in the file's order.
    fn change(&self, block: &mut [f64], corner: &[usize], sizes: &[usize]) {
        if let Some(marker) = self.marker {
            block.iter_mut().filter(|x| **x == marker).for_each(|x| *x = f64::NAN);
        }
        if let Some((mode, scales)) = &self.scales {
            let stored = self.stored_modes()[*mode];
            let scales = &scales[corner[stored]..][..sizes[stored]];
            let run: usize = sizes[stored + 1..].iter().product();
            for slices in block.chunks_exact_mut(run * scales.len()) {
                if run == 1 {
                    slices.iter_mut().zip(scales).for_each(|(x, scale)| *x /= scale);
                } else {
                    let runs = slices.chunks_exact_mut(run).zip(scales);
                    runs.for_each(|(run, scale)| run.iter_mut().for_each(|x| *x /= scale));
                }
            }
        }
    }
}

impl Source for Streamed {
    fn changed(&self, change: &Change) -> crate::Result<Box<dyn Source>> {
        let mut changed = self.clone();
        match change {
            Change::Select(slices) => {
                for (kept, slices) in changed.kept.iter_mut().zip(slices) {
                    *kept = slices.iter().map(|&i| kept[i]).collect();
                }
            }
            Change::Hide(marker) => changed.marker = Some(*marker),
            Change::Divide(mode, scales) => {
                let mut in_file = vec![1.0; self.file.shape()[*mode]];
                self.kept[*mode].iter().zip(scales).for_each(|(&i, &scale)| in_file[i] = scale);
                changed.scales = Some((*mode, in_file));
            }
        }
        Ok(Box::new(changed))
    }
}

impl Blocks for Streamed {
    fn shape(&self) -> Vec<usize> {
        self.kept.iter().map(Vec::len).collect()
    }

    fn sum(&self, pass: &Pass) -> Result<Vec<f64>> {
        let parts = if pass.zeros().len() > LARGE_TOTAL { 1 } else { PARTS };
        let part = |part| self.sum_part(pass, part, parts);
        let totals: Vec<_> = match self.parallel {
            true => (0..parts).into_par_iter().map(part).collect(),
            false => (0..parts).map(part).collect(),
        };
        let add = |sum: Result<Vec<f64>>, total: Result<Vec<f64>>| {
            Ok(sum?.iter().zip(total?).map(|(a, b)| a + b).collect())
        };
        totals.into_iter().reduce(add).expect("there is a part")
    }
}
