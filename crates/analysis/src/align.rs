//! Matching new data to a stored model, by name and by label.

use ndarray::{Array2, Axis};
use nncandelinc::Model;
use nncandelinc_readers::{ModeInfo, composed};

use crate::fitted::Analysis;
use crate::prepare::Prepared;
use crate::{Error, Result};

impl Analysis {
    /// The index in `modes` of each of the model's modes. Modes are matched by name where possible,
    /// and otherwise by position.
    pub(crate) fn match_modes(&self, modes: &[ModeInfo]) -> Result<Vec<usize>> {
        let order = self.modes.len();
        if modes.len() != order {
            return Err(Error::OtherOrder { given: modes.len(), order });
        }
        Ok(places_by_name(&self.modes, modes))
    }

    /// For each of the model's rows in `mode`, the slice of `theirs` that it stands for.
    pub(crate) fn match_slices(
        &self,
        mode: usize,
        theirs: &ModeInfo,
        size: usize,
    ) -> Result<Vec<Option<usize>>> {
        let (kept, file_size) = (&self.record.kept[mode], self.record.file_shape[mode]);
        let (ours, places) = (&self.modes[mode], kept.iter().map(|position| position - 1));
        // If labels repeat, only positions can tell the kept slices from those that were left out.
        let is_in_place = || {
            let is_same =
                |(row, slice)| composed(&ours.label(row)) == composed(&theirs.label(slice));
            places.clone().enumerate().all(is_same)
        };
        match ours.locate(theirs).filter(|_| self.is_labelled(mode)) {
            Some(sources) if size != file_size || !is_in_place() => Ok(sources),
            _ if size == file_size => Ok(places.map(Some).collect()),
            _ if size == kept.len() => Ok((0..size).map(Some).collect()),
            _ => Err(Error::OtherSize { mode, given: size, size: file_size }),
        }
    }

    /// The model, as a start for a fit of `data`. A slice that it has not seen gets the mean row.
    pub(crate) fn start_for(&self, data: &Prepared<'_>) -> Result<Model> {
        let places = self.match_modes(&data.file_modes)?;
        let (mut f, mut b) = (self.model.f().to_vec(), self.model.b().to_vec());
        for (mode, &k) in places.iter().enumerate() {
            let sources = self.match_slices(mode, &data.file_modes[k], data.file_shape[k])?;
            let mut rows = vec![None; data.file_shape[k]];
            for (row, slice) in sources.iter().enumerate() {
                slice.iter().for_each(|&slice| rows[slice] = Some(row));
            }
            let old = &self.model.f()[mode];
            let mean = old.sum_axis(Axis(0)) / old.nrows() as f64;
            let entry =
                |(i, j): (usize, usize)| rows[data.kept[k][i]].map_or(mean[j], |row| old[[row, j]]);
            f[k] = Array2::from_shape_fn((data.shape()[k], old.ncols()), entry);
            b[k] = self.model.b()[mode].clone();
        }
        Ok(Model::new(self.model.weights().clone(), f, b)?)
    }
}

/// The index in `theirs` of each mode in `ours`. The lists have the same length. Modes are paired
/// by name, and the rest take the remaining positions in order.
pub(crate) fn places_by_name(ours: &[ModeInfo], theirs: &[ModeInfo]) -> Vec<usize> {
    let mut left: Vec<_> = (0..theirs.len()).collect();
    let mut take_named = |mode: &ModeInfo| {
        let place = left
            .iter()
            .position(|&k| composed(&theirs[k].name).eq_ignore_ascii_case(&composed(&mode.name)))?;
        Some(left.remove(place))
    };
    let named: Vec<_> = ours.iter().map(&mut take_named).collect();
    named.into_iter().map(|place| place.unwrap_or_else(|| left.remove(0))).collect()
}
