//! One verdict for each statement, and where a reader finds it.

use crate::support::{SMALL, Sandbox};

/// Every error of [`SMALL`] is under 1.
fn claim(name: &str, statement: &str, below: f64) -> String {
    format!(
        "[[claims]]\nclaim = \"{name}\"\nstatement = \"{statement}\"\nplace = \"Section 1\"\n\
         contrary = \"{statement} is far from so.\"\nkind = \"bound\"\nbelow = {below:?}\n"
    )
}

#[test]
fn a_statement_counts_once_however_many_tests_and_runs_bear_on_it() {
    let figure = "[[figures]]\nkind = \"violin\"\nplace = \"Figure 3a\"\n";
    let claims = [
        claim("First reading", "Split", 1.0),
        claim("Second reading", "Split", 0.0),
        claim("Once", "False", 0.0),
        claim("Twice", "False", -1.0),
        claim("Here", "Across", 1.0),
    ];
    let sandbox = Sandbox::with_spec(&[SMALL, figure, &claims.concat()].concat());
    sandbox.write("b.toml", [SMALL, &claim("There", "Across", 0.0)].concat());
    let ended = sandbox.ok("a.toml").never_says("95% interval").never_says("First reading");
    let ended = ended.says("Claims: 1 reproduced, 1 not reproduced, 1 inconclusive.");
    assert_eq!(ended.stdout.lines().filter(|line| line.contains("[Section 1")).count(), 3);
    sandbox.ok("show results/a").says("First reading (reproduced)").says("95% interval");
    let row = &sandbox.shown("results/a --claims")[1];
    let cells = ["statement", "verdict", "statement_verdict"].map(|name| &row[name]);
    assert_eq!(cells, ["Split", "not reproduced", "inconclusive"]);

    let page = sandbox.text("results/a/report.html");
    let places = ["<svg", "<details>", "First reading", "Second reading", "</details>"];
    assert!(places.map(|piece| page.find(piece).unwrap()).is_sorted());
    assert_eq!(page.matches("<details>").count(), 3);

    sandbox.ok("b.toml");
    sandbox.ok("report results");
    let overview = sandbox.text("results/README.md");
    for piece in [
        "**The paper's claims:** 1 not reproduced, 2 inconclusive.",
        "- False is far from so. ([a](a/report.html))",
        "- Across The verdict depends on the reading. ([a](a/report.html), [b](b/report.html))",
        "| Figure 3a | [a/violin-relative-error.png](a/violin-relative-error.png) |",
        "`nncandelinc report results/a`",
    ] {
        assert!(overview.contains(piece), "no {piece} in {overview}");
    }
}
