//! A slice's entries and labels, and how two slices' grids compare.

use crate::ModeInfo;
use crate::error::{quoted, times};

pub(crate) struct Grid {
    pub shape: [usize; 2],
    /// Row by row.
    pub values: Vec<f64>,
    /// The rows, and the columns.
    pub modes: [ModeInfo; 2],
}

/// What a general sheet's modes are called.
pub(super) const NAMES: [&str; 2] = ["row", "column"];

impl Grid {
    /// What each of two grids has at the first point where they differ. Axes that agree to well
    /// within a step do not differ.
    pub fn difference(&self, other: &Self) -> Option<(String, String)> {
        let [ours, theirs] = [self, other].map(|grid| &grid.modes[0].name);
        if ours != theirs && ours != NAMES[0] && theirs != NAMES[0] {
            return Some((format!("{ours} in its rows"), theirs.clone()));
        }
        if self.shape != other.shape {
            return Some((format!("{} entries", times(&self.shape)), times(&other.shape)));
        }
        (0..2).find_map(|edge| {
            let (ours, theirs) = (&self.modes[edge], &other.modes[edge]);
            if ours == theirs {
                return None;
            }
            let places = ours.locate(theirs);
            let is_same = |k: usize| match &places {
                Some(places) => places[k] == Some(k),
                None => ours.label(k) == theirs.label(k),
            };
            let k = (0..self.shape[edge]).find(|&k| !is_same(k))?;
            let (here, there) = (quoted(&ours.label(k)), quoted(&theirs.label(k)));
            Some((format!("the {} label {here}", NAMES[edge]), there))
        })
    }

    /// Whether this grid is smaller than `other`, and matches its leading rows and columns.
    pub fn starts(&self, other: &Self) -> bool {
        let fits = (0..2).all(|edge| self.shape[edge] <= other.shape[edge]);
        let first = |edge: usize| other.modes[edge].select(&Vec::from_iter(0..self.shape[edge]));
        let part = || Self { shape: self.shape, values: Vec::new(), modes: [0, 1].map(first) };
        fits && self.shape != other.shape && self.difference(&part()).is_none()
    }

    /// Pads the ends with NaN to the size of `whole`, which this grid [starts](Self::starts).
    pub fn pad_to(&mut self, whole: &Self) {
        let mut values = vec![f64::NAN; whole.shape[0] * whole.shape[1]];
        for (to, row) in values.chunks_mut(whole.shape[1]).zip(self.values.chunks(self.shape[1])) {
            to[..row.len()].copy_from_slice(row);
        }
        *self = Self { shape: whole.shape, values, modes: whole.modes.clone() };
    }

    /// The largest distance between the positions of two grids that do not differ.
    pub fn drift(&self, other: &Self) -> f64 {
        let axes = (0..2).filter_map(|edge| self.modes[edge].axis().zip(other.modes[edge].axis()));
        axes.flat_map(|(ours, theirs)| ours.iter().zip(theirs))
            .fold(0.0, |drift, (a, b)| (a - b).abs().max(drift))
    }
}
