//! The checks of a fit that may take further fits: outliers and split halves.

use nncandelinc::{Algorithm, Error as Solver, Fit, Model, Protocol, Stop, Tensor, derive_seed};

use super::Job;
use crate::check::slices::{self, Slices};
use crate::check::{self, split_half};
use crate::fitted::{Arrays, array};
use crate::record::{KruskalRecord, SplitHalfRecord};
use crate::warning::Warning;
use crate::{Error, Result};

/// Slices bend the model if, without them, the squared error of the others falls by this share,
const BENDS: f64 = 0.05;

/// and by this many variances for each unknown, which is more than noise gives.
const BEYOND_NOISE: f64 = 3.0;

impl Job<'_> {
    /// All but the warnings of the split halves and the intervals.
    pub(super) fn warnings(
        &self,
        x: &Tensor<'_>,
        fit: &Fit,
        slices: &[Slices],
        kruskal: &KruskalRecord,
        are_starts_comparable: bool,
    ) -> Result<Vec<Warning>> {
        let (data, method, norm) = (self.data, &self.settings.method, self.data.census.norm());
        let is_paper_protocol = method.protocol() == Some(Protocol::Paper);
        let is_posterior = method.algorithm == Algorithm::Posterior;
        let ignored: Vec<_> = self.params.ignored().iter().map(ToString::to_string).collect();
        let by = if is_paper_protocol { "the paper's protocol" } else { method.algorithm.name() };
        let is_nonnegative = method.algorithm.is_nonnegative() && self.plan.signed.is_empty();
        let assumes_noise = is_posterior || self.settings.intervals.is_some();
        let outliers = self.outliers_among(slices, fit.relative_error)?;
        let starts = check::starts(fit, data).filter(|_| are_starts_comparable);
        // Most dependent factors that fail Kruskal's condition are unique all the same.
        let is_in_doubt =
            kruskal.ranks.iter().any(|&k| k < 2) || starts.is_some() || fit.starts.len() == 1;
        // Scatter and outliers swell the residual, and are not noise for the posterior to average.
        let is_spoilt = outliers.is_some() || data.has_scatter();
        let found = [
            outliers,
            check::negative_data(data, fit.relative_error).filter(|_| is_nonnegative),
            check::mostly_missing(data),
            (!ignored.is_empty())
                .then(|| Warning::IgnoredSettings { options: ignored, method: by.into() }),
            (fit.stop == Stop::IterationLimit)
                .then_some(Warning::NotConverged { is_paper_protocol }),
            starts,
            check::explains_little(fit.relative_error),
            check::vanished(&fit.model, norm),
            check::look_alikes(&fit.model, norm),
            check::unused_columns(&fit.model, &self.plan.multirank),
            (!kruskal.holds && is_in_doubt).then_some(Warning::NotUnique),
            self.loose(x, fit).filter(|_| !is_spoilt),
            match assumes_noise {
                true => check::not_noise(&fit.model, slices, data, fit.relative_error)?,
                false => None,
            },
        ];
        Ok(data.warnings.iter().cloned().chain(found.into_iter().flatten()).collect())
    }

    /// The outliers of a model that was made elsewhere of `x`, the prepared tensor.
    pub(crate) fn outliers(&self, model: &Model, x: &Tensor<'_>) -> Result<Option<Warning>> {
        self.outliers_among(&slices::examine(model, x)?, model.relative_error(x)?)
    }

    fn outliers_among(&self, slices: &[Slices], relative_error: f64) -> Result<Option<Warning>> {
        let bends = |mode: usize, suspects: &[usize]| self.bends(mode, suspects, &slices[mode]);
        slices::outliers(slices, self.data, relative_error, &bends)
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

    /// A fit of some slices of one mode alone, from starts of its own.
    fn fit_part(&self, mode: usize, slices: &[usize], seed: u64) -> Result<(Fit, f64)> {
        let values = self.data.data.values.part(mode, slices)?;
        let params = self.settings.params(self.data, &self.plan, Some((mode, slices)))?.seed(seed);
        let x = values.tensor()?;
        let mut fit = nncandelinc::fit(&x, &params)?;
        self.clear_unseen(&mut fit, &values, &x)?;
        let squares = (fit.relative_error * x.norm()).powi(2);
        Ok((fit, squares))
    }

    /// Whether the other slices of `mode` are fitted clearly better without the `suspects`.
    fn bends(&self, mode: usize, suspects: &[usize], slices: &Slices) -> Result<bool> {
        let counts = &self.data.census.slices[mode];
        let others: Vec<_> = (0..counts.len()).filter(|i| !suspects.contains(i)).collect();
        let with: f64 = others.iter().map(|&i| counts[i] * slices.residuals[i].powi(2)).sum();
        let without = match self.fit_part(mode, &others, self.settings.seed) {
            Ok((_, squares)) => squares,
            // The others cannot be fitted alone, so nothing is shown.
            Err(error @ Error::Solver(_)) if error.is_bad_input() && !error.is_for_memory() => {
                return Ok(false);
            }
            Err(error) => return Err(error),
        };
        let unknowns = (self.settings.rank * self.data.shape().iter().sum::<usize>()) as f64;
        let entries: f64 = others.iter().map(|&i| counts[i]).sum();
        Ok(with > without * (1.0 + BENDS.max(BEYOND_NOISE * unknowns / entries)))
    }

    /// Fits the halves, and stores their factors. `whole` is in the data's units.
    pub(super) fn split(
        &self,
        whole: &Model,
        mode: usize,
        diagnostics: &mut Arrays,
    ) -> Result<(Option<SplitHalfRecord>, Option<Warning>)> {
        let (data, dealt) = (self.data, split_half::deal(whole, mode));
        let fit_half = |half: usize| -> Result<Model> {
            let seed = derive_seed(self.settings.seed, "half", half as u64);
            let model = self.fit_part(mode, &dealt[half], seed)?.0.model;
            let scaling = data.scaling.as_ref().filter(|scaling| scaling.mode != mode);
            scaling.map_or(Ok(model.clone()), |scaling| scaling.undo(&model, None))
        };
        let halves = match fit_half(0).and_then(|first| Ok([first, fit_half(1)?])) {
            Err(Error::Solver(Solver::AllZero | Solver::NoPositiveEntry)) => {
                return Ok((None, Some(Warning::EmptyHalf)));
            }
            halves => split_half::compare(whole, halves?.each_ref(), mode)?,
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
