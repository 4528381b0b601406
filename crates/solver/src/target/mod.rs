//! What a descent fits: the tensor at unit length, or a compression of it.
//!
//! Every kind gives each mode's normal equations, and the error of a model.

mod blocks;
mod dense;
mod guarded;
mod list;
mod poisson;
mod weighted;

pub(crate) use dense::DenseTarget;
pub(crate) use guarded::Guarded;
pub(crate) use poisson::Poisson;
pub(crate) use weighted::Weighted;

use crate::constraint::{Curvature, Effort, Factor, NormalEquations, Unknown, gamma};
use crate::data::Storage;
use crate::linalg::{Matrix, dot, entries};
use crate::{Result, Tensor};

/// ‖X‖² − 2⟨X, model⟩ + ‖model‖² keeps enough digits above this share of its terms.
const SHORTCUT: f64 = 1e-5;

/// Gives the normal equations of some modes, in rising order. Between two calls, only
/// the factor of the earlier call's mode may change.
pub(crate) type Visit<'a> = Box<dyn FnMut(usize, &[Factor]) -> Result<NormalEquations> + 'a>;

/// The shape of a target's error, which decides the steps that a descent may take.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Loss {
    /// A sum of squares whose Hessian is near that of a complete tensor, so Gauss–Newton works.
    Squares,
    /// A sum of squares with uneven weights.
    WeightedSquares,
    /// A deviance. It is infinite where a rate is zero, and a sweep can overshoot.
    Deviance,
}

pub(crate) trait Target: Sync {
    fn loss(&self) -> Loss {
        Loss::Squares
    }

    /// Begins a visit to the modes.
    fn visit(&self) -> Visit<'_>;

    /// The squared error, from the residual.
    fn squared_error(&self, factors: &[Factor]) -> Result<f64>;

    /// The squared error of a model of zero.
    fn squared_norm(&self) -> f64 {
        1.0
    }

    /// The share of the entries that are present.
    fn share_present(&self) -> f64;

    /// The operations of a visit to every mode, roughly, counting the slow ones several times.
    fn cost(&self, rank: usize) -> f64;

    /// For each mode, the gradient in A of half the squared error.
    fn gradients(&self, factors: &[Factor]) -> Result<Vec<Matrix>> {
        let mut visit = self.visit();
        (0..factors.len()).map(|mode| Ok(visit(mode, factors)?.gradient(&factors[mode]))).collect()
    }

    /// Updates each mode in turn, and returns the squared error.
    fn sweep(&self, factors: &mut [Factor], effort: Effort) -> Result<f64> {
        let (NormalEquations { mttkrp, curvature }, mode) =
            update_each(self.visit(), factors, effort)?;
        let (a, overlaps) = (factors[mode].a(), gamma(factors, &[]));
        let (model, terms) = match curvature {
            Curvature::Shared(_) => (overlaps.sum(), overlaps.abs().sum()),
            Curvature::PerRow(_) => {
                let model = dot(entries(&curvature.apply(a)), entries(a));
                (model, model.max(overlaps.abs().sum() * self.share_present()))
            }
        };
        let shortcut = self.squared_norm() - 2.0 * dot(entries(&mttkrp), entries(a)) + model;
        match shortcut > SHORTCUT * (self.squared_norm() + terms) {
            true => Ok(shortcut),
            false => self.squared_error(factors),
        }
    }
}

/// Updates each mode that is not wholly fixed, and returns the last one's equations and number.
fn update_each(
    mut visit: Visit<'_>,
    factors: &mut [Factor],
    effort: Effort,
) -> Result<(NormalEquations, usize)> {
    let mut last = None;
    for mode in 0..factors.len() {
        if factors[mode].unknown != Unknown::Neither {
            drop(last.take());
            let equations = visit(mode, factors)?;
            factors[mode].update(&equations, effort);
            last = Some((equations, mode));
        }
    }
    Ok(last.expect("some mode is fitted"))
}

/// X/‖X‖, in the form in which X is held.
pub(crate) fn of_tensor<'a>(x: &'a Tensor<'a>, parallel: bool) -> Result<Box<dyn Target + 'a>> {
    Ok(match x.storage() {
        Storage::Array(array) if x.is_complete() => {
            Box::new(DenseTarget::whole(array, x.norm().recip(), 1.0, parallel))
        }
        Storage::Array(array) => Box::new(dense::Gapped::new(x, &array, parallel)?),
        Storage::List(list, gaps) => Box::new(list::ListTarget { x, list, gaps, parallel }),
        Storage::Blocks => Box::new(blocks::BlockTarget { x }),
    })
}

/// The squared error of a model of X/‖X‖, from the residual.
pub(crate) fn squared_error(x: &Tensor<'_>, factors: &[Factor]) -> Result<f64> {
    let model = crate::constraint::products(factors, x.norm());
    Ok(x.residual_sum_of_squares(model)? / x.norm().powi(2))
}

/// The operations to add one listed entry's term to a Gram matrix, in one mode.
fn gram_cost(rank: usize) -> f64 {
    (2 * rank * rank + 200) as f64
}

fn references(factors: &[Factor]) -> Vec<&Matrix> {
    factors.iter().map(Factor::a).collect()
}
