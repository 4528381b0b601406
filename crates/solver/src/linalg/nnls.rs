//! Least squares from Gram products, with or without x ≥ 0.

use super::{Face, Matrix, add_scaled, entries, entries_mut, product};

/// How each row's problem is solved.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum RowSolver {
    /// Exactly, with no bounds.
    Real,
    /// Exactly under x ≥ 0, by an active set.
    ActiveSet,
    /// Roughly under x ≥ 0, by a few passes of coordinate descent (HALS).
    Hals,
}

const HALS_PASSES: usize = 3;

/// Lowers ½·x·h·xᵀ − x·rhsᵀ for each row of `x`, starting from that row.
///
/// The solvers find the change in x, so a variable that `h` does not decide stays where it is.
pub(crate) fn minimise_rows(h: &Matrix, rhs: &Matrix, x: &mut Matrix, solver: RowSolver) {
    let n = h.nrows();
    let mut downhill = product(x, h);
    entries_mut(&mut downhill).iter_mut().zip(entries(rhs)).for_each(|(g, rhs)| *g = rhs - *g);
    if solver == RowSolver::Hals {
        rows(x).zip(rows(&mut downhill)).for_each(|(x, g)| coordinate_descent(entries(h), x, g));
        return;
    }
    let mut active_set = ActiveSet::new(h);
    if solver == RowSolver::ActiveSet && x.nrows() == 1 {
        return active_set.minimise(entries_mut(x), entries_mut(&mut downhill));
    }
    // Most rows meet no bound, and one product solves them all.
    active_set.face.factor(h, |_| true);
    let mut unbounded = product(&downhill, &active_set.face.inverse(n));
    add_scaled(entries_mut(&mut unbounded), 1.0, entries(x));
    for ((x, downhill), unbounded) in rows(x).zip(rows(&mut downhill)).zip(rows(&mut unbounded)) {
        if solver == RowSolver::Real || unbounded.iter().all(|&x| x >= 0.0) {
            x.copy_from_slice(unbounded);
        } else {
            active_set.minimise(x, downhill);
        }
    }
}

fn rows(a: &mut Matrix) -> impl Iterator<Item = &mut [f64]> {
    let width = a.ncols();
    entries_mut(a).chunks_exact_mut(width)
}

fn coordinate_descent(h: &[f64], x: &mut [f64], downhill: &mut [f64]) {
    for _ in 0..HALS_PASSES {
        for (j, row) in h.chunks_exact(x.len()).enumerate() {
            if row[j] > f64::MIN_POSITIVE {
                let change = (downhill[j] / row[j]).max(-x[j]);
                x[j] += change;
                add_scaled(downhill, -change, row);
            }
        }
    }
}

/// Lawson and Hanson's method from a warm start, with its scratch memory.
struct ActiveSet<'a> {
    h: &'a Matrix,
    face: Face,
    free: Vec<bool>,
    step: Vec<f64>,
}

impl<'a> ActiveSet<'a> {
    fn new(h: &'a Matrix) -> Self {
        let n = h.nrows();
        Self { h, face: Face::default(), free: vec![false; n], step: vec![0.0; n] }
    }

    /// Every step lowers the objective, so the cap on steps costs only accuracy.
    fn minimise(&mut self, x: &mut [f64], downhill: &mut [f64]) {
        let n = x.len();
        self.free.iter_mut().zip(&*x).for_each(|(free, &x)| *free = x > 0.0);
        let mut released = None;
        for _ in 0..3 * n {
            self.face.factor(self.h, |j| self.free[j]);
            self.step.copy_from_slice(downhill);
            self.face.solve(&mut self.step);
            let blocking = (0..n).filter(|&j| x[j] + self.step[j] < 0.0);
            let blocker = blocking.map(|j| (j, -x[j] / self.step[j])).min_by(by_value);
            if blocker.is_some_and(|(j, length)| length == 0.0 && Some(j) == released) {
                return;
            }
            let length = blocker.map_or(1.0, |(_, length)| length);
            for (j, row) in entries(self.h).chunks_exact(n).enumerate() {
                x[j] = (x[j] + length * self.step[j]).max(0.0);
                add_scaled(downhill, -length * self.step[j], row);
            }
            if let Some((j, _)) = blocker {
                (x[j], self.free[j]) = (0.0, false);
                continue;
            }
            let eager = (0..n).filter(|&j| !self.free[j] && downhill[j] > 0.0);
            let Some((j, _)) = eager.map(|j| (j, downhill[j])).max_by(by_value) else { return };
            (self.free[j], released) = (true, Some(j));
        }
    }
}

fn by_value(a: &(usize, f64), b: &(usize, f64)) -> std::cmp::Ordering {
    a.1.total_cmp(&b.1)
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::linalg::{gaussian, gram, uniform};

    #[test]
    fn the_active_set_meets_the_optimality_conditions() {
        let mut rng = crate::seed::stream(1, "test", 0);
        for _ in 0..500 {
            // With fewer equations than unknowns, h is singular.
            let (equations, n) = (rng.random_range(1..12), rng.random_range(1..9));
            let (a, rows) = (gaussian((equations, n), &mut rng), rng.random_range(1..4));
            let (h, rhs) = (gram(&a), gaussian((rows, equations), &mut rng).dot(&a));
            let mut x = uniform((rows, n), &mut rng).mapv(|x| (x - 0.3).max(0.0));
            minimise_rows(&h, &rhs, &mut x, RowSolver::ActiveSet);
            let tolerance = if equations < n { 1e-2 } else { 1e-6 };
            for (&x, gradient) in x.iter().zip(x.dot(&h) - &rhs) {
                assert!(x >= 0.0 && gradient > -tolerance && (x == 0.0 || gradient < tolerance));
            }
        }
    }
}
