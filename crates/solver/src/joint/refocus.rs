//! The polish of a large tensor, in few passes over it.
//!
//! Compress the tensor on bases that span each F and its gradient. That core
//! gives the true error and the true gradient at the present factors, so a
//! minimum of the core that does not move is a minimum of the tensor. A round
//! reads the tensor three times, however long the descent on the core takes.

use ndarray::{Axis, concatenate};

use super::descent::Descent;
use super::factor::Factor;
use super::stopping::Limits;
use super::target::Target;
use super::tucker::Tucker;
use crate::linalg::{Dense, Matrix, orthonormal, product};
use crate::{Stop, Tensor};

/// Up to this many entries, a pass costs little beside the rest of an iteration.
const LARGE: usize = 1 << 20;

/// Below this squared error, 1 − ‖core‖² has too few digits.
const PRECISE: f64 = 1e-7;

/// Whether rounds on cores beat iterations on the tensor, at a squared error near `squares`.
pub(crate) fn pays(x: &Tensor<'_>, factors: &[Factor], squares: f64) -> bool {
    let sizes = factors.iter().map(|factor| factor.f().nrows().min(2 * factor.f().ncols()));
    let entries = x.values().len();
    entries > LARGE && sizes.product::<usize>() <= entries / 8 && squares > PRECISE
}

/// Descends to a minimum on a complete tensor, showing `observe` the squared
/// error of each round. Returns the last, and why; `None` if a round made it worse.
pub(crate) fn polish(
    x: &Tensor<'_>,
    descent: &mut Descent,
    limits: Limits,
    parallel: bool,
    mut observe: impl FnMut(&Descent, f64),
) -> Option<(f64, Stop)> {
    let whole = Target::whole(Dense::of(x), x.norm().recip(), 1.0, parallel);
    let (mut lowest, mut stop) = (f64::INFINITY, Stop::IterationLimit);
    for _ in 0..limits.iterations {
        let gradients = whole.gradients(&descent.factors);
        let bases = descent.factors.iter().zip(&gradients).map(|(factor, g)| basis(factor, g));
        let tucker = Tucker::onto(x, bases.collect(), parallel);
        let core = tucker.target(parallel);
        let before = core.squares(&descent.factors);
        if before > lowest || before < PRECISE {
            return None;
        }
        lowest = before;
        observe(descent, before);
        let (after, on_core) = descent.run(&core, limits, |_, _| {});
        // Each iteration on the core may gain the tolerance and still count as a stall.
        if after >= before * (1.0 - limits.patience as f64 * limits.tolerance).powi(2) {
            stop = on_core;
            break;
        }
    }
    let squares = whole.squares(&descent.factors);
    observe(descent, squares);
    Some((squares, stop))
}

/// Orthonormal columns that span F and its gradient, unless they would span everything.
fn basis(factor: &Factor, gradient: &Matrix) -> Option<Matrix> {
    let f = factor.f();
    let spanning = if factor.unknown.has_f() {
        concatenate![Axis(1), *f, product(gradient, &factor.b().t())]
    } else {
        f.clone()
    };
    (spanning.ncols() < f.nrows()).then(|| orthonormal(&spanning))
}

#[cfg(test)]
mod tests {
    use super::super::structure::Structure;
    use super::*;
    use crate::linalg::gaussian;
    use crate::{Mode, residual, seed};

    #[test]
    fn rounds_on_cores_reach_the_minimum_of_the_plain_descent() {
        let mut rng = seed::stream(1, "test", 0);
        let modes = [Mode::Rank(2), Mode::Unconstrained, Mode::Unconstrained];
        let structure = Structure::nonnegative(&[20, 25, 5], 3, &modes);
        let planted = structure.random(&mut rng);
        let clean = residual::expand(&planted.iter().map(|f| f.a().clone()).collect::<Vec<_>>());
        let noise = gaussian((500, 5), &mut rng).into_shape_with_order(clean.shape()).unwrap();
        let x = Tensor::new(&clean + noise * 1e-5).unwrap();
        let limits = Limits { iterations: 500, tolerance: 1e-11, patience: 3 };

        let mut plain = Descent::new(planted, true, 0);
        let whole = Target::whole(Dense::of(&x), x.norm().recip(), 1.0, false);
        plain.run(&whole, Limits { iterations: 1, ..limits }, |_, _| {});
        let mut by_cores = plain.clone();
        let start = whole.squares(&plain.factors);
        let (expected, _) = plain.run(&whole, limits, |_, _| {});
        let limits = Limits { tolerance: 1e-7, ..limits };
        let (squares, stop) = polish(&x, &mut by_cores, limits, false, |_, _| {}).unwrap();
        assert_eq!(stop, Stop::Converged);
        assert!(start > expected * 1.001 && (squares / expected - 1.0).abs() < 1e-6);
    }
}
