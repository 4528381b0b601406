//! A label, a period or a range names every slice that it covers.

use nncandelinc_readers::{ModeInfo, read, read_factor};

use crate::*;

const COMPOSED: &str = "Orl\u{e9}ans";
const COMBINING: &str = "Orle\u{301}ans";

fn mode(labels: &[&str]) -> ModeInfo {
    ModeInfo::from_texts("m", labels.iter().map(|&label| label.into()).collect())
}

fn table(labels: &[&str]) -> String {
    let rows = labels.iter().map(|label| format!("{label},x,p,1\n{label},y,q,2\n{label},x,q,3\n"));
    format!("date,site,gene,value\n{}", rows.collect::<String>())
}

#[test]
fn a_label_or_a_value_that_repeats_names_all_its_slices() {
    assert_eq!(mode(&["blank", "a", "blank"]).lookup().find("blank"), [0, 2]);
    assert_eq!(mode(&["5", "7", "5"]).lookup().find("5.0"), [0, 2]);
    assert_eq!(mode(&["1 min", "2 min", "1 min"]).lookup().find("60 s"), [0, 2]);
    assert_eq!(ModeInfo::unnamed(0, words(&["5", "7", "5"])).lookup().find("5.0"), [0, 2]);
}

#[test]
fn a_period_names_all_that_lies_in_it() {
    let times = mode(&[
        "2023-12-31 23:59:59",
        "2024-01-01",
        "2024-01-01 08:00:00",
        "2024-01-01 08:00:30.5",
        "2024-01-01 08:59",
        "2024-01-01 20:15",
        "2024-01-31 09:00",
        "2024-02-01",
        "2024-12-31 23:00",
        "2025-01-01",
    ]);
    let lookup = times.lookup();
    for (period, first, last) in [
        ("2024", 1, 8),
        ("2024Q1", 1, 7),
        ("2024-01", 1, 6),
        ("Jan 2024", 1, 6),
        ("2024-01-01", 1, 5),
        ("2024-01-01 08", 2, 4),
        ("2024-01-01T08", 2, 4),
        ("1 Jan 2024 8 PM", 5, 5),
        ("2024-01-01 08:00", 2, 3),
        ("2024-01-01 00:00", 1, 1),
        ("2024-01-01T08:00:30.500", 3, 3),
    ] {
        assert_eq!(lookup.find(period), Vec::from_iter(first..=last), "{period}");
        assert_eq!(lookup.range(None, Some(period)), Some((0..=last).collect()), "{period}");
        assert_eq!(lookup.range(Some(period), None), Some((first..10).collect()), "{period}");
    }
    assert!(["2022", "2024-01-01 25", "24", ""].iter().all(|text| lookup.find(text).is_empty()));
}

#[test]
fn a_period_without_a_time_zone_is_in_that_of_the_labels() {
    let lookup = mode(&["2024-02-29T23:30+02:00", "2024-03-01T00:30+02:00"]).lookup();
    assert_eq!(lookup.find("2024-03"), [1]);
    assert_eq!(lookup.range(None, Some("2024-02")), Some(vec![0]));
    assert_eq!(lookup.find("2024-02-29T22:30Z"), [1]);
}

#[test]
fn a_note_says_how_dates_with_two_readings_were_read() {
    for (labels, note) in [
        (["01/01/2024", "02/01/2024", "03/01/2024"], "month first, so `02/01/2024` is 2024-02-01"),
        (["01/01/2024", "01/02/2024", "01/03/2024"], "day first, so `01/02/2024` is 2024-02-01"),
        (["01/03/2024", "02/03/2024", "03/03/2024"], "day first, so `01/03/2024` is 2024-03-01"),
    ] {
        assert_noted(&parse("t.csv", table(&labels)).unwrap(), note);
    }
    for labels in [["01/03/2024", "13/03/2024"], ["2024-01-02", "2024-01-03"]] {
        assert!(!parse("t.csv", table(&labels)).unwrap().notes.concat().contains("month first"));
    }
    let sheet = |x: u32| format!(",01/03/2024,02/03/2024\na,{x},2\nb,3,4\n");
    let dir = folder(&[("a.csv", sheet(0)), ("b.csv", sheet(1))]);
    assert_noted(&read(dir.path(), &Options::default()).unwrap(), "Took the day first");
}

#[test]
fn the_encoding_of_an_accent_makes_no_second_label() {
    let text =
        format!("city,b,c,value\n{COMBINING},x,p,1\n{COMPOSED},y,p,2\nOrly,x,p,3\nOrly,y,p,4\n");
    let data = parse("t.csv", text).unwrap();
    assert_eq!(texts(&data, 0), ["Orly", COMPOSED]);
    assert_refused(parse("t.csv", table(&[COMPOSED, COMBINING])), &["has the same"]);

    for [ours, theirs] in [[COMPOSED, COMBINING], [COMBINING, COMPOSED]] {
        assert_eq!(mode(&["a", ours]).lookup().find(theirs), [1]);
        let sheet = |label: &str, x: u32| format!(",p,q\na,{x},2\n{label},3,4\n");
        let dir = folder(&[
            (format!("{ours}1.csv"), sheet(ours, 0)),
            (format!("{ours}2.csv"), sheet(theirs, 1)),
            ("F.csv".into(), format!(",u,v\n{theirs},1,2\na,3,4\n")),
        ]);
        let data = read(dir.path(), &options(|o| o.files = Some(format!("{theirs}*")))).unwrap();
        assert_eq!(texts(&data, 1), ["a", ours]);
        let f = read_factor(&dir.path().join("F.csv"), &Options::default(), &data.modes[1]);
        assert_eq!(f.unwrap().into_matrix(), ndarray::array![[3.0, 4.0], [1.0, 2.0]]);
    }
}
