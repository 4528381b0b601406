#![doc = include_str!("../README.md")]

mod copolymer;
mod degrade;
mod error;
mod examples;
mod family;
mod noise;
mod random;
mod stand_in;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

pub use copolymer::{Copolymer, copolymer};
pub use degrade::Degradation;
pub use error::{Error, Result};
pub use examples::{Check, Example, Verdict};
pub use family::Family;
pub use noise::NoiseKind;
pub use random::{Planted, Random};
pub use stand_in::{Simulated, StandIn};

fn stream(seed: u64, purpose: &str, index: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(nncandelinc::derive_seed(seed, purpose, index))
}
