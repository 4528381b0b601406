//! Fitting around missing entries, with a solver for complete tensors.
//!
//! Each iteration fits Y = T + α·(X − T where present), for the current model
//! T. With α = 1 this is expectation–maximisation, which never raises the
//! error but is slow. The Barzilai–Borwein α is the inverse of the share of the
//! last move that fell on present entries, which is what that move lacked.

use super::stopping::{Limits, Watch};
use crate::linalg::Dense;
use crate::{Stop, Tensor};

/// A long step overshoots where much is present, and the next one mends that. So
/// a step may raise the squared error, to this multiple of the lowest so far.
const LEEWAY: f64 = 2.0;

const MAX_STEP: f64 = 1000.0;

/// A model of X/‖X‖ that can be moved towards a complete tensor.
pub(crate) trait Approximation: Clone {
    /// Moves towards `y`, which lies at the squared distance `squares`.
    fn improve(&mut self, y: Dense<'_>, squares: f64, parallel: bool);

    /// The model's entries in row-major order.
    fn expand(&self, parallel: bool) -> Vec<f64>;
}

/// Fits `model` to the entries of X/‖X‖ that are present, showing `observe` the
/// best model and its squared error after each iteration. Returns that error, and why it stopped.
pub(crate) fn fit_present<A: Approximation>(
    x: &Tensor<'_>,
    model: &mut A,
    limits: Limits,
    parallel: bool,
    mut observe: impl FnMut(&A, f64),
) -> (f64, Stop) {
    let scale = x.norm().recip();
    let (mut current, mut entries) = (model.clone(), model.expand(parallel));
    let [mut squares, ..] = compare(x.values(), scale, &entries, &entries);
    let mut lowest = squares;
    let (mut step, mut filled) = (share_present(x).recip(), vec![0.0; entries.len()]);
    let mut watch = Watch::new(limits);
    loop {
        for ((y, &x), &t) in filled.iter_mut().zip(x.values()).zip(&entries) {
            *y = t + where_present(x, step * (x * scale - t));
        }
        let mut next = current.clone();
        next.improve(Dense::new(x.shape(), &filled), step * step * squares, parallel);
        let next_entries = next.expand(parallel);
        let [after, moved, moved_present] = compare(x.values(), scale, &next_entries, &entries);
        if step == 1.0 || after <= LEEWAY * lowest {
            (current, entries, squares) = (next, next_entries, after);
            step = if moved_present > 0.0 {
                (moved / moved_present).clamp(1.0, MAX_STEP)
            } else {
                1.0
            };
        } else {
            step = (step / 4.0).max(1.0);
        }
        if squares < lowest {
            (*model, lowest) = (current.clone(), squares);
        }
        observe(model, lowest);
        if let Some(stop) = watch.check(after) {
            return (lowest, stop);
        }
    }
}

/// The squares of: the residual of `new`, its move from `old`, and that move where x is present.
fn compare(x: &[f64], scale: f64, new: &[f64], old: &[f64]) -> [f64; 3] {
    let mut sums = [[0.0; 4]; 3];
    let mut add = |lane: usize, x: f64, new: f64, old: f64| {
        let (residual, moved) = ((x * scale - new).powi(2), (new - old).powi(2));
        sums[0][lane] += where_present(x, residual);
        sums[1][lane] += moved;
        sums[2][lane] += where_present(x, moved);
    };
    let blocks =
        x.as_chunks::<4>().0.iter().zip(new.as_chunks::<4>().0).zip(old.as_chunks::<4>().0);
    for ((x, new), old) in blocks {
        (0..4).for_each(|lane| add(lane, x[lane], new[lane], old[lane]));
    }
    (x.len() / 4 * 4..x.len()).for_each(|i| add(0, x[i], new[i], old[i]));
    sums.map(|lanes| lanes.iter().sum())
}

/// `value`, or 0 if x is missing, with no branch for scattered gaps to mislead.
fn where_present(x: f64, value: f64) -> f64 {
    f64::from_bits(value.to_bits() & u64::from(x.is_nan()).wrapping_sub(1))
}

pub(crate) fn share_present(x: &Tensor<'_>) -> f64 {
    1.0 - x.missing() as f64 / x.values().len() as f64
}
