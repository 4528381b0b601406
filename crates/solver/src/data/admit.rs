//! Checks the data once, and chooses the form that is cheapest to fit.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use ndarray::{CowArray, Dimension, IxDyn};

use super::blocks::Blocks;
use super::census::{Census, index_at, present_in_slices};
use super::entries::{Absent, Entries};
use super::gaps::Gaps;
use super::hiding::Hiding;
use super::list::List;
use super::pass::Kind;
use super::tensor::{Storage, Tensor, cells};
use crate::{Error, MAX_ORDER, Result};

/// Up to this many entries, an array is quick whatever it holds.
const SMALL: f64 = 32_768.0;

/// Above this many entries, hiding some does not copy a complete array: it is read as blocks are.
const LARGE: f64 = (1 << 21) as f64;

/// A listed entry costs as much as some thirty in an array.
const MOSTLY_ZERO: f64 = 1.0 / 32.0;

/// With less than this share present, the gaps cost more than the entries.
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
        check_order(array.shape())?;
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

    /// As [`from_entries`](Self::from_entries), with the leave of [`partial`](Self::partial).
    ///
    /// # Errors
    /// Refuses fewer than three modes, an infinite entry, and an index that is out of range or repeated.
    pub fn partial_entries(entries: Entries) -> Result<Self> {
        check_order(&entries.shape)?;
        let entries = entries.checked()?;
        let mut census = Census::of(&entries.values);
        census.check(&entries.values, &|entry| entries.index(entry))?;
        if entries.absent == Absent::Zero {
            census.present += cells(&entries.shape) - entries.values.len() as f64;
        }
        let x = Self::described(&entries.shape, census)?.listing(&entries);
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
        let (x, present) = Self::of_blocks(Box::new(blocks))?;
        x.refuse_empty(&|| present.clone())?;
        Ok(x)
    }

    /// As [`from_blocks`](Self::from_blocks), with the leave of [`partial`](Self::partial).
    ///
    /// # Errors
    /// Refuses fewer than three modes and an infinite entry, and passes on the source's errors.
    pub fn partial_blocks(blocks: impl Blocks + 'static) -> Result<Self> {
        Ok(Self::of_blocks(Box::new(blocks))?.0)
    }

    /// A matrix, to be factorised.
    pub(crate) fn of_matrix(array: CowArray<'a, f64, IxDyn>) -> Result<Self> {
        Self::of_array(array)?.fit_to_stand_alone()
    }

    /// The tensor with some entries missing. Of a sparse tensor, only listed ones are hidden.
    pub(crate) fn without(&self, hiding: Hiding) -> Result<Tensor<'_>> {
        match self.storage() {
            Storage::List(list, gaps) => {
                let (shape, indices) = (self.shape.clone(), vec![Vec::new(); self.order()]);
                let mut entries =
                    Entries { shape, indices, values: Vec::new(), absent: list.absent };
                let mut push = |index: &[usize], x: f64| {
                    entries
                        .indices
                        .iter_mut()
                        .zip(index)
                        .for_each(|(list, &i)| list.push(i as u32));
                    entries.values.push(x);
                };
                list.for_each(|index, x| {
                    push(index, if hiding.hides(index) { f64::NAN } else { x })
                });
                gaps.iter()
                    .for_each(|gaps| gaps.scattered().for_each(|index, _| push(index, f64::NAN)));
                Tensor::partial_entries(entries)
            }
            Storage::Array(mut x) if self.cells() <= LARGE || !self.is_complete() => {
                let axes = Vec::from_iter(self.shape.iter().map(|&size| 0..size).enumerate());
                hiding.apply(x.values.to_mut(), &axes);
                Tensor::of_array(x.into_array().into())
            }
            _ => {
                let (given, blocks) =
                    (self.given.as_ref().map(|x| x.view().into()), self.blocks.clone());
                let x = Tensor::described(&self.shape, self.census)?;
                Ok(Tensor { given, blocks, hiding: Some(hiding), ..x }.counted()?.0)
            }
        }
    }

    fn of_array(mut array: CowArray<'a, f64, IxDyn>) -> Result<Self> {
        if !array.is_standard_layout() {
            array = array.as_standard_layout().into_owned().into();
        }
        let (shape, values) = (array.shape(), array.as_slice().expect("it is row-major"));
        let census = Census::of(values);
        census.check(values, &|offset| index_at(shape, offset))?;
        let mut x = Self::described(shape, census)?;
        if let Some(absent) = x.best_listed_as().filter(|_| shape.len() > 2) {
            x = x.listing(&Entries::of_array(shape, values, absent));
        }
        Ok(Self { given: Some(array), ..x })
    }

    /// The tensor, and the entries that each slice has.
    fn of_blocks(blocks: Box<dyn Blocks>) -> Result<(Self, Vec<Vec<f64>>)> {
        let shape = blocks.shape();
        check_order(&shape)?;
        let mut x = Self::described(&shape, Census::default())?;
        x.blocks = Some(Arc::new(AssertUnwindSafe(blocks)));
        x.counted()
    }

    /// The tensor with its census taken, by a pass, and the entries that each slice has.
    fn counted(self) -> Result<(Self, Vec<Vec<f64>>)> {
        let (shape, mut x) = (self.shape.clone(), self);
        let total = x.sum(Kind::Census, &[], Vec::new())?;
        let (&counts, mut slices) = total.split_first_chunk().expect("the length has been checked");
        x.census = Census::from_array(counts);
        x.census.check(&[], &|_| Vec::new())?;
        let present =
            shape.iter().filter_map(|&size| slices.split_off(..size)).map(<[f64]>::to_vec);
        Ok((x, present.collect()))
    }

    /// What a list would leave out, if a list is the cheaper form.
    fn best_listed_as(&self) -> Option<Absent> {
        let (Census { present, negative, positive, .. }, cells) = (self.census, self.cells());
        let special = (negative + positive) as f64 + (cells - present);
        if cells <= SMALL || self.shape.iter().any(|&size| size > u32::MAX as usize) {
            None
        } else if special <= MOSTLY_ZERO * cells {
            Some(Absent::Zero)
        } else {
            (present <= MOSTLY_MISSING * cells).then_some(Absent::Missing)
        }
    }

    pub(super) fn listing(self, entries: &Entries) -> Self {
        let is_gap = |&entry: &usize| entries.values[entry].is_nan();
        let (gaps, others): (Vec<_>, Vec<_>) = (0..entries.values.len()).partition(is_gap);
        if gaps.is_empty() {
            return Self { list: Some(Arc::new(List::new(entries))), ..self };
        }
        let mut gaps = Entries { absent: Absent::Missing, ..entries.select(&gaps) };
        gaps.values.fill(0.0);
        self.derived.gaps.get_or_init(|| Gaps::of_entries(&gaps));
        Self { list: Some(Arc::new(List::new(&entries.select(&others)))), ..self }
    }

    fn fit_to_stand_alone(self) -> Result<Self> {
        self.refuse_empty(&|| self.present_in_slices())?;
        Ok(self)
    }

    fn refuse_empty(&self, present: &dyn Fn() -> Vec<Vec<f64>>) -> Result<()> {
        if self.census.largest == 0.0 {
            return Err(Error::AllZero);
        }
        for (mode, slices) in
            self.is_complete().then(Vec::new).unwrap_or_else(present).iter().enumerate()
        {
            if let Some(slice) = slices.iter().position(|&count| count == 0.0) {
                return Err(Error::MissingSlice { mode, slice });
            }
        }
        Ok(())
    }

    fn present_in_slices(&self) -> Vec<Vec<f64>> {
        let by_mode = |count: &dyn Fn(usize) -> Vec<f64>| (0..self.order()).map(count).collect();
        match self.storage() {
            Storage::Array(x) => present_in_slices(&x.shape, &x.values),
            Storage::List(_, Some(gaps)) => by_mode(&|mode| {
                let cells = self.cells() / self.shape[mode] as f64;
                gaps.scattered().counts(mode).map(|gaps| cells - gaps as f64).collect()
            }),
            Storage::List(list, None) => {
                by_mode(&|mode| list.counts(mode).map(|n| n as f64).collect())
            }
            Storage::Blocks => Vec::new(),
        }
    }
}

fn check_order(shape: &[usize]) -> Result<()> {
    let order = shape.len();
    if (3..=MAX_ORDER).contains(&order) { Ok(()) } else { Err(Error::Order { order }) }
}
