//! The rows of F in a Gauss–Newton step, which are eliminated one by one.

use crate::linalg::{Face, Matrix, add_scaled, entries, entries_mut, gram, product};

/// The rows of one F. Rows with the same pinned entries share one H⁻¹ on their free entries.
pub(super) struct Rows<'a> {
    f: &'a Matrix,
    /// For each row, a bit for each entry that is pinned.
    pinned: &'a [u64],
    /// H with the damping.
    h: Matrix,
    /// H⁻¹ for a row with nothing pinned.
    inverse: Matrix,
    /// The other rows, sorted by their pinned entries.
    bounded: Vec<usize>,
    /// H⁻¹ for each group of rows in `bounded` that have the same pinned entries.
    inverses: Vec<Matrix>,
}

impl<'a> Rows<'a> {
    pub fn new(f: &'a Matrix, h: &Matrix, damping: f64, pinned: &'a [u64]) -> Self {
        let mut h = h.clone();
        h.diag_mut().iter_mut().for_each(|x| *x += damping);
        let mut bounded: Vec<_> = (0..pinned.len()).filter(|&i| pinned[i] != 0).collect();
        bounded.sort_by_key(|&i| pinned[i].reverse_bits());
        let mut face = Face::default();
        let mut invert = |pinned: u64| {
            face.factor(entries(&h), |j| pinned >> j & 1 == 0);
            face.inverse(h.nrows())
        };
        let inverse = invert(0);
        let runs = bounded.chunk_by(|&i, &j| pinned[i] == pinned[j]);
        let inverses = runs.map(|run| invert(pinned[run[0]])).collect();
        Self { f, pinned, h, inverse, bounded, inverses }
    }

    fn runs(&self) -> impl Iterator<Item = (&[usize], &Matrix)> {
        self.bounded.chunk_by(|&i, &j| self.pinned[i] == self.pinned[j]).zip(&self.inverses)
    }

    /// dF for a gradient, with each pinned entry sent to zero.
    pub fn solve(&self, gradient: &Matrix) -> Matrix {
        let (f, m) = (entries(self.f), self.h.nrows());
        let (mut change, mut slope) = (-product(gradient, &self.inverse), vec![0.0; m]);
        for (run, inverse) in self.runs() {
            for &i in run {
                let row = &mut entries_mut(&mut change)[i * m..][..m];
                row.fill(0.0);
                slope.copy_from_slice(&entries(gradient)[i * m..][..m]);
                for j in (0..m).filter(|j| self.pinned[i] >> j & 1 == 1) {
                    row[j] = -f[i * m + j];
                    add_scaled(&mut slope, row[j], &entries(&self.h)[j * m..][..m]);
                }
                let responses = entries(inverse).chunks_exact(m);
                responses.zip(&slope).for_each(|(response, &g)| add_scaled(row, -g, response));
            }
        }
        change
    }

    /// S = Σ_rows fᵢᵀfᵢ ⊗ Hᵢ⁻¹. Adding g to the gradient in W changes W by −S·g.
    pub fn compliance(&self) -> Matrix {
        let (f, m) = (self.f, self.h.nrows());
        // The sum is stored in index order (a, c, b, d), so that each update is a long slice.
        let mut sum = vec![0.0; m.pow(4)];
        let mut add = |overlap: &[f64], inverse: &Matrix| {
            let runs = sum.chunks_exact_mut(m * m).zip(overlap).filter(|&(_, &x)| x != 0.0);
            runs.for_each(|(run, &x)| add_scaled(run, x, entries(inverse)));
        };
        let (mut unbounded, mut overlap) = (f.clone(), vec![0.0; m * m]);
        for (run, inverse) in self.runs() {
            overlap.fill(0.0);
            for &i in run {
                let row = &mut entries_mut(&mut unbounded)[i * m..][..m];
                overlap
                    .chunks_exact_mut(m)
                    .zip(&*row)
                    .for_each(|(sum, &x)| add_scaled(sum, x, row));
                row.fill(0.0);
            }
            add(&overlap, inverse);
        }
        add(entries(&gram(&unbounded)), &self.inverse);
        let mut compliance = Matrix::zeros((m * m, m * m));
        for (ab, row) in entries_mut(&mut compliance).chunks_exact_mut(m * m).enumerate() {
            for (c, run) in row.chunks_exact_mut(m).enumerate() {
                run.copy_from_slice(&sum[((ab / m * m + c) * m + ab % m) * m..][..m]);
            }
        }
        compliance
    }
}
