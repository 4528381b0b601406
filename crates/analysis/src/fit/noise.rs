//! The noise model's part in a fit: its record, the check of the residuals, and the outliers under
//! it.

use ndarray::Array2;
use nncandelinc::{
    Algorithm, GapRule, Model, Noise, NoiseFit, Params, SetAside, Tensor, Variance, congruence,
};

use super::Job;
use crate::census::with_rows;
use crate::check::sample::Sample;
use crate::check::slices::{self, Slices};
use crate::check::{ROUNDING, SAME};
use crate::fitted::{Arrays, array};
use crate::method::Method;
use crate::multirank::ModeRank;
use crate::record::{LearnedRecord, NoiseRecord};
use crate::settings::Settings;
use crate::warning::Warning;
use crate::{Error, Result};

/// Suspect slices distort the model only if they raise the other slices' squared loss by more than
/// this share.
const BENDS: f64 = 0.05;

/// That rise must also exceed this many variances per unknown, which is more than noise gives.
const BEYOND_NOISE: f64 = 3.0;

/// The tolerance and the starts of a fit that only checks another.
const ROUGH: f64 = 1e-4;
const ROUGH_STARTS: usize = 3;

/// Known deviations are too small if the residuals have at least this many times their variance.
const UNDERSTATED: f64 = 4.0;

/// A model, and what its residuals are like.
pub(crate) struct Examined<'a> {
    pub model: &'a Model,
    pub relative_error: f64,
    pub slices: Vec<Slices>,
    /// `None` for least squares.
    pub noise: Option<NoiseFit>,
}

impl Job<'_> {
    pub(crate) fn is_least_squares(&self) -> bool {
        self.settings.method.noise == Noise::White && self.data.data.sigma.is_none()
    }

    pub(crate) fn is_nonnegative(&self) -> bool {
        self.settings.method.algorithm.is_nonnegative() && self.plan.signed.is_empty()
    }

    /// Whether a fit under the noise model `suits` has different components from `model`. Sparse
    /// data and constrained modes cannot be tested on a sample, so for them this is true.
    pub(super) fn differs_under(&self, suits: Noise, model: &Model) -> Result<bool> {
        if self.data.census.is_sparse()
            || self.plan.multirank.0.iter().any(|entry| *entry != ModeRank::Free)
        {
            return Ok(true);
        }
        let (sample, algorithm) = (Sample::spread(self.data, &[])?, self.settings.method.algorithm);
        let params = Params::new(model.rank()).algorithm(if algorithm.is_nonnegative() {
            Algorithm::Joint
        } else {
            algorithm
        });
        let params = params
            .signed(&self.plan.signed)
            .noise(suits)
            .gaps(GapRule::Guarded)
            .starts(ROUGH_STARTS)
            .tolerance(ROUGH);
        let other =
            nncandelinc::fit(&sample.tensor()?, &params.monitor(self.settings.monitor.clone()))?
                .model;
        let partners = congruence(&sample.part_of(model)?, &other)?.partners;
        Ok(partners.iter().flatten().any(|&(_, congruence)| congruence < SAME))
    }

    pub(crate) fn examine<'a>(
        &self,
        model: &'a Model,
        relative_error: f64,
        x: &Tensor<'_>,
    ) -> Result<Examined<'a>> {
        let noise = (!self.is_least_squares()).then(|| model.noise(x, &self.params)).transpose()?;
        Ok(Examined { model, relative_error, slices: slices::examine(model, x)?, noise })
    }

    /// The warnings of another noise model and of outliers, in that order.
    ///
    /// A few faulty slices can look like uneven noise, and the reverse. So the noise is judged
    /// without the suspect slices. If another noise model suits better, the outliers are sought
    /// again under that model.
    pub(crate) fn judge(&self, fit: &Examined<'_>, x: &Tensor<'_>) -> Result<[Option<Warning>; 2]> {
        if self.data.is_misleading() {
            return Ok([None, None]);
        }
        let (data, method, suspects) = (self.data, &self.settings.method, self.outliers(fit)?);
        let has_sigma = data.data.sigma.is_some();
        let dispersion = fit.noise.as_ref().and_then(|noise| noise.dispersion);
        let is_described =
            has_sigma && dispersion.is_some_and(|dispersion| dispersion < UNDERSTATED);
        if fit.relative_error < ROUNDING || is_described {
            return Ok([None, suspects]);
        }
        let mut left_out = vec![Vec::new(); data.shape().len()];
        for slice in suspects.iter().flat_map(Warning::outliers) {
            left_out[slice.mode].extend(data.kept[slice.mode].binary_search(&slice.position));
        }
        let unbent = match left_out.iter().position(|slices| !slices.is_empty()) {
            Some(mode) => self.fit_without(mode, &left_out[mode])?,
            None => None,
        };
        let model = unbent.as_ref().unwrap_or(fit.model);
        let sample = Sample::spread(data, &left_out)?;
        let other =
            sample.other_noise(&sample.part_of(model)?, method.noise, self.is_nonnegative())?;
        let outliers = match &other {
            Some(Warning::OtherNoise { suits, is_usable: true, .. })
                if suspects.is_some() && !has_sigma =>
            {
                self.outliers_under(suits.parse()?, x)?
            }
            Some(_) => None,
            None => suspects,
        };
        Ok([other, outliers])
    }

    fn outliers_under(&self, noise: Noise, x: &Tensor<'_>) -> Result<Option<Warning>> {
        let Method { algorithm, gaps, .. } = self.settings.method;
        let (starts, tolerance) = (Some(ROUGH_STARTS), Some(ROUGH));
        let algorithm = crate::method::for_refits(algorithm);
        let method = Method { algorithm, noise, gaps, starts, tolerance, ..Method::default() };
        let settings = Settings { method, init: None, intervals: None, ..self.settings.clone() };
        let params = settings.params(self.data, &self.plan, None)?;
        let job = Job { settings: &settings, plan: self.plan.clone(), params, ..*self };
        match nncandelinc::fit(x, &job.params) {
            Ok(fit) => job.outliers(&job.examine(&fit.model, fit.relative_error, x)?),
            // A check that cannot run must not fail the user's fit. With no evidence, report no
            // outliers.
            Err(
                nncandelinc::Error::OutOfMemory { .. } | nncandelinc::Error::Unsupported { .. },
            ) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }

    fn outliers(&self, fit: &Examined<'_>) -> Result<Option<Warning>> {
        let standardised = fit.noise.as_ref().map(|noise| {
            // A learned variance already weights each slice by its residual, so only high leverage
            // can make an outlier.
            let each = |(slices, misfits): (&Slices, &Vec<f64>)| match noise.variance {
                Some(_) => slices.standardised(&vec![1.0; misfits.len()], false),
                None => slices.standardised(misfits, true),
            };
            Vec::from_iter(fit.slices.iter().zip(&noise.slices).map(each))
        });
        // Under a learned variance, bad slices weigh too little to bend the others' fit. But their
        // own scores are still wrong.
        let variance = fit.noise.as_ref().and_then(|noise| noise.variance.as_ref());
        let are_bad = |mode: usize, suspects: &[usize]| {
            Ok(variance.is_some_and(|variance| slices::are_noisy(suspects, &variance.scales[mode]))
                || self.bends(fit.model, mode, suspects)?)
        };
        slices::outliers(
            standardised.as_ref().unwrap_or(&fit.slices),
            self.data,
            fit.relative_error,
            &are_bad,
        )
    }

    /// Whether the other slices of `mode` are fitted clearly better without the `suspects`.
    fn bends(&self, model: &Model, mode: usize, suspects: &[usize]) -> Result<bool> {
        let Some(unbent) = self.fit_without(mode, suspects)? else { return Ok(false) };
        let (counts, others) = (&self.data.census.slices[mode], self.others(mode, suspects));
        let ratio = self.on_part(mode, &others, |x, params| {
            let loss = |model| Result::Ok(with_rows(model, mode, &others)?.noise(x, params)?.loss);
            Ok(loss(model)? / loss(&unbent)?)
        })?;
        let unknowns = (self.settings.rank * self.data.shape().iter().sum::<usize>()) as f64;
        let entries: f64 = others.iter().map(|&i| counts[i]).sum();
        Ok(ratio * ratio > 1.0 + BENDS.max(BEYOND_NOISE * unknowns / entries))
    }

    /// A model fitted to `mode` without the `suspects`. To keep the full shape, each suspect gets a
    /// copy of a neighbour's row. `None` if the other slices cannot be fitted alone.
    fn fit_without(&self, mode: usize, suspects: &[usize]) -> Result<Option<Model>> {
        let others = self.others(mode, suspects);
        let row = |slice| others.partition_point(|&other| other < slice).min(others.len() - 1);
        match self.on_part(mode, &others, |x, params| Ok(nncandelinc::fit(x, params)?)) {
            Err(error @ Error::Solver(_)) if error.is_bad_input() && !error.is_for_memory() => {
                Ok(None)
            }
            fit => {
                with_rows(&fit?.model, mode, &Vec::from_iter((0..self.data.shape()[mode]).map(row)))
                    .map(Some)
            }
        }
    }

    fn others(&self, mode: usize, suspects: &[usize]) -> Vec<usize> {
        (0..self.data.shape()[mode]).filter(|i| !suspects.contains(i)).collect()
    }

    /// The record of the noise. The entries that were set aside go into `diagnostics`.
    pub(super) fn record_noise(
        &self,
        noise: Option<NoiseFit>,
        diagnostics: &mut Arrays,
    ) -> NoiseRecord {
        let NoiseFit { dispersion, variance, mut set_aside, .. } = noise.unwrap_or_default();
        let model = if self.data.data.sigma.is_some() {
            NoiseRecord::SIGMA
        } else {
            self.settings.method.noise.name()
        };
        let learned = variance.map(|Variance { floor, linear, share, scales, tails, .. }| {
            LearnedRecord { floor, linear, share, tails, set_aside: set_aside.len(), scales }
        });
        if !set_aside.is_empty() {
            let distance = |entry: &SetAside| (entry.residual / entry.deviation).abs();
            set_aside.sort_by(|a, b| distance(b).total_cmp(&distance(a)));
            let row = |SetAside { index, value, residual, deviation, .. }: &SetAside| {
                let scale = self
                    .data
                    .scaling
                    .as_ref()
                    .map_or(1.0, |scaling| scaling.scales[index[scaling.mode]]);
                let numbers = [*value, value - residual, *deviation].map(|x| x * scale);
                Vec::from_iter(index.iter().map(|&i| i as f64).chain(numbers))
            };
            let shape = (set_aside.len(), self.data.shape().len() + 3);
            let rows = Array2::from_shape_vec(shape, set_aside.iter().flat_map(row).collect());
            diagnostics
                .0
                .insert(array::SET_ASIDE.into(), rows.expect("the rows are alike").into_dyn());
        }
        NoiseRecord { model: model.into(), dispersion, suits: None, learned }
    }
}
