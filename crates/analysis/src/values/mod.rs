//! A tensor's entries, however they are held, and the few things that preparation does to them.

mod gather;
mod streamed;

use std::borrow::Cow;

use ndarray::{ArrayBase, ArrayD, CowRepr, IxDyn};
use nncandelinc::{Absent, Entries, Tensor};

pub(crate) use self::gather::Sources;
use self::gather::next_fibre;
pub(crate) use self::streamed::Streamed;
use crate::{Error, Result};

/// An `option` below is the setting that an error blames, if blocks cannot do what it asks.
#[derive(Debug, Clone)]
pub(crate) enum Values<'a> {
    /// In row-major order. A `CowArray`, spelt out so that the type is covariant in `'a`.
    Dense(ArrayBase<CowRepr<'a, f64>, IxDyn, f64>),
    Entries(Entries),
    /// Never held whole. With the tensor comes its file, unless the blocks are a caller's own.
    Blocks(Box<Tensor<'static>>, Option<Box<Streamed>>),
}

impl Values<'_> {
    /// Reads the file once, to check it.
    pub fn streamed(file: Streamed) -> Result<Self> {
        Ok(Self::Blocks(Box::new(Tensor::partial_blocks(file.clone())?), Some(Box::new(file))))
    }

    pub fn shape(&self) -> &[usize] {
        match self {
            Self::Dense(array) => array.shape(),
            Self::Entries(entries) => &entries.shape,
            Self::Blocks(x, _) => x.shape(),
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
            Self::Blocks(x, _) => Cow::Borrowed(x),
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

    /// Changes how the file of blocks is read.
    fn reread(&mut self, option: &'static str, change: &dyn Fn(&mut Streamed)) -> Result<()> {
        if let Self::Blocks(_, file) = self {
            let mut file = *file.clone().ok_or(Error::NeedsArray { option })?;
            change(&mut file);
            *self = Self::streamed(file)?;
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
        self.reread("missing_value", &|file| file.marker = Some(marker))
    }

    /// Divides each slice of `mode` by its scale.
    pub fn divide(&mut self, mode: usize, scales: &[f64]) -> Result<()> {
        self.update(&|index, x| x / scales[index[mode]]);
        self.reread("normalise", &|file| file.divide(mode, scales))
    }

    /// Makes every entry whose index `is_hidden` missing, zeros too.
    pub fn mask(
        &mut self,
        option: &'static str,
        is_hidden: &dyn Fn(&[usize]) -> bool,
    ) -> Result<()> {
        if !self.is_visible() {
            let array = self.clone().into_array().map_err(|_| Error::NeedsArray { option })?;
            *self = Self::Dense(array.into());
        }
        self.update(&|index, x| if is_hidden(index) { f64::NAN } else { x });
        Ok(())
    }

    /// A new tensor whose mode k is mode `modes[k]` of this one, with the slices `sources[k]`.
    pub fn gather(
        &self,
        option: &'static str,
        modes: &[usize],
        sources: &[Sources],
    ) -> Result<Values<'static>> {
        match self {
            Self::Dense(array) => {
                let all = array.as_slice().expect("the array is row-major");
                Ok(Values::Dense(gather::dense(all, array.shape(), modes, sources).into()))
            }
            Self::Entries(entries) => Ok(Values::Entries(gather::entries(entries, modes, sources))),
            Self::Blocks(x, file) => {
                let is_whole = |(sources, &size): (&Sources, _)| {
                    sources.iter().copied().eq((0..size).map(Some))
                };
                if modes.is_sorted() && sources.iter().zip(x.shape()).all(is_whole) {
                    return Ok(Values::Blocks(x.clone(), file.clone()));
                }
                let file = file
                    .as_ref()
                    .filter(|_| modes.is_sorted())
                    .and_then(|file| file.select(sources));
                Values::streamed(file.ok_or(Error::NeedsArray { option })?)
            }
        }
    }

    /// The slices `kept` of each mode.
    pub fn select(&self, option: &'static str, kept: &[Vec<usize>]) -> Result<Values<'static>> {
        let sources = kept.iter().map(|kept| kept.iter().copied().map(Some).collect());
        self.gather(option, &Vec::from_iter(0..kept.len()), &sources.collect::<Vec<_>>())
    }

    /// Some slices of one mode, and all of the others.
    pub fn part(
        &self,
        option: &'static str,
        mode: usize,
        slices: &[usize],
    ) -> Result<Values<'static>> {
        let mut kept: Vec<Vec<_>> = self.shape().iter().map(|&size| (0..size).collect()).collect();
        kept[mode] = slices.to_vec();
        self.select(option, &kept)
    }
}

fn index_of(entries: &Entries, n: usize, index: &mut [usize]) {
    index.iter_mut().zip(&entries.indices).for_each(|(i, indices)| *i = indices[n] as usize);
}
