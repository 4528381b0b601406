//! Student's t distribution.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2};

/// The t for which |T| < t has probability `level`.
pub(super) fn quantile(level: f64, degrees: usize) -> f64 {
    // With tan θ = t/√ν, the probability is a series in cos²θ (Abramowitz and Stegun, 26.7.3 and
    // 26.7.4).
    let probability = |angle: f64| {
        let (odd, (sin, cos)) = (degrees % 2, angle.sin_cos());
        let ratio = |k: usize| (1.0 - 1.0 / (2 * k + odd) as f64) * cos.powi(2);
        let series = (1..degrees / 2).rev().fold(1.0, |sum, k| 1.0 + ratio(k) * sum);
        match odd {
            0 => sin * series,
            _ => FRAC_2_PI * (angle + f64::from(degrees > 1) * sin * cos * series),
        }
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
    for (level, degrees, t) in [
        (0.9, 8, 1.8595),
        (0.99, 8, 3.3554),
        (0.5, 8, 0.7064),
        (0.95, 2, 4.3027),
        (0.9, 1, 6.3138),
        (0.9, 5, 2.0150),
        (0.95, 11, 2.2010),
    ] {
        assert!((quantile(level, degrees) - t).abs() < 1e-4);
    }
}
