//! `show`: summaries, filters, sorting and comparisons.

use crate::support::{Row, SMALL, Sandbox, edited, number};

fn finished() -> Sandbox {
    let sandbox = Sandbox::with_spec(SMALL);
    sandbox.ok("a.toml");
    sandbox
}

fn errors(rows: &[Row]) -> Vec<f64> {
    rows.iter().map(|row| number(row, "relative_error")).collect()
}

#[test]
fn a_summary_is_that_of_the_rows() {
    let sandbox = finished();
    assert_eq!(sandbox.shown("results/a").len(), 4);
    let mut rows = sandbox.rows("results/a");
    rows.retain(|row| row["multirank"] == "4,4,4");
    let mut errors = errors(&rows);
    errors.sort_by(f64::total_cmp);
    let congruence = rows.iter().map(|row| number(row, "congruence")).sum::<f64>() / 40.0;

    let summary = &sandbox.shown("results/a --by multirank")[1];
    assert_eq!(
        (&*summary["multirank"], &*summary["fits"], &*summary["failed"]),
        ("4,4,4", "40", "0")
    );
    assert_eq!(number(summary, "error_min"), errors[0]);
    assert!((number(summary, "error_median") - errors[19].midpoint(errors[20])).abs() < 1e-15);
    assert!((number(summary, "congruence_mean") - congruence).abs() < 1e-14);
}

#[test]
fn rows_are_filtered_sorted_and_cut() {
    let sandbox = finished();
    let mut expected = sandbox.rows("results/a");
    expected.retain(|row| row["algorithm"] != "ntd-ncpd" && number(row, "trial") <= 9.0);
    let mut expected = errors(&expected);
    expected.sort_by(|a, b| b.total_cmp(a));

    let shown = sandbox.shown(
        "results/a --rows --where algorithm!=ntd-ncpd --where 'trial <= 9' --where planted_rank= \
         --sort relative_error --descending --limit 5 --columns trial,relative_error",
    );
    assert_eq!(errors(&shown), expected[..5]);
    assert_eq!(shown[0].len(), 2);
    sandbox.ok("show results/a --where algorithm=joint").says("(0 of 0 rows)").says("`ncpd-nmf`");
}

#[test]
fn two_runs_are_compared_trial_by_trial() {
    let sandbox = finished();
    sandbox.write("b.toml", edited(SMALL, "iterations = 50", "iterations = 500"));
    sandbox.ok("b.toml --trials 10");
    sandbox.ok("a.toml --trials 10 --out fewer");
    let counts = |row: &Row| [number(row, "paired"), number(row, "same")];
    assert!(sandbox.shown("results/a fewer/a").iter().all(|row| counts(row) == [10.0, 10.0]));

    let group = "--where algorithm=ntd-ncpd --where multirank=[3,3,3]";
    let [a, b] =
        ["a", "b"].map(|run| errors(&sandbox.shown(&format!("results/{run} --rows {group}"))));
    let change = a.iter().zip(&b).map(|(a, b)| b - a).sum::<f64>() / 10.0;
    let compared = &sandbox.shown(&format!("results/a results/b {group}"))[0];
    assert_eq!(counts(compared), [10.0, 0.0]);
    assert!((number(compared, "change") - change).abs() < 1e-15);
    sandbox
        .ok("show results/a results/b")
        .says("iterations: 500, not 50")
        .says("trials: 10, not 20");
}

#[test]
fn a_bad_query_names_its_fix() {
    let sandbox = finished();
    let cases = [
        ("--where congruance=1", "did you mean `congruence`?"),
        ("--where trial=first", "holds numbers"),
        ("--where trial", "an operator"),
        ("--by algoritm", "did you mean `algorithm`?"),
        ("--sort relative_error", "error_median"),
        ("--rows --columns second", "did you mean `seconds`?"),
    ];
    for (query, fix) in cases {
        sandbox.run(&format!("show results/a {query}")).exits(2).says(fix);
    }
}
