//! Where a model misses the data, and whether its components are trilinear.

use ndarray::Array2;

use crate::linalg::{Dense, Svd, cp_entries, row_major};
use crate::{Model, Result, Tensor, residual};

/// The most entries, rank to the power of the order, of a core that is examined.
const MAX_CORE: usize = 1 << 22;

/// A factor's singular values below this share of its largest count as zero.
const CUTOFF: f64 = 1e-8;

impl Model {
    /// For each mode and each of its slices, the root-mean-square residual over
    /// the entries that are present, in the units of the data.
    ///
    /// # Errors
    /// Refuses a tensor of another shape.
    pub fn slice_residuals(&self, x: &Tensor<'_>) -> Result<Vec<Vec<f64>>> {
        self.check_shape(x)?;
        // For each slice, its sum of squares and its count of entries.
        let mut sums: Vec<_> = x.shape().iter().map(|&size| vec![(0.0, 0.0); size]).collect();
        let (last, leading) = sums.split_last_mut().expect("a tensor has modes");
        let length = last.len();
        let mut fibres = x.values().chunks_exact(length).enumerate();
        residual::for_each_block(&self.weighted_factors(), |block| {
            for (model, (mut index, data)) in block.chunks_exact(length).zip(&mut fibres) {
                let (mut squares, mut count) = (0.0, 0.0);
                for ((x, y), sum) in
                    data.iter().zip(model).zip(&mut *last).filter(|((x, _), _)| !x.is_nan())
                {
                    *sum = (sum.0 + (x - y).powi(2), sum.1 + 1.0);
                    (squares, count) = (squares + (x - y).powi(2), count + 1.0);
                }
                for slices in leading.iter_mut().rev() {
                    let size = slices.len();
                    let sum = &mut slices[index % size];
                    (*sum, index) = ((sum.0 + squares, sum.1 + count), index / size);
                }
            }
        });
        let root_mean = |&(squares, count): &(f64, f64)| (squares / count).sqrt();
        Ok(sums.iter().map(|slices| slices.iter().map(root_mean).collect()).collect())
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
        // With A = U·Σ·Vᵀ in each mode, ‖G − I‖ = ‖X ×ᵢ Σ⁻¹Uᵀ − I ×ᵢ Vᵀ‖.
        let mut modes: Vec<_> = (0..order).collect();
        modes.sort_by_key(|&mode| std::cmp::Reverse((x.shape()[mode], mode)));
        let core = modes.into_iter().fold(filled(x, &factors), |core, mode| {
            core.contract(mode, &(&svds[mode].u / &svds[mode].values), false)
        });
        let rotations: Vec<_> = svds.iter().map(|svd| row_major(&svd.v.t())).collect();
        let ideal = cp_entries(&rotations, false);
        let squares: f64 = core.values.iter().zip(&ideal).map(|(g, i)| (g - i).powi(2)).sum();
        Ok(Some(100.0 * (1.0 - squares / rank as f64)).filter(|percent| percent.is_finite()))
    }
}

/// The tensor, with the model's values where entries are missing.
pub(crate) fn filled<'a>(x: &'a Tensor<'_>, factors: &[Array2<f64>]) -> Dense<'a> {
    if x.missing() == 0 {
        return Dense::of(x);
    }
    let (mut values, _) = residual::expand(factors).into_raw_vec_and_offset();
    values.iter_mut().zip(x.values()).filter(|(_, x)| !x.is_nan()).for_each(|(y, &x)| *y = x);
    Dense::new(x.shape(), values)
}
