//! Small versions of the targets in docs/reference/solver.md.

use nncandelinc::{Params, Stop, Tensor, congruence, fit};

use crate::planted::*;

#[test]
fn exact_tensors_give_back_their_factors() {
    let cases: [(&[usize], &[usize], usize); 6] = [
        (&[40, 40, 40], &[3, 4, 5], 5),
        (&[9, 12, 7], &[2, 4, 4], 4),
        (&[5, 60, 20], &[4, 4, 4], 5),
        (&[12, 12, 12], &[6, 6, 6], 8),
        (&[6, 7, 8, 9], &[3, 3, 3, 4], 5),
        (&[4, 4, 5, 4, 3], &[2, 2, 2, 2, 3], 3),
    ];
    for (shape, multirank, rank) in cases {
        for seed in 0..5 {
            let truth = model(shape, multirank, rank, seed);
            let found = fit_nonnegative(&exact(&truth), &Params::new(rank).multirank(multirank));
            assert_recovers(&found, &truth);
            assert_eq!(found.stop, Stop::Exact);
        }
    }
}

#[test]
fn the_papers_example_reaches_its_known_minima() {
    let x = exact(&rank_not_preserved());
    let targets =
        [([3, 3, 3], 0.08296), ([3, 4, 4], 0.06166), ([4, 4, 4], 1e-8), ([5, 5, 5], 1e-8)];
    for (multirank, target) in targets {
        for seed in 0..3 {
            let found = fit_nonnegative(&x, &Params::new(4).multirank(&multirank).seed(seed));
            assert!(found.relative_error <= target, "{multirank:?}: {}", found.relative_error);
            assert!(found.model.f().iter().map(|f| f.ncols()).eq(multirank));
        }
    }
}

#[test]
fn noisy_and_incomplete_tensors_are_fitted_as_well_as_by_the_truth() {
    for (noise, missing) in [(1e-4, 0.0), (1e-2, 0.0), (0.1, 0.0), (1e-3, 0.3), (1e-2, 0.7)] {
        for seed in 0..4 {
            let truth = model(&[20, 22, 24], &[3, 4, 5], 5, seed);
            let x = degraded(&truth, noise, missing, seed);
            let found = fit_nonnegative(&x, &Params::new(5).multirank(&[3, 4, 5]));
            assert!(found.relative_error <= truth.relative_error(&x).unwrap(), "{noise} {missing}");
            assert_eq!(found.stop, Stop::Converged);
        }
    }
}

#[test]
fn missing_entries_do_not_hide_exact_factors() {
    for seed in 0..4 {
        let truth = model(&[20, 22, 24], &[3, 4, 5], 5, seed);
        let x = degraded(&truth, 0.0, 0.3, seed);
        assert_recovers(&fit_nonnegative(&x, &Params::new(5).multirank(&[3, 4, 5])), &truth);
    }
}

#[test]
fn a_missing_corner_like_light_scatter_is_bridged() {
    let truth = uniform_cp(&[6, 20, 16], 3, 1);
    let mut x = truth.to_array();
    x.indexed_iter_mut().filter(|(at, _)| at[2] > at[1] + 5).for_each(|(_, x)| *x = f64::NAN);
    assert_recovers(&fit_nonnegative(&Tensor::new(x).unwrap(), &Params::new(3)), &truth);
}

#[test]
fn the_scale_of_the_data_changes_only_the_weights() {
    for missing in [0.0, 0.2] {
        let x = degraded(&model(&[10, 12, 14], &[2, 3, 3], 3, 1), 1e-4, missing, 1);
        let params = Params::new(3).multirank(&[2, 3, 3]);
        let plain = fit(&x, &params).unwrap();
        for scale in [1e-130, 1e-12, 1e12, 1e130] {
            let scaled = fit_nonnegative(&Tensor::new(&x.view() * scale).unwrap(), &params);
            assert!((scaled.relative_error / plain.relative_error - 1.0).abs() < 1e-6);
            assert!(congruence(&plain.model, &scaled.model).unwrap().congruence > 1.0 - 1e-8);
            let ratios = scaled.model.weights() / plain.model.weights() / scale;
            assert!(ratios.iter().all(|ratio| (ratio - 1.0).abs() < 1e-4), "{ratios}");
        }
    }
}

#[test]
fn a_rank_too_high_for_gauss_newton_is_fitted_by_sweeps() {
    let truth = uniform_cp(&[26, 28, 30], 24, 1);
    let x = degraded(&truth, 0.01, 0.0, 1);
    let found = fit_nonnegative(&x, &Params::new(24));
    assert!(found.relative_error < truth.relative_error(&x).unwrap());
}
