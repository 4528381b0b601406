//! Inputs on which other libraries give NaN, a crash or a wrong answer.

use nncandelinc::ndarray::{Array2, Array3, ArrayD, Axis, IxDyn};
use nncandelinc::{Algorithm, Error, Fit, Mode, Params, Protocol, Tensor, fit};
use rand::RngExt;

use crate::planted::*;

/// Every algorithm, under each protocol that it has, with free modes and with this multirank.
fn settings(rank: usize, multirank: &[usize]) -> Vec<(Algorithm, Params)> {
    let mut settings = Vec::new();
    for &algorithm in Algorithm::ALL {
        for &protocol in if algorithm.has_protocol() { Protocol::ALL } else { &[Protocol::Paper] } {
            let params = Params::new(rank).algorithm(algorithm).protocol(protocol);
            let params = if algorithm.has_protocol() { params.starts(4) } else { params };
            settings.extend(
                [params.clone(), params.multirank(multirank)].map(|params| (algorithm, params)),
            );
        }
    }
    settings
}

fn checked(x: &Tensor<'_>, algorithm: Algorithm, params: &Params) -> Fit {
    if algorithm.is_nonnegative() { fit_nonnegative(x, params) } else { fit_real(x, params) }
}

/// Fits a tensor for which a model of error `best` is known. The paper's
/// algorithms get more room: they converge slowly, and the core of Algorithm 1
/// can have a higher rank than the tensor.
#[track_caller]
fn fit_all(x: ArrayD<f64>, rank: usize, multirank: &[usize], best: f64) -> Vec<Fit> {
    let (x, mut fits) = (Tensor::new(x).unwrap(), Vec::new());
    for (algorithm, params) in settings(rank, multirank) {
        let found = checked(&x, algorithm, &params);
        let allowed = best
            + match algorithm {
                Algorithm::NtdNcpd => 0.1,
                Algorithm::NcpdNmf => 0.02,
                _ => 1e-6,
            };
        assert!(found.relative_error <= allowed, "{}: {params:?}", found.relative_error);
        fits.push(found);
    }
    fits
}

#[test]
fn mostly_zeros() {
    let mut x = ArrayD::zeros(IxDyn(&[12, 13, 14]));
    x[[1, 2, 3]] = 2.0;
    fit_all(x.clone(), 1, &[1, 1, 1], 0.0);
    fit_all(x.clone(), 3, &[2, 2, 2], 0.0);
    (x[[5, 6, 7]], x[[11, 0, 13]]) = (3.0, 4.0);
    let x = Tensor::new(x).unwrap();
    for (algorithm, params) in settings(3, &[3, 3, 3]) {
        let error = checked(&x, algorithm, &params).relative_error;
        // Nonnegative Tucker often keeps only one of the entries, as it does in TensorLy.
        let allowed = if algorithm == Algorithm::NtdNcpd { (20.0_f64 / 29.0).sqrt() } else { 0.0 };
        assert!(error < allowed + 1e-6, "{error}: {params:?}");
    }
}

#[test]
fn a_zero_slice() {
    for mode in 0..3 {
        let mut x = uniform_cp(&[6, 7, 8], 2, 1).to_array();
        x.index_axis_mut(Axis(mode), 2).fill(0.0);
        for found in fit_all(x, 2, &[2, 2, 2], 0.0) {
            assert!(found.model.factors()[mode].row(2).iter().all(|x| x.abs() < 1e-6));
        }
    }
}

#[test]
fn values_that_span_twenty_decades() {
    let mut x = uniform_cp(&[11, 7, 8], 2, 1).to_array();
    for (i, mut slice) in x.outer_iter_mut().enumerate() {
        slice *= 100.0_f64.powi(i as i32 - 5);
    }
    fit_all(x, 2, &[2, 2, 2], 0.0);
}

#[test]
fn some_negative_entries() {
    let truth = uniform_cp(&[8, 9, 10], 2, 1);
    let x = degraded(&truth, 0.3, 0.0, 1);
    assert!(x.negative() > 50);
    fit_all(x.view().to_owned(), 2, &[2, 2, 2], truth.relative_error(&x).unwrap());
}

#[test]
fn one_positive_entry_among_negative_ones() {
    let mut x = Array3::from_elem((4, 5, 6), -1.0);
    x[[1, 2, 3]] = 5.0;
    let x = Tensor::new(x).unwrap();
    for (algorithm, params) in settings(1, &[1, 1, 1]) {
        assert!(checked(&x, algorithm, &params).relative_error <= 1.0 + 1e-9, "{params:?}");
    }
    let best = (119.0_f64 / 144.0).sqrt();
    assert!((fit_nonnegative(&x, &Params::new(1)).relative_error - best).abs() < 1e-9);
}

#[test]
fn only_negative_entries() {
    let x = Tensor::new(-uniform_cp(&[4, 5, 6], 2, 1).to_array()).unwrap();
    for (algorithm, params) in settings(2, &[2, 2, 2]) {
        if algorithm.is_nonnegative() {
            assert_eq!(fit(&x, &params).unwrap_err(), Error::NoPositiveEntry);
        } else {
            assert!(fit_real(&x, &params).relative_error < 1e-8);
        }
    }
}

#[test]
fn a_rank_above_a_modes_size() {
    fit_all(uniform_cp(&[2, 9, 10], 4, 1).to_array(), 4, &[4, 4, 4], 0.0);
    fit_all(uniform_cp(&[2, 2, 3], 4, 1).to_array(), 9, &[3, 3, 3], 0.0);
}

#[test]
fn a_rank_above_the_true_rank() {
    fit_all(uniform_cp(&[6, 7, 8], 2, 1).to_array(), 5, &[4, 5, 5], 0.0);
    fit_all(ArrayD::ones(IxDyn(&[5, 5, 5])), 3, &[2, 3, 3], 0.0);
}

#[test]
fn modes_of_size_one() {
    for shape in [[1, 7, 8], [7, 1, 8], [7, 8, 1], [1, 9, 1], [1, 1, 1]] {
        fit_all(uniform_cp(&shape, 2, 1).to_array(), 2, &[2, 2, 2], 0.0);
    }
}

#[test]
fn the_highest_order() {
    let mut shape = [1; nncandelinc::MAX_ORDER];
    shape.iter_mut().step_by(2).for_each(|size| *size = 2);
    fit_all(uniform_cp(&shape, 1, 1).to_array(), 1, &[1; nncandelinc::MAX_ORDER], 0.0);
}

#[test]
fn what_cannot_be_fitted_is_refused_before_any_algorithm_sees_it() {
    let refusal = |change: fn(&mut Array3<f64>)| {
        let mut x = Array3::ones((3, 4, 5));
        change(&mut x);
        Tensor::new(x).unwrap_err()
    };
    assert_eq!(refusal(|x| x.fill(0.0)), Error::AllZero);
    assert_eq!(refusal(|x| x.fill(f64::NAN)), Error::AllZero);
    assert_eq!(
        refusal(|x| x[[1, 2, 3]] = f64::NEG_INFINITY),
        Error::Infinite { index: vec![1, 2, 3] }
    );
    assert_eq!(
        refusal(|x| x.index_axis_mut(Axis(1), 2).fill(f64::NAN)),
        Error::MissingSlice { mode: 1, slice: 2 }
    );
    assert_eq!(Tensor::new(Array2::<f64>::ones((3, 4))).unwrap_err(), Error::Order { order: 2 });
}

#[test]
fn random_small_problems_give_a_finite_model_no_worse_than_zero() {
    for seed in 0..150 {
        let rng = &mut rng(seed);
        let shape: Vec<usize> =
            (0..rng.random_range(3..=4)).map(|_| rng.random_range(1..=6)).collect();
        let (zeros, missing) = (rng.random_range(0.0..0.9), rng.random_range(-0.5..0.5));
        let x = ArrayD::from_shape_simple_fn(shape.clone(), || match rng.random::<f64>() {
            draw if draw < missing => f64::NAN,
            _ if rng.random_bool(zeros) => 0.0,
            _ => rng.random_range(-0.2..1.0),
        });
        let Ok(x) = Tensor::new(x) else { continue };
        let modes: Vec<_> = (shape.iter())
            .map(|&size| match (rng.random_range(0..4), rng.random_range(1..=5)) {
                (0, _) => Mode::Unconstrained,
                (1, m) => Mode::Fixed(uniform(size, m, rng)),
                (_, m) => Mode::Rank(m),
            })
            .collect();
        let params = Params::new(rng.random_range(1..=5)).modes(modes).starts(2).iterations(30);
        for &algorithm in Algorithm::ALL {
            match fit(&x, &params.clone().algorithm(algorithm)) {
                Ok(found) if algorithm == Algorithm::Joint => {
                    assert!(found.relative_error <= 1.0 + 1e-9, "{seed}")
                }
                Ok(found) => assert!(found.relative_error.is_finite()),
                Err(error) => assert_eq!(error, Error::NoPositiveEntry, "{algorithm}, {seed}"),
            }
        }
    }
}
