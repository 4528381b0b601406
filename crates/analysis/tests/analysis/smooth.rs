//! Smooth modes.

use ndarray::{Array2, Array3, s};
use nncandelinc::{Model, congruence};
use nncandelinc_analysis::{Analysis, Data, Error, ModeRef, Preparation, Settings, Wording};
use nncandelinc_readers::ModeInfo;

use crate::{Spectra, cp, uniform};

/// Two peaks of this width on an axis whose steps grow, and uniform noise of this size.
fn curves(width: f64, noise: f64) -> (Model, Array3<f64>, Vec<f64>) {
    let axis = Vec::from_iter((0..100).map(|i| (f64::from(i) / 99.0).powf(1.5)));
    let amounts =
        |size, purpose| Array2::from_shape_fn((size, 2), |(i, r)| uniform(0, purpose, 2 * i + r));
    let peaks = Array2::from_shape_fn((100, 2), |(i, r)| {
        (-0.5 * ((axis[i] - [0.3, 0.6][r]) / width).powi(2)).exp()
    });
    let truth = cp(vec![amounts(8, "samples"), peaks, amounts(5, "channels")]);
    let mut x: Array3<f64> = truth.to_array().into_dimensionality().unwrap();
    x.iter_mut().enumerate().for_each(|(n, x)| *x += noise * (uniform(0, "noise", n) - 0.5));
    (truth, x, axis)
}

fn fit(x: &Array3<f64>, axis: &[f64], smooth: &[usize]) -> Analysis {
    let data = Data::dense(x.view().into_dyn());
    let mut modes = data.modes().to_vec();
    modes[1] = ModeInfo::from_axis("time", axis.to_vec());
    let preparation = Preparation {
        smooth: smooth.iter().map(|&k| ModeRef::Index(k)).collect(),
        ..Preparation::default()
    };
    data.labelled(modes).unwrap().prepare(&preparation).unwrap().fit(&Settings::new(2)).unwrap()
}

fn shortfall(truth: &Model, fit: &Analysis) -> f64 {
    1.0 - congruence(truth, fit.model()).unwrap().congruence
}

#[test]
fn it_gains_in_heavy_noise_and_does_no_harm_to_sharp_peaks_or_exact_data() {
    let (truth, x, axis) = curves(0.12, 0.6);
    let smooth = fit(&x, &axis, &[1]);
    assert!(shortfall(&truth, &smooth) < 0.5 * shortfall(&truth, &fit(&x, &axis, &[])));
    let stored = Analysis::from_bytes(&smooth.to_bytes()).unwrap();
    assert!(
        stored.record().smooth[0].splines.unwrap() < 25
            && stored.html(Wording::Flags).contains("is smooth")
    );

    for (width, noise) in [(0.008, 0.02), (0.12, 0.0)] {
        let (truth, x, axis) = curves(width, noise);
        assert!(
            shortfall(&truth, &fit(&x, &axis, &[1]))
                < 1.1 * shortfall(&truth, &fit(&x, &axis, &[])) + 1e-12
        );
    }
}

#[test]
fn the_curves_cross_slices_that_are_wholly_missing() {
    for noise in [0.05, 0.0] {
        let (truth, mut x, axis) = curves(0.12, noise);
        x.slice_mut(s![.., 42..49, ..]).fill(f64::NAN);
        let found = fit(&x, &axis, &[1]);
        assert!(
            shortfall(&truth, &found) < 1e-3
                && found.record().gaps.as_ref().unwrap().weight.is_none()
        );
    }
}

#[test]
fn names_have_no_order_and_a_smooth_mode_has_no_other_constraint() {
    let spectra = Spectra::new(0);
    let smooth = |mode| {
        spectra
            .data()
            .prepare(&Preparation { smooth: vec![ModeRef::Index(mode)], ..Preparation::default() })
    };
    assert!(matches!(smooth(0), Err(Error::Unordered { mode: 0 })));
    let settings = Settings { multirank: Some("free,2,free".parse().unwrap()), ..Settings::new(3) };
    assert!(matches!(smooth(1).unwrap().fit(&settings), Err(Error::SmoothConstrained { mode: 1 })));
}

#[test]
fn an_empty_slice_does_not_force_splines_on_sharp_peaks_or_on_repeated_positions() {
    let (_, mut x, axis) = curves(0.008, 0.02);
    x.slice_mut(s![.., 90, ..]).fill(f64::NAN);
    for axis in [axis.clone(), Vec::from_iter((0..100).map(|i| axis[i / 2 * 2]))] {
        let [smooth, free] =
            [&[1][..], &[]].map(|modes| fit(&x, &axis, modes).record().relative_error);
        assert!(smooth < 1.03 * free, "{smooth} and {free}");
    }
}

#[test]
fn dates_are_an_axis_and_the_data_do_not_bound_an_empty_slice() {
    let (_, mut x, _) = curves(0.12, 0.3);
    x.slice_mut(s![.., 50, ..]).fill(f64::NAN);
    let data = Data::dense(x.view().into_dyn());
    let mut modes = data.modes().to_vec();
    modes[1] = ModeInfo::from_texts(
        "day",
        (0..100).map(|i| format!("2024-{:02}-{:02}", 1 + i / 25, 1 + i % 25)).collect(),
    );
    let preparation = Preparation { smooth: vec![ModeRef::Index(1)], ..Preparation::default() };
    let settings = Settings { intervals: Some(0.9), ..Settings::new(2) };
    let found =
        data.labelled(modes).unwrap().prepare(&preparation).unwrap().fit(&settings).unwrap();
    assert!(found.record().smooth[0].splines.is_some());
    assert_eq!(["low2", "high2"].map(|end| found.intervals()[end][[50, 0]]), [0.0, 1.0]);
}
