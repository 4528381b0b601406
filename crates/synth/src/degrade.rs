//! Noise and missing entries, for any array.

use ndarray::{ArrayD, Dimension};
use nncandelinc::Model;
use rand::{RngExt, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;

use crate::{Error, NoiseKind, Result, stream};

const MAX_NOISE: f64 = 1000.0;

/// How much noise to add to an array, and how much of it to hide.
///
/// Noise and missing entries use separate random streams. For one seed, the noise has the same
/// direction at every level, and a larger share hides every entry that a smaller one does.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[must_use]
pub struct Degradation {
    noise: f64,
    kind: NoiseKind,
    missing: f64,
}

impl Degradation {
    /// Adds Gaussian noise E with ‖E‖ = `level` · ‖X‖. Entries may become negative.
    pub fn noise(self, level: f64) -> Self {
        Self { noise: level, ..self }
    }

    /// Makes the noise of another kind than white.
    pub fn noise_kind(self, kind: NoiseKind) -> Self {
        Self { kind, ..self }
    }

    /// Rescales `truth` to match what [`apply`](Self::apply) returns. Only counts change the scale.
    ///
    /// # Errors
    /// Refuses a scale that overflows.
    pub fn scaled(&self, truth: Model) -> Result<Model> {
        if !self.kind.gives_counts() {
            return Ok(truth);
        }
        let weights = truth.weights() * self.kind.gain(&truth.to_array(), self.noise);
        Ok(Model::new(weights, truth.f().to_vec(), truth.b().to_vec())?)
    }

    /// Sets this share of the entries that are present to NaN, and never a whole slice.
    pub fn missing(self, share: f64) -> Self {
        Self { missing: share, ..self }
    }

    /// Checks the settings against a shape.
    ///
    /// # Errors
    /// Refuses a level out of range, and a share that would empty a slice.
    pub fn check(&self, shape: &[usize]) -> Result<()> {
        if !(0.0..=MAX_NOISE).contains(&self.noise) {
            return Err(Error::Noise { level: self.noise, most: MAX_NOISE });
        }
        let entries = shape.iter().fold(1_usize, |product, &n| product.saturating_mul(n));
        self.count_to_hide(entries, longest(shape)).map(drop)
    }

    /// The array with the noise added, and then the entries hidden.
    ///
    /// # Errors
    /// As [`Degradation::check`]. Entries that are already missing lower the largest share.
    pub fn apply(&self, mut array: ArrayD<f64>, seed: u64) -> Result<ArrayD<f64>> {
        self.check(array.shape())?;
        if !array.is_standard_layout() {
            array = array.as_standard_layout().into_owned();
        }
        if self.noise > 0.0 {
            self.kind.add(&mut array, self.noise, stream(seed, "noise", 0));
        }
        if self.missing > 0.0 {
            self.hide(&mut array, &mut stream(seed, "missing", 0))?;
        }
        Ok(array)
    }

    fn count_to_hide(&self, present: usize, kept: usize) -> Result<usize> {
        let most = present.saturating_sub(kept) as f64 / present.max(1) as f64;
        if !(0.0..=most).contains(&self.missing) {
            return Err(Error::Missing { share: self.missing, most });
        }
        Ok((self.missing * present as f64).round() as usize)
    }

    fn hide(&self, array: &mut ArrayD<f64>, rng: &mut ChaCha8Rng) -> Result<()> {
        let kept = one_in_each_slice(array, rng);
        let values = array.as_slice_mut().expect("the array is row-major");
        let present = values.iter().filter(|x| !x.is_nan()).count();
        let mut remaining = self.count_to_hide(present, kept.len())?;
        while remaining > 0 {
            let at = rng.random_range(0..values.len());
            if !values[at].is_nan() && kept.binary_search(&at).is_err() {
                values[at] = f64::NAN;
                remaining -= 1;
            }
        }
        Ok(())
    }
}

fn longest(shape: &[usize]) -> usize {
    shape.iter().copied().max().unwrap_or(0)
}

/// The ascending offsets of a few present entries, at least one in every slice. They lie on a
/// random diagonal, with extra ones only for slices whose diagonal entry is missing.
fn one_in_each_slice(array: &ArrayD<f64>, rng: &mut ChaCha8Rng) -> Vec<usize> {
    let shape = array.shape();
    let mut orders: Vec<Vec<_>> = shape.iter().map(|&n| (0..n).collect()).collect();
    orders.iter_mut().for_each(|order| order.shuffle(rng));

    let mut met: Vec<_> = shape.iter().map(|&n| vec![false; n]).collect();
    let mut kept = Vec::new();
    let mut keep_if_needed = |index: &[usize]| {
        if !array[index].is_nan() && met.iter().zip(index).any(|(met, &i)| !met[i]) {
            met.iter_mut().zip(index).for_each(|(met, &i)| met[i] = true);
            kept.push(index.iter().zip(shape).fold(0, |offset, (i, n)| offset * n + i));
        }
    };
    for step in 0..longest(shape) {
        keep_if_needed(&orders.iter().map(|order| order[step % order.len()]).collect::<Vec<_>>());
    }
    if array.iter().any(|x| x.is_nan()) {
        array.indexed_iter().for_each(|(index, _)| keep_if_needed(index.slice()));
    }
    kept.sort_unstable();
    kept
}
