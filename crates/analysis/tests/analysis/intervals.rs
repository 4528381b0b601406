//! Intervals, and the warnings about noise.

use ndarray::{Array2, Ix2};
use nncandelinc::{Algorithm, congruence};
use nncandelinc_analysis::{Analysis, Data, Method, ModeRef, Preparation, Settings, Wording};

use crate::{Spectra, cp, kinds, uniform};

fn bounded(data: Data<'_>, preparation: &Preparation) -> Analysis {
    let settings = Settings { intervals: Some(0.9), ..Settings::new(3) };
    data.prepare(preparation).unwrap().fit(&settings).unwrap()
}

#[test]
fn bounds_cover_the_truth_in_the_models_order_and_units() {
    let mut spectra = Spectra::new(0);
    let mut factors = spectra.truth.f().to_vec();
    // Samples of very different strength, each with noise in proportion, are to be scaled.
    for (i, mut slice) in spectra.x.outer_iter_mut().enumerate() {
        slice *= 1.5_f64.powi(i as i32);
        factors[0].row_mut(i).mapv_inplace(|x| x * 1.5_f64.powi(i as i32));
    }
    let fit = bounded(
        spectra.data(),
        &Preparation { normalise: Some(ModeRef::Index(0)), ..Preparation::default() },
    );
    let fit = Analysis::from_bytes(&fit.to_bytes()).unwrap();
    assert_eq!(fit.record().determined, Some(vec![true; 3]));
    let partners = congruence(&cp(factors.clone()), fit.model()).unwrap().partners;
    for (mode, truth) in (1..).zip(&factors) {
        let [low, high] = ["low", "high"].map(|end| {
            fit.intervals()[&format!("{end}{mode}")].view().into_dimensionality::<Ix2>().unwrap()
        });
        let is_covered = |&((i, r), x): &((usize, usize), &f64)| {
            let (s, x) = (partners[r].unwrap().0, x / truth.column(r).dot(&truth.column(r)).sqrt());
            (low[[i, s]] - 1e-4..=high[[i, s]] + 1e-4).contains(&x)
        };
        let covered = truth.indexed_iter().filter(is_covered).count() as f64 / truth.len() as f64;
        assert!(
            covered > 0.7 && (&high - &low).iter().all(|&width| width < 0.02),
            "{mode}: {covered}"
        );
    }
}

#[test]
fn components_that_share_a_profile_are_undetermined_and_grey() {
    let factor = |purpose| Array2::from_shape_fn((12, 3), |(i, r)| uniform(0, purpose, 3 * i + r));
    let mut shared = factor("a");
    shared.rows_mut().into_iter().for_each(|mut row| row[1] = row[0]);
    let fit = bounded(
        Data::dense(cp(vec![shared, factor("b"), factor("c")]).to_array()),
        &Preparation::default(),
    );
    assert_eq!(fit.record().determined.iter().flatten().filter(|&&is_sure| is_sure).count(), 1);
    let page = fit.html(Wording::Flags);
    assert!(page.contains("even without noise") && page.to_lowercase().contains("#9e9e9e"));
}

#[test]
fn the_doubt_comes_from_the_samples_where_the_residuals_are_not_white_noise() {
    let samples = |fault: &dyn Fn(usize, [usize; 3], f64) -> f64| {
        let mut spectra = Spectra::new(1);
        for (n, ((i, j, k), x)) in spectra.x.indexed_iter_mut().enumerate() {
            *x += fault(n, [i, j, k], *x);
        }
        let fit = bounded(spectra.data(), &Preparation::default());
        fit.record().intervals.as_ref().unwrap().samples
    };
    assert_eq!(samples(&|_, _, _| 0.0), None);
    let drift = |i, j: usize, k| 0.05 * (uniform(0, "drift", (i * 16 + k) * 20 + j / 6) - 0.5);
    assert_eq!(samples(&|_, [i, j, k], _| drift(i, j, k)), Some(1));
    assert_eq!(samples(&|n, _, x| 0.3 * x * (uniform(0, "gain", n) - 0.5)), Some(1));
}

#[test]
fn the_posterior_is_recommended_under_heavy_noise_and_not_to_itself() {
    let factor = |purpose| Array2::from_shape_fn((12, 3), |(i, r)| uniform(1, purpose, 3 * i + r));
    let mut x = cp(vec![factor("a"), factor("b"), factor("c")]).to_array();
    x.iter_mut().enumerate().for_each(|(n, x)| *x += uniform(1, "noise", n) - 0.5);
    let prepared = Data::dense(x).prepare(&Preparation::default()).unwrap();
    for (algorithm, recommends) in [(Algorithm::Joint, true), (Algorithm::Posterior, false)] {
        let method = Method { algorithm, ..Method::default() };
        let fit = prepared.fit(&Settings { method, ..Settings::new(3) }).unwrap();
        assert!(kinds(&fit).contains(&"loose"));
        assert_eq!(fit.record().warnings.concat().contains("--algorithm posterior"), recommends);
    }
}
