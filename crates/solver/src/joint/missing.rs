//! Fitting around missing entries, with a solver for complete tensors.
//!
//! Each iteration fits Y = T + α·(X − T where present), for the current model
//! T. With α = 1 this is expectation–maximisation, which never raises the
//! error but is slow. The Barzilai–Borwein α is the inverse of the share of the
//! last move that fell on present entries, which is what that move lacked.

use super::stopping::{Limits, Watch};
use crate::linalg::Dense;
use crate::{Stop, Tensor};

/// A step may raise the error, but not above the worst of this many before it.
const MEMORY: usize = 5;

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
    let (mut lowest, mut recent) = (squares, [squares; MEMORY]);
    let (mut step, mut filled) = (1.0, vec![0.0; entries.len()]);
    let mut watch = Watch::new(limits, MEMORY);
    loop {
        for ((y, &x), &t) in filled.iter_mut().zip(x.values()).zip(&entries) {
            *y = t + if x.is_nan() { 0.0 } else { step * (x * scale - t) };
        }
        let mut next = current.clone();
        next.improve(Dense::new(x.shape(), &filled), step * step * squares, parallel);
        let next_entries = next.expand(parallel);
        let [after, moved, moved_present] = compare(x.values(), scale, &next_entries, &entries);
        if step == 1.0 || recent.iter().any(|&before| after <= before) {
            (current, entries, squares) = (next, next_entries, after);
            recent.rotate_left(1);
            recent[MEMORY - 1] = after;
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
        if let Some(stop) = watch.check(lowest) {
            return (lowest, stop);
        }
    }
}

/// The squares of: the residual of `new`, its move from `old`, and that move where x is present.
fn compare(x: &[f64], scale: f64, new: &[f64], old: &[f64]) -> [f64; 3] {
    let mut sums = [[0.0; 4]; 3];
    let mut add = |lane: usize, x: f64, new: f64, old: f64| {
        let (residual, moved) = ((x * scale - new).powi(2), (new - old).powi(2));
        sums[0][lane] += if x.is_nan() { 0.0 } else { residual };
        sums[1][lane] += moved;
        sums[2][lane] += if x.is_nan() { 0.0 } else { moved };
    };
    let blocks =
        x.as_chunks::<4>().0.iter().zip(new.as_chunks::<4>().0).zip(old.as_chunks::<4>().0);
    for ((x, new), old) in blocks {
        (0..4).for_each(|lane| add(lane, x[lane], new[lane], old[lane]));
    }
    (x.len() / 4 * 4..x.len()).for_each(|i| add(0, x[i], new[i], old[i]));
    sums.map(|lanes| lanes.iter().sum())
}
