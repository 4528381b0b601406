//! Where a model misses the data, and whether its components are trilinear.

use crate::linalg::{Svd, row_major, unit_columns};
use crate::{Model, Result, SliceSums, Tensor};

/// The most entries, rank to the power of the order, of a core that is examined.
const MAX_CORE: usize = 1 << 22;

/// A factor's singular values below this share of its largest count as zero.
const CUTOFF: f64 = 1e-8;

/// A fit leaves dependent columns this far from dependence, so weaker directions give no leverage.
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

    /// Bro and Kiers's core consistency, in percent: 100·(1 − ‖G − I‖²/r).
    ///
    /// G is the least-squares Tucker core for the model's factors, with the
    /// weights spread evenly over the modes, and I is the diagonal core of CP.
    /// Near 100, interactions between components would explain nothing more;
    /// far below, there are too many components or the data are not multilinear.
    /// Where factors are linearly dependent, many cores fit equally well, and G
    /// is the one nearest to I. Missing entries take the model's values.
    ///
    /// `None` if a component has vanished, or if G would exceed four million entries.
    ///
    /// # Errors
    /// Refuses a tensor of another shape.
    pub fn core_consistency(&self, x: &Tensor<'_>) -> Result<Option<f64>> {
        self.check_shape(x)?;
        let (rank, order) = (self.rank(), x.order());
        let too_large = rank.checked_pow(order as u32).is_none_or(|size| size > MAX_CORE);
        if too_large || self.weights().iter().any(|&w| w == 0.0) {
            return Ok(None);
        }
        let model = self.clone().canonical();
        let spread = model.weights().mapv(|w| w.powf(1.0 / order as f64));
        let factors: Vec<_> = model.factors().iter().map(|a| row_major(a) * &spread).collect();
        let svds: Vec<_> = factors.iter().map(|a| Svd::truncated(a, rank, CUTOFF)).collect();
        if svds.iter().any(|svd| svd.values.is_empty()) || spread.iter().any(|&w| w == 0.0) {
            return Ok(None);
        }
        // With A = U·Σ·Vᵀ in each mode, ‖G − I‖ = ‖(X − model) ×ᵢ Σ⁻¹Uᵀ‖.
        let inverses: Vec<_> = svds.into_iter().map(|svd| Some(svd.u / &svd.values)).collect();
        let (deviation, _) = x.project_residual(&factors, &inverses, false)?;
        let percent = 100.0 * (1.0 - deviation.squared_norm() / rank as f64);
        Ok(percent.is_finite().then_some(percent))
    }
}
