//! The noise model that suits a model's residuals.

use ndarray::{ArrayD, Axis};
use nncandelinc::{Model, Noise, Params, Tensor};
use nncandelinc_readers::Values;

use crate::Result;
use crate::prepare::Prepared;
use crate::warning::Warning;

/// Another noise model is worth a fit if least squares needs this many times as much data.
const INEFFICIENT: f64 = 2.0;

/// Residuals are like Poisson noise if their variance is within this factor of the mean count.
const NEAR_POISSON: f64 = 2.0;

/// Beyond this factor, a fit of counts is checked for a better noise model.
const FAR_FROM_POISSON: f64 = 4.0;

/// With this share of zeros, counts are too small for any continuous noise model.
const SMALL_COUNTS: f64 = 0.05;

/// No count is this many times its rate plus one. Data have spikes if such entries make this share of their sum.
const SPIKE: f64 = 10.0;
const SPIKED: f64 = 0.05;

/// The entries that are examined, at most. A spike in a thousand shows dozens of times.
const MOST_ENTRIES: f64 = (1 << 16) as f64;

/// A fit of `data`, to be judged without the slices `left_out` of each mode.
pub(crate) struct Residuals<'a> {
    pub data: &'a Prepared<'a>,
    pub model: &'a Model,
    pub left_out: Vec<Vec<usize>>,
    pub is_nonnegative: bool,
}

impl Residuals<'_> {
    /// The warning that another noise model suits them better than the one `used`.
    ///
    /// Advice does not turn back: `learned` is left only for counts that are sparse or near Poisson, and
    /// `counts` only for those that are neither, by a wide margin.
    pub fn other_noise(&self, used: Noise) -> Result<Option<Warning>> {
        let (census, values) = (&self.data.census, &self.data.data.values);
        let (array, model) = self.sample()?;
        let are_counts = self.is_nonnegative && census.negative == 0 && self.are_whole(&array);
        let has_zeros = (census.nonzero() as f64) < (1.0 - SMALL_COUNTS) * census.present;
        let advise = |suits: Noise, inefficiency| {
            let (suits, is_usable) = (suits.name().into(), !matches!(values, Values::Blocks(_)));
            Ok((suits != used.name()).then_some(Warning::OtherNoise {
                suits,
                inefficiency,
                is_usable,
            }))
        };
        let x = Tensor::partial(array.view())?;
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

    /// The data and the model on evenly spaced slices, found by halving the longest modes.
    fn sample(&self) -> Result<(ArrayD<f64>, Model)> {
        let others = |(&size, left_out): (&usize, &Vec<usize>)| {
            (0..size).filter(|i| !left_out.contains(i)).collect()
        };
        let mut kept: Vec<Vec<_>> =
            self.data.shape().iter().zip(&self.left_out).map(others).collect();
        while kept.iter().map(|slices| slices.len() as f64).product::<f64>() > MOST_ENTRIES {
            let longest = kept.iter_mut().max_by_key(|slices| slices.len());
            longest
                .into_iter()
                .for_each(|slices| *slices = slices.iter().copied().step_by(2).collect());
        }
        let model = self.model;
        let f = model.f().iter().zip(&kept).map(|(f, kept)| f.select(Axis(0), kept)).collect();
        let model = Model::new(model.weights().clone(), f, model.b().to_vec())?;
        Ok((self.data.data.values.select(&kept)?.into_array()?, model))
    }

    /// Of blocks, only the sample is looked at.
    fn are_whole(&self, sample: &ArrayD<f64>) -> bool {
        let is_whole = |x: &f64| x.is_nan() || x.fract() == 0.0;
        let (values, mut are_whole) = (&self.data.data.values, sample.iter().all(is_whole));
        if are_whole && !matches!(values, Values::Blocks(_)) {
            values.for_each_run(&mut |_, run| are_whole &= run.iter().all(is_whole));
        }
        are_whole
    }
}

/// Whether the noise fades with the signal and has no spikes, as that of counts does. Readings that are
/// only rounded to whole numbers need not. Spikes would bend any other model, so it takes a rough fit.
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
