//! Scoring new slices against a stored model.

mod explained;
mod grid;
mod output;

use ndarray::Array2;
use nncandelinc::{Algorithm, Monitor, Params, Variance};
use nncandelinc_readers::{ModeInfo, Values};

use self::grid::Grid;
use crate::census::{plain_model, present_slices, root_mean_squares};
use crate::check::slices::median;
use crate::data::Data;
use crate::fitted::{Analysis, array};
use crate::prepare::{Scaling, in_file, marker_note, scatter};
use crate::record::NoiseRecord;
use crate::selection::ModeRef;
use crate::warning::{Slice, Warning};
use crate::words::entries;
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
        let mut notes = data.notes.clone();
        let grid = self.grid(&data, mode, &mut notes)?;
        let (place, given) = (grid.places[mode], data.shape()[grid.places[mode]]);
        let (info, mut values, mut sigma) = (&data.modes[place], data.values, data.sigma);
        if !grid.slices.iter().map(Vec::len).eq(values.shape().iter().copied()) {
            values = values.select(&grid.slices)?;
        }
        let kept = self.prepare_alike(&mut values, &grid, info, &mut notes)?;
        let slices = if kept.len() < given { info.select(&kept) } else { info.clone() };

        let mut in_data = grid.slices.clone();
        in_data[place].clone_from(&kept);
        sigma.iter_mut().for_each(|sigma| sigma.select(&in_data));

        // Slices that were scaled along another mode weigh in the fit as they did in training.
        let (mut f, scaling) = (self.model.f().to_vec(), self.scaling());
        if let Some(scaling) = scaling.as_ref().filter(|scaling| scaling.mode != mode) {
            let scales = Vec::from_iter(grid.rows[scaling.mode].iter().map(|&i| scaling.scales[i]));
            values.divide(grid.places[scaling.mode], &scales)?;
            sigma.iter_mut().for_each(|sigma| sigma.divide(grid.places[scaling.mode], &scales));
            f[scaling.mode] /= &scaling.column();
        }
        let (model, x) = (grid.model(f, &self.model)?, values.tensor()?);
        let mut params = self.predict_params(&grid, sigma.is_some())?.monitor(monitor.clone());
        params = sigma.into_iter().fold(params, |params, sigma| params.sigma(sigma.0));
        let scores = model.predict(&x, place, &params).map_err(|error| in_file(error, &in_data))?;
        let mut factors = model.factors();
        factors[place] = scores.clone();
        let sums = plain_model(factors)?.slice_sums(&x)?.swap_remove(place);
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
            given,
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

    /// Masks what training masked, drops what is left wholly missing, and returns the rest.
    fn prepare_alike(
        &self,
        values: &mut Values<'_>,
        grid: &Grid,
        info: &ModeInfo,
        notes: &mut Vec<String>,
    ) -> Result<Vec<usize>> {
        let (preparation, place) = (&self.record.preparation, grid.places[grid.mode]);
        let mut census = values.census()?;
        let mut recount = |values: &Values<'_>| -> Result<f64> {
            let before = std::mem::replace(&mut census, values.census()?);
            Ok(before.present - census.present)
        };
        if let Some(marker) = preparation.missing_value {
            values.hide(marker)?;
            let count = recount(values)?;
            notes.extend((count > 0.0).then(|| marker_note(marker, count)));
        }
        if let Some(masked) = &preparation.scatter {
            let modes = grid.modes(&self.modes, info);
            let told = scatter::Scatter {
                modes: Some(masked.modes.map(|k| ModeRef::Index(grid.places[k - 1]))),
                widths: Some(masked.widths),
            };
            scatter::mask(values, &modes, told.find(&modes)?, masked.widths)?;
            let count = entries(recount(values)?);
            notes.push(format!("Masked the scatter as in the training data: {count}."));
        }
        let slices = present_slices(&census.slices[place], info, |i| i, notes);
        if slices.is_empty() {
            return Err(Error::NothingLeft { mode: grid.mode });
        }
        if slices.len() < values.shape()[place] {
            *values = values.part(place, &slices)?;
        }
        Ok(slices)
    }

    fn scaling(&self) -> Option<Scaling> {
        let mode = self.record.preparation.normalise? - 1;
        Some(Scaling { mode, scales: self.vector(array::SCALE, mode)?.to_vec() })
    }

    /// The signs and the noise model of the training fit, unless the new data have known deviations.
    fn predict_params(&self, grid: &Grid, has_sigma: bool) -> Result<Params> {
        let (record, algorithm) = (&self.record, self.record.algorithm.parse::<Algorithm>()?);
        let signed: Vec<_> = match algorithm.is_nonnegative() {
            true => record.signed.iter().map(|mode| grid.places[mode - 1]).collect(),
            false => (0..self.modes.len()).collect(),
        };
        let params = Params::new(self.model.rank()).signed(&signed);
        match &record.noise.learned {
            _ if has_sigma => Ok(params),
            None if record.noise.model == NoiseRecord::SIGMA => Err(Error::SigmaAbsent),
            None => Ok(params.noise(record.noise.model.parse()?)),
            Some(learned) => {
                // The new slices are not scaled, as those of their mode may have been in training.
                let scaling = self.scaling().filter(|scaling| scaling.mode == grid.mode);
                let unit = scaling.map_or(1.0, |scaling| median(&scaling.scales));
                let mut variance = Variance::default();
                (variance.floor, variance.linear) = (learned.floor * unit, learned.linear * unit);
                (variance.share, variance.tails) = (learned.share, learned.tails);
                variance.scales =
                    grid.in_place(|k| grid.rows[k].iter().map(|&i| learned.scales[k][i]).collect());
                Ok(params.variance(variance))
            }
        }
    }
}
