//! What a reader returns.

use std::path::PathBuf;

use ndarray::{Array2, ArrayD};
use nncandelinc::Absent;

use crate::error::times;
use crate::{Error, Labels, ModeInfo, Result, Values, limits};

/// A tensor, with what its file says of it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Dataset<V = ArrayD<f64>> {
    /// The entries. NaN marks a missing one, and an array is in row-major order.
    pub values: V,
    /// The name and labels of each mode.
    pub modes: Vec<ModeInfo>,
    /// For each mode, the slices that the file says to include, if it leaves any out.
    /// The values hold every slice all the same.
    pub selection: Vec<Option<Vec<usize>>>,
    /// What was read and what was assumed, as sentences to show the user.
    pub notes: Vec<String>,
    /// The files that were read, in order. Empty if the data were given as bytes.
    pub files: Vec<PathBuf>,
    /// Another way to read a long table, which seems to suit it better.
    pub hint: Option<Hint>,
    /// Whether the rows that a long table lacks are zero or missing, if the options specify it.
    pub absent: Option<Absent>,
}

/// A sign that a long table's many missing entries are not missing at all.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Hint {
    /// The table seems to list only nonzero counts, so the other entries would be zero.
    Tally,
    /// Two columns have few label combinations. Lists the modes, with those two joined into one.
    Join(Vec<String>),
}

/// A tensor in the form that is nearest to its file's.
pub type Opened = Dataset<Values<'static>>;

impl<V> Dataset<V> {
    /// Values that come from no file.
    pub fn new(values: V, modes: Vec<ModeInfo>) -> Self {
        let selection = vec![None; modes.len()];
        Self {
            values,
            modes,
            selection,
            notes: Vec::new(),
            files: Vec::new(),
            hint: None,
            absent: None,
        }
    }

    /// The same tensor, with its values in another form.
    pub fn map<W>(self, convert: impl FnOnce(V) -> W) -> Dataset<W> {
        let Self { values, modes, selection, notes, files, hint, absent } = self;
        Dataset { values: convert(values), modes, selection, notes, files, hint, absent }
    }
}

impl Opened {
    /// Values whose modes have no names or labels.
    pub(crate) fn unlabelled(values: Values<'static>, notes: Vec<String>) -> Self {
        let modes = (0..values.shape().len()).map(|mode| ModeInfo::unnamed(mode, Labels::Index));
        Self { notes, ..Self::new(values, modes.collect()) }
    }

    /// The same tensor, with every entry in memory.
    ///
    /// # Errors
    /// If they are too many, or cannot be read.
    pub fn into_dense(self) -> Result<Dataset> {
        let Self { values, modes, selection, notes, files, hint, absent } = self;
        Ok(Dataset { values: values.load()?, modes, selection, notes, files, hint, absent })
    }
}

impl Values<'_> {
    /// As [`Self::into_array`], with a reader's refusals.
    pub(crate) fn load(self) -> Result<ArrayD<f64>> {
        if let Self::Blocks(remote) = &self
            && let Some(array) = remote.whole()
        {
            return array;
        }
        if !matches!(self, Self::Dense(_)) {
            limits::room_for(self.shape())?;
        }
        self.into_array().map_err(|error| Error::new(error.to_string()))
    }
}

impl Dataset {
    /// The values with a row for each slice of the first mode: F itself, after
    /// [`read_factor`](crate::read_factor).
    pub fn into_matrix(self) -> Array2<f64> {
        let rows = self.values.shape()[0];
        let columns = self.values.len() / rows;
        self.values.into_shape_clone((rows, columns)).expect("the entries are as many")
    }

    /// The shape, and how many entries are missing and negative.
    pub fn summary(&self) -> String {
        let (missing, negative) = self.values.iter().fold((0, 0), |(missing, negative), &x| {
            (missing + usize::from(x.is_nan()), negative + usize::from(x < 0.0))
        });
        summary(self.values.shape(), missing, negative)
    }
}

/// Such as `5 × 61 × 201, 1 missing entry, no negative entries`.
pub fn summary(shape: &[usize], missing: usize, negative: usize) -> String {
    let count = |count: usize, kind: &str| match count {
        0 => format!("no {kind} entries"),
        1 => format!("1 {kind} entry"),
        _ => format!("{count} {kind} entries"),
    };
    format!("{}, {}, {}", times(shape), count(missing, "missing"), count(negative, "negative"))
}
