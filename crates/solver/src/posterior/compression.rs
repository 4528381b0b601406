//! The tensor on small bases around a fit, on which a refit costs little.

use ndarray::{Axis, concatenate};

use crate::constraint::Factor;
use crate::joint::{Tucker, gradient_bases};
use crate::linalg::{Matrix, gaussian, orthonormal};
use crate::problem::Problem;
use crate::target::Target;
use crate::{Result, seed};

/// The most entries of a core.
const LARGEST: f64 = (1 << 22) as f64;

/// A smaller core is widened towards this many entries with random directions. With only the fit's
/// own bases, a direction no stronger than the noise would have no alternative to compete with.
const ROOMY: f64 = (1 << 14) as f64;

/// A core that reproduces the tensor's error and gradient at `fitted`, with any gaps filled by that
/// model. `None` if the core would be too large.
pub(super) fn around(
    problem: &Problem<'_>,
    fitted: &[Factor],
    whole: &dyn Target,
) -> Result<Option<Tucker>> {
    let (shape, mut bases) = (problem.x.shape(), gradient_bases(fitted, &whole.gradients(fitted)?));
    let width = |mode: usize, extra: usize| match &bases[mode] {
        Some(u) if fitted[mode].unknown.has_f() => shape[mode].min(u.ncols() + extra),
        Some(u) => u.ncols(),
        None => shape[mode],
    };
    let entries = |extra| (0..shape.len()).map(|mode| width(mode, extra) as f64).product::<f64>();
    if entries(0) > LARGEST {
        return Ok(None);
    }
    let extra = (1..=ROOMY.cbrt() as usize).take_while(|&extra| entries(extra) <= ROOMY).count();
    let widths: Vec<_> = (0..shape.len()).map(|mode| width(mode, extra)).collect();
    let rng = &mut seed::stream(problem.seed, "core", 0);
    for (basis, width) in bases.iter_mut().zip(widths) {
        *basis = basis.take().filter(|u| width < u.nrows()).map(|u| match width - u.ncols() {
            0 => u,
            extra => {
                let random: Matrix = gaussian((u.nrows(), extra), rng);
                orthonormal(&concatenate![Axis(1), u, random])
            }
        });
    }
    Tucker::onto(problem.x, bases, Some(fitted), problem.params.parallel).map(Some)
}
