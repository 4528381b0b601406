//! Patterns of files, and options that a refusal recommends. Each must give the right tensor.

use ndarray::Axis;
use nncandelinc_readers::{Error, Setting, Wording, read};

use crate::instruments::{exports, truth};
use crate::*;

const ABSORBANCE: &str = "290\t0.1\n280\t0.2\n270\t0.4\n260\t0.7\n";

fn picked(dir: &Path, pattern: &str) -> Result<Dataset> {
    read(dir, &options(|o| o.files = Some(pattern.into())))
}

/// Each export of `layout` under each of the names, in which `{}` is its sample.
fn named(layout: &str, names: [&str; 4]) -> Vec<(String, String)> {
    let samples = ["brook", "fen", "lake", "well"].into_iter().zip(names);
    samples
        .zip(exports(layout))
        .map(|((sample, name), file)| (name.replace("{}", sample), file.1))
        .collect()
}

fn absorbance(name: &str) -> Vec<(String, String)> {
    named("plain", [name; 4]).into_iter().map(|(name, _)| (name, ABSORBANCE.into())).collect()
}

#[test]
fn a_mixed_folder_is_told_its_pattern() {
    let aqualog = |name| named("aqualog_processed", [name; 4]);
    let plain = |name| named("plain", [name; 4]);
    let log = vec![("log.csv".to_owned(), "sample,site\nbrook,north\n".to_owned())];
    for (files, pattern) in [
        (
            [aqualog("{}PEM.dat"), aqualog("{}BEM.dat"), absorbance("{}ABS.dat")].concat(),
            "*PEM.dat",
        ),
        ([aqualog("{}SEM.dat"), aqualog("{}BEM.dat")].concat(), "*SEM.dat"),
        ([plain("{} [eem].csv"), absorbance("{} [abs].csv")].concat(), "* [[]eem[]].csv"),
        ([plain("eem_{}.csv"), log.clone()].concat(), "eem_*.csv"),
        ([plain("{}.dat"), log].concat(), "*.dat"),
        (named("plain", ["day1/{}.csv", "day1/{}.csv", "day2/{}.csv", "day10/{}.csv"]), "*/*.csv"),
        ([plain("eem/{}.csv"), absorbance("abs/{}.csv")].concat(), "eem/*.csv"),
    ] {
        let dir = folder(&files);
        assert_refused(read(dir.path(), &Options::default()), &[&format!("--files '{pattern}'")]);
        let mut values = picked(dir.path(), pattern).unwrap().values;
        if pattern.contains("EM") {
            values.invert_axis(Axis(2));
        }
        assert_eq!(values, truth(), "{pattern}");
    }
}

#[test]
fn files_are_labelled_by_as_much_of_their_paths_as_tells_them_apart() {
    let dir = folder(&named("plain", ["d1/blank.csv", "d1/s.CSV", "d2/blank.csv", "d2/x/t.csv"]));
    let data = assert_holds(picked(dir.path(), "**/*.csv"), &truth());
    assert_eq!(texts(&data, 0), ["d1/blank", "d1/s", "d2/blank", "d2/x/t"]);
    assert_eq!(texts(&picked(dir.path(), "./d1/*").unwrap(), 0), ["blank", "s"]);
    assert_refused(picked(dir.path(), "*.csv"), &["sub-folders", "--files '**/*.csv'"]);
    assert_refused(picked(dir.path(), "*.dat"), &["no file matches `*.dat`", "`d1`"]);
    assert_refused(picked(dir.path(), "[a"), &["not a pattern"]);
    assert_refused(picked(&dir.path().join("d1/s.CSV"), "*"), &["--files is for a folder"]);
}

#[test]
fn one_file_can_be_picked() {
    for layout in ["cary", "plain"] {
        let data = picked(&fixtures().join("instruments").join(layout), "fen*");
        assert_holds(data, &truth().select(Axis(0), &[1]));
    }
}

fn refusal(sheet: impl Fn(usize) -> String) -> Error {
    let files = [0, 1, 2].map(|k| (format!("{k}.csv"), sheet(k)));
    read(folder(&files).path(), &Options::default()).unwrap_err()
}

#[test]
fn no_option_is_recommended_that_would_misread() {
    // Scans that are stacked, at positions that are no wavelengths.
    let stacked =
        |k: usize| (0..12).map(|i| format!("{},{}\n", i % 4 + 1, i * i % 7 + k)).collect();
    assert_eq!(refusal(stacked).settings(), []);

    // The first row changes from file to file, so it cannot label the columns.
    let unlabelled = |k: usize| format!("300,{k},9,2\n310,4,{k},6\n320,7,8,{k}\n330,1,1,1\n");
    let message = refusal(unlabelled).to_string();
    assert!(message.ends_with("give --labels rows or --labels none"), "{message}");

    let table =
        |rows: &str| parse("t.csv", format!("a;b;c;signal\n{rows}")).unwrap_err().settings();
    assert_eq!(table("x;p;1;2.5\nx;p;2;3,5\n"), []);
    assert_eq!(table("x;p;1,5;2.5\nx;p;2,5;3.5\n"), [Setting::Decimal]);
    assert_eq!(table("x;p;1;2\nx;p;2;3\nx;p;3;n.d.\nx;p;4;5\n"), []);
    assert_eq!(parse("t.csv", "a,b,value\nx,p,1\n").unwrap_err().settings(), []);
}

#[test]
fn options_are_worded_for_where_they_are_written() {
    let dir = folder(&[named("plain", ["it's {}.csv"; 4]), absorbance("{}.csv")].concat());
    for (wording, ending) in [
        (Wording::Flags, r"give --files 'it'\''s *.csv'"),
        (Wording::Keys, "give files = \"it's *.csv\""),
        (Wording::Keywords, "give files=\"it's *.csv\""),
    ] {
        let error = read(dir.path(), &options(|o| o.wording = wording)).unwrap_err();
        assert!(error.to_string().ends_with(ending), "{error}");
        assert_eq!(error.settings(), [Setting::Files]);
    }
}
