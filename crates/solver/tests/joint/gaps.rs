//! What a model does where nothing was measured.

use nncandelinc::ndarray::{Array2, ArrayD, Dimension};
use nncandelinc::{Algorithm, GapRule, Model, Noise, Params, Tensor, congruence, fit, intervals};

use crate::planted::*;

fn largest(x: &ArrayD<f64>) -> f64 {
    x.fold(0.0, |largest, x| x.abs().max(largest))
}

/// Spectra with a triangle of gaps, and a faint ridge along its edge that no component can follow.
fn masked(seed: u64) -> (Model, Tensor<'static>) {
    let peaks = |size, centres: [f64; 2], width: f64| {
        Array2::from_shape_fn((size, 2), |(i, r)| {
            (-0.5 * ((i as f64 - centres[r]) / width).powi(2)).exp()
        })
    };
    let truth = cp(vec![
        uniform(12, 2, &mut rng(seed)),
        peaks(40, [22.0, 30.0], 4.0),
        peaks(20, [8.0, 13.0], 2.5),
    ]);
    let mut x = degraded(&truth, 0.02, 0.0, seed).view().to_owned();
    for (index, x) in x.indexed_iter_mut() {
        let beyond = index[1] as f64 - index[2] as f64;
        *x = if beyond < 0.0 { f64::NAN } else { *x + 0.01 * (-beyond).exp() };
    }
    (truth, Tensor::new(x).unwrap())
}

#[test]
fn a_component_that_would_tower_is_held_back_and_not_called_determined() {
    for seed in 0..4 {
        let (truth, x) = masked(seed);
        let data = largest(&x.view().to_owned());
        let free = fit(&x, &Params::new(2)).unwrap();
        assert!(congruence(&truth, &free.model).unwrap().congruence < 0.9 && free.guard.is_none());
        assert!(!free.towering_components(&x, &Params::new(2)).unwrap().is_empty());

        let guarded = Params::new(2).gaps(GapRule::Guarded);
        let found = fit_nonnegative(&x, &guarded);
        assert!(congruence(&truth, &found.model).unwrap().congruence > 0.97, "seed {seed}");
        assert!(found.towering_components(&x, &guarded).unwrap().is_empty());
        let sure = intervals(&x, &guarded, &found, 0.9).unwrap();
        let held_back = found.guard.unwrap().components;
        assert!(!held_back.is_empty() && held_back.iter().all(|&r| !sure.determined[r]));

        let sigma = ArrayD::ones(x.shape());
        for params in [
            guarded.clone().noise(Noise::Learned),
            guarded.clone().sigma(sigma),
            guarded.algorithm(Algorithm::TdCpd),
        ] {
            assert!(
                largest(&fit(&x, &params).unwrap().model.to_array()) < 2.0 * data,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn the_guard_does_not_shrink_a_slice_that_weighs_little() {
    let (truth, x) = masked(0);
    let sigma = ArrayD::from_shape_fn(x.shape(), |index| if index[0] == 3 { 300.0 } else { 1.0 });
    let found = fit(&x, &Params::new(2).gaps(GapRule::Guarded).sigma(sigma)).unwrap();
    assert!(found.guard.is_some());
    let [true_size, size] = [&truth, &found.model].map(|model| {
        let (model, x) = (model.to_array(), x.view());
        let present = model.indexed_iter().filter(|(index, _)| index[0] == 3 && !x[index].is_nan());
        present.map(|(_, m)| m).sum::<f64>()
    });
    assert!((size / true_size - 1.0).abs() < 0.05, "{size} for {true_size}");
}

#[test]
fn one_very_precise_entry_does_not_switch_the_guard_off() {
    let (_, x) = masked(1);
    let mut sigma = ArrayD::ones(x.shape());
    sigma[[0, 22, 8]] = 3e-4;
    let found = fit(&x, &Params::new(2).gaps(GapRule::Guarded).sigma(sigma)).unwrap();
    assert!(largest(&found.model.to_array()) < 2.0 * largest(&x.view().to_owned()));
}

#[test]
fn gaps_at_random_and_exact_data_are_left_to_least_squares() {
    let random = [(0.02, 0.1), (0.3, 0.5), (0.05, 0.85), (0.3, 0.85)].into_iter().zip(0..);
    let random = random.map(|((noise, missing), seed)| {
        let truth = uniform_cp(&[30, 25, 20], 3, seed);
        degraded(&cp(truth.factors().iter().map(|a| a.powi(3)).collect()), noise, missing, seed)
    });
    // The largest entries by far are all missing.
    let truth = cp(uniform_cp(&[12, 12, 12], 3, 9).factors().iter().map(|a| a.powi(3)).collect())
        .to_array();
    let hidden = truth.mapv(|x| if x > 0.25 * largest(&truth) { f64::NAN } else { x });
    for x in random.chain([Tensor::new(hidden).unwrap()]) {
        let [free, guarded] = [GapRule::Free, GapRule::Guarded]
            .map(|rule| fit(&x, &Params::new(3).gaps(rule)).unwrap());
        assert!(guarded.guard.is_none() && guarded.model == free.model);
    }
}

#[test]
fn a_true_peak_in_the_gaps_stands_if_its_loadings_are_measured() {
    let peaks = |size| {
        Array2::from_shape_fn((size, 2), |(i, r)| {
            (-0.5 * ((i as f64 - [7.0, 16.0][r]) / 2.5).powi(2)).exp()
        })
    };
    let truth = cp(vec![uniform(12, 2, &mut rng(0)), peaks(24), peaks(24)]);
    let mut x = degraded(&truth, 0.2, 0.0, 0).view().to_owned();
    x.indexed_iter_mut()
        .filter(|(index, _)| index[1].abs_diff(index[2]) <= 3)
        .for_each(|(_, x)| *x = f64::NAN);
    let found = fit(&Tensor::new(x).unwrap(), &Params::new(2).gaps(GapRule::Guarded)).unwrap();
    assert!(
        (found.model.to_array().sum() / truth.to_array().sum() - 1.0).abs() < 0.05,
        "{:?}",
        found.guard
    );
}

#[test]
fn the_share_in_the_gaps_is_that_of_the_entries() {
    for missing in [0.3, 0.9] {
        let truth = uniform_cp(&[40, 35, 30], 2, 1);
        let x = degraded(&truth, 0.1, missing, 1);
        for (r, share) in truth.shares_in_gaps(&x).unwrap().into_iter().enumerate() {
            let (factors, mut sums) = (truth.factors(), [0.0; 2]);
            for (index, x) in x.view().indexed_iter() {
                let value: f64 =
                    factors.iter().zip(index.slice()).map(|(a, &i)| a[[i, r]]).product();
                sums[usize::from(x.is_nan())] += value * value;
            }
            assert!((share - sums[1] / (sums[0] + sums[1])).abs() < 1e-8);
        }
    }
}

/// A model with the wrong core has a known consistency, and gaps must not flatter it.
#[test]
fn core_consistency_is_the_same_with_gaps() {
    let model = uniform_cp(&[20, 18, 16], 2, 4).canonical();
    let mut mixed = model.factors();
    mixed[0] =
        mixed[0].dot(&nncandelinc::ndarray::array![[1.0, 0.6], [0.5, 1.0]]) * model.weights();
    let [complete, gapped] = [0.0, 0.7].map(|missing| {
        model.core_consistency(&degraded(&cp(mixed.clone()), 0.0, missing, 4)).unwrap().unwrap()
    });
    assert!(complete < 80.0 && (gapped - complete).abs() < 2.0, "{complete} and {gapped}");
}
