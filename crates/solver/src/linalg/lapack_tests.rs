//! Every factorisation and solve, against LAPACK's values on graded, nearly singular and badly
//! scaled matrices. scripts/lapack_values.py writes them.

use std::collections::BTreeMap;

use ndarray::{Array1, Axis};

use super::orthogonal::Qr;
use super::*;

/// The error of a backward stable method, at these sizes.
const STABLE: f64 = 100.0 * f64::EPSILON;

struct Case {
    name: &'static str,
    a: Matrix,
    b: Array1<f64>,
    /// The largest singular value, by LAPACK.
    norm: f64,
    answers: BTreeMap<&'static str, Array1<f64>>,
}

fn cases() -> Vec<Case> {
    let case = |text: &'static str| {
        let (name, rest) = text.split_once('\n').unwrap();
        let line = |line: &'static str| {
            let mut words = line.split(' ');
            (words.next().unwrap(), words.map(|word| word.parse().unwrap()).collect())
        };
        let answers: BTreeMap<_, Array1<f64>> = rest.lines().map(line).collect();
        let (b, norm) = (answers["b"].clone(), answers["gesvd"][0]);
        let a = answers["a"].to_shape((b.len(), answers["gelss"].len())).unwrap().to_owned();
        Case { name, a, b, norm, answers }
    };
    let text = include_str!("../../tests/lapack.txt");
    let cases: Vec<_> = text.split_terminator("\n\n").map(case).collect();
    assert!(cases.iter().filter(|case| case.condition() > 0.9e12).count() >= 10);
    cases
}

impl Case {
    fn condition(&self) -> f64 {
        self.norm / self.answers["gesvd"].last().unwrap()
    }

    fn residual(&self, x: &Array1<f64>) -> f64 {
        length(&(self.a.dot(x) - &self.b))
    }
}

fn length(x: &Array1<f64>) -> f64 {
    x.fold(0.0, |length, x| x.hypot(length))
}

fn largest(a: &Matrix) -> f64 {
    a.fold(0.0, |largest, x| if x.abs() <= largest { largest } else { x.abs() })
}

fn is_orthonormal(u: &Matrix) -> bool {
    largest(&(gram(u) - Matrix::eye(u.ncols()))) < STABLE
}

#[test]
fn singular_values_and_vectors() {
    for Case { name, a, norm, answers, .. } in cases() {
        let Svd { u, values } = Svd::truncated(&a, usize::MAX, 0.0);
        for (j, expected) in answers["gesvd"].iter().enumerate() {
            assert!((values.get(j).unwrap_or(&0.0) - expected).abs() < STABLE * norm, "{name}");
        }
        // Each row of Uᵀ·A has its singular value for a length.
        let rows = u.t().dot(&a);
        let lengths = rows.map_axis(Axis(1), |row| length(&row.to_owned()));
        assert!(length(&(lengths - values)) < STABLE * norm, "{name}");
        assert!(is_orthonormal(&u) && largest(&(u.dot(&rows) - a)) < STABLE * norm, "{name}");
    }
}

#[test]
fn householder_and_gram_schmidt() {
    for Case { name, a, norm, answers, .. } in cases() {
        let (qr, q) = (Qr::new(&a), orthonormal(&a));
        let r = qr.r() * qr.scale;
        assert!(is_orthonormal(&q) && largest(&(q.dot(&r) - &a)) < STABLE * norm, "{name}");
        // After a small pivot, the later ones are ill-conditioned themselves.
        let mut least = norm;
        for (found, &expected) in r.diag().iter().zip(&answers["geqrf"]) {
            assert!((found.abs() - expected).abs() <= STABLE * norm * (norm / least), "{name}");
            least = least.min(expected);
        }

        let (columns, tolerance) = (row_major(&a.t()) / norm, 3e-11);
        let (basis, _) = pivoted_gram_schmidt(columns.clone(), tolerance, usize::MAX).unwrap();
        let pivots = &answers["geqp3"];
        let rank = pivots.iter().filter(|&&pivot| pivot > tolerance * pivots[0]).count();
        assert_eq!(basis.nrows(), rank, "{name}");
        assert!(is_orthonormal(&row_major(&basis.t())), "{name}");
        assert!(largest(&(columns.dot(&basis.t()).dot(&basis) - columns)) < tolerance, "{name}");
    }
}

#[test]
fn least_squares_leaves_lapacks_residual() {
    for case in cases() {
        let rhs = case.b.clone().insert_axis(Axis(1));
        let (x, expected) =
            (least_squares(&case.a, &rhs).remove_axis(Axis(1)), &case.answers["gelss"]);
        let rounding = 0.1 * STABLE * case.norm * length(expected);
        assert!(case.residual(&x) < case.residual(expected) + rounding, "{}", case.name);
        assert!(length(&(x - expected)) < 0.01 * length(expected), "{}", case.name);
    }
}

#[test]
fn lu_is_backward_stable() {
    for case in cases().iter().filter(|case| case.a.is_square()) {
        let (x, expected) = (solve(case.a.clone(), case.b.to_vec()).into(), &case.answers["gesv"]);
        assert!(case.residual(&x) < STABLE * case.norm * length(&x), "{}", case.name);
        let allowed = STABLE * case.condition() * length(expected);
        assert!(length(&(x - expected)) < allowed, "{}", case.name);
        let x =
            solve_all(case.a.clone(), &case.b.clone().insert_axis(Axis(1))).remove_axis(Axis(1));
        assert!(length(&(x - expected)) < allowed, "{}", case.name);
    }
}

/// These solvers see only AᵀA, whose condition is the square of A's. Cholesky is stable for that
/// system. Under x ≥ 0 the solution cannot grow by cancelling, so the residual is right too.
#[test]
fn cholesky_and_the_active_set() {
    for case in cases() {
        let (unit, scales) = unit_columns(&case.a);
        let (h, rhs) = (gram(&unit), case.b.dot(&unit).insert_axis(Axis(0)));
        let solved = |solver| {
            let mut x = Matrix::zeros(rhs.dim());
            (0..3).for_each(|_| minimise_rows(&h, &rhs, &mut x, solver));
            x
        };
        let x = solved(RowSolver::Unbounded);
        assert!(largest(&(x.dot(&h) - &rhs)) < 1e-12 * largest(&x), "{}", case.name);

        // Columns of either sign can cancel, so they are held to this only if the condition allows.
        if case.a.iter().all(|&x| x >= 0.0) || case.name == "scaled-columns" {
            let x = solved(RowSolver::ActiveSet).remove_axis(Axis(0)) * scales;
            let allowed = case.residual(&case.answers["nnls"]) + 1e-8 * length(&case.b);
            assert!(x.iter().all(|&x| x >= 0.0) && case.residual(&x) < allowed, "{}", case.name);
        }
    }
}
