//! The overview's section on the worked examples.

use std::path::Path;

use anyhow::Result;
use nncandelinc_figures::{Table, markdown_text as text};
use nncandelinc_synth::Verdict;
use serde::Deserialize;

use crate::error::bad_input;
use crate::table::distinct;

/// The verdicts on each worked example, if `examples --out` has stored them here.
pub fn section(dir: &Path) -> Result<Vec<String>> {
    #[derive(Deserialize)]
    struct Check {
        example: String,
        place: String,
        statement: String,
        verdict: String,
    }
    let path = dir.join("examples").join("examples.csv");
    if !path.exists() {
        return Ok(Vec::new());
    }
    let checks = csv::Reader::from_path(&path).and_then(|csv| csv.into_deserialize().collect());
    let checks: Vec<Check> = checks.map_err(|error| {
        bad_input!(
            "{} is damaged ({error}); run `nncandelinc examples --out` again",
            path.display()
        )
    })?;
    let verdicts = distinct(checks.iter().map(|check| check.verdict.as_str()));
    let mut table = Table::new([&["Example", "Place"], &verdicts[..]].concat());
    for checks in checks.chunk_by(|a, b| a.example == b.example) {
        let count =
            |verdict: &&str| checks.iter().filter(|c| c.verdict == *verdict).count().to_string();
        let names = [checks[0].example.clone(), checks[0].place.clone()];
        table.row(names.into_iter().chain(verdicts.iter().map(count)));
    }
    let untrue = checks.iter().filter(|check| check.verdict == Verdict::False.to_string());
    let item =
        |c: &Check| format!("- False as printed: {} ({})\n", text(&c.statement), text(&c.place));
    Ok(vec![
        "## The worked examples".into(),
        "How many of the paper's statements about each example hold in exact arithmetic. \
         [The full table](examples/README.md) gives the evidence."
            .into(),
        table.markdown(),
        untrue.map(item).collect(),
    ])
}
