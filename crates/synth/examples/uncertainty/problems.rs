//! The tensors that the targets are checked on.

use nncandelinc::ndarray::{Array1, Array2, ArrayD};
use nncandelinc::{Model, derive_seed};
use nncandelinc_synth::{Degradation, Family, Random};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::Result;

/// How factors are drawn. But for the families, the components do not mix, and their weights differ tenfold.
#[derive(Clone, Copy)]
pub enum Kind {
    Family(Family),
    /// Independent log-normal entries.
    LogNormal,
    /// Entries of 1 and, twice as often, 0: overlapping clusters.
    Binary,
    /// Curves that rise and then decay, as in kinetics.
    Kinetics,
}

/// A shape with its ranks, and the kinds of factor that it is tried with.
pub struct Problem {
    pub name: &'static str,
    pub shape: &'static [usize],
    pub multirank: &'static [usize],
    pub rank: usize,
    pub missing: f64,
    pub kinds: [Kind; 3],
}

const FAMILIES: [Kind; 3] =
    [Kind::Family(Family::Uniform), Kind::Family(Family::Sparse), Kind::Family(Family::Peaks)];

const MAIN: Problem = Problem {
    name: "main",
    shape: &[20, 20, 20],
    multirank: &[3, 4, 5],
    rank: 5,
    missing: 0.0,
    kinds: FAMILIES,
};

/// The method was developed on the first. The others were kept aside until its constants were set.
pub const PROBLEMS: &[Problem] = &[
    MAIN,
    Problem { name: "flat", shape: &[60, 40, 6], multirank: &[3, 4, 3], rank: 4, ..MAIN },
    Problem { name: "four-way", shape: &[12, 10, 9, 8], multirank: &[2, 3, 4, 4], rank: 4, ..MAIN },
    Problem { name: "rank-8", shape: &[25, 30, 35], multirank: &[5, 7, 8], rank: 8, ..MAIN },
    Problem {
        name: "gaps",
        shape: &[15, 25, 30],
        multirank: &[3, 4, 4],
        rank: 4,
        missing: 0.5,
        ..MAIN
    },
    Problem {
        name: "unmixed",
        shape: &[16, 24, 32],
        multirank: &[4, 4, 4],
        rank: 4,
        missing: 0.0,
        kinds: [Kind::LogNormal, Kind::Binary, Kind::Kinetics],
    },
];

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Family(family) => family.name(),
            Self::LogNormal => "log-normal",
            Self::Binary => "binary",
            Self::Kinetics => "kinetics",
        }
    }

    fn column(self, size: usize, rng: &mut ChaCha8Rng) -> Array1<f64> {
        let (sure, rise, decay) =
            (rng.random_range(0..size), rng.random_range(2.0..30.0), rng.random_range(0.0..8.0));
        let column = Array1::from_shape_fn(size, |i| match self {
            Self::Binary => f64::from(i == sure || rng.random_bool(1.0 / 3.0)),
            Self::Kinetics => {
                let time = (i + 1) as f64 / size as f64;
                -f64::exp_m1(-rise * time) * f64::exp(-decay * time)
            }
            _ => rng.sample::<f64, _>(StandardNormal).exp(),
        });
        &column / column.dot(&column).sqrt()
    }
}

impl Problem {
    /// One trial's noisy tensor, and its truth.
    pub fn draw(&self, kind: Kind, noise: f64, trial: u64) -> Result<(ArrayD<f64>, Model)> {
        let (seed, rank) = (derive_seed(0, self.name, trial), self.rank);
        let truth = if let Kind::Family(family) = kind {
            Random::new(self.shape, self.multirank, rank).factors(family).draw(seed)?.truth
        } else {
            let rng = &mut ChaCha8Rng::seed_from_u64(seed);
            let mut factors: Vec<_> =
                self.shape.iter().map(|&size| Array2::zeros((size, rank))).collect();
            for mut column in factors.iter_mut().flat_map(|a| a.columns_mut()) {
                let drawn = kind.column(column.len(), rng);
                column.assign(&drawn);
            }
            let weights =
                Array1::from_shape_fn(rank, |r| 0.1_f64.powf(r as f64 / (rank - 1) as f64));
            Model::new(weights, factors, vec![Array2::eye(rank); self.shape.len()])?
        };
        let degradation = Degradation::default().noise(noise).missing(self.missing);
        Ok((degradation.apply(truth.to_array(), seed)?, truth.canonical()))
    }
}
