//! Reading specs, and refusing bad ones.

use crate::support::{OF_FILE, SMALL, Sandbox, edited, number};

const RANDOM: &str = r#"[tensor]
source = "random"
shape = [6, 7, 8]
rank = 3
multirank = [2, 3, 3]

[fit]
iterations = 20
algorithms = "ncpd-nmf"
"#;

/// Each case is the text to replace, its replacement, the line at fault and the fix.
fn assert_refused(spec: &str, cases: &[(&str, &str, usize, &str)]) {
    let sandbox = Sandbox::empty();
    sandbox.write_data("data.csv");
    for &(old, new, line, fix) in cases {
        sandbox.write("a.toml", edited(spec, old, new));
        let ended = sandbox.run("a.toml").exits(2).says(&format!("a.toml, line {line}:")).says(fix);
        assert_eq!(ended.stdout, "");
        assert!(!sandbox.path("results").exists());
    }
}

#[test]
fn a_bad_spec_is_refused_with_its_file_line_and_fix() {
    assert_refused(
        SMALL,
        &[
            ("trials", "trails", 3, "did you mean `trials`?"),
            ("multiranks", "multirank", 11, "did you mean `multiranks`?"),
            ("[fit]", "[fitt]", 9, "did you mean `fit`?"),
            ("source", "sorce", 6, "did you mean `source`?"),
            ("history = 3", "seed = 3", 14, "move it above the first table"),
            ("name =", "shape =", 7, "it goes with `source = \"random\"`"),
            ("rank = 4\n", "", 9, "add a line such as `rank = 3`"),
            ("rank = 4", "rank = 0", 10, "from 1 to 500, not 0"),
            ("rank = 4", "rank = \"4\"", 10, "numbers take no quotes"),
            ("rank = 4", "rank = 4.5", 10, "a whole number"),
            ("rank = 4", "rank = []", 10, "not an empty list"),
            ("seed = 7", "seed = -7", 2, "a whole number from 0"),
            ("trials = 20", "trials = 0", 3, "from 1 to"),
            ("trials = 20", "trials = 9000000", 3, "run fewer trials"),
            ("[4, 4, 4]", "[4, 4]", 11, "has 2 entries, but the tensor has 3 modes"),
            ("[4, 4, 4]", "\n[4, 0, 4]", 12, "numbers from 1 to 500"),
            ("[4, 4, 4]", "[3, 3, 3]", 11, "lists [3, 3, 3] twice"),
            ("[4, 4, 4]", "[\"fixed\", 4, 4]", 11, "add a [[fit.fixed]] with `mode = 1`"),
            ("ncpd-nmf", "ncpd_nmf", 12, "did you mean `ncpd-nmf`?"),
            ("rank-not-preserved", "equal", 7, "choose from"),
            ("history = 3", "tolerance = nan", 14, "at least 0 and under 1"),
            ("\"Small\"", "“Small”", 1, "use straight quotes"),
            ("seed = 7", "seed = 7\nseed = 8", 3, "duplicate key"),
            ("seed = 7", "format_version = 2\nnew = 1", 2, "newer than this program reads"),
        ],
    );
}

#[test]
fn a_tensor_that_cannot_be_made_is_refused() {
    assert_refused(
        RANDOM,
        &[
            ("[6, 7, 8]", "[6, 7]", 3, "3 to 16 modes"),
            ("[6, 7, 8]", "[100000, 100000, 100000]", 3, "choose a smaller shape"),
            ("rank = 3", "rank = 5", 4, "would not be unique"),
            ("[2, 3, 3]", "[3, 3]", 5, "give one for each"),
            ("rank = 3", "rank = 3\nmissing = [0.1, 0.999]", 5, "every slice keeps an entry"),
            ("rank = 3", "rank = 3\nnoise = [0, 0.1]\nstore = true", 6, "remove `store`"),
            ("rank = 3", "rank = 3\nnames = [\"a\"]", 5, "give one for each"),
        ],
    );
    let unused = "iterations = 50\n[[fit.fixed]]\nmode = 4\npath = \"data.csv\"";
    assert_refused(
        OF_FILE,
        &[
            ("data.csv", "gone.csv", 5, "there is no gone.csv"),
            ("data.csv\"", "data.csv\"\nmodes = [1, 1, 2]", 6, "list each of 1 to 3 once"),
            ("\"data.csv\"", "\"C:\\data.csv\"", 5, "write a path with /"),
            ("iterations = 50", unused, 12, "give a mode from 1 to 3"),
        ],
    );
}

#[test]
fn every_spec_is_checked_before_any_runs() {
    let sandbox = Sandbox::with_spec(SMALL);
    sandbox.write("b.toml", OF_FILE);
    sandbox.write("other/a.toml", SMALL);
    sandbox.run("a.toml b.toml").exits(2).says("b.toml, line 5");
    sandbox.run("a.toml other/a.toml").exits(2).says("rename one");
    assert!(!sandbox.path("results").exists());
}

#[test]
fn a_spec_reads_the_same_however_it_was_saved() {
    let spec = edited(SMALL, "Small", "Größe");
    let sandbox = Sandbox::with_spec(&spec);
    sandbox.ok("a.toml");
    let windows = format!("\u{feff}{}", spec.replace('\n', "\r\n"));
    let utf16: Vec<_> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1: Vec<_> = spec.chars().map(|c| c as u8).collect();
    for bytes in [windows.into_bytes(), utf16, latin1] {
        sandbox.write("a.toml", bytes);
        sandbox.ok("a.toml").says("Größe").says("reproduced to the bit");
    }
}

#[test]
fn a_file_is_found_from_the_spec_and_keeps_its_axes() {
    let sandbox = Sandbox::empty();
    sandbox.write_data("study/data.csv");
    let keys = "data.csv\"\nmodes = [3, 1, 2]\nunits = [\"cm\", \"\", \"\"]";
    sandbox.write("study/a.toml", edited(OF_FILE, "data.csv\"", keys));
    sandbox.ok("study/a.toml").says("5 × 3 × 4");

    let info = sandbox.json("results/a/run.json");
    let axes = &info["axes"];
    assert_eq!((axes[0]["name"].as_str(), axes[0]["unit"].as_str()), (Some("depth"), Some("cm")));
    assert_eq!(
        (axes[0]["values"][4].as_f64(), axes[2]["labels"][0].as_str()),
        (Some(50.0), Some("s1"))
    );
    assert_eq!(info["spec_path"], "../../study/a.toml");
    let row = &sandbox.rows("results/a")[0];
    assert_eq!(
        [&row["shape"], &row["multirank"], &row["congruence"]],
        ["5x3x4", "free,free,free", ""]
    );
}

#[test]
fn a_fixed_f_is_held() {
    let fit = "multiranks = [\"fixed\", \"free\", 2]\n[[fit.fixed]]\nmode = 1\npath = \"f.csv\"";
    let sandbox =
        Sandbox::with_spec(&edited(OF_FILE, "algorithms = [\"ncpd-nmf\"]\niterations = 50", fit));
    sandbox.write_data("data.csv");
    let error_with = |f: &str| {
        sandbox.write("f.csv", f);
        sandbox.ok("a.toml --trials 1 --force");
        let row = sandbox.rows("results/a").remove(0);
        assert_eq!([&row["algorithm"], &row["multirank"]], ["joint", "fixed,free,2"]);
        number(&row, "relative_error")
    };
    assert!(error_with("3,1\n2,2\n1,3\n") < 1e-6);
    assert!(error_with("1,0\n0,1\n0,0\n") > 0.5);
    sandbox.write("f.csv", "3,1\n2,-2\n1,3\n");
    sandbox.run("a.toml").exits(2).says("line 12").says("negative entry");
}

#[test]
fn sweeps_become_columns() {
    let spec =
        edited(RANDOM, "[6, 7, 8]", "[[6, 7, 8], [5, 5, 5]]\nnoise = [0.1, 0]\nmissing = [0, 0.2]");
    let spec = edited(
        &spec,
        "\"ncpd-nmf\"",
        "\"ncpd-nmf\"\nrank = [2, 3]\nprotocol = [\"hals\", \"paper\"]",
    );
    let sandbox = Sandbox::with_spec(&spec);
    sandbox.ok("a.toml --trials 2");
    let rows = sandbox.rows("results/a");
    assert_eq!(rows.len(), 2 * 32);
    for (column, value) in [
        ("shape", "5x5x5"),
        ("noise", "0.1"),
        ("missing", "0.2"),
        ("rank", "2"),
        ("protocol", "hals"),
    ] {
        assert_eq!(rows.iter().filter(|row| row[column] == value).count(), 32, "{column}");
    }
    for row in &rows {
        assert_eq!([&row["status"], &row["planted_rank"]], ["ok", "3"]);
        let (planted, noise) = (number(row, "planted_error"), number(row, "noise"));
        assert!((planted - noise).abs() <= 0.2 * noise + 1e-14, "{row:?}");
    }
}
