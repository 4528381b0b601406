//! One reading of a dense tensor, as a sum over its blocks.

use ndarray::{ArrayViewD, ArrayViewMutD, Slice, s};

use super::census::{Census, present_in_slices, refuse_infinite, slice_totals};
use super::hiding::Hiding;
use super::shape::index_at;
use super::slabs::slabs;
use crate::linalg::residual_sum_of_squares;
use crate::linalg::{Dense, Matrix, Mttkrp, add_scaled, entries, for_each_block};
use crate::{Error, Result};

/// The most entries that are worked on at once: 2 MB, for the second-level cache.
const SLAB: usize = 1 << 18;

/// Sums over the entries of one slice that are present.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct SliceSums {
    /// How many there are.
    pub present: f64,
    /// The sum of squares of the data.
    pub data: f64,
    /// The sum of squares of the residual.
    pub residual: f64,
}

/// What a pass finds. R is the tensor less the pass's model, and zero where entries are missing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// The totals of the census, and the entries that each slice has.
    Census,
    /// No result. It fails at an infinite entry, and reports the index.
    Finite,
    /// The residual sum of squares of each of several models, which the matrices list.
    Errors,
    /// For each mode, its slices' counts, then their sums of squares of the data, then of R.
    Slices,
    /// Each mode's MTTKRP of R with the matrices.
    Contraction,
    /// R times each matrix transposed, where an empty matrix keeps its mode whole. Then ‖R‖².
    Projection,
}

/// A question about a tensor whose answer is small, and is a sum over its blocks.
/// See [`Blocks`](crate::Blocks).
#[derive(Debug, Clone, PartialEq)]
pub struct Pass {
    pub(super) kind: Kind,
    pub(super) shape: Vec<usize>,
    pub(super) hiding: Option<Hiding>,
    /// The CP factors of a model; none for a model of zero.
    pub(super) model: Vec<Matrix>,
    /// Row-major matrices that cycle through the modes, each with a row for each slice of its mode.
    pub(super) matrices: Vec<Matrix>,
}

impl Pass {
    /// The total of no blocks.
    pub fn zeros(&self) -> Vec<f64> {
        vec![0.0; self.len()]
    }

    pub(super) fn len(&self) -> usize {
        let slices: usize = self.shape.iter().sum();
        match self.kind {
            Kind::Census => Census::TOTALS + slices,
            Kind::Finite => 1,
            Kind::Errors => self.matrices.len() / self.shape.len(),
            Kind::Slices => 3 * slices,
            Kind::Contraction => slices * self.matrices[0].ncols(),
            Kind::Projection => self.core_shape().iter().product::<usize>() + 1,
        }
    }

    pub(super) fn core_shape(&self) -> Vec<usize> {
        let size = |(u, &size): (&Matrix, &usize)| if u.is_empty() { size } else { u.ncols() };
        self.matrices.iter().zip(&self.shape).map(size).collect()
    }

    /// Adds to `total` the share of the block whose first entry lies at `origin`.
    /// NaN marks a missing entry. A contiguous block, in any order of axes, is not copied.
    ///
    /// # Errors
    /// Refuses a block that lies outside the tensor, and an infinite entry.
    pub fn add(
        &self,
        block: ArrayViewD<'_, f64>,
        origin: &[usize],
        total: &mut [f64],
    ) -> Result<()> {
        let (order, shape) = (self.shape.len(), &self.shape);
        let is_inside = |n: usize| origin[n].saturating_add(block.shape()[n]) <= shape[n];
        if (block.ndim(), origin.len()) != (order, order) || !(0..order).all(is_inside) {
            let block = block.shape();
            return Err(Error::Shape(format!(
                "a block of {block:?} at {origin:?} is not in {shape:?}"
            )));
        }
        if total.len() != self.len() {
            return Err(Error::Shape(format!("the total must have {} numbers", self.len())));
        }
        let mut modes: Vec<_> = (0..order).collect();
        modes.sort_by_key(|&mode| std::cmp::Reverse(block.strides()[mode].unsigned_abs()));
        let block = block.permuted_axes(&modes[..]);
        for (corner, sizes) in slabs(block.shape(), SLAB) {
            let range = |axis: usize| corner[axis]..corner[axis] + sizes[axis];
            let mut x = Dense::of(block.slice_each_axis(|a| Slice::from(range(a.axis.index()))));
            let firsts: Vec<_> =
                modes.iter().zip(&corner).map(|(&mode, i)| origin[mode] + i).collect();
            if let Some(hiding) = self.hiding {
                let axes =
                    (0..order).map(|axis| (modes[axis], firsts[axis]..firsts[axis] + sizes[axis]));
                hiding.apply(x.values.to_mut(), &axes.collect::<Vec<_>>());
            }
            self.add_slab(&Slab { x, modes: &modes, firsts }, total)?;
        }
        Ok(())
    }

    fn add_slab(&self, slab: &Slab<'_>, total: &mut [f64]) -> Result<()> {
        let Slab { x, modes, firsts } = slab;
        // Adds each axis's values to its mode's part of `total`, which has `width` for a slice.
        let add_by_mode = |total: &mut [f64], width: usize, values: Vec<Vec<f64>>| {
            for ((&mode, first), values) in modes.iter().zip(firsts).zip(values) {
                let slice = self.shape[..mode].iter().sum::<usize>() + first;
                add_scaled(&mut total[slice * width..], 1.0, &values);
            }
        };
        match self.kind {
            Kind::Census => {
                let census = Census::of_array(&x.shape, &x.values);
                add_scaled(total, 1.0, &census.totals());
                add_by_mode(&mut total[Census::TOTALS..], 1, census.slices);
            }
            Kind::Finite => refuse_infinite(&x.values, &|offset| slab.index(offset))?,
            Kind::Errors => {
                for (sum, model) in total.iter_mut().zip(self.matrices.chunks(modes.len())) {
                    *sum += residual_sum_of_squares(&x.values, &slab.rows(model));
                }
            }
            Kind::Slices => {
                let square = |x: f64| if x.is_nan() { 0.0 } else { x * x };
                let sums = [
                    present_in_slices(&x.shape, &x.values),
                    slice_totals(&x.shape, &x.values, square),
                    slice_totals(&x.shape, &slab.residual(&self.model).values, square),
                ];
                let parts = total.chunks_exact_mut(total.len() / sums.len());
                parts.zip(sums).for_each(|(total, sums)| add_by_mode(total, 1, sums));
            }
            Kind::Contraction => {
                let (residual, factors) = (slab.residual(&self.model), slab.rows(&self.matrices));
                let (mut mttkrp, factors) =
                    (Mttkrp::new(&residual, false), Vec::from_iter(&factors));
                let sums =
                    (0..modes.len()).map(|axis| entries(&mttkrp.along(axis, &factors)).to_vec());
                add_by_mode(total, factors[0].ncols(), sums.collect());
            }
            Kind::Projection => self.add_projection(slab, total),
        }
        Ok(())
    }

    fn add_projection(&self, slab: &Slab<'_>, total: &mut [f64]) {
        let (sum_of_squares, core) = total.split_last_mut().expect("a total has numbers");
        let residual = slab.residual(&self.model);
        *sum_of_squares += residual.squared_norm();
        let bases = slab.rows(&self.matrices).into_iter().map(|u| (!u.is_empty()).then_some(u));
        let bases: Vec<_> = bases.collect();
        let part = residual.project(&bases, false).into_array();
        let core = ArrayViewMutD::from_shape(self.core_shape(), core).expect("the total's length");
        let mut core = core.permuted_axes(slab.modes);
        let mut place = core.slice_each_axis_mut(|axis| match axis.axis.index() {
            axis if bases[axis].is_some() => Slice::from(..),
            axis => Slice::from(slab.firsts[axis]..slab.firsts[axis] + slab.x.shape[axis]),
        });
        place += &part;
    }
}

/// A part of a block, with its axes in the order of memory.
struct Slab<'a> {
    x: Dense<'a>,
    /// The mode along each axis, and the first of its slices here.
    modes: &'a [usize],
    firsts: Vec<usize>,
}

impl Slab<'_> {
    /// For each axis, the rows that it covers of its mode's matrix.
    fn rows(&self, matrices: &[Matrix]) -> Vec<Matrix> {
        let axes = self.modes.iter().zip(&self.firsts).zip(&self.x.shape);
        axes.map(|((&mode, &first), size)| match &matrices[mode] {
            whole if whole.is_empty() => whole.clone(),
            matrix => matrix.slice(s![first..first + size, ..]).to_owned(),
        })
        .collect()
    }

    fn residual(&self, model: &[Matrix]) -> Dense<'_> {
        let x = &self.x.values;
        let where_present = |x: f64| if x.is_nan() { 0.0 } else { x };
        if model.is_empty() {
            return match x.iter().fold(false, |any, x| any | x.is_nan()) {
                true => {
                    Dense::new(&self.x.shape, Vec::from_iter(x.iter().map(|&x| where_present(x))))
                }
                false => self.x.borrowed(),
            };
        }
        let mut residual = Vec::with_capacity(x.len());
        for_each_block(&self.rows(model), &mut |block| {
            let pairs = x[residual.len()..].iter().zip(block);
            residual.extend(pairs.map(|(x, model)| where_present(x - model)));
        });
        Dense::new(&self.x.shape, residual)
    }

    /// The index in the tensor of one of the slab's values.
    fn index(&self, offset: usize) -> Vec<usize> {
        let mut index = vec![0; self.modes.len()];
        for (axis, i) in index_at(&self.x.shape, offset).into_iter().enumerate() {
            index[self.modes[axis]] = self.firsts[axis] + i;
        }
        index
    }
}
