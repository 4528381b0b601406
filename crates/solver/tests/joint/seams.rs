//! Signed modes, warm starts, predictions, and watching a fit.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use nncandelinc::ndarray::{Array2, Axis, array};
use nncandelinc::{Algorithm, Error, Mode, Model, Monitor, Params, Protocol, RankSearch, Setting};
use nncandelinc::{Tensor, congruence, estimate_ranks, fit, fit_batch};

use crate::planted::*;

#[test]
fn one_mode_may_be_signed_while_the_others_stay_nonnegative() {
    for (signed, missing) in [(0, 0.0), (1, 0.2), (2, 0.0)] {
        let plain = model(&[9, 10, 11], &[3, 3, 3], 4, 1);
        let mut f = plain.f().to_vec();
        f[signed] -= 0.7;
        let truth = Model::new(plain.weights().clone(), f, plain.b().to_vec()).unwrap();
        let x = degraded(&truth, 0.0, missing, 1);
        let mut modes = vec![Mode::Unconstrained; 3];
        modes[signed] = Mode::Fixed(truth.f()[signed].clone());
        for params in [Params::new(4).multirank(&[3; 3]), Params::new(4).modes(modes)] {
            let found = fit_real(&x, &params.signed(&[signed]));
            assert!(found.relative_error < 1e-8, "mode {signed}: {}", found.relative_error);
            for mode in (0..3).filter(|&mode| mode != signed) {
                assert!(
                    found.model.f()[mode].iter().chain(&found.model.b()[mode]).all(|&x| x >= 0.0)
                );
            }
        }
    }
}

#[test]
fn a_fitted_model_is_a_start_that_has_little_left_to_do() {
    let truth = model(&[12, 13, 14], &[2, 3, 3], 3, 1);
    let fixed = [Mode::Fixed(truth.f()[0].clone()), Mode::Rank(3), Mode::Unconstrained];
    for missing in [0.0, 0.3] {
        let x = degraded(&truth, 0.01, missing, 1);
        for params in [Params::new(3).multirank(&[2, 3, 3]), Params::new(3).modes(fixed.clone())] {
            let first = fit_nonnegative(&x, &params);
            let again = fit_nonnegative(&x, &params.init(first.model.clone()).seed(9));
            assert!(again.starts.len() == 1 && again.iterations < first.iterations);
            assert!(again.starts[0].relative_error <= first.relative_error * (1.0 + 1e-9));
            assert!(congruence(&first.model, &again.model).unwrap().congruence > 0.999);
        }
    }
}

#[test]
fn a_start_may_have_fewer_components_other_constraints_and_any_scale() {
    let truth = uniform_cp(&[8, 9, 10], 3, 1);
    let smaller = fit(&exact(&truth), &Params::new(2).algorithm(Algorithm::CpdSvd)).unwrap().model;
    for scale in [1e-100, 1.0, 1e100] {
        let x = Tensor::new(truth.to_array() * scale).unwrap();
        assert_recovers(&fit_nonnegative(&x, &Params::new(3).init(smaller.clone())), &truth);
    }
    let refusal = |params: Params| params.init(smaller.clone()).check(&[8, 9, 10]).unwrap_err();
    assert!(matches!(refusal(Params::new(1)), Error::Shape(_)));
    assert!(matches!(
        refusal(Params::new(2).algorithm(Algorithm::NcpdNmf)),
        Error::Unsupported { .. }
    ));
    assert!(Params::new(2).init(smaller).check(&[8, 9, 11]).is_err());
}

#[test]
fn predicted_scores_meet_the_conditions_of_nonnegative_least_squares() {
    let model = uniform_cp(&[5, 9, 10], 4, 1).canonical();
    let mut new = degraded(&uniform_cp(&[7, 9, 10], 3, 2), 0.3, 0.2, 1).view().to_owned();
    new.index_axis_mut(Axis(1), 4).fill(f64::NAN);
    new.index_axis_mut(Axis(0), 6).fill(f64::NAN);
    let x = Tensor::partial(new).unwrap();
    for signed in [&[][..], &[0]] {
        let scores = model.predict(&x, 0, &Params::new(4).signed(signed)).unwrap();
        let mut factors = model.factors();
        factors[0] = scores.clone();
        let mut slopes = Array2::<f64>::zeros(scores.dim());
        for (at, x) in
            residual(&x, &cp(factors.clone())).indexed_iter().filter(|(_, x)| !x.is_nan())
        {
            slopes
                .row_mut(at[0])
                .scaled_add(*x, &(&factors[1].row(at[1]) * &factors[2].row(at[2])));
        }
        assert_eq!(scores.iter().any(|&x| x < 0.0), !signed.is_empty());
        assert!(scores.row(6).iter().all(|&x| x == 0.0));
        assert!(
            scores
                .iter()
                .zip(slopes)
                .all(|(&x, slope)| slope < 1e-11 && (x == 0.0 || slope > -1e-11))
        );
    }
    assert!(matches!(model.predict(&x, 1, &Params::new(4)), Err(Error::Shape(_))));
}

#[test]
fn a_constrained_mode_predicts_scores_that_keep_its_dependence() {
    let model = model(&[6, 9, 10], &[2, 3, 3], 3, 1).canonical();
    let b = &model.b()[0] * model.weights();
    let planted = array![[1.0, 0.0], [0.3, 2.0]].dot(&b);
    let mut factors = model.factors();
    factors[0] = planted.clone();
    let scores = model.predict(&exact(&cp(factors.clone())), 0, &Params::new(3)).unwrap();
    assert!((scores - planted).iter().all(|gap| gap.abs() < 1e-9));

    // Free scores would give back the identity, which has rank 3.
    factors[0] = Array2::eye(3);
    let scores = model.predict(&exact(&cp(factors)), 0, &Params::new(3)).unwrap();
    assert!(nncandelinc::kruskal_rank(&scores) <= 2);
}

#[test]
fn every_algorithm_can_be_watched_and_cancelled() {
    let x = degraded(&model(&[8, 9, 10], &[2, 3, 3], 3, 1), 0.01, 0.0, 1);
    let watcher = |limit: usize| {
        let seen = Arc::new(Mutex::new(Vec::new()));
        let log = seen.clone();
        let monitor = Monitor::new(move |status| {
            let mut log = log.lock().unwrap();
            log.push(status.clone());
            if log.len() < limit { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        (monitor, seen)
    };
    for &algorithm in Algorithm::ALL {
        let params = Params::new(3).multirank(&[2, 3, 3]).algorithm(algorithm);
        let (monitor, seen) = watcher(usize::MAX);
        let [plain, watched] =
            [params.clone(), params.clone().monitor(monitor)].map(|p| fit(&x, &p).unwrap());
        assert_eq!(plain.model, watched.model);
        assert!(
            seen.lock().unwrap().iter().any(|status| status.iteration == watched.iterations),
            "{algorithm}"
        );

        let (monitor, seen) = watcher(5);
        assert_eq!(fit(&x, &params.monitor(monitor)).unwrap_err(), Error::Cancelled);
        assert_eq!(seen.lock().unwrap().len(), 5, "{algorithm}");
    }
    assert_eq!(
        estimate_ranks(&x, &RankSearch::new().monitor(watcher(200).0)),
        Err(Error::Cancelled)
    );
}

#[test]
fn a_batch_may_mix_tensors_of_different_orders() {
    let [three, four] =
        [&[4, 5, 6][..], &[3, 4, 5, 2]].map(|shape| exact(&uniform_cp(shape, 2, 1)));
    let jobs = [(&three, 1), (&four, 2), (&three, 3)];
    for &algorithm in Algorithm::ALL {
        let params = Params::new(2).algorithm(algorithm).iterations(20);
        for (found, (x, seed)) in fit_batch(&jobs, &params).into_iter().zip(jobs) {
            assert_eq!(found.unwrap().model, fit(x, &params.clone().seed(seed)).unwrap().model);
        }
        let kept =
            fit_batch(&jobs, &params.multirank(&[2; 3])).into_iter().map(|found| found.is_ok());
        assert!(kept.eq([true, false, true]));
    }
}

#[test]
fn a_model_with_nan_is_refused_for_that() {
    let (f, b) = (vec![array![[1.0]], array![[f64::NAN]]], vec![array![[1.0]]; 2]);
    let message = Model::new(array![1.0], f, b).unwrap_err().to_string();
    assert!(message.starts_with("F of mode 2 has an entry that is NaN"), "{message}");
}

#[test]
fn settings_that_an_algorithm_ignores_are_listed() {
    let (joint, paper) = (Params::new(2), Params::new(2).algorithm(Algorithm::NtdNcpd));
    assert!(joint.clone().tolerance(1e-3).signed(&[0]).ignored().is_empty());
    assert_eq!(joint.protocol(Protocol::Paper).ignored(), [Setting::Protocol]);
    assert_eq!(paper.clone().tolerance(1e-3).ignored(), [Setting::Tolerance]);
    assert!(paper.tolerance(1e-3).protocol(Protocol::Hals).ignored().is_empty());
}
