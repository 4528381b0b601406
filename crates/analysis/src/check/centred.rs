//! Whether negative entries are signal, as in data that were centred.

use nncandelinc::{Algorithm, Model, Noise, Params};

use super::sample::Sample;
use crate::Result;
use crate::prepare::Prepared;
use crate::warning::Warning;

/// Negative entries matter when they alone make this relative error.
const MUCH_NEGATIVE: f64 = 0.1;

/// Symmetric noise puts at most half of the squared error into negative entries. In sparse data, a
/// share above this is taken for negative signal.
const BEYOND_NOISE: f64 = 0.55;

/// The signal counts as negative if negative values make up more than this share of a real model's
/// sum of squares. Half of the same share in the data is the threshold if that is lower.
const NEGATIVE_SIGNAL: f64 = 0.05;

fn negative_share(data: &Prepared<'_>) -> f64 {
    data.census.negative_squares.sqrt() / data.census.norm()
}

/// Warns if the data need a real model. `relative_error` is that of the nonnegative fit.
pub(crate) fn negative_data(data: &Prepared<'_>, relative_error: f64) -> Result<Option<Warning>> {
    let error = negative_share(data);
    let is_signal = error > MUCH_NEGATIVE
        && match data.census.is_sparse() {
            true => error.powi(2) > BEYOND_NOISE * relative_error.powi(2),
            false => Sample::spread(data, &[])?.is_centred()?,
        };
    Ok(is_signal.then_some(Warning::NegativeData { error }))
}

impl Sample<'_> {
    /// Whether a real model has a large negative part that noise and spikes do not explain.
    pub fn is_centred(&self) -> Result<bool> {
        if negative_share(self.data) <= MUCH_NEGATIVE {
            return Ok(false);
        }
        let real = |rank| Params::new(rank).algorithm(Algorithm::TdCpd);
        let Some(model) = self.pilot(real(1))?.and_then(|pilot| pilot.model) else {
            return Ok(false);
        };
        let is_negative = |model: &Model| {
            let mut fitted = model.to_array();
            fitted.zip_mut_with(&self.array, |m, x| *m = if x.is_nan() { 0.0 } else { *m });
            fitted.mapv(|m| m.min(0.0)).pow2().sum()
                > NEGATIVE_SIGNAL.min(negative_share(self.data).powi(2) / 2.0) * fitted.pow2().sum()
        };
        // Least squares may have followed negative spikes.
        let robust = real(model.rank()).noise(Noise::Learned).starts(2).tolerance(1e-3);
        Ok(is_negative(&model) && is_negative(&nncandelinc::fit(&self.tensor()?, &robust)?.model))
    }
}
