//! A tensor, arranged for the kernels. Every choice here comes from its own entries and shape.

use ndarray::{Array2, ArrayBase, ArrayViewD, CowRepr, IxDyn};

use super::compress::compress;
use super::iterate::Iterate;
use crate::kernels::Layout;
use crate::linalg::residual_sum_of_squares;

/// The paper's floors are absolute, and would swamp data whose root mean
/// square is far from 1. Outside this range, data are scaled by a power of two.
const PLAIN_SCALES: std::ops::Range<f64> = 1e-3..1e12;

/// Up to this many entries, a tensor is too small to be worth compressing.
const SMALL: usize = 1 << 8;

/// A row of fewer entries than this is short: it cannot keep a vector's pipeline full.
const SHORT_ROW: usize = 48;

/// The most entries of a core that is fitted in SIMD lanes. Eight such cores fit the L2 cache.
const LANES_CORE: usize = 4096;
/// The largest mode of a compressed tensor that is fitted in lanes.
const LANES_COMPRESSED_MODE: usize = 256;

/// A `CowArray`, spelt out so that it is covariant in its lifetime.
type Entries<'a> = ArrayBase<CowRepr<'a, f64>, IxDyn, f64>;

pub(super) struct Data<'a> {
    /// The tensor as it was given; NaN marks a missing entry.
    given: Entries<'a>,
    norm: f64,
    /// The mean of the scaled entries.
    pub mean: f64,
    /// The kernels fit `given / scale`.
    pub scale: f64,
    pub has_missing: bool,
    /// Mode n lies along `axes[n]` of `core`, and axis n holds mode `axes[n]`.
    pub axes: Vec<usize>,
    /// For each compressed axis, the orthonormal rows that span it.
    pub bases: Vec<Option<Array2<f64>>>,
    /// The scaled tensor in those bases, row-major.
    pub core: Entries<'a>,
}

impl<'a> Data<'a> {
    /// The tensor, compressed wherever that loses nothing.
    pub fn new(x: ArrayViewD<'a, f64>) -> Self {
        let mut data = Self::scaled(x);
        if !data.has_missing && data.core.len() > SMALL && data.core.ndim() > 2 {
            for n in 0..data.core.ndim() {
                if let Some((basis, core)) = compress(data.core.view(), n) {
                    (data.bases[n], data.core) = (Some(basis), core.into());
                }
            }
        }
        data.with_long_rows()
    }

    /// The tensor, scaled but not compressed. Fits from `new` must agree with fits from this.
    pub fn scaled(x: ArrayViewD<'a, f64>) -> Self {
        let present = || x.iter().filter(|x| !x.is_nan());
        let (count, sum, squares) =
            present().fold((0, 0.0, 0.0), |(n, s, q), x| (n + 1, s + x, q + x * x));
        let typical = (squares / count as f64).sqrt();
        let is_plain = PLAIN_SCALES.contains(&typical) || !typical.is_normal();
        let scale = if is_plain { 1.0 } else { typical.log2().round().exp2() };
        let given = row_major(x.into());
        let core = if is_plain { given.clone() } else { (&given / scale).into() };
        Self {
            norm: squares.sqrt(),
            mean: sum / count as f64 / scale,
            scale,
            has_missing: count < given.len(),
            axes: (0..given.ndim()).collect(),
            bases: vec![None; given.ndim()],
            given,
            core,
        }
    }

    /// Vectors run along the last axis, so a short one changes places with the longest.
    fn with_long_rows(mut self) -> Self {
        let (shape, last) = (self.core.shape(), self.core.ndim() - 1);
        let longest = (0..=last).max_by_key(|&n| shape[n]).unwrap_or(last);
        if self.layout() == Layout::Rows
            && shape[last] < SHORT_ROW
            && 2 * shape[last] <= shape[longest]
        {
            self.axes.swap(longest, last);
            self.bases.swap(longest, last);
            self.core.swap_axes(longest, last);
            self.core = row_major(self.core);
        }
        self
    }

    pub fn shape(&self) -> &[usize] {
        self.given.shape()
    }

    /// Short rows cannot fill a vector, so small problems share vectors, a lane each.
    pub fn layout(&self) -> Layout {
        let longest =
            if self.core.len() < self.given.len() { LANES_COMPRESSED_MODE } else { SHORT_ROW };
        let is_small = self.core.len() <= LANES_CORE && self.shape().iter().all(|&n| n <= longest);
        if is_small { Layout::Lanes } else { Layout::Rows }
    }

    /// Whether one program can serve both.
    pub fn is_arranged_like(&self, other: &Data<'_>) -> bool {
        (self.shape(), self.core.shape(), self.has_missing, &self.axes)
            == (other.shape(), other.core.shape(), other.has_missing, &other.axes)
    }

    /// The relative error of a model of the tensor as it was given.
    pub fn error(&self, model: &Iterate) -> f64 {
        let values = self.given.as_slice().expect("the tensor is row-major");
        residual_sum_of_squares(values, &model.as_cp()).sqrt() / self.norm.max(f64::MIN_POSITIVE)
    }
}

fn row_major(x: Entries<'_>) -> Entries<'_> {
    if x.is_standard_layout() { x } else { x.as_standard_layout().into_owned().into() }
}
