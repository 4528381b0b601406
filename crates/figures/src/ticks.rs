//! Round numbers along an axis, and their labels.

use crate::text::{digits, trim_zeros};

/// A tick's value and label. A minor tick's label is empty.
pub(crate) type Tick = (f64, String);

/// Multiples of 1, 2 or 5 times a power of ten, `least_step` or more apart,
/// in about `most` steps or fewer.
pub(crate) fn linear(low: f64, high: f64, most: f64, least_step: f64) -> Vec<Tick> {
    let rough = ((high - low) / most).max(least_step);
    let power = 10_f64.powf(rough.log10().floor());
    let steps = [1.0, 2.0, 5.0].map(|multiple| multiple * power);
    let step = steps.into_iter().find(|&step| step >= 0.999 * rough).unwrap_or(10.0 * power);
    let last_digit = (step.log10() + 1e-9).floor();
    let first_digit = low.abs().max(high.abs()).log10().floor();
    let label = |value: f64| {
        if (-3.0..=5.0).contains(&first_digit) {
            format!("{value:.*}", (-last_digit).max(0.0) as usize).replace('-', "−")
        } else {
            scientific(value, (first_digit - last_digit).max(0.0) as usize)
        }
    };
    let multiples = (low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64;
    multiples.map(|n| n as f64 * step).map(|value| (value, label(value))).collect()
}

/// Ticks from 10^`low` to 10^`high`, about `most` of them labelled.
pub(crate) fn logarithmic(low: f64, high: f64, most: f64) -> Vec<Tick> {
    let decades = high - low;
    if decades < 0.8 {
        return linear(10_f64.powf(low), 10_f64.powf(high), most, 0.0);
    }
    let strides = [1, 2, 3, 4, 5, 10, 20, 50, 100];
    let stride = strides.into_iter().find(|&n| decades <= f64::from(n) * most).unwrap_or(200);
    let has_steps = decades < 1.9 || (decades < 2.6 && most >= 8.0);
    let is_plain = has_steps && low > -4.0 && high < 6.0;
    let mut ticks = Vec::new();
    for power in low.floor() as i32..=high.ceil() as i32 {
        for multiple in 1..=if decades <= 8.0 { 9 } else { 1 } {
            let value = f64::from(multiple) * 10_f64.powi(power);
            let label = match multiple {
                1 | 2 | 5 if is_plain => digits(value, 1),
                1 if power % stride == 0 => format!("10{}", superscript(&power.to_string())),
                3 if has_steps && !is_plain => scientific(value, 0),
                _ => String::new(),
            };
            let is_inside = (low - 1e-9..=high + 1e-9).contains(&value.log10());
            if is_inside && (stride <= 5 || !label.is_empty()) {
                ticks.push((value, label));
            }
        }
    }
    ticks
}

fn scientific(value: f64, decimals: usize) -> String {
    match format!("{value:.decimals$e}").split_once('e') {
        Some((mantissa, power)) if value != 0.0 => {
            format!("{}×10{}", trim_zeros(mantissa).replace('-', "−"), superscript(power))
        }
        _ => "0".into(),
    }
}

fn superscript(integer: &str) -> String {
    let raised = |c: char| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(c.to_digit(10)? as usize);
    integer.chars().map(|c| raised(c).unwrap_or('⁻')).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(ticks: Vec<Tick>) -> String {
        let labels = ticks.into_iter().map(|(_, label)| label).filter(|label| !label.is_empty());
        labels.collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn linear_ticks_are_round_and_distinct() {
        assert_eq!(labels(linear(-0.1, 0.3, 4.0, 0.0)), "−0.1 0.0 0.1 0.2 0.3");
        assert_eq!(labels(linear(0.9, 3.1, 8.0, 1.0)), "1 2 3");
        assert_eq!(labels(linear(0.0, 1.1e-6, 3.0, 0.0)), "0 5×10⁻⁷ 1×10⁻⁶");
    }

    #[test]
    fn logarithmic_ticks_suit_the_span() {
        assert_eq!(labels(logarithmic(-16.2, 0.1, 5.0)), "10⁻¹⁶ 10⁻¹² 10⁻⁸ 10⁻⁴ 10⁰");
        assert_eq!(labels(logarithmic(-3.0, -1.8, 5.0)), "0.001 0.002 0.005 0.01");
        assert_eq!(labels(logarithmic(0.0, 0.5, 3.0)), "1 2 3");
    }
}
