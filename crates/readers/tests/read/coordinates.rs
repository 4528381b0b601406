//! `.tns` and Tensor Toolbox text.

use crate::*;

fn body(base: usize) -> String {
    write::lines(&write::entries(&counting(), base)[1..], " ")
}

#[test]
fn every_header_and_base_gives_the_tensor() {
    for header in [
        "",
        "3\n",
        "2 3 4\n",
        "3\n2 3 4\n",
        "3 23\n2 3 4\n",
        "sptensor\n3\n2 3 4\n23\n",
        "sptensor\n3\n2 3 4\n",
        "My counts, 2024\n\n# i j k\n% x\n3 # modes\n2\t3\t4\n",
    ] {
        for base in [0, 1] {
            let data = assert_holds(parse("x.TNS", format!("{header}{}", body(base))), &counting());
            assert_noted(&data, &format!("coordinates from {base}"));
        }
    }
}

#[test]
fn a_header_keeps_empty_slices_and_a_comma_can_be_decimal() {
    let data = parse("x.txt", "3\n2 2 3\n1 1 1 0,5\n2 2e0 2 NA\n").unwrap();
    assert_eq!(data.summary(), "2 × 2 × 3, 1 missing entry, no negative entries");
    assert_eq!(data.values[[0, 0, 0]], 0.5);
    assert_noted(&data, "10 entries that are not listed as zeros");
}

#[test]
fn faults_are_named_with_their_line() {
    for (text, parts) in [
        ("1 1 1 5\n\n2 1 1 6\n1 1 1 7\n", &["line 4", "line 1 has the same coordinates"][..]),
        ("1 1 1 5\n2 2\n", &["line 2", "cut short"]),
        ("1 1 1 5\n2 -2 2 6\n", &["line 2", "`-2`"]),
        ("1 1 1 5\n2 2 2 six\n", &["line 2", "`six`"]),
        ("3\n2 2 2\n0 0 0 5\n2 2 2 6\n", &["line 4", "outside", "line 3 has a 0"]),
        ("sptensor\n3\n2 2 2\n5\n1 1 1 5\n", &["claims 5 entries, but 1"]),
        ("tensor\n3\n2 2 2\n1\n2\n3\n", &["claims 2 × 2 × 2, but 3"]),
        ("ktensor\n3\n2 2 2\n", &["ktensor"]),
        ("1 1 5\n2 2 6\n", &["2 modes"]),
        ("# nothing\n", &["no line of coordinates"]),
    ] {
        assert_refused(parse("x.tns", text), parts);
    }
}
