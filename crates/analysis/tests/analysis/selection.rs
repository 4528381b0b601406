//! A selection means all that it names, and says what it took.

use ndarray::{Array3, Axis};
use nncandelinc_analysis::{Data, ModeRef, Preparation, Prepared, Settings, Wording};
use nncandelinc_readers::{Labels, ModeInfo};

use crate::Spectra;

/// A tensor whose first mode, `m`, has these labels.
fn labelled(labels: impl IntoIterator<Item: ToString>) -> Data<'static> {
    let labels: Vec<_> = labels.into_iter().map(|label| label.to_string()).collect();
    let x = Array3::ones((labels.len(), 2, 2)).into_dyn();
    let others = (1..3).map(|mode| ModeInfo::unnamed(mode, Labels::Index));
    let modes = [ModeInfo::from_texts("m", labels)].into_iter().chain(others);
    Data::dense(x).labelled(modes.collect()).unwrap()
}

fn keep(data: &Data<'static>, selection: &str) -> Prepared<'static> {
    let keep = vec![selection.parse().unwrap()];
    data.clone().prepare(&Preparation { keep, ..Preparation::default() }).unwrap()
}

fn excluding(selection: &str) -> Preparation {
    Preparation { exclude: vec![selection.parse().unwrap()], ..Preparation::default() }
}

fn warnings(prepared: &Prepared<'_>) -> String {
    prepared.warnings().iter().map(|warning| warning.to_string()).collect()
}

#[test]
fn a_repeated_label_names_all_its_slices() {
    let data = labelled(["blank", "a", "blank", "b", "blank"]);
    let prepared = data.prepare(&excluding("m=blank")).unwrap();
    assert_eq!(prepared.kept()[0], [1, 3]);
    assert_eq!(prepared.notes(), ["Excluded 3 of the 5 slices of m: blank, blank, blank."]);
}

#[test]
fn a_month_names_all_its_days() {
    let days = [(2, 20..=29), (3, 1..=31), (4, 1..=9)].into_iter();
    let data = labelled(days.flat_map(|(m, days)| days.map(move |d| format!("2024-0{m}-{d:02}"))));
    let prepared = data.clone().prepare(&excluding("m=2024-03")).unwrap();
    assert_eq!(prepared.shape()[0], 19);
    assert_eq!(prepared.notes(), ["Excluded 31 of the 50 slices of m: 2024-03-01 to 2024-03-31."]);
    for (list, count) in
        [("2024", 50), ("2024-02,2024-04", 19), ("2024-03..2024", 40), ("13/03/2024", 1)]
    {
        let prepared = keep(&data, &format!("m={list}"));
        assert_eq!((prepared.shape()[0], &*warnings(&prepared)), (count, ""), "{list}");
    }
    assert!(warnings(&keep(&data, "m=03/04/2024")).contains("read with the month first"));
}

#[test]
fn dates_on_the_first_of_each_month_are_months_and_a_warning_gives_the_other_reading() {
    for form in ["M/01/2024", "01/M/2024", "01.M.2024"] {
        let data = labelled((1..=12).map(|month| form.replace('M', &format!("{month:02}"))));
        let half = keep(&data, "m=..2024-06");
        assert_eq!(half.kept()[0], [0, 1, 2, 3, 4, 5]);
        assert!(warnings(&half).contains("names 6 slices") && warnings(&half).contains("name 12"));
        let as_spelt = keep(&data, &format!("m=..{}", form.replace('M', "06")));
        assert_eq!((as_spelt.kept(), &*warnings(&as_spelt)), (half.kept(), ""));
        // Only as twelve days of January do the labels have this date.
        let day = keep(&data, "m=2024-01-06");
        assert!(day.kept()[0] == [5] && warnings(&day).contains("a date that is not there"));
    }
}

#[test]
fn a_note_says_whether_a_label_or_a_position_was_taken() {
    let notes = |data, selection| keep(data, selection).notes().join(" ");
    let (shifted, plain, marked) = (labelled(2..=6), labelled(1..=5), labelled(["#2", "#1"]));
    for selection in ["m=3", "m=2..4", "m=..3"] {
        assert!(notes(&shifted, selection).contains("in m by label"), "{selection}");
        assert!(!notes(&plain, selection).contains("by label"), "{selection}");
    }
    assert!(notes(&marked, "m=#1").contains("Matched `#1` in m by position"));
    assert_eq!(notes(&plain, "2=2"), "Kept 1 of the 2 slices of the second mode: the second.");
}

#[test]
fn notes_give_slices_with_no_labels_their_ordinals_in_the_data_as_they_came() {
    let mut x = Array3::ones((30, 2, 2));
    [3, 11, 20, 22].into_iter().for_each(|i| x.index_axis_mut(Axis(0), i).fill(f64::NAN));
    let notes = [
        "Excluded 3 of the 30 slices of the first mode: the first to the third.",
        "Dropped 4 slices of the first mode, wholly missing: the 4th, the 12th, the 21st, the 23rd.",
    ];
    assert_eq!(Data::dense(x.into_dyn()).prepare(&excluding("1=..3")).unwrap().notes(), notes);
}

#[test]
fn accents_match_however_they_are_encoded() {
    let mut spectra = Spectra::new(0);
    let labels = (0..20).map(|i| format!("e\u{301}{i}")).collect();
    spectra.modes[0] = ModeInfo::from_texts("anne\u{301}e", labels);
    let prepared = spectra.data().prepare(&excluding("ann\u{e9}e=\u{e9}0")).unwrap();
    assert_eq!(prepared.kept()[0], Vec::from_iter(1..20));
}

#[test]
fn python_is_not_offered_the_programs_names_for_axes() {
    let data = Data::dense(Array3::ones((2, 2, 2)).into_dyn());
    let message = data.prepare(&excluding("site=1")).unwrap_err().message(Wording::Keywords);
    assert_eq!(message, "`exclude`: there is no axis `site`; give a number from 0 to 2");
}

#[test]
fn prediction_takes_the_slice_that_was_kept_where_its_label_repeats() {
    let mut spectra = Spectra::new(0);
    let labels = (0..16).map(|k| format!("scan{}", k / 2)).collect();
    spectra.modes[2] = ModeInfo::from_texts("scan", labels);
    spectra.x.index_axis_mut(Axis(2), 6).fill(50.0);
    let fit =
        spectra.data().prepare(&excluding("scan=#7")).unwrap().fit(&Settings::new(3)).unwrap();
    let prediction = fit.predict(spectra.data(), &ModeRef::Index(0)).unwrap();
    assert!((prediction.relative_error - fit.record().relative_error).abs() < 1e-4);
}
