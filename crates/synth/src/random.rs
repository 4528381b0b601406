//! Random tensors with a unique nonnegative decomposition.

use ndarray::{Array1, ArrayD};
use nncandelinc::{MAX_ORDER, Model, Params, kruskal_rank};
use rand_chacha::ChaCha8Rng;

use crate::{Degradation, Error, Family, NoiseKind, Result, stream};

/// 8 GiB of `f64`.
const MAX_ENTRIES: usize = 1 << 30;

/// The most draws to try. A draw fails if a factor is singular, which a small sparse F often is:
/// with three 2 × 2 modes, only one draw in five has no singular factor.
const ATTEMPTS: u64 = 1000;

/// A recipe for X = Σ_r ⊗ᵢ (Fⁱ·Bⁱ)\[:, r\], with every Fⁱ and Bⁱ drawn from one [`Family`].
///
/// The factors, the noise and the missing entries each have their own random
/// stream, so one seed gives the same truth at every noise level and share.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Random {
    shape: Vec<usize>,
    multirank: Vec<usize>,
    rank: usize,
    family: Family,
    degradation: Degradation,
}

/// A random tensor and the model that made it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Planted {
    /// The data, with noise added and NaN for a missing entry.
    pub array: ArrayD<f64>,
    /// F and B as drawn, with equal weights: 1, unless the data are counts.
    pub truth: Model,
    /// The Kruskal rank of each mode's F·B.
    pub kruskal_ranks: Vec<usize>,
}

impl Random {
    /// Complete, noiseless tensors whose Fⁱ is `shape[i]` × `multirank[i]`.
    pub fn new(shape: &[usize], multirank: &[usize], rank: usize) -> Self {
        let (shape, multirank) = (shape.to_vec(), multirank.to_vec());
        Self {
            shape,
            multirank,
            rank,
            family: Family::default(),
            degradation: Degradation::default(),
        }
    }

    /// Draws F and B from this family. The default is the paper's, [`Family::Uniform`].
    pub fn factors(self, family: Family) -> Self {
        Self { family, ..self }
    }

    /// Adds noise, as [`Degradation::noise`].
    pub fn noise(self, level: f64) -> Self {
        Self { degradation: self.degradation.noise(level), ..self }
    }

    /// Chooses the kind of noise, as [`Degradation::noise_kind`].
    pub fn noise_kind(self, kind: NoiseKind) -> Self {
        Self { degradation: self.degradation.noise_kind(kind), ..self }
    }

    /// Hides entries, as [`Degradation::missing`].
    pub fn missing(self, share: f64) -> Self {
        Self { degradation: self.degradation.missing(share), ..self }
    }

    /// Checks the recipe without drawing.
    ///
    /// # Errors
    /// Refuses a setting that is out of range, and sizes at which no draw can
    /// meet Kruskal's condition.
    pub fn check(&self) -> Result<()> {
        self.check_shape()?;
        Params::new(self.rank).multirank(&self.multirank).check(&self.shape)?;
        self.degradation.check(&self.shape)?;
        let generic =
            self.shape.iter().zip(&self.multirank).map(|(&n, &m)| n.min(m).min(self.rank));
        require_unique(generic.collect(), self.rank).map(drop)
    }

    /// Draws one tensor.
    ///
    /// # Errors
    /// As [`Random::check`], and if the drawn factors do not meet Kruskal's condition.
    pub fn draw(&self, seed: u64) -> Result<Planted> {
        self.check()?;
        let attempt = |index| self.draw_truth(&mut stream(seed, "factors", index));
        let (truth, kruskal_ranks) =
            (1..ATTEMPTS).fold(attempt(0), |drawn, index| drawn.or_else(|_| attempt(index)))?;
        let array = self.degradation.apply(truth.to_array(), seed)?;
        Ok(Planted { array, truth: self.degradation.scaled(truth)?, kruskal_ranks })
    }

    fn check_shape(&self) -> Result<()> {
        if !(3..=MAX_ORDER).contains(&self.shape.len()) || self.shape.contains(&0) {
            return Err(Error::Shape { shape: self.shape.clone() });
        }
        let entries = self.shape.iter().try_fold(1_usize, |product, &n| product.checked_mul(n));
        if entries.is_none_or(|entries| entries > MAX_ENTRIES) {
            return Err(Error::TooLarge { shape: self.shape.clone(), most: MAX_ENTRIES });
        }
        Ok(())
    }

    fn draw_truth(&self, rng: &mut ChaCha8Rng) -> Result<(Model, Vec<usize>)> {
        let draw_mode =
            |(&n, &m)| (self.family.draw_f((n, m), rng), self.family.draw_b((m, self.rank), rng));
        let (f, b) = self.shape.iter().zip(&self.multirank).map(draw_mode).unzip();
        let truth = Model::new(Array1::ones(self.rank), f, b)?;
        let kruskal_ranks = truth.factors().iter().map(kruskal_rank).collect();
        Ok((truth, require_unique(kruskal_ranks, self.rank)?))
    }
}

/// Kruskal's condition for d modes, Σ kᵢ ≥ 2r + d − 1. One component is unique unless it is zero.
fn require_unique(kruskal_ranks: Vec<usize>, rank: usize) -> Result<Vec<usize>> {
    let needed = 2 * rank + kruskal_ranks.len() - 1;
    if kruskal_ranks.contains(&0) || rank > 1 && kruskal_ranks.iter().sum::<usize>() < needed {
        return Err(Error::NotUnique { kruskal_ranks, rank, needed });
    }
    Ok(kruskal_ranks)
}
