//! What a descent fits: the tensor itself, or its Tucker compression.

use super::factor::{Factor, gamma};
use crate::linalg::{Dense, Matrix, RowSolver, dot, entries, entries_mut, gram};
use crate::linalg::{even_split, khatri_rao, large_product, product};
use crate::residual;

/// ‖X‖² − 2⟨X, model⟩ + ‖model‖² keeps enough digits above this share of its terms.
const SHORTCUT: f64 = 1e-5;

/// The tensor scale · core ×ᵢ basesᵢ, which is never formed.
pub(crate) struct Target<'a> {
    core: Dense<'a>,
    /// Orthonormal columns; `None`, or no entry, for a mode that is not compressed.
    bases: &'a [Option<Matrix>],
    /// Brings the data to about unit length without a copy.
    scale: f64,
    /// The target's squared length.
    energy: f64,
    /// The squared error of the compression, which every model pays.
    lost: f64,
    parallel: bool,
}

impl<'a> Target<'a> {
    /// A tensor that, times `scale`, has squared length `energy`.
    pub fn whole(core: Dense<'a>, scale: f64, energy: f64, parallel: bool) -> Self {
        Self { core, bases: &[], scale, energy, lost: 0.0, parallel }
    }

    pub fn small(core: Dense<'a>) -> Self {
        let energy = dot(&core.values, &core.values);
        Self::whole(core, 1.0, energy, false)
    }

    pub fn compressed(
        core: Dense<'a>,
        bases: &'a [Option<Matrix>],
        lost: f64,
        parallel: bool,
    ) -> Self {
        Self { bases, lost, parallel, ..Self::small(core) }
    }

    /// The number of entries that a pass reads.
    pub fn size(&self) -> usize {
        self.core.values.len()
    }

    fn basis(&self, mode: usize) -> Option<&Matrix> {
        self.bases.get(mode)?.as_ref()
    }

    fn project(&self, mode: usize, factor: &Factor) -> Matrix {
        self.basis(mode).map_or_else(|| factor.a().clone(), |u| product(&u.t(), factor.a()))
    }

    fn project_all(&self, factors: &[Factor]) -> Vec<Matrix> {
        factors.iter().enumerate().map(|(mode, factor)| self.project(mode, factor)).collect()
    }

    /// The squared error, from the residual.
    pub fn squares(&self, factors: &[Factor]) -> f64 {
        let mut projected = self.project_all(factors);
        let outside = self.squares_outside(factors, &projected);
        projected[0] /= self.scale;
        (residual::norm(&self.core.values, &projected) * self.scale).powi(2) + outside + self.lost
    }

    /// The squared length of the model outside the bases: a sum of orthogonal
    /// parts, one for each mode that is the first to leave its basis.
    fn squares_outside(&self, factors: &[Factor], projected: &[Matrix]) -> f64 {
        let mut inside = Matrix::ones(factors[0].gram().dim());
        let mut outside = Matrix::zeros(inside.dim());
        for (mode, (factor, coordinates)) in factors.iter().zip(projected).enumerate() {
            outside *= factor.gram();
            if let Some(u) = self.basis(mode) {
                outside += &(gram(&(product(u, coordinates) - factor.a())) * &inside);
            }
            inside *= &gram(coordinates);
        }
        outside.sum().max(0.0)
    }

    /// Updates each mode in turn, and returns the squared error.
    pub fn sweep(&self, factors: &mut [Factor], solver: RowSolver) -> f64 {
        let mut pass = Pass::new(self, factors);
        let mut inner_product = 0.0;
        for mode in 0..factors.len() {
            let (m, gamma) = (pass.mttkrp(mode), gamma(factors, &[mode]));
            factors[mode].update(&m, &gamma, solver);
            pass.projected[mode] = self.project(mode, &factors[mode]);
            inner_product = dot(entries(&m), entries(factors[mode].a()));
        }
        let overlaps = gamma(factors, &[]);
        let squares = self.energy - 2.0 * inner_product + overlaps.sum() + self.lost;
        let terms = overlaps.fold(self.energy, |sum, x| sum + x.abs());
        if squares > SHORTCUT * terms { squares } else { self.squares(factors) }
    }

    /// For each mode, A·Γ − M: the gradient in A of half the squared error.
    pub fn gradients(&self, factors: &[Factor]) -> Vec<Matrix> {
        let mut pass = Pass::new(self, factors);
        (0..factors.len())
            .map(|mode| product(factors[mode].a(), &gamma(factors, &[mode])) - pass.mttkrp(mode))
            .collect()
    }
}

/// One visit to each mode, in order, that reads the core twice: the modes are
/// split in two groups, and each group shares its contraction with the other.
struct Pass<'a> {
    target: &'a Target<'a>,
    projected: Vec<Matrix>,
    split: usize,
    shared: Matrix,
}

impl<'a> Pass<'a> {
    fn new(target: &'a Target<'a>, factors: &[Factor]) -> Self {
        let split = even_split(&target.core.shape);
        Self {
            target,
            projected: target.project_all(factors),
            split,
            shared: Matrix::zeros((0, 0)),
        }
    }

    /// M: the unfolding along `mode` times the Khatri–Rao product of the other factors.
    fn mttkrp(&mut self, mode: usize) -> Matrix {
        let Target { core, scale, parallel, .. } = self.target;
        let (left, right) = self.projected.split_at(self.split);
        let (matrix, rank) = (core.split(self.split), left[0].ncols());
        if mode == 0 {
            self.shared = large_product(&matrix, &khatri_rao(right, rank), *parallel);
        } else if mode == self.split {
            self.shared = large_product(&matrix.t(), &khatri_rao(left, rank), *parallel);
        }
        let (group, place) =
            if mode < self.split { (left, mode) } else { (right, mode - self.split) };
        let m = contract_group(&self.shared, group, place) * *scale;
        self.target.basis(mode).map_or_else(|| m.clone(), |u| product(u, &m))
    }
}

/// Contracts each column of `shared`, a tensor over the group's modes, with
/// that column of every factor in the group but the one at `place`.
fn contract_group(shared: &Matrix, group: &[Matrix], place: usize) -> Matrix {
    let rank = shared.ncols();
    let (before, after) =
        (khatri_rao(&group[..place], rank), khatri_rao(&group[place + 1..], rank));
    let mut out = Matrix::zeros(group[place].dim());
    let mut rows = entries(shared).chunks_exact(rank);
    for slow in entries(&before).chunks_exact(rank) {
        for sum in entries_mut(&mut out).chunks_exact_mut(rank) {
            for (fast, row) in entries(&after).chunks_exact(rank).zip(&mut rows) {
                for r in 0..rank {
                    sum[r] += slow[r] * fast[r] * row[r];
                }
            }
        }
    }
    out
}
