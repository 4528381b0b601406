//! A start from the caller's model.

use ndarray::{Axis, s};
use rand_chacha::ChaCha8Rng;

use super::constrain::constrained;
use crate::constraint::{Factor, Form, Structure, Unknown};
use crate::driver::Driver;
use crate::linalg::{Matrix, product, row_major, unit_columns};
use crate::{Model, Result};

/// The tries at splitting a factor whose own F and B do not suit the structure.
const TRIES: usize = 4;

/// The model's factors, made to obey the structure, for a tensor of length `norm`.
/// Components that the model lacks start from zero.
pub(in crate::joint) fn warm(
    model: &Model,
    (structure, norm): (&Structure, f64),
    limit: usize,
    driver: &mut Driver<'_>,
    rng: &mut ChaCha8Rng,
) -> Result<Vec<Factor>> {
    // A model of other data may have any scale, and only its proportions count.
    let model = model
        .clone()
        .canonical_for(&|_| false, structure.signs.iter().position(|s| s.floor() < 0.0));
    let scale =
        norm.clamp(model.weights()[0] / 1e3, model.weights()[0] * 1e3).max(f64::MIN_POSITIVE);
    let widened = |mode: usize| {
        let mut b = Matrix::zeros((model.b()[mode].nrows(), structure.rank));
        let weights = model.weights().mapv(|w| if mode == 0 { w / scale } else { 1.0 });
        b.slice_mut(s![.., ..model.rank()]).assign(&(&model.b()[mode] * &weights));
        (row_major(&model.f()[mode]), b)
    };
    let pairs: Vec<_> = (0..structure.shape.len()).map(widened).collect();
    let products = pairs.iter().map(|(f, b)| product(f, b)).collect();
    let mut factors = constrained(products, structure, (TRIES, limit), driver, rng)?;
    for ((factor, (f, b)), form) in factors.iter_mut().zip(pairs).zip(&structure.forms) {
        let obeys = f.iter().chain(&b).all(|&x| x >= factor.sign.floor());
        if obeys && matches!(form, &Form::Rank(m) if m == f.ncols()) {
            let (unit, scales) = unit_columns(&f);
            let lengths = scales.mapv(crate::linalg::reciprocal).insert_axis(Axis(1));
            *factor = Factor::new(Unknown::Both, factor.sign, unit, b * lengths);
        }
    }
    Ok(factors)
}
