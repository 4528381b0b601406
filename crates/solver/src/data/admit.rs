//! Checks the data once, and chooses the form that is cheapest to fit.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use ndarray::{CowArray, Dimension, IxDyn};

use super::blocks::Blocks;
use super::census::{Census, refuse_infinite};
use super::entries::{Absent, Entries};
use super::gaps::Gaps;
use super::hiding::Hiding;
use super::list::List;
use super::pass::Kind;
use super::shape::index_at;
use super::tensor::{Storage, Tensor};
use crate::linalg::Matrix;
use crate::memory::claim;
use crate::{Error, MAX_ORDER, Result};

/// Up to this many entries, a tensor is always held as an array, however sparse it is.
const SMALL: f64 = 32_768.0;

/// A complete array with more entries than this is not copied to hide some. It is read as blocks.
const LARGE: f64 = (1 << 21) as f64;

/// A tensor is listed if at most this share of it is nonzero or missing. A listed entry costs about
/// as much as thirty in an array.
const MOSTLY_ZERO: f64 = 1.0 / 32.0;

/// A tensor is listed if at most this share is present: the gaps would cost more than the entries.
const MOSTLY_MISSING: f64 = 0.25;

impl<'a> Tensor<'a> {
    /// Takes an array or a view. Data in row-major order are not copied.
    ///
    /// # Errors
    /// Refuses fewer than three modes, an infinite entry, data that are all
    /// zero, and a slice that is wholly missing.
    pub fn new<D: Dimension>(array: impl Into<CowArray<'a, f64, D>>) -> Result<Self> {
        Self::partial(array)?.fit_to_stand_alone()
    }

    /// As [`new`](Self::new), for a part of some data, such as new slices to
    /// [predict](crate::Model::predict). It may be all zero, and lack whole slices.
    ///
    /// # Errors
    /// Refuses fewer than three modes, and an infinite entry.
    pub fn partial<D: Dimension>(array: impl Into<CowArray<'a, f64, D>>) -> Result<Self> {
        let array = array.into().into_dyn();
        check_shape(array.shape())?;
        Self::of_array(array)
    }

    /// Takes a list of entries. Time and memory then follow their number and the
    /// modes' sizes, never the product of the sizes.
    ///
    /// # Errors
    /// As for [`new`](Self::new). Also refuses an index that is out of range or repeated.
    pub fn from_entries(entries: Entries) -> Result<Self> {
        Self::partial_entries(entries)?.fit_to_stand_alone()
    }

    /// As [`from_entries`](Self::from_entries), but it may be all zero, and lack whole slices.
    ///
    /// # Errors
    /// Refuses fewer than three modes, an infinite entry, and an index that is out of range or
    /// repeated.
    pub fn partial_entries(entries: Entries) -> Result<Self> {
        let entries = checked_entries(entries)?;
        let census = Census::of_entries(&entries);
        census.check(&|| refuse_infinite(&entries.values, &|entry| entries.index(entry)))?;
        let x = Self::described(census).listing(&entries, None);
        Ok(match x.best_listed_as() == Some(entries.absent) {
            true => x,
            false => Self::of_array(x.dense_copy()?.into())?,
        })
    }

    /// Takes a tensor that stays where it lies, and reads it once to check it.
    ///
    /// # Errors
    /// As for [`new`](Self::new), and those of the source.
    pub fn from_blocks(blocks: impl Blocks + 'static) -> Result<Self> {
        Self::partial_blocks(blocks)?.fit_to_stand_alone()
    }

    /// As [`from_blocks`](Self::from_blocks), but it may be all zero, and lack whole slices.
    ///
    /// # Errors
    /// Refuses fewer than three modes and an infinite entry, and passes on the source's errors.
    pub fn partial_blocks(blocks: impl Blocks + 'static) -> Result<Self> {
        check_shape(&blocks.shape())?;
        let census = Census::of_blocks(&blocks)?;
        counted_blocks(blocks, census)
    }

    /// A matrix, to be factorised.
    pub(crate) fn of_matrix(array: CowArray<'a, f64, IxDyn>) -> Result<Self> {
        refuse_empty_mode(array.shape())?;
        Self::of_array(array)?.fit_to_stand_alone()
    }

    /// The tensor with some entries hidden. The same entries are hidden whatever its storage.
    pub(crate) fn without(&self, hiding: Hiding, needs_array: bool) -> Result<Tensor<'_>> {
        match self.storage() {
            Storage::List(list, gaps) => Tensor::list_without(list, gaps, hiding),
            Storage::Array(mut x)
                if self.cells() <= LARGE || !self.is_complete() || needs_array =>
            {
                claim(self.cells())?;
                let axes = Vec::from_iter(self.shape.iter().map(|&size| 0..size).enumerate());
                hiding.apply(x.values.to_mut(), &axes);
                Tensor::of_array(x.into_array().into())
            }
            _ => {
                let (given, blocks) =
                    (self.given.as_ref().map(|x| x.view().into()), self.blocks.clone());
                let uncounted = Tensor::described(self.census.clone());
                let x = Tensor { given, blocks, hiding: Some(hiding), ..uncounted };
                let census = Census::from_sum(&x.shape, &x.sum(Kind::Census, &[], Vec::new())?);
                Ok(Tensor { census: census.into(), ..x })
            }
        }
    }

    fn list_without(list: &List, gaps: Option<&Gaps>, hiding: Hiding) -> Result<Self> {
        let (shape, absent) = (list.shape.clone(), list.absent);
        let indices = vec![Vec::new(); shape.len()];
        List::claim(list.len() as f64, shape.len())?;
        let mut entries = Entries { shape, indices, values: Vec::new(), absent };
        let mut keep = |index: &[usize], x: f64| {
            if !hiding.hides(index) {
                entries.indices.iter_mut().zip(index).for_each(|(list, &i)| list.push(i as u32));
                entries.values.push(x);
            }
        };
        list.for_each(&mut keep);
        gaps.iter().for_each(|gaps| gaps.scattered().for_each(|index, _| keep(index, f64::NAN)));
        let mut census = Census::of_entries(&entries);
        if absent == Absent::Missing {
            return Ok(Self::described(census).listing(&entries, None));
        }
        let ones = Vec::from_iter(list.shape.iter().map(|&size| Matrix::ones((size, 1))));
        for (mode, counts) in census.slices.iter_mut().enumerate() {
            let hidden = hiding.grams(mode, &Vec::from_iter(&ones));
            counts.iter_mut().zip(hidden).for_each(|(count, hidden)| *count -= hidden);
        }
        census.present = census.slices[0].iter().sum();
        census.missing = (census.cells() - census.present) as usize;
        Ok(Self::described(census).listing(&entries, Some(hiding)))
    }

    fn of_array(mut array: CowArray<'a, f64, IxDyn>) -> Result<Self> {
        if !array.is_standard_layout() {
            claim(array.len() as f64)?;
            array = array.as_standard_layout().into_owned().into();
        }
        let (shape, values) = (array.shape(), array.as_slice().expect("it is row-major"));
        let mut x = Self::described(Census::of_array(shape, values));
        x.census.check(&|| refuse_infinite(values, &|offset| index_at(shape, offset)))?;
        if let Some(absent) = x.best_listed_as().filter(|_| shape.len() > 2) {
            List::claim(x.listed(absent), shape.len())?;
            x = x.listing(&Entries::of_array(shape, values, absent), None);
        }
        Ok(Self { given: Some(array), ..x })
    }

    /// The length of a list that leaves out these entries.
    fn listed(&self, absent: Absent) -> f64 {
        match absent {
            Absent::Zero => self.census.nonzero() as f64 + self.missing() as f64,
            Absent::Missing => self.present(),
        }
    }

    /// What a list would leave out, if a list is the cheaper form.
    fn best_listed_as(&self) -> Option<Absent> {
        let cells = self.cells();
        if cells <= SMALL || self.shape.iter().any(|&size| size > u32::MAX as usize) {
            None
        } else if cells - self.present() + self.census.nonzero() as f64 <= MOSTLY_ZERO * cells {
            Some(Absent::Zero)
        } else {
            (self.present() <= MOSTLY_MISSING * cells).then_some(Absent::Missing)
        }
    }

    /// The entries that are NaN, and those that are not, must each be in row-major order.
    fn listing(self, entries: &Entries, hidden: Option<Hiding>) -> Self {
        if hidden.is_none() && !entries.values.iter().any(|x| x.is_nan()) {
            return Self { list: Some(Arc::new(List::new(entries))), ..self };
        }
        let is_gap = |&entry: &usize| entries.values[entry].is_nan();
        let (gaps, others): (Vec<_>, Vec<_>) = (0..entries.values.len()).partition(is_gap);
        let mut gaps = Entries { absent: Absent::Missing, ..entries.select(&gaps) };
        gaps.values.fill(0.0);
        self.derived.gaps.get_or_init(|| Gaps::of_entries(&gaps, hidden));
        Self { list: Some(Arc::new(List::new(&entries.select(&others)))), ..self }
    }

    fn fit_to_stand_alone(self) -> Result<Self> {
        if self.census.nonzero() == 0 {
            return Err(Error::AllZero);
        }
        for (mode, counts) in self.census.slices.iter().enumerate() {
            if let Some(slice) = counts.iter().position(|&count| count == 0.0) {
                return Err(Error::MissingSlice { mode, slice });
            }
        }
        Ok(self)
    }
}

/// As [`Tensor::partial_blocks`], for blocks whose census has been taken.
///
/// # Errors
/// Refuses entries that are infinite or out of range.
pub fn counted_blocks(blocks: impl Blocks + 'static, census: Census) -> Result<Tensor<'static>> {
    let blocks: Box<dyn Blocks> = Box::new(blocks);
    let x =
        Tensor { blocks: Some(Arc::new(AssertUnwindSafe(blocks))), ..Tensor::described(census) };
    x.census.check(&|| x.sum(Kind::Finite, &[], Vec::new()).map(drop))?;
    Ok(x)
}

/// The entries in row-major order, without those that equal the absent value (zero or NaN).
///
/// # Errors
/// Refuses fewer than three modes, and an index that is out of range or repeated.
pub fn checked_entries(entries: Entries) -> Result<Entries> {
    check_shape(&entries.shape)?;
    List::claim(entries.values.len() as f64, entries.shape.len())?;
    // The census counts each slice, and the list has a start for each.
    claim(entries.shape.iter().map(|&size| 3.0 * size as f64).sum())?;
    entries.checked()
}

fn check_shape(shape: &[usize]) -> Result<()> {
    match shape.len() {
        3..=MAX_ORDER => refuse_empty_mode(shape),
        order => Err(Error::Order { order }),
    }
}

fn refuse_empty_mode(shape: &[usize]) -> Result<()> {
    shape.iter().position(|&size| size == 0).map_or(Ok(()), |mode| Err(Error::EmptyMode { mode }))
}
