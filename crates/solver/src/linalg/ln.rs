//! A logarithm that vectorises, and has the same bits on every processor.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

/// The natural logarithm of a positive, normal number, to about two units in the last place.
#[inline(always)]
pub(crate) fn ln(x: f64) -> f64 {
    const MANTISSA: u64 = (1 << 52) - 1;
    // x = 2ᵉ·m, with m between 1/√2 and √2.
    let bits = x.to_bits().wrapping_add(1_f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let m = f64::from_bits((bits & MANTISSA) + FRAC_1_SQRT_2.to_bits());
    // The exponent becomes a float by taking the place of the last bits of 2⁵².
    let large = (1_u64 << 52) as f64;
    let e = f64::from_bits(bits >> 52 | large.to_bits()) - (large + 1023.0);
    // ln m = 2·artanh s, by its series.
    let s = (m - 1.0) / (m + 1.0);
    let (mut series, square) = (1.0 / 19.0, s * s);
    for odd in [17.0, 15.0, 13.0, 11.0, 9.0, 7.0, 5.0, 3.0, 1.0] {
        series = series * square + 1.0 / odd;
    }
    e * LN_2 + 2.0 * s * series
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_agrees_with_the_librarys() {
        for step in -30_000..30_000 {
            for x in [1.023_f64.powi(step), 1.0 + f64::from(step) * 1e-9] {
                assert!((super::ln(x) - x.ln()).abs() <= 4.0 * f64::EPSILON * x.ln().abs(), "{x}");
            }
        }
    }
}
