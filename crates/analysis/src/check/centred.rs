//! Whether negative entries are signal, as in data that were centred.

use nncandelinc::{Algorithm, Model, Noise, Params};

use super::sample::Sample;
use crate::Result;
use crate::prepare::Prepared;
use crate::warning::Warning;

/// Negative entries matter when they alone make this relative error.
const MUCH_NEGATIVE: f64 = 0.1;

/// Noise of either sign can put half of the squared error into negative entries, and no more.
const BEYOND_NOISE: f64 = 0.55;

/// A nonnegative model of centred data lies above them on average, by this share of its error.
const BIASED: f64 = 0.1;

/// The signal is negative if this share of a real model's sum of squares is, or half of the data's share.
const NEGATIVE_SIGNAL: f64 = 0.05;

fn negative_share(data: &Prepared<'_>) -> f64 {
    data.census.negative_squares.sqrt() / data.census.norm()
}

/// The warning for a nonnegative `model` of this relative error, if the data need a real one.
pub(crate) fn negative_data(
    data: &Prepared<'_>,
    model: &Model,
    relative_error: f64,
) -> Result<Option<Warning>> {
    let error = negative_share(data);
    if error <= MUCH_NEGATIVE {
        return Ok(None);
    }
    let is_beyond_noise = error.powi(2) > BEYOND_NOISE * relative_error.powi(2);
    if data.census.is_sparse() {
        return Ok(is_beyond_noise.then_some(Warning::NegativeData { error }));
    }
    let sample = Sample::spread(data, &[])?;
    let excess = Vec::from_iter(
        (sample.part_of(model)?.to_array() - &sample.array).into_iter().filter(|x| !x.is_nan()),
    );
    let [sum, squares] = [1, 2].map(|power| excess.iter().map(|x| x.powi(power)).sum::<f64>());
    let is_suspect = is_beyond_noise || sum > BIASED * (squares * excess.len() as f64).sqrt();
    Ok((is_suspect && sample.is_centred()?).then_some(Warning::NegativeData { error }))
}

impl Sample<'_> {
    /// Whether a real model finds much that is negative, beyond noise and spikes.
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
