//! Models as unit columns and weights, and how their components are matched and averaged.

use ndarray::{Array1, Axis};

use crate::congruence::assign;
use crate::constraint::{Factor, Sign, gamma};
use crate::linalg::{Matrix, product, row_major, sign, unit_columns};

/// Matching draws to their mean and averaging again settles in this many rounds (Stephens, 2000).
const RELABELLINGS: usize = 3;

/// The components of a model of X/‖X‖.
#[derive(Debug, Clone)]
pub(crate) struct Components {
    pub columns: Vec<Matrix>,
    pub weights: Array1<f64>,
}

impl Components {
    pub fn of(factors: &[Factor]) -> Self {
        let columns = factors.iter().map(|factor| unit_columns(factor.a()).0).collect();
        Self { columns, weights: gamma(factors, &[]).diag().sqrt() }
    }

    /// Each mode's cosines between these components and the other's.
    pub fn cosines(&self, other: &Self) -> Vec<Matrix> {
        self.columns.iter().zip(&other.columns).map(|(a, b)| product(&a.t(), b)).collect()
    }

    /// Their products over the modes.
    pub fn congruences(&self, other: &Self) -> Matrix {
        self.cosines(other).into_iter().reduce(|all, mode| all * mode).expect("there are modes")
    }

    /// Reorders and flips the components to match `reference`, and returns their congruences.
    fn match_to(&mut self, reference: &Self, signs: &[Sign]) -> Array1<f64> {
        let scores = reference.congruences(self);
        let order: Vec<_> = assign(&scores).into_iter().flatten().collect();
        let matches = Array1::from_shape_fn(order.len(), |r| scores[[r, order[r]]]);
        let mut columns: Vec<_> =
            self.columns.iter().map(|a| row_major(&a.select(Axis(1), &order))).collect();
        // Signs must flip in pairs, so each flip is also applied to the first signed mode.
        let mut signed = (0..signs.len()).filter(|&mode| signs[mode] == Sign::Any);
        if let Some(first) = signed.next() {
            for mode in signed {
                let turns =
                    (&reference.columns[mode] * &columns[mode]).sum_axis(Axis(0)).mapv(sign);
                columns[mode] *= &turns;
                columns[first] *= &turns;
            }
        }
        *self = Self { columns, weights: self.weights.select(Axis(0), &order) };
        matches
    }
}

/// Gives each draw the order and signs of `reference`. Returns each component's mean congruence.
pub(crate) fn match_all(
    draws: &mut [Components],
    reference: &Components,
    signs: &[Sign],
) -> Array1<f64> {
    let (mut mean, share) = (Array1::zeros(reference.weights.len()), 1.0 / draws.len() as f64);
    for draw in draws {
        mean.scaled_add(share, &draw.match_to(reference, signs));
    }
    mean
}

/// The mean weights, and unit columns that about maximise the mean congruence with the draws.
/// The components keep the order of `start`, as far as the draws let them.
pub(super) fn centre(start: Components, draws: &mut [Components], signs: &[Sign]) -> Components {
    (0..RELABELLINGS).fold(start, |centre, _| {
        match_all(draws, &centre, signs);
        let mut total = draws[0].clone();
        for draw in &draws[1..] {
            total.columns.iter_mut().zip(&draw.columns).for_each(|(total, a)| *total += a);
            total.weights += &draw.weights;
        }
        let columns = total.columns.iter().map(|a| unit_columns(a).0).collect();
        Components { columns, weights: total.weights / draws.len() as f64 }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::constraint::Structure;

    #[test]
    fn matching_undoes_a_change_of_order_and_of_signs() {
        let (rng, signs) = (&mut crate::seed::stream(1, "test", 0), [Sign::Any; 3]);
        let model = Components::of(&Structure::free(&[6, 5, 7], 3, Sign::Any).random(rng));
        let reorder = |a: &Matrix| row_major(&a.select(Axis(1), &[2, 0, 1]));
        let mut other = Components {
            columns: model.columns.iter().map(reorder).collect(),
            weights: model.weights.select(Axis(0), &[2, 0, 1]),
        };
        other.columns[1..].iter_mut().for_each(|a| a.column_mut(1).mapv_inplace(|x| -x));
        let congruences = other.match_to(&model, &signs);
        assert!(other.columns == model.columns && other.weights == model.weights);
        assert!(congruences.iter().all(|congruence| (congruence - 1.0).abs() < 1e-14));
    }
}
