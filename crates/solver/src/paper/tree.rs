//! Partial contractions that the modes of one sweep share.

use std::ops::Range;

use crate::kernels::{Plan, Var};

/// A dimension tree. A node is the tensor contracted along every axis outside
/// a run of the sweep. It holds while the sweep is inside that run, because
/// only the factors of the run change meanwhile. A sweep thus reads the whole
/// tensor twice, whatever its order.
pub(super) struct Tree<'a> {
    /// The axes in the order of the sweep.
    sweep: &'a [usize],
    sizes: Vec<usize>,
    nodes: Vec<(Range<usize>, Var)>,
}

impl<'a> Tree<'a> {
    pub fn new(plan: &Plan<'_>, root: Var, sweep: &'a [usize]) -> Self {
        Self { sweep, sizes: plan.shape(root).to_vec(), nodes: vec![(0..sweep.len(), root)] }
    }

    /// The tensor, with `contract(tensor, m)` applied for every axis m but `axis`.
    /// Calls must follow the order of the sweep.
    pub fn all_but(&mut self, axis: usize, mut contract: impl FnMut(Var, usize) -> Var) -> Var {
        let place = self.sweep.iter().position(|&a| a == axis).expect("the sweep has every axis");
        self.nodes.retain(|(run, _)| run.contains(&place));
        loop {
            let (run, tensor) = self.nodes.last().expect("the root stays").clone();
            if run.len() == 1 {
                return tensor;
            }
            let middle = self.balanced_split(&run);
            let (left, right) = (run.start..middle, middle..run.end);
            let (kept, others) = if place < middle { (left, right) } else { (right, left) };
            // The longest axis goes first, which leaves the least for the others.
            let mut others = self.sweep[others].to_vec();
            others.sort_by_key(|&m| std::cmp::Reverse(self.sizes[m]));
            self.nodes.push((kept, others.into_iter().fold(tensor, &mut contract)));
        }
    }

    fn balanced_split(&self, run: &Range<usize>) -> usize {
        let volume =
            |run: Range<usize>| self.sweep[run].iter().map(|&m| self.sizes[m]).product::<usize>();
        let splits = (run.start + 1..run.end).rev();
        splits
            .min_by_key(|&s| volume(run.start..s) + volume(s..run.end))
            .expect("a run of two can split")
    }
}
