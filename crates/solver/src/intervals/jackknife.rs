//! How far a model moves when a part of the data is left out: the delete-d jack-knife (Shao and Wu,
//! 1989).
//!
//! It needs no model of the noise. Leaving out entries measures what independent noise does, and
//! leaving out samples measures all that varies between them.

use ndarray::{Array1, Axis, Zip};

use crate::constraint::{Factor, Sign};
use crate::data::Hiding;
use crate::linalg::{Matrix, map_range};
use crate::posterior::{Components, match_all};
use crate::{Error, Fit, Model, Params, Result, Tensor, derive_seed, fit};

/// Each replicate lacks one part in this many.
pub const PARTS: usize = 4;

/// A loading is near zero within this many standard errors.
const NEAR_ZERO: f64 = 2.0;

/// The standard deviation of a loading clipped at zero, relative to a free one: √(½ − 1/2π).
const AT_THE_BOUND: f64 = 0.584;

/// The standard error of each entry of a model's unit columns, and of each weight.
pub(super) struct Errors {
    pub columns: Vec<Matrix>,
    pub weights: Array1<f64>,
}

/// Fits to the entries that are left when one in [`PARTS`] is hidden. Each sets out from `fitted`.
pub(super) fn without_entries(
    x: &Tensor<'_>,
    params: &Params,
    fitted: &Fit,
    count: usize,
) -> Result<Vec<Model>> {
    let params = Params { profiles: None, ..params.clone() }
        .init(fitted.model.clone())
        .starts(1)
        .history(false);
    let replicate = |index: usize| {
        let hiding =
            Hiding { folds: PARTS, seed: derive_seed(params.seed, "jack-knife", index as u64) };
        match x.without(hiding, !params.is_least_squares()).and_then(|part| fit(&part, &params)) {
            // All the signal was in the part that is hidden.
            Err(Error::AllZero | Error::NoPositiveEntry) => Ok(fitted.model.scaled(0.0)),
            found => Ok(found?.model),
        }
    };
    map_range(count, params.parallel, &replicate).into_iter().collect()
}

impl Errors {
    /// From replicates of the model's shape, each of which lacked this `share` of the data.
    pub fn of(model: &Model, replicates: &[Model], share: f64, signs: &[Sign]) -> Self {
        let (centre, mut draws) =
            (components(model), Vec::from_iter(replicates.iter().map(components)));
        match_all(&mut draws, &centre, signs);
        let scale = (1.0 - share) / share / draws.len() as f64;
        let of_mode = |(mode, a): (usize, &Matrix)| {
            let squares = draws
                .iter()
                .fold(Matrix::zeros(a.dim()), |sum, draw| sum + (&draw.columns[mode] - a).pow2());
            let mut errors = (squares * scale).sqrt();
            if signs[mode] == Sign::Nonnegative {
                pool_near_zero(&mut errors, a);
            }
            errors
        };
        let weights = draws.iter().fold(Array1::<f64>::zeros(model.rank()), |sum, draw| {
            sum + (&draw.weights / &centre.weights - 1.0).pow2()
        });
        let weights = ((weights * scale).sqrt() * model.weights())
            .mapv(|error| if error.is_nan() { 0.0 } else { error });
        Self { columns: centre.columns.iter().enumerate().map(of_mode).collect(), weights }
    }

    /// Each component's expected congruence with the truth.
    pub fn congruences(&self) -> Array1<f64> {
        let cosines =
            self.columns.iter().map(|errors| (errors.pow2().sum_axis(Axis(0)) + 1.0).powf(-0.5));
        cosines.reduce(|all, mode| all * mode).expect("there are modes")
    }
}

fn components(model: &Model) -> Components {
    let columns = Components::of(&Vec::from_iter(
        model.factors().into_iter().map(|a| Factor::free(Sign::Any, a)),
    ))
    .columns;
    Components { columns, weights: model.weights().clone() }
}

/// Raises the errors of a column's near-zero loadings to at least a pooled value. A loading at zero
/// may stay there in every replicate, though the data cannot tell it from a small one.
fn pool_near_zero(errors: &mut Matrix, loadings: &Matrix) {
    Zip::from(errors.columns_mut()).and(loadings.columns()).for_each(|mut errors, loadings| {
        let near =
            Vec::from_iter((0..errors.len()).filter(|&i| loadings[i] <= NEAR_ZERO * errors[i]));
        let pooled =
            near.iter().map(|&i| errors[i]).sum::<f64>() / near.len() as f64 / AT_THE_BOUND;
        near.into_iter().for_each(|i| errors[i] = errors[i].max(pooled));
    });
}
