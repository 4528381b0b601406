//! From prepared data and settings to a checked model.

mod bounds;
mod checks;
mod noise;
mod record;
mod smooth;

use ndarray::Axis;
use nncandelinc::{Fit, Intervals, Model, Params, Tensor};

use crate::Result;
use crate::check::slices::Slices;
use crate::check::worst;
use crate::fitted::{Analysis, Arrays, array};
use crate::multirank::ModeRank;
use crate::prepare::{Prepared, in_file, lengths};
use crate::settings::{Plan, Settings};
use crate::warning::{Slice, Warning};
use crate::words::printable;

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

    /// The first half of [`Self::fit`]: checks the settings against the data, without fitting.
    ///
    /// # Errors
    /// Refuses settings that do not suit the data.
    pub fn job<'a>(&'a self, settings: &'a Settings) -> Result<Job<'a>> {
        let plan = settings.plan(self)?;
        let params = settings.params_of_whole(self, &plan)?;
        if let Some(level) = settings.intervals {
            Intervals::check(&params, self.shape(), level)?;
        }
        Ok(Job { data: self, settings, plan, params })
    }
}

impl Job<'_> {
    /// What was read and assumed in the files of fixed modes.
    pub fn notes(&self) -> &[String] {
        &self.plan.notes
    }

    pub(crate) fn params(&self) -> &Params {
        &self.params
    }

    /// The algorithm and the signs alone, at rank 1.
    pub(crate) fn free_params(&self) -> Params {
        Params::new(1).algorithm(self.settings.method.algorithm).signed(&self.plan.signed)
    }

    /// The modes whose F is fixed.
    pub(crate) fn fixed_modes(&self) -> Vec<usize> {
        self.plan.fixed.keys().copied().collect()
    }

    /// Fits and checks the model.
    ///
    /// # Errors
    /// Stops if the iteration breaks down, or the monitor cancels.
    pub fn run(mut self) -> Result<Analysis> {
        let (data, x) = (self.data, self.data.data.values.tensor()?);
        let smooth = self.smooth(&x)?;
        let mut fit = self.search(&x)?;
        let mut model = fit.model.clone();
        if let Some(scaling) = &data.scaling {
            model = scaling.undo(&model, self.plan.fixed.get(&scaling.mode))?;
        }
        let mut order: Vec<_> = (0..model.rank()).collect();
        order.sort_by(|&r, &s| model.weights()[s].total_cmp(&model.weights()[r]));
        if !order.is_sorted() {
            (fit.model, model) =
                (self.reordered(&fit.model, &order)?, self.reordered(&model, &order)?);
            if let Some(guard) = &mut fit.guard {
                guard.components =
                    (0..order.len()).filter(|&r| guard.components.contains(&order[r])).collect();
            }
        }

        let examined = self.examine(&fit.model, fit.relative_error, &x)?;
        let mut record = self.record(&fit, &model, &examined.slices);
        record.smooth = smooth;
        record.gaps = self.record_gaps(&fit, &x)?;
        record.notes.extend(fit.guard.as_ref().map(record::guard_note));
        // Core consistency is a least-squares statistic, so uneven noise would dominate it.
        if self.is_least_squares() {
            record.core_consistency = fit.model.core_consistency(&x)?;
        }
        let (mut diagnostics, mut intervals) = (Arrays::default(), Arrays::default());
        record.noise = self.record_noise(examined.noise.clone(), &mut diagnostics);
        let mut warnings = self.warnings(&x, &fit, &examined, &mut record)?;
        let slices = examined.slices;
        for (mode, chosen) in fit.cones.iter().enumerate() {
            record.profiles.push(chosen.as_ref().map(|chosen| chosen.cone.name().into()));
            if chosen.is_none() && self.could_choose_f(mode) {
                let name = printable(&data.modes()[mode].title());
                record.notes.push(format!("Could not choose the F of {name}. It is one of many that give the same components, so do not interpret it."));
            }
            if let Some(chosen) = chosen {
                let scaling = data.scaling.as_ref().filter(|scaling| scaling.mode == mode);
                let other = scaling
                    .map_or(chosen.other.clone(), |scaling| &chosen.other * &scaling.column());
                diagnostics.insert(array::OTHER_F, mode, (&other / &lengths(&other)).into_dyn());
            }
        }
        if let Some(mode) = self.plan.split {
            let (halves, warning) = self.split((&model, &x), mode, &mut diagnostics)?;
            record.split_half = halves;
            warnings.extend(warning);
        }
        let outliers: Vec<_> = warnings.iter().flat_map(Warning::outliers).cloned().collect();
        let samples = self.sample_mode(&outliers);
        if let Some(level) = self.settings.intervals {
            intervals = self.bound((&x, &fit), (level, samples), &mut record, &mut warnings)?;
        }
        let model = self.cross_gaps(model, &mut intervals)?;
        record.weights = model.weights().to_vec();
        warnings.extend(data.spectra().and_then(|spectra| spectra.check(&model, data.modes())));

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
        Ok(Analysis {
            model,
            record,
            multirank: self.plan.multirank,
            modes,
            diagnostics,
            intervals,
        })
    }

    /// Runs the fit. If only one start found the best model, the fit is repeated with twice the
    /// starts, unless the user gave `starts` or `init`, or the algorithm has a protocol.
    fn search(&self, x: &Tensor<'_>) -> Result<Fit> {
        let run = |params: &Params| {
            nncandelinc::fit(x, params).map_err(|error| in_file(error, &self.data.kept))
        };
        let (fit, method) = (run(&self.params)?, &self.settings.method);
        let is_open = method.starts.is_none()
            && self.settings.init.is_none()
            && !method.algorithm.has_protocol();
        match self.of_starts(&fit) {
            Some(Warning::LoneStart { starts }) if is_open => {
                run(&self.params.clone().starts(2 * starts))
            }
            _ => Ok(fit),
        }
    }

    /// Whether the settings ask for a choice among the F of this mode.
    fn could_choose_f(&self, mode: usize) -> bool {
        let algorithm = self.settings.method.algorithm;
        matches!(self.plan.multirank.0[mode], ModeRank::Columns(2..))
            && algorithm.is_nonnegative()
            && !algorithm.has_protocol()
            && !self.plan.signed.contains(&mode)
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

    /// The mode that the user treats as samples, or else the first that is not a spectrum.
    pub(crate) fn sample_mode(&self, outliers: &[Slice]) -> usize {
        let data = self.data;
        let told = self.plan.split.into_iter().chain(data.scaling.as_ref().map(|s| s.mode));
        let mut modes = told.chain(outliers.iter().map(|slice| slice.mode)).chain(0..);
        self.plan.samples.or(modes.find(|mode| !data.is_spectrum(*mode))).unwrap_or(0)
    }

    /// Stores pictures of the worst slices: outliers first, then those of highest residual.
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
}
