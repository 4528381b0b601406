//! Slice sampling along a line (Neal, 2003), by which the chain moves F and B.

use std::ops::Range;

use rand::{Rng, RngExt};
use rand_distr::Exp1;

/// The whole line.
pub(super) const UNBOUNDED: Range<f64> = f64::NEG_INFINITY..f64::INFINITY;

/// The window's width, in standard deviations. Narrower slows the chain; wider rejects more points.
const WINDOW: f64 = 7.0;

/// Each miss shrinks the window, so after this many it is narrower than rounding.
const MAX_MISSES: usize = 80;

/// A step from 0 that leaves a density invariant. `log_ratio(t)` is the log of the density at t
/// over that at 0. `deviation` is a guess at its width, which must not depend on where 0 lies.
#[inline]
pub(super) fn step(
    rng: &mut impl Rng,
    deviation: f64,
    support: Range<f64>,
    mut log_ratio: impl FnMut(f64) -> f64,
) -> f64 {
    let (level, width) = (-rng.sample::<f64, _>(Exp1), WINDOW * deviation);
    let start = -width * rng.random::<f64>();
    let (mut low, mut high) = (start.max(support.start), (start + width).min(support.end));
    for _ in 0..MAX_MISSES {
        let t = low + (high - low) * rng.random::<f64>();
        let height = log_ratio(t);
        if height > level && height.is_finite() {
            return t;
        }
        *(if t < 0.0 { &mut low } else { &mut high }) = t;
    }
    0.0
}
