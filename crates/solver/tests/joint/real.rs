//! Real CANDELINC.

use nncandelinc::ndarray::Array2;
use nncandelinc::{Algorithm, Mode, Model, Params, Stop};

use crate::planted::*;

fn signed(shape: &[usize], multirank: &[usize], rank: usize, seed: u64) -> Model {
    let positive = model(shape, multirank, rank, seed);
    let centre = |sides: &[Array2<f64>]| sides.iter().map(|a| a - 0.5).collect();
    Model::new(positive.weights().clone(), centre(positive.f()), centre(positive.b())).unwrap()
}

#[test]
fn both_procedures_recover_factors_of_any_sign() {
    let cases: [(&[usize], &[usize]); 2] =
        [(&[15, 16, 17], &[3, 4, 5]), (&[7, 8, 6, 9], &[3, 3, 3, 4])];
    for algorithm in [Algorithm::TdCpd, Algorithm::CpdSvd] {
        for (shape, multirank) in cases {
            for (seed, missing) in [(0, 0.0), (1, 0.0), (2, 0.0), (3, 0.2)] {
                let truth = signed(shape, multirank, 5, seed);
                let params = Params::new(5).multirank(multirank).algorithm(algorithm);
                let found = fit_real(&degraded(&truth, 0.0, missing, seed), &params);
                assert_recovers(&found, &truth);
                for f in found.model.f() {
                    let off_identity = f.t().dot(f) - Array2::<f64>::eye(f.ncols());
                    assert!(off_identity.iter().all(|x| x.abs() < 1e-10), "F is orthonormal");
                }
            }
        }
    }
}

#[test]
fn tucker_then_cp_fits_noisy_data_as_well_as_the_truth() {
    for seed in 0..4 {
        let truth = signed(&[15, 16, 17], &[3, 4, 5], 5, seed);
        let x = degraded(&truth, 0.01, 0.0, seed);
        let found = fit_real(&x, &Params::new(5).multirank(&[3, 4, 5]).algorithm(Algorithm::TdCpd));
        assert!(found.relative_error < truth.relative_error(&x).unwrap());
    }
}

#[test]
fn a_fit_that_the_svd_spoils_is_not_called_exact() {
    let x = exact(&signed(&[6, 7, 8], &[3, 3, 3], 3, 1));
    let found = fit_real(&x, &Params::new(3).multirank(&[2, 3, 3]).algorithm(Algorithm::CpdSvd));
    assert!(found.relative_error > 1e-3);
    assert_eq!(found.stop, Stop::Converged);
}

/// Powers of x up to the 15th have a condition number near 1e11. The truth lies in their span, so
/// every method must fit about as well as it does.
#[test]
fn an_ill_conditioned_fixed_f_costs_no_accuracy() {
    let powers = Array2::from_shape_fn((40, 16), |(i, p)| (i as f64 / 39.0).powi(p as i32));
    for (seed, missing) in [(0, 0.0), (1, 0.3)] {
        let others = uniform_cp(&[16, 9, 8], 2, seed).factors();
        let truth = cp(vec![powers.dot(&others[0].powi(6)), others[1].clone(), others[2].clone()]);
        let x = degraded(&truth, 0.01, missing, seed);
        let modes = [Mode::Fixed(powers.clone()), Mode::Unconstrained, Mode::Unconstrained];
        let plain = Params::new(2).modes(modes);
        let real = [Algorithm::TdCpd, Algorithm::CpdSvd].map(|a| plain.clone().algorithm(a));
        for params in real.into_iter().chain([plain.clone().signed(&[0]), plain]) {
            let ratio = nncandelinc::fit(&x, &params).unwrap().relative_error
                / truth.relative_error(&x).unwrap();
            assert!(ratio < 1.01, "{ratio} under {params:?}");
        }
    }
}

/// Truncating the factors of a degenerate CP model can leave one that is far from the data.
#[test]
fn no_fit_is_worse_than_zero() {
    for seed in 0..20 {
        let x = degraded(&signed(&[5, 6, 4], &[4, 4, 4], 6, seed), 1.0, 0.3, seed);
        for &algorithm in Algorithm::ALL {
            let params = Params::new(5).multirank(&[1, 2, 2]).algorithm(algorithm).seed(seed);
            let iterations = if algorithm == Algorithm::CpdSvd { 300 } else { 1 };
            let found = nncandelinc::fit(&x, &params.iterations(iterations).starts(1)).unwrap();
            assert!(found.relative_error <= 1.0, "{algorithm} from seed {seed}");
            assert!((found.model.relative_error(&x).unwrap() - found.relative_error).abs() < 1e-6);
        }
    }
}
