//! Scans that each list their own wavelengths, as the columns of one table.

use crate::ModeInfo;
use crate::labels::axis::{self, TOLERANCE};
use crate::labels::order;
use crate::sheet::Grid;

#[derive(Default)]
pub(super) struct Scan {
    pub wavelengths: Vec<f64>,
    pub values: Vec<f64>,
}

/// The scans side by side. Where one starts late or ends early, its entries are missing.
/// `None` if they do not lie on one grid.
pub(super) fn join(scans: &[Scan], name: &str, columns: ModeInfo) -> Option<Grid> {
    let first = &scans.first()?.wavelengths;
    let is_shared = scans.iter().all(|scan| axis::agree(&scan.wavelengths, first));
    let wavelengths = if is_shared { first.clone() } else { union(scans)? };
    let mut values = vec![f64::NAN; wavelengths.len().checked_mul(scans.len())?];
    for (column, scan) in scans.iter().enumerate() {
        for (row, &value) in
            axis::pair(&scan.wavelengths, &wavelengths, true).iter().zip(&scan.values)
        {
            values[(*row)? * scans.len() + column] = value;
        }
    }
    let shape = [wavelengths.len(), scans.len()];
    Some(Grid {
        shape,
        values,
        modes: [ModeInfo::from_axis(name, unblurred(wavelengths)), columns],
    })
}

/// The union of the scans' wavelengths, or `None` if they do not lie on one grid.
fn union(scans: &[Scan]) -> Option<Vec<f64>> {
    let steps = scans.iter().flat_map(|scan| scan.wavelengths.windows(2));
    let step = steps.fold(f64::INFINITY, |step, pair| step.min((pair[1] - pair[0]).abs()));
    let all: Vec<_> = scans.iter().flat_map(|scan| &scan.wavelengths).copied().collect();
    let mut union: Vec<_> = order::by_value(&all).iter().map(|&k| all[k]).collect();
    union.dedup_by(|later, earlier| *later - *earlier < TOLERANCE * step);
    let is_one_grid = union.windows(2).all(|pair| pair[1] - pair[0] > 0.75 * step);
    // Scans that hardly overlap would make a table of little but gaps.
    (is_one_grid && union.len() * scans.len() <= 20 * all.len()).then_some(union)
}

/// Removes the error of single precision: 232.0299988 becomes 232.03.
fn unblurred(wavelengths: Vec<f64>) -> Vec<f64> {
    axis::as_meant(wavelengths.iter().map(|&x| f64::from(x as f32)).collect())
}
