//! Least squares in which each gap counts as a zero, with a small weight λ.
//!
//! That error is ‖X − (1 − λ)·M‖²/(1 − λ) over the entries that are present, plus λ·‖M‖² and a
//! constant. So any target of least squares can be guarded, and the gaps are never visited.

use super::{Target, Visit};
use crate::Result;
use crate::constraint::{Curvature, Effort, Factor, gamma};
use crate::linalg::{add_scaled, entries, entries_mut};

pub(crate) struct Guarded<'a> {
    pub plain: Box<dyn Target + 'a>,
    pub weight: f64,
}

impl Guarded<'_> {
    /// The factors of (1 − λ)·M.
    fn shrunk(&self, factors: &[Factor], mode: usize) -> Vec<Factor> {
        let mut factors = factors.to_vec();
        let scales = vec![1.0 - self.weight; factors[mode].rank()];
        factors[mode].scale(&scales);
        factors
    }
}

impl Target for Guarded<'_> {
    fn visit(&self) -> Visit<'_> {
        let mut visit = self.plain.visit();
        Box::new(move |mode, factors| {
            // A target that fills its gaps from the model now fills them with (1 − λ)·M.
            let mut equations = visit(mode, &self.shrunk(factors, mode))?;
            if let Curvature::PerRow(rows) = &mut equations.curvature {
                let complete = gamma(factors, &[mode]);
                *rows *= 1.0 - self.weight;
                for row in entries_mut(rows).chunks_exact_mut(complete.len()) {
                    add_scaled(row, self.weight, entries(&complete));
                }
            }
            Ok(equations)
        })
    }

    fn sweep(&self, factors: &mut [Factor], effort: Effort) -> Result<f64> {
        super::update_each(self.visit(), factors, effort)?;
        self.squared_error(factors)
    }

    fn squared_error(&self, factors: &[Factor]) -> Result<f64> {
        let (present, weight) = (self.plain.squared_error(&self.shrunk(factors, 0))?, self.weight);
        Ok(((present - weight) / (1.0 - weight) + weight * gamma(factors, &[]).sum()).max(0.0))
    }

    fn share_present(&self) -> f64 {
        self.plain.share_present()
    }

    fn cost(&self, rank: usize) -> f64 {
        self.plain.cost(rank)
    }
}
