//! The constraints on one mode's factor, and how the factor is updated under them.

mod balance;
mod factor;
mod structure;
mod update;

use ndarray::Array2;

pub(crate) use balance::{balance, pruned};
pub(crate) use factor::{Factor, Unknown, gamma, products};
pub(crate) use structure::{Form, Structure, coefficients, padded, span};
pub(crate) use update::{Curvature, Effort, NormalEquations};

/// The constraint on one mode's factor A = F·B.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Mode {
    /// No linear constraint: the model holds the factor in F, and B is the identity.
    Unconstrained,
    /// F has this many columns. It may exceed the mode's size or the rank.
    Rank(usize),
    /// F is known and held fixed, as in classical CANDELINC.
    Fixed(Array2<f64>),
}

impl Mode {
    /// The columns of F in a model of this rank.
    pub(crate) fn columns(&self, rank: usize) -> usize {
        match self {
            Self::Unconstrained => rank,
            Self::Rank(m) => *m,
            Self::Fixed(f) => f.ncols(),
        }
    }
}

/// The values that a mode's F and B may take.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sign {
    Nonnegative,
    Any,
}

impl Sign {
    /// The least value of an entry.
    pub fn floor(self) -> f64 {
        match self {
            Self::Nonnegative => 0.0,
            Self::Any => f64::NEG_INFINITY,
        }
    }
}
