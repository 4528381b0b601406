//! The constraints of every mode, and conversions between the solver's factors and a model's F and
//! B.

use ndarray::{Axis, s};
use rand::Rng;

use super::factor::{Factor, Unknown};
use super::{Mode, Sign};
use crate::linalg::{
    Matrix, Svd, gaussian, least_squares, orthonormal, reciprocal, uniform, unit_columns,
};

/// A mode's effective linear constraint.
#[derive(Debug, Clone)]
pub(crate) enum Form {
    /// No constraint, as when F has as many columns as the rank or the mode's size.
    Free,
    Rank(usize),
    /// A fixed F, scaled to unit columns. In a signed mode only its span matters, so this is an
    /// orthonormal basis, whose normal equations keep their digits however ill-conditioned F is.
    Fixed(Matrix),
}

/// The sizes and constraints of a model.
#[derive(Debug, Clone)]
pub(crate) struct Structure {
    pub shape: Vec<usize>,
    pub rank: usize,
    pub forms: Vec<Form>,
    pub signs: Vec<Sign>,
}

impl Structure {
    pub fn new(shape: &[usize], rank: usize, modes: &[Mode], signs: Vec<Sign>) -> Self {
        let forms = (modes.iter().zip(shape).zip(&signs))
            .map(|((mode, &size), &sign)| match mode {
                &Mode::Rank(m) if m < rank.min(size) => Form::Rank(m),
                Mode::Fixed(f) if sign == Sign::Any => Form::Fixed(span(f)),
                Mode::Fixed(f) => Form::Fixed(unit_columns(f).0),
                _ => Form::Free,
            })
            .collect();
        Self { shape: shape.to_vec(), rank, forms, signs }
    }

    /// Plain CP, with the same sign in every mode.
    pub fn free(shape: &[usize], rank: usize, sign: Sign) -> Self {
        Self::new(shape, rank, &vec![Mode::Unconstrained; shape.len()], vec![sign; shape.len()])
    }

    /// The most dimensions that a mode's factor can span.
    pub fn dimension(&self, mode: usize) -> usize {
        match &self.forms[mode] {
            Form::Free => self.rank,
            Form::Rank(m) => *m,
            Form::Fixed(f) => f.ncols().min(self.rank),
        }
    }

    /// Random factors, whose model has a length near 1.
    pub fn random(&self, rng: &mut impl Rng) -> Vec<Factor> {
        let (rank, share) = (self.rank, (self.rank as f64).powf(-1.0 / self.shape.len() as f64));
        let factor = |mode: usize| {
            let (size, sign) = (self.shape[mode], self.signs[mode]);
            let mut draw = |shape| match sign {
                Sign::Nonnegative => uniform(shape, rng),
                Sign::Any => gaussian(shape, rng),
            };
            let mut factor = match &self.forms[mode] {
                Form::Free => Factor::free(sign, draw((size, rank))),
                &Form::Rank(m) => {
                    Factor::new(Unknown::Both, sign, draw((size, m)), draw((m, rank)))
                }
                Form::Fixed(f) => Factor::new(Unknown::B, sign, f.clone(), draw((f.ncols(), rank))),
            };
            factor.scale(&factor.gram().diag().mapv(|x| share * reciprocal(x.sqrt())).to_vec());
            factor
        };
        (0..self.shape.len()).map(factor).collect()
    }
}

impl Factor {
    /// F and B of the sizes that `mode` asks for.
    pub fn as_asked(&self, mode: &Mode) -> (Matrix, Matrix) {
        match mode {
            Mode::Fixed(f) if self.sign == Sign::Any => (f.clone(), coefficients(f, self.a())),
            Mode::Fixed(f) => (f.clone(), &self.b * &unit_columns(f).1.insert_axis(Axis(1))),
            &Mode::Rank(m) if m < self.b.nrows() => {
                padded(&Matrix::eye(self.f.nrows()), self.a(), m)
            }
            &Mode::Rank(m) => padded(&self.f, &self.b, m),
            Mode::Unconstrained => (self.f.clone(), self.b.clone()),
        }
    }
}

/// An orthonormal basis of F's columns, or one arbitrary unit column if F is zero.
pub(crate) fn span(f: &Matrix) -> Matrix {
    let u = Svd::new(&unit_columns(f).0).u;
    if u.is_empty() { orthonormal(&Matrix::ones((f.nrows(), 1))) } else { u }
}

/// The B, of either sign, that brings F·B nearest to `a`.
pub(crate) fn coefficients(f: &Matrix, a: &Matrix) -> Matrix {
    let (unit, scales) = unit_columns(f);
    least_squares(&unit, a) * &scales.insert_axis(Axis(1))
}

/// F and B, padded with zeros to an inner size of `m`.
pub(crate) fn padded(f: &Matrix, b: &Matrix, m: usize) -> (Matrix, Matrix) {
    let (mut wide, mut tall) = (Matrix::zeros((f.nrows(), m)), Matrix::zeros((m, b.ncols())));
    wide.slice_mut(s![.., ..f.ncols()]).assign(f);
    tall.slice_mut(s![..b.nrows(), ..]).assign(b);
    (wide, tall)
}
