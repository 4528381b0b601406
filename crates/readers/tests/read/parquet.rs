//! Long tables in Parquet, with what their writers declare.

use nncandelinc_readers::{ModeInfo, Setting, read, read_factor};

use crate::written::IDS;
use crate::*;

fn fixture(name: &str) -> Result<Dataset> {
    read(&fixtures().join(name), &Options::default())
}

fn truth() -> ArrayD<f64> {
    fixture("written/truth.npy").unwrap().values
}

/// The table of `name`, with this column as its third mode.
fn by(name: &str, column: &str) -> Result<Dataset> {
    let columns = ["day", "site", column].map(Into::into).into();
    read(&fixtures().join(name), &options(|o| o.columns = Some(columns)))
}

#[test]
fn pandas_and_polars_give_the_tensor() {
    let gaps = counting().mapv(|x| if x == 0.0 || x == 23.0 { f64::NAN } else { x });
    for (name, expected) in [("pandas.parquet", counting()), ("polars_gaps.parquet", gaps)] {
        let data = assert_holds(fixture(name), &expected);
        assert_eq!(data.modes[0].labels, words(&["2024-02-28", "2024-02-29"]));
        assert_eq!(data.modes[1].labels, words(&["s1", "s2", "s10"]));
        assert_eq!((&*data.modes[2].name, data.modes[2].position(2)), ("nm", 275.0));
    }
}

#[test]
fn what_pandas_declares_is_used() {
    let tenths = ["0.1", "0.2", "0.3", "0.4"];
    for (name, labels) in [
        ("float32-labels", tenths),
        ("period", ["2020-01", "2020-02", "2020-03", "2020-04"]),
        ("timedelta", ["1 min", "2 min", "3 min", "4 min"]),
        ("ordered-category", ["low", "mid", "high", "max"]),
        ("negative-text-labels", ["-20", "-10", "0", "10"]),
        ("named-row-index", tenths),
        ("decimal256", tenths),
    ] {
        let data = assert_holds(fixture(&format!("written/{name}.parquet")), &truth());
        assert_eq!(texts(&data, 2), labels, "{name}");
    }
}

#[test]
fn each_type_of_column_gives_its_labels() {
    for (column, labels) in [
        ("Y", ["2023", "2024", "2025", "2026"]),
        ("Q", ["2023Q4", "2024Q1", "2024Q2", "2024Q3"]),
        ("W", ["2023-12-25", "2024-01-01", "2024-01-08", "2024-01-15"]),
        ("W-WED", ["2023-12-28", "2024-01-04", "2024-01-11", "2024-01-18"]),
        ("B", ["2023-12-28", "2023-12-29", "2024-01-01", "2024-01-02"]),
        ("D", ["2023-12-28", "2023-12-29", "2023-12-30", "2023-12-31"]),
        ("h", ["2023-12-28", "2023-12-28 01:00:00", "2023-12-28 02:00:00", "2023-12-28 03:00:00"]),
        ("duration", ["-30 s", "0 s", "90 s", "3600 s"]),
        ("clock", ["08:00:00", "09:30:00", "10:00:00", "23:00:00"]),
        ("half", ["0.5", "1", "1.5", "2"]),
        ("bytes", ["a", "b", "süd", "z"]),
        ("id", IDS),
        ("grade", ["low", "mid", "high", "max"]),
    ] {
        assert_eq!(texts(&assert_holds(by("types.parquet", column), &counting()), 2), labels);
    }
    let third = |column| assert_holds(by("types.parquet", column), &counting());
    assert_eq!(third("fine").modes[2].label(1), "1970-01-01 00:00:00.000001");
    assert_eq!(third("wide").modes[2].axis().unwrap()[1..], [-1.25, 0.0, 2.5]);
    assert_eq!(third("zoned").modes[2].label(0), "1969-12-30 23:00:00");
    assert_noted(&third("zoned"), "`zoned` in UTC");
    assert_noted(&by("types.parquet", "dose").unwrap(), "lacks its categories' order");
    assert_refused(by("types.parquet", "list"), &["`list`", "cast it"]);

    for (column, labels) in
        [("grade", ["low", "mid", "high", "max"]), ("duration", ["0 h", "12 h", "24 h", "36 h"])]
    {
        assert_eq!(
            texts(&assert_holds(by("polars_types.parquet", column), &counting()), 2),
            labels
        );
    }
}

#[test]
fn labels_in_single_precision_match_a_factor() {
    let ModeInfo { labels, .. } =
        fixture("written/float32-labels.parquet").unwrap().modes.remove(2);
    let mut mode = ModeInfo::unnamed(2, labels);
    mode.name = "t".into();
    let f =
        read_factor(&fixtures().join("written/float32-labels-F3.csv"), &Options::default(), &mode);
    assert_eq!(f.unwrap().into_matrix().column(1).to_vec(), [4.0, 1.0, 0.0, 2.0]);
}

#[test]
fn a_folder_of_parts_is_one_table() {
    let data = assert_holds(fixture("written/partitioned"), &truth());
    assert_eq!((names(&data), data.files.len()), (vec!["s", "w", "t"], 6));
    assert_eq!(texts(&data, 0), ["a", "b", "c", "d", "e", "f"]);

    let part = |k: usize| fs::read(&data.files[k]).unwrap();
    let dir = folder(&[
        ("x=10%2F2/part-0.parquet", part(1)),
        ("x=007/part-0.parquet", part(0)),
        ("_temporary/part-0.parquet", part(2)),
        ("_SUCCESS", vec![]),
    ]);
    let two = read(dir.path(), &Options::default());
    let two = assert_holds(two, &truth().select(ndarray::Axis(0), &[0, 1]));
    assert_eq!(texts(&two, 0), ["007", "10/2"]);

    let twice = folder(&[("x=1/a.parquet", part(0)), ("x=1/b.parquet", part(0))]);
    assert_refused(read(twice.path(), &Options::default()), &["row 1 of `x=1/b.parquet`"]);
    let table = |name: &str| fs::read(fixtures().join("written").join(name)).unwrap();
    let mixed = folder(&[
        ("a.parquet", table("period.parquet")),
        ("b.parquet", table("timedelta.parquet")),
    ]);
    assert_eq!(read(mixed.path(), &Options::default()).unwrap_err().settings(), [Setting::Files]);
    assert_holds(read(mixed.path(), &options(|o| o.files = Some("b*".into()))), &truth());
}
