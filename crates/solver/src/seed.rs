//! Random streams that depend on what they are for, and on nothing else.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

/// A seed for one purpose, such as `derive_seed(seed, "tensor", trial)`.
///
/// The value is the same on every platform and in every release.
pub fn derive_seed(seed: u64, purpose: &str, index: u64) -> u64 {
    let words = purpose.bytes().map(u64::from).chain([index]);
    words.fold(mix(seed), |state, word| mix(state ^ word))
}

pub(crate) fn stream(seed: u64, purpose: &str, index: usize) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(derive_seed(seed, purpose, index as u64))
}

/// One step of SplitMix64.
fn mix(x: u64) -> u64 {
    let x = x.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}
