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

/// Noise of any distribution can hardly displace a component whose norm is this many times that of
/// the whole residual.
const SAFE: f64 = 2.0;

/// A component is loose if its expected congruence with the truth is below this.
const LOOSE: f64 = 0.9;

impl Job<'_> {
    /// The fit's warnings, except those of the split halves and the intervals. Advice on the noise
    /// model goes into `record`.
    pub(super) fn warnings(
        &self,
        x: &Tensor<'_>,
        fit: &Fit,
        examined: &Examined<'_>,
        record: &mut Record,
    ) -> Result<Vec<Warning>> {
        let mut warnings = self.data.warnings.clone();
        warnings.extend(self.plan.metadata.iter().filter_map(|(_, warning)| warning.clone()));
        warnings.extend(self.of_data(x, fit, examined, record)?);
        warnings.extend(self.of_search(fit));
        warnings.extend(self.of_components(x, fit, record)?);
        // Skip the check for loose components if intervals were asked for, which answer the same
        // question better, or if another warning already casts doubt on the components.
        if self.settings.intervals.is_none() && !warnings.iter().any(Warning::doubts_components) {
            warnings.extend(self.loose(x, fit)?);
        }
        Ok(warnings)
    }

    /// Warnings about the data. Negative signal, if found, ends the checks. Otherwise the noise
    /// model and the outliers are checked.
    fn of_data(
        &self,
        x: &Tensor<'_>,
        fit: &Fit,
        examined: &Examined<'_>,
        record: &mut Record,
    ) -> Result<Vec<Warning>> {
        let (data, method) = (self.data, &self.settings.method);
        let mut warnings = Vec::from_iter(check::mostly_missing(data));
        if self.is_nonnegative()
            && let Some(negative) = check::negative_data(data, fit.relative_error)?
        {
            warnings.push(negative);
            return Ok(warnings);
        }
        let [other_noise, outliers] = self.judge(examined, x)?;
        let suits = Remedy::of(other_noise.as_slice()).noise;
        // An unfinished fit's residuals say nothing of the noise, but counts can still be
        // recognised.
        let is_finished =
            fit.stop != Stop::IterationLimit || method.protocol() == Some(Protocol::Paper);
        if other_noise.is_some() && (is_finished || suits == Some(Noise::Counts)) {
            record.noise.suits = suits.map(|noise| noise.name().into());
            let is_harmful = method.algorithm == Algorithm::Posterior
                || self.is_at_risk(fit, record)
                    && suits.map_or(Ok(true), |suits| self.differs_under(suits, &fit.model))?;
            warnings.extend(other_noise.filter(|_| is_harmful));
        } else if method.algorithm == Algorithm::Posterior
            && self.settings.intervals.is_none()
            && self.has_dependent_residuals(fit)?
        {
            warnings.push(Warning::Dependent { samples: None });
        }
        warnings.extend(outliers);
        Ok(warnings)
    }

    pub(super) fn has_dependent_residuals(&self, fit: &Fit) -> Result<bool> {
        Ok(fit.relative_error >= check::ROUNDING
            && check::are_dependent(self.data, &fit.model, self.settings.method.noise)?)
    }

    /// Whether any component is so small, outside the gaps, that noise could displace it.
    fn is_at_risk(&self, fit: &Fit, record: &Record) -> bool {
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
        measured.any(|size| size < SAFE * fit.relative_error * self.data.census.norm())
    }

    fn of_search(&self, fit: &Fit) -> Vec<Warning> {
        let method = &self.settings.method;
        let is_paper_protocol = method.protocol() == Some(Protocol::Paper);
        let ignored: Vec<_> = self.params.ignored().iter().map(ToString::to_string).collect();
        let by = if is_paper_protocol { "the paper's protocol" } else { method.algorithm.name() };
        let found = [
            (!ignored.is_empty())
                .then(|| Warning::IgnoredSettings { options: ignored, method: by.into() }),
            (fit.stop == Stop::IterationLimit)
                .then_some(Warning::NotConverged { is_paper_protocol }),
            self.of_starts(fit),
        ];
        found.into_iter().flatten().collect()
    }

    /// Warns if the starts disagree. A posterior fit is exempt, because its starts are those of the
    /// least-squares fit that initialised it.
    pub(super) fn of_starts(&self, fit: &Fit) -> Option<Warning> {
        check::starts(fit, self.data)
            .filter(|_| self.settings.method.algorithm != Algorithm::Posterior)
    }

    fn of_components(&self, x: &Tensor<'_>, fit: &Fit, record: &Record) -> Result<Vec<Warning>> {
        let (method, norm, kruskal) =
            (&self.settings.method, self.data.census.norm(), &record.kruskal);
        let towering =
            Some(fit.towering_components(x, &self.params)?).filter(|found| !found.is_empty());
        let can_guard = method.gaps == Some(GapRule::Free) && !method.algorithm.has_protocol();
        // Most dependent factors that fail Kruskal's condition are unique all the same.
        let is_in_doubt = kruskal.ranks.iter().any(|&k| k < 2)
            || self.of_starts(fit).is_some()
            || fit.starts.len() == 1;
        let not_unique = match !kruskal.holds && is_in_doubt {
            true => Some(Warning::NotUnique),
            false => Some(fit.trading_components(x, &self.params)?)
                .filter(|found| !found.is_empty())
                .map(|components| Warning::SharedProfile { components }),
        };
        let found = [
            towering.map(|components| Warning::InTheGaps { components, can_guard }),
            check::explains_little(fit.relative_error).filter(|_| self.is_least_squares()),
            check::vanished(&fit.model, norm),
            check::look_alikes(&fit.model, norm),
            check::unused_columns(&fit.model, &self.plan.multirank),
            not_unique,
        ];
        Ok(found.into_iter().flatten().collect())
    }

    fn loose(&self, x: &Tensor<'_>, fit: &Fit) -> Result<Option<Warning>> {
        let algorithm = self.settings.method.algorithm;
        if algorithm.has_protocol() {
            return Ok(None);
        }
        let is_posterior = algorithm == Algorithm::Posterior;
        let params = if is_posterior {
            &self.params.clone().algorithm(Algorithm::Joint)
        } else {
            &self.params
        };
        let expected = fit.expected_congruences(x, params)?.unwrap_or_default();
        let mut components = Vec::from_iter((0..expected.len()).filter(|&r| expected[r] < LOOSE));
        // A component that only fits noise can still look stable, if the noise is in a few large
        // entries. So also test whether the least certain component is needed.
        let weakest = (0..expected.len()).min_by(|&r, &s| expected[r].total_cmp(&expected[s]));
        if let Some(weakest) = weakest.filter(|_| components.is_empty() && expected.len() > 1)
            && fit.is_spare(weakest, x, params)?
        {
            components.push(weakest);
        }
        let is_allowed =
            self.params.clone().algorithm(Algorithm::Posterior).check(x.shape()).is_ok();
        let suggests_posterior = is_allowed && algorithm == Algorithm::Joint;
        Ok((!components.is_empty()).then_some(Warning::Loose { components, suggests_posterior }))
    }

    /// Calls `work` with these slices of `mode` alone, and with settings that fit them from fresh
    /// starts.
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
