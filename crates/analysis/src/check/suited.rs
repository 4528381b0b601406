//! The noise model that suits a model's residuals.

use nncandelinc::{Model, Noise, Params, Tensor};
use nncandelinc_readers::Values;

use super::sample::Sample;
use crate::Result;
use crate::warning::Warning;

/// Another noise model is worth a fit if least squares needs this many times as much data.
const INEFFICIENT: f64 = 2.0;

/// Residuals are like Poisson noise if their variance is within this factor of the mean count.
const NEAR_POISSON: f64 = 2.0;

/// A Poisson fit is checked for a better noise model if the variance of its residuals differs from
/// the mean count by more than this factor.
const FAR_FROM_POISSON: f64 = 4.0;

/// With this share of zeros, counts are too small for any continuous noise model.
const SMALL_COUNTS: f64 = 0.05;

/// An entry is a spike, not a count, if it is above `SPIKE * (1 + its fitted rate)`.
const SPIKE: f64 = 10.0;
/// The data have spikes if such entries make up at least this share of their sum.
const SPIKED: f64 = 0.05;

impl Sample<'_> {
    /// Warns if another noise model suits the residuals of `model` better than the one `used`.
    ///
    /// The advice must not alternate between two models. So `learned` gives way only to counts that
    /// are sparse or near Poisson, and `counts` is given up only if the data are clearly neither.
    pub fn other_noise(
        &self,
        model: &Model,
        used: Noise,
        is_nonnegative: bool,
    ) -> Result<Option<Warning>> {
        let (census, values, array) = (&self.data.census, &self.data.data.values, &self.array);
        let are_counts = is_nonnegative && census.negative == 0 && self.are_whole();
        let has_zeros = (census.nonzero() as f64) < (1.0 - SMALL_COUNTS) * census.present;
        let advise = |suits: Noise, inefficiency| {
            let (suits, is_usable) = (suits.name().into(), !matches!(values, Values::Blocks(_)));
            Ok((suits != used.name()).then_some(Warning::OtherNoise {
                suits,
                inefficiency,
                is_usable,
            }))
        };
        let x = self.tensor()?;
        if census.is_sparse() || x.norm() == 0.0 {
            return if are_counts { advise(Noise::Counts, None) } else { Ok(None) };
        }
        let total: f64 = array.iter().filter(|x| !x.is_nan()).sum();
        let dispersion = (model.relative_error(&x)? * x.norm()).powi(2) / total;
        let is_within = |factor: f64| (factor.recip()..factor).contains(&dispersion);
        if are_counts && is_within(NEAR_POISSON) {
            return advise(Noise::Counts, None);
        }
        if used == Noise::Learned || used == Noise::Counts && is_within(FAR_FROM_POISSON) {
            return Ok(None);
        }
        let learned = Params::new(model.rank()).noise(Noise::Learned);
        let inefficiency =
            model.noise(&x, &learned)?.inefficiency.filter(|&times| times >= INEFFICIENT);
        match (inefficiency, used) {
            (Some(_), _) if are_counts && has_zeros && is_like_counting(&x, total, learned)? => {
                advise(Noise::Counts, None)
            }
            (_, Noise::Counts) => advise(Noise::Learned, None),
            (Some(_), _) => advise(Noise::Learned, inefficiency),
            (None, _) => Ok(None),
        }
    }

    /// Whether all entries are whole numbers. For data read in blocks, only the sample is checked.
    fn are_whole(&self) -> bool {
        let is_whole = |x: &f64| x.is_nan() || x.fract() == 0.0;
        let (values, mut are_whole) = (&self.data.data.values, self.array.iter().all(is_whole));
        if are_whole && !matches!(values, Values::Blocks(_)) {
            values.for_each_run(&mut |_, run| are_whole &= run.iter().all(is_whole));
        }
        are_whole
    }
}

/// Whether the noise shrinks with the signal and has no spikes, like that of counts. Readings that
/// were merely rounded to whole numbers may fail this. The test makes its own rough fit with
/// learned noise, because spikes would distort any other model.
fn is_like_counting(x: &Tensor<'_>, total: f64, learned: Params) -> Result<bool> {
    let model = nncandelinc::fit(x, &learned.clone().starts(2).tolerance(1e-3))?.model;
    let (signal, noise) = (model.to_array().mean().unwrap_or(0.0), model.noise(x, &learned)?);
    let variance = noise.variance.unwrap_or_default();
    let spikes = noise
        .set_aside
        .iter()
        .filter(|entry| entry.value > SPIKE * (1.0 + entry.value - entry.residual));
    Ok(variance.linear * signal + (variance.share * signal).powi(2) > variance.floor.powi(2)
        && spikes.map(|entry| entry.value).sum::<f64>() < SPIKED * total)
}
