//! The grid that a model and new data have in common.
//!
//! The model is adapted to the data's grid, not the reverse. So the data only ever lose slices,
//! which works for every form of storage. The exception is a table whose absent rows mean zero: it
//! gains slices of zeros for the labels that it lacks.

use std::collections::HashSet;

use ndarray::{Array2, Axis};
use nncandelinc::Model;
use nncandelinc_readers::ModeInfo;

use crate::data::Data;
use crate::fitted::Analysis;
use crate::words::{counted, printable};
use crate::{Error, Result};

pub(super) struct Grid {
    /// The model's mode that the new slices lie along.
    pub mode: usize,
    /// For each of the model's modes, its place among the data's.
    pub places: Vec<usize>,
    /// For each of the data's modes, the slices that the model has a row for, rising.
    pub slices: Vec<Vec<usize>>,
    /// For each of the model's modes, its rows for those slices. All of them for `mode`.
    pub rows: Vec<Vec<usize>>,
}

impl Analysis {
    pub(super) fn grid(
        &self,
        data: &mut Data<'_>,
        mode: usize,
        notes: &mut Vec<String>,
    ) -> Result<Grid> {
        let places = self.match_modes(&data.modes)?;
        let all = |shape: &[usize]| Vec::from_iter(shape.iter().map(|&n| Vec::from_iter(0..n)));
        let (mut slices, mut rows) = (all(data.shape()), all(&self.model.shape()));
        for (k, &place) in places.iter().enumerate().filter(|&(k, _)| k != mode) {
            let size = data.shape()[place];
            let matched = self.match_slices(k, &data.modes[place], size)?;
            let mut pairs: Vec<_> = matched
                .iter()
                .enumerate()
                .filter_map(|(row, slice)| Some(((*slice)?, row)))
                .collect();
            pairs.sort_unstable();
            pairs.dedup_by_key(|pair| pair.0);
            let (found, known) = (pairs.len(), matched.len());
            // So few shared labels are a coincidence, as when two modes have been swapped.
            if 2 * found < known.min(size) {
                return Err(Error::OtherLabels { mode: k, found, size: known });
            }
            let name = printable(&self.modes[k].title());
            if found < known {
                let lacking = known - found;
                let is_zero = data.add_zeros(place, lacking);
                if is_zero {
                    let rows: HashSet<_> = pairs.iter().map(|pair| pair.1).collect();
                    pairs.extend((size..).zip((0..known).filter(|row| !rows.contains(row))));
                }
                let meaning = if is_zero { ", which count as zeros" } else { "" };
                notes.push(format!(
                    "The data lack {lacking} of the model's {known} slices of {name}{meaning}."
                ));
            }
            if found < size {
                let unused = counted(size - found, "slice");
                notes.push(format!("Left out {unused} of {name} that the model has no row for."));
            }
            (slices[place], rows[k]) = pairs.into_iter().unzip();
        }
        Ok(Grid { mode, places, slices, rows })
    }
}

impl Grid {
    /// What `of` gives for each of the model's modes, in the order of the data's.
    pub fn in_place<T>(&self, of: impl Fn(usize) -> T) -> Vec<T> {
        let mut modes: Vec<_> = (0..self.places.len()).collect();
        modes.sort_by_key(|&k| self.places[k]);
        modes.into_iter().map(of).collect()
    }

    /// Drops the model's rows for the slices that are in `before` but no longer in `self.slices`.
    pub fn follow(&mut self, before: &[Vec<usize>]) {
        for (k, &place) in self.places.iter().enumerate().filter(|&(k, _)| k != self.mode) {
            let mut slices = before[place].iter();
            self.rows[k]
                .retain(|_| slices.next().is_some_and(|slice| self.slices[place].contains(slice)));
        }
    }

    /// The model with these F, on this grid.
    pub fn model(&self, f: Vec<Array2<f64>>, model: &Model) -> Result<Model> {
        let f = self.in_place(|k| f[k].select(Axis(0), &self.rows[k]));
        Ok(Model::new(model.weights().clone(), f, self.in_place(|k| model.b()[k].clone()))?)
    }

    /// The model's modes on this grid, with `new` for that of the new slices.
    pub fn modes(&self, modes: &[ModeInfo], new: &ModeInfo) -> Vec<ModeInfo> {
        self.in_place(|k| if k == self.mode { new.clone() } else { modes[k].select(&self.rows[k]) })
    }
}
