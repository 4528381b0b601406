//! The data, checked once.

use ndarray::{ArrayBase, ArrayViewD, CowArray, CowRepr, Dimension, IxDyn};

use crate::{Error, MAX_ORDER, Result};

/// A tensor that is ready to fit. NaN marks a missing entry, which takes no
/// part in a fit or in its error.
#[derive(Debug, Clone)]
pub struct Tensor<'a> {
    // A `CowArray`, spelt out so that the type is covariant in `'a`.
    array: ArrayBase<CowRepr<'a, f64>, IxDyn, f64>,
    norm: f64,
    missing: usize,
    negative: usize,
    positive: usize,
}

impl<'a> Tensor<'a> {
    /// Takes an array or a view. Data in row-major order are not copied.
    ///
    /// # Errors
    /// Refuses fewer than three modes, an infinite entry, data that are all
    /// zero, and a slice that is wholly missing.
    pub fn new<D: Dimension>(array: impl Into<CowArray<'a, f64, D>>) -> Result<Self> {
        let array = array.into().into_dyn();
        if !(3..=MAX_ORDER).contains(&array.ndim()) {
            return Err(Error::Order { order: array.ndim() });
        }
        Self::of_any_order(array)
    }

    pub(crate) fn of_any_order(mut array: CowArray<'a, f64, IxDyn>) -> Result<Self> {
        if let Some(mode) = array.shape().iter().position(|&n| n == 0) {
            return Err(Error::EmptyMode { mode });
        }
        if !array.is_standard_layout() {
            array = array.as_standard_layout().into_owned().into();
        }
        let mut tensor = Self { array, norm: 0.0, missing: 0, negative: 0, positive: 0 };
        tensor.take_census()?;
        if tensor.missing > 0 {
            tensor.refuse_missing_slices()?;
        }
        Ok(tensor)
    }

    fn take_census(&mut self) -> Result<()> {
        let (mut squares, mut largest) = (0.0, 0.0_f64);
        let (mut missing, mut negative, mut positive) = (0, 0, 0);
        for &x in self.values() {
            missing += usize::from(x.is_nan());
            negative += usize::from(x < 0.0);
            positive += usize::from(x > 0.0);
            squares += if x.is_nan() { 0.0 } else { x * x };
            largest = largest.max(x.abs());
        }
        if largest.is_infinite() {
            let at = self.array.indexed_iter().find(|(_, x)| x.is_infinite());
            let index = at.map(|(index, _)| index.slice().to_vec()).unwrap_or_default();
            return Err(Error::Infinite { index });
        }
        if largest == 0.0 {
            return Err(Error::AllZero);
        }
        // Within these bounds a sum of squares neither overflows nor vanishes.
        if !(1e-140..=1e140).contains(&largest) {
            return Err(Error::Scale { largest });
        }
        self.norm = squares.sqrt();
        (self.missing, self.negative, self.positive) = (missing, negative, positive);
        Ok(())
    }

    fn refuse_missing_slices(&self) -> Result<()> {
        for mode in 0..self.order() {
            let mut slices = self.array.axis_iter(ndarray::Axis(mode));
            if let Some(slice) = slices.position(|s| s.iter().all(|x| x.is_nan())) {
                return Err(Error::MissingSlice { mode, slice });
            }
        }
        Ok(())
    }

    /// The entries.
    pub fn view(&self) -> ArrayViewD<'_, f64> {
        self.array.view()
    }

    /// The size of each mode.
    pub fn shape(&self) -> &[usize] {
        self.array.shape()
    }

    /// The number of modes.
    pub fn order(&self) -> usize {
        self.array.ndim()
    }

    /// The Frobenius norm of the entries that are present.
    pub fn norm(&self) -> f64 {
        self.norm
    }

    /// How many entries are missing.
    pub fn missing(&self) -> usize {
        self.missing
    }

    /// How many entries are negative.
    pub fn negative(&self) -> usize {
        self.negative
    }

    pub(crate) fn has_positive(&self) -> bool {
        self.positive > 0
    }

    /// The entries in row-major order.
    pub(crate) fn values(&self) -> &[f64] {
        self.array.as_slice().expect("a tensor is row-major")
    }
}
