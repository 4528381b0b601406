//! Whether a new slice's residual is like those of the training data.

use crate::check::ROUNDING;
use nncandelinc_stats::median;

use crate::check::slices::Usual;
use crate::fitted::{Analysis, array};
use crate::record::Record;

/// A slice is unexplained above this many times the usual residual, if the training residuals vary
/// little.
const UNEXPLAINED: f64 = 2.0;

/// If the training residuals vary more, the limit is this many robust standard deviations above the
/// usual residual, on a logarithmic scale.
const DEVIATIONS: f64 = 3.5;

/// The median absolute deviation of a normal variable, in standard deviations.
const MAD: f64 = 0.6745;

impl Analysis {
    /// Whether the model explains each new slice. `is_scaled` says that this mode was normalised in
    /// training. The new slices are never normalised along it.
    pub(super) fn explained(
        &self,
        mode: usize,
        residuals: &[f64],
        sizes: &[f64],
        is_scaled: bool,
    ) -> Vec<bool> {
        let Record { norm, shape, missing_entries, relative_error, .. } = &self.record;
        // Fits of the first release have no slice sizes, and may lack residuals. Use the whole
        // tensor's root mean squares in their place.
        let present = shape.iter().map(|&n| n as f64).product::<f64>() - *missing_entries as f64;
        let mean_size = vec![norm / present.sqrt(); shape[mode]];
        let mean_residual = vec![relative_error * mean_size[0]; shape[mode]];
        let mut trained_sizes = self.vector(array::RMS, mode).unwrap_or(&mean_size).to_vec();
        let mut trained = self.residuals(mode).unwrap_or(&mean_residual).to_vec();
        if let Some(scaling) = self.scaling().filter(|_| is_scaled) {
            for ((residual, size), scale) in
                trained.iter_mut().zip(&mut trained_sizes).zip(scaling.scales)
            {
                (*residual, *size) = (*residual * scale, *size * scale);
            }
        }
        let usual = Usual::of(&trained, &trained_sizes);
        let logs =
            trained.iter().zip(&trained_sizes).map(|(&r, &size)| usual.excess(r, size).ln().abs());
        let spread =
            if *relative_error < ROUNDING { 0.0 } else { median(logs).unwrap_or(0.0) / MAD };
        let limit = UNEXPLAINED.max((DEVIATIONS * spread).exp());
        residuals.iter().zip(sizes).map(|(&r, &size)| usual.excess(r, size) <= limit).collect()
    }
}
