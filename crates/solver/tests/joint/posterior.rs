//! The posterior mean, against planted truth.

use std::ops::ControlFlow;

use nncandelinc::ndarray::{Array1, ArrayD};
use nncandelinc::{Absent, Algorithm, Error, Mode, Model, Monitor, Params, Tensor};
use nncandelinc::{congruence, fit, intervals};

use crate::forms::{entries, in_blocks, sparse_cp};
use crate::planted::*;

pub fn posterior(params: &Params) -> Params {
    params.clone().algorithm(Algorithm::Posterior)
}

pub fn score(truth: &Model, model: &Model) -> f64 {
    congruence(truth, model).unwrap().congruence
}

/// Checks that the posterior beats least squares by `lead` over some tensors, and fits them nearly as well.
#[track_caller]
fn assert_leads(lead: f64, case: impl Fn(u64) -> (Model, Tensor<'static>, Params)) {
    let mut gain = 0.0;
    for seed in 0..3 {
        let (truth, x, params) = case(seed);
        let (joint, found) = (fit_real(&x, &params), fit_real(&x, &posterior(&params)));
        assert!(found.relative_error < 1.1 * joint.relative_error);
        gain += (score(&truth, &found.model) - score(&truth, &joint.model)) / 3.0;
    }
    assert!(gain > lead, "the gain is {gain}");
}

#[test]
fn it_is_nearer_the_truth_than_least_squares_at_any_order_and_with_gaps() {
    let cases: [(&[usize], &[usize], f64); 3] = [
        (&[12, 11, 10], &[2, 3, 3], 0.0),
        (&[7, 6, 6, 5], &[2, 3, 3, 2], 0.0),
        (&[12, 11, 10], &[2, 3, 3], 0.4),
    ];
    for (shape, multirank, missing) in cases {
        assert_leads(0.03, |seed| {
            let truth = model(shape, multirank, 3, seed);
            let x = degraded(&truth, 0.2, missing, seed);
            (truth, x, Params::new(3).multirank(multirank))
        });
    }
}

#[test]
fn it_keeps_a_fixed_f_and_the_sizes_that_were_asked_for() {
    let case = |seed| {
        let truth = model(&[12, 11, 10], &[3, 2, 3], 3, seed);
        let modes = [Mode::Fixed(&truth.f()[0] * 7.0), Mode::Rank(2), Mode::Rank(5)];
        let x = degraded(&truth, 0.2, 0.0, seed);
        (truth, x, Params::new(3).modes(modes))
    };
    assert_leads(0.03, case);
    let (truth, x, params) = case(0);
    let found = fit_nonnegative(&x, &posterior(&params)).model;
    assert_eq!(found.f()[0], &truth.f()[0] * 7.0);
    assert_eq!(found.f().iter().map(|f| f.ncols()).collect::<Vec<_>>(), [3, 2, 5]);
}

#[test]
fn signed_modes_go_negative_and_the_others_do_not() {
    for signed in [&[0][..], &[0, 2]] {
        let mut factors = uniform_cp(&[12, 11, 10], 3, 1).factors();
        signed.iter().for_each(|&mode| factors[mode] -= 0.5);
        let (truth, params) = (cp(factors), posterior(&Params::new(3).signed(signed)));
        let found = fit_real(&degraded(&truth, 0.1, 0.0, 1), &params).model;
        assert!(score(&truth, &found) > 0.99 && found.factors()[1].iter().all(|&x| x >= 0.0));
    }
}

#[test]
fn exact_data_give_the_exact_answer_and_slight_noise_stays_slight() {
    let (truth, params) =
        (model(&[10, 9, 8], &[2, 3, 3], 3, 2), Params::new(3).multirank(&[2, 3, 3]));
    assert_recovers(&fit_nonnegative(&exact(&truth), &posterior(&params)), &truth);
    for noise in [1e-7, 1e-5, 1e-3] {
        let x = degraded(&truth, noise, 0.0, 2);
        let [joint, found] =
            [&params, &posterior(&params)].map(|params| fit_nonnegative(&x, params));
        let [theirs, ours] = [&joint, &found].map(|fit| 1.0 - score(&truth, &fit.model));
        assert!(found.relative_error < 1.1 * joint.relative_error, "at {noise}");
        assert!(ours < 4.0 * theirs + 1e-12, "{ours} against {theirs}");
    }
}

#[test]
fn lists_and_blocks_are_sampled_too() {
    let truth = sparse_cp(&[30, 30, 30], 3, 6, 3);
    let noisy = degraded(&truth, 0.02, 0.0, 3).view().to_owned();
    let sparse = &noisy * &truth.to_array().mapv(|x| f64::from(x != 0.0));
    let dense = uniform_cp(&[30, 30, 30], 3, 3);
    let gapped = |missing| -> ArrayD<f64> { degraded(&dense, 0.05, missing, 3).view().to_owned() };
    let cases = [
        (&truth, Tensor::from_entries(entries(&sparse, Absent::Zero))),
        (&dense, Tensor::from_entries(entries(&gapped(0.9), Absent::Missing))),
        (&dense, in_blocks(gapped(0.0), 5000)),
        (&dense, in_blocks(gapped(0.1), 5000)),
    ];
    for (truth, x) in cases {
        let (x, params) = (x.unwrap(), Params::new(3));
        let (joint, found) = (fit(&x, &params).unwrap(), fit(&x, &posterior(&params)).unwrap());
        assert!(
            found.model != joint.model && found.relative_error < 1.1 * joint.relative_error,
            "{x:?}"
        );
        assert!(score(truth, &found.model) > 0.99, "{x:?}");
    }
}

#[test]
fn the_units_of_the_data_do_not_matter() {
    let truth = uniform_cp(&[9, 8, 7], 2, 4);
    let (x, params) = (degraded(&truth, 0.05, 0.0, 4), posterior(&Params::new(2)));
    let plain = fit(&x, &params).unwrap().model;
    for scale in [2.0_f64.powi(-400), 2.0_f64.powi(400)] {
        let scaled = fit(&Tensor::new(&x.view() * scale).unwrap(), &params).unwrap().model;
        let ratios: Array1<f64> = scaled.weights() / plain.weights() / scale;
        assert!(
            score(&plain, &scaled) > 0.999 && ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.1)
        );
    }
}

#[test]
fn the_numbers_do_not_depend_on_the_threads() {
    let x = degraded(&model(&[10, 9, 8], &[2, 3, 3], 3, 5), 0.1, 0.0, 5);
    let run = |threads: usize, seed| {
        let params =
            posterior(&Params::new(3).multirank(&[2, 3, 3]).seed(seed).parallel(threads > 1));
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let found = fit(&x, &params).unwrap();
            (intervals(&x, &params, &found, 0.9).unwrap(), found.model)
        })
    };
    let alone = run(1, 7);
    assert!(alone == run(3, 7) && alone != run(1, 8));
}

#[test]
fn it_takes_a_warm_start_and_can_be_cancelled_while_it_samples() {
    let truth = uniform_cp(&[10, 9, 8], 3, 6);
    let (x, params) = (degraded(&truth, 0.02, 0.0, 6), posterior(&Params::new(3)));
    let found = fit_nonnegative(&x, &params.clone().init(truth.clone()).history(true));
    assert!(found.starts.len() == 1 && score(&truth, &found.model) > 0.99);
    assert_eq!(found.history.last().unwrap().relative_error, found.relative_error);

    let stopping_at = |step| {
        params.clone().monitor(Monitor::new(move |status| match status.step == step {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }))
    };
    assert_eq!(fit(&x, &stopping_at("posterior")).unwrap_err(), Error::Cancelled);
    assert_eq!(intervals(&x, &stopping_at("intervals"), &found, 0.9), Err(Error::Cancelled));
}

#[test]
fn a_model_too_large_to_sample_is_refused_before_any_work() {
    let (shape, params) = ([60; 3], posterior(&Params::new(51)));
    assert!(matches!(params.check(&shape), Err(Error::Unsupported { algorithm: "posterior", .. })));
    assert!(
        params.multirank(&[40; 3]).check(&shape).is_ok()
            && posterior(&Params::new(50)).check(&shape).is_ok()
    );
}

#[test]
fn only_noise_makes_components_loose() {
    let (truth, params) =
        (model(&[12, 11, 10], &[2, 3, 3], 3, 7), Params::new(3).multirank(&[2, 3, 3]));
    for (noise, is_loose) in [(0.0, false), (1e-5, false), (0.1, true)] {
        let x = degraded(&truth, noise, 0.0, 7);
        assert_eq!(!fit(&x, &params).unwrap().loose_components(&x, &params).is_empty(), is_loose);
    }
}
