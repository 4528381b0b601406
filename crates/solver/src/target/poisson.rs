//! Counts as a target. The error is the Poisson deviance, relative to that of a constant rate.
//!
//! Each slice takes a Newton step. The deviance is nearly straight where a rate is too high, so
//! there the step is scaled by the distance to zero (Coleman and Li, 1996).

use super::{Loss, Target, Visit, gram_cost, references};
use crate::constraint::{Curvature, Effort, Factor, NormalEquations, Unknown};
use crate::data::Counts;
use crate::linalg::{Matrix, dot, entries, entries_mut, ln};
use crate::{Result, Tensor};

pub(crate) struct Poisson<'a> {
    x: &'a Tensor<'a>,
    counts: &'a Counts,
    gap_weight: f64,
    parallel: bool,
}

impl<'a> Poisson<'a> {
    /// Each gap counts as a zero with an exposure of `gap_weight`, where a present entry has 1.
    pub fn new(x: &'a Tensor<'a>, gap_weight: f64, parallel: bool) -> Result<Self> {
        Ok(Self { x, counts: x.counts()?, gap_weight, parallel })
    }

    fn exposures(&self, mode: usize, a: &[&Matrix]) -> Matrix {
        self.counts.exposures(mode, a, self.gap_weight, self.parallel)
    }

    fn equations(&self, mode: usize, factors: &[Factor]) -> NormalEquations {
        let (a, rank) = (references(factors), factors[0].rank());
        let hessians = self.counts.list.rate_curvatures(mode, &a, self.parallel) / self.x.norm();
        let mut curvature = Curvature::PerRow(hessians);
        // The gradient is Σ h − Σ (x/m)·h, and the second sum is a·Γ.
        let mut mttkrp = curvature.apply(a[mode]);
        let exposures = self.exposures(mode, &a);
        if let Curvature::PerRow(hessians) = &mut curvature {
            let rows = entries_mut(hessians).chunks_exact_mut(rank * rank);
            let diagonals = rows.flat_map(|hessian| hessian.iter_mut().step_by(rank + 1));
            let each =
                entries_mut(&mut mttkrp).iter_mut().zip(entries(&exposures)).zip(entries(a[mode]));
            for (((pull, exposure), &a), diagonal) in each.zip(diagonals) {
                match exposure - *pull {
                    gradient if gradient > 0.0 && a > 0.0 => *diagonal += gradient / a,
                    gradient => *pull -= gradient,
                }
            }
        }
        NormalEquations { mttkrp, curvature }
    }
}

impl Target for Poisson<'_> {
    fn loss(&self) -> Loss {
        Loss::Deviance
    }

    fn visit(&self) -> Visit<'_> {
        Box::new(|mode, factors| Ok(self.equations(mode, factors)))
    }

    fn sweep(&self, factors: &mut [Factor], effort: Effort) -> Result<f64> {
        for mode in 0..factors.len() {
            if factors[mode].unknown != Unknown::Neither {
                let (equations, before) = (self.equations(mode, factors), factors[mode].clone());
                factors[mode].update(&equations, effort);
                factors[mode].stay_positive(&before);
            }
        }
        self.squared_error(factors)
    }

    fn squared_error(&self, factors: &[Factor]) -> Result<f64> {
        let (a, norm, &Counts { total, log_total, .. }) =
            (references(factors), self.x.norm(), self.counts);
        let model = norm * dot(entries(&self.exposures(0, &a)), entries(a[0]));
        let log_rates = self.counts.list.log_rates(&a, self.parallel) + total * ln(norm);
        let deviance = 2.0 * ((log_total - log_rates) + (model - total)).max(0.0);
        Ok(deviance / self.counts.deviance_of_one_rate(self.x.present()))
    }

    fn share_present(&self) -> f64 {
        1.0
    }

    fn cost(&self, rank: usize) -> f64 {
        (self.x.order() * self.counts.len()) as f64 * gram_cost(rank)
    }
}
