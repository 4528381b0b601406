//! Scores of new slices.

use ndarray::{Array1, Axis, s};
use nncandelinc_analysis::{Data, ModeRef, Preparation, Scatter};

use crate::Spectra;

const SAMPLES: ModeRef = ModeRef::Index(0);

#[test]
fn scores_solve_nonnegative_least_squares_on_the_entries_that_are_present() {
    let fit = Spectra::new(0).fit(&Preparation::default());
    let mut new = Spectra::new(1);
    new.x.slice_mut(s![.., 10..30, 2..5]).fill(f64::NAN);
    // This sample needs a negative amount of one substance.
    let difference = &new.x.slice(s![0, .., ..]) - &new.x.slice(s![1, .., ..]);
    new.x.slice_mut(s![2, .., ..]).assign(&difference);
    let (scores, factors) =
        (fit.predict(new.data(), &SAMPLES).unwrap().scores, fit.model().factors());
    assert!(scores.row(2).iter().any(|&score| score == 0.0));

    // The Karush–Kuhn–Tucker conditions, entry by entry.
    for (slice, scores) in new.x.outer_iter().zip(scores.rows()) {
        let mut gradient = Array1::<f64>::zeros(3);
        for ((j, k), x) in slice.indexed_iter().filter(|(_, x)| !x.is_nan()) {
            let design = &factors[1].row(j) * &factors[2].row(k);
            gradient.scaled_add(design.dot(&scores) - x, &design);
        }
        let holds =
            |(&score, &g): (&f64, &f64)| score >= 0.0 && g > -1e-8 && (score * g).abs() < 1e-8;
        assert!(scores.iter().zip(&gradient).all(holds), "{scores} {gradient}");
    }
}

#[test]
fn training_slices_get_their_own_scores_under_every_preparation() {
    let spectra = Spectra::new(0).scattered(3.0);
    for normalise in [None, Some(SAMPLES), Some(ModeRef::Index(2))] {
        let (keep, scatter) = (vec!["em=300..".parse().unwrap()], Some(Scatter::default()));
        let fit = spectra.fit(&Preparation { keep, scatter, normalise, ..Preparation::default() });
        let prediction = fit.predict(spectra.data(), &SAMPLES).unwrap();
        assert!((&prediction.fmax - &fit.fmax(0)).iter().all(|x| x.abs() < 1e-3));
        assert!(prediction.warnings.is_empty());
        let peaks = |k: usize| spectra.truth.f()[k].fold_axis(Axis(0), 0.0, |a, b| b.max(*a));
        let planted = (&spectra.truth.f()[0] * &peaks(1) * &peaks(2)).sum_axis(Axis(1));
        let errors = prediction.fmax.sum_axis(Axis(1)) - planted;
        assert!(errors.iter().all(|x| x.abs() < 0.05), "{errors}");
    }
}

#[test]
fn modes_and_slices_are_matched_by_name_and_label() {
    let (fit, new) = (Spectra::new(0).fit(&Preparation::default()), Spectra::new(1));
    let expected = fit.predict(new.data(), &SAMPLES).unwrap().scores;
    let backwards: Vec<_> = (3..76).rev().collect();
    let x = new.x.select(Axis(1), &backwards).permuted_axes([2, 0, 1]).into_dyn();
    let modes = vec![new.modes[2].clone(), new.modes[0].clone(), new.modes[1].select(&backwards)];
    let prediction = fit.predict(Data::dense(x.view()).labelled(modes).unwrap(), &SAMPLES).unwrap();
    assert!((prediction.scores - expected).iter().all(|x| x.abs() < 1e-3));
    assert!(prediction.notes[0].contains("lack 3 of the model's 76"));
    let error = fit.predict(Data::dense(x.view()), &SAMPLES).unwrap_err();
    assert!(error.to_string().contains("mode 2 has 20 slices, but the model was fitted to 76"));
}

#[test]
fn only_a_foreign_substance_is_unexplained() {
    let (fit, mut new) = (Spectra::new(0).fit(&Preparation::default()), Spectra::new(1));
    new.x.slice_mut(s![3, 60..70, ..4]).mapv_inplace(|x| x + 0.3);
    new.x.slice_mut(s![4, .., ..]).fill(0.0);
    new.x.slice_mut(s![5, .., ..]).fill(f64::NAN);
    let prediction = fit.predict(new.data(), &SAMPLES).unwrap();
    assert_eq!((prediction.kept.len(), prediction.slices.label(5)), (19, "s6".into()));
    assert_eq!(Vec::from_iter((0..19).filter(|&i| !prediction.explained[i])), [3]);
    assert!(prediction.warnings[0].to_string().contains("slice 4 (s3) of mode 1"));
}
