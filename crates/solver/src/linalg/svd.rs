//! Singular values and left vectors, by QR and one-sided Jacobi rotations (Hestenes).

use ndarray::{Array1, ArrayRef2, Axis};

use super::orthogonal::Qr;
use super::{Matrix, dot, entries, entries_mut, product, row_major, vectorised};

/// Singular values below this share of the largest are rounding errors.
const LEAST_SINGULAR_VALUE: f64 = 1e-13;

/// Beside entries of size 1, a column with a smaller squared length is zero.
const NEGLIGIBLE: f64 = 1e-60;

/// Convergence is quadratic, and takes about ten sweeps.
const MAX_SWEEPS: usize = 40;

/// The left half of a thin singular value decomposition, largest value first.
pub(crate) struct Svd {
    pub u: Matrix,
    pub values: Array1<f64>,
}

impl Svd {
    /// The at most `limit` leading pairs whose values exceed `cutoff` times
    /// the largest. A matrix that is zero or not finite has none.
    pub fn truncated(a: &ArrayRef2<f64>, limit: usize, cutoff: f64) -> Self {
        if a.is_empty() || !a.iter().all(|x| x.is_finite()) {
            return Self { u: Matrix::zeros((a.nrows(), 0)), values: Array1::zeros(0) };
        }
        // A tall matrix is Q·R, and a wide one Rᵀ·Qᵀ. Each row here is a column of R, or of Rᵀ.
        let is_tall = a.nrows() > a.ncols();
        let qr = if is_tall { Qr::new(a) } else { Qr::new(&a.t()) };
        let mut columns = if is_tall { row_major(&qr.r().t()) } else { qr.r() };
        vectorised(
            #[inline(always)]
            || orthogonalise(&mut columns),
        );
        let lengths = columns.map_axis(Axis(1), |column| column.dot(&column).sqrt());
        let mut order: Vec<_> = (0..lengths.len()).collect();
        order.sort_by(|&i, &j| lengths[j].total_cmp(&lengths[i]));
        let floor = (cutoff * lengths[order[0]]).max(NEGLIGIBLE.sqrt());
        order.retain(|&j| lengths[j] > floor);
        order.truncate(limit);
        let lengths = lengths.select(Axis(0), &order);
        let unit = columns.select(Axis(0), &order) / lengths.view().insert_axis(Axis(1));
        let u = if is_tall { qr.times_transposed(&unit) } else { row_major(&unit.t()) };
        Self { u, values: lengths * qr.scale }
    }

    /// Every pair above rounding.
    pub fn new(a: &ArrayRef2<f64>) -> Self {
        Self::truncated(a, usize::MAX, LEAST_SINGULAR_VALUE)
    }
}

/// The X of least norm that minimises ‖a·X − rhs‖.
///
/// It solves Uᵀ·a·X = Uᵀ·rhs by QR. An explicit pseudoinverse would leave an error in a·X that
/// grows with the condition of `a`, and the normal equations one that grows with its square.
pub(crate) fn least_squares(a: &Matrix, rhs: &Matrix) -> Matrix {
    let u = Svd::new(a).u;
    if u.is_empty() {
        return Matrix::zeros((a.ncols(), rhs.ncols()));
    }
    let qr = Qr::new(&product(&a.t(), &u));
    let (lower, mut solutions) = (row_major(&qr.r().t()), product(&rhs.t(), &u) / qr.scale);
    for y in entries_mut(&mut solutions).chunks_exact_mut(u.ncols()) {
        for (i, row) in entries(&lower).chunks_exact(u.ncols()).enumerate() {
            y[i] = (y[i] - dot(&row[..i], &y[..i])) / row[i];
        }
    }
    qr.times_transposed(&solutions)
}

/// Rotates pairs of rows until all are orthogonal.
#[inline(always)]
fn orthogonalise(rows: &mut Matrix) {
    let (count, n) = rows.dim();
    let (rows, tolerance) = (entries_mut(rows), f64::EPSILON * (n as f64).sqrt());
    for _ in 0..MAX_SWEEPS {
        let mut has_rotated = false;
        for i in 0..count {
            let (x, later) = rows[i * n..].split_at_mut(n);
            for y in later.chunks_exact_mut(n) {
                let (xx, yy, xy) = (dot(x, x), dot(y, y), dot(x, y));
                if xx.min(yy) < NEGLIGIBLE || xy.abs() <= tolerance * (xx * yy).sqrt() {
                    continue;
                }
                let zeta = (yy - xx) / (2.0 * xy);
                let tangent = zeta.signum() / (zeta.abs() + (1.0 + zeta * zeta).sqrt());
                let cosine = (1.0 + tangent * tangent).sqrt().recip();
                for (x, y) in x.iter_mut().zip(y) {
                    (*x, *y) = (cosine * (*x - tangent * *y), cosine * (*y + tangent * *x));
                }
                has_rotated = true;
            }
        }
        if !has_rotated {
            return;
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::linalg::{gaussian, gram, orthonormal};

    #[test]
    fn planted_singular_values_come_back_at_any_shape_rank_and_scale() {
        let mut rng = crate::seed::stream(1, "test", 0);
        let is_small = |a: Matrix, size: f64| a.iter().all(|x| x.abs() < size);
        for trial in 0..300 {
            let (rows, columns) = (rng.random_range(1..30), rng.random_range(1..30));
            let (rank, scale) =
                (rng.random_range(1..=rows.min(columns)), [1.0, 1e-200, 1e200][trial % 3]);
            let [u, v] = [rows, columns].map(|n| orthonormal(&gaussian((n, rank), &mut rng)));
            assert!(is_small(gram(&u) - Matrix::eye(rank), 1e-14));
            let planted = Array1::from_shape_fn(rank, |j| 0.6_f64.powi(j as i32));
            let a = (&u * &planted).dot(&v.t());

            let found = Svd::new(&(&a * scale));
            assert!((found.values / scale - &planted).iter().all(|gap| gap.abs() < 1e-14));
            assert!(is_small(gram(&found.u) - Matrix::eye(rank), 1e-13));
            assert!(is_small(found.u.dot(&found.u.t().dot(&a)) - &a, 1e-14));
            assert!(is_small(a.dot(&least_squares(&a, &a)) - &a, 1e-14));
        }
        assert!(Svd::new(&Matrix::zeros((3, 4))).values.is_empty());
    }
}
