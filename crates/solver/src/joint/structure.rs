//! The unknowns of each mode, and the way between them and a [`Model`].

use ndarray::{Array1, Axis, s};
use rand::Rng;

use super::factor::{Factor, Unknown};
use super::tucker::Subspace;
use crate::linalg::{Matrix, gaussian, row_major, uniform};
use crate::model::{column_norms, reciprocal};
use crate::{Mode, Model, Result};

/// A mode's constraint, as far as it constrains.
#[derive(Debug, Clone)]
pub(crate) enum Constraint {
    /// None, as when F has as many columns as the rank or the mode's size.
    Free,
    Rank(usize),
    /// A fixed F, scaled to unit columns.
    Fixed(Matrix),
}

/// The sizes and constraints of a model.
#[derive(Debug, Clone)]
pub(crate) struct Structure {
    pub shape: Vec<usize>,
    pub rank: usize,
    pub constraints: Vec<Constraint>,
    pub nonnegative: bool,
}

impl Structure {
    pub fn nonnegative(shape: &[usize], rank: usize, modes: &[Mode]) -> Self {
        let constraints = (modes.iter().zip(shape))
            .map(|(mode, &size)| match mode {
                &Mode::Rank(m) if m < rank.min(size) => Constraint::Rank(m),
                Mode::Fixed(f) => Constraint::Fixed(unit_columns(f).0),
                _ => Constraint::Free,
            })
            .collect();
        Self { shape: shape.to_vec(), rank, constraints, nonnegative: true }
    }

    /// Plain CP.
    pub fn real(shape: &[usize], rank: usize) -> Self {
        let constraints = vec![Constraint::Free; shape.len()];
        Self { shape: shape.to_vec(), rank, constraints, nonnegative: false }
    }

    /// The most dimensions that a mode's factor can span.
    pub fn dimension(&self, mode: usize) -> usize {
        match &self.constraints[mode] {
            Constraint::Free => self.rank,
            Constraint::Rank(m) => *m,
            Constraint::Fixed(f) => f.ncols().min(self.rank),
        }
    }

    /// Subspaces that can hold the factors, with `slack` dimensions to spare.
    pub fn subspaces(&self, slack: usize) -> Vec<Subspace> {
        (self.constraints.iter().enumerate())
            .map(|(mode, constraint)| match constraint {
                Constraint::Fixed(f) => Subspace::spanned_by(f),
                _ => Subspace::Best(self.dimension(mode) + slack),
            })
            .collect()
    }

    /// Random factors, whose model has a length near 1.
    pub fn random(&self, rng: &mut impl Rng) -> Vec<Factor> {
        let mut factors: Vec<_> = (self.constraints.iter().zip(&self.shape))
            .map(|(constraint, &size)| match constraint {
                Constraint::Free if self.nonnegative => {
                    Factor::free(uniform((size, self.rank), rng))
                }
                Constraint::Free => Factor::free(gaussian((size, self.rank), rng)),
                &Constraint::Rank(m) => Factor::new(
                    Unknown::Both,
                    uniform((size, m), rng),
                    uniform((m, self.rank), rng),
                ),
                Constraint::Fixed(f) => {
                    Factor::new(Unknown::B, f.clone(), uniform((f.ncols(), self.rank), rng))
                }
            })
            .collect();
        let share = (self.rank as f64).powf(-1.0 / self.shape.len() as f64);
        for factor in &mut factors {
            factor.scale(&factor.gram().diag().mapv(|x| share * reciprocal(x.sqrt())).to_vec());
        }
        factors
    }
}

/// The model of data of length `norm`, with F and B of the sizes that `modes` ask for.
pub(crate) fn nonnegative_model(factors: &[Factor], modes: &[Mode], norm: f64) -> Result<Model> {
    let (f, b) = (factors.iter().zip(modes))
        .map(|(factor, mode)| match mode {
            Mode::Fixed(f) => {
                let scales = unit_columns(f).1.insert_axis(Axis(1));
                (f.clone(), factor.b() * &scales)
            }
            &Mode::Rank(m) if m < factor.b().nrows() => {
                padded(&Matrix::eye(factor.a().nrows()), factor.a(), m)
            }
            &Mode::Rank(m) => padded(factor.f(), factor.b(), m),
            Mode::Unconstrained => (factor.f().clone(), factor.b().clone()),
        })
        .unzip();
    Model::new(Array1::from_elem(factors[0].rank(), norm), f, b)
}

/// F and B with an inner size of `m`, the surplus being zero.
pub(crate) fn padded(f: &Matrix, b: &Matrix, m: usize) -> (Matrix, Matrix) {
    let (mut wide, mut tall) = (Matrix::zeros((f.nrows(), m)), Matrix::zeros((m, b.ncols())));
    wide.slice_mut(s![.., ..f.ncols()]).assign(f);
    tall.slice_mut(s![..b.nrows(), ..]).assign(b);
    (wide, tall)
}

/// `a` with columns of unit length, and what each was multiplied by.
pub(crate) fn unit_columns(a: &Matrix) -> (Matrix, Array1<f64>) {
    // Dividing by the largest entry first keeps the squares within range.
    let largest = a.map_axis(Axis(0), |column| column.fold(0.0, |m: f64, x| m.max(x.abs())));
    let first = largest.mapv(|x| if x.is_normal() { x.recip() } else { 0.0 });
    let a = row_major(a) * &first;
    let second = column_norms(&a).mapv(reciprocal);
    (a * &second, first * second)
}
