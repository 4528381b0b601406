//! The error on entries that a fit has not seen.
//!
//! These fits never start from a model of the whole tensor, which would carry
//! the hidden entries' noise into them.

use ndarray::{Array2, Axis, concatenate};

use super::search::RankSearch;
use crate::data::Hiding;
use crate::{Error, Model, Noise, Params, Result, Tensor, derive_seed, fit};

/// One entry in this many is hidden, zeros included.
const FOLDS: usize = 10;

/// About the most nonzero entries to hide. This many give the error to half a percent.
const MOST: usize = 20_000;

/// The background rate that held-out counts are scored with, as a share of the model's mean rate.
const BACKGROUND: f64 = 0.01;

/// A tensor, and the same with some entries hidden.
pub(super) struct HeldOut<'a> {
    x: &'a Tensor<'a>,
    training: Tensor<'a>,
    /// The noise model.
    noise: Params,
    /// The training fit at each rank so far, with free modes.
    models: Vec<Model>,
}

impl<'a> HeldOut<'a> {
    pub fn new(x: &'a Tensor<'a>, search: &RankSearch) -> Result<Self> {
        let folds = FOLDS.max(x.census().nonzero() / MOST);
        let hiding = Hiding { folds, seed: derive_seed(search.seed, "held out", 0) };
        Ok(Self {
            x,
            training: x.without(hiding, !search.model.is_least_squares())?,
            noise: search.model.clone(),
            models: Vec::new(),
        })
    }

    /// How many entries are hidden.
    pub fn count(&self) -> usize {
        (self.x.present() - self.training.present()) as usize
    }

    /// The error at the next rank, from a fit that sets out from the last one's.
    pub fn next_rank(&mut self, params: Params) -> Result<Option<f64>> {
        let Some(model) = self.train(params, self.models.last())? else { return Ok(None) };
        let error = self.error(&model);
        self.models.push(model);
        error
    }

    /// The error under constraints, at a rank that has been fitted without them.
    pub fn constrained(&self, params: Params) -> Result<Option<f64>> {
        let start = self.models.get(params.rank - 1);
        self.train(params, start)?.map_or(Ok(None), |model| self.error(&model))
    }

    /// `None` if the entries that are left allow no fit.
    fn train(&self, params: Params, start: Option<&Model>) -> Result<Option<Model>> {
        match fit(&self.training, &start.cloned().into_iter().fold(params.starts(1), Params::init))
        {
            Err(Error::AllZero | Error::NoPositiveEntry | Error::Breakdown) => Ok(None),
            found => Ok(Some(found?.model)),
        }
    }

    /// The loss on the hidden entries, as a difference of sums. `None` if they are all zero.
    pub fn error(&self, model: &Model) -> Result<Option<f64>> {
        if self.noise.noise == Noise::Counts {
            return self.weighted_loss(&with_background(model)?);
        }
        if !self.noise.is_least_squares() {
            return self.weighted_loss(model);
        }
        let residual = |x: &Tensor<'_>| x.residual_sum_of_squares(model.weighted_factors());
        let data = self.x.norm().powi(2) - self.training.norm().powi(2);
        let residual = (residual(self.x)? - residual(&self.training)?).max(0.0);
        Ok((data > f64::EPSILON.sqrt() * self.x.norm().powi(2)).then(|| (residual / data).sqrt()))
    }

    /// The loss on all the entries, scaled by how much worse the hidden ones are fitted.
    fn weighted_loss(&self, model: &Model) -> Result<Option<f64>> {
        // Returns the loss, and a form of it that is a sum over entries and so can be subtracted.
        let judge = |x: &Tensor<'_>| -> Result<(f64, f64)> {
            let (found, present) = (model.noise(x, &self.noise)?, x.present());
            let sum = match self.noise.noise {
                Noise::Learned => present * ((found.loss * x.norm()).powi(2) / present).ln(),
                Noise::Counts => found.loss.powi(2) * x.counts()?.deviance_of_one_rate(present),
                Noise::White => found.dispersion.unwrap_or_default() * present,
            };
            Ok((found.loss, sum))
        };
        let ((loss, all), (_, seen)) = (judge(self.x)?, judge(&self.training)?);
        let (usual, hidden) = (all / self.x.present(), (all - seen) / self.count() as f64);
        let times = if self.noise.noise == Noise::Learned {
            (hidden - usual).exp()
        } else {
            hidden / usual
        };
        Ok(Some(loss * times.sqrt()).filter(|loss| loss.is_finite()))
    }
}

/// The model plus a small, even rate (Jelinek–Mercer smoothing). In sparse counts, a hidden event
/// is often the only one of its slice. Its fitted rate is then zero, and its deviance infinite.
fn with_background(model: &Model) -> Result<Model> {
    let even = model.levelled().scaled(BACKGROUND);
    let weights = concatenate![Axis(0), *model.weights(), *even.weights()];
    let both = model.factors().into_iter().zip(even.factors());
    let f = Vec::from_iter(both.map(|(own, even)| concatenate![Axis(1), own, even]));
    let b = vec![Array2::eye(weights.len()); f.len()];
    Model::new(weights, f, b)
}
