//! Two components that share their profile in all modes but two, and so can trade the rest.
//!
//! Then a₁⊗b₁ + a₂⊗b₂ is a matrix, and any other pair of nonnegative factors of it fits as well.
//! The chains visit only the part of that range that the prior favours, so it is computed directly.

use ndarray::Array1;

use super::Bounds;
use crate::constraint::{Factor, Sign};
use crate::linalg::{Matrix, reciprocal, sign};
use crate::posterior::Components;

/// Two profiles count as shared only if their squared distance is under this multiple of the sum of
/// their variances.
const WITHIN_NOISE: f64 = 3.0;
/// Their squared distance must also be under this share of that in the modes that trade.
const MUCH_NEARER: f64 = 0.002;

/// Below this, the squared distance 2 − 2·cos is rounding error.
const LEAST_DISTANCE: f64 = 1e-14;

/// An entry may go this many standard deviations below zero, since noise may have put it there.
const SLACK: f64 = 2.0;

/// The most of one component that is added to another, where nothing else limits it.
const MAX_TRADE: f64 = 20.0;

/// The points on each side of the model at which a trade is measured.
const POINTS: i32 = 4;

/// A trade counts if it moves a unit column by over this many times its noise, plus `VISIBLE`.
const BEYOND_NOISE: f64 = 3.0;
const VISIBLE: f64 = 1e-3;

/// The bounds on each mode's unit columns, and on the weights.
type Widened<'a> = (&'a mut [Bounds<Matrix>], &'a mut Bounds<Array1<f64>>);

/// Widens the bounds to hold every trade, and says which components have none.
/// `variances` are those of each mode's unit columns.
pub(super) fn open(
    mut bounds: Widened<'_>,
    fitted: &[Factor],
    variances: &[Array1<f64>],
) -> Vec<bool> {
    let model = Components::of(fitted);
    let (cosines, rank) = (model.cosines(&model), model.weights.len());

    let mut unique = vec![true; rank];
    let pairs = (0..rank).flat_map(|q| (0..q).map(move |p| [p, q]));
    for [p, q] in pairs.filter(|pair| pair.iter().all(|&r| model.weights[r] > 0.0)) {
        let distance = |mode: usize| 2.0 - 2.0 * cosines[mode][[p, q]].abs();
        let mut modes: Vec<_> = (0..cosines.len()).collect();
        modes.sort_by(|&m, &n| distance(n).total_cmp(&distance(m)));
        let is_noise = |n: usize| {
            distance(n) <= WITHIN_NOISE * (variances[n][p] + variances[n][q]) + LEAST_DISTANCE
        };
        let apart = distance(modes[usize::from(!is_noise(modes[1]))]);
        if modes[2..]
            .iter()
            .all(|&n| is_noise(n) && distance(n) <= MUCH_NEARER * apart + LEAST_DISTANCE)
        {
            let turn: f64 = modes[2..].iter().map(|&n| sign(cosines[n][[p, q]])).product();
            let weights = [model.weights[p], turn * model.weights[q]];
            let side = |mode: usize| Side::new(mode, &fitted[mode], [p, q], &variances[mode]);
            if trade(&mut bounds, [side(modes[0]), side(modes[1])], weights) {
                (unique[p], unique[q]) = (false, false);
            }
        }
    }
    unique
}

/// The two components in one of the modes that trade.
struct Side {
    mode: usize,
    pair: [usize; 2],
    columns: [Array1<f64>; 2],
    /// What must stay nonnegative: the columns or, if F is fixed, those of B.
    bounded: [Array1<f64>; 2],
    sign: Sign,
    /// How far noise moves each unit column.
    noise: [f64; 2],
}

impl Side {
    fn new(mode: usize, factor: &Factor, pair: [usize; 2], variances: &Array1<f64>) -> Self {
        let holder = if factor.unknown.has_f() { factor.a() } else { factor.b() };
        let unit = |x: &Matrix| pair.map(|r| &x.column(r) / factor.gram()[[r, r]].sqrt());
        let noise = pair.map(|r| variances[r].sqrt());
        Self {
            mode,
            pair,
            columns: unit(factor.a()),
            bounded: unit(holder),
            sign: factor.sign,
            noise,
        }
    }

    /// The range of t for which column e, plus `scale`·t times the other, stays nonnegative within
    /// noise.
    fn range(&self, e: usize, scale: f64) -> [f64; 2] {
        let slack = SLACK * self.noise[e] / (self.bounded[e].len() as f64).sqrt();
        let entries = self.bounded[e].iter().zip(&self.bounded[1 - e]);
        let limits = entries.filter(|&(_, &other)| other > 0.0 && self.sign == Sign::Nonnegative);
        let room = limits.fold(f64::INFINITY, |room, (own, other)| room.min((own + slack) / other));
        if scale > 0.0 {
            [-room / scale, f64::INFINITY]
        } else {
            [f64::NEG_INFINITY, -room / scale]
        }
    }

    /// Column e plus `t` times the other, as a unit column and its length.
    fn moved(&self, e: usize, t: f64) -> (Array1<f64>, f64) {
        let moved =
            (&self.columns[e] + &self.columns[1 - e] * t).clamp(self.sign.floor(), f64::MAX);
        let length = moved.dot(&moved).sqrt();
        (moved * reciprocal(length), length)
    }

    fn turns_beyond_noise(&self, e: usize, t: f64) -> bool {
        let distance = (self.moved(e, t).0 - &self.columns[e]).pow2().sum().sqrt();
        distance > BEYOND_NOISE * self.noise[e] + VISIBLE
    }
}

/// Widens the bounds to include a₁ + t₁·a₂ and a₂ + t₂·a₁, and the b that compensate, for all
/// feasible t₁ and t₂. Returns false, and changes nothing, if noise explains every such move.
fn trade(bounds: &mut Widened<'_>, [a, b]: [Side; 2], weights: [f64; 2]) -> bool {
    let ratio = |e: usize| -weights[e] / weights[1 - e];
    let points = [0, 1].map(|e| {
        let (own, other) = (a.range(e, 1.0), b.range(1 - e, ratio(e)));
        let ends = [own[0].max(other[0]), own[1].min(other[1])]
            .map(|t| t.clamp(-MAX_TRADE, MAX_TRADE).atan());
        let at = |k: i32| (ends[usize::from(k > 0)] * f64::from(k.abs()) / f64::from(POINTS)).tan();
        (-POINTS..=POINTS).map(at).collect::<Vec<_>>()
    });
    let turns =
        |e: usize, t: f64| a.turns_beyond_noise(e, t) || b.turns_beyond_noise(1 - e, t * ratio(e));
    if !(0..2).any(|e| points[e].iter().any(|&t| turns(e, t))) {
        return false;
    }
    for t in
        points[0].iter().flat_map(|&first| points[1].iter().map(move |&second| [first, second]))
    {
        // At a determinant of zero the components would merge, and beyond it swap.
        let determinant = 1.0 - t[0] * t[1];
        for e in (0..2).filter(|_| determinant > MAX_TRADE.recip()) {
            let mut weight = weights[e].abs() / determinant;
            for (side, t) in [(&a, t[e]), (&b, t[1 - e] * ratio(1 - e))] {
                let (unit, length) = side.moved(e, t);
                bounds.0[side.mode].include_column(side.pair[e], &unit);
                weight *= length;
            }
            bounds.1.include_entry(a.pair[e], weight);
        }
    }
    true
}
