//! The unfoldings of a dense tensor times Khatri–Rao products, for every mode in turn.

use super::{
    Dense, Matrix, entries, entries_mut, even_split, khatri_rao, large_product, vectorised,
};

/// A dimension tree with two branches. The modes are split in two groups, and each group
/// shares one contraction with the other's factors. So a visit to every mode, in
/// order, reads the tensor twice, even if each factor changes after its turn.
pub(crate) struct Mttkrp<'a> {
    x: &'a Dense<'a>,
    split: usize,
    /// The tensor contracted with the other group, and whether that is for the first group.
    shared: Option<(bool, Matrix)>,
    parallel: bool,
}

impl<'a> Mttkrp<'a> {
    pub fn new(x: &'a Dense<'a>, parallel: bool) -> Self {
        Self { x, split: even_split(&x.shape), shared: None, parallel }
    }

    /// The unfolding along `mode` times the Khatri–Rao product of the other factors.
    /// The mode's own factor is not read.
    pub fn along(&mut self, mode: usize, factors: &[&Matrix]) -> Matrix {
        let ((left, right), rank) = (factors.split_at(self.split), factors[0].ncols());
        let (is_left, matrix) = (mode < self.split, self.x.split(self.split));
        let (group, others, matrix) =
            if is_left { (left, right, matrix) } else { (right, left, matrix.t()) };
        let shared = match self.shared.take() {
            Some((was_left, shared)) if was_left == is_left => shared,
            _ => large_product(&matrix, &khatri_rao(others, rank), self.parallel),
        };
        if group.len() == 1 {
            return shared;
        }
        let place = if is_left { mode } else { mode - self.split };
        contract_group(&self.shared.insert((is_left, shared)).1, group, place)
    }
}

/// Contracts each column of `shared`, a tensor over the group's modes, with
/// that column of every factor in the group but the one at `place`.
fn contract_group(shared: &Matrix, group: &[&Matrix], place: usize) -> Matrix {
    let rank = shared.ncols();
    let (before, after) =
        (khatri_rao(&group[..place], rank), khatri_rao(&group[place + 1..], rank));
    // Contract the slower modes first and then the faster, so that the inner loops are long.
    let length = shared.len() / before.nrows();
    let mut middle = vec![0.0; if place == 0 { 0 } else { length }];
    let mut repeated = vec![0.0; rank * (length / rank).min(8)];
    let mut out = Matrix::zeros((length / after.len(), rank));
    vectorised(
        #[inline(always)]
        || {
            let slabs = entries(shared).chunks_exact(length).filter(|_| place > 0);
            for (slab, slow) in slabs.zip(entries(&before).chunks_exact(rank)) {
                repeated.chunks_exact_mut(rank).for_each(|row| row.copy_from_slice(slow));
                for (sums, part) in
                    middle.chunks_mut(repeated.len()).zip(slab.chunks(repeated.len()))
                {
                    add_products(sums, part, &repeated);
                }
            }
            let middle = if place == 0 { entries(shared) } else { &middle };
            if after.nrows() == 1 && place + 1 == group.len() {
                return entries_mut(&mut out).copy_from_slice(middle);
            }
            let mut sums = vec![0.0; rank * after.nrows().min(8)];
            let rows = entries_mut(&mut out).chunks_exact_mut(rank);
            for (row, slab) in rows.zip(middle.chunks_exact(after.len())) {
                sums.fill(0.0);
                for (part, fast) in slab.chunks(sums.len()).zip(entries(&after).chunks(sums.len()))
                {
                    add_products(&mut sums, part, fast);
                }
                for part in sums.chunks_exact(rank) {
                    row.iter_mut().zip(part).for_each(|(x, y)| *x += y);
                }
            }
        },
    );
    out
}

#[inline(always)]
fn add_products(sums: &mut [f64], x: &[f64], y: &[f64]) {
    sums.iter_mut().zip(x.iter().zip(y)).for_each(|(sum, (x, y))| *sum += x * y);
}
