//! Nonnegative tensor decomposition with linearly dependent factors.

mod congruence;
mod diagnostics;
mod error;
mod fit;
mod joint;
mod kernels;
mod linalg;
mod model;
mod paper;
mod params;
mod real;
mod residual;
mod seed;
mod tensor;

pub use congruence::{Matching, congruence};
pub use diagnostics::{Kruskal, kruskal_rank};
pub use error::{Error, Result};
pub use fit::{Fit, Progress, Start, fit, fit_batch};
pub use model::Model;
pub use ndarray;
pub use paper::steps;
pub use params::{Algorithm, Mode, Params, Protocol, SimdLevel, Stop};
pub use seed::derive_seed;
pub use tensor::Tensor;

/// The most modes that a tensor may have.
pub const MAX_ORDER: usize = 16;

/// The largest rank, and the largest entry of a multirank.
pub const MAX_RANK: usize = 500;

/// Rises whenever a change to the solvers can change a fit's numbers.
pub const NUMERICS_VERSION: u32 = 1;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
