//! The paper's worked examples, as a table and as tensors.

use nncandelinc_synth::Example;

use crate::support::{Row, Sandbox};

#[test]
fn every_check_is_printed_and_stored() {
    let sandbox = Sandbox::empty();
    let printed = sandbox.ok("examples --out out").stdout;
    let csv = sandbox.read("out/examples/examples.csv");
    let rows: Vec<Row> = csv::Reader::from_reader(&csv[..]).deserialize().flatten().collect();
    let checks: Vec<_> = Example::ALL.iter().flat_map(|example| example.checks()).collect();
    assert_eq!(rows.len(), checks.len());
    for (row, check) in rows.iter().zip(checks) {
        assert_eq!(row["statement"], check.statement);
        assert_eq!(row["verdict"], check.verdict.to_string());
        assert!(printed.contains(check.statement) && printed.contains(&check.evidence));
    }
    let markdown = String::from_utf8(sandbox.read("out/examples/README.md")).unwrap();
    assert_eq!(markdown.matches("| **false** |").count(), 1);
    sandbox.run("examples --out out/examples/README.md").exits(2);
}

#[test]
fn every_example_can_be_fitted_and_is_scored_if_it_has_a_truth() {
    for example in Example::ALL {
        let rank = example.truth().map_or(2, |truth| truth.rank());
        let tensor = format!("[tensor]\nsource = 'example'\nname = '{example}'");
        let sandbox = Sandbox::with_spec(&format!("trials = 1\n{tensor}\n[fit]\nrank = {rank}"));
        sandbox.ok("a.toml");
        let row = &sandbox.rows("results/a")[0];
        assert_eq!(row["status"], "ok", "{example}");
        assert_eq!(row["congruence"].is_empty(), example.truth().is_none(), "{example}");
    }
}
