//! Intervals, against planted truth and ranges that are known in closed form.

use nncandelinc::ndarray::{Array1, Array2, ArrayView1, array};
use nncandelinc::{Algorithm, Bounds, Error, Intervals, Mode, Model, Params, Tensor};
use nncandelinc::{congruence, fit, intervals};
use rand::RngExt;

use crate::planted::*;
use crate::posterior::posterior;

/// Fits and bounds, and checks that the bounds are finite and hold the model.
fn bounded(x: &Tensor<'_>, params: &Params) -> (Model, Intervals) {
    let found = fit(x, params).unwrap();
    let (sure, model) = (intervals(x, params, &found, 0.9).unwrap(), found.model);
    for (Bounds { low, high }, a) in sure.factors.iter().zip(model.factors()) {
        assert!(
            (&a - low).iter().chain(&(high - &a)).all(|gap| (0.0..=2.0).contains(gap)),
            "{params:?}"
        );
        assert!(low.iter().chain(high).all(|x| x.abs() <= 1.0 + 1e-12));
    }
    let Bounds { low, high } = &sure.weights;
    assert!(
        (model.weights() - low)
            .iter()
            .chain(&(high - model.weights()))
            .all(|gap| (0.0..f64::MAX).contains(gap))
    );
    (model, sure)
}

/// The share of the true entries within the bounds, and the mean half-width over the mean error.
fn coverage(truth: &Model, model: &Model, sure: &Intervals) -> [f64; 2] {
    let truth = truth.clone().canonical();
    let partners = congruence(model, &truth).unwrap().partners;
    let [mut covered, mut count, mut width, mut error] = [0.0; 4];
    for ((Bounds { low, high }, a), true_a) in
        sure.factors.iter().zip(model.factors()).zip(truth.factors())
    {
        for ((i, r), x) in a.indexed_iter() {
            let true_x = true_a[[i, partners[r].unwrap().0]];
            covered += f64::from((low[[i, r]]..=high[[i, r]]).contains(&true_x));
            (count, width) = (count + 1.0, width + 0.5 * (high[[i, r]] - low[[i, r]]));
            error += (x - true_x).abs();
        }
    }
    [covered / count, width / error]
}

fn holds(
    bounds: &Bounds<Array2<f64>>,
    column: usize,
    values: ArrayView1<'_, f64>,
    room: f64,
) -> bool {
    let unit = &values / values.dot(&values).sqrt();
    (&unit - &bounds.low.column(column))
        .iter()
        .chain(&(&bounds.high.column(column) - &unit))
        .all(|&gap| gap > -room)
}

#[test]
fn they_cover_the_truth_without_being_wide() {
    let plain = Params::new(3);
    for (noise, missing, params) in
        [(1e-6, 0.0, &plain), (0.02, 0.3, &plain), (0.1, 0.0, &posterior(&plain))]
    {
        let mut means = Array1::zeros(2);
        for seed in 0..4 {
            let truth = uniform_cp(&[12, 11, 10], 3, seed);
            let (model, sure) = bounded(&degraded(&truth, noise, missing, seed), params);
            let deviation = noise * truth.to_array().pow2().mean().unwrap().sqrt();
            assert!((sure.noise / deviation - 1.0).abs() < 0.1);
            means.scaled_add(0.25, &Array1::from_iter(coverage(&truth, &model, &sure)));
        }
        assert!((0.82..0.98).contains(&means[0]) && means[1] < 3.0, "{means} at {noise}");
    }
}

#[test]
fn exact_data_with_a_unique_model_leave_no_room() {
    let truth = model(&[10, 9, 8], &[2, 3, 3], 3, 1);
    let (model, sure) = bounded(&exact(&truth), &Params::new(3).multirank(&[2, 3, 3]));
    assert!(sure.determined == [true; 3] && coverage(&truth, &model, &sure)[0] > 0.99);
    assert!(
        sure.factors
            .iter()
            .all(|Bounds { low, high }| (high - low).iter().all(|&width| width < 1e-5))
    );
}

#[test]
fn a_component_that_only_fits_noise_is_not_determined() {
    let x = degraded(
        &cp(uniform_cp(&[12, 11, 10], 2, 2).factors().iter().map(|a| a.powi(3)).collect()),
        0.05,
        0.0,
        2,
    );
    assert_eq!(bounded(&x, &Params::new(2)).1.determined, [true, true]);
    assert!(!bounded(&x, &Params::new(3)).1.determined[2]);
}

#[test]
fn a_shared_profile_opens_them_over_every_model_that_fits() {
    for (seed, noise) in [(0, 0.0), (1, 0.0), (2, 1e-4)] {
        let mut factors: Vec<_> =
            uniform_cp(&[10, 9, 8], 3, seed).factors().iter().map(|a| a + 0.1).collect();
        let shared = factors[2].column(0).to_owned();
        factors[2].column_mut(1).assign(&shared);
        let truth = cp(factors.clone());
        let (model, sure) = bounded(&degraded(&truth, noise, 0.0, seed), &Params::new(3));
        let partners = congruence(&truth, &model).unwrap().partners;
        let [first, second, third] = [0, 1, 2].map(|r| partners[r].unwrap().0);
        assert_eq!([first, second, third].map(|r| sure.determined[r]), [false, false, true]);

        // a₁ + t·a₂ and b₂ − t·b₁ give the same tensor, from where one has a zero to where the other has.
        let least =
            |a: &Array2<f64>, p, q| (&a.column(p) / &a.column(q)).fold(f64::MAX, |m, &x| m.min(x));
        for t in [-least(&factors[0], 0, 1), 0.0, least(&factors[1], 1, 0)] {
            let moved = &factors[0].column(0) + &factors[0].column(1) * t;
            assert!(holds(&sure.factors[0], first, moved.view(), 1e-3), "seed {seed}, t {t}");
        }
        let widths = &sure.factors[0].high - &sure.factors[0].low;
        assert!(widths.column(third).iter().all(|&width| width < 1e-3));
    }
}

#[test]
fn a_model_with_more_unknowns_than_its_core_has_entries_is_not_unique() {
    let truth = model(&[8, 8, 8], &[2, 2, 2], 3, 3);
    let (_, sure) = bounded(&exact(&truth), &Params::new(3).multirank(&[2, 2, 2]));
    assert_eq!(sure.unique, [false; 3]);
}

/// The intervals of an exact tensor whose first mode has this F and B.
fn with_profiles(f: &Array2<f64>, b: Array2<f64>, params: Params) -> (Model, Intervals) {
    let (width, rank) = b.dim();
    let truth = cp([vec![f.dot(&b)], uniform_cp(&[9, 8], rank, 4).factors()].concat());
    bounded(
        &exact(&truth),
        &params.modes([Mode::Rank(width), Mode::Unconstrained, Mode::Unconstrained]),
    )
}

#[test]
fn two_profiles_range_from_the_components_to_the_edges_of_the_orthant() {
    let (edges, b) = (
        array![[1.0, 0.0], [2.0, 1.0], [1.0, 3.0], [0.0, 1.0]],
        array![[0.8, 0.5, 0.3], [0.2, 0.5, 0.7]],
    );
    let inner = edges.dot(&b);
    let (model, sure) = with_profiles(&edges, b, Params::new(3));
    let profiles = sure.profiles[0].as_ref().unwrap();
    assert!(profiles.pinned == [false; 2] && sure.profiles[1].is_none());
    let first = usize::from(model.f()[0][[0, 1]] > model.f()[0][[0, 0]]);
    for (column, edge, component) in [(first, 0, 0), (1 - first, 1, 2)] {
        assert!(holds(&profiles.bounds, column, edges.column(edge), 1e-3));
        assert!(holds(&profiles.bounds, column, inner.column(component), 1e-3));
        assert!(!holds(&profiles.bounds, column, inner.column(1), 1e-2));
    }
}

#[test]
fn zeros_on_both_sides_pin_f_down_unless_it_may_go_negative() {
    let f =
        array![[1.0, 0.0, 0.0], [0.0, 2.0, 0.0], [0.0, 0.0, 1.0], [1.0, 1.0, 2.0], [2.0, 1.0, 1.0]];
    let b = array![[1.0, 0.0, 0.0, 0.4], [0.0, 1.0, 0.0, 0.3], [0.0, 0.0, 1.0, 0.3]];
    let pinned = |b, params| with_profiles(&f, b, params).1.profiles[0].take().unwrap().pinned;
    assert_eq!(pinned(b.clone(), Params::new(4)), [true; 3]);
    assert_eq!(pinned(b.clone(), Params::new(4).signed(&[0])), [false; 3]);
    assert_eq!(pinned(b + 0.2, Params::new(4)), [false; 3]);
}

#[test]
fn odd_problems_get_finite_bounds() {
    for seed in 0..30 {
        let rng = &mut rng(seed);
        let shape: Vec<usize> =
            (0..rng.random_range(3..=4)).map(|_| rng.random_range(1..=5)).collect();
        let truth = uniform_cp(&shape, 2, seed);
        let x = degraded(&truth, [0.0, 1e-7, 0.1, 1.0][seed as usize % 4], 0.0, seed);
        let modes = shape.iter().map(|&size| match rng.random_range(0..4) {
            0 => Mode::Unconstrained,
            1 => Mode::Fixed(uniform(size, 3, rng) * array![1.0, 0.0, 1e3]),
            _ => Mode::Rank(rng.random_range(1..=4)),
        });
        let modes: Vec<_> = modes.collect();
        let params =
            Params::new(rng.random_range(1..=4)).modes(modes).signed(&[0, 2][..seed as usize % 3]);
        bounded(&x, &if seed % 5 < 2 { posterior(&params) } else { params });
    }
}

#[test]
fn what_cannot_be_bounded_is_refused() {
    let (x, params) = (exact(&uniform_cp(&[5, 4, 3], 2, 5)), Params::new(2));
    let found = fit(&x, &params).unwrap();
    for level in [0.0, 1.0, 90.0, f64::NAN] {
        assert!(matches!(intervals(&x, &params, &found, level), Err(Error::Setting { .. })));
    }
    let other = params.clone().algorithm(Algorithm::NcpdNmf);
    assert!(matches!(intervals(&x, &other, &found, 0.9), Err(Error::Unsupported { .. })));
    assert!(matches!(intervals(&x, &Params::new(3), &found, 0.9), Err(Error::Shape(_))));
    assert!(matches!(
        Intervals::check(&Params::new(51), &[60; 3], 0.9),
        Err(Error::Unsupported { .. })
    ));
}
