//! Starts from a real CP decomposition of the whitened core.
//!
//! Nonnegative factors are nearly collinear, and that is what makes CP slow. A
//! change of basis in each mode leaves the decomposition as it is, so choose
//! the bases in which every unfolding of the core has orthonormal rows.

use rand_chacha::ChaCha8Rng;

use super::constrain::{best_descent, constrained};
use crate::Result;
use crate::constraint::{Factor, Sign, Structure};
use crate::driver::Driver;
use crate::joint::tucker::Tucker;
use crate::linalg::{Dense, Matrix, Svd, product};
use crate::target::DenseTarget;

/// Larger cores would take longer to whiten than to fit.
const MAX_CORE: usize = 1 << 21;

/// Singular values below this share of the largest are rounding errors.
const CUTOFF: f64 = 1e-11;

/// Whitening one mode disturbs the others, so they take turns.
const SWEEPS: usize = 4;

/// The descents tried on a small problem that may have an exact solution. Other problems get one.
const TRIES: usize = 4;

/// Below this squared error, a compression counts as lossless and a fit of the core as exact.
const NEGLIGIBLE: f64 = 1e-16;

/// A core of unit length whose modes are white.
pub(crate) struct Whitened {
    core: Dense<'static>,
    /// For each mode, the matrix that takes a factor of the core to a factor of the data.
    lifts: Vec<Matrix>,
    /// Whether the compression lost nothing, so that an exact fit is worth several tries.
    lossless: bool,
}

impl Whitened {
    pub fn new(tucker: &Tucker, structure: &Structure) -> Option<Self> {
        if tucker.core.values.len() > MAX_CORE {
            return None;
        }
        let (mut core, mut lifts) = (tucker.core.clone(), tucker.bases.clone());
        for _ in 0..SWEEPS {
            for (mode, lift) in lifts.iter_mut().enumerate() {
                let Svd { u, values } =
                    Svd::truncated(&core.unfold(mode), structure.dimension(mode), CUTOFF);
                if values.is_empty() {
                    return None;
                }
                let spread = &values * (values.len() as f64).sqrt();
                core = core.contract(mode, &(&u / &spread), false);
                let back = u * &spread;
                *lift =
                    Some(lift.as_ref().map_or_else(|| back.clone(), |lift| product(lift, &back)));
            }
        }
        Some(Self {
            core,
            lifts: lifts.into_iter().flatten().collect(),
            lossless: tucker.lost < NEGLIGIBLE,
        })
    }

    /// Factors of the data that obey the structure. No descent has more than `limit` iterations.
    pub fn start(
        &self,
        structure: &Structure,
        limit: usize,
        driver: &mut Driver<'_>,
        rng: &mut ChaCha8Rng,
    ) -> Result<Vec<Factor>> {
        let real = Structure::free(&self.core.shape, structure.rank, Sign::Any);
        let tries = |may_be_exact| (if may_be_exact { TRIES } else { 1 }, limit);
        let target = DenseTarget::small(self.core.borrowed());
        let (factors, squared_error) =
            best_descent(&real, &target, tries(self.lossless), driver, rng)?;
        let lifted = self.lifts.iter().zip(&factors).map(|(lift, x)| product(lift, x.a()));
        constrained(lifted.collect(), structure, tries(squared_error < NEGLIGIBLE), driver, rng)
    }
}
