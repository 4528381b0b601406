//! Tests of a fitted model. scripts/measure_warnings.py measures how well each tells bad from good.

mod components;
mod gram;
pub(crate) mod slices;
pub(crate) mod split_half;
pub(crate) mod worst;

use nncandelinc::{Fit, Start};

pub(crate) use self::components::{look_alikes, unused_columns, vanished};
use crate::prepare::Prepared;
use crate::warning::Warning;

/// The congruence from which two models count as having the same components.
pub(crate) const SAME: f64 = 0.98;

/// Negative entries are worth a warning when they alone make this relative error.
const MUCH_NEGATIVE: f64 = 0.1;

/// The share of missing entries beyond which absent ones may well have meant zero.
const MOSTLY_MISSING: f64 = 0.7;

/// Two starts fit equally well if their squared errors differ by fewer than this many variances
/// of one residual. A start that stopped early, or in a worse minimum, is no rival.
const TIE: f64 = 4.0;

/// Below this relative error, differences are rounding and the stopping rule's.
pub(crate) const ROUNDING: f64 = 1e-6;

/// Other starts that fit as well as the best, with other components.
pub(crate) fn rival_starts(fit: &Fit, data: &Prepared<'_>) -> Option<Warning> {
    // In sparse data the zeros are no evidence of the noise.
    let entries = data.census.nonzero as f64;
    let tie = fit.relative_error * (1.0 + TIE / entries).sqrt() + ROUNDING;
    let best = fit.starts.iter().position(|start| start.relative_error <= fit.relative_error);
    let is_rival = |&(n, start): &(usize, &Start)| {
        Some(n) != best && start.relative_error <= tie && start.congruence < SAME
    };
    let rivals = fit.starts.iter().enumerate().filter(is_rival).count();
    (rivals > 0).then_some(Warning::StartsDisagree { rivals, starts: fit.starts.len() })
}

pub(crate) fn negative_data(data: &Prepared<'_>) -> Option<Warning> {
    let error = data.census.negative_squares.sqrt() / data.census.norm();
    (error > MUCH_NEGATIVE).then_some(Warning::NegativeData { error })
}

/// Entries that the user hid on purpose are not counted.
pub(crate) fn mostly_missing(data: &Prepared<'_>) -> Option<Warning> {
    let share = 1.0 - data.census.present() / data.census.entries();
    let is_meant = data.masked.is_some() || data.preparation.missing_value.is_some();
    (share > MOSTLY_MISSING && !is_meant).then_some(Warning::MostlyMissing { share })
}
