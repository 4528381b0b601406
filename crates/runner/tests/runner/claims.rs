//! Each kind of claim, on a case that holds and on one that does not.

use crate::support::{OF_FILE, Row, SMALL, Sandbox, edited, number};

const ONE: &str = r#"where = { algorithm = "ncpd-nmf", multirank = [4, 4, 4] }"#;
const SIDES: &str = r#"of = { multirank = [4, 4, 4] }; against = { multirank = "3,3,3" }"#;

/// A spec with a claim for each list of lines, which `; ` separates.
fn with_claims(spec: &str, tests: &[&str]) -> String {
    let claim =
        |test: &&str| format!("\n[[claims]]\nclaim = \"A claim.\"\n{}\n", test.replace("; ", "\n"));
    spec.to_owned() + &tests.iter().map(claim).collect::<String>()
}

fn judged(sandbox: &Sandbox, spec: &str, tests: &[&str]) -> Vec<Row> {
    sandbox.write("a.toml", with_claims(spec, tests));
    sandbox.ok("a.toml");
    sandbox.shown("results/a --claims")
}

fn verdicts(claims: &[Row]) -> Vec<&str> {
    claims.iter().map(|claim| claim["verdict"].as_str()).collect()
}

/// Long enough for Algorithm 2 to come near the exact solution at [4,4,4].
fn converged() -> String {
    edited(&edited(SMALL, "iterations = 50", "iterations = 2000"), "trials = 20", "trials = 40")
}

fn column(sandbox: &Sandbox, multirank: &str, name: &str) -> Vec<f64> {
    let rows = sandbox.rows("results/a").into_iter();
    let rows = rows.filter(|row| row["algorithm"] == "ncpd-nmf" && row["multirank"] == multirank);
    rows.map(|row| number(&row, name)).collect()
}

fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let values: Vec<_> = values.into_iter().collect();
    values.iter().sum::<f64>() / values.len() as f64
}

#[track_caller]
fn assert_effect(claim: &Row, expected: f64) {
    let [effect, low, high] = ["effect", "low", "high"].map(|name| number(claim, name));
    assert!((effect - expected).abs() < 1e-9 * expected.abs(), "{expected} in {claim:?}");
    assert!(low <= effect && effect <= high && low < high, "{claim:?}");
}

/// An effect whose verdict uses no interval has none.
#[track_caller]
fn assert_exact(claim: &Row, expected: f64) {
    assert!(
        (number(claim, "effect") - expected).abs() < 1e-6 * expected,
        "{expected} in {claim:?}"
    );
    assert!(claim["low"].is_empty() && !claim["evidence"].contains("interval"), "{claim:?}");
}

#[test]
fn a_bound_must_hold_in_every_group() {
    let sandbox = Sandbox::empty();
    let tests = [
        &format!(r#"kind = "bound"; statistic = "mean"; below = 0.06; {ONE}"#),
        r#"kind = "bound"; statistic = "mean"; below = 0.06"#,
        &format!(r#"kind = "bound"; below = 0.01; share = 0.3; {ONE}"#),
        &format!(r#"kind = "bound"; below = 0.01; share = 0.95; {ONE}"#),
        &format!(r#"kind = "bound"; statistic = "max"; over = "rank"; below = 0.25; {ONE}"#),
    ];
    let claims = judged(&sandbox, &converged(), &tests);
    let expected = ["reproduced", "not reproduced", "reproduced", "not reproduced", "reproduced"];
    assert_eq!(verdicts(&claims), expected);

    let errors = column(&sandbox, "4,4,4", "relative_error");
    assert_effect(&claims[0], mean(errors.clone()));
    assert_effect(&claims[2], mean(errors.iter().map(|&error| f64::from(error < 0.01))));
    assert_exact(&claims[4], errors.iter().copied().fold(0.0, f64::max) / 4.0);
    assert_eq!(claims[0]["threshold"], "below 0.06");
    assert!(claims[1]["evidence"].contains("Met in 1 of 4 cases"));
}

#[test]
fn an_interval_that_crosses_the_threshold_is_inconclusive() {
    let sandbox = Sandbox::empty();
    let test = |below| format!(r#"kind = "bound"; statistic = "mean"; below = {below:e}; {ONE}"#);
    let first = judged(&sandbox, SMALL, &[&test(9.0)]).remove(0);
    let (effect, high) = (number(&first, "effect"), number(&first, "high"));

    // The interval is seeded, so neither a rerun nor another place in the spec moves it.
    let low = number(&first, "low");
    let tests = [low * 0.999_999, low.midpoint(effect), effect.midpoint(high), high * 1.000_001];
    let claims = judged(&sandbox, SMALL, &tests.map(test).each_ref().map(String::as_str));
    assert_eq!(verdicts(&claims), ["not reproduced", "inconclusive", "inconclusive", "reproduced"]);
    assert!(claims[1]["evidence"].contains("the interval crosses the threshold"));

    let range = |i: usize| ["stands_from", "stands_to"].map(|name| claims[i][name].parse().ok());
    let expected = [[None, Some(low)], [Some(low), Some(high)], [Some(high), None]];
    assert_eq!([0, 1, 3].map(range), expected);
}

#[test]
fn a_paired_comparison_is_made_trial_by_trial() {
    let sandbox = Sandbox::empty();
    let test =
        |rest| format!(r#"kind = "paired"; where = {{ algorithm = "ncpd-nmf" }}; {SIDES}; {rest}"#);
    let tests = [test("below = 0"), test("above = 0"), test(r#"effect = "ratio"; below = 0.5"#)];
    let claims = judged(&sandbox, &converged(), &tests.each_ref().map(String::as_str));
    assert_eq!(verdicts(&claims), ["reproduced", "not reproduced", "reproduced"]);

    let [of, against] = ["4,4,4", "3,3,3"].map(|m| column(&sandbox, m, "relative_error"));
    let pairs = || of.iter().zip(&against);
    assert_effect(&claims[0], mean(pairs().map(|(a, b)| a - b)));
    assert_effect(&claims[2], mean(pairs().map(|(a, b)| (a / b).ln())).exp());
    let lower = pairs().filter(|(a, b)| a < b).count();
    assert!(claims[0]["evidence"].contains(&format!("lower in {lower} ")));
}

#[test]
fn a_pooled_comparison_is_the_mean_of_its_cases() {
    let test = |rest| format!(r#"kind = "paired"; {SIDES}; below = 0; {rest}"#);
    let only = |algorithm| test(format!(r#"where = {{ algorithm = "{algorithm}" }}"#));
    let tests = [only("ntd-ncpd"), only("ncpd-nmf"), test("pooled = true".into())];
    let claims = judged(&Sandbox::empty(), SMALL, &tests.each_ref().map(String::as_str));
    assert_effect(&claims[2], mean(claims[..2].iter().map(|claim| number(claim, "effect"))));
}

#[test]
fn a_correlation_is_spearmans() {
    let sandbox = Sandbox::empty();
    let test = |rest| {
        format!(r#"kind = "correlation"; x = "relative_error"; y = "congruence"; {ONE}; {rest}"#)
    };
    let claims = judged(
        &sandbox,
        &converged(),
        &[&test("below = -0.3"), &test("above = -0.3; below = 0.3")],
    );
    assert_eq!(verdicts(&claims), ["reproduced", "not reproduced"]);

    let [xs, ys] = ["relative_error", "congruence"].map(|name| column(&sandbox, "4,4,4", name));
    let rank = |all: &[f64], i: usize| all.iter().filter(|&&other| other < all[i]).count() as f64;
    let squares = (0..40).map(|i| (rank(&xs, i) - rank(&ys, i)).powi(2));
    assert_effect(&claims[0], 1.0 - 6.0 * mean(squares) / (40.0 * 40.0 - 1.0));
}

#[test]
fn a_printed_value_is_met_within_its_tolerance() {
    let sandbox = Sandbox::empty();
    let spec = edited(OF_FILE, "rank = 2", "rank = 1");
    sandbox.write_data("data.csv");
    // NumPy's power iteration gives this error for the tensor's best model of rank 1.
    let best = 0.320_921;
    let test = |printed| format!(r#"kind = "printed"; printed = {printed}; within = 0.001"#);
    let claims = judged(&sandbox, &spec, &[&test(best), &test(best * 1.01)]);
    assert_eq!(verdicts(&claims), ["reproduced", "not reproduced"]);
    assert!((number(&claims[1], "effect") - (1.0 / 1.01 - 1.0)).abs() < 1e-5);
}

#[test]
fn factors_agree_whatever_their_order_scale_and_sign() {
    let spec = edited(OF_FILE, r#"["ncpd-nmf"]"#, r#"["joint", "cpd-svd"]"#);
    let spec =
        edited(&spec, "iterations = 50", "\n[[tensor.known]]\nmode = 1\npath = \"known.csv\"");
    let tests = [
        r#"kind = "factors"; of = { algorithm = "joint" }; against = { algorithm = "cpd-svd" }; above = 0.9999"#,
        r#"kind = "factors"; against = "known"; above = 0.9999"#,
        r#"kind = "factors"; against = "unmixed"; modes = [1]; above = 0.9999"#,
    ];
    let judged_against = |known: &str| {
        let sandbox = Sandbox::empty();
        sandbox.write_data("data.csv");
        sandbox.write("known.csv", known);
        judged(&sandbox, &spec, &tests)
    };
    let claims = judged_against("day,a,b\n1,30,0.1\n2,20,0.2\n3,10,0.3\n");
    assert_eq!(verdicts(&claims), ["reproduced", "reproduced", "not reproduced"]);
    assert!((number(&claims[2], "effect") - 3.0 / 14_f64.sqrt()).abs() < 1e-6);

    let claims = judged_against("day,a,b\n1,3,1\n2,2,1\n3,1,1\n");
    assert_eq!(claims[1]["verdict"], "not reproduced");
    assert!((number(&claims[1], "effect") - 6.0 / 42_f64.sqrt()).abs() < 1e-6);
}

#[test]
fn factors_are_judged_over_all_the_starts_even_if_the_claim_comes_later() {
    let test = |statistic| {
        format!(
            r#"kind = "factors"; matrix = "B"; against = "unmixed"; modes = [2]; above = 0; {ONE}; statistic = "{statistic}""#
        )
    };
    let tests = ["min", "median", "max"].map(test);
    let tests = tests.each_ref().map(String::as_str);
    let sandbox = Sandbox::with_spec(SMALL);
    sandbox.ok("a.toml");
    sandbox.ok("a.toml --trials 19 --out shorter");
    sandbox.write("a.toml", with_claims(SMALL, &tests));
    sandbox.ok("report results/a --spec a.toml");
    assert_eq!(verdicts(&sandbox.shown("results/a --claims")), ["inconclusive"; 3]);

    let claims = judged(&sandbox, SMALL, &tests);
    assert_eq!(verdicts(&claims), ["reproduced"; 3]);
    assert!(claims[1]["evidence"].contains("met by 20 of 20 starts"));
    assert!(claims.iter().map(|claim| number(claim, "effect")).is_sorted_by(|a, b| a < b));

    sandbox.ok("a.toml --out shorter").says("added 1 trial");
    for line in ["a.toml --out split --shard 2/2", "a.toml --out split --shard 1/2", "merge split"]
    {
        sandbox.ok(line);
    }
    let models = |out: &str| sandbox.read(format!("{out}/a/models.parquet"));
    assert!(models("split") == models("results") && models("shorter") == models("results"));
}

#[test]
fn what_cannot_be_measured_is_not_testable() {
    let sandbox = Sandbox::empty();
    sandbox.write_data("data.csv");
    let tests = [
        r#"kind = "untestable"; reason = "No data.""#,
        r#"kind = "bound"; value = "congruence"; above = 0"#,
    ];
    let claims = judged(&sandbox, OF_FILE, &tests);
    assert_eq!(verdicts(&claims), ["not testable"; 2]);
    assert_eq!(claims[0]["evidence"], "No data.");
}

#[test]
fn a_stand_in_is_labelled_everywhere_and_tests_nothing_about_the_papers_data() {
    let spec = "[tensor]\nsource = \"copolymer\"\n[fit]\nrank = 1\nalgorithms = [\"ncpd-nmf\"]\n\
                iterations = 5\n[[figures]]\nkind = \"reconstruction\"\nslices = [1]\n";
    let tests = [
        r#"kind = "printed"; printed = 0.5; within = 9"#,
        r#"kind = "bound"; below = 1"#,
        r#"kind = "bound"; below = 0; place = "Section 4.5""#,
    ];
    let sandbox = Sandbox::empty();
    let claims = judged(&sandbox, spec, &tests);
    assert_eq!(verdicts(&claims), ["not testable", "reproduced", "not testable"]);
    assert!(claims[2]["evidence"].contains("this fails") && number(&claims[2], "effect") > 0.0);
    assert!(claims[1]["evidence"].contains("stand-in"));

    sandbox.ok("report results").says("is a stand-in").says("residual of each slice");
    sandbox.ok("show results/a --rows --csv").says("is a stand-in");
    for file in ["a/reconstruction.svg", "a/report.html", "README.md"] {
        let text = sandbox.text(format!("results/{file}")).replace('\n', " ");
        assert!(text.contains("stand-in") && text.contains("residual"), "{file}");
    }
}

#[test]
fn a_bad_claim_is_refused_before_any_solving() {
    let cases = [
        (r#"kind = "bond""#, 18, "did you mean `bound`?"),
        (r#"kind = "bound"; belo = 1"#, 19, "did you mean `below`?"),
        (r#"kind = "bound""#, 16, "lacks a threshold"),
        (r#"kind = "bound"; below = "1""#, 19, "numbers take no quotes"),
        (r#"kind = "bound"; above = 2; below = 1"#, 16, "swap or remove one"),
        (r#"kind = "bound"; below = 1; printed = 1"#, 20, "the keys of kind \"bound\" are"),
        (r#"kind = "bound"; below = 1; value = "congruance""#, 20, "did you mean `congruence`?"),
        (
            r#"kind = "bound"; below = 1; where = { multirank = [5, 5, 5] }"#,
            20,
            r#""3,3,3", "4,4,4""#,
        ),
        (
            r#"kind = "bound"; below = 1; where = { algoritm = "joint" }"#,
            20,
            "did you mean `algorithm`?",
        ),
        (r#"kind = "paired"; below = 1; of = { rank = 4 }"#, 16, "lacks `against`"),
        (r#"kind = "printed"; printed = 0; within = 1"#, 19, "a number above 0"),
        (r#"kind = "factors"; above = 0; against = "known""#, 16, "[[tensor.known]]"),
        (r#"kind = "factors"; above = 0; against = "unmixed"; modes = [4]"#, 16, "no mode 4"),
    ];
    for (test, line, fix) in cases {
        let sandbox = Sandbox::with_spec(&with_claims(SMALL, &[test]));
        sandbox.run("a.toml").exits(2).says(&format!("a.toml, line {line}:")).says(fix);
        assert!(!sandbox.path("results").exists());
    }
}

#[test]
fn failed_fits_are_counted_and_tell_against_a_share() {
    // Under this much noise, a tensor of two entries is often wholly negative.
    let spec = "trials = 40\ntensor = { source = \"random\", shape = [1, 1, 2], rank = 1, noise = 50 }\n\
                fit = { algorithms = \"ncpd-nmf\" }\nfigures = [{ kind = \"violin\" }, { kind = \"factors\" }]\n";
    let tests = [r#"kind = "bound"; below = 2"#, r#"kind = "bound"; below = 2; share = 0.99"#];
    let sandbox = Sandbox::empty();
    let claims = judged(&sandbox, spec, &tests);
    let failed = sandbox.rows("results/a").iter().filter(|row| row["status"] != "ok").count();
    assert_eq!(verdicts(&claims), ["reproduced", "not reproduced"]);
    assert!(claims[0]["evidence"].contains(&format!("no value for {failed} more")));
    assert_effect(&claims[1], 1.0 - failed as f64 / 40.0);
    assert_eq!(sandbox.shown("results/a")[0]["failed"], failed.to_string());
    assert!(sandbox.text("results/a/report.html").contains(&format!("{failed} fits failed")));
}
