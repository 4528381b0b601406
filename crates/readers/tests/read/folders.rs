//! Folders of slices, and tables that hold a fixed F.

use ndarray::array;
use nncandelinc_readers::{ModeInfo, SliceLabels, read, read_factor};

use crate::*;

const BODIES: [[&str; 3]; 2] = [["5,1,3", "2,8,0", "9,4,4"], ["1,7,2", "6,6,1", "3,0,5"]];

fn entries() -> ArrayD<f64> {
    let cells = BODIES.iter().flatten().flat_map(|row| row.split(','));
    ArrayD::from_shape_vec(vec![2, 3, 3], cells.map(|cell| cell.parse().unwrap()).collect())
        .unwrap()
}

fn sheet(slice: usize, header: &str, row_labels: [&str; 3]) -> String {
    let rows = row_labels.iter().zip(BODIES[slice]).map(|(label, row)| format!("{label}{row}\n"));
    format!("{header}{}", rows.collect::<String>())
}

fn slices(sheets: &[String], options: &Options) -> Result<Dataset> {
    let files: Vec<_> = (1..).map(|k| format!("s{k}.csv")).zip(sheets).collect();
    read(folder(&files).path(), options)
}

const NM: [&str; 3] = ["300,", "310,", "320,"];

#[test]
fn labels_are_told_from_entries() {
    let nm = Labels::Numbers(vec![300.0, 310.0, 320.0]);
    let (across, names) = (Labels::Numbers(vec![1.0, 2.0, 4.0]), words(&["a", "b", "c"]));
    for (header, left, rows, columns) in [
        ("", ["", "", ""], &Labels::Index, &Labels::Index),
        (",1,2,4\n", NM, &nm, &across),
        ("Sample 1\n\nnm,1,2,4\n", NM, &nm, &across),
        ("nm,a,b,c\n", NM, &nm, &names),
        ("\"a\",\"b\",\"c\"\n", NM, &nm, &names),
        ("a,b,c\n", ["", "", ""], &Labels::Index, &names),
        ("", ["a,", "b,", "c,"], &names, &Labels::Index),
    ] {
        let sheets = [0, 1].map(|slice| sheet(slice, header, left));
        let data = assert_holds(slices(&sheets, &Options::default()), &entries());
        assert_eq!((&data.modes[1].labels, &data.modes[2].labels), (rows, columns), "{header}");
    }
}

#[test]
fn numbers_that_could_be_labels_are_asked_about() {
    for (header, labels) in [("0,1,2,4\n", SliceLabels::Both), ("", SliceLabels::Rows)] {
        let sheets = [0, 1].map(|slice| sheet(slice, header, NM));
        assert_refused(slices(&sheets, &Options::default()), &["s1.csv", "--labels"]);
        assert_holds(slices(&sheets, &options(|o| o.labels = Some(labels))), &entries());
    }
}

#[test]
fn files_come_in_natural_order_and_strays_are_left() {
    let dir = folder(&[
        ("run10.TSV", sheet(1, "", [""; 3]).replace(',', "\t")),
        ("run9.csv", sheet(0, "", [""; 3]).replace(',', ",0;").replace('\n', ";\r\n")),
        ("._run9.csv", "\0".into()),
        ("notes.txt", "by hand".into()),
    ]);
    let data = assert_holds(read(dir.path(), &Options::default()), &entries());
    assert_eq!(data.modes[0].labels, words(&["run9", "run10"]));
    assert_eq!(data.files, ["run9.csv", "run10.TSV"].map(|name| dir.path().join(name)));
    assert_noted(&data, "Ignored `notes.txt`");
}

#[test]
fn the_file_whose_grid_differs_is_named() {
    let usual = sheet(0, ",1,2,4\n", NM);
    for (odd, cause) in [
        (usual.replace("310", "311"), "row label `311`"),
        (usual.replace(",1,2,4", ",1,2,5"), "column label `5`"),
        (usual.replace("320,9,4,4\n", ""), "2 × 3 entries"),
        (usual.replace("9,4,4\n", "9"), "line 4"),
        (usual.replace("8", "eight"), "`eight` in column 3"),
    ] {
        for place in 0..5 {
            let mut sheets = vec![usual.clone(); 5];
            sheets[place] = odd.clone();
            let file = format!("/s{}.csv", place + 1).replace('/', std::path::MAIN_SEPARATOR_STR);
            assert_refused(slices(&sheets, &Options::default()), &[&file, cause]);
        }
    }
}

#[test]
fn a_factor_follows_the_labels_of_its_mode() {
    let mode = ModeInfo::unnamed(0, words(&["a", "b"]));
    let factor = |text: &str| {
        read_factor(&folder(&[("F.csv", text)]).path().join("F.csv"), &Options::default(), &mode)
    };
    for text in ["1,2\n3,4\n", "x,y\n1,2\n3,4\n", "id,x,y\nb,3,4\na,1,2\n", "a,1,2\nb,3,4\n"] {
        assert_eq!(factor(text).unwrap().into_matrix(), array![[1.0, 2.0], [3.0, 4.0]], "{text}");
    }
    assert_eq!(factor("x\n1.5\n2\n").unwrap().into_matrix(), array![[1.5], [2.0]]);
    assert_refused(factor("a,1,2\nc,3,4\n"), &["no row for `b`"]);
}

#[test]
fn a_column_that_counts_is_not_dropped_from_a_factor() {
    let factor = |text: &str, axis: &[f64]| {
        let (dir, mode) =
            (folder(&[("F.csv", text)]), ModeInfo::unnamed(0, Labels::Numbers(axis.into())));
        read_factor(&dir.path().join("F.csv"), &Options::default(), &mode)
    };
    assert_eq!(factor("1,3\n2,2\n3,1\n", &[1.0, 2.0, 3.0]).unwrap().values.shape(), [3, 2]);
    assert_refused(factor("1,3\n2,2\n3,1\n4,0\n", &[1.0, 2.0, 3.0, 4.0]), &["could be labels"]);
    let labelled = factor("250,3\n260,2\n", &[250.0, 260.0]).unwrap();
    assert_noted(&labelled, "first column as the labels");
    assert_eq!(labelled.into_matrix(), array![[3.0], [2.0]]);
}

#[test]
fn the_column_numbers_of_pandas_are_labels() {
    let sheets = [0, 1].map(|slice| sheet(slice, "0,1,2\n", [""; 3]));
    assert_holds(slices(&sheets, &Options::default()), &entries());
}

#[test]
fn bare_separators_are_missing_entries_where_the_grid_needs_them() {
    for (text, mode, index) in [
        (",,\n2,8,0\n9,4,4\n", 0, 0),
        ("5,1,3\n,,\n9,4,4\n", 0, 1),
        ("5,1,3\n2,8,0\n,,\n", 0, 2),
        (",1,3\n,8,0\n,4,4\n", 1, 0),
        ("5,1,\n2,8,\n9,4,\n", 1, 2),
    ] {
        let mut expected = entries();
        let mut first = expected.index_axis_mut(ndarray::Axis(0), 0);
        first.index_axis_mut(ndarray::Axis(mode), index).fill(f64::NAN);
        let sheets = [text.into(), sheet(1, "", [""; 3])];
        assert_holds(slices(&sheets, &Options::default()), &expected);
    }
    let spaced = [0, 1].map(|slice| sheet(slice, "", [""; 3]).replacen('\n', "\n,,\n", 1));
    assert_noted(&assert_holds(slices(&spaced, &Options::default()), &entries()), "empty rows");
}

#[test]
fn the_labels_of_long_tables_are_not_fitted_as_entries() {
    let sheets =
        [3, 7].map(|x| format!("ex,em,signal\n250,300,{x}\n250,310,1\n260,300,5\n260,310,2\n"));
    let refusal = slices(&sheets, &Options::default());
    assert_eq!(refusal.as_ref().unwrap_err().settings(), []);
    assert_refused(refusal, &["long tables"]);
    let told = slices(&sheets, &options(|o| o.labels = Some(SliceLabels::Columns)));
    let told = told.unwrap();
    assert_eq!(told.values.shape(), [2, 4, 3]);
    assert_noted(&told, "same in every file");
}

#[test]
fn a_table_need_not_start_in_the_first_column() {
    for (header, left) in [
        ("", [","; 3]),
        ("Title,,,,\n,,,,\n,,1,2,4\n", [",300,", ",310,", ",320,"]),
        ("Title,,,,\n,,,a note,\n,nm,1,2,4\n", [",300,", ",310,", ",320,"]),
        (",Title,,,\n,nm,a,b,c\n", [",a,", ",b,", ",c,"]),
    ] {
        let sheets = [0, 1].map(|slice| sheet(slice, header, left));
        assert_noted(&assert_holds(slices(&sheets, &Options::default()), &entries()), "the left");
    }
}

#[test]
fn totals_at_the_end_of_an_axis_are_skipped() {
    let sheets = [
        ",1,2,4,Total\n300,5,1,3,9\n310,2,8,0,10\n320,9,4,4,17\n,,,,\nTotal,16,13,7,36\n,,,,\n",
        ",1,2,4\n300,1,7,2\n310,6,6,1\n320,3,0,5\nMean,3.333,4.333,2.667\n",
    ];
    let data = assert_holds(slices(&sheets.map(String::from), &Options::default()), &entries());
    assert_eq!(data.modes[1].axis().unwrap(), [300.0, 310.0, 320.0]);
    assert_noted(&data, "the last column, `Total`");

    let measured = [0, 1].map(|slice| sheet(slice, ",1,2,4\n", ["300,", "310,", "Total,"]));
    assert_noted(&assert_holds(slices(&measured, &Options::default()), &entries()), "Took `Total`");
}
