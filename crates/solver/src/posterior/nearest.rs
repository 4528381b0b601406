//! Turns an average of models into a model that again obeys the constraints and fits the data.

use super::STEP;
use super::draws::Components;
use crate::Result;
use crate::constraint::{Curvature, Effort, Factor, Form, NormalEquations, Structure, gamma};
use crate::driver::Driver;
use crate::linalg::{Matrix, entries_mut};
use crate::target::Target;

/// Alternations between F and B. They start from a draw, which is already near.
const ALTERNATIONS: usize = 20;

/// The initial pull toward the last iterate, relative to a component's own curvature. A strong pull
/// lets only the best determined directions move.
const DAMPING: f64 = 16.0;
/// The pull is divided by this after each sweep.
const DAMPING_CUT: f64 = 2.0;

/// The most sweeps toward the data.
const SWEEPS: usize = 60;

/// The factors nearest to `centre` that have the structure, found from those of a draw.
pub(super) fn constrained(
    centre: &Components,
    draw: &[Factor],
    structure: &Structure,
) -> Vec<Factor> {
    let lengths = centre.weights.powf(1.0 / draw.len() as f64).to_vec();
    let nearest = |((a, draw), form): ((&Matrix, &Factor), &Form)| {
        let mut factor = draw.clone();
        if matches!(form, Form::Free) {
            factor = Factor::free(draw.sign, a.clone());
        } else {
            let curvature = Curvature::Shared(Matrix::eye(structure.rank));
            let equations = NormalEquations { mttkrp: a.clone(), curvature };
            factor.scale(&draw.gram().diag().powf(-0.5).to_vec());
            (0..ALTERNATIONS).for_each(|_| factor.update(&equations, Effort::Exact));
        }
        factor.scale(&lengths);
        factor
    };
    centre.columns.iter().zip(draw).zip(&structure.forms).map(nearest).collect()
}

/// Runs damped least-squares sweeps, and stops as soon as the squared error is at most `allowed`.
/// `None` if it never gets there, as when the average lies between two separate minima.
pub(super) fn fitting(
    mut factors: Vec<Factor>,
    target: &dyn Target,
    allowed: f64,
    driver: &mut Driver<'_>,
) -> Result<Option<Vec<Factor>>> {
    let (rank, mut damping) = (factors[0].rank(), DAMPING * target.share_present());
    for _ in 0..SWEEPS {
        let squared_error = target.squared_error(&factors)?;
        driver.advance(STEP, 1, Some(squared_error.sqrt()))?;
        if squared_error <= allowed {
            return Ok(Some(factors));
        }
        let mut visit = target.visit();
        for mode in 0..factors.len() {
            let (mut equations, pull) =
                (visit(mode, &factors)?, &gamma(&factors, &[mode]).diag() * damping);
            equations.mttkrp += &(factors[mode].a() * &pull);
            let (Curvature::Shared(gammas) | Curvature::PerRow(gammas)) = &mut equations.curvature;
            for gamma in entries_mut(gammas).chunks_exact_mut(rank * rank) {
                gamma.iter_mut().step_by(rank + 1).zip(&pull).for_each(|(x, pull)| *x += pull);
            }
            factors[mode].update(&equations, Effort::Exact);
        }
        damping /= DAMPING_CUT;
    }
    Ok(None)
}
