//! Reordering a user's labelled matrices, models and deviations to match other labels.

use ndarray::{Array2, ArrayD, Axis};
use nncandelinc::Model;
use nncandelinc_readers::ModeInfo;

use crate::align::places_by_name;
use crate::data::Data;
use crate::prepare::Prepared;
use crate::sigma::Sigma;
use crate::{Error, Result};

/// A model, with the name of each mode and the labels of its rows.
#[derive(Debug, Clone)]
pub struct LabelledModel {
    /// The model.
    pub model: Model,
    /// One for each of its modes, with no labels or with one for each row.
    pub modes: Vec<ModeInfo>,
}

impl LabelledModel {
    /// The model with its modes and rows in the order of `reference`. Sizes that differ are left
    /// for the solver to refuse.
    ///
    /// # Errors
    /// Names a label of `reference` that has no row. `option` is the setting that gave this model.
    pub fn arranged_like(&self, reference: &Self, option: &'static str) -> Result<Model> {
        self.arranged(&reference.modes, &|mode, f, labels| {
            let (wanted, size) = (&reference.modes[mode], reference.model.shape()[mode]);
            let Some(found) = wanted.locate(labels).filter(|_| f.nrows() == size) else {
                return Ok(f.clone());
            };
            Ok(f.select(Axis(0), &rows(option, mode, wanted, found.into_iter().enumerate())?))
        })
    }

    /// The model, with a row for each slice of `data` that was kept.
    pub(crate) fn start_for(&self, data: &Prepared<'_>) -> Result<Model> {
        self.arranged(&data.file_modes, &|mode, f, labels| data.kept_rows("init", mode, f, labels))
    }

    /// The model with its modes in the order of `modes`, and each F as `arrange` makes it.
    fn arranged(&self, modes: &[ModeInfo], arrange: Arrange<'_>) -> Result<Model> {
        if modes.len() != self.modes.len() {
            return Ok(self.model.clone());
        }
        let places = places_by_name(modes, &self.modes);
        let f = (places.iter().enumerate())
            .map(|(mode, &k)| arrange(mode, &self.model.f()[k], &self.modes[k]));
        let b = places.iter().map(|&k| self.model.b()[k].clone()).collect();
        Ok(Model::new(self.model.weights().clone(), f.collect::<Result<_>>()?, b)?)
    }
}

/// Makes the F of a mode from a matrix and the labels of its rows.
type Arrange<'a> = &'a dyn Fn(usize, &Array2<f64>, &ModeInfo) -> Result<Array2<f64>>;

impl Prepared<'_> {
    /// The rows of `f` for the slices of `mode` that were kept: by label if both sides have labels,
    /// and otherwise by position. A matrix that has the wrong size for that is returned as it is.
    pub(crate) fn kept_rows(
        &self,
        option: &'static str,
        mode: usize,
        f: &Array2<f64>,
        labels: &ModeInfo,
    ) -> Result<Array2<f64>> {
        let (whole, kept) = (&self.file_modes[mode], &self.kept[mode]);
        let Some(found) = whole.locate(labels) else {
            let is_whole = f.nrows() == self.file_shape[mode];
            return Ok(if is_whole { f.select(Axis(0), kept) } else { f.clone() });
        };
        let found = rows(option, mode, whole, kept.iter().map(|&slice| (slice, found[slice])));
        // Where a label repeats, a slice that was left out may have taken the row of a kept one.
        let found = found.or_else(|error| {
            let of_kept = self.modes()[mode].locate(labels);
            of_kept.and_then(|rows| rows.into_iter().collect()).ok_or(error)
        })?;
        Ok(f.select(Axis(0), &found))
    }
}

impl Data<'_> {
    /// Gives each entry its known standard deviation. Where both tensors have them, modes are
    /// matched by name and slices by label.
    ///
    /// # Errors
    /// Refuses deviations that do not cover the data.
    pub fn with_sigma(mut self, sigma: Data<'_>) -> Result<Self> {
        let unlike =
            Error::SigmaShape { given: sigma.shape().to_vec(), shape: self.shape().to_vec() };
        if sigma.shape().len() != self.shape().len() {
            return Err(unlike);
        }
        let places = places_by_name(&self.modes, &sigma.modes);
        let mut array: ArrayD<f64> = sigma.values.into_array()?.permuted_axes(places.clone());
        for (mode, (ours, place)) in self.modes.iter().zip(places).enumerate() {
            let Some(found) = ours.locate(&sigma.modes[place]) else { continue };
            array = array
                .select(Axis(mode), &rows("sigma", mode, ours, found.into_iter().enumerate())?);
        }
        if array.shape() != self.shape() {
            return Err(unlike);
        }
        self.sigma = Some(Sigma(array.into()));
        self.notes.extend(sigma.notes.iter().map(|note| format!("{}: {note}", sigma.name)));
        self.files.extend(sigma.files);
        Ok(self)
    }
}

/// The row that was found for each slice of `wanted`.
fn rows(
    option: &'static str,
    mode: usize,
    wanted: &ModeInfo,
    found: impl Iterator<Item = (usize, Option<usize>)>,
) -> Result<Vec<usize>> {
    let absent = |slice| Error::NoRow { option, mode, label: wanted.label(slice) };
    found.map(|(slice, row)| row.ok_or_else(|| absent(slice))).collect()
}
