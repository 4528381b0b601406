//! The same four samples, as each spectrofluorometer exports them.

use ndarray::{Axis, s};
use nncandelinc_readers::{SliceLabels, read};

use crate::*;

const EMISSION: [f64; 7] = [320.0, 332.5, 345.0, 357.5, 370.0, 382.5, 395.0];
const EXCITATION: [f64; 5] = [250.0, 260.0, 270.0, 280.0, 290.0];

pub const KNOWN: [&str; 10] = [
    "aqualog_offset",
    "aqualog_processed",
    "aqualog_raw",
    "cary",
    "fluoromax4",
    "hitachi",
    "hitachi_comma",
    "shimadzu_rf6000",
    "shimadzu_rf6000_ex_rows",
    "shimadzu_stacked",
];

type Edit<'a> = &'a dyn Fn(&str) -> String;

/// By sample, emission and excitation.
pub fn truth() -> ArrayD<f64> {
    let path = fixtures().join("instruments/truth.npz");
    read(&path, &options(|o| o.variable = Some("X".into()))).unwrap().values
}

/// Each file's name and text, with `\n` line ends.
pub fn exports(layout: &str) -> Vec<(String, String)> {
    let files = fs::read_dir(fixtures().join("instruments").join(layout)).unwrap();
    let file = |entry: std::io::Result<fs::DirEntry>| {
        let entry = entry.unwrap();
        let text = fs::read_to_string(entry.path()).unwrap().replace("\r\n", "\n");
        (entry.file_name().into_string().unwrap(), text)
    };
    let mut files: Vec<_> = files.map(file).collect();
    files.sort();
    files
}

/// Reads a layout's files, of which `edit` has changed the first `count`.
fn edited(layout: &str, count: usize, edit: impl Fn(&str) -> String) -> Result<Dataset> {
    let mut files = exports(layout);
    files.iter_mut().take(count).for_each(|(_, text)| *text = edit(text));
    read(folder(&files).path(), &Options::default())
}

/// As the truth is laid out, by what the modes say of themselves.
fn upright(data: Result<Dataset>) -> Result<Dataset> {
    let mut data = data?;
    if data.modes[1].name == "excitation" {
        data.modes.swap(1, 2);
        data.values.swap_axes(1, 2);
    }
    if data.modes[2].position(0) > data.modes[2].position(1) {
        data.modes[2] = data.modes[2].select(&[4, 3, 2, 1, 0]);
        data.values.invert_axis(Axis(2));
    }
    data.values = data.values.as_standard_layout().into_owned();
    Ok(data)
}

#[test]
fn each_layout_gives_the_samples_and_names_its_modes() {
    for layout in KNOWN {
        println!("{layout}");
        for labels in
            [None, Some(SliceLabels::Both), Some(SliceLabels::Rows), Some(SliceLabels::None)]
        {
            let path = fixtures().join("instruments").join(layout);
            let data =
                assert_holds(upright(read(&path, &options(|o| o.labels = labels))), &truth());
            assert_eq!(names(&data), ["file", "emission", "excitation"]);
            assert_eq!(data.modes[1].axis().unwrap(), EMISSION);
            let excitation = (layout != "shimadzu_stacked").then_some(&EXCITATION[..]);
            assert_eq!(data.modes[2].axis(), excitation);
        }
    }
}

#[test]
fn a_plain_table_does_not_say_which_way_round_it_is() {
    let plain = assert_holds(edited("plain", 0, str::to_owned), &truth());
    assert_eq!(names(&plain), ["file", "row", "column"]);
    assert_holds(
        edited("plain_transposed", 0, str::to_owned),
        &truth().permuted_axes(vec![0, 2, 1]),
    );
    let spectra = edited("plain", 4, |text| format!("Wavelength{text}")).unwrap();
    assert_eq!(names(&spectra), names(&plain));
}

#[test]
fn exports_are_read_as_they_vary() {
    let european = |text: &str| text.replace(',', ";").replace('.', ",");
    let edits: [(&str, Edit<'_>); 13] = [
        ("cary", &european),
        ("cary", &|text| text.split("\n\n").next().unwrap().into()),
        ("cary", &|text| text.replace("\n\n", "\n,,,,,,,,,,\n")),
        ("cary", &|text| text.replace("_EX_", "_EX_1_EX_").replace("brook", "12")),
        ("cary", &|text| text.replace('\n', "\n\n")),
        ("aqualog_offset", &european),
        ("aqualog_offset", &|text| text.replace(",,345,", "\"a, note\",,345,")),
        ("aqualog_raw", &|text| {
            text.replacen('\n', "\nnm\tCounts\tCounts\tCounts\tCounts\tCounts\n", 1)
        }),
        ("aqualog_processed", &|text| text.replace("nm\t\t\t\t\t\n", "")),
        ("aqualog_processed", &|text| text.replace("Sample - Blank", "IFE")),
        ("shimadzu_rf6000", &|text| text.replace(',', " ")),
        ("shimadzu_rf6000_ex_rows", &|text| text.replace(',', "\t").replace('.', ",")),
        ("shimadzu_stacked", &|text| text.replace(' ', "").replace('\t', ",")),
    ];
    for (k, (layout, edit)) in edits.into_iter().enumerate() {
        println!("edit {k}");
        let data = assert_holds(upright(edited(layout, 4, edit)), &truth());
        assert_eq!(data.modes[1].name, "emission");
    }
}

#[test]
fn grids_that_drift_by_hundredths_are_one() {
    let data = edited("cary", 1, |text| text.replace("332.5,", "332.5299988,"));
    let data = assert_holds(data, &truth());
    assert_eq!(data.modes[1].label(1), "332.53");
    assert_noted(&data, "are within 0.03 of them");

    let mut files = exports("plain");
    for (k, (_, text)) in files.iter_mut().enumerate() {
        *text = text
            .replace("\n345,", &format!("\n345.0{k},"))
            .replace(",250,", &format!(",250.0{k},"));
    }
    assert_holds(read(folder(&files).path(), &Options::default()), &truth());
    let shifted = edited("plain", 1, |text| text.replace("\n345,", "\n347.5,"));
    assert_refused(shifted, &["brook.csv", "row label `347.5`"]);
}

#[test]
fn what_was_not_measured_is_missing() {
    let mut expected = truth();
    expected.slice_mut(s![0, 0, ..2]).fill(f64::NAN);
    for (layout, old, new) in [
        ("hitachi", "\t24.00\t60.00", "\t9999.9\t9999.9"),
        ("hitachi_comma", "\t24,00\t60,00", "\t9999,9\t9999,9"),
        ("cary", "320,24,320,60,", "320,1000,320,1000,"),
        ("cary", "320,24,320,60,", ",,,,"),
        ("aqualog_processed", "\t60\t24\n", "\t--\t--\n"),
    ] {
        let data = edited(layout, 1, |text| text.replacen(old, new, 1));
        let data = assert_holds(upright(data), &expected);
        let is_noted =
            data.notes.iter().any(|note| note.contains("ceiling") && note.contains("2 in all"));
        assert_eq!(is_noted, new.contains(['1', '9']), "{:?}", data.notes);
    }
    let plain = edited("plain", 1, |text| text.replacen(",24,", ",9999.9,", 1)).unwrap();
    assert_eq!(plain.values[[0, 0, 0]], 9999.9);
}

#[test]
fn a_faulty_export_is_named_with_its_fault() {
    let first_lines = |text: &str, count| text.split_inclusive('\n').take(count).collect();
    let edits: [(&str, Edit<'_>, &str); 6] = [
        ("cary", &|text| text.replace("_EX_270", "_EX_250"), "give each sample its own name"),
        ("cary", &|text| text.replacen("345,226", "350,226", 1), "do not share a grid"),
        ("cary", &|text| text.replacen("345,226", "345,x", 1), "line 5"),
        ("cary", &|text| first_lines(text, 8), "grid differs"),
        ("shimadzu_stacked", &|text| first_lines(text, 33), "cut short"),
        ("shimadzu_rf6000", &|text| text.repeat(2), "a second table"),
    ];
    for (layout, edit, cause) in edits {
        assert_refused(edited(layout, 1, edit), &["brook", cause]);
    }
    let mut files = exports("shimadzu_rf6000");
    files[3] = exports("shimadzu_rf6000_ex_rows").remove(3);
    assert_refused(
        read(folder(&files).path(), &Options::default()),
        &["well", "excitation in its rows"],
    );
    assert_refused(parse("brook.csv", &exports("cary")[0].1), &["one sample", "give its folder"]);
}
