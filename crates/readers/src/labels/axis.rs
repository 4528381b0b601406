//! Positions on an axis, and when two are the same.

use super::order;

/// Two positions match if they differ by less than this fraction of the step to the nearest
/// neighbour. An instrument's grid drifts by hundredths of a step, and a shifted grid differs by
/// half a step.
pub(crate) const TOLERANCE: f64 = 0.1;

/// Whether numbers are finite and rise or fall strictly, as those of an axis do.
pub(crate) fn is_axis(numbers: &[f64]) -> bool {
    numbers.iter().all(|x| x.is_finite())
        && (numbers.is_sorted_by(|a, b| a < b) || numbers.is_sorted_by(|a, b| a > b))
}

/// Whether two axes have the same positions, in the same order, to well within a step.
pub(crate) fn agree(ours: &[f64], theirs: &[f64]) -> bool {
    ours.len() == theirs.len()
        && (ours == theirs
            || pair(ours, theirs, true).iter().enumerate().all(|(k, &other)| other == Some(k)))
}

/// For each position in `ours`, the index of its match in `theirs`. A repeated position has none.
pub(crate) fn pair(ours: &[f64], theirs: &[f64], may_drift: bool) -> Vec<Option<usize>> {
    let order = order::by_value(theirs);
    let (our_steps, their_steps) = (steps(ours, &order::by_value(ours)), steps(theirs, &order));
    let partner = |(&x, our_step): (&f64, f64)| {
        let above = order.partition_point(|&k| theirs[k] < x);
        order[above.saturating_sub(1)..].iter().take(2).copied().find(|&k| {
            let (y, step) = (theirs[k], our_step.min(their_steps[k]));
            // Whole numbers may be identifiers, and those do not drift.
            let is_near = step.is_finite()
                && (x - y).abs() < TOLERANCE * step
                && (x.fract() != 0.0 || y.fract() != 0.0);
            step > 0.0 && (x == y || may_drift && (is_near || same_single(x, y)))
        })
    };
    ours.iter().zip(our_steps).map(partner).collect()
}

/// Each position's distance to its nearest neighbour.
fn steps(axis: &[f64], order: &[usize]) -> Vec<f64> {
    let mut steps = vec![f64::INFINITY; axis.len()];
    for pair in order.windows(2) {
        let step = axis[pair[1]] - axis[pair[0]];
        pair.iter().for_each(|&k| steps[k] = steps[k].min(step));
    }
    steps
}

/// Whether two numbers, neither of them whole, are equal in single precision.
pub(super) fn same_single(a: f64, b: f64) -> bool {
    a.fract() != 0.0 && b.fract() != 0.0 && a as f32 == b as f32
}

/// The numbers that were meant, if all were kept in single precision: 0.1, not 0.10000000149.
pub(crate) fn as_meant(mut axis: Vec<f64>) -> Vec<f64> {
    if axis.iter().all(|&x| f64::from(x as f32) == x) {
        for x in axis.iter_mut().filter(|x| x.fract() != 0.0) {
            *x = (*x as f32).to_string().parse().unwrap_or(*x);
        }
    }
    axis
}
