//! Where a model misses the data, and which slices have the most influence on it.

use crate::linalg::{Svd, unit_columns};
use crate::{Model, Result, SliceSums, Tensor};

/// Singular values below this share of the largest give no leverage. A fit leaves dependent columns
/// about this far from exact dependence.
const DEPENDENT: f64 = 1e-5;

impl Model {
    /// For each mode and each of its slices, the root-mean-square residual over
    /// the entries that are present, in the units of the data.
    ///
    /// # Errors
    /// Refuses a tensor of another shape.
    pub fn slice_residuals(&self, x: &Tensor<'_>) -> Result<Vec<Vec<f64>>> {
        let root_mean = |sums: &SliceSums| (sums.residual / sums.present.max(1.0)).sqrt();
        Ok(self
            .slice_sums(x)?
            .iter()
            .map(|slices| slices.iter().map(root_mean).collect())
            .collect())
    }

    /// For each mode and each of its slices, the sums over the entries that are present.
    ///
    /// # Errors
    /// Refuses a tensor of another shape.
    pub fn slice_sums(&self, x: &Tensor<'_>) -> Result<Vec<Vec<SliceSums>>> {
        self.check_shape(x)?;
        x.slice_sums(&self.weighted_factors())
    }

    /// For each mode, each slice's leverage, from 0 to 1: the diagonal of the projection onto the
    /// columns of F·B.
    pub fn leverages(&self) -> Vec<Vec<f64>> {
        let of_mode = |a| {
            let u = Svd::truncated(&unit_columns(a).0, usize::MAX, DEPENDENT).u;
            u.rows().into_iter().map(|row| row.dot(&row).min(1.0)).collect()
        };
        self.factors().iter().map(of_mode).collect()
    }
}
