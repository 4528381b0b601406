//! A tensor's entries, however they are held, and what preparation does to them.

mod block;
mod edit;
mod question;
mod remote;

use ndarray::{Array2, ArrayBase, ArrayD, CowRepr, IxDyn};
use nncandelinc::plumbing::{Census, claim};
use nncandelinc::{Absent, Entries, Error, Result, Tensor};

use self::block::Block;
use self::edit::Edit;
use self::question::Ask;
pub use self::question::Question;
pub use self::remote::{BlockSource, Remote};
use crate::{dense, entries, limits};

/// A tensor's entries. NaN marks a missing one.
#[derive(Debug, Clone)]
pub enum Values<'a> {
    /// Every entry, in row-major order. A `CowArray`, spelt out so that it is covariant in `'a`.
    Dense(ArrayBase<CowRepr<'a, f64>, IxDyn, f64>),
    /// Some entries, which are distinct.
    Entries(Entries),
    /// Every entry, in a file or on other machines.
    Blocks(Remote),
}

impl From<ArrayD<f64>> for Values<'_> {
    fn from(array: ArrayD<f64>) -> Self {
        Self::Dense(array.into())
    }
}

impl Values<'_> {
    /// The size of each mode.
    pub fn shape(&self) -> &[usize] {
        match self {
            Self::Dense(array) => array.shape(),
            Self::Entries(entries) => &entries.shape,
            Self::Blocks(remote) => remote.shape(),
        }
    }

    /// The counts and sums of the entries. Infinite ones are not refused.
    ///
    /// # Errors
    /// Here and below: if blocks cannot be read, or there is no memory for a copy.
    pub fn census(&self) -> Result<Census> {
        Ok(match self {
            Self::Dense(array) => Census::of_array(array.shape(), row_major(array)),
            Self::Entries(entries) => Census::of_entries(entries),
            Self::Blocks(remote) => remote.census()?.clone(),
        })
    }

    /// The tensor for the solver. It may have slices that are wholly missing.
    ///
    /// # Errors
    /// Also refuses entries that are infinite.
    pub fn tensor(&self) -> Result<Tensor<'_>> {
        match self {
            Self::Dense(array) => Tensor::partial(array.view()),
            Self::Entries(entries) => {
                claim_list(entries)?;
                Tensor::partial_entries(entries.clone())
            }
            Self::Blocks(remote) => remote.tensor(),
        }
    }

    /// Every entry, in memory.
    ///
    /// # Errors
    /// Also refuses more entries than an array may have.
    pub fn into_array(self) -> Result<ArrayD<f64>> {
        let shape = self.shape().to_vec();
        if limits::product(&shape) > limits::MAX_ENTRIES {
            return Err(Error::NotInMemory { shape });
        }
        if !matches!(&self, Self::Dense(array) if array.is_owned()) {
            claim(limits::product(&shape) as f64)?;
        }
        Ok(match self {
            Self::Dense(array) => array.into_owned(),
            Self::Entries(entries) => entries::array(&entries),
            Self::Blocks(remote) => dense::array(&shape, remote.ask(Ask::Entries)?),
        })
    }

    /// Whether [`Self::for_each_run`] visits every entry that is present.
    pub fn is_visible(&self) -> bool {
        !self.has_unlisted_zeros() && !matches!(self, Self::Blocks(_))
    }

    fn has_unlisted_zeros(&self) -> bool {
        matches!(self, Self::Entries(entries) if entries.absent == Absent::Zero)
    }

    /// Visits the entries in memory, in runs along the last mode, each with its first index.
    pub fn for_each_run(&self, visit: &mut dyn FnMut(&[usize], &[f64])) {
        match self {
            Self::Dense(array) => Block::whole(array.view()).for_each_run(visit),
            Self::Entries(Entries { indices, values, .. }) => {
                entries::for_each_index(indices, |n, index| visit(index, &values[n..=n]));
            }
            Self::Blocks(_) => {}
        }
    }

    /// The mean over every mode but these two. It is NaN where no entry is present.
    ///
    /// # Errors
    /// As for [`Self::census`].
    pub fn mean_matrix(&self, modes: [usize; 2]) -> Result<Array2<f64>> {
        let shape = self.shape();
        let size = (shape[modes[0]], shape[modes[1]]);
        let mut totals = match self {
            Self::Blocks(remote) => remote.ask(Ask::Totals(modes))?,
            _ => vec![0.0; 3 * size.0 * size.1],
        };
        self.for_each_run(&mut |first, run| {
            question::add_totals(modes, size.1, first, shape.len() - 1, run, &mut totals);
        });
        let each = shape.iter().map(|&n| n as f64).product::<f64>() / (size.0 * size.1) as f64;
        let means = totals.as_chunks().0.iter().map(|&[sum, present, missing]| {
            sum / if self.has_unlisted_zeros() { each - missing } else { present }
        });
        Ok(Array2::from_shape_vec(size, means.collect()).expect("there is a mean for each cell"))
    }

    /// Makes every entry equal to `marker` missing, whether stored in single or double precision.
    ///
    /// # Errors
    /// As for [`Self::census`].
    pub fn hide(&mut self, marker: f64) -> Result<()> {
        if let Self::Entries(entries) = self
            && marker == 0.0
        {
            entries.absent = Absent::Missing;
        }
        self.edit(Edit::hide(marker))
    }

    /// Divides each slice of `mode` by its scale.
    ///
    /// # Errors
    /// As for [`Self::census`].
    pub fn divide(&mut self, mode: usize, scales: &[f64]) -> Result<()> {
        self.edit(Edit::Divide { mode, scales: scales.to_vec() })
    }

    /// Makes entries missing where `hidden` is true. It has a row for each slice of `modes[0]`,
    /// and a column for each of `modes[1]`.
    ///
    /// # Errors
    /// As for [`Self::into_array`], since zeros that are not listed must be masked too.
    pub fn mask(&mut self, modes: [usize; 2], hidden: &Array2<bool>) -> Result<()> {
        if self.has_unlisted_zeros() {
            *self = self.clone().into_array()?.into();
        }
        let (columns, hidden) = (hidden.ncols(), hidden.iter().copied().collect());
        self.edit(Edit::Mask { modes, columns, hidden })
    }

    fn edit(&mut self, edit: Edit) -> Result<()> {
        match self {
            Self::Dense(array) => {
                if array.is_view() {
                    claim(array.len() as f64)?;
                }
                let (shape, last) = (array.shape().to_vec(), array.ndim() - 1);
                let values = array.as_slice_mut().expect("the array is row-major");
                let mut index = vec![0; last + 1];
                for run in values.chunks_mut(shape[last]) {
                    edit.apply(&index, last, run);
                    block::next_run(&mut index, &shape);
                }
            }
            Self::Entries(Entries { indices, values, .. }) => {
                entries::for_each_index(indices, |n, at| edit.apply(at, 0, &mut values[n..=n]));
            }
            Self::Blocks(remote) => *remote = remote.edited(edit),
        }
        Ok(())
    }

    /// The slices `kept` of each mode, which must be in ascending order.
    ///
    /// # Errors
    /// As for [`Self::census`].
    pub fn select(&self, kept: &[Vec<usize>]) -> Result<Values<'static>> {
        let shape: Vec<_> = kept.iter().map(Vec::len).collect();
        Ok(match self {
            Self::Dense(array) => {
                claim(limits::product(&shape) as f64)?;
                dense::array(&shape, Block::whole(array.view()).select(kept).into_values()).into()
            }
            Self::Entries(entries) => {
                claim_list(entries)?;
                Values::Entries(entries::select(entries, kept))
            }
            Self::Blocks(remote) => Values::Blocks(remote.selected(kept)),
        })
    }

    /// Some slices of one mode, and all of the others.
    ///
    /// # Errors
    /// As for [`Self::census`].
    pub fn part(&self, mode: usize, slices: &[usize]) -> Result<Values<'static>> {
        let mut kept: Vec<Vec<_>> = self.shape().iter().map(|&size| (0..size).collect()).collect();
        kept[mode] = slices.to_vec();
        self.select(&kept)
    }
}

fn row_major<'a>(array: &'a ArrayBase<CowRepr<'_, f64>, IxDyn, f64>) -> &'a [f64] {
    array.as_slice().expect("the array is row-major")
}

/// Checks that there is memory for a copy of the list. An index takes half the room of a value.
fn claim_list(entries: &Entries) -> Result<()> {
    claim(entries.values.len() as f64 * (1.0 + entries.shape.len() as f64 / 2.0))
}
