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
//! It does not make Fⁱ and Bⁱ unique, so a fit chooses them: see [`Cone`].
//!
//! [`Params`] chooses the [`Algorithm`] and each [`Mode`]'s constraint, and
//! [`estimate_ranks`] suggests the rank and the multirank. A [`Tensor`] is an array, a list of
//! [`Entries`] or a source of [`Blocks`]. A [`Monitor`] watches a fit and can cancel it, and
//! [`Model::predict`] scores new slices. [`Noise`] says what the fit minimises, and [`GapRule`]
//! what it may do where nothing was measured. For noisy data, [`Algorithm::Posterior`] comes nearer
//! the truth, and [`intervals()`] says how sure each component is.

mod congruence;
mod constraint;
mod data;
mod diagnostics;
mod driver;
mod error;
mod fit;
mod guard;
mod intervals;
mod joint;
mod kernels;
mod linalg;
mod memory;
mod model;
mod names;
mod objective;
mod paper;
mod params;
mod posterior;
mod predict;
mod problem;
mod profiles;
mod ranks;
mod real;
mod seed;
mod simd;
mod target;

pub use congruence::{Matching, congruence};
pub use constraint::Mode;
pub use data::{Absent, Blocks, Entries, Pass, SliceSums, Tensor, slabs};
pub use diagnostics::{Kruskal, NoiseFit, SetAside, kruskal_rank};
pub use driver::{Monitor, Progress, Status, Stop};
pub use error::{Error, Result};
pub use fit::{Fit, Start, batch_size, fit, fit_batch};
pub use guard::Guard;
pub use intervals::{Bounds, Intervals, Profiles, intervals};
pub use model::Model;
pub use ndarray;
pub use paper::steps;
pub use params::{Algorithm, Cone, GapRule, Noise, Params, Protocol, Setting, Variance};
pub use profiles::ChosenCone;
pub use ranks::{
    Evidence, ModeTrial, MultirankTrial, RankEstimate, RankSearch, RankTrial, estimate_ranks,
};
pub use seed::derive_seed;
pub use simd::SimdLevel;

/// What the workspace's other crates share with this one. It may change in any release.
#[doc(hidden)]
pub mod plumbing {
    pub use crate::data::{Census, checked_entries, counted_blocks};
    pub use crate::intervals::PARTS as JACKKNIFE_PARTS;
    pub use crate::memory::{available_bytes, claim};
    pub use crate::objective::check as check_noise;
    pub use crate::ranks::LARGEST_FORMED;
}

/// The most modes that a tensor may have.
pub const MAX_ORDER: usize = 16;

/// The largest rank, and the largest entry of a multirank.
pub const MAX_RANK: usize = 500;

/// Rises whenever a change to the solvers can change a fit's numbers.
/// [`Algorithm::numerics_version`] says which algorithms a rise has touched.
pub const NUMERICS_VERSION: u32 = 3;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
