//! A labelled tensor, as it came.

use std::path::{Path, PathBuf};

use ndarray::{CowArray, IxDyn};
use nncandelinc::plumbing::checked_entries;
use nncandelinc::{Absent, Entries, Error as Solver, MAX_ORDER, Monitor};
use nncandelinc_readers::{
    self as readers, BlockSource, Dataset, Hint, Labels, ModeInfo, Opened, Options, Remote, Values,
};

use crate::memory::Memory;
use crate::sigma::Sigma;
use crate::{Error, Result};

/// An array is read whole if this many copies fit in memory: the array itself, the copy needed for
/// preparation or for missing entries, and room for everything else.
const COPIES: f64 = 2.5;

/// How much of the machine the reading of a file may use.
#[derive(Debug, Clone, Default)]
pub struct Reading {
    /// A .npy file that would not fit in this is read in blocks. By default, [`Memory::available`].
    pub memory: Option<Memory>,
    /// Can cancel a pass over the blocks.
    pub monitor: Monitor,
    /// Whether such passes use the current rayon pool. The numbers do not change.
    pub parallel: bool,
}

/// A tensor with the names and labels of its modes. NaN marks a missing entry.
#[derive(Debug, Clone)]
pub struct Data<'a> {
    pub(crate) values: Values<'a>,
    pub(crate) sigma: Option<Sigma>,
    pub(crate) modes: Vec<ModeInfo>,
    pub(crate) notes: Vec<String>,
    /// The file or folder, or what the caller calls the tensor.
    pub(crate) name: String,
    pub(crate) files: Vec<PathBuf>,
    /// For each mode, the slices that the file itself says to include.
    pub(crate) selection: Vec<Option<Vec<usize>>>,
    pub(crate) hint: Option<Hint>,
    /// Whether entries with no row in a long table are zero or missing, if the user said.
    pub(crate) absent: Option<Absent>,
    /// The file or folder that was opened, and how it was read.
    pub(crate) origin: Option<(PathBuf, Options)>,
}

impl From<Opened> for Data<'_> {
    fn from(data: Opened) -> Self {
        let Opened { values, modes, notes, files, selection, hint, absent, .. } = data;
        Self { modes, notes, files, selection, hint, absent, ..Self::unlabelled(values) }
    }
}

impl From<Dataset> for Data<'_> {
    fn from(data: Dataset) -> Self {
        data.map(Values::from).into()
    }
}

impl Reading {
    fn can_hold(&self, shape: &[usize]) -> bool {
        let entries: f64 = shape.iter().map(|&size| size as f64).product();
        let budget = self.memory.or_else(Memory::available);
        entries <= readers::MAX_ENTRIES as f64
            && budget.is_none_or(|budget| COPIES * 8.0 * entries <= budget.0 as f64)
    }
}

impl<'a> Data<'a> {
    /// Reads a file, or a folder of slices.
    ///
    /// # Errors
    /// Names the file, the place and the fix.
    pub fn open(path: &Path, options: &Options, reading: &Reading) -> Result<Self> {
        let is_npy =
            path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("npy"));
        let size = path.metadata().map_or(0, |file| if file.is_file() { file.len() } else { 0 });
        if !is_npy && reading.memory.is_some_and(|budget| size > budget.0) {
            return Err(Error::OverBudget { path: path.to_owned() });
        }
        let mut data = readers::open(path, options)?;
        match &mut data.values {
            Values::Blocks(file) if !reading.can_hold(file.shape()) => {
                *file = file.clone().watched(reading.monitor.clone(), reading.parallel);
                let note =
                    "The tensor is too large for the memory allowed, so it is read in blocks.";
                data.notes.push(note.into());
            }
            Values::Blocks(_) => data = data.into_dense()?.map(Values::from),
            _ => {}
        }
        let origin = Some((path.to_owned(), options.clone()));
        Ok(Self { origin, ..Self::from(data).named(path.to_string_lossy()) })
    }

    /// An array or a view. One in row-major order is copied only if preparation changes it.
    pub fn dense(array: impl Into<CowArray<'a, f64, IxDyn>>) -> Self {
        let mut array = array.into();
        if !array.is_standard_layout() {
            array = array.as_standard_layout().into_owned().into();
        }
        Self::unlabelled(Values::Dense(array))
    }

    /// A list of entries, which stays a list.
    ///
    /// # Errors
    /// Refuses an index that is out of range or repeated.
    pub fn entries(entries: Entries) -> Result<Self> {
        Ok(Self::unlabelled(Values::Entries(checked_entries(entries)?)))
    }

    /// A tensor that is read from `source` block by block, and is never held whole.
    pub fn blocks(source: impl BlockSource + 'static) -> Self {
        Self::unlabelled(Values::Blocks(Remote::new(source)))
    }

    fn unlabelled(values: Values<'a>) -> Self {
        let order = values.shape().len();
        Self {
            values,
            sigma: None,
            modes: (0..order).map(|mode| ModeInfo::unnamed(mode, Labels::Index)).collect(),
            notes: Vec::new(),
            name: "a tensor".into(),
            files: Vec::new(),
            selection: vec![None; order],
            hint: None,
            absent: None,
            origin: None,
        }
    }

    /// Names and labels the modes.
    ///
    /// # Errors
    /// Refuses the wrong number of modes or of labels.
    pub fn labelled(self, modes: Vec<ModeInfo>) -> Result<Self> {
        let shape = self.shape();
        if modes.len() != shape.len() {
            return Err(Error::ModeCount { given: modes.len(), order: shape.len() });
        }
        for (mode, (info, &size)) in modes.iter().zip(shape).enumerate() {
            if let Some(labels) = info.texts().map(|texts| texts.len()).filter(|&n| n != size) {
                return Err(Error::Labels { mode, labels, size });
            }
        }
        Ok(Self { modes, ..self })
    }

    /// The tensor as an array, with its modes in this order, which must list each once.
    ///
    /// # Errors
    /// Refuses a tensor whose array would not fit in memory.
    pub fn permuted(mut self, order: &[usize]) -> Result<Self> {
        let default = |mode: usize| ModeInfo::unnamed(mode, Labels::Index).name;
        let moved = |(new, &old): (usize, &usize)| {
            let mut info = self.modes[old].clone();
            if info.name == default(old) {
                info.name = default(new);
            }
            info
        };
        self.modes = order.iter().enumerate().map(moved).collect();
        self.selection = order.iter().map(|&old| self.selection[old].clone()).collect();
        self.values = Self::dense(self.values.into_array()?.permuted_axes(order)).values;
        self.sigma.iter_mut().for_each(|sigma| sigma.0 = sigma.0.clone().permuted_axes(order));
        Ok(self)
    }

    /// What reports call the tensor.
    #[must_use]
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// The size of each mode.
    pub fn shape(&self) -> &[usize] {
        self.values.shape()
    }

    /// The name and labels of each mode.
    pub fn modes(&self) -> &[ModeInfo] {
        &self.modes
    }

    /// What was read and what was assumed, as sentences.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The files that were read.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// Treats unlisted entries as zeros, unless the user said what they stand for.
    pub(crate) fn read_as_tally(&mut self) {
        if let (None, Values::Entries(entries)) = (self.absent, &mut self.values) {
            (entries.absent, self.absent) = (Absent::Zero, Some(Absent::Zero));
            self.notes.retain(|note| !note.ends_with("no row as missing."));
            self.notes.push("Took the entries that have no row as zero, as in training.".into());
        }
    }

    /// Appends `count` unlabelled slices of zeros to `mode`, and returns whether it did. This needs
    /// data in memory whose absent entries mean zero, with no known deviations.
    pub(crate) fn add_zeros(&mut self, mode: usize, count: usize) -> bool {
        match &mut self.values {
            _ if self.absent != Some(Absent::Zero) || self.sigma.is_some() => return false,
            Values::Blocks(_) => return false,
            Values::Entries(entries) => entries.shape[mode] += count,
            Values::Dense(array) => {
                let mut shape = array.shape().to_vec();
                shape[mode] += count;
                let mut longer = ndarray::ArrayD::zeros(shape);
                longer
                    .slice_axis_mut(ndarray::Axis(mode), (..array.shape()[mode]).into())
                    .assign(array);
                *array = longer.into();
            }
        }
        true
    }

    /// Keeps only these slices of the values and the deviations. The labels are left to the caller.
    pub(crate) fn select(&mut self, slices: &[Vec<usize>]) -> Result<()> {
        if !slices.iter().map(Vec::len).eq(self.shape().iter().copied()) {
            self.values = self.values.select(slices)?;
            self.sigma.iter_mut().for_each(|sigma| sigma.select(slices));
        }
        Ok(())
    }

    pub(crate) fn check_shape(&self) -> Result<()> {
        let order = self.shape().len();
        if !(3..=MAX_ORDER).contains(&order) {
            return Err(Solver::Order { order }.into());
        }
        let empty = self.shape().iter().position(|&size| size == 0);
        empty.map_or(Ok(()), |mode| Err(Solver::EmptyMode { mode }.into()))
    }
}
