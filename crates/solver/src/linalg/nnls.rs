//! Least squares from Gram products, with or without x ≥ 0.

use super::{Face, Matrix, add_scaled, dot, entries, entries_mut, hals, product};

/// How each row's problem is solved.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum RowSolver {
    /// Exactly, with no bounds.
    Unbounded,
    /// Exactly under x ≥ 0, by an active set.
    ActiveSet,
    /// Roughly under x ≥ 0, by this many passes of coordinate descent.
    Hals(usize),
}

/// Lowers ½·x·h·xᵀ − x·rhsᵀ for each row of `x`, starting from that row.
///
/// The solvers find the change in x, so a variable that `h` does not decide stays where it is.
pub(crate) fn minimise_rows(h: &Matrix, rhs: &Matrix, x: &mut Matrix, solver: RowSolver) {
    let n = h.nrows();
    if x.nrows() == 1 {
        return minimise_each_row(h.as_slice().expect("row-major"), rhs, x, solver);
    }
    if let RowSolver::Hals(passes) = solver {
        return hals::sweep(entries(h), entries(rhs), entries_mut(x), passes);
    }
    let mut downhill = product(x, h);
    entries_mut(&mut downhill).iter_mut().zip(entries(rhs)).for_each(|(g, rhs)| *g = rhs - *g);
    // Most rows meet no bound, and one product solves them all.
    let mut active_set = ActiveSet::new(n);
    active_set.face.factor(entries(h), |_| true);
    let mut unbounded = product(&downhill, &active_set.face.inverse(n));
    add_scaled(entries_mut(&mut unbounded), 1.0, entries(x));
    for ((x, downhill), unbounded) in rows(x).zip(rows(&mut downhill)).zip(rows(&mut unbounded)) {
        if solver == RowSolver::Unbounded || unbounded.iter().all(|&x| x >= 0.0) {
            x.copy_from_slice(unbounded);
        } else {
            active_set.minimise(entries(h), x, downhill);
        }
    }
}

/// As [`minimise_rows`], where each row has its own `h`, one after another in `hessians`.
pub(crate) fn minimise_each_row(hessians: &[f64], rhs: &Matrix, x: &mut Matrix, solver: RowSolver) {
    let n = x.ncols();
    let (mut active_set, mut downhill) = (ActiveSet::new(n), vec![0.0; n]);
    let problems = hessians.chunks_exact(n * n).zip(entries(rhs).chunks_exact(n));
    for (x, (h, rhs)) in rows(x).zip(problems) {
        for ((downhill, row), rhs) in downhill.iter_mut().zip(h.chunks_exact(n)).zip(rhs) {
            *downhill = rhs - dot(row, x);
        }
        active_set.face.clear();
        match solver {
            RowSolver::Hals(passes) => coordinate_descent(h, x, &mut downhill, passes),
            RowSolver::ActiveSet => active_set.minimise(h, x, &mut downhill),
            RowSolver::Unbounded => {
                active_set.face.factor(h, |_| true);
                active_set.face.solve(&mut downhill);
                add_scaled(x, 1.0, &downhill);
            }
        }
    }
}

fn rows(a: &mut Matrix) -> impl Iterator<Item = &mut [f64]> {
    let width = a.ncols();
    entries_mut(a).chunks_exact_mut(width)
}

fn coordinate_descent(h: &[f64], x: &mut [f64], downhill: &mut [f64], passes: usize) {
    for _ in 0..passes {
        for (j, row) in h.chunks_exact(x.len()).enumerate() {
            if row[j] > f64::MIN_POSITIVE {
                let change = (downhill[j] / row[j]).max(-x[j]);
                if change != 0.0 {
                    x[j] += change;
                    add_scaled(downhill, -change, row);
                }
            }
        }
    }
}

/// Lawson and Hanson's method from a warm start, with its scratch memory.
struct ActiveSet {
    face: Face,
    free: Vec<bool>,
    step: Vec<f64>,
}

impl ActiveSet {
    fn new(n: usize) -> Self {
        Self { face: Face::default(), free: vec![false; n], step: vec![0.0; n] }
    }

    /// Every step lowers the objective, so the cap on steps costs only accuracy.
    fn minimise(&mut self, h: &[f64], x: &mut [f64], downhill: &mut [f64]) {
        let n = x.len();
        self.free.iter_mut().zip(&*x).for_each(|(free, &x)| *free = x > 0.0);
        let mut released = None;
        for _ in 0..3 * n {
            self.face.factor(h, |j| self.free[j]);
            self.step.copy_from_slice(downhill);
            self.face.solve(&mut self.step);
            let blocking = (0..n).filter(|&j| x[j] + self.step[j] < 0.0);
            let blocker = blocking.map(|j| (j, -x[j] / self.step[j])).min_by(by_value);
            if blocker.is_some_and(|(j, length)| length == 0.0 && Some(j) == released) {
                return;
            }
            let length = blocker.map_or(1.0, |(_, length)| length);
            for (j, row) in h.chunks_exact(n).enumerate() {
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
    fn hals_across_rows_equals_coordinate_descent_on_each() {
        let mut rng = crate::seed::stream(2, "test", 0);
        for _ in 0..100 {
            let (rows, n) = (rng.random_range(2..40), rng.random_range(1..9));
            let (h, rhs) = (gram(&gaussian((12, n), &mut rng)), gaussian((rows, n), &mut rng));
            let mut x = uniform((rows, n), &mut rng);
            let mut each = x.clone();
            minimise_rows(&h, &rhs, &mut x, RowSolver::Hals(2));
            minimise_each_row(&entries(&h).repeat(rows), &rhs, &mut each, RowSolver::Hals(2));
            assert!((x - each).iter().all(|gap| gap.abs() < 1e-12));
        }
    }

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
            let mut each = x.mapv(|_| 0.5);
            minimise_each_row(&entries(&h).repeat(rows), &rhs, &mut each, RowSolver::ActiveSet);
            assert!(equations < n + 2 || (&each - &x).iter().all(|gap| gap.abs() < 1e-5));
            let tolerance = if equations < n { 1e-2 } else { 1e-6 };
            for (&x, gradient) in x.iter().zip(x.dot(&h) - &rhs) {
                assert!(x >= 0.0 && gradient > -tolerance && (x == 0.0 || gradient < tolerance));
            }
        }
    }
}
