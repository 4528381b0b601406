//! Quick checks of whether the data determine the components, for a fit that has no intervals.

use ndarray::Array1;

use super::jackknife::{self, Errors, PARTS};
use super::{Bounds, conditional, shared};
use crate::posterior::{EXACT, noise_variance};
use crate::problem::Problem;
use crate::{Fit, Params, Result, Tensor};

/// A component is loose if its congruence falls this far when one mode at a time is refitted
/// to fresh noise. With all modes free at once, it falls several times as far.
const LOOSE: f64 = 0.001;

/// The number of fits in a quick jack-knife.
const REPLICATES: usize = 4;
/// The tolerance of those fits.
const ROUGH: f64 = 1e-5;

impl Fit {
    /// The components that noise leaves loose, for which
    /// [`Algorithm::Posterior`](crate::Algorithm::Posterior) is likely to come nearer the truth.
    ///
    /// It reads no entry of `x`, and costs less than one iteration. It is empty
    /// for exact data, for noise that is not white, and for a fit that `params` did not make of
    /// `x`.
    pub fn loose_components(&self, x: &Tensor<'_>, params: &Params) -> Vec<usize> {
        let problem = self.problem(x, params).ok().filter(|_| params.is_least_squares());
        problem.map_or(Vec::new(), |problem| self.loose(&problem))
    }

    /// Each component's expected congruence with the truth, by a quick jack-knife over the entries.
    /// `None` if no component is loose, which is checked first at almost no cost.
    ///
    /// # Errors
    /// Refuses settings that did not make this fit of `x`.
    #[doc(hidden)]
    pub fn expected_congruences(
        &self,
        x: &Tensor<'_>,
        params: &Params,
    ) -> Result<Option<Vec<f64>>> {
        let problem = self.problem(x, params)?;
        if self.loose(&problem).is_empty() {
            return Ok(None);
        }
        let replicates =
            jackknife::without_entries(x, &params.clone().tolerance(ROUGH), self, REPLICATES)?;
        let errors =
            Errors::of(&self.model, &replicates, 1.0 / PARTS as f64, &problem.structure().signs);
        Ok(Some(errors.congruences().to_vec()))
    }

    /// The components that share a profile within the noise, and so can trade their other profiles.
    ///
    /// # Errors
    /// Refuses settings that did not make this fit of `x`.
    #[doc(hidden)]
    pub fn trading_components(&self, x: &Tensor<'_>, params: &Params) -> Result<Vec<usize>> {
        let problem = self.problem(x, params)?;
        let mut factors = Vec::from_iter(
            self.model.factors().into_iter().map(|a| Bounds { low: a.clone(), high: a }),
        );
        let mut weights =
            Bounds { low: self.model.weights().clone(), high: self.model.weights().clone() };
        let unique = shared::open(
            (&mut factors, &mut weights),
            &problem.factors_of(&self.model),
            &self.conditional_variances(&problem),
        );
        Ok((0..unique.len()).filter(|&r| !unique[r]).collect())
    }

    fn problem<'a>(&self, x: &'a Tensor<'a>, params: &'a Params) -> Result<Problem<'a>> {
        let problem = Problem::new(x, params, params.seed)?;
        problem.check_model(&self.model).map(|()| problem)
    }

    fn loose(&self, problem: &Problem<'_>) -> Vec<usize> {
        let variances = self.conditional_variances(problem);
        let loss = |r: usize| variances.iter().map(|mode| 0.5 * mode[r]).sum::<f64>();
        (0..self.model.rank())
            .filter(|&r| self.relative_error >= EXACT && loss(r) > LOOSE)
            .collect()
    }

    /// For each mode, the variance of each unit column with the other modes held fixed. Other noise
    /// models are treated as white noise, sized by the smaller of the loss and the relative error.
    pub(super) fn conditional_variances(&self, problem: &Problem<'_>) -> Vec<Array1<f64>> {
        let (x, params) = (problem.x, problem.params);
        let error = if params.is_least_squares() {
            self.relative_error
        } else {
            self.relative_error.min(self.loss())
        };
        let variance =
            noise_variance(&problem.structure(), x.present(), error) * x.cells() / x.present();
        conditional::variances(&problem.factors_of(&self.model), variance)
    }
}
