//! The least-squares update of one factor, with the others held still.

use ndarray::Axis;

use super::Sign;
use super::factor::{Factor, Unknown};
use crate::linalg::{
    Matrix, RowSolver, Update, as_matrix, as_matrix_mut, dot, entries, entries_mut,
};
use crate::linalg::{
    gram, kronecker, matmul, minimise_each_row, minimise_rows, product, row_major,
};

/// B is solved for at once up to this many entries, and a row or column at a time beyond.
const WHOLE_B: usize = 100;

/// Half the squared error, as a function of one factor A: Σᵢ (½·aᵢ·Γᵢ·aᵢᵀ − aᵢ·mᵢᵀ) over its rows.
pub(crate) struct NormalEquations {
    /// M, the MTTKRP: the unfolding times the Khatri–Rao product of the other factors.
    pub mttkrp: Matrix,
    pub curvature: Curvature,
}

/// Γᵢ, the Gram matrix of that Khatri–Rao product over the entries that slice i has.
pub(crate) enum Curvature {
    /// Every slice is complete.
    Shared(Matrix),
    /// A row of rank² entries for each slice.
    PerRow(Matrix),
}

/// How closely an update under bounds approaches its minimum.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    Exact,
    /// This many passes of coordinate descent (HALS).
    Passes(usize),
}

impl Curvature {
    /// The rows aᵢ·Γᵢ.
    pub fn apply(&self, a: &Matrix) -> Matrix {
        match self {
            Self::Shared(gamma) => product(a, gamma),
            Self::PerRow(gammas) => {
                let rank = a.ncols();
                let rows =
                    entries(a).chunks_exact(rank).flat_map(|row| std::iter::repeat_n(row, rank));
                let values = rows.zip(entries(gammas).chunks_exact(rank)).map(|(a, g)| dot(a, g));
                Matrix::from_shape_vec(a.dim(), values.collect()).expect("a Γ for each row")
            }
        }
    }

    /// The curvature in F, whose rows have B·Γᵢ·Bᵀ.
    pub fn through(&self, b: &Matrix) -> Self {
        match self {
            Self::Shared(gamma) => Self::Shared(product(&product(b, gamma), &b.t())),
            Self::PerRow(gammas) => {
                let (m, rank) = b.dim();
                let halves = product(&as_matrix(entries(gammas), rank), &b.t());
                let mut hessians = Matrix::zeros((gammas.nrows(), m * m));
                let rows = entries_mut(&mut hessians).chunks_exact_mut(m * m);
                for (h, half) in rows.zip(entries(&halves).chunks_exact(rank * m)) {
                    matmul(as_matrix_mut(h, m), b.view(), as_matrix(half, m), Update::Replace);
                }
                Self::PerRow(hessians)
            }
        }
    }

    fn minimise(&self, rhs: &Matrix, x: &mut Matrix, solver: RowSolver) {
        match self {
            Self::Shared(h) => minimise_rows(h, rhs, x, solver),
            Self::PerRow(hessians) => {
                // An entry that no data decide is zero, whatever it started from.
                let n = x.ncols();
                let diagonals =
                    entries(hessians).chunks_exact(n * n).flat_map(|h| h.iter().step_by(n + 1));
                let undecided =
                    entries_mut(x).iter_mut().zip(diagonals).filter(|&(_, &h)| h == 0.0);
                undecided.for_each(|(x, _)| *x = 0.0);
                minimise_each_row(entries(hessians), rhs, x, solver);
            }
        }
    }
}

impl NormalEquations {
    /// The gradient of half the squared error in A.
    pub fn gradient(&self, factor: &Factor) -> Matrix {
        self.curvature.apply(factor.a()) - &self.mttkrp
    }
}

impl Factor {
    /// Lowers the error over F, and then over B.
    pub fn update(&mut self, equations: &NormalEquations, effort: Effort) {
        let solver = match (self.sign, effort) {
            (Sign::Any, _) => RowSolver::Unbounded,
            (Sign::Nonnegative, Effort::Exact) => RowSolver::ActiveSet,
            (Sign::Nonnegative, Effort::Passes(passes)) => RowSolver::Hals(passes),
        };
        let NormalEquations { mttkrp, curvature } = equations;
        if self.unknown == Unknown::A {
            curvature.minimise(mttkrp, &mut self.f, solver);
        } else if self.unknown.has_f() {
            curvature.through(&self.b).minimise(&product(mttkrp, &self.b.t()), &mut self.f, solver);
        }
        if self.unknown.has_b() {
            let rhs = product(&self.f.t(), mttkrp);
            match curvature {
                Curvature::Shared(gamma) => self.update_b(&rhs, gamma, solver),
                Curvature::PerRow(gammas) => self.update_b_per_row(&rhs, gammas, solver),
            }
        }
        self.refresh();
    }

    /// The Hessian in B is FᵀF ⊗ Γ, and `rhs` is FᵀM.
    fn update_b(&mut self, rhs: &Matrix, gamma: &Matrix, solver: RowSolver) {
        let overlap = gram(&self.f);
        if self.b.len() <= WHOLE_B {
            return update_whole(&mut self.b, &kronecker(&overlap, gamma), rhs, solver);
        }
        if self.b.nrows() <= self.b.ncols() {
            return update_by_rows(&mut self.b, &overlap, gamma, rhs, solver);
        }
        let mut columns = row_major(&self.b.t());
        update_by_rows(&mut columns, gamma, &overlap, &row_major(&rhs.t()), solver);
        self.b = row_major(&columns.t());
    }

    /// The Hessian in B is Σᵢ fᵢᵀfᵢ ⊗ Γᵢ, and `rhs` is FᵀM.
    fn update_b_per_row(&mut self, rhs: &Matrix, gammas: &Matrix, solver: RowSolver) {
        let (m, rank) = self.b.dim();
        // The Hessian's blocks (j, k), as a row for each k.
        let blocks = |f: &Matrix, j| product(&(f * &f.column(j).insert_axis(Axis(1))).t(), gammas);
        if self.b.len() <= WHOLE_B {
            let blocks: Vec<_> = (0..m).map(|j| blocks(&self.f, j)).collect();
            let hessian = Matrix::from_shape_fn((m * rank, m * rank), |(p, q)| {
                blocks[p / rank][[q / rank, p % rank * rank + q % rank]]
            });
            return update_whole(&mut self.b, &hessian, rhs, solver);
        }
        for j in 0..m {
            let (blocks, mut others) = (blocks(&self.f, j), self.b.clone());
            others.row_mut(j).fill(0.0);
            let pull =
                product(&as_matrix(entries(&others), m * rank), &as_matrix(entries(&blocks), rank));
            let (mut row, own) = (row_of(&self.b, j), &entries(&blocks)[j * rank * rank..]);
            minimise_each_row(own, &(row_of(rhs, j) - pull), &mut row, solver);
            self.b.row_mut(j).assign(&row.row(0));
        }
    }
}

fn row_of(a: &Matrix, j: usize) -> Matrix {
    a.row(j).to_owned().insert_axis(Axis(0))
}

/// Lowers a quadratic in all the entries of X at once.
fn update_whole(x: &mut Matrix, hessian: &Matrix, rhs: &Matrix, solver: RowSolver) {
    let as_row = |a: &Matrix| as_matrix(entries(a), a.len()).to_owned();
    let mut row = as_row(x);
    minimise_rows(hessian, &as_row(rhs), &mut row, solver);
    entries_mut(x).copy_from_slice(entries(&row));
}

/// Lowers ½·tr(Xᵀ·left·X·right) − ⟨X, rhs⟩ over each row of X in turn.
fn update_by_rows(x: &mut Matrix, left: &Matrix, right: &Matrix, rhs: &Matrix, solver: RowSolver) {
    for j in (0..x.nrows()).filter(|&j| left[[j, j]] > f64::MIN_POSITIVE) {
        let mut row = row_of(x, j);
        let others = product(&row_of(left, j), x) - &row * left[[j, j]];
        let rhs = (row_of(rhs, j) - product(&others, right)) / left[[j, j]];
        minimise_rows(right, &rhs, &mut row, solver);
        x.row_mut(j).assign(&row.row(0));
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::linalg::{gaussian, uniform};

    /// Every kind of constraint, under both kinds of curvature.
    #[test]
    fn updates_keep_the_constraint_never_rise_and_end_at_a_minimum() {
        let mut rng = crate::seed::stream(1, "test", 0);
        let kinds = [Unknown::A, Unknown::F, Unknown::B, Unknown::Both, Unknown::Neither];
        for trial in 0..80 {
            let (unknown, sign) = (kinds[trial % 5], [Sign::Nonnegative, Sign::Any][trial / 5 % 2]);
            let (rows, rank) = (40, if trial < 60 { rng.random_range(2..6) } else { 14 });
            let is_plain = matches!(unknown, Unknown::A | Unknown::Neither);
            let m = if is_plain { rank } else { rank * 2 / 3 };
            let b = if is_plain { Matrix::eye(rank) } else { uniform((m, rank), &mut rng).powi(4) };
            let mut factor = Factor::new(unknown, sign, uniform((rows, m), &mut rng).powi(4), b);
            let mut draw = || gram(&gaussian((3 * rank, rank), &mut rng));
            let curvature = match trial / 10 % 2 {
                0 => Curvature::Shared(draw()),
                _ => {
                    let values: Vec<_> = (0..rows).flat_map(|_| draw()).collect();
                    Curvature::PerRow(as_matrix(&values, rank * rank).to_owned())
                }
            };
            let nearby = factor.a() + gaussian((rows, rank), &mut rng) * 0.05;
            let equations = NormalEquations { mttkrp: curvature.apply(&nearby), curvature };
            let loss = |x: &Factor| ((equations.gradient(x) - &equations.mttkrp) * x.a()).sum();

            let start = factor.clone();
            // F and B in turn converge slowly.
            for round in 0..if unknown == Unknown::Both { 3000 } else { 300 } {
                let before = loss(&factor);
                factor
                    .update(&equations, if round < 3 { Effort::Passes(1) } else { Effort::Exact });
                assert!(loss(&factor) <= before + 1e-9, "trial {trial}");
            }
            assert!(unknown.has_f() || factor.f == start.f);
            assert!(unknown.has_b() || factor.b == start.b);
            let gradient = equations.gradient(&factor);
            let sides = [
                (unknown.has_f(), &factor.f, gradient.dot(&factor.b.t())),
                (unknown.has_b(), &factor.b, factor.f.t().dot(&gradient)),
            ];
            for (_, values, gradient) in sides.into_iter().filter(|side| side.0) {
                for (&x, g) in values.iter().zip(gradient) {
                    assert!(
                        x >= sign.floor() && g > -1e-2 && (x == sign.floor() || g < 1e-2),
                        "trial {trial}"
                    );
                }
            }
        }
    }
}
