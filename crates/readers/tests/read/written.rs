//! Files as pandas, polars, NumPy, Octave, GenTen and spreadsheets write them.
//!
//! Those in `fixtures/written` hold `truth.npy`, unless a test says otherwise.

use ndarray::{Axis, s};
use nncandelinc_readers::{IndexBase, Setting, read};

use crate::*;

fn written(name: &str) -> Result<Dataset> {
    read(&fixtures().join("written").join(name), &Options::default())
}

fn truth() -> ArrayD<f64> {
    written("truth.npy").unwrap().values
}

#[test]
fn labels_are_those_that_were_written() {
    for (name, mode, labels) in [
        ("labels-1.10.csv", 2, &["1.1", "1.2", "1.9", "1.10"][..]),
        ("labels-001.csv", 0, &["001", "002", "003", "010", "011", "012"]),
        ("labels-1E1.csv", 0, &["1E1", "1E2", "1E3", "2E1", "2E2", "2E3"]),
        ("labels-plus.csv", 2, &["+ctl", "-ctl", "@x", "y"]),
        (
            "date-axis.npz",
            0,
            &["1970-01-01", "1970-01-02", "1970-01-03", "1970-01-04", "1970-01-05", "1970-01-06"],
        ),
        ("utf8-bytes.npz", 0, &["Zürich", "Genève", "c", "d", "e", "f"]),
        ("octave-utf8.mat", 0, &["Zürich", "Genève", "c", "dd", "ee", "f"]),
    ] {
        assert_eq!(texts(&assert_holds(written(name), &truth()), mode), labels, "{name}");
    }
}

#[test]
fn labels_that_share_a_number_stay_apart_where_no_rows_collide() {
    let data = written("labels-1.10-gaps.csv").unwrap();
    assert_eq!(texts(&data, 2), ["1.1", "1.2", "1.9", "1.10"]);
    assert!(data.values.iter().zip(&truth()).all(|(a, b)| a == b || a.is_nan()));
    assert_eq!(data.values.iter().filter(|x| !x.is_nan()).count(), 90);
    assert_noted(&data, "Kept `1.1` and `1.10` as two labels");
}

#[test]
fn a_variable_that_is_not_needed_cannot_spoil_the_file() {
    for name in ["beside-nat.npz", "beside-record.npz", "octave-beside-sparse.mat"] {
        assert_holds(written(name), &truth());
    }
    let x = write::npy(&counting(), "<f8", false);
    let data = parse("x.npz", write::npz(&[("junk", b"not an array".into()), ("X", x)]));
    assert_noted(&assert_holds(data, &counting()), "Skipped `junk`");
    let variable = |name: &str| options(|o| o.variable = Some(name.into()));
    assert_holds(read(&fixtures().join("szip_v73.mat"), &variable("X")), &counting());
}

#[test]
fn a_sound_file_is_not_called_damaged() {
    let packed = options(|o| o.variable = Some("packed".into()));
    let sparse = options(|o| o.variable = Some("sl".into()));
    for (refusal, advice) in [
        (written("octave-text.mat"), "save -v7"),
        (parse("x.mat", "   1.0000000e+00   2.0000000e+00\n"), "save -v7"),
        (read(&fixtures().join("written/octave-beside-sparse.mat"), &sparse), "full("),
        (read(&fixtures().join("bzip2.npz"), &Options::default()), "np.savez"),
        (read(&fixtures().join("szip_v73.mat"), &packed), "save -v7"),
        (parse("x.npy", "version https://git-lfs.github.com/spec/v1\n"), "git lfs pull"),
        (parse("x.npy", b"\x80\x04\x95"), "np.save"),
    ] {
        let message = refusal.unwrap_err().to_string();
        assert!(message.contains(advice), "{message}");
        assert!(!message.contains("damaged") && !message.contains("cut short"), "{message}");
    }
}

#[test]
fn a_named_axis_is_used_or_noted() {
    let data = assert_holds(written("object-axis.npz"), &truth());
    assert_noted(&data, "Left the first mode unlabelled: `sample` is pickled");
    assert_noted(&data, "Left the second mode unlabelled: `b` (6) is not a list of 5");
    for (name, labels) in [
        ("months", ["1969-11", "1969-12", "1970-01", "1970-02"]),
        ("moments", ["1600-02-29", "2000-02-29 12:00:00", "2100-03-01", "NaT"]),
        ("lags", ["0 min", "15 min", "30 min", "45 min"]),
        ("single", ["0.1", "0.2", "0.3", "250.1"]),
        ("ids", IDS),
        ("wide", ["a", "süd", "北", "🙂"]),
    ] {
        let data = read(&fixtures().join(format!("axis_{name}.npz")), &Options::default());
        assert_eq!(texts(&assert_holds(data, &counting()), 2), labels);
    }
}

/// From 2⁶⁰, where floats are 256 apart.
pub const IDS: [&str; 4] =
    ["1152921504606846976", "1152921504606846977", "1152921504606846978", "1152921504606846979"];

#[test]
fn an_index_base_is_declared_or_given() {
    let mut expected = truth();
    (0..3).for_each(|mode| expected.index_axis_mut(Axis(mode), 0).fill(0.0));
    assert_noted(&assert_holds(written("declared-base-0.tns"), &expected), "the header says");

    let guessed = written("undeclared-base-0.tns").unwrap();
    assert_eq!(guessed.values.slice(s![..5, ..4, ..3]), expected.slice(s![1.., 1.., 1..]));
    assert_noted(&guessed, "--index-base 0");
    let base = |base| options(|o| o.index_base = Some(base));
    let path = fixtures().join("written/undeclared-base-0.tns");
    assert_holds(read(&path, &base(IndexBase::Zero)), &expected);
    let refusal = read_bytes("x.tns", b"1 1 1 2\n1 0 1 3\n", &base(IndexBase::One));
    assert_eq!(refusal.unwrap_err().settings(), [Setting::IndexBase]);
    let declared = "sptensor indices-start-at-one\n3\n2 2 2\n1\n0 1 1 2\n";
    assert_refused(parse("x.tns", declared), &["line 5", "count from 1"]);
}

#[test]
fn a_dataset_object_gives_its_labels_axes_and_selection() {
    let data = assert_holds(written("dataset-excludes.mat"), &truth());
    assert_eq!(names(&data), ["mode 1", "Emission", "Excitation"]);
    assert_eq!(texts(&data, 0), ["a", "b", "c", "d", "e", "f"]);
    assert_eq!(data.modes[2].axis().unwrap(), [200.0, 201.0, 202.0, 203.0]);
    assert_eq!(data.selection, [Some(vec![0, 1, 2, 4, 5]), None, None]);
}

#[test]
fn a_spreadsheet_reads_as_its_clean_table() {
    let clean = written("sites.csv").unwrap();
    for (name, note) in [
        ("sites-no-break-space.csv", "one label, `north creek`"),
        ("sites-units-row.csv", "line 2 as a row of units"),
        ("sites-total-row.csv", "`Total`, as a row of totals"),
    ] {
        let data = assert_holds(written(name), &clean.values);
        assert_eq!(data.modes, clean.modes);
        assert_noted(&data, note);
    }
    let named = assert_holds(written("sites-month-names.csv"), &clean.values);
    assert!(
        named.modes[1]
            .locate(&clean.modes[1])
            .unwrap()
            .into_iter()
            .flatten()
            .eq(0..clean.values.shape()[1])
    );
}
