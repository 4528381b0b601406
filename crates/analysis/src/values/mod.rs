//! A tensor's entries, however they are held, and the few things that preparation does to them.

mod gather;
mod source;
mod streamed;

use std::borrow::Cow;

use ndarray::{ArrayBase, ArrayD, CowRepr, IxDyn};
use nncandelinc::{Absent, Entries, Tensor};

pub(crate) use self::gather::Sources;
use self::gather::next_fibre;
pub(crate) use self::source::Remote;
pub use self::source::{Change, Source};
pub(crate) use self::streamed::Streamed;
use crate::{Error, Result};

#[derive(Debug, Clone)]
pub(crate) enum Values<'a> {
    /// In row-major order. A `CowArray`, spelt out so that the type is covariant in `'a`.
    Dense(ArrayBase<CowRepr<'a, f64>, IxDyn, f64>),
    Entries(Entries),
    /// Never held whole.
    Blocks(Box<Remote>),
}

impl Values<'_> {
    pub fn shape(&self) -> &[usize] {
        match self {
            Self::Dense(array) => array.shape(),
            Self::Entries(entries) => &entries.shape,
            Self::Blocks(remote) => remote.tensor.shape(),
        }
    }

    /// Whether there are zeros that [`Self::for_each_run`] does not visit.
    pub fn has_unlisted_zeros(&self) -> bool {
        matches!(self, Self::Entries(entries) if entries.absent == Absent::Zero)
    }

    /// Whether [`Self::for_each_run`] visits every entry that is present.
    pub fn is_visible(&self) -> bool {
        !self.has_unlisted_zeros() && !matches!(self, Self::Blocks(..))
    }

    /// The tensor for the solver. It may have slices that are wholly missing.
    pub fn tensor(&self) -> Result<Cow<'_, Tensor<'_>>> {
        Ok(match self {
            Self::Dense(array) => Cow::Owned(Tensor::partial(array.view())?),
            Self::Entries(entries) => Cow::Owned(Tensor::partial_entries(entries.clone())?),
            Self::Blocks(remote) => Cow::Borrowed(&remote.tensor),
        })
    }

    pub fn into_array(self) -> Result<ArrayD<f64>> {
        match self {
            Self::Dense(array) => Ok(array.into_owned()),
            other => Ok(other.tensor()?.array()?.to_owned()),
        }
    }

    /// Visits the entries in memory, in runs along the last mode, each with its first index.
    pub fn for_each_run(&self, visit: &mut dyn FnMut(&[usize], &[f64])) {
        let shape = self.shape();
        let mut index = vec![0; shape.len()];
        match self {
            Self::Dense(array) => {
                let all = array.as_slice().expect("the array is row-major");
                for fibre in all.chunks(shape[shape.len() - 1]) {
                    visit(&index, fibre);
                    next_fibre(&mut index, shape);
                }
            }
            Self::Entries(entries) => {
                for (n, &value) in entries.values.iter().enumerate() {
                    index_of(entries, n, &mut index);
                    visit(&index, &[value]);
                }
            }
            Self::Blocks(..) => {}
        }
    }

    /// Replaces each entry in memory. NaN makes it missing.
    fn update(&mut self, change: &dyn Fn(&[usize], f64) -> f64) {
        let shape = self.shape().to_vec();
        let (mut index, last) = (vec![0; shape.len()], shape.len() - 1);
        match self {
            Self::Dense(array) => {
                let all = array.as_slice_mut().expect("the array is row-major");
                for fibre in all.chunks_mut(shape[last]) {
                    for (i, x) in fibre.iter_mut().enumerate() {
                        index[last] = i;
                        *x = change(&index, *x);
                    }
                    next_fibre(&mut index, &shape);
                }
            }
            Self::Entries(entries) => {
                for n in 0..entries.values.len() {
                    index_of(entries, n, &mut index);
                    entries.values[n] = change(&index, entries.values[n]);
                }
            }
            Self::Blocks(..) => {}
        }
    }

    /// The counterpart of [`Self::update`] for blocks.
    fn tell_source(&mut self, change: &Change) -> Result<()> {
        if let Self::Blocks(remote) = self {
            *remote = remote.changed(change)?;
        }
        Ok(())
    }

    /// Makes every entry that equals `marker` missing.
    pub fn hide(&mut self, marker: f64) -> Result<()> {
        if let Self::Entries(entries) = self
            && marker == 0.0
        {
            entries.absent = Absent::Missing;
        }
        self.update(&|_, x| if x == marker { f64::NAN } else { x });
        self.tell_source(&Change::Hide(marker))
    }

    /// Divides each slice of `mode` by its scale.
    pub fn divide(&mut self, mode: usize, scales: &[f64]) -> Result<()> {
        self.update(&|index, x| x / scales[index[mode]]);
        self.tell_source(&Change::Divide(mode, scales.to_vec()))
    }

    /// Makes every entry whose index `is_hidden` missing, zeros too.
    pub fn mask(&mut self, is_hidden: &dyn Fn(&[usize]) -> bool) -> Result<()> {
        if !self.is_visible() {
            let array = self.clone().into_array();
            *self = Self::Dense(array.map_err(|_| Error::NeedsArray { option: "scatter" })?.into());
        }
        self.update(&|index, x| if is_hidden(index) { f64::NAN } else { x });
        Ok(())
    }

    /// A new tensor whose mode k is mode `modes[k]` of this one, with the slices `sources[k]`.
    pub fn gather(&self, modes: &[usize], sources: &[Sources]) -> Result<Values<'static>> {
        match self {
            Self::Dense(array) => {
                let all = array.as_slice().expect("the array is row-major");
                Ok(Values::Dense(gather::dense(all, array.shape(), modes, sources).into()))
            }
            Self::Entries(entries) => Ok(Values::Entries(gather::entries(entries, modes, sources))),
            Self::Blocks(remote) => {
                let rising = |sources: &Sources| {
                    let slices: Option<Vec<_>> = sources.iter().copied().collect();
                    slices.filter(|slices| slices.is_sorted_by(|a, b| a < b))
                };
                let kept: Option<Vec<_>> = sources.iter().map(rising).collect();
                let kept = kept.filter(|_| modes.is_sorted()).ok_or(Error::BlocksOutOfOrder)?;
                Ok(Values::Blocks(
                    match kept.iter().map(Vec::len).eq(self.shape().iter().copied()) {
                        true => remote.clone(),
                        false => remote.changed(&Change::Select(kept))?,
                    },
                ))
            }
        }
    }

    /// The slices `kept` of each mode.
    pub fn select(&self, kept: &[Vec<usize>]) -> Result<Values<'static>> {
        let sources = kept.iter().map(|kept| kept.iter().copied().map(Some).collect());
        self.gather(&Vec::from_iter(0..kept.len()), &sources.collect::<Vec<_>>())
    }

    /// Some slices of one mode, and all of the others.
    pub fn part(&self, mode: usize, slices: &[usize]) -> Result<Values<'static>> {
        let mut kept: Vec<Vec<_>> = self.shape().iter().map(|&size| (0..size).collect()).collect();
        kept[mode] = slices.to_vec();
        self.select(&kept)
    }
}

fn index_of(entries: &Entries, n: usize, index: &mut [usize]) {
    index.iter_mut().zip(&entries.indices).for_each(|(i, indices)| *i = indices[n] as usize);
}
