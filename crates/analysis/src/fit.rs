//! From prepared data and settings to a checked model.

use ndarray::Axis;
use nncandelinc::{Fit, Model, Params, Protocol, Stop, derive_seed};

use crate::Result;
use crate::check::slices::{self, Slices};
use crate::check::split_half::{self, Halves};
use crate::check::{self, worst};
use crate::fitted::{Analysis, Arrays, array};
use crate::multirank::ModeRank;
use crate::prepare::Prepared;
use crate::record::{
    AxisRecord, FORMAT_VERSION, KruskalRecord, Record, SplitHalfRecord, StartRecord, StepRecord,
};
use crate::settings::{Plan, Settings};
use crate::warning::{Slice, Warning};

/// A fit whose settings have been checked against its data, and which has yet to run.
pub struct Job<'a> {
    data: &'a Prepared<'a>,
    settings: &'a Settings,
    plan: Plan,
    params: Params,
}

impl Prepared<'_> {
    /// Fits and checks a model. Nothing is drawn or written.
    ///
    /// # Errors
    /// Refuses settings that do not suit the data, and stops if the monitor cancels.
    pub fn fit(&self, settings: &Settings) -> Result<Analysis> {
        self.job(settings)?.run()
    }

    /// The first half of [`Self::fit`]: everything that can be refused before time is spent.
    ///
    /// # Errors
    /// Refuses settings that do not suit the data.
    pub fn job<'a>(&'a self, settings: &'a Settings) -> Result<Job<'a>> {
        let plan = settings.plan(self)?;
        let mut params = settings.params(self, &plan, None)?.history(true);
        if let Some(earlier) = &settings.init {
            params = params.init(earlier.start_for(self)?);
            params.check(self.shape())?;
        }
        Ok(Job { data: self, settings, plan, params })
    }
}

impl Job<'_> {
    /// What was read and assumed in the files of fixed modes.
    pub fn notes(&self) -> &[String] {
        &self.plan.notes
    }

    /// Fits and checks the model.
    ///
    /// # Errors
    /// Stops if the iteration breaks down, or the monitor cancels.
    pub fn run(self) -> Result<Analysis> {
        let (data, x) = (self.data, self.data.data.values.tensor()?);
        let mut fit = nncandelinc::fit(&x, &self.params)?;
        let mut model = fit.model.clone();
        if let Some(scaling) = &data.scaling {
            let unscaled = scaling.undo(&model, self.plan.fixed.get(&scaling.mode))?;
            let mut order: Vec<_> = (0..model.rank()).collect();
            order.sort_by(|&r, &s| unscaled.weights()[s].total_cmp(&unscaled.weights()[r]));
            (fit.model, model) =
                (self.reordered(&model, &order)?, self.reordered(&unscaled, &order)?);
        }
        let slices = slices::examine(&fit.model, &x)?;
        let core_consistency = fit.model.core_consistency(&x)?;
        let mut record = Record { core_consistency, ..self.record(&fit, &model, &slices) };
        let mut diagnostics = Arrays::default();
        let mut warnings = self.warnings(&fit, &slices, record.kruskal.holds);
        if let Some(mode) = self.plan.split {
            let dealt = split_half::deal(&fit.model, mode);
            let halves = self.fit_halves(&model, mode, &dealt)?;
            warnings.extend(halves.warning());
            for (name, factors) in array::HALVES.iter().zip(halves.factors) {
                let modes = (0..slices.len()).filter(|&k| k != mode);
                modes.zip(factors).for_each(|(k, a)| diagnostics.insert(name, k, a.into_dyn()));
            }
            record.split_half = Some(SplitHalfRecord {
                mode: mode + 1,
                congruence: halves.congruence,
                halves: dealt.map(|half| half.iter().map(|&i| data.kept[mode][i] + 1).collect()),
            });
        }
        let outliers: Vec<_> = warnings.iter().flat_map(Warning::outliers).cloned().collect();
        let samples = self.sample_mode(&outliers);
        self.picture_worst(&fit.model, samples, &slices[samples], &outliers, &mut diagnostics);
        for (mode, Slices { residuals, sizes, leverages }) in slices.into_iter().enumerate() {
            diagnostics.insert_vector(array::RESIDUAL, mode, residuals);
            diagnostics.insert_vector(array::RMS, mode, sizes);
            diagnostics.insert_vector(array::LEVERAGE, mode, leverages);
        }
        if let Some(scaling) = &data.scaling {
            diagnostics.insert_vector(array::SCALE, scaling.mode, scaling.scales.clone());
        }
        record.sample_mode = Some(samples + 1);
        record.set_warnings(warnings);
        let modes = data.modes().to_vec();
        Ok(Analysis { model, record, multirank: self.plan.multirank, modes, diagnostics })
    }

    /// The components in another order. A free mode keeps the identity for its B.
    fn reordered(&self, model: &Model, order: &[usize]) -> Result<Model> {
        let (mut f, mut b) = (model.f().to_vec(), model.b().to_vec());
        for ((f, b), entry) in f.iter_mut().zip(&mut b).zip(&self.plan.multirank.0) {
            *b = b.select(Axis(1), order);
            if *entry == ModeRank::Free && b.is_square() {
                (*f, *b) = (f.select(Axis(1), order), b.select(Axis(0), order));
            }
        }
        Ok(Model::new(model.weights().select(Axis(0), order), f, b)?)
    }

    fn warnings(&self, fit: &Fit, slices: &[Slices], is_unique: bool) -> Vec<Warning> {
        let (data, method, norm) = (self.data, &self.settings.method, self.data.census.norm());
        let protocol = method.algorithm.has_protocol().then(|| method.protocol.unwrap_or_default());
        let is_paper_protocol = protocol == Some(Protocol::Paper);
        let ignored: Vec<_> = self.params.ignored().iter().map(ToString::to_string).collect();
        let by = if is_paper_protocol { "the paper's protocol" } else { method.algorithm.name() };
        let is_nonnegative = method.algorithm.is_nonnegative() && self.plan.signed.is_empty();
        let found = [
            slices::outliers(slices, data, fit.relative_error),
            check::negative_data(data).filter(|_| is_nonnegative),
            check::mostly_missing(data),
            (!ignored.is_empty())
                .then(|| Warning::IgnoredSettings { options: ignored, method: by.into() }),
            (fit.stop == Stop::IterationLimit)
                .then_some(Warning::NotConverged { is_paper_protocol }),
            check::rival_starts(fit, data),
            check::vanished(&fit.model, norm),
            check::look_alikes(&fit.model, norm),
            check::unused_columns(&fit.model, &self.plan.multirank),
            (!is_unique).then_some(Warning::NotUnique),
        ];
        data.warnings.iter().cloned().chain(found.into_iter().flatten()).collect()
    }

    /// Each half has starts of its own, and never sees the whole model.
    fn fit_halves(&self, whole: &Model, mode: usize, dealt: &[Vec<usize>; 2]) -> Result<Halves> {
        let data = self.data;
        let fit_half = |half: usize| -> Result<Model> {
            let values = data.data.values.part("split_half", mode, &dealt[half])?;
            let params = self.settings.params(data, &self.plan, Some((mode, &dealt[half])))?;
            let params = params.seed(derive_seed(self.settings.seed, "half", half as u64));
            let model = nncandelinc::fit(&*values.tensor()?, &params)?.model;
            match data.scaling.as_ref().filter(|scaling| scaling.mode != mode) {
                Some(scaling) => scaling.undo(&model, None),
                None => Ok(model),
            }
        };
        split_half::compare(whole, [&fit_half(0)?, &fit_half(1)?], mode)
    }

    /// The mode that the user treats as samples, or else the first that is not a spectrum.
    fn sample_mode(&self, outliers: &[Slice]) -> usize {
        let data = self.data;
        let told = self.plan.split.into_iter().chain(data.scaling.as_ref().map(|s| s.mode));
        let mut modes = told.chain(outliers.iter().map(|slice| slice.mode)).chain(0..);
        modes.find(|mode| !data.spectra.is_some_and(|s| s.contains(mode))).unwrap_or(0)
    }

    /// Outliers come first, and then the slices of highest residual.
    fn picture_worst(
        &self,
        model: &Model,
        mode: usize,
        slices: &Slices,
        outliers: &[Slice],
        diagnostics: &mut Arrays,
    ) {
        let (values, kept) = (&self.data.data.values, &self.data.kept[mode]);
        if !values.is_visible() {
            return;
        }
        let is_sound = |i: usize| !outliers.iter().any(|s| (s.mode, s.position) == (mode, kept[i]));
        let mut order: Vec<_> = (0..kept.len()).collect();
        order.sort_by(|&i, &j| slices.residuals[j].total_cmp(&slices.residuals[i]));
        order.sort_by_cached_key(|&i| is_sound(i));
        order.truncate(worst::PICTURED);
        for (name, maps) in
            array::WORST_MAPS.iter().zip(worst::pictures(values, model, mode, &order))
        {
            diagnostics.insert(name, mode, maps.into_dyn());
        }
        diagnostics.insert_vector(array::WORST, mode, order.iter().map(|&i| i as f64).collect());
    }

    /// The record, but for the checks. `model` is `fit.model` in the data's units.
    fn record(&self, fit: &Fit, model: &Model, slices: &[Slices]) -> Record {
        let (data, method, kruskal) = (self.data, &self.settings.method, fit.model.kruskal());
        let mut preparation = data.record();
        let mut relative_error = fit.relative_error;
        if let Some(scaling) = &data.scaling {
            let slices =
                slices[scaling.mode].residuals.iter().zip(&data.census.counts[scaling.mode]);
            let squares =
                slices.zip(&scaling.scales).map(|((rms, count), s)| count * (rms * s).powi(2));
            preparation.normalised_error = Some(relative_error);
            relative_error = squares.sum::<f64>().sqrt() / data.unscaled_norm;
        }
        let starts = fit.starts.iter().map(|start| StartRecord {
            relative_error: start.relative_error,
            congruence: start.congruence,
            stop: start.stop.name().into(),
        });
        let history = fit.history.chunk_by(|a, b| a.step == b.step).map(|step| {
            let points = step.iter().filter(|point| point.relative_error.is_finite());
            let (iterations, relative_errors) =
                points.map(|p| (p.iteration, p.relative_error)).unzip();
            StepRecord { step: step[0].step.into(), iterations, relative_errors }
        });
        let axes = data.file_modes.iter().zip(data.modes()).map(|(whole, kept)| {
            if whole.texts().is_some() { AxisRecord::of(kept) } else { AxisRecord::default() }
        });
        let protocol = method.algorithm.has_protocol().then(|| method.protocol.unwrap_or_default());
        Record {
            format_version: FORMAT_VERSION,
            program_version: env!("CARGO_PKG_VERSION").into(),
            file: data.data.name.clone(),
            shape: data.shape().to_vec(),
            modes: data.modes().iter().map(|mode| mode.name.clone()).collect(),
            norm: data.unscaled_norm,
            missing_entries: data.census.missing,
            negative_entries: data.census.negative,
            notes: [data.notes(), &self.plan.notes].concat(),
            rank: model.rank(),
            multirank: model.f().iter().map(|f| f.ncols()).collect(),
            constraints: self.plan.multirank.to_string(),
            signed: self.plan.signed.iter().map(|mode| mode + 1).collect(),
            algorithm: method.algorithm.name().into(),
            protocol: protocol.map(|protocol| protocol.name().into()),
            seed: self.settings.seed,
            relative_error,
            weights: model.weights().to_vec(),
            iterations: fit.iterations,
            stop: fit.stop.name().into(),
            seconds: fit.seconds,
            starts: starts.collect(),
            kruskal: KruskalRecord {
                ranks: kruskal.ranks,
                needed: kruskal.needed,
                holds: kruskal.holds,
                exhaustive: kruskal.exhaustive,
            },
            preparation,
            sparse: data.census.is_sparse(),
            file_shape: data.file_shape.clone(),
            kept: data.kept_from_one(),
            axes: axes.collect(),
            history: history.collect(),
            ..Record::default()
        }
    }
}
