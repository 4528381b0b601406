//! A box of a tensor's entries, in the order in which they lie in memory.

use std::borrow::Cow;

use ndarray::ArrayViewD;

use super::edit::Edit;

pub(super) struct Block<'a> {
    values: Cow<'a, [f64]>,
    /// The modes from the slowest in memory to the fastest, and the block's size in each of those.
    modes: Vec<usize>,
    sizes: Vec<usize>,
    /// The index in the tensor of the first entry.
    pub origin: Vec<usize>,
}

impl<'a> Block<'a> {
    /// A contiguous array, in any order of axes, is not copied.
    pub fn new(array: ArrayViewD<'a, f64>, origin: &[usize]) -> Self {
        let mut modes: Vec<_> = (0..array.ndim()).collect();
        if !array.is_standard_layout() {
            modes.sort_by_key(|&mode| std::cmp::Reverse(array.strides()[mode].unsigned_abs()));
        }
        let array = array.permuted_axes(&modes[..]);
        let values = array.to_slice().map_or_else(|| array.iter().copied().collect(), Cow::from);
        Self { values, modes, sizes: array.shape().to_vec(), origin: origin.to_vec() }
    }

    pub fn whole(array: ArrayViewD<'a, f64>) -> Self {
        let origin = vec![0; array.ndim()];
        Self::new(array, &origin)
    }

    pub fn into_values(self) -> Vec<f64> {
        self.values.into_owned()
    }

    /// The entries, with the tensor's order of modes.
    pub fn view(&self) -> ArrayViewD<'_, f64> {
        let mut axes: Vec<_> = (0..self.modes.len()).collect();
        axes.sort_by_key(|&axis| self.modes[axis]);
        let array = ArrayViewD::from_shape(&self.sizes[..], &self.values).expect("it is full");
        array.permuted_axes(axes)
    }

    /// The mode that the runs lie along.
    pub fn along(&self) -> usize {
        self.modes[self.modes.len() - 1]
    }

    /// Visits each run, with the index in the tensor of its first entry.
    pub fn for_each_run(&self, visit: &mut dyn FnMut(&[usize], &[f64])) {
        let mut runs = self.values.chunks(self.sizes[self.sizes.len() - 1]);
        for_each_start(&self.modes, &self.sizes, &self.origin, |first| {
            visit(first, runs.next().expect("there is a run for each start"));
        });
    }

    pub fn edit(&mut self, edit: &Edit) {
        let (along, length) = (self.along(), self.sizes[self.sizes.len() - 1]);
        let mut runs = self.values.to_mut().chunks_mut(length);
        for_each_start(&self.modes, &self.sizes, &self.origin, |first| {
            edit.apply(first, along, runs.next().expect("there is a run for each start"));
        });
    }

    /// This block's part of the tensor that has only the slices `kept`, given in ascending order.
    pub fn select(self, kept: &[Vec<usize>]) -> Self {
        let (mut origin, mut picks) = (self.origin.clone(), Vec::<Vec<usize>>::new());
        for (&mode, &size) in self.modes.iter().zip(&self.sizes) {
            let (first, kept) = (self.origin[mode], &kept[mode]);
            let [start, end] = [first, first + size].map(|end| kept.partition_point(|&i| i < end));
            picks.push(kept[start..end].iter().map(|i| i - first).collect());
            origin[mode] = start;
        }
        let sizes: Vec<_> = picks.iter().map(Vec::len).collect();
        if sizes == self.sizes {
            return Self { origin, ..self };
        }
        let mut values = Vec::with_capacity(sizes.iter().product());
        let (last, mut index) = (sizes.len() - 1, vec![0; sizes.len()]);
        let neighbours: Vec<_> = picks[last].chunk_by(|a, b| a + 1 == *b).collect();
        for _ in 0..sizes[..last].iter().product() {
            let run =
                (0..last).fold(0, |run, axis| run * self.sizes[axis] + picks[axis][index[axis]]);
            let run = &self.values[run * self.sizes[last]..];
            neighbours.iter().for_each(|at| values.extend_from_slice(&run[at[0]..][..at.len()]));
            next_run(&mut index, &sizes);
        }
        Self { values: values.into(), modes: self.modes, sizes, origin }
    }
}

fn for_each_start(
    modes: &[usize],
    sizes: &[usize],
    origin: &[usize],
    mut visit: impl FnMut(&[usize]),
) {
    let (mut within, mut index) = (vec![0; sizes.len()], origin.to_vec());
    for _ in 0..sizes[..sizes.len() - 1].iter().product() {
        modes.iter().zip(&within).for_each(|(&mode, i)| index[mode] = origin[mode] + i);
        visit(&index);
        next_run(&mut within, sizes);
    }
}

/// Moves `index` on to the next run along the last axis, in row-major order.
pub(super) fn next_run(index: &mut [usize], sizes: &[usize]) {
    for axis in (0..sizes.len() - 1).rev() {
        index[axis] += 1;
        if index[axis] < sizes[axis] {
            return;
        }
        index[axis] = 0;
    }
}
