//! Algorithms 1 and 2, through the public interface.

use nncandelinc::ndarray::{Array1, Array2, ArrayD};
use nncandelinc::{
    Algorithm, Error, Fit, Mode, Model, Params, Protocol, SimdLevel, Stop, Tensor, fit, fit_batch,
    steps,
};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const ALGORITHMS: [Algorithm; 2] = [Algorithm::NtdNcpd, Algorithm::NcpdNmf];

/// A rank-3 model with multirank [2, 3, 3], whose sparse factors make it easy to find.
fn planted(shape: [usize; 3], seed: u64) -> Model {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut draw = |rows, columns| {
        Array2::from_shape_simple_fn((rows, columns), || rng.random::<f64>().powi(4))
    };
    let f = vec![draw(shape[0], 2), draw(shape[1], 3), draw(shape[2], 3)];
    let b = [2, 3, 3]
        .map(|m| draw(m, 3) * 0.2 + Array2::from_shape_fn((m, 3), |(j, r)| f64::from(j == r % m)));
    Model::new(Array1::ones(3), f, b.into()).unwrap()
}

fn params(algorithm: Algorithm) -> Params {
    Params::new(3).multirank(&[2, 3, 3]).algorithm(algorithm)
}

fn fit_array(x: &ArrayD<f64>, params: &Params) -> Fit {
    fit(&Tensor::new(x.view()).unwrap(), params).unwrap()
}

#[test]
fn a_fit_has_the_same_bits_alone_in_a_batch_and_in_parallel() {
    let shapes = [[4, 4, 4], [12, 11, 10], [4, 4, 4], [3, 5, 300]];
    let tensors: Vec<_> =
        (0..4).map(|i| Tensor::new(planted(shapes[i], i as u64).to_array()).unwrap()).collect();
    let jobs: Vec<_> = (0..21).map(|i| (&tensors[i % 4], i as u64)).collect();
    for algorithm in ALGORITHMS {
        for &protocol in Protocol::ALL {
            let params = params(algorithm).protocol(protocol).iterations(150).tolerance(1e-3);
            let together = fit_batch(&jobs, &params.clone().parallel(true).history(true));
            for (&(x, seed), together) in jobs.iter().zip(together) {
                let (alone, together) =
                    (fit(x, &params.clone().seed(seed)).unwrap(), together.unwrap());
                assert_eq!((alone.model, alone.iterations), (together.model, together.iterations));
            }
        }
    }
}

#[test]
fn every_simd_level_gives_the_same_fit_to_rounding() {
    for (algorithm, shape) in
        ALGORITHMS.into_iter().flat_map(|a| [(a, [4, 5, 6]), (a, [3, 5, 300])])
    {
        let x = planted(shape, 1).to_array();
        let error =
            |level| fit_array(&x, &params(algorithm).iterations(200).simd(level)).relative_error;
        for &level in SimdLevel::ALL.iter().filter(|level| level.is_available()) {
            assert!(
                (error(level) / error(SimdLevel::Portable) - 1.0).abs() < 1e-8,
                "{algorithm} at {level}"
            );
        }
    }
}

#[test]
fn the_paper_protocol_never_stops_early() {
    let x = ArrayD::ones(vec![3, 3, 3]);
    for (algorithm, steps) in [(Algorithm::NtdNcpd, 2), (Algorithm::NcpdNmf, 4)] {
        let fit = fit_array(&x, &params(algorithm).tolerance(0.5));
        assert_eq!((fit.iterations, fit.stop), (5000 * steps, Stop::IterationLimit));
    }
}

#[test]
fn hals_recovers_planted_factors_even_with_gaps() {
    let truth = planted([12, 11, 10], 2);
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    for share in [0.0, 0.2] {
        let x = truth.to_array().mapv(|x| if rng.random_bool(share) { f64::NAN } else { x });
        for algorithm in ALGORITHMS {
            let fit = fit_array(&x, &params(algorithm).protocol(Protocol::Hals).starts(8));
            let congruence = nncandelinc::congruence(&truth, &fit.model).unwrap().congruence;
            // Algorithm 1's Tucker step may choose cones that exclude the true factors.
            let (error, least) =
                if algorithm == Algorithm::NcpdNmf { (1e-5, 0.999_999) } else { (0.05, 0.98) };
            assert!(
                fit.relative_error < error && congruence > least,
                "{algorithm}: {} {congruence}",
                fit.relative_error
            );
        }
    }
}

#[test]
fn hals_stops_once_a_noisy_fit_has_converged() {
    let mut rng = ChaCha8Rng::seed_from_u64(4);
    let x = planted([12, 11, 10], 2).to_array().mapv(|x| x + 0.01 * rng.random::<f64>());
    let params = Params::new(2).algorithm(Algorithm::NcpdNmf).protocol(Protocol::Hals);
    let (stopped, endless) = (fit_array(&x, &params), fit_array(&x, &params.tolerance(0.0)));
    assert!(stopped.stop == Stop::Converged && stopped.iterations < 2000);
    assert!(stopped.relative_error < endless.relative_error * (1.0 + 1e-6));
}

#[test]
fn fixed_and_unconstrained_modes_come_back_as_asked() {
    let truth = planted([12, 11, 10], 5);
    let known = &truth.f()[0] * 1e-9;
    let modes = [Mode::Fixed(known.clone()), Mode::Unconstrained, Mode::Rank(3)];
    for algorithm in ALGORITHMS {
        let fit = fit_array(&truth.to_array(), &params(algorithm).modes(modes.clone()).starts(8));
        assert_eq!(fit.model.f()[0], known);
        assert!((&fit.model.b()[1] - &Array2::<f64>::eye(3)).iter().all(|x| x.abs() < 1e-14));
        assert!(fit.relative_error < 0.05, "{algorithm}: {}", fit.relative_error);
    }
}

#[test]
fn data_far_from_unit_scale_fit_as_well_as_plain_data() {
    let x = planted([12, 11, 10], 6).to_array();
    for algorithm in ALGORITHMS {
        let error =
            |scale: f64| fit_array(&(&x * scale), &params(algorithm).starts(4)).relative_error;
        for scale in [1e-130, 1e-12, 1e-2, 1e11, 1e130] {
            assert!(
                error(scale) < 2.0 * error(1.0) + 1e-3,
                "{algorithm} at {scale:e}: {}",
                error(scale)
            );
        }
    }
}

#[test]
fn the_history_ends_at_the_error_of_the_model() {
    let x = planted([12, 11, 10], 7).to_array();
    for algorithm in ALGORITHMS {
        let fit = fit_array(&x, &params(algorithm).iterations(100).history(true));
        let last = fit.history.last().unwrap();
        assert_eq!(last.iteration, fit.iterations);
        assert!((last.relative_error - fit.relative_error).abs() < 1e-12);
        assert!(fit.history.is_sorted_by_key(|point| (point.iteration, point.seconds)));
    }
}

#[test]
fn a_start_or_a_core_that_does_not_suit_is_refused() {
    let x = Tensor::new(planted([4, 4, 4], 8).to_array()).unwrap();
    let cp = |start| steps::nonnegative_cp(&x, &Params::new(2), Some(vec![start; 3])).unwrap_err();
    assert!(matches!(cp(Array2::ones((4, 3))), Error::Shape(_)));
    assert_eq!(cp(-Array2::<f64>::ones((4, 2))), Error::Start);
    let huge = params(Algorithm::NtdNcpd).multirank(&[500; 3]);
    assert!(matches!(fit(&x, &huge), Err(Error::Unsupported { .. })));
}
