//! Selecting, masking and scaling.

use ndarray::{Axis, s};
use nncandelinc_analysis::{Data, Fixed, ModeRef, Preparation, Remedy, Scatter, Settings, Wording};
use nncandelinc_readers::ModeInfo;

use crate::{Spectra, distance, kinds};

fn selecting(keep: &[&str], exclude: &[&str]) -> Preparation {
    let parsed = |texts: &[&str]| texts.iter().map(|text| text.parse().unwrap()).collect();
    Preparation { keep: parsed(keep), exclude: parsed(exclude), ..Preparation::default() }
}

#[test]
fn slices_are_picked_by_label_value_position_and_range() {
    let spectra = Spectra::new(0);
    let preparation = selecting(
        &["EM=300..310,552..", "3=248,#4..#5", "ex=..240"],
        &["sample=s0,#3..", "2=556.0"],
    );
    let prepared = spectra.data().prepare(&preparation).unwrap();
    let kept = [vec![1], vec![10, 11, 12, 73, 75], vec![0, 1, 3, 4]];
    assert_eq!(prepared.kept(), kept);
    assert_eq!(prepared.modes()[1].label(3), "552");
    let expected = (0..3).fold(spectra.x.clone(), |x, k| x.select(Axis(k), &kept[k]));
    assert_eq!(prepared.into_array().unwrap(), expected.into_dyn());
}

#[test]
fn a_range_of_dates_may_be_open_at_either_end() {
    let mut spectra = Spectra::new(0);
    spectra.modes[0] =
        ModeInfo::from_texts("day", (1..=20).map(|day| format!("2024-03-{day:02}")).collect());
    let prepared = spectra.data().prepare(&selecting(&["day=..2024-03-02,2024-03-19.."], &[]));
    assert_eq!(prepared.unwrap().kept()[0], [0, 1, 18, 19]);
}

#[test]
fn a_bad_selection_lists_what_could_have_been_meant_in_the_callers_terms() {
    let spectra = Spectra::new(0);
    let message = |list, wording| {
        spectra.data().prepare(&selecting(&[], &[list])).unwrap_err().message(wording)
    };
    for (list, wording, part) in [
        ("1=S17", Wording::Flags, "--exclude: mode 1 has no slice `S17`"),
        ("1=S17", Wording::Flags, "a label: s17, s1,"),
        ("1=#21", Wording::Flags, "from #1 to #20"),
        (
            "1=#21",
            Wording::Keywords,
            "`exclude`: axis 0 has no slice at that position; give a position from 0 to 19",
        ),
        ("2=301", Wording::Keys, "a range within 260..560, or a label: 300, 304"),
        ("2=600..", Wording::Flags, "no slice `600..`"),
        ("e=#1", Wording::Flags, "`sample`, `em (nm)`, `ex (nm)`"),
        ("4=#1", Wording::Keywords, "from 0 to 2"),
        ("3=#1..", Wording::Flags, "no slice of mode 3 is left"),
    ] {
        assert!(message(list, wording).contains(part), "{}", message(list, wording));
    }
}

#[test]
fn scatter_is_found_and_its_remedy_recovers_the_spectra() {
    for (seed, width) in [(0, 2.5), (1, 4.0), (2, 6.0)] {
        let spectra = Spectra::new(seed).scattered(width);
        let raw = spectra.fit(&Preparation::default());
        assert!(Remedy::of(raw.warnings()).scatter && spectra.congruence(&raw) < 0.95);
        let masked = spectra
            .fit(&Preparation { scatter: Some(Scatter::default()), ..Preparation::default() });
        assert!(spectra.congruence(&masked) > 0.995, "{width}: {}", spectra.congruence(&masked));
        assert_eq!(kinds(&masked), [""; 0]);
    }
}

#[test]
fn spectral_modes_are_found_by_their_axes_or_asked_for() {
    let mut spectra = Spectra::new(0).scattered(3.0);
    let masking = Preparation { scatter: Some(Scatter::default()), ..Preparation::default() };
    let named = spectra.data().prepare(&masking).unwrap().summary();
    (spectra.modes[1].name, spectra.modes[2].name) = ("rows".into(), "columns".into());
    assert_eq!(spectra.data().prepare(&masking).unwrap().summary(), named);
    let error = Data::dense(spectra.x.view().into_dyn()).prepare(&masking).unwrap_err();
    assert!(error.to_string().contains("--scatter-modes"));
}

#[test]
fn a_slice_that_is_left_wholly_missing_is_dropped_with_a_note() {
    let mut spectra = Spectra::new(0);
    spectra.x.slice_mut(s![4, .., ..]).fill(-999.0);
    spectra.x[[7, 0, 0]] = f64::INFINITY;
    let fit =
        spectra.fit(&Preparation { missing_value: Some(-999.0), ..selecting(&[], &["1=s7"]) });
    assert_eq!(fit.record().kept[0][3..7], [4, 6, 7, 9]);
    assert!(fit.record().notes.contains(&"Dropped 1 slice of sample, wholly missing: s4.".into()));
    let error = spectra.data().prepare(&selecting(&[], &["1=s0"])).unwrap_err();
    assert!(error.to_string().contains("(8, 1, 1) is infinite"));
    assert!(error.message(Wording::Keywords).contains("(7, 0, 0) is infinite"));
}

#[test]
fn scaling_is_undone_in_the_model_and_keeps_a_fixed_f() {
    let mut spectra = Spectra::new(3);
    let mut scores = spectra.truth.f()[0].clone();
    for (i, mut slice) in spectra.x.outer_iter_mut().enumerate() {
        slice *= 3_f64.powi(i as i32);
        scores.row_mut(i).mapv_inplace(|x| x * 3_f64.powi(i as i32));
    }
    let scaling = Preparation { normalise: Some(ModeRef::Index(0)), ..Preparation::default() };
    let prepared = spectra.data().prepare(&scaling).unwrap();
    let fixed = vec![(ModeRef::Index(0), Fixed::Matrix(scores.clone()))];
    for settings in [Settings::new(3), Settings { fixed, ..Settings::new(3) }] {
        let fit = prepared.fit(&settings).unwrap();
        let (model, x) = (fit.model(), spectra.x.clone().into_dyn());
        let fitted = model.to_array();
        assert!((distance(&fitted, &x) - fit.record().relative_error).abs() < 1e-9);
        // The weakest sample, a billionth of the strongest, is fitted as well as any.
        assert!(
            distance(&fitted.index_axis_move(Axis(0), 0), &x.index_axis_move(Axis(0), 0)) < 0.05
        );
        assert!(model.weights().iter().rev().is_sorted());
        assert!(model.factors()[0].columns().into_iter().all(|a| (a.dot(&a) - 1.0).abs() < 1e-12));
        assert!(settings.fixed.is_empty() || model.f()[0] == scores);
        assert!((&model.b()[1] - ndarray::Array2::<f64>::eye(3)).iter().all(|x| x.abs() < 1e-12));
    }
}
