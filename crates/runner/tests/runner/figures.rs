//! Each kind of figure, from stored tables.

use crate::support::{OF_FILE, SMALL, Sandbox, edited};

/// A spec with a figure for each list of lines, which `; ` separates.
fn with_figures(spec: &str, figures: &[&str]) -> String {
    let table = |lines: &&str| format!("\n[[figures]]\n{}\n", lines.replace("; ", "\n"));
    spec.to_owned() + &figures.iter().map(table).collect::<String>()
}

#[track_caller]
fn assert_drawn(sandbox: &Sandbox, name: &str, words: &[&str]) {
    let svg = sandbox.text(format!("results/a/{name}.svg"));
    for word in words {
        assert!(svg.contains(word), "no `{word}` in {name}");
    }
    assert!(sandbox.read(format!("results/a/{name}.png")).starts_with(b"\x89PNG"));
    assert!(sandbox.text("results/a/report.html").contains(&svg));
}

#[test]
fn scores_are_drawn_against_whatever_varies() {
    let spec = edited(SMALL, "[fit]", "noise = [0.01, 0.1]\n[fit]");
    let figures = [
        r#"kind = "violin"; value = "relative_error""#,
        r#"kind = "violin"; by = "noise"; scale = "log""#,
        r#"kind = "scatter"; value = "congruence"; where = { noise = 0.1 }"#,
        r#"kind = "sweep"; x = "noise"; over = "planted_error"; name = "mine""#,
        r#"kind = "time"; x = "iteration"; where = { multirank = "[4, 4, 4]" }"#,
    ];
    let sandbox = Sandbox::with_spec(&with_figures(&spec, &figures));
    sandbox.ok("a.toml").never_says("warning");
    assert_drawn(&sandbox, "violin-relative-error", &["by multirank", "noise 0.01", "20 trials"]);
    assert_drawn(&sandbox, "violin-relative-error-2", &["by noise", "multirank [4,4,4]"]);
    assert_drawn(&sandbox, "mine", &["relative error ÷ planted error", "Algorithm 2 (ncpd-nmf)"]);
    assert_drawn(&sandbox, "error-by-iteration", &["of 3 trials", "noise 0.1"]);
    assert_drawn(&sandbox, "scatter-congruence", &["multirank [3,3,3]"]);
    assert_eq!(sandbox.text("results/a/scatter-congruence.svg").matches("<circle").count(), 40);
}

#[test]
fn models_are_drawn_on_the_datas_own_axes() {
    let figures = [
        r#"kind = "factors""#,
        r#"kind = "factors"; matrix = "B""#,
        r#"kind = "reconstruction"; mode = 3"#,
    ];
    let spec = edited(OF_FILE, "rank = 2", "rank = [1, 2]");
    let sandbox = Sandbox::with_spec(&with_figures(&spec, &figures));
    sandbox.write_data("data.csv");
    sandbox.ok("a.toml");
    assert_drawn(&sandbox, "factors-product", &["depth (m)", "s4", "component 2", "rank 1"]);
    assert_drawn(&sandbox, "factors-b", &["feature of site"]);
    assert_drawn(&sandbox, "reconstruction", &["depth = 50 m", "s4"]);
}

#[test]
fn a_figure_that_leaves_the_spec_leaves_the_folder() {
    let sandbox = Sandbox::with_spec(&with_figures(SMALL, &[r#"kind = "violin"; name = "old""#]));
    sandbox.ok("a.toml");
    sandbox.write("results/a/copy.svg", sandbox.read("results/a/old.svg"));
    sandbox.edit("a.toml", "old", "new");
    sandbox.ok("report results/a --spec a.toml");
    let exists = ["old.svg", "old.png", "new.svg", "copy.svg"]
        .map(|name| sandbox.path("results/a").join(name).exists());
    assert_eq!(exists, [false, false, true, true]);
}

#[test]
fn a_bad_figure_is_refused_before_any_solving() {
    let spec = edited(SMALL, "history = 3", "");
    let cases = [
        (r#"kind = "violins""#, 17, "did you mean `violin`?"),
        (r#"value = "congruence""#, 16, "lacks `kind`"),
        (r#"kind = "violin"; value = "algorithm""#, 18, "choose from relative_error"),
        (r#"kind = "violin"; scale = "logarithmic""#, 18, "choose from linear, log"),
        (r#"kind = "violin"; name = "../run""#, 18, "lower-case letters"),
        (r#"kind = "violin"; where = "joint""#, 18, "a table such as"),
        (
            r#"kind = "violin"; name = "a"; [[figures]]; kind = "violin"; name = "a""#,
            19,
            "has this name",
        ),
        (r#"kind = "scatter"; where = { algorithm = "ntd-ncpd" }"#, 16, "say which fits to pair"),
        (
            r#"kind = "scatter"; x = { algorithm = "ntd-ncp" }; y = {}"#,
            18,
            "did you mean `ntd-ncpd`?",
        ),
        (r#"kind = "sweep""#, 16, "lacks `x`"),
        (r#"kind = "time""#, 16, "add `history = 10`"),
        (r#"kind = "reconstruction"; slices = [5]"#, 16, "from 1 to 4"),
    ];
    for (figure, line, fix) in cases {
        let sandbox = Sandbox::with_spec(&with_figures(&spec, &[figure]));
        sandbox.run("a.toml").exits(2).says(&format!("a.toml, line {line}:")).says(fix);
        assert!(!sandbox.path("results").exists());
    }
}
