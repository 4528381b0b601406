//! Whether the residuals are independent from entry to entry.

use ndarray::{ArrayD, Axis};
use nncandelinc::{Model, Noise};
use nncandelinc_stats::median;

use super::sample::Sample;
use crate::Result;
use crate::prepare::Prepared;

/// Residuals are clipped at this many times their median size, so that spikes hide no dependence.
const LARGEST: f64 = 6.0;

/// Slices are dependent if their squared inner products sum to more than this many times the sum
/// expected of independent entries.
const DEPENDENT: f64 = 1.5;
/// The margin that is added to `DEPENDENT`, in standard errors.
const SPARE: f64 = 5.0;

pub(crate) fn are_dependent(data: &Prepared<'_>, model: &Model, noise: Noise) -> Result<bool> {
    let sample = Sample::middle(data)?;
    let fitted = sample.part_of(model)?.to_array();
    let mut residual = &sample.array - &fitted;
    let largest =
        LARGEST * median(residual.iter().map(|r| r.abs()).filter(|&r| r > 0.0)).unwrap_or(0.0);
    // The residuals of counts are skewed, and would lose their mean of zero if they were cut off.
    let rate = fitted.mean().unwrap_or(0.0);
    residual.zip_mut_with(&fitted, |r, m| {
        *r = if noise == Noise::Counts {
            *r / (m + rate).sqrt()
        } else {
            r.clamp(-largest, largest)
        };
        *r = if r.is_finite() { *r } else { 0.0 };
    });
    Ok((0..residual.ndim()).any(|mode| are_slices_dependent(&residual, mode)))
}

/// For independent entries of mean zero and any variances, the square of two slices' inner product
/// has the same mean as the inner product of their squares (Chen, Zhang and Zhong, 2010).
fn are_slices_dependent(residual: &ArrayD<f64>, mode: usize) -> bool {
    let mut slices = residual.view();
    slices.swap_axes(0, mode);
    let size = slices.len_of(Axis(0));
    let unfolding =
        slices.to_shape((size, residual.len() / size)).expect("the entries are as many");
    let rows = if size <= unfolding.ncols() { unfolding.view() } else { unfolding.t() };
    let (products, squares) = (rows.dot(&rows.t()), rows.pow2());
    let found = products.pow2().sum() - products.diag().pow2().sum();
    let by_chance = squares.sum_axis(Axis(0)).pow2().sum() - squares.pow2().sum();
    let pairs = (rows.nrows() * (rows.nrows() - 1) / 2) as f64;
    pairs > 0.0 && found > by_chance * (DEPENDENT + SPARE * (2.0 / pairs).sqrt())
}
