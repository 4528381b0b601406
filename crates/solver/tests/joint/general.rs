//! The kinds of mode, and the settings.

use nncandelinc::ndarray::{Array2, Axis, concatenate};
use nncandelinc::{Algorithm, Fit, Mode, Params, Stop, fit};

use crate::planted::*;

const SEARCHING: [Algorithm; 3] = [Algorithm::Joint, Algorithm::TdCpd, Algorithm::CpdSvd];

#[test]
fn fixed_constrained_and_free_modes_mix() {
    let truth = model(&[9, 10, 11], &[3, 3, 4], 4, 1);
    let known = &truth.f()[0] * 1e3;
    for algorithm in SEARCHING {
        for missing in [0.0, 0.2] {
            let modes = [Mode::Fixed(known.clone()), Mode::Rank(3), Mode::Unconstrained];
            let x = degraded(&truth, 0.0, missing, 1);
            let found = fit_real(&x, &Params::new(4).modes(modes).algorithm(algorithm));
            assert_recovers(&found, &truth);
            assert_eq!(found.model.f()[0], known);
            assert_eq!(found.model.f()[1].ncols(), 3);
            let off_identity = &found.model.b()[2].abs() - Array2::<f64>::eye(4);
            assert!(off_identity.iter().all(|x| x.abs() < 1e-12));
        }
    }
}

#[test]
fn a_fixed_f_may_be_wide_repeat_itself_or_have_any_scale() {
    let truth = model(&[6, 7, 8], &[2, 3, 3], 3, 2);
    let f = &truth.f()[0];
    let wide = concatenate![Axis(1), *f, *f, Array2::zeros((6, 1)), uniform(6, 40, &mut rng(1))];
    for algorithm in SEARCHING {
        for known in [wide.clone(), f * 1e-200, f * 1e200] {
            let modes = [Mode::Fixed(known), Mode::Unconstrained, Mode::Unconstrained];
            let params = Params::new(3).modes(modes).algorithm(algorithm);
            assert_recovers(&fit_real(&exact(&truth), &params), &truth);
        }
    }
}

#[test]
fn with_every_f_fixed_only_the_mixtures_are_fitted() {
    let truth = model(&[9, 10, 11], &[3, 4, 5], 5, 3);
    let params = Params::new(5).modes(truth.f().iter().cloned().map(Mode::Fixed));
    assert_recovers(&fit_nonnegative(&exact(&truth), &params), &truth);
}

#[test]
fn a_multirank_may_exceed_the_rank_and_a_modes_size() {
    let truth = uniform_cp(&[2, 3, 9], 4, 1);
    for algorithm in SEARCHING {
        let params = Params::new(4).multirank(&[3, 7, 6]).algorithm(algorithm);
        let found = fit_real(&exact(&truth), &params);
        assert!(found.relative_error < 1e-8, "{algorithm}: {}", found.relative_error);
        assert!(found.model.f().iter().map(|f| f.dim()).eq([(2, 3), (3, 7), (9, 6)]));
    }
}

#[test]
fn the_number_of_starts_is_obeyed() {
    let x = exact(&model(&[8, 8, 8], &[2, 3, 3], 3, 1));
    for algorithm in SEARCHING {
        let params = Params::new(3).multirank(&[2, 3, 3]).algorithm(algorithm);
        let count = |params: Params| fit(&x, &params).unwrap().starts.len();
        assert_eq!(count(params.clone()), 1, "an exact fit ends the search");
        assert_eq!(count(params.clone().starts(5)), 5);
        assert_eq!(count(params.clone().min_starts(3)), 3);
        assert!(fit(&x, &params.min_starts(0)).is_err());
    }
}

#[test]
fn the_limits_decide_why_a_fit_stops() {
    let x = degraded(&model(&[12, 12, 12], &[3, 4, 5], 5, 1), 0.01, 0.0, 1);
    let params = Params::new(5).multirank(&[3, 4, 5]).starts(1);
    let [cut, loose, tight] =
        [params.clone().iterations(2), params.clone().tolerance(1e-2), params.tolerance(1e-10)]
            .map(|params| fit_nonnegative(&x, &params));
    assert_eq!(
        [cut.stop, loose.stop, tight.stop],
        [Stop::IterationLimit, Stop::Converged, Stop::Converged]
    );
    assert!(cut.iterations < loose.iterations && loose.iterations < tight.iterations);
    assert!(tight.relative_error < loose.relative_error);
}

#[test]
fn the_history_ends_at_the_fit_and_changes_nothing() {
    for algorithm in SEARCHING {
        for missing in [0.0, 0.2] {
            let x = degraded(&model(&[10, 11, 12], &[2, 3, 3], 3, 1), 0.01, missing, 1);
            let params = Params::new(3).multirank(&[2, 3, 3]).algorithm(algorithm).min_starts(3);
            let [plain, found] =
                [false, true].map(|on| fit(&x, &params.clone().history(on)).unwrap());
            assert!(plain.history.is_empty() && plain.model == found.model);
            let (history, last) = (&found.history, found.history.last().unwrap());
            assert!(history.is_sorted_by_key(|point| point.iteration));
            assert!(history.is_sorted_by_key(|point| point.seconds));
            assert_eq!(last.iteration, found.iterations);
            assert!((last.relative_error / found.relative_error - 1.0).abs() < 1e-8);
        }
    }
}

#[test]
fn threads_change_no_bit() {
    // Large enough to be read in pieces, and to be polished on cores.
    let truth = model(&[110, 100, 120], &[2, 3, 3], 3, 1);
    let x = degraded(&truth, 0.01, 0.0, 1);
    let params = Params::new(3).multirank(&[2, 3, 3]).min_starts(2);
    let numbers = |found: Fit| (found.model, found.relative_error, found.iterations);
    let alone = numbers(fit(&x, &params).unwrap());
    assert!(alone.1 < truth.relative_error(&x).unwrap());
    for threads in [1, 3] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        assert_eq!(
            numbers(pool.install(|| fit(&x, &params.clone().parallel(true))).unwrap()),
            alone
        );
    }
}
