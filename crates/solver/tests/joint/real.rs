//! Real CANDELINC.

use nncandelinc::ndarray::Array2;
use nncandelinc::{Algorithm, Model, Params, Stop};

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
