//! Two components that share their profile in all modes but two, and so can trade the rest.
//!
//! Then a₁⊗b₁ + a₂⊗b₂ is a matrix, and any other pair of nonnegative factors of it fits as well.
//! Chains see only the part of that range that their prior prefers, so it is found outright.

use ndarray::Array1;

use super::{Bounds, conditional};
use crate::constraint::{Factor, Sign};
use crate::linalg::{Matrix, reciprocal, sign};
use crate::posterior::{Components, Sampler};

/// Two profiles are one if their squared distance is under this many times their variances,
/// and under this share of the distance in the two modes that trade.
const WITHIN_NOISE: f64 = 3.0;
const MUCH_NEARER: f64 = 0.02;

/// 2 − 2·cos has no digits below this.
const ROUNDING: f64 = 1e-14;

/// An entry may go this many standard deviations below zero, since noise may have put it there.
const SLACK: f64 = 2.0;

/// The most of one component that is added to another, where nothing else limits it.
const MAX_TRADE: f64 = 20.0;

/// The points on each side of the model at which a trade is measured.
const POINTS: i32 = 4;

/// A trade counts if it moves a unit column this many times as far as noise does, and at least this far.
const BEYOND_NOISE: f64 = 3.0;
const VISIBLE: f64 = 1e-3;

/// Widens the bounds to hold every trade, and says which components have none.
pub(super) fn open(bounds: &mut Bounds<Components>, sampler: &Sampler<'_>) -> Vec<bool> {
    let model = Components::of(&sampler.fitted);
    let (cosines, rank) = (model.cosines(&model), model.weights.len());
    let variances = conditional::variances(&sampler.fitted, sampler.variance_if_complete());
    let mut unique = vec![true; rank];
    let pairs = (0..rank).flat_map(|q| (0..q).map(move |p| [p, q]));
    for [p, q] in pairs.filter(|pair| pair.iter().all(|&r| model.weights[r] > 0.0)) {
        let distance = |mode: usize| 2.0 - 2.0 * cosines[mode][[p, q]].abs();
        let mut modes: Vec<_> = (0..cosines.len()).collect();
        modes.sort_by(|&m, &n| distance(n).total_cmp(&distance(m)));
        let is_noise =
            |n: usize| distance(n) <= WITHIN_NOISE * (variances[n][p] + variances[n][q]) + ROUNDING;
        let apart = distance(modes[usize::from(!is_noise(modes[1]))]);
        if modes[2..].iter().all(|&n| is_noise(n) && distance(n) <= MUCH_NEARER * apart + ROUNDING)
        {
            let turn: f64 = modes[2..].iter().map(|&n| sign(cosines[n][[p, q]])).product();
            let weights = [model.weights[p], turn * model.weights[q]];
            let side =
                |mode: usize| Side::new(mode, &sampler.fitted[mode], [p, q], &variances[mode]);
            if trade(bounds, [side(modes[0]), side(modes[1])], weights) {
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

    /// The range of t for which column e, plus `scale`·t times the other, stays nonnegative within noise.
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

    /// Adds `t` times the other column to column e. Returns its length, and whether it has turned beyond noise.
    fn include(&self, bounds: &mut Bounds<Components>, e: usize, t: f64) -> (f64, bool) {
        let moved =
            (&self.columns[e] + &self.columns[1 - e] * t).clamp(self.sign.floor(), f64::MAX);
        let length = moved.dot(&moved).sqrt();
        let unit = moved * reciprocal(length);
        bounds.include_column(self.mode, self.pair[e], &unit);
        let distance = (unit - &self.columns[e]).pow2().sum().sqrt();
        (length, distance > BEYOND_NOISE * self.noise[e] + VISIBLE)
    }
}

/// Includes a₁ + t₁·a₂ and a₂ + t₂·a₁, with the b that undo them, over the range of t₁ and t₂.
/// Returns whether they move by more than noise explains.
fn trade(bounds: &mut Bounds<Components>, [a, b]: [Side; 2], weights: [f64; 2]) -> bool {
    let ratio = |e: usize| -weights[e] / weights[1 - e];
    let points = [0, 1].map(|e| {
        let (own, other) = (a.range(e, 1.0), b.range(1 - e, ratio(e)));
        let ends = [own[0].max(other[0]), own[1].min(other[1])]
            .map(|t| t.clamp(-MAX_TRADE, MAX_TRADE).atan());
        let at = |k: i32| (ends[usize::from(k > 0)] * f64::from(k.abs()) / f64::from(POINTS)).tan();
        (-POINTS..=POINTS).map(at).collect::<Vec<_>>()
    });
    let mut moves = false;
    for t in
        points[0].iter().flat_map(|&first| points[1].iter().map(move |&second| [first, second]))
    {
        // At a determinant of zero the components would merge, and beyond it swap.
        let determinant = 1.0 - t[0] * t[1];
        for e in (0..2).filter(|_| determinant > MAX_TRADE.recip()) {
            let in_a = a.include(bounds, e, t[e]);
            let in_b = b.include(bounds, e, t[1 - e] * ratio(1 - e));
            bounds.include_weight(a.pair[e], weights[e].abs() * in_a.0 * in_b.0 / determinant);
            moves |= in_a.1 || in_b.1;
        }
    }
    moves
}
