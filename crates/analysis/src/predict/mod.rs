//! Scoring new slices against a stored model.

mod explained;
mod grid;
mod output;

use ndarray::Array2;
use nncandelinc::{Algorithm, Monitor, Params, Variance};
use nncandelinc_readers::ModeInfo;

use self::grid::Grid;
use crate::census::{plain_model, present_slices, root_mean_squares};
use crate::data::Data;
use crate::fitted::{Analysis, array};
use crate::fluorescence::{Corrections, Scatter, Treatment};
use crate::prepare::{Scaling, in_file, marker_note};
use crate::record::NoiseRecord;
use crate::selection::ModeRef;
use crate::warning::{Slice, Warning};
use crate::{Error, Result};
use nncandelinc_stats::median;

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
    /// The scores, expressed as each component's value at its peak.
    pub fmax: Array2<f64>,
    /// Each slice's root-mean-square residual: in the data's units, unless another mode was scaled.
    pub residuals: Vec<f64>,
    /// Each slice's residual over its norm.
    pub relative_errors: Vec<f64>,
    /// The relative error of all slices together, weighted as in the fit; 0 if they are all zero.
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
        self.predict_with(data, mode, Some(&Corrections::default()), &Monitor::default())
    }

    /// Like `predict`, with a monitor that can cancel it. `corrections` names the files for the
    /// corrections that the training data had, or is `None` if the new data are already corrected.
    ///
    /// # Errors
    /// As for [`Self::predict`], and asks for corrections that are lacking.
    pub fn predict_with(
        &self,
        mut data: Data<'_>,
        mode: &ModeRef,
        corrections: Option<&Corrections>,
        monitor: &Monitor,
    ) -> Result<Prediction> {
        let mode = mode.find(&self.modes, "mode")?;
        data.check_shape()?;
        if self.record.preparation.absent_zero {
            data.read_as_tally();
        }
        let mut notes = std::mem::take(&mut data.notes);
        let mut grid = self.grid(&mut data, mode, &mut notes)?;
        let (place, given) = (grid.places[mode], data.shape()[grid.places[mode]]);
        let info = data.modes[place].clone();
        data.notes = notes;
        let kept = self.prepare_alike(&mut data, &mut grid, corrections)?;
        let slices = if kept.len() < given { info.select(&kept) } else { info };
        let Data { mut values, mut sigma, notes, name, .. } = data;

        let mut in_data = grid.slices.clone();
        in_data[place].clone_from(&kept);

        // If training scaled another mode, scale the new data alike, so that entries keep their
        // weights.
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
            file: name,
        })
    }

    /// Brings the data to the grid, masks and corrects them as the training data were, and drops
    /// what is left wholly missing. Returns the positions of the slices that are left to score.
    fn prepare_alike(
        &self,
        data: &mut Data<'_>,
        grid: &mut Grid,
        corrections: Option<&Corrections>,
    ) -> Result<Vec<usize>> {
        let (training, place) = (&self.record.preparation, grid.places[grid.mode]);
        let corrections = corrections
            .map(|given| given.like(&training.corrections, data))
            .transpose()?
            .unwrap_or_default();
        let scatter = training
            .scatter
            .as_ref()
            .map(|masked| Scatter { modes: None, widths: Some(masked.widths) });
        let info = data.modes[place].clone();
        let mut treatment = match self.spectra().map(|spectra| spectra.moved(&grid.places)) {
            _ if scatter.is_none() && corrections.first_given().is_none() => None,
            Some(spectra) => Some(Treatment::of(data, spectra, scatter.as_ref(), &corrections)?),
            None => Treatment::plan(data, None, &corrections)?,
        };
        if let Some(treatment) = &mut treatment {
            treatment.masks_zeros = training.scatter.as_ref().is_some_and(|masked| masked.zeros);
            let before = grid.slices.clone();
            treatment.narrow(data, &mut grid.slices)?;
            grid.follow(&before);
        }
        if grid.slices[place].is_empty() {
            return Err(Error::NothingLeft { mode: grid.mode });
        }
        data.select(&grid.slices)?;
        data.modes = grid.modes(&self.modes, &info.select(&grid.slices[place]));
        if let Some(marker) = training.missing_value {
            let before = data.values.census()?.present;
            data.values.hide(marker)?;
            let count = before - data.values.census()?.present;
            data.notes.extend((count > 0.0).then(|| marker_note(marker, count)));
        }
        treatment.iter().try_for_each(|treatment| treatment.apply(data, &grid.slices).map(drop))?;

        let (census, positions) = (data.values.census()?, &grid.slices[place]);
        let mut slices = Vec::from_iter(data.shape().iter().map(|&size| Vec::from_iter(0..size)));
        slices[place] =
            present_slices(&census.slices[place], &info, |i| positions[i], &mut data.notes);
        if slices[place].is_empty() {
            return Err(Error::NothingLeft { mode: grid.mode });
        }
        data.select(&slices)?;
        Ok(slices[place].iter().map(|&i| positions[i]).collect())
    }

    fn scaling(&self) -> Option<Scaling> {
        let mode = self.record.preparation.normalise? - 1;
        Some(Scaling { mode, scales: self.vector(array::SCALE, mode)?.to_vec() })
    }

    /// The signs and the noise model of the training fit, unless the new data have known
    /// deviations.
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
                // If training scaled this mode, the learned variance is in scaled units, but the
                // new slices are not. Convert it with the median scale.
                let scaling = self.scaling().filter(|scaling| scaling.mode == grid.mode);
                let unit = scaling
                    .map_or(1.0, |scaling| median(scaling.scales.iter().copied()).unwrap_or(0.0));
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
