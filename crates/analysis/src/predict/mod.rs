//! Scoring new slices against a stored model.

mod explained;
mod output;

use ndarray::Array2;
use nncandelinc::{Algorithm, Model, Monitor, Params};
use nncandelinc_readers::ModeInfo;

use crate::census::{Census, plain_model, root_mean_squares};
use crate::data::Data;
use crate::fitted::{Analysis, array};
use crate::prepare::{Scaling, scatter};
use crate::selection::ModeRef;
use crate::values::{Sources, Values};
use crate::warning::{Slice, Warning};
use crate::words::{counted, printable};
use crate::{Error, Result};

/// The scores of new slices, in the order of the model's components.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Prediction {
    /// The model's mode that the slices lie along.
    pub mode: usize,
    /// The labels of the slices.
    pub slices: ModeInfo,
    /// Their positions in the data as they came. A slice that is wholly missing is left out.
    pub kept: Vec<usize>,
    /// How many slices the data had.
    pub given: usize,
    /// A row for each slice: slice i ≈ Σᵣ scores[i, r] ⊗ (the other modes' unit columns).
    pub scores: Array2<f64>,
    /// The same, as each component's value at its peak.
    pub fmax: Array2<f64>,
    /// Each slice's root-mean-square residual: in the data's units, unless another mode was scaled.
    pub residuals: Vec<f64>,
    /// Each slice's residual over its norm.
    pub relative_errors: Vec<f64>,
    /// The same over all the slices together, as they are weighed in the fit; 0 if they are zero.
    pub relative_error: f64,
    /// Whether each slice's residual is like those of the training data.
    pub explained: Vec<bool>,
    /// What was read, assumed and done, as sentences.
    pub notes: Vec<String>,
    /// The slices that are not explained.
    pub warnings: Vec<Warning>,
    file: String,
}

impl Analysis {
    /// Scores the slices of `data` along the model's `mode`, with the other modes held fixed.
    /// Those are matched by name and label, and prepared as the training data were.
    ///
    /// # Errors
    /// Refuses data whose other modes cannot be matched to the model's.
    pub fn predict(&self, data: Data<'_>, mode: &ModeRef) -> Result<Prediction> {
        self.predict_watched(data, mode, &Monitor::default())
    }

    /// The same, with a monitor that can cancel it.
    ///
    /// # Errors
    /// As for [`Self::predict`].
    pub fn predict_watched(
        &self,
        data: Data<'_>,
        mode: &ModeRef,
        monitor: &Monitor,
    ) -> Result<Prediction> {
        let mode = mode.find(&self.modes, "mode")?;
        data.check_shape()?;
        let places = self.match_modes(&data.modes)?;
        let mut notes = data.notes.clone();
        let mut values = self.arrange(&data, mode, &places, &mut notes)?;
        let info = &data.modes[places[mode]];
        let kept = self.prepare_alike(&mut values, mode, info, &mut notes)?;
        let slices =
            if kept.len() < data.shape()[places[mode]] { info.select(&kept) } else { info.clone() };

        // Slices that were scaled along another mode weigh in the fit as they did in training.
        let (mut f, scaling) = (self.model.f().to_vec(), self.scaling());
        if let Some(scaling) = scaling.as_ref().filter(|scaling| scaling.mode != mode) {
            values.divide(scaling.mode, &scaling.scales)?;
            f[scaling.mode] /= &scaling.column();
        }
        let model = Model::new(self.model.weights().clone(), f, self.model.b().to_vec())?;
        let x = values.tensor()?;
        let scores = model.predict(&x, mode, &self.predict_params()?.monitor(monitor.clone()))?;
        let mut factors = model.factors();
        factors[mode] = scores.clone();
        let sums = plain_model(factors)?.slice_sums(&x)?.swap_remove(mode);
        let (residuals, sizes) = root_mean_squares(&sums);
        let residual = sums.iter().map(|sum| sum.residual).sum::<f64>().max(0.0).sqrt();
        let is_scaled = scaling.is_some_and(|scaling| scaling.mode == mode);
        let explained = self.explained(mode, &residuals, &sizes, is_scaled);

        let unexplained = (0..kept.len()).filter(|&i| !explained[i]);
        let unexplained: Vec<_> = unexplained
            .map(|i| Slice { mode, position: kept[i], label: slices.label(i) })
            .collect();
        let warning =
            (!unexplained.is_empty()).then_some(Warning::Unexplained { slices: unexplained });
        let shares = residuals.iter().zip(&sizes).map(|(r, size)| r / size.max(f64::MIN_POSITIVE));
        Ok(Prediction {
            mode,
            slices,
            kept,
            given: data.shape()[places[mode]],
            relative_error: if x.norm() > 0.0 { residual / x.norm() } else { 0.0 },
            fmax: self.at_peaks(scores.clone(), mode),
            scores,
            relative_errors: shares.collect(),
            residuals,
            explained,
            notes,
            warnings: warning.into_iter().collect(),
            file: data.name,
        })
    }

    /// The data in the model's order of modes and on its grid, with gaps where they lack a slice.
    fn arrange(
        &self,
        data: &Data<'_>,
        mode: usize,
        places: &[usize],
        notes: &mut Vec<String>,
    ) -> Result<Values<'static>> {
        let mut sources: Vec<Sources> = Vec::new();
        for (k, &place) in places.iter().enumerate() {
            let size = data.shape()[place];
            if k == mode {
                sources.push((0..size).map(Some).collect());
                continue;
            }
            let matched = self.match_slices(k, &data.modes[place], size)?;
            let (found, rows) = (matched.iter().flatten().count(), matched.len());
            // So few labels in common are chance, as when two modes have changed places.
            if 2 * found < rows.min(size) {
                return Err(Error::OtherLabels { mode: k, found, size: rows });
            }
            let name = printable(&self.modes[k].name);
            if found < rows {
                notes.push(format!(
                    "The data lack {} of the model's {rows} slices of {name}.",
                    rows - found
                ));
            }
            if found < size {
                let unused = counted(size - found, "slice");
                notes.push(format!("Left out {unused} of {name} that the model has no row for."));
            }
            sources.push(matched);
        }
        data.values.gather(places, &sources)
    }

    /// Masks what training masked, drops what is left wholly missing, and returns the rest.
    fn prepare_alike(
        &self,
        values: &mut Values<'static>,
        mode: usize,
        info: &ModeInfo,
        notes: &mut Vec<String>,
    ) -> Result<Vec<usize>> {
        let preparation = &self.record.preparation;
        preparation.missing_value.iter().try_for_each(|&marker| values.hide(marker))?;
        if let Some(masked) = &preparation.scatter {
            let mut modes = self.modes.clone();
            modes[mode] = info.clone();
            let told = scatter::Scatter {
                modes: Some(masked.modes.map(|k| ModeRef::Index(k - 1))),
                widths: Some(masked.widths),
            };
            scatter::mask(values, &modes, told.find(&modes)?, masked.widths)?;
            notes.push("Masked the scatter as in the training data.".into());
        }
        let slices = Census::of(values)?.present_slices(mode, info, notes);
        if slices.is_empty() {
            return Err(Error::NothingLeft { mode });
        }
        if slices.len() < values.shape()[mode] {
            *values = values.part(mode, &slices)?;
        }
        Ok(slices)
    }

    fn scaling(&self) -> Option<Scaling> {
        let mode = self.record.preparation.normalise? - 1;
        Some(Scaling { mode, scales: self.vector(array::SCALE, mode)?.to_vec() })
    }

    /// Scores may go negative where the training scores could.
    fn predict_params(&self) -> Result<Params> {
        let algorithm: Algorithm = self.record.algorithm.parse()?;
        let signed: Vec<_> = match algorithm.is_nonnegative() {
            true => self.record.signed.iter().map(|mode| mode - 1).collect(),
            false => (0..self.modes.len()).collect(),
        };
        Ok(Params::new(self.model.rank()).signed(&signed))
    }
}
