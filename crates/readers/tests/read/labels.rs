//! A label is what its file spelt. Its number or date only orders and matches it.

use ndarray::array;
use nncandelinc_readers::{ModeInfo, Quantity, read, read_factor};

use crate::*;

fn mode(labels: &[&str]) -> ModeInfo {
    ModeInfo::from_texts("m", labels.iter().map(|&label| label.into()).collect())
}

/// A long table whose rows come in reverse, and whose values count the labels.
fn table(labels: &[&str]) -> String {
    let row = |(k, label)| format!("\"{label}\",x,p,{k}\n");
    format!("m,site,gene,value\n{}", labels.iter().enumerate().rev().map(row).collect::<String>())
}

#[test]
fn labels_keep_their_spelling_and_sort_by_what_they_mean() {
    for labels in [
        &["1.1", "1.2", "1.9", "1.10"][..],
        &["001", "002", "012"],
        &["01", "1", "1.0", "2"],
        &["0.25", "0.5", "0.50", "0.75"],
        &["1E3", "5E3", "1E4"],
        &["1E1", "1E2", "2E1", "2E2"],
        &["-20", "-10", "+5", "250.0"],
        &["-20 °C", "-4 °C", "0 °C", "37 °C"],
        &["30 s", "1 min", "45min", "1.5 h", "2 days"],
        &["-1 days +23:59:30", "0 days 00:01:00", "1 days 00:00:00"],
        &["9:30", "10:00"],
        &["1 Mar 2024", "15 Mar 2024", "2 Apr 2024", "13 Jan 2025"],
        &["Dec 31, 1999", "January 1, 2000", "Feb 29, 2000"],
        &["31-Dec-99", "01-Jan-00"],
        &["Nov 2023", "Jan 2024"],
        &["Q4 2023", "Q1 2024"],
        &["1/2/24 11:00 AM", "1/2/24 12:30 PM", "1/2/24 1:00 PM"],
        &["2024-03-01T09:00+02:00", "2024-03-01T08:00Z"],
        &["Jan", "Feb", "Sept", "December"],
        &["Mon", "Tue", "Fri"],
    ] {
        let counts = ndarray::Array::from_iter((0..labels.len()).map(|k| k as f64));
        let counts = counts.into_shape_with_order(vec![labels.len(), 1, 1]).unwrap();
        let columns = options(|o| o.columns = Some(["m", "site", "gene"].map(Into::into).into()));
        let data = assert_holds(read_bytes("t.csv", table(labels).as_bytes(), &columns), &counts);
        assert_eq!(texts(&data, 0), labels);
    }
}

#[test]
fn a_number_is_an_axis_whatever_its_spelling() {
    let text = "m;b;c;value\n001;x;p;1,5\n2,50;x;p;2\n1.000,0;x;p;3\n";
    let data = parse("t.csv", text).unwrap();
    assert_eq!(texts(&data, 0), ["001", "2.50", "1000.0"]);
    assert_eq!(data.modes[0].axis().unwrap(), [1.0, 2.5, 1000.0]);
}

#[test]
fn tables_from_two_writers_join_on_whole_numbers() {
    let text = "s,nm,t,value\na,250,0,1\na,260,0,2\nb,250.0,-0.0,3\nb,260.0,-0.0,4\n";
    let data =
        assert_holds(parse("t.csv", text), &array![[[1.0], [2.0]], [[3.0], [4.0]]].into_dyn());
    assert_eq!(texts(&data, 1), ["250", "260"]);
    assert_noted(&data, "line 2 and line 4 to have one label, `250`");
}

#[test]
fn slices_keep_the_spelling_of_their_labels() {
    let sheet = |x: u32| format!(",1.1,1.10\n001,{x},2\n002,3,4\n");
    let data =
        read(folder(&[("a.csv", sheet(0)), ("b.csv", sheet(1))]).path(), &Options::default());
    let data = data.unwrap();
    assert_eq!([texts(&data, 1), texts(&data, 2)], [["001", "002"], ["1.1", "1.10"]]);
}

#[test]
fn quantities_have_the_values_that_python_gives() {
    use Quantity::{Date, Duration, Number};
    for (text, value) in [
        ("−1.5e3", Some(Number(-1500.0))),
        ("2020.1", Some(Number(2020.1))),
        ("1970-01", Some(Date(0.0))),
        ("2000-02-29 12:00:01.5", Some(Date(951_825_601.5))),
        ("31.12.1899", Some(Date(-2_209_075_200.0))),
        ("12/31/2100 12:05 AM", Some(Date(4_133_894_700.0))),
        ("2024Q2", Some(Date(1_711_929_600.0))),
        ("250 ms", Some(Duration(0.25))),
        ("1 day, 2:00:00", Some(Duration(93_600.0))),
        ("01/02/2024", None),
        ("2100-02-29", None),
        ("1.2.10", None),
        ("..2024-03-08", None),
        ("2024-03-08..", None),
        ("2024-03..08", None),
        ("2024-03-08 8:00..", None),
        ("inf", None),
        ("north", None),
    ] {
        assert_eq!(Quantity::parse(text), value, "{text}");
    }
}

#[test]
fn slices_are_found_by_label_and_by_range() {
    let versions = mode(&["1.1", "1.2", "1.10"]);
    assert_eq!(["1.10", "1.20", "1.100"].map(|t| versions.lookup().find(t)), [&[2][..], &[1], &[]]);
    let ids = mode(&["001", "100", "200"]);
    assert_eq!(["1", "101", "a"].map(|text| ids.lookup().find(text)), [&[0][..], &[], &[]]);

    let falling = ModeInfo::from_axis("nm", vec![290.0, 280.0, f64::from(270.1_f32), 260.0]);
    assert_eq!(falling.lookup().find("270.1"), [2]);
    assert_eq!(falling.range(Some("260"), Some("270.1")), Some(vec![2, 3]));
    assert_eq!(falling.range(Some("280"), None), Some(vec![0, 1]));

    let days = mode(&["28/02/2024 8:00", "01/03/2024 8:00", "31/03/2024 23:00", "01/04/2024 0:00"]);
    assert_eq!(days.range(Some("2024-03"), Some("2024-03")), Some(vec![1, 2]));
    assert_eq!(days.range(None, Some("01/03/2024")), Some(vec![0, 1]));
    assert_eq!(days.range(Some("250"), None), None);
    assert_eq!(mode(&["a", "b"]).range(None, None), None);
}

#[test]
fn a_selection_keeps_labels_and_positions() {
    let kept = mode(&["001", "002", "004"]).select(&[2, 0]);
    assert_eq!(
        (kept.texts().unwrap(), kept.axis().unwrap()),
        (vec!["004".into(), "001".into()], &[4.0, 1.0][..])
    );
    let unlabelled = ModeInfo::unnamed(0, Labels::Index);
    assert_eq!(unlabelled.select(&[1, 4]).texts().unwrap(), ["2", "5"]);
    assert_eq!(unlabelled.select(&[0, 1]), unlabelled);
}

#[test]
fn axes_match_to_well_within_a_step() {
    let places = |ours: &[&str], theirs: &[&str]| mode(ours).locate(&mode(theirs)).unwrap();
    assert_eq!(
        places(&["230", "232.03", "234"], &["234.06", "232", "229.99"]),
        [2, 1, 0].map(Some)
    );
    assert_eq!(places(&["230", "232"], &["230.5", "232.5"]), [None; 2]);
    assert_eq!(places(&["1001", "2001"], &["1002", "2001.0"]), [None, Some(1)]);
    assert_eq!(
        places(&["1 Mar 2024", "2 Mar 2024"], &["2024-03-02", "2024-03-01"]),
        [1, 0].map(Some)
    );
    assert_eq!(places(&["1.1", "1.10"], &["1.10", "1.100"]), [None, Some(0)]);
    assert_eq!(places(&["a", "b", "a"], &["a", "a", "b"]), [0, 2, 1].map(Some));
}

#[test]
fn a_table_as_fit_writes_it_is_read_whatever_its_labels() {
    let labels =
        ["+ctl", "=1+1", "-", "# 1", "NA", "1,5", "Total", "", " a;b\tc", "'x", "2.5", "день"];
    let row = |(k, label): (usize, &&str)| {
        let escape = if label.starts_with(['+', '=', '-']) { "'" } else { "" };
        format!("\"{escape}{label}\",{k}.5\n")
    };
    let rows: String = labels.iter().enumerate().rev().map(row).collect();
    let dir = folder(&[("F.csv", format!("'@m,column 1\n{rows}"))]);
    let of_the_tensor = options(|o| o.encoding = Some("windows-1251".into()));
    let factor = |mode| read_factor(&dir.path().join("F.csv"), &of_the_tensor, &mode).unwrap();
    assert!(factor(mode(&labels)).values.iter().zip(0..).all(|(&x, k)| x == f64::from(k) + 0.5));
    assert_eq!(factor(mode(&["NA", "+ctl"])).into_matrix(), array![[4.5], [0.5]]);
}
