//! Checks of a fitted model. scripts/measure_warnings.py measures how well each one tells bad fits
//! from good ones.

mod centred;
mod components;
mod dependence;
pub(crate) mod sample;
pub(crate) mod slices;
pub(crate) mod split_half;
mod suited;
pub(crate) mod worst;

use nncandelinc::Fit;

pub(crate) use self::centred::negative_data;
pub(crate) use self::components::{look_alikes, unused_columns, vanished};
pub(crate) use self::dependence::are_dependent;
use crate::prepare::Prepared;
use crate::warning::Warning;

/// Two components count as the same if their congruence is at least this.
pub(crate) const SAME: f64 = 0.95;

/// If more than this share of the entries is missing, the user may have meant them as zeros.
const MOSTLY_MISSING: f64 = 0.7;

/// A model that explains under this share of the sum of squares is hardly a model of the data.
const LITTLE: f64 = 0.1;

/// Two starts fit equally well if their squared errors differ by fewer than this many variances
/// of one residual. A start that stopped early, or in a worse minimum, is no rival.
const TIE: f64 = 4.0;

/// Relative errors below this come only from rounding and from the stopping rule.
pub(crate) const ROUNDING: f64 = 1e-6;

/// Warns if other starts fit as well as the best but have different components, or if no other
/// start finds the best one's components.
pub(crate) fn starts(fit: &Fit, data: &Prepared<'_>) -> Option<Warning> {
    // In sparse data the zeros are no evidence of the noise.
    let entries = data.census.nonzero() as f64;
    let errors = fit.starts.iter().map(|start| start.loss);
    let (best, lowest) = errors.enumerate().min_by(|a, b| a.1.total_cmp(&b.1))?;
    let tie = lowest * (1.0 + TIE / entries).sqrt() + ROUNDING;
    let others = fit.starts.iter().enumerate().filter(|&(n, _)| n != best).map(|(_, start)| start);
    let differing: Vec<_> = others.filter(|start| start.least_congruence < SAME).collect();
    let rivals = differing.iter().filter(|start| start.loss <= tie).count();
    match fit.starts.len() {
        starts if rivals > 0 => Some(Warning::StartsDisagree { rivals, starts }),
        starts => {
            (starts > 1 && differing.len() + 1 == starts).then_some(Warning::LoneStart { starts })
        }
    }
}

pub(crate) fn explains_little(error: f64) -> Option<Warning> {
    (1.0 - error * error < LITTLE).then_some(Warning::ExplainsLittle { error })
}

/// Warns if most entries are missing, unless the user masked scatter or gave a missing value.
pub(crate) fn mostly_missing(data: &Prepared<'_>) -> Option<Warning> {
    let share = 1.0 - data.census.present / data.census.cells();
    let is_meant = data.preparation.scatter.is_some() || data.preparation.missing_value.is_some();
    (share > MOSTLY_MISSING && !is_meant).then_some(Warning::MostlyMissing { share })
}
