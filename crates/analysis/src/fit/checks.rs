//! The warnings of a fit, and its split halves.

use nncandelinc::{
    Algorithm, Error as Solver, Fit, GapRule, Model, Noise, Params, Protocol, Stop, Tensor,
    derive_seed,
};

use super::Job;
use super::noise::Examined;
use crate::check::{self, split_half};
use crate::fitted::{Arrays, array};
use crate::record::{Record, SplitHalfRecord};
use crate::warning::{Remedy, Warning};
use crate::{Error, Result};

/// However the noise is spread, it can hardly displace a component that is this many times the whole
/// residual. If all are, another noise model is only advice and not a warning.
const SAFE: f64 = 2.0;

impl Job<'_> {
    /// All but the warnings of the split halves and the intervals. Advice on the noise goes into `record`.
    pub(super) fn warnings(
        &self,
        x: &Tensor<'_>,
        fit: &Fit,
        examined: &Examined<'_>,
        record: &mut Record,
    ) -> Result<Vec<Warning>> {
        let (data, method, norm) = (self.data, &self.settings.method, self.data.census.norm());
        let is_paper_protocol = method.protocol() == Some(Protocol::Paper);
        let is_posterior = method.algorithm == Algorithm::Posterior;
        let ignored: Vec<_> = self.params.ignored().iter().map(ToString::to_string).collect();
        let by = if is_paper_protocol { "the paper's protocol" } else { method.algorithm.name() };
        let is_nonnegative = method.algorithm.is_nonnegative() && self.plan.signed.is_empty();
        let assumes_noise = is_posterior || self.settings.intervals.is_some();
        let [other_noise, outliers] = self.judge(examined, x)?;
        // The residuals of an unfinished fit are no noise, but counts are counts.
        let is_finished = fit.stop != Stop::IterationLimit || is_paper_protocol;
        let is_counts = |warning: &Warning| matches!(warning, Warning::OtherNoise { suits, .. } if suits == Noise::Counts.name());
        let other_noise = other_noise.filter(|warning| is_finished || is_counts(warning));
        record.noise.suits =
            Remedy::of(other_noise.as_slice()).noise.map(|noise| noise.name().into());
        let in_gaps = record
            .gaps
            .iter()
            .flat_map(|gaps| gaps.shares.iter().copied())
            .chain(std::iter::repeat(0.0));
        let mut measured = fit
            .model
            .weights()
            .iter()
            .zip(in_gaps)
            .map(|(weight, share)| weight * (1.0 - share).sqrt());
        let is_at_risk = measured.any(|size| size < SAFE * fit.relative_error * norm);
        let kruskal = &record.kruskal;
        let towering =
            Some(fit.towering_components(x, &self.params)?).filter(|found| !found.is_empty());
        let can_guard = method.gaps == Some(GapRule::Free) && !method.algorithm.has_protocol();
        // The starts of a posterior fit are those of the least squares that it set out from.
        let starts = check::starts(fit, data).filter(|_| !is_posterior);
        // Most dependent factors that fail Kruskal's condition are unique all the same.
        let is_in_doubt =
            kruskal.ranks.iter().any(|&k| k < 2) || starts.is_some() || fit.starts.len() == 1;
        // These swell the residual, and are not white noise for the posterior to average.
        let is_spoilt = outliers.is_some() || other_noise.is_some() || data.is_misleading();
        let other_noise = other_noise.filter(|_| is_at_risk || assumes_noise);
        let assumes_noise = assumes_noise && other_noise.is_none();
        let found = [
            other_noise,
            outliers,
            towering.map(|components| Warning::InTheGaps { components, can_guard }),
            check::negative_data(data, fit.relative_error).filter(|_| is_nonnegative),
            check::mostly_missing(data),
            (!ignored.is_empty())
                .then(|| Warning::IgnoredSettings { options: ignored, method: by.into() }),
            (fit.stop == Stop::IterationLimit)
                .then_some(Warning::NotConverged { is_paper_protocol }),
            starts,
            check::explains_little(fit.relative_error).filter(|_| self.is_least_squares()),
            check::vanished(&fit.model, norm),
            check::look_alikes(&fit.model, norm),
            check::unused_columns(&fit.model, &self.plan.multirank),
            (!kruskal.holds && is_in_doubt).then_some(Warning::NotUnique),
            self.loose(x, fit).filter(|_| !is_spoilt),
            match assumes_noise {
                true => check::not_noise(&fit.model, &examined.slices, data, fit.relative_error)?,
                false => None,
            },
        ];
        Ok(data.warnings.iter().cloned().chain(found.into_iter().flatten()).collect())
    }

    /// Intervals give a better answer to the same question, so they replace this one.
    fn loose(&self, x: &Tensor<'_>, fit: &Fit) -> Option<Warning> {
        let algorithm = self.settings.method.algorithm;
        if !algorithm.is_nonnegative() || self.settings.intervals.is_some() {
            return None;
        }
        let components =
            Some(fit.loose_components(x, &self.params)).filter(|loose| !loose.is_empty())?;
        let is_allowed =
            self.params.clone().algorithm(Algorithm::Posterior).check(x.shape()).is_ok();
        Some(Warning::Loose {
            components,
            suggests_posterior: is_allowed && algorithm != Algorithm::Posterior,
        })
    }

    /// Gives `work` some slices of one mode alone, and the settings that fit them from starts of their own.
    pub(super) fn on_part<T>(
        &self,
        mode: usize,
        slices: &[usize],
        work: impl FnOnce(&Tensor<'_>, &Params) -> Result<T>,
    ) -> Result<T> {
        let values = self.data.data.values.part(mode, slices)?;
        work(&values.tensor()?, &self.settings.params(self.data, &self.plan, Some((mode, slices)))?)
    }

    /// Fits the halves, and stores their factors. `whole` is in the data's units.
    pub(super) fn split(
        &self,
        (whole, x): (&Model, &Tensor<'_>),
        mode: usize,
        diagnostics: &mut Arrays,
    ) -> Result<(Option<SplitHalfRecord>, Option<Warning>)> {
        let (data, dealt) = (self.data, split_half::deal(whole, mode));
        let fit_half = |half: usize| -> Result<Model> {
            let seed = derive_seed(self.settings.seed, "half", half as u64);
            let fit = |x: &Tensor<'_>, params: &Params| {
                Ok(nncandelinc::fit(x, &params.clone().seed(seed))?)
            };
            let model = self.on_part(mode, &dealt[half], fit)?.model;
            let scaling = data.scaling.as_ref().filter(|scaling| scaling.mode != mode);
            scaling.map_or(Ok(model.clone()), |scaling| scaling.undo(&model, None))
        };
        let halves = match fit_half(0).and_then(|first| Ok([first, fit_half(1)?])) {
            Err(Error::Solver(Solver::AllZero | Solver::NoPositiveEntry)) => {
                return Ok((None, Some(Warning::EmptyHalf)));
            }
            halves => split_half::compare(whole, halves?.each_ref(), mode, x)?,
        };
        let warning = halves.warning();
        for (name, factors) in array::HALVES.iter().zip(halves.factors) {
            let modes = (0..data.shape().len()).filter(|&k| k != mode);
            modes.zip(factors).for_each(|(k, a)| diagnostics.insert(name, k, a.into_dyn()));
        }
        let positions = dealt.map(|half| half.iter().map(|&i| data.kept[mode][i] + 1).collect());
        Ok((
            Some(SplitHalfRecord {
                mode: mode + 1,
                congruence: halves.congruence,
                halves: positions,
            }),
            warning,
        ))
    }
}
