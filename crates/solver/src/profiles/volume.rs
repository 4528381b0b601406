//! The split whose F spans the cone of least volume: minimum-volume NMF (Fu, Huang and
//! Sidiropoulos, 2018).
//!
//! The volume is that of the simplex of F's columns, each scaled to a sum of 1. Nonnegativity is a
//! penalty, as in SISAL (Bioucas-Dias, 2009): the sum of squares that the product would lose if the
//! negative entries were set to zero. A soft penalty has few local minima. It is stiffened in
//! stages, until the negative entries that remain are within the noise.

use ndarray::Axis;

use super::split::{Shear, Split};
use crate::linalg::{
    Matrix, Svd, column_norms, dot, entries, ln, product, reciprocal, row_major, solve,
};
use crate::{Monitor, Result};

/// In the first stage, the penalty lets the cone cut about this share off a typical column of F·B.
const FIRST_CUT: f64 = 0.03;

/// Each stage divides the penalty's variance by this.
const STIFFER: f64 = 10.0;

/// The most starts.
const STARTS: usize = 4;
/// The stages that every start goes through. Only the best start continues after them.
const SHARED_STAGES: usize = 2;

/// The penalty's least variance, as a share of the variance that would cut off a whole column. A
/// stiffer stage would gain less than the rounding error.
const STIFFEST: f64 = 1e-7;

/// The share of the product that may be lost to rounding, in a fit that is exact.
const LOST_TO_ROUNDING: f64 = 1e-13;

/// The most steps in a stage.
const STEPS: usize = 60;
/// A stage ends when the predicted gain in log volume is below this.
const SETTLED: f64 = 3e-8;

/// Two starts whose logarithms of the volume are this close have found one cone.
const TIE: f64 = 1e-3;

/// A step is halved at most this often.
const HALVINGS: usize = 30;

/// The tightest nonnegative split, given noise of this `variance` in each entry of the product. The
/// squared change in the product is at most `most_lost`. The starts depend only on the product;
/// `given` itself is the fallback if they fail. `None` if that fails too.
pub(super) fn tightest(
    given: &Split,
    (variance, most_lost): (f64, f64),
    monitor: &Monitor,
) -> Result<Option<Split>> {
    let points = product(&given.f, &given.b);
    let (squares, count) = (dot(entries(&points), entries(&points)), points.ncols() as f64);
    // This stiffness comes from the likelihood of points spread uniformly over the cone.
    let stage = |variance: f64| Stage { stiffness: 0.5 / (count * variance) };
    let (first, last) =
        (FIRST_CUT * squares / (count * count), variance.max(STIFFEST * squares / (count * count)));
    let variances = Vec::from_iter(std::iter::successors(Some(first), |&v| {
        (v > last).then(|| last.max(v / STIFFER))
    }));
    let (shared, rest) = variances.split_at(SHARED_STAGES.min(variances.len()));
    let through = |mut split: Split, variances: &[f64]| -> Result<Split> {
        for &variance in variances {
            monitor.check()?;
            split = stage(variance).descend(split);
        }
        Ok(split)
    };

    let mut best: Option<(f64, Split)> = None;
    for start in starts(given, &points) {
        let split = through(start, shared)?;
        let value = stage(shared[shared.len() - 1]).value(&split);
        // A tie goes to the earlier start, so that rounding does not decide it.
        if value.is_finite() && best.as_ref().is_none_or(|(lowest, _)| value < lowest - TIE) {
            best = Some((value, split));
        }
    }
    // Noise puts some entries of the true F and B below zero, so allow half a variance for each.
    let unknowns = (given.f.len() + given.b.len()) as f64;
    let allowed = (0.5 * unknowns * variance).min(most_lost) + LOST_TO_ROUNDING.powi(2) * squares;
    let found = best.map(|(_, split)| (split, rest));
    let stiff = &variances[variances.len().saturating_sub(SHARED_STAGES)..];
    for (start, variances) in found.into_iter().chain([(given.clone(), stiff)]) {
        let mut split = through(start, variances)?;
        for _ in 0..STEPS {
            let clipped =
                Split { f: split.f.mapv(|x| x.max(0.0)), b: split.b.mapv(|x| x.max(0.0)) };
            if (product(&clipped.f, &clipped.b) - &points).pow2().sum() <= allowed {
                return Ok(Some(clipped));
            }
            let Some(nearer) = stage(last).restore(&split) else { break };
            split = nearer;
        }
    }
    Ok(None)
}

/// Starting cones made of the product's most extreme columns. Each is found by successive
/// projection from a different first column.
fn starts(given: &Split, points: &Matrix) -> Vec<Split> {
    let scaled = points * &points.sum_axis(Axis(0)).mapv(reciprocal);
    let extreme = |first: Option<usize>| {
        let (mut rest, mut chosen) = (scaled.clone(), Vec::new());
        for _ in 0..given.width() {
            let lengths = column_norms(&rest);
            let longest =
                (0..lengths.len()).max_by(|&i, &j| lengths[i].total_cmp(&lengths[j])).unwrap_or(0);
            let next = first.filter(|_| chosen.is_empty()).unwrap_or(longest);
            let unit = (&rest.column(next) * reciprocal(lengths[next])).insert_axis(Axis(1));
            rest -= &product(&unit, &product(&unit.t(), &rest));
            chosen.push(next);
        }
        chosen.sort_unstable();
        chosen
    };
    let sizes = column_norms(points);
    let mut largest = Vec::from_iter(0..sizes.len());
    largest.sort_by(|&i, &j| sizes[j].total_cmp(&sizes[i]));
    let mut choices: Vec<Vec<usize>> = Vec::new();
    for chosen in
        [None].into_iter().chain(largest.into_iter().take(2 * STARTS).map(Some)).map(extreme)
    {
        if choices.len() < STARTS && !choices.contains(&chosen) {
            choices.push(chosen);
        }
    }
    choices
        .iter()
        .map(|chosen| given.transformed(&row_major(&given.b.select(Axis(1), chosen))))
        .collect()
}

/// The logarithm of the volume, plus `stiffness` times the sum of squares that is cut off.
struct Stage {
    stiffness: f64,
}

impl Stage {
    fn value(&self, split: &Split) -> f64 {
        let (values, sums) = (Svd::new(&split.f).values, split.f.sum_axis(Axis(0)));
        if values.len() < split.width() || !sums.iter().all(|&sum| sum.is_normal() && sum > 0.0) {
            return f64::INFINITY;
        }
        values.iter().zip(&sums).map(|(value, sum)| ln(value / sum)).sum::<f64>()
            + self.penalty(split)
    }

    /// The penalty on negative entries. F has unit columns, so an entry of B needs no weight, and
    /// an entry of F is weighted by the norm of the matching row of B.
    fn penalty(&self, Split { f, b }: &Split) -> f64 {
        let cut = |x: f64| if x >= 0.0 { 0.0 } else { x * x };
        let of_f = f
            .columns()
            .into_iter()
            .zip(b.rows())
            .map(|(f, b)| f.fold(0.0, |sum, &x| sum + cut(x)) * b.dot(&b));
        self.stiffness * (of_f.sum::<f64>() + b.fold(0.0, |sum, &x| sum + cut(x)))
    }

    /// Gauss–Newton steps in the shears, each halved until it gains.
    fn descend(&self, mut split: Split) -> Split {
        let (shears, mut value) = (Vec::from_iter(split.shears()), self.value(&split));
        let mut length: f64 = 1.0;
        for _ in 0..if value.is_finite() { STEPS } else { 0 } {
            let (amounts, promised) = self.step(&split, &shears, 1.0);
            if promised < SETTLED {
                break;
            }
            length = (4.0 * length).min(1.0);
            let tries = (0..HALVINGS).find_map(|_| {
                let moved = split.sheared(&shears, &amounts, length);
                // Most failed tries can be rejected on the penalty alone, which is cheap.
                let after = Some(self.penalty(&moved) - self.penalty(&split))
                    .filter(|rise| *rise < length * promised.max(1.0));
                let after = after.map(|_| self.value(&moved)).filter(|&after| after < value);
                length /= if after.is_some() { 1.0 } else { 2.0 };
                after.map(|after| (moved, after))
            });
            let Some(moved) = tries else { break };
            (split, value) = moved;
        }
        split
    }

    /// A step toward nonnegativity alone, if one gains.
    fn restore(&self, split: &Split) -> Option<Split> {
        let shears = Vec::from_iter(split.shears());
        let (amounts, _) = self.step(split, &shears, 0.0);
        let mut tries =
            (0..HALVINGS as i32).map(|k| split.sheared(&shears, &amounts, 0.5_f64.powi(k)));
        tries.find(|moved| self.penalty(moved) < self.penalty(split))
    }

    /// The amount of each shear, and the gain that the gradient predicts. `pull` weights the
    /// volume.
    fn step(&self, split: &Split, shears: &[Shear], pull: f64) -> (Vec<f64>, f64) {
        let (Split { f, b }, root) = (split, (2.0 * self.stiffness).sqrt());
        let of_f = f.mapv(|x| root * f64::from(x < 0.0)) * &column_norms(&row_major(&b.t()));
        let of_b = b.mapv(|x| root * f64::from(x < 0.0));
        let pushes = product(&f.t(), &(f * &of_f * &of_f)) - product(&(b * &of_b * &of_b), &b.t());
        let sums = f.sum_axis(Axis(0));
        let downhill = Vec::from_iter(
            shears.iter().map(|&(from, to)| pull * sums[from] / sums[to] - pushes[[from, to]]),
        );
        // The volume's own curvature has either sign, and is about this large.
        let metric =
            split.metric(shears, [&of_f, &of_b]) + Matrix::eye(shears.len()) * split.width() as f64;
        let amounts = solve(metric, downhill.clone());
        let promised = dot(&amounts, &downhill);
        (amounts, promised)
    }
}
