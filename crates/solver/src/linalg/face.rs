//! The Cholesky factor of a Gram matrix, restricted to the variables that are free.

use super::{Matrix, add_scaled, dot, entries_mut};

/// This share of each diagonal entry is added to it, to bound the solution of a singular system.
const RIDGE: f64 = 1e-13;

/// A face of the nonnegative orthant, and the Hessian's factor on it.
#[derive(Debug, Default)]
pub(crate) struct Face {
    free: Vec<usize>,
    /// L by packed rows, with reciprocals on the diagonal.
    lower: Vec<f64>,
    work: Vec<f64>,
}

impl Face {
    /// Factors `h` on the variables that `is_free` picks, leaving out any that
    /// have no curvature. Leading rows shared with the previous face are reused, so call
    /// [`clear`](Self::clear) before factoring a different matrix.
    pub fn factor(&mut self, h: &[f64], is_free: impl Fn(usize) -> bool) {
        let n = h.len().isqrt();
        let mut size = 0;
        for j in (0..n).filter(|&j| is_free(j) && h[j * n + j] > f64::MIN_POSITIVE) {
            if self.free.get(size) != Some(&j) {
                self.truncate(size);
                self.push(j, &h[j * n..][..n]);
            }
            size += 1;
        }
        self.truncate(size);
    }

    pub fn clear(&mut self) {
        self.truncate(0);
    }

    fn truncate(&mut self, size: usize) {
        self.free.truncate(size);
        self.lower.truncate(start_of_row(size));
    }

    fn push(&mut self, variable: usize, row: &[f64]) {
        self.work.clear();
        self.work.extend(self.free.iter().map(|&j| row[j]));
        forward(&self.lower, &mut self.work);
        let pivot = (row[variable] - dot(&self.work, &self.work)).max(0.0) + RIDGE * row[variable];
        self.lower.extend_from_slice(&self.work);
        self.lower.push(pivot.sqrt().recip());
        self.free.push(variable);
    }

    /// x ← H⁻¹·x on the face, and 0 off it.
    pub fn solve(&mut self, x: &mut [f64]) {
        self.work.clear();
        self.work.extend(self.free.iter().map(|&j| x[j]));
        forward(&self.lower, &mut self.work);
        x.fill(0.0);
        for (i, &variable) in self.free.iter().enumerate().rev() {
            let row = &self.lower[start_of_row(i)..][..=i];
            x[variable] = self.work[i] * row[i];
            add_scaled(&mut self.work[..i], -x[variable], row);
        }
    }

    /// The n × n matrix that [`solve`](Self::solve) applies.
    pub fn inverse(&mut self, n: usize) -> Matrix {
        let mut inverse = Matrix::eye(n);
        entries_mut(&mut inverse).chunks_exact_mut(n).for_each(|row| self.solve(row));
        inverse
    }
}

fn start_of_row(i: usize) -> usize {
    i * (i + 1) / 2
}

/// x ← L⁻¹·x.
fn forward(lower: &[f64], x: &mut [f64]) {
    for i in 0..x.len() {
        let row = &lower[start_of_row(i)..][..=i];
        x[i] = (x[i] - dot(&row[..i], &x[..i])) * row[i];
    }
}
