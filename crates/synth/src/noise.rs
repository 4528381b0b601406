//! The kinds of noise that an array can be given.

use std::{fmt, str::FromStr};

use ndarray::ArrayD;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Gamma, Poisson, StandardNormal};

use crate::Error;

/// The floor of proportional noise, as a share of its size at the root mean square of the data.
const FLOOR: f64 = 1.0 / 30.0;

/// The share of entries that get a spike. `HEIGHTS` is in units of the data's root mean square.
const SPIKED: f64 = 0.005;
const HEIGHTS: std::ops::Range<f64> = 5.0..25.0;

/// The shape of the gamma variable that multiplies an overdispersed rate. It gives a 50% deviation.
const SHAPE: f64 = 4.0;

/// The kind of noise E added to X. The level is about ‖E‖/‖X‖, without spikes or overdispersion.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NoiseKind {
    /// Gaussian noise of one size.
    #[default]
    White,
    /// Gaussian noise proportional to each entry, with a floor of a thirtieth of its typical size.
    Proportional,
    /// White noise, and one entry in 200 raised by 5 to 25 times the data's root mean square.
    Spikes,
    /// Poisson counts. X is first scaled to the rates that give the level.
    Counts,
    /// The same counts, but each rate varies at random by 50%: the negative binomial.
    Overdispersed,
}

impl NoiseKind {
    /// Every kind.
    pub const ALL: &[Self] =
        &[Self::White, Self::Proportional, Self::Spikes, Self::Counts, Self::Overdispersed];

    /// The name that [`FromStr`] reads.
    pub fn name(self) -> &'static str {
        match self {
            Self::White => "white",
            Self::Proportional => "proportional",
            Self::Spikes => "spikes",
            Self::Counts => "counts",
            Self::Overdispersed => "overdispersed",
        }
    }

    /// Whether the entries become whole numbers, none of them negative.
    pub fn gives_counts(self) -> bool {
        matches!(self, Self::Counts | Self::Overdispersed)
    }

    /// The factor that scales the array to the Poisson rates that give this noise level, or 1 for
    /// other noise. The expected sum of squares of Poisson noise is the sum of the rates.
    pub(crate) fn gain(self, array: &ArrayD<f64>, level: f64) -> f64 {
        let positive = || array.iter().filter(|&&x| x > 0.0);
        let gain =
            positive().sum::<f64>() / (level * level * positive().map(|x| x * x).sum::<f64>());
        if self.gives_counts() && gain.is_normal() { gain } else { 1.0 }
    }

    pub(crate) fn add(self, array: &mut ArrayD<f64>, level: f64, mut rng: ChaCha8Rng) {
        if self == Self::White {
            return add_white(array, level, &rng);
        }
        let present = || array.iter().filter(|x| !x.is_nan());
        let size = (present().map(|x| x * x).sum::<f64>() / present().count() as f64).sqrt();
        let (gain, spread) =
            (self.gain(array, level), Gamma::new(SHAPE, SHAPE.recip()).expect("both are positive"));
        let count = |rate: f64, rng: &mut ChaCha8Rng| {
            Poisson::new(rate).map_or(rate.max(0.0).round(), |law| rng.sample(law))
        };
        let normal = |rng: &mut ChaCha8Rng| rng.sample::<f64, _>(StandardNormal);
        for x in array.iter_mut().filter(|x| !x.is_nan()) {
            *x = match self {
                Self::Counts => count(gain * *x, &mut rng),
                Self::Overdispersed => count(gain * *x * rng.sample(spread), &mut rng),
                Self::Proportional => *x + level * libm::hypot(*x, FLOOR * size) * normal(&mut rng),
                _ if rng.random_bool(SPIKED) => *x + size * rng.random_range(HEIGHTS),
                _ => *x + level * size * normal(&mut rng),
            };
        }
    }
}

/// Runs the stream twice, to measure the noise and then to add it, and so never stores it.
fn add_white(array: &mut ArrayD<f64>, level: f64, rng: &ChaCha8Rng) {
    let noise = || rng.clone().sample_iter::<f64, _>(StandardNormal);
    let present = array.iter().zip(noise()).filter(|(x, _)| !x.is_nan());
    let (signal, drawn) = present.fold((0.0, 0.0), |(s, d), (x, e)| (s + x * x, d + e * e));
    let scale = level * f64::sqrt(signal / drawn);
    for (x, e) in array.iter_mut().zip(noise()) {
        *x += scale * e;
    }
}

impl fmt::Display for NoiseKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for NoiseKind {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL.iter().copied().find(|kind| kind.name() == name).ok_or_else(|| {
            let known: Vec<_> = Self::ALL.iter().map(|kind| kind.name()).collect();
            Error::UnknownNoise { given: name.to_owned(), known: known.join(", ") }
        })
    }
}
