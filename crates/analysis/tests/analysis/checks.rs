//! Warnings, split halves and starts.

use std::ops::ControlFlow;

use ndarray::s;
use nncandelinc::{Algorithm, Monitor};
use nncandelinc_analysis::{Method, ModeRef, Preparation, Remedy, Settings, Wording};

use crate::{Spectra, kinds, uniform};

#[test]
fn clean_data_get_no_warning() {
    for seed in 0..8 {
        assert_eq!(kinds(&Spectra::new(seed).fit(&Preparation::default())), [""; 0], "seed {seed}");
    }
}

#[test]
fn outliers_are_named_by_the_files_positions_and_their_remedy_works() {
    let mut spectra = Spectra::new(1);
    // One sample is strong and of another substance, and one is noisy.
    for ((j, k), x) in spectra.x.slice_mut(s![5, .., ..]).indexed_iter_mut() {
        *x += 12.0 * (-(j as f64 - 60.0).powi(2) / 100.0 - (k as f64 - 2.0).powi(2) / 9.0).exp();
    }
    let noisy = spectra.x.slice_mut(s![11, .., ..]).into_iter().enumerate();
    noisy.for_each(|(n, x)| *x += 3.0 * (uniform(0, "fault", n) - 0.5));
    let mut preparation =
        Preparation { exclude: vec!["1=#1".parse().unwrap()], ..Preparation::default() };
    let fit = spectra.fit(&preparation);
    let outliers: Vec<_> =
        fit.record().outliers.iter().map(|o| (o.mode, o.position, &*o.label)).collect();
    assert_eq!(outliers, [(1, 6, "s5"), (1, 12, "s11")]);

    let remedy = Remedy::of(fit.warnings());
    assert_eq!(remedy.setting(Wording::Flags), "--exclude '1=#6,#12'");
    assert_eq!(remedy.setting(Wording::Keys), "exclude = [\"1=#6,#12\"]");
    assert_eq!(remedy.setting(Wording::Keywords), "exclude={0: [5, 11]}");
    preparation.exclude.extend(remedy.exclude);
    assert_eq!(kinds(&spectra.fit(&preparation)), [""; 0]);
}

#[test]
fn under_noise_that_grows_a_strong_sample_is_an_outlier_only_if_it_also_fits_badly() {
    for (misfit, expected) in [(0.0, vec![]), (0.6, vec![6])] {
        let mut spectra = Spectra::new(3);
        let signal = spectra.truth.to_array();
        for (n, ((i, j, k), x)) in spectra.x.indexed_iter_mut().enumerate() {
            let gain = if i == 5 { 3.0 * (1.0 + misfit * ((j * k) as f64).sin()) } else { 1.0 };
            *x += signal[[i, j, k]] * (gain * (1.0 + 0.3 * (uniform(0, "share", n) - 0.5)) - 1.0);
        }
        let fit = spectra.fit(&Preparation::default());
        let outliers = Vec::from_iter(fit.record().outliers.iter().map(|slice| slice.position));
        assert_eq!((outliers, fit.record().noise.suits.as_deref()), (expected, Some("learned")));
    }
}

#[test]
fn halves_agree_on_real_components_and_not_on_a_spare_one() {
    let spectra = Spectra::new(2);
    let prepared = spectra.data().prepare(&Preparation::default()).unwrap();
    let split = |rank| {
        let fit =
            prepared.fit(&Settings { split_half: Some(ModeRef::Index(0)), ..Settings::new(rank) });
        let fit = fit.unwrap();
        (fit.record().split_half.clone().unwrap(), kinds(&fit).contains(&"split_half"))
    };
    let (right, warns) = split(3);
    assert!(!warns && right.congruence.iter().all(|&c| c > 0.999 && c < 1.0));
    let mut dealt = right.halves.concat();
    dealt.sort_unstable();
    assert!(dealt.into_iter().eq(1..=20) && right.halves[0].len() == 10);
    assert!(split(4).1);
}

#[test]
fn a_signed_mode_alone_goes_negative() {
    let mut spectra = Spectra::new(0);
    spectra.x.slice_mut(s![..8, .., ..]).mapv_inplace(|x| -x);
    assert!(kinds(&spectra.fit(&Preparation::default())).contains(&"negative_data"));
    let signed = vec![ModeRef::Name("sample".into())];
    let prepared = spectra.data().prepare(&Preparation::default()).unwrap();
    let fit = prepared.fit(&Settings { signed, ..Settings::new(3) }).unwrap();
    assert!(fit.record().relative_error < 0.02 && fit.warnings().is_empty());
    assert!(fit.model().factors()[1..].iter().flatten().all(|&x| x >= 0.0));
    let scores = fit.predict(spectra.data(), &ModeRef::Index(0)).unwrap().scores;
    assert!(scores.row(0).sum() < 0.0);
}

#[test]
fn a_start_is_matched_by_label_and_saves_iterations() {
    let spectra = Spectra::new(4);
    let fewer = Preparation { exclude: vec!["1=s3".parse().unwrap()], ..Preparation::default() };
    let (earlier, cold) = (spectra.fit(&fewer), spectra.fit(&Preparation::default()));
    let prepared = spectra.data().prepare(&Preparation::default()).unwrap();
    let method = Method { iterations: Some(2), ..Method::default() };
    let warm =
        prepared.fit(&Settings { init: Some(earlier.into()), method, ..Settings::new(3) }).unwrap();
    assert_eq!(warm.record().starts.len(), 1);
    assert!(warm.record().relative_error < 1.05 * cold.record().relative_error);
}

#[test]
fn an_ignored_setting_is_named_and_a_fit_can_be_cancelled() {
    let spectra = Spectra::new(0);
    let prepared = spectra.data().prepare(&Preparation::default()).unwrap();
    let (algorithm, iterations, tolerance) = (Algorithm::NcpdNmf, Some(3), Some(1e-3));
    let method = Method { algorithm, iterations, tolerance, ..Method::default() };
    let fit = prepared.fit(&Settings { method, ..Settings::new(3) }).unwrap();
    let warning =
        fit.warnings().iter().find(|warning| warning.kind() == "ignored_settings").unwrap();
    assert!(warning.to_string().contains("--tolerance"));
    assert!(warning.message(Wording::Keywords).contains("`tolerance`"));

    let monitor = Monitor::new(|_| ControlFlow::Break(()));
    assert!(!prepared.fit(&Settings { monitor, ..Settings::new(3) }).unwrap_err().is_bad_input());
}
