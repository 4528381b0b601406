//! A quick look at whether noise leaves the components loose, from the model alone.

use super::conditional;
use crate::posterior::{EXACT, noise_variance};
use crate::problem::Problem;
use crate::{Fit, Params, Tensor};

/// A component is loose if its congruence falls this far when one mode at a time is refitted
/// to fresh noise. With all modes free at once, it falls several times as far.
const LOOSE: f64 = 0.001;

impl Fit {
    /// The components that noise leaves loose, for which
    /// [`Algorithm::Posterior`](crate::Algorithm::Posterior) is likely to come nearer the truth.
    ///
    /// It reads no entry of `x`, and costs less than one iteration. It is empty
    /// for exact data, for noise that is not white, and for a fit that `params` did not make of `x`.
    pub fn loose_components(&self, x: &Tensor<'_>, params: &Params) -> Vec<usize> {
        let problem = Problem::new(x, params, 0)
            .ok()
            .filter(|problem| problem.check_model(&self.model).is_ok());
        let Some(problem) =
            problem.filter(|_| self.relative_error >= EXACT && params.is_least_squares())
        else {
            return Vec::new();
        };
        let factors = problem.factors_of(&self.model);
        let variance = noise_variance(&problem.structure(), x.present(), self.relative_error)
            * x.cells()
            / x.present();
        let variances = conditional::variances(&factors, variance);
        let loss = |r: usize| variances.iter().map(|mode| 0.5 * mode[r]).sum::<f64>();
        (0..params.rank).filter(|&r| loss(r) > LOOSE).collect()
    }
}
