//! Which F a fit returns.

use nncandelinc::ndarray::{Array1, Array2};
use nncandelinc::{Algorithm, Cone, Mode, Model, Noise, Params, Setting, Stop, fit};

use crate::planted::*;

/// Broad peaks of which the first components are pure, or profiles with zeros that all components blend.
fn planted(has_zeros: bool, (size, width, rank): (usize, usize, usize), seed: u64) -> Model {
    let rng = &mut rng(seed);
    let mut b = uniform(width, rank, rng) + 0.1;
    let f = match has_zeros {
        true => uniform(size, width, rng).mapv(|x| (x - 0.4).max(0.0)),
        false => {
            b.slice_mut(nncandelinc::ndarray::s![.., ..width]).assign(&Array2::eye(width));
            let distance = |i: usize, j: usize| (i * width) as f64 / size as f64 - j as f64 - 0.5;
            Array2::from_shape_fn((size, width), |(i, j)| (-distance(i, j).powi(2) / 1.5).exp())
        }
    };
    let others = [25, 20].map(|size| uniform(size, rank, rng).powi(3));
    let b = vec![b, Array2::eye(rank), Array2::eye(rank)];
    Model::new(Array1::ones(rank), [f].into_iter().chain(others).collect(), b).unwrap()
}

fn params(truth: &Model) -> Params {
    Params::new(truth.rank()).modes([
        Mode::Rank(truth.f()[0].ncols()),
        Mode::Unconstrained,
        Mode::Unconstrained,
    ])
}

#[test]
fn each_end_finds_the_profiles_that_it_assumes_and_keeps_the_product() {
    let sizes = [(40, 3, 7), (60, 2, 4), (120, 6, 12)];
    for (seed, has_zeros, noise) in (0..12).map(|n| (n, n % 2 == 1, [0.0, 0.01][n / 2 % 2])) {
        let truth = planted(has_zeros, sizes[seed / 4], seed as u64);
        let (x, end) = (
            degraded(&truth, noise, 0.0, seed as u64),
            [Cone::Tightest, Cone::Widest][usize::from(has_zeros)],
        );
        let found = fit_nonnegative(&x, &params(&truth).profiles(end));
        let cosine = truth.profile_cosine(&found.model, 0).unwrap();
        assert!(
            cosine > if noise > 0.0 { 0.99 } else { 0.9999 },
            "seed {seed}: {cosine}, at an error of {}",
            found.relative_error
        );
        assert_eq!(found.cones[0].as_ref().unwrap().cone, end);
        let unchosen = found.starts.iter().map(|start| start.relative_error).fold(1.0, f64::min);
        assert!(
            found.relative_error < 1.003 * unchosen + 1e-10
                && (noise > 0.0 || found.stop == Stop::Exact)
        );

        let other_seed = fit(&x, &params(&truth).profiles(end).seed(9)).unwrap();
        assert!(found.model.profile_cosine(&other_seed.model, 0).unwrap() > 0.9999, "seed {seed}");
    }
}

#[test]
fn the_default_takes_the_end_that_the_data_speak_for_and_gives_the_other() {
    for (has_zeros, ends) in
        [(false, [Cone::Tightest, Cone::Widest]), (true, [Cone::Widest, Cone::Tightest])]
    {
        let truth = planted(has_zeros, (60, 3, 8), 20);
        let (x, plain) = (degraded(&truth, 0.02, 0.1, 20), params(&truth));
        for params in [
            plain.clone(),
            plain.clone().noise(Noise::Learned),
            plain.clone().algorithm(Algorithm::Posterior),
        ] {
            let found = fit_nonnegative(&x, &params);
            assert_eq!(found.cones[0].as_ref().unwrap().cone, ends[0]);
            assert!(
                truth.profile_cosine(&found.model, 0).unwrap() > 0.99 && found.cones[1].is_none()
            );
        }
        let [found, other] =
            [plain.clone(), plain.profiles(ends[1])].map(|params| fit(&x, &params).unwrap());
        let given = Model::new(
            truth.weights().clone(),
            vec![found.cones[0].clone().unwrap().other],
            vec![truth.b()[0].clone()],
        );
        assert!(given.unwrap().profile_cosine(&other.model, 0).unwrap() > 0.99999);
        assert!(truth.profile_cosine(&other.model, 0).unwrap() < 0.99);
    }
}

#[test]
fn the_papers_algorithms_keep_their_own() {
    let truth = planted(false, (20, 3, 5), 1);
    let plain = params(&truth).algorithm(Algorithm::NcpdNmf).iterations(50);
    let widest = plain.clone().profiles(Cone::Widest);
    assert_eq!(
        fit(&exact(&truth), &plain).unwrap().model,
        fit(&exact(&truth), &widest).unwrap().model
    );
    assert_eq!(widest.ignored(), [Setting::Profiles]);
}
