//! Tensors with known factors, and checks that share no code with the solver.

use nncandelinc::ndarray::{Array1, Array2, ArrayD, Dimension, array};
use nncandelinc::{Fit, Model, Params, Tensor, congruence, fit};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

pub fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

pub fn uniform(rows: usize, columns: usize, rng: &mut ChaCha8Rng) -> Array2<f64> {
    Array2::from_shape_simple_fn((rows, columns), || rng.random())
}

/// Uniform F and B, as in the paper.
pub fn model(shape: &[usize], multirank: &[usize], rank: usize, seed: u64) -> Model {
    let rng = &mut rng(seed);
    let f = shape.iter().zip(multirank).map(|(&n, &m)| uniform(n, m, rng)).collect();
    let b = multirank.iter().map(|&m| uniform(m, rank, rng)).collect();
    Model::new(Array1::ones(rank), f, b).unwrap()
}

pub fn cp(factors: Vec<Array2<f64>>) -> Model {
    let (order, rank) = (factors.len(), factors[0].ncols());
    Model::new(Array1::ones(rank), factors, vec![Array2::eye(rank); order]).unwrap()
}

pub fn uniform_cp(shape: &[usize], rank: usize, seed: u64) -> Model {
    let rng = &mut rng(seed);
    cp(shape.iter().map(|&n| uniform(n, rank, rng)).collect())
}

/// The paper's example whose minimal Tucker core has a higher rank than the tensor.
pub fn rank_not_preserved() -> Model {
    let square = array![[1, 1, 0, 0], [1, 0, 1, 0], [0, 1, 0, 1], [0, 0, 1, 1]].mapv(f64::from);
    let stairs = Array2::from_shape_fn((4, 4), |(i, j)| f64::from(j >= i));
    cp(vec![square, stairs.clone(), stairs])
}

/// The model's tensor with Gaussian noise of about this relative size, and this share missing.
pub fn degraded(model: &Model, noise: f64, missing: f64, seed: u64) -> Tensor<'static> {
    let (mut x, mut rng) = (model.to_array(), rng(!seed));
    let sigma = noise * x.pow2().mean().unwrap().sqrt();
    x.mapv_inplace(|x| {
        let noisy = x + sigma * rng.sample::<f64, _>(StandardNormal);
        if rng.random_bool(missing) { f64::NAN } else { noisy }
    });
    Tensor::new(x).unwrap()
}

pub fn exact(model: &Model) -> Tensor<'static> {
    Tensor::new(model.to_array()).unwrap()
}

/// X − model, one entry at a time.
pub fn residual(x: &Tensor<'_>, model: &Model) -> ArrayD<f64> {
    let (factors, mut residual) = (model.factors(), x.view().to_owned());
    for (index, entry) in residual.indexed_iter_mut() {
        for (r, weight) in model.weights().iter().enumerate() {
            let entries = factors.iter().zip(index.slice()).map(|(a, &i)| a[[i, r]]);
            *entry -= weight * entries.product::<f64>();
        }
    }
    residual
}

/// Fits, and checks that the error is the model's own.
pub fn fit_real(x: &Tensor<'_>, params: &Params) -> Fit {
    let found = fit(x, params).unwrap_or_else(|error| panic!("{error}: {params:?}"));
    let squares: f64 = residual(x, &found.model).pow2().iter().filter(|x| !x.is_nan()).sum();
    let error = squares.sqrt() / x.norm();
    assert!((found.relative_error - error).abs() < 1e-9, "{error} {found:?}");
    found
}

/// Fits, and checks the error and the signs.
pub fn fit_nonnegative(x: &Tensor<'_>, params: &Params) -> Fit {
    let found = fit_real(x, params);
    let model = &found.model;
    let mut entries = model.f().iter().chain(model.b()).flatten().chain(model.weights());
    assert!(entries.all(|&x| x >= 0.0), "{model:?}");
    found
}

#[track_caller]
pub fn assert_recovers(found: &Fit, truth: &Model) {
    let score = congruence(truth, &found.model).unwrap().congruence;
    let error = found.relative_error;
    assert!(error < 1e-6 && score > 0.9999, "error {error}, congruence {score}");
}
