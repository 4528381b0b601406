//! Tensors with known factors, for testing nnCANDELINC solvers.
//!
//! - [`Random`] plants a unique nonnegative model, with noise and missing entries if asked.
//! - [`Degradation`] adds the same noise and missing entries to any array.
//! - [`Example`] holds the worked examples of the nnCANDELINC paper, and checks them exactly.
//! - [`copolymer`] computes a stand-in for the paper's copolymer tensor.
//!
//! ```
//! use nncandelinc::Tensor;
//! use nncandelinc_synth::Random;
//!
//! let planted = Random::new(&[20, 20, 20], &[3, 4, 5], 5).noise(0.01).draw(7)?;
//! assert_eq!(planted.kruskal_ranks, [3, 4, 5]);
//! let error = planted.truth.relative_error(&Tensor::new(planted.array)?)?;
//! assert!((error - 0.01).abs() < 1e-4);
//! # Ok::<(), nncandelinc_synth::Error>(())
//! ```

mod copolymer;
mod degrade;
mod error;
mod examples;
mod random;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

pub use copolymer::{Copolymer, copolymer};
pub use degrade::Degradation;
pub use error::{Error, Result};
pub use examples::{Check, Example, Verdict};
pub use random::{Planted, Random};

fn stream(seed: u64, purpose: &str, index: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(nncandelinc::derive_seed(seed, purpose, index))
}
