//! The distributions that random factors are drawn from.

use std::{fmt, ops::Range, str::FromStr};

use ndarray::Array2;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Exp1, StandardNormal};

use crate::Error;

/// The chance that an entry of a sparse F is zero.
const ZERO_SHARE: f64 = 0.4;

/// Where a peak is centred, on an axis from 0 to 1. The margins keep most of it in view.
const PEAK_CENTRES: Range<f64> = 0.1..0.9;

/// A peak's standard deviation on that axis: neighbours overlap, as the bands of a spectrum do.
const PEAK_WIDTHS: Range<f64> = 0.05..0.15;

/// How each mode's F and B are drawn.
///
/// Products of uniform matrices all point nearly the same way, so a `Uniform` tensor is almost
/// of rank one. The components of the other two families are far enough apart to tell.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Family {
    /// Every entry of F and B is uniform on \[0, 1), as in the paper.
    #[default]
    Uniform,
    /// An entry of F is zero with chance 0.4, and else exponential. A column of B is Dirichlet(½).
    Sparse,
    /// A column of F is one Gaussian peak. A column of B is Dirichlet(½).
    Peaks,
}

impl Family {
    /// Every family.
    pub const ALL: &[Self] = &[Self::Uniform, Self::Sparse, Self::Peaks];

    /// The name that [`FromStr`] reads.
    pub fn name(self) -> &'static str {
        match self {
            Self::Uniform => "uniform",
            Self::Sparse => "sparse",
            Self::Peaks => "peaks",
        }
    }

    pub(crate) fn draw_f(self, shape: (usize, usize), rng: &mut ChaCha8Rng) -> Array2<f64> {
        match self {
            Self::Uniform => uniform(shape, rng),
            Self::Sparse => sparse_exponential(shape, rng),
            Self::Peaks => gaussian_peaks(shape, rng),
        }
    }

    pub(crate) fn draw_b(self, shape: (usize, usize), rng: &mut ChaCha8Rng) -> Array2<f64> {
        match self {
            Self::Uniform => uniform(shape, rng),
            Self::Sparse | Self::Peaks => dirichlet_half(shape, rng),
        }
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Family {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL.iter().copied().find(|family| family.name() == name).ok_or_else(|| {
            let known: Vec<_> = Self::ALL.iter().map(|family| family.name()).collect();
            Error::UnknownFamily { given: name.to_owned(), known: known.join(", ") }
        })
    }
}

fn uniform(shape: (usize, usize), rng: &mut ChaCha8Rng) -> Array2<f64> {
    Array2::from_shape_simple_fn(shape, || rng.random())
}

fn sparse_exponential(shape: (usize, usize), rng: &mut ChaCha8Rng) -> Array2<f64> {
    let entry = || if rng.random_bool(ZERO_SHARE) { 0.0 } else { rng.sample(Exp1) };
    Array2::from_shape_simple_fn(shape, entry)
}

fn gaussian_peaks((rows, columns): (usize, usize), rng: &mut ChaCha8Rng) -> Array2<f64> {
    let peaks: Vec<(f64, f64)> = (0..columns)
        .map(|_| (rng.random_range(PEAK_CENTRES), rng.random_range(PEAK_WIDTHS)))
        .collect();
    Array2::from_shape_fn((rows, columns), |(row, column)| {
        let position = if rows == 1 { 0.5 } else { row as f64 / (rows - 1) as f64 };
        let (centre, width) = peaks[column];
        let z = (position - centre) / width;
        libm::exp(-0.5 * z * z)
    })
}

/// A squared normal is Gamma(½), so squared normals over their sum are Dirichlet(½).
fn dirichlet_half(shape: (usize, usize), rng: &mut ChaCha8Rng) -> Array2<f64> {
    let normals = Array2::<f64>::from_shape_simple_fn(shape, || rng.sample(StandardNormal));
    let mut squares = &normals * &normals;
    for mut column in squares.columns_mut() {
        column /= column.sum();
    }
    squares
}
