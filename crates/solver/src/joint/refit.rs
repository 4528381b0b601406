//! Refits a slightly perturbed core from the known fit of the original, as in a bootstrap.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::descent::{Descent, Record};
use super::start::Whitened;
use super::tucker::Tucker;
use crate::Result;
use crate::constraint::{Factor, Structure, pruned};
use crate::driver::{Driver, Limits};

/// Such a fit is only a start for other work, and so may stop early.
const ITERATIONS: usize = 200;
const PATIENCE: usize = 3;

/// Two minima on the core, with their squared errors: one reached from the `known` factors, and one
/// from a fresh start. An iteration has stalled if it gains less than `tolerance`.
pub(crate) fn refit(
    (tucker, structure): (&Tucker, &Structure),
    known: &[Factor],
    (step, tolerance): (&'static str, f64),
    driver: &mut Driver<'_>,
    rng: &mut ChaCha8Rng,
) -> Result<[(Vec<Factor>, f64); 2]> {
    let fresh = match Whitened::new(tucker, structure) {
        Some(whitened) => whitened.start(structure, ITERATIONS, driver, rng)?,
        None => structure.random(rng),
    };
    let limits = Limits { iterations: ITERATIONS, tolerance, patience: PATIENCE };
    let mut descend = |start| -> Result<_> {
        let mut descent = Descent::new(start, rng.random());
        let end = descent.run(driver, (step, Record::Nothing), &tucker.target(false), limits)?;
        Ok((pruned(&descent.factors), end.squared_error))
    };
    Ok([descend(known.to_vec())?, descend(fresh)?])
}
