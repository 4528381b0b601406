//! Components that are missing, doubled or cancelling.

use ndarray::{Array2, Axis};
use nncandelinc::Model;

use crate::multirank::{ModeRank, Multirank};
use crate::warning::Warning;

/// A component has vanished if its weight is below this share of the data's norm.
const VANISHED: f64 = 1e-4;

/// Two components are duplicates if their congruence is at least this.
const DUPLICATES: f64 = 0.98;

/// Two components cancel each other below this congruence (Krijnen, Dijkstra and Stegeman, 2008).
const CANCELLING: f64 = -0.85;

/// An entry of B below this counts as zero. The threshold can be absolute because the columns of F
/// and of F·B have unit length.
const UNUSED: f64 = 1e-9;

pub(crate) fn vanished(model: &Model, norm: f64) -> Option<Warning> {
    let is_gone = |r: &usize| model.weights()[*r] < VANISHED * norm;
    let components: Vec<_> = (0..model.rank()).filter(is_gone).collect();
    (!components.is_empty()).then_some(Warning::Vanished { components })
}

/// The worst pair of components that are alike, or opposite, in every mode.
pub(crate) fn look_alikes(model: &Model, norm: f64) -> Option<Warning> {
    let is_live = |r: usize| model.weights()[r] >= VANISHED * norm;
    let mut congruences = Array2::<f64>::ones((model.rank(), model.rank()));
    model.factors().iter().for_each(|a| congruences *= &a.t().dot(a));
    let pairs = congruences.indexed_iter().filter(|&((r, s), congruence)| {
        r < s && is_live(r) && is_live(s) && !(CANCELLING..DUPLICATES).contains(congruence)
    });
    let ((r, s), &congruence) = pairs.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
    Some(if congruence > 0.0 {
        Warning::Duplicates { components: [r, s], congruence }
    } else {
        Warning::Degenerate { components: [r, s], congruence }
    })
}

pub(crate) fn unused_columns(model: &Model, multirank: &Multirank) -> Option<Warning> {
    let has_unused = |&mode: &usize| {
        matches!(multirank.0[mode], ModeRank::Columns(_))
            && model.b()[mode].axis_iter(Axis(0)).any(|row| row.iter().all(|x| x.abs() < UNUSED))
    };
    let modes: Vec<_> = (0..multirank.0.len()).filter(has_unused).collect();
    (!modes.is_empty()).then_some(Warning::UnusedColumn { modes })
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    /// Components 0 and 2 are the same but for `sign`, and 1 is orthogonal to them.
    fn model(weights: [f64; 3], sign: f64) -> Model {
        let b = |sign| array![[1.0, 0.0, sign], [0.0, 1.0, 0.0]];
        Model::new(weights.to_vec().into(), vec![Array2::eye(2); 3], vec![b(sign), b(1.0), b(1.0)])
            .unwrap()
    }

    #[test]
    fn a_pair_is_named_for_what_it_does() {
        let warning = |weights, sign| look_alikes(&model(weights, sign), 1.0);
        assert!(warning([1.0; 3], 1.0).unwrap().to_string().contains("1 and 3 are duplicates"));
        assert!(warning([1.0; 3], -1.0).unwrap().to_string().contains("1 and 3 nearly cancel"));
        assert_eq!(warning([1.0, 1.0, 0.0], 1.0), None);
    }

    #[test]
    fn vanishing_is_relative_to_the_data() {
        let model = model([1e-9, 1e-10, 1e-15], 1.0);
        assert_eq!(vanished(&model, 1e-9), Some(Warning::Vanished { components: vec![2] }));
        assert_eq!(vanished(&model, 1e-12), None);
    }
}
