//! Models as unit columns and weights, and their moments once their components are matched.

use ndarray::{Array1, Axis};

use crate::congruence::assign;
use crate::constraint::{Factor, Sign};
use crate::linalg::{Matrix, column_norms, product, reciprocal, row_major, sign};

/// Matching draws to their mean and averaging again settles in this many rounds (Stephens, 2000).
const RELABELLINGS: usize = 3;

/// The components of a model of X/‖X‖, or a number for each of their entries.
#[derive(Debug, Clone)]
pub(crate) struct Components {
    pub columns: Vec<Matrix>,
    pub weights: Array1<f64>,
}

/// The moments of draws that were matched to one model.
pub(crate) struct Moments {
    pub mean: Components,
    pub variance: Components,
    /// Each component's mean congruence with that model's.
    pub congruence: Array1<f64>,
}

impl Components {
    pub fn of(factors: &[Factor]) -> Self {
        let weights = Array1::ones(factors[0].rank());
        Self { columns: factors.iter().map(|x| x.a().clone()).collect(), weights }.normalised(true)
    }

    /// With unit columns, whose lengths go to the weights or are dropped.
    fn normalised(mut self, keeps_lengths: bool) -> Self {
        for a in &mut self.columns {
            let lengths = column_norms(a);
            *a *= &lengths.mapv(reciprocal);
            if keeps_lengths {
                self.weights *= &lengths;
            }
        }
        self
    }

    /// Each mode's cosines between these components and the other's.
    pub fn cosines(&self, other: &Self) -> Vec<Matrix> {
        self.columns.iter().zip(&other.columns).map(|(a, b)| product(&a.t(), b)).collect()
    }

    /// The same model in the order and signs of `reference`, and each component's congruence with it.
    fn matched(&self, reference: &Self, signs: &[Sign]) -> (Self, Array1<f64>) {
        let cosines = reference.cosines(self);
        let scores = cosines[1..].iter().fold(cosines[0].clone(), |scores, mode| scores * mode);
        let order: Vec<_> = assign(&scores).into_iter().flatten().collect();
        let matches = |of: &Matrix| Array1::from_shape_fn(order.len(), |r| of[[r, order[r]]]);
        let mut columns: Vec<_> =
            self.columns.iter().map(|a| row_major(&a.select(Axis(1), &order))).collect();
        // Signs turn in pairs, so the first signed mode follows the others.
        let mut signed = (0..signs.len()).filter(|&mode| signs[mode] == Sign::Any);
        if let Some(first) = signed.next() {
            for mode in signed {
                let turns = matches(&cosines[mode]).mapv(sign);
                columns[mode] *= &turns;
                columns[first] *= &turns;
            }
        }
        (Self { columns, weights: self.weights.select(Axis(0), &order) }, matches(&scores))
    }

    fn values(&mut self) -> impl Iterator<Item = &mut f64> {
        let columns = self.columns.iter_mut().flat_map(crate::linalg::entries_mut);
        columns.chain(&mut self.weights)
    }
}

impl Moments {
    /// Welford's running mean and variance of the draws, each matched to `reference`.
    pub fn around(reference: &Components, draws: &[Components], signs: &[Sign]) -> Self {
        let mut mean = reference.clone();
        mean.values().for_each(|x| *x = 0.0);
        let (mut variance, mut congruence) = (mean.clone(), mean.weights.clone());
        for (earlier, draw) in draws.iter().enumerate() {
            let (mut draw, scores) = draw.matched(reference, signs);
            let share = 1.0 / (earlier + 1) as f64;
            for ((mean, variance), x) in mean.values().zip(variance.values()).zip(draw.values()) {
                let gap = *x - *mean;
                *mean += share * gap;
                *variance = (1.0 - share) * (*variance + share * gap * gap);
            }
            congruence.scaled_add(1.0 / draws.len() as f64, &scores);
        }
        Self { mean, variance, congruence }
    }
}

/// The unit columns of greatest mean congruence with the draws, near enough, and the mean weights.
/// The components keep the order of `start`, as far as the draws let them.
pub(super) fn centre(start: Components, draws: &[Components], signs: &[Sign]) -> Components {
    (0..RELABELLINGS)
        .fold(start, |centre, _| Moments::around(&centre, draws, signs).mean.normalised(false))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::constraint::Structure;

    #[test]
    fn draws_that_differ_in_order_and_sign_alone_have_no_variance() {
        let (rng, signs) = (&mut crate::seed::stream(1, "test", 0), [Sign::Any; 3]);
        let model = Components::of(&Structure::free(&[6, 5, 7], 3, Sign::Any).random(rng));
        let reorder = |a: &Matrix| row_major(&a.select(Axis(1), &[2, 0, 1]));
        let mut other = Components {
            columns: model.columns.iter().map(reorder).collect(),
            weights: model.weights.select(Axis(0), &[2, 0, 1]),
        };
        other.columns[1..].iter_mut().for_each(|a| a.column_mut(1).mapv_inplace(|x| -x));
        let mut moments = Moments::around(&model, &[other, model.clone()], &signs);
        assert!(moments.variance.values().all(|variance| *variance < 1e-30));
        assert!(moments.congruence.iter().all(|congruence| (congruence - 1.0).abs() < 1e-14));
    }
}
