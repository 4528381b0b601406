//! Nonnegative tensor decomposition with linearly dependent factors.
//!
//! [`fit`] approximates a tensor by r components, X ≈ Σ_r w_r · a¹_r ⊗ … ⊗ aᵈ_r.
//! Each mode's factor is a product Aⁱ = Fⁱ·Bⁱ of nonnegative matrices, in which
//! Fⁱ has only mᵢ columns: the components are mixtures of a few shared profiles.
//!
//! ```
//! use nncandelinc::ndarray::{Array2, array};
//! use nncandelinc::{Model, Params, Stop, Tensor, congruence, fit};
//!
//! // Three components, which in the first mode mix only two profiles.
//! let f = vec![
//!     array![[1.0, 0.0], [2.0, 1.0], [1.0, 3.0], [0.0, 1.0]],
//!     array![[3.0, 1.0, 0.0], [1.0, 2.0, 1.0], [0.0, 1.0, 3.0], [1.0, 0.0, 1.0]],
//!     array![[1.0, 2.0, 0.0], [2.0, 0.0, 1.0], [0.0, 1.0, 2.0], [1.0, 1.0, 3.0]],
//! ];
//! let b = vec![array![[1.0, 0.0, 1.0], [0.0, 1.0, 1.0]], Array2::eye(3), Array2::eye(3)];
//! let truth = Model::new(array![3.0, 2.0, 1.0], f, b)?;
//!
//! let mut data = truth.to_array();
//! data[[1, 2, 3]] = f64::NAN; // a missing entry
//! let found = fit(&Tensor::new(data)?, &Params::new(3).multirank(&[2, 3, 3]))?;
//!
//! assert_eq!(found.stop, Stop::Exact);
//! assert!(found.model.kruskal().holds);
//! assert!(congruence(&truth, &found.model)?.congruence > 0.9999);
//! # Ok::<(), nncandelinc::Error>(())
//! ```
//!
//! Kruskal's condition makes the products Fⁱ·Bⁱ unique, up to order and scale.
//! It does not make Fⁱ and Bⁱ unique.
//!
//! [`Params`] chooses the [`Algorithm`] and each [`Mode`]'s constraint, and
//! [`estimate_ranks`] suggests the rank and the multirank.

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
mod ranks;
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
pub use ranks::{Evidence, ModeTrial, RankEstimate, RankSearch, RankTrial, estimate_ranks};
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
