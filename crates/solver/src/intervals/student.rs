//! Student's t distribution.

use std::f64::consts::FRAC_PI_2;

/// The t for which |T| < t has probability `level`, with an even number of degrees of freedom.
pub(super) fn quantile(level: f64, degrees: usize) -> f64 {
    debug_assert!(degrees.is_multiple_of(2));
    // With tan θ = t/√ν, the probability is sin θ·(1 + ½·cos²θ + ⅜·cos⁴θ + …), to ν/2 terms.
    let probability = |angle: f64| {
        let ratio = |k: usize| (1.0 - 0.5 / k as f64) * angle.cos().powi(2);
        angle.sin() * (1..degrees / 2).rev().fold(1.0, |sum, k| 1.0 + ratio(k) * sum)
    };
    let (mut low, mut high) = (0.0, FRAC_PI_2);
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = 0.5 * (low + high);
        *(if probability(middle) < level { &mut low } else { &mut high }) = middle;
    }
    low.tan() * (degrees as f64).sqrt()
}

#[test]
fn the_quantiles_are_those_of_the_tables() {
    for (level, degrees, t) in
        [(0.9, 8, 1.8595), (0.99, 8, 3.3554), (0.5, 8, 0.7064), (0.95, 2, 4.3027)]
    {
        assert!((quantile(level, degrees) - t).abs() < 1e-4);
    }
}
