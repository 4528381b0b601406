//! Turns the factors of any CP model into nearby ones that obey a structure.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use crate::Result;
use crate::constraint::{
    Curvature, Effort, Factor, Form, NormalEquations, Sign, Structure, Unknown,
};
use crate::driver::{Driver, EXACT_ERROR, Limits};
use crate::joint::descent::{Descent, Record};
use crate::linalg::{
    Dense, Matrix, dot, entries, reciprocal, row_major, scale_columns, unit_columns,
};
use crate::target::{DenseTarget, Target};

/// The limits of the small problems that make a start, which need not be solved closely.
const ROUGH: Limits = Limits { iterations: 100, tolerance: 1e-3, patience: 3 };

/// How many descents a small problem gets, and the most iterations of each.
pub(super) type Tries = (usize, usize);

/// The best of several descents from random factors, and its squared error. Stops at an exact fit.
pub(super) fn best_descent(
    structure: &Structure,
    target: &dyn Target,
    (tries, limit): Tries,
    driver: &mut Driver<'_>,
    rng: &mut ChaCha8Rng,
) -> Result<(Vec<Factor>, f64)> {
    let limits = Limits { iterations: limit.min(ROUGH.iterations), ..ROUGH };
    let mut best = (Vec::new(), f64::INFINITY);
    for _ in 0..tries {
        let mut descent = Descent::new(structure.random(rng), rng.random());
        let end = descent.run(driver, ("start", Record::Nothing), target, limits)?;
        if best.0.is_empty() || end.squared_error < best.1 {
            best = (descent.factors, end.squared_error);
        }
        if best.1.sqrt() < EXACT_ERROR {
            break;
        }
    }
    Ok(best)
}

pub(super) fn constrained(
    mut factors: Vec<Matrix>,
    structure: &Structure,
    tries: Tries,
    driver: &mut Driver<'_>,
    rng: &mut ChaCha8Rng,
) -> Result<Vec<Factor>> {
    settle_signs(&mut factors, &structure.signs);
    let modes = factors.into_iter().zip(&structure.forms).zip(&structure.signs);
    modes.map(|((a, form), &sign)| split(a, form, sign, tries, driver, rng)).collect()
}

/// Flips each column of a nonnegative mode to be mostly positive, and zeroes what is still
/// negative. The first signed mode, if any, is flipped too, so that the component keeps its sign.
fn settle_signs(factors: &mut [Matrix], signs: &[Sign]) {
    let signed = signs.iter().position(|&sign| sign == Sign::Any);
    for mode in (0..signs.len()).filter(|&mode| signs[mode] == Sign::Nonnegative) {
        let sides = (factors[mode].abs() * &factors[mode]).sum_axis(ndarray::Axis(0));
        let turns = sides.mapv(f64::signum).to_vec();
        for turned in signed.into_iter().chain([mode]) {
            scale_columns(&mut factors[turned], &turns);
        }
        factors[mode].mapv_inplace(|x| x.max(0.0));
    }
}

/// The F and B whose product is nearest to `a`.
fn split(
    a: Matrix,
    form: &Form,
    sign: Sign,
    tries: Tries,
    driver: &mut Driver<'_>,
    rng: &mut ChaCha8Rng,
) -> Result<Factor> {
    let (rows, rank) = a.dim();
    Ok(match form {
        Form::Free => Factor::free(sign, a),
        Form::Fixed(f) => {
            let mut factor =
                Factor::new(Unknown::B, sign, f.clone(), Matrix::zeros((f.ncols(), rank)));
            let curvature = Curvature::Shared(Matrix::eye(rank));
            factor.update(&NormalEquations { mttkrp: a, curvature }, Effort::Exact);
            factor
        }
        &Form::Rank(m) => {
            // NMF is the nonnegative CP decomposition of a matrix.
            let (unit, scales) = unit_columns(&a);
            let length = dot(entries(&unit), entries(&unit)).sqrt().max(1.0);
            let unit = unit / length;
            let target = DenseTarget::small(Dense::new(&[rows, rank], entries(&unit)));
            let nmf = Structure::free(&[rows, rank], m, sign);
            let (sides, _) = best_descent(&nmf, &target, tries, driver, rng)?;
            let b = row_major(&sides[1].a().t()) * &scales.mapv(|x| length * reciprocal(x));
            Factor::new(Unknown::Both, sign, sides[0].a().clone(), b)
        }
    })
}
