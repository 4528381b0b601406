//! The noise models, against planted truth and against likelihoods that are summed entry by entry.

use nncandelinc::ndarray::{Array1, ArrayD, Axis, Dimension, Slice};
use nncandelinc::{
    Absent, Algorithm, Entries, Error, Fit, GapRule, Mode, Model, Noise, Params, Tensor,
    congruence, fit,
};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Poisson, StandardNormal};

use crate::planted::*;

/// Uneven loadings, and components of falling size.
fn skewed(shape: &[usize], multirank: &[usize], scale: f64, seed: u64) -> Model {
    let plain = model(shape, multirank, 3, seed);
    let f = plain.f().iter().map(|f| f.powi(4) + 1e-3).collect();
    let b = plain
        .b()
        .iter()
        .map(|b| {
            b * 0.05
                + nncandelinc::ndarray::Array2::from_shape_fn(b.dim(), |(j, r)| {
                    f64::from(r % b.nrows() == j)
                })
        })
        .collect();
    Model::new(Array1::from(vec![scale, 0.4 * scale, 0.15 * scale]), f, b).unwrap()
}

fn noisy(
    truth: &Model,
    missing: f64,
    seed: u64,
    noise: impl Fn(f64, &mut ChaCha8Rng) -> f64,
) -> ArrayD<f64> {
    let rng = &mut rng(seed);
    truth.to_array().mapv(|m| if rng.random_bool(missing) { f64::NAN } else { noise(m, rng) })
}

fn poisson(rate: f64, rng: &mut ChaCha8Rng) -> f64 {
    rng.sample(Poisson::new(rate).unwrap())
}

fn normal(rng: &mut ChaCha8Rng) -> f64 {
    rng.sample(StandardNormal)
}

fn sum_where_present(x: &ArrayD<f64>, model: &Model, term: impl Fn(f64, f64, usize) -> f64) -> f64 {
    let entries = x.iter().zip(model.to_array()).enumerate().filter(|(_, (x, _))| !x.is_nan());
    entries.map(|(n, (&x, m))| term(x, m, n)).sum()
}

fn deviance(x: &ArrayD<f64>, model: &Model) -> f64 {
    sum_where_present(x, model, |x, m, _| m - x + if x > 0.0 { x * (x / m).ln() } else { 0.0 })
}

fn score(truth: &Model, found: &Fit) -> f64 {
    congruence(truth, &found.model).unwrap().congruence
}

/// Every order from 3 to 5, with free, constrained and fixed modes, and with gaps or none.
fn cases(scale: f64) -> impl Iterator<Item = (Model, Params, f64, u64)> {
    let shapes: [&[usize]; 3] = [&[22, 18, 16], &[12, 10, 9, 8], &[8, 7, 6, 6, 5]];
    (0..9).map(move |seed| {
        let (shape, kind) = (shapes[seed % 3], seed / 3);
        let mut multirank = vec![3; shape.len()];
        multirank[0] = if kind == 1 { 2 } else { 3 };
        let truth = skewed(shape, &multirank, scale * 4_f64.powi(seed as i32 % 3), seed as u64);
        let mut modes = vec![Mode::Unconstrained; shape.len()];
        modes[0] =
            [Mode::Unconstrained, Mode::Rank(2), Mode::Fixed(truth.f()[0].clone())][kind].clone();
        (truth, Params::new(3).modes(modes).min_starts(3), 0.2 * (seed % 2) as f64, seed as u64)
    })
}

#[test]
fn counts_reach_a_lower_deviance_than_the_truth_and_than_least_squares() {
    for (truth, params, missing, seed) in cases(300.0) {
        let array = noisy(&truth, missing, seed, poisson);
        let x = Tensor::new(array.view()).unwrap();
        let params_of_counts = params.clone().noise(Noise::Counts);
        let found = fit_nonnegative(&x, &params_of_counts);
        let lowest = deviance(&array, &found.model);
        assert!(lowest < deviance(&array, &truth), "seed {seed}");
        assert!(lowest < deviance(&array, &fit(&x, &params).unwrap().model), "seed {seed}");
        assert!(seed / 3 == 1 || score(&truth, &found) > 0.97, "seed {seed}");

        let mean = sum_where_present(&array, &truth, |x, _, _| x)
            / sum_where_present(&array, &truth, |_, _, _| 1.0);
        let one_rate =
            sum_where_present(
                &array,
                &truth,
                |x, _, _| if x > 0.0 { x * (x / mean).ln() } else { 0.0 },
            );
        let noise = found.model.noise(&x, &params_of_counts).unwrap();
        assert!((noise.loss.powi(2) * one_rate / lowest - 1.0).abs() < 1e-9, "seed {seed}");
        assert!((0.6..1.3).contains(&noise.dispersion.unwrap()), "seed {seed}: {noise:?}");
    }
}

#[test]
fn sparse_counts_are_never_made_dense_and_may_have_gaps() {
    let truth = skewed(&[60, 50, 40], &[3; 3], 1.5, 1);
    let mut array = noisy(&truth, 0.002, 1, poisson);
    array.slice_axis_mut(Axis(0), Slice::from(30..)).mapv_inplace(|x| x.min(0.0) * x);
    let list = |shape: Vec<usize>| {
        let listed = || array.indexed_iter().filter(|(_, x)| **x != 0.0);
        let indices =
            (0..3).map(|k| listed().map(|(i, _)| i.slice()[k] as u32).collect()).collect();
        let values = listed().map(|(_, &x)| x).collect();
        Tensor::from_entries(Entries { shape, indices, values, absent: Absent::Zero }).unwrap()
    };
    let (x, params) = (list(vec![60, 50, 40]), Params::new(2).noise(Noise::Counts).starts(3));
    assert!(x.absent() == Some(Absent::Zero) && x.missing() > 100);
    let found = fit(&x, &params).unwrap();
    // At a maximum of the likelihood, the model and the data have one sum over what is present.
    assert!(
        (sum_where_present(&array, &found.model, |_, m, _| m)
            / sum_where_present(&array, &found.model, |x, _, _| x)
            - 1.0)
            .abs()
            < 1e-3
    );

    let vast = fit(&list(vec![20_000; 3]), &params).unwrap().model;
    let f = vast
        .f()
        .iter()
        .zip(x.shape())
        .map(|(f, &n)| f.slice_axis(Axis(0), Slice::from(..n)).to_owned());
    let vast = Model::new(vast.weights().clone(), f.collect(), vast.b().to_vec()).unwrap();
    assert!(deviance(&array, &vast) < 1.01 * deviance(&array, &found.model));
}

#[test]
fn known_deviations_give_the_least_weighted_error() {
    for (truth, params, missing, seed) in cases(1.0) {
        let rng = &mut rng(seed);
        let sigma = truth.to_array().mapv(|_| 1e-3 * 300_f64.powf(rng.random()));
        let array = noisy(&truth, missing, seed, |_, rng| normal(rng)) * &sigma + truth.to_array();
        let (x, weighted) =
            (Tensor::new(array.view()).unwrap(), params.clone().sigma(sigma.clone()));
        let (found, sigma) = (fit_nonnegative(&x, &weighted), sigma.as_slice().unwrap());
        let chi = |model: &Model| {
            sum_where_present(&array, model, |x, m, n| ((x - m) / sigma[n]).powi(2))
        };
        assert!(chi(&found.model) < chi(&truth), "seed {seed}");
        assert!(chi(&found.model) < 0.9 * chi(&fit(&x, &params).unwrap().model), "seed {seed}");
        let dispersion = found.model.noise(&x, &weighted).unwrap().dispersion.unwrap();
        assert!((0.9..1.05).contains(&dispersion), "seed {seed}: {dispersion}");
    }
}

#[test]
fn a_variance_that_grows_with_the_signal_is_learned_and_spikes_are_named() {
    for (truth, params, missing, seed) in cases(1.0) {
        let mut array =
            noisy(&truth, missing, seed, |m, rng| m + (0.2 * m).hypot(0.002) * normal(rng));
        let spiked = Vec::from_iter(
            (50..array.len()).step_by(397).filter(|&n| !array.as_slice().unwrap()[n].is_nan()),
        );
        spiked.iter().for_each(|&n| array.as_slice_mut().unwrap()[n] += 30.0);
        let (x, params) = (Tensor::new(array.view()).unwrap(), params.noise(Noise::Learned));
        let found = fit_nonnegative(&x, &params);
        let noise = found.model.noise(&x, &params).unwrap();
        assert!(noise.loss < truth.noise(&x, &params).unwrap().loss, "seed {seed}");
        assert!(seed / 3 == 1 || score(&truth, &found) > 0.97, "seed {seed}");
        let variance = noise.variance.unwrap();
        for m in [0.0, 0.05] {
            let found =
                (variance.floor.powi(2) + variance.linear * m + (variance.share * m).powi(2))
                    .sqrt();
            assert!((found / (0.2 * m).hypot(0.002) - 1.0).abs() < 0.2, "{variance:?}");
        }
        let far = noise.set_aside.iter().filter(|entry| entry.value > 25.0).count();
        assert!(far == spiked.len() && noise.set_aside.len() < far + 3, "seed {seed}");
    }
}

#[test]
fn on_white_noise_the_learned_fit_is_that_of_least_squares() {
    for (seed, noise) in [(0, 0.1), (1, 0.02), (2, 0.0)] {
        let x = degraded(&skewed(&[20, 18, 16], &[3; 3], 1.0, seed), noise, 0.1, seed);
        let (plain, params) =
            (fit(&x, &Params::new(3)).unwrap(), Params::new(3).noise(Noise::Learned));
        let learned = fit(&x, &params).unwrap();
        assert!(
            score(&plain.model, &learned) > 0.9995
                && learned.relative_error < 1.001 * plain.relative_error + 1e-9
        );
        let found = learned.model.noise(&x, &params).unwrap();
        assert!(noise == 0.0 || found.inefficiency.unwrap() < 1.1 && found.set_aside.is_empty());
    }
}

#[test]
fn predictions_and_threads_repeat_the_fit() {
    let truth = skewed(&[50, 45, 40], &[3; 3], 400.0, 3);
    let array = noisy(&truth, 0.05, 3, poisson);
    let (x, plain) = (Tensor::new(array.view()).unwrap(), Params::new(3).starts(2));
    let sigma = truth.to_array().sqrt();
    for params in [
        plain.clone().noise(Noise::Counts),
        plain.clone().noise(Noise::Learned),
        plain.sigma(sigma),
    ] {
        let found = fit(&x, &params).unwrap().model;
        assert_eq!(found, fit(&x, &params.clone().parallel(true)).unwrap().model);
        let params =
            found.noise(&x, &params).unwrap().variance.into_iter().fold(params, Params::variance);
        let (scores, expected) =
            (found.predict(&x, 0, &params).unwrap(), &found.factors()[0] * found.weights());
        assert!((&scores - &expected).pow2().sum() < 1e-4 * expected.pow2().sum());
    }
}

#[test]
fn what_cannot_work_is_refused_with_the_reason() {
    let x = degraded(&uniform_cp(&[5, 6, 4], 2, 0), 2.0, 0.0, 0);
    let (counts, learned) =
        (Params::new(2).noise(Noise::Counts), Params::new(2).noise(Noise::Learned));
    assert!(matches!(fit(&x, &counts), Err(Error::NegativeCounts { .. })));
    let mut sigma = ArrayD::ones(x.shape());
    for (params, reason) in [
        (counts.signed(&[0]), "cannot be negative"),
        (learned.clone().algorithm(Algorithm::Posterior), "assumes white noise"),
        (learned.clone().algorithm(Algorithm::NtdNcpd), "white noise alone"),
        (learned.sigma(sigma.clone()), "not both"),
        (
            Params::new(2).gaps(GapRule::Guarded).algorithm(Algorithm::NcpdNmf),
            "leave the gaps free",
        ),
        (Params::new(2).sigma(ArrayD::ones(vec![5, 6])), "its deviations are [5, 6]"),
    ] {
        let error = fit(&x, &params).unwrap_err().to_string();
        assert!(error.contains(reason), "{error}");
    }
    sigma[[1, 2, 3]] = 0.0;
    assert_eq!(
        fit(&x, &Params::new(2).sigma(sigma)).unwrap_err(),
        Error::Sigma { index: vec![1, 2, 3], value: 0.0 }
    );
}
