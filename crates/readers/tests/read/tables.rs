//! Long tables, and text as people save it.

use nncandelinc_readers::{Decimal, decode_text, read};

use crate::*;

/// A table of `counting() + 0.5`, whose rows `edit` has changed.
fn table(separator: &str, edit: impl Fn(&mut Vec<String>)) -> String {
    let mut rows = vec![["day", "site", "µm", "signal"].map(String::from).to_vec()];
    rows.extend(write::entries(&(counting() + 0.5), 0));
    rows[1..]
        .iter_mut()
        .for_each(|row| row[1] = ["s1", "s2", "s10"][row[1].parse::<usize>().unwrap()].into());
    rows.iter_mut().for_each(edit);
    write::lines(&rows, separator)
}

fn clean() -> String {
    table(",", |_| {})
}

#[test]
fn text_as_people_save_it_reads_as_clean_text_does() {
    let text = clean();
    let numbered = text.lines().enumerate().map(|(k, row)| match k {
        0 => format!(",{row}\n"),
        _ => format!("{k},{row}\n"),
    });
    let variants: Vec<Vec<u8>> = vec![
        format!("\u{feff}{text}").into(),
        write::utf16(&format!("\u{feff}{text}"), false),
        write::utf16(&format!("\u{feff}{text}"), true),
        write::utf16(&text, false),
        text.chars().map(|c| c as u8).collect(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace('\n', "\n\n,,,\n  \n").into(),
        text.replace('\n', ",,\n").into(),
        text.trim_end().into(),
        format!("Run 7; final, corrected\nOperator,JB\n\n{text}").into(),
        format!("Run 7,,,\n# a, b, c, d, e\n{text}").into(),
        format!("sep=;\n{}", table(";", |_| {}).replace('.', ",")).into(),
        table("\t", |_| {}).replace('.', ",").into(),
        table("  ", |_| {}).into(),
        table(", ", |row| row.iter_mut().for_each(|cell| *cell = format!("\"{cell}\""))).into(),
        table(",", |row| row.rotate_right(1)).into(),
        table(",", |row| row.push("mV".into())).into(),
        numbered.collect::<String>().into(),
    ];
    let expected = parse("t.csv", &text).unwrap().modes;
    assert_eq!((&*expected[2].name, &expected[1].labels), ("µm", &words(&["s1", "s2", "s10"])));
    for variant in variants {
        println!("{}", String::from_utf8_lossy(&variant[..80]));
        assert_eq!(assert_holds(parse("t.CSV", &variant), &(counting() + 0.5)).modes, expected);
    }
}

#[test]
fn a_code_page_is_assumed_aloud_or_given() {
    let decoded = decode_text(b"25 \xb0C \x80\r\n\xc2\xb5m\r");
    assert_eq!(decoded.text, "25 °C €\nµm\n");
    assert!(decoded.note.unwrap().contains("Windows-1252"));
    let cyrillic = [b"\xe4\xe5\xed\xfc", &clean().replace('µ', "u").as_bytes()[3..]].concat();
    let options = options(|o| o.encoding = Some("windows-1251".into()));
    assert_eq!(read_bytes("t.csv", &cyrillic, &options).unwrap().modes[0].name, "день");
}

#[test]
fn absent_rows_and_marked_cells_are_missing() {
    let text = clean().replace("0,s1,0,0.5\n", "").replace(",1.5", ",NA").replace(",2.5", ",");
    let expected = (counting() + 0.5).mapv(|x| if x < 3.0 { f64::NAN } else { x });
    assert_holds(parse("t.csv", text), &expected);
}

#[test]
fn a_mark_that_could_group_thousands_is_asked_about() {
    let text = table(";", |row| row[3] = row[3].replace(".5", "1,500").replace("01,", "1,"));
    assert_refused(parse("t.csv", &text), &["line 2", "`1,500`", "--decimal"]);
    for (decimal, first) in [(Decimal::Point, 1500.0), (Decimal::Comma, 1.5)] {
        let data = read_bytes("t.csv", text.as_bytes(), &options(|o| o.decimal = Some(decimal)));
        assert_eq!(data.unwrap().values[[0, 0, 0]], first);
    }
}

#[test]
fn a_second_measurement_is_not_taken_for_a_mode() {
    let text = table(",", |row| row.push(row[3].replace(".5", ".25").replace("signal", "sd")));
    assert_refused(parse("t.csv", &text), &["`signal`", "`sd`", "--columns"]);
    let mut options = options(|o| o.columns = Some(["µm", "SITE", "day"].map(Into::into).into()));
    assert_refused(read_bytes("t.csv", text.as_bytes(), &options), &["--variable"]);
    options.variable = Some("sd".into());
    assert_holds(
        read_bytes("t.csv", text.as_bytes(), &options),
        &(counting() + 0.25).reversed_axes(),
    );
}

#[test]
fn faults_are_named_with_their_line() {
    let text = clean();
    for (text, parts) in [
        (format!("{text}\n0,s1,1,9\n"), &["line 27", "line 3 has the same"][..]),
        (format!("{text}1,s1"), &["line 26", "cut short"]),
        (format!("{text}1,Total,3,99\n"), &["line 26", "`Total`"]),
        (text.replace(",3.5", ",#DIV/0!"), &["line 5", "`#DIV/0!` under `signal`"]),
        (text.replace("0,s1,2,", "0,,2,"), &["line 4", "`site`"]),
        (text.replace(",3.5", ",\"3,5\""), &["line 5", "decimal comma", "line 2"]),
        ("a,b,c,d\n".into(), &["no rows"]),
        (",1,2,3\n4,0.1,0.5,0.2\n5,0.3,0.7,0.9\n".into(), &["give its folder"]),
    ] {
        assert_refused(parse("t.csv", text), parts);
    }
    assert_noted(&parse("t.csv", text.replacen("s10", "S10", 1)).unwrap(), "check its spelling");
}

/// `clean()` with a first column whose cell in row k is `index(k)`.
fn indexed(name: &str, index: impl Fn(usize) -> String) -> String {
    let cell = |k| if k == 0 { name.into() } else { index(k - 1) };
    clean().lines().enumerate().map(|(k, row)| format!("{},{row}\n", cell(k))).collect()
}

#[test]
fn an_index_is_left_out_unless_it_is_a_mode() {
    let expected = counting() + 0.5;
    for text in [
        indexed("", |k| (k % 12).to_string()),
        indexed("index", |k| k.to_string()),
        indexed("row", |k| (24 - k).to_string()),
        indexed("ID", |k| (100 - k).to_string()),
        indexed(",Unnamed: 0", |k| format!("{k},{k}")),
    ] {
        assert_noted(&assert_holds(parse("t.csv", text), &expected), "numbers the rows");
    }
    let mode = indexed("index", |k| k.to_string()).replace("day", "id");
    assert_eq!(assert_holds(parse("t.csv", mode), &expected).modes[0].name, "id");
}

#[test]
fn a_header_may_end_in_numbers() {
    let rows = "a,x,p,0\na,x,q,2\nb,x,p,3\nb,x,q,4\n";
    let expected = ArrayD::from_shape_vec(vec![2, 1, 2], vec![0.0, 2.0, 3.0, 4.0]).unwrap();
    for header in ["", "gene,site,day,0\n", ",,,0\n"] {
        assert_holds(parse("t.csv", format!("{header}{rows}")), &expected);
    }
    let wide = "gene,site,300,310,320\na,x,1,2,3\na,y,4,5,6\nb,x,7,8,9\n";
    assert_refused(parse("t.csv", wide), &["wide table", "stack"]);
}

#[test]
fn labels_keep_their_digits_and_dates_their_order() {
    for labels in [
        ["20240101000000001", "20240101000000002", "20240101000000003"],
        ["12/30/2020", "12/31/2020", "1/1/2021"],
        ["30.12.2020 9:00", "30.12.2020 10:00", "01.01.2021 8:00"],
        ["02/01/2020", "03/01/2020", "01/01/2021"],
    ] {
        let text = |order: [usize; 3]| {
            let rows = order.map(|k| format!("{},x,p,{k}\n", labels[k]));
            format!("when,site,gene,value\n{}", rows.concat())
        };
        let expected = ArrayD::from_shape_vec(vec![3, 1, 1], vec![0.0, 1.0, 2.0]).unwrap();
        let data = assert_holds(parse("t.csv", text([2, 0, 1])), &expected);
        assert_eq!(data.modes[0].labels, words(&labels));
        assert_noted(&data, "Sorted the labels of `when`");
        let notes = parse("t.csv", text([0, 1, 2])).unwrap().notes;
        assert!(!notes.concat().contains("Sorted"), "{notes:?}");
    }
}

#[test]
fn rows_that_pass_for_comments_are_skipped_aloud() {
    let data = parse("t.csv", clean().replace("\n1,", "\n# 1,")).unwrap();
    assert_noted(&data, "as comments (12, from line 14)");
}

#[test]
fn a_flag_for_another_form_is_refused() {
    let columns = options(|o| o.columns = Some(["c", "b", "a"].map(String::from).into()));
    assert_refused(read_bytes("t.tns", b"1 1 1 2\n", &columns), &["t.tns", "--columns"]);
    assert_refused(read(folder(&[("a.csv", "1")]).path(), &columns), &["--columns"]);
    let labels = options(|o| o.labels = Some(nncandelinc_readers::SliceLabels::Both));
    assert_refused(read_bytes("t.csv", clean().as_bytes(), &labels), &["--labels"]);
}

#[test]
fn units_and_totals_are_skipped_but_data_are_not() {
    let (text, expected) = (clean(), counting() + 0.5);
    for (text, note) in [
        (text.replacen('\n', "\n[d],name,µm,mV\n", 1), "line 2 as a row of units"),
        (format!("{text}12,Total,36,288\n"), "line 26, `Total`"),
        (format!("{text}Sum,,,288\nMean:,,,12\n"), "line 27, `Mean:`"),
        (format!("{text}Total,288\n"), "line 26, `Total`"),
    ] {
        assert_noted(&assert_holds(parse("t.csv", text), &expected), note);
    }
    let total_site = assert_holds(parse("t.csv", text.replace("s10", "total")), &expected);
    assert_noted(&total_site, "Took `total` as a slice");
    let slip = "a,b,c,value\nx,p,u,n.d.\nx,p,v,1\nx,q,u,2\ny,p,u,3\n";
    assert_refused(parse("t.csv", slip), &["line 2", "`n.d.`"]);
}
