//! What a reader returns.

use std::path::PathBuf;

use ndarray::{Array2, ArrayD};

use crate::error::times;

/// An array, with what its file says of it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Dataset {
    /// The entries, in row-major order. NaN marks a missing one.
    pub values: ArrayD<f64>,
    /// The name and labels of each mode.
    pub modes: Vec<ModeInfo>,
    /// What was read and what was assumed, as sentences to show the user.
    pub notes: Vec<String>,
    /// The files that were read, in order. Bytes come from none.
    pub files: Vec<PathBuf>,
}

impl Dataset {
    /// An array whose modes have no names or labels.
    pub(crate) fn unlabelled(values: ArrayD<f64>, notes: Vec<String>) -> Self {
        let modes = (0..values.ndim()).map(|mode| ModeInfo::unnamed(mode, Labels::Index)).collect();
        Self { values, modes, notes, files: Vec::new() }
    }

    /// The values with a row for each slice of the first mode: F itself, after
    /// [`read_factor`](crate::read_factor).
    pub fn into_matrix(self) -> Array2<f64> {
        let rows = self.values.shape()[0];
        let columns = self.values.len() / rows;
        self.values.into_shape_clone((rows, columns)).expect("the entries are as many")
    }

    /// The shape, and how many entries are missing and negative.
    pub fn summary(&self) -> String {
        let (missing, negative) = self.values.fold((0, 0), |(missing, negative), &x| {
            (missing + usize::from(x.is_nan()), negative + usize::from(x < 0.0))
        });
        let count = |count: usize, kind: &str| match count {
            0 => format!("no {kind} entries"),
            1 => format!("1 {kind} entry"),
            _ => format!("{count} {kind} entries"),
        };
        let shape = times(self.values.shape());
        format!("{shape}, {}, {}", count(missing, "missing"), count(negative, "negative"))
    }
}

/// How a file names one mode and its slices.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ModeInfo {
    /// Such as `emission (nm)`, or `mode 2` if the file gives no name.
    pub name: String,
    /// A label for each slice.
    pub labels: Labels,
}

/// The labels of a mode's slices.
#[derive(Debug, Clone, PartialEq)]
pub enum Labels {
    /// The file has none, so slices count from 1.
    Index,
    /// Finite positions on an axis.
    Numbers(Vec<f64>),
    /// Names.
    Text(Vec<String>),
}

impl ModeInfo {
    /// A mode, counted from 0, that is known only by its number.
    pub fn unnamed(mode: usize, labels: Labels) -> Self {
        Self { name: format!("mode {}", mode + 1), labels }
    }

    /// The label of a slice, which is counted from 0.
    pub fn label(&self, slice: usize) -> String {
        match &self.labels {
            Labels::Text(names) => names[slice].clone(),
            _ => self.position(slice).to_string(),
        }
    }

    /// Where a slice lies on the mode's axis; its number from 1 if there is no axis.
    pub fn position(&self, slice: usize) -> f64 {
        match &self.labels {
            Labels::Numbers(axis) => axis[slice],
            _ => (slice + 1) as f64,
        }
    }
}

/// Whether numbers are finite and rise or fall strictly, as those of an axis do.
pub(crate) fn is_axis(numbers: &[f64]) -> bool {
    numbers.iter().all(|x| x.is_finite())
        && (numbers.is_sorted_by(|a, b| a < b) || numbers.is_sorted_by(|a, b| a > b))
}
