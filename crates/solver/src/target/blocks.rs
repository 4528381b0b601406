//! A tensor of blocks as a target. Each mode's update costs a pass, so a fit prefers cores.
//!
//! The model stands in for missing entries (expectation–maximisation).

use super::{Target, Visit, squared_error, update_each};
use crate::constraint::{Curvature, Effort, Factor, NormalEquations, gamma, products};
use crate::linalg::{Matrix, product};
use crate::{Result, Tensor};

pub(super) struct BlockTarget<'a> {
    pub x: &'a Tensor<'a>,
}

impl Target for BlockTarget<'_> {
    fn visit(&self) -> Visit<'_> {
        Box::new(|mode, factors| {
            let gamma = gamma(factors, &[mode]);
            let mttkrp = product(factors[mode].a(), &gamma) - &self.gradients(factors)?[mode];
            Ok(NormalEquations { mttkrp, curvature: Curvature::Shared(gamma) })
        })
    }

    fn gradients(&self, factors: &[Factor]) -> Result<Vec<Matrix>> {
        let (norm, unscaled) = (self.x.norm(), products(factors, 1.0));
        // Without gaps, the model's part of the residual needs no pass.
        let model = if self.x.is_complete() { Vec::new() } else { products(factors, norm) };
        let contractions = self.x.contract_residual(&model, &unscaled)?.into_iter().enumerate();
        let gradient = |(mode, contraction): (usize, Matrix)| match model.is_empty() {
            true => product(&unscaled[mode], &gamma(factors, &[mode])) - contraction / norm,
            false => contraction / -norm,
        };
        Ok(contractions.map(gradient).collect())
    }

    /// The equations are those of a filled tensor, so they do not give the error.
    fn sweep(&self, factors: &mut [Factor], effort: Effort) -> Result<f64> {
        update_each(self.visit(), factors, effort)?;
        self.squared_error(factors)
    }

    fn squared_error(&self, factors: &[Factor]) -> Result<f64> {
        squared_error(self.x, factors)
    }

    fn share_present(&self) -> f64 {
        self.x.present() / self.x.cells()
    }

    fn cost(&self, rank: usize) -> f64 {
        self.x.cells() * ((self.x.order() + 1) * (6 * rank + 40)) as f64
    }
}
