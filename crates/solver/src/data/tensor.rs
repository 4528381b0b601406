//! The data, and the forms in which they are held.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, OnceLock};

use ndarray::{ArrayBase, ArrayD, ArrayViewD, CowRepr, IxDyn};

use super::blocks::Blocks;
use super::census::Census;
use super::counts::Counts;
use super::entries::Absent;
use super::gaps::Gaps;
use super::hiding::Hiding;
use super::list::List;
use super::shape::cells;
use crate::linalg::Dense;
use crate::memory::claim;
use crate::{Error, Result};

/// The most entries of an array that is formed from a list: 16 GiB.
const MAX_ARRAY: f64 = (1_u64 << 31) as f64;

/// A tensor that is ready to fit. NaN marks a missing entry, which takes no
/// part in a fit or in its error.
///
/// However it is given, a tensor that is mostly zero or mostly missing is fitted as a
/// list of entries, and any other as an array.
#[derive(Clone)]
pub struct Tensor<'a> {
    pub(super) shape: Vec<usize>,
    pub(super) census: Arc<Census>,
    /// The caller's array. It is a `CowArray`, spelt out so that it is covariant in `'a`.
    pub(super) given: Option<ArrayBase<CowRepr<'a, f64>, IxDyn, f64>>,
    pub(super) blocks: Option<Arc<AssertUnwindSafe<Box<dyn Blocks>>>>,
    pub(super) list: Option<Arc<List>>,
    /// Entries of the array or the blocks that every pass treats as missing.
    pub(super) hiding: Option<Hiding>,
    /// Forms of the data that are computed on first use.
    pub(super) derived: Arc<Derived>,
}

#[derive(Default)]
pub(super) struct Derived {
    array: OnceLock<ArrayD<f64>>,
    pub(super) gaps: OnceLock<Gaps>,
    zero_filled: OnceLock<Vec<f64>>,
    counts: OnceLock<Counts>,
}

/// How a tensor is read.
pub(crate) enum Storage<'a> {
    Array(Dense<'a>),
    /// A list whose absent entries are zero may have gaps too.
    List(&'a List, Option<&'a Gaps>),
    Blocks,
}

impl Tensor<'_> {
    pub(super) fn described(census: impl Into<Arc<Census>>) -> Self {
        let census = census.into();
        let (shape, derived) = (census.shape(), Arc::default());
        Self { shape, census, given: None, blocks: None, list: None, hiding: None, derived }
    }

    /// The entries. A tensor that was given as a list forms its array when first asked.
    ///
    /// # Panics
    /// Where [`array`](Self::array) refuses: never for a tensor that was given as an array.
    pub fn view(&self) -> ArrayViewD<'_, f64> {
        self.array().expect("the tensor can be held as an array")
    }

    /// The entries, as for [`view`](Self::view).
    ///
    /// # Errors
    /// Refuses a tensor of blocks, and a list whose array would have over 2³¹ entries or not fit in
    /// memory.
    pub fn array(&self) -> Result<ArrayViewD<'_, f64>> {
        match (&self.given, self.derived.array.get()) {
            (Some(given), _) => Ok(given.view()),
            (None, Some(formed)) => Ok(formed.view()),
            (None, None) => self.dense_copy().map(|x| self.derived.array.get_or_init(|| x).view()),
        }
    }

    pub(super) fn dense_copy(&self) -> Result<ArrayD<f64>> {
        let cells = self.cells();
        let Storage::List(list, gaps) = self.storage() else {
            return Err(Error::NotInMemory { shape: self.shape.clone() });
        };
        if cells > MAX_ARRAY || claim(cells).is_err() {
            return Err(Error::NotInMemory { shape: self.shape.clone() });
        }
        let values = vec![list.absent.value(); cells as usize];
        let mut array = Dense::new(&self.shape, values).into_array();
        list.for_each(|index, x| array[index] = x);
        gaps.iter().for_each(|gaps| gaps.scattered().for_each(|index, _| array[index] = f64::NAN));
        if let Some(hidden) = gaps.and_then(Gaps::hidden) {
            let axes = Vec::from_iter(self.shape.iter().map(|&size| 0..size).enumerate());
            hidden.apply(array.as_slice_mut().expect("it is row-major"), &axes);
        }
        Ok(array)
    }

    /// The size of each mode.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The number of modes.
    pub fn order(&self) -> usize {
        self.shape.len()
    }

    /// The Frobenius norm of the entries that are present.
    pub fn norm(&self) -> f64 {
        self.census.norm()
    }

    /// How many entries are missing, or `usize::MAX` if there are more.
    pub fn missing(&self) -> usize {
        self.census.missing
    }

    /// How many entries are negative.
    pub fn negative(&self) -> usize {
        self.census.negative
    }

    /// What the unlisted entries are, if the tensor is fitted as a list.
    pub fn absent(&self) -> Option<Absent> {
        self.list.as_ref().map(|list| list.absent)
    }

    pub(crate) fn census(&self) -> &Census {
        &self.census
    }

    pub(crate) fn has_positive(&self) -> bool {
        self.census.positive > 0
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.missing() == 0
    }

    /// The number of entries, missing ones included.
    pub(crate) fn cells(&self) -> f64 {
        cells(&self.shape)
    }

    /// The number of entries that are not missing.
    pub(crate) fn present(&self) -> f64 {
        self.census.present
    }

    pub(crate) fn storage(&self) -> Storage<'_> {
        match (&self.list, &self.given) {
            (Some(list), _) => Storage::List(list, self.derived.gaps.get()),
            (None, Some(array)) if self.hiding.is_none() => Storage::Array(Dense::of(array.view())),
            _ => Storage::Blocks,
        }
    }

    /// The same tensor, read as an array, for the methods that know no other form.
    pub(crate) fn as_array(&self) -> Result<Tensor<'_>> {
        let derived = if self.list.is_some() { Arc::default() } else { self.derived.clone() };
        let given = Some(self.array()?.into());
        Ok(Tensor { given, derived, ..Tensor::described(self.census.clone()) })
    }

    /// The values of `x`, which is this tensor's array, with zeros in its gaps; and the gaps.
    pub(crate) fn zero_filled(&self, x: &Dense<'_>) -> Result<(Dense<'_>, &Gaps)> {
        let Derived { gaps, zero_filled, .. } = &*self.derived;
        let gaps = match gaps.get() {
            Some(gaps) => gaps,
            None => Gaps::of_array(x, self.missing()).map(|made| gaps.get_or_init(|| made))?,
        };
        if zero_filled.get().is_none() {
            claim(self.cells())?;
        }
        let fill = || x.values.iter().map(|&x| if x.is_nan() { 0.0 } else { x }).collect();
        Ok((Dense::new(&self.shape, zero_filled.get_or_init(fill)), gaps))
    }

    /// The tensor as counts. It must not be in blocks.
    pub(crate) fn counts(&self) -> Result<&Counts> {
        if let Some(counts) = self.derived.counts.get() {
            return Ok(counts);
        }
        let counts = match &self.list {
            Some(list) => Counts::of_list(list, self.derived.gaps.get())?,
            None => {
                Counts::of_array(&Dense::of(self.array()?), self.census.positive, self.missing())?
            }
        };
        Ok(self.derived.counts.get_or_init(|| counts))
    }

    pub(super) fn blocks(&self) -> Option<&dyn Blocks> {
        self.blocks.as_ref().map(|blocks| &*blocks.0)
    }
}

impl fmt::Debug for Tensor<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Tensor");
        fields.field("shape", &self.shape).field("missing", &self.missing()).finish_non_exhaustive()
    }
}
