//! `report`, the page and the overview.

use std::fs;

use crate::support::{SMALL, Sandbox, edited};

const REVIEW: &str = r#"
[[figures]]
kind = "violin"
title = '<b>&"x"'
caption = '<b>&"x"'

[[claims]]
claim = '=1+1 <b>&"x"|'
place = '<b>&"x"'
kind = "bound"
below = 1e-9
"#;

fn reviewed() -> Sandbox {
    let sandbox = Sandbox::with_spec(&(edited(SMALL, "\"Small\"", "'<b>&\"x\"'") + REVIEW));
    sandbox.ok("a.toml").says("Claims: 1 not reproduced.");
    sandbox
}

#[test]
fn everything_is_redrawn_from_the_stored_tables_alone() {
    let sandbox = reviewed();
    let before = sandbox.files("results");
    for name in
        ["claims.parquet", "report.html", "violin-relative-error.svg", "violin-relative-error.png"]
    {
        fs::remove_file(sandbox.path("results/a").join(name)).unwrap();
    }
    fs::remove_file(sandbox.path("a.toml")).unwrap();
    sandbox.ok("report results/a");
    assert!(sandbox.files("results") == before);
}

#[test]
fn a_users_text_stays_text() {
    let sandbox = reviewed();
    sandbox.ok("report results");
    for name in ["report.html", "violin-relative-error.svg"] {
        let text = sandbox.text(format!("results/a/{name}"));
        assert!(text.contains("&lt;b&gt;&amp;&quot;x&quot;") && !text.contains("<b>"), "{name}");
    }
    let overview = sandbox.text("results/README.md");
    assert!(overview.contains(r#"=1+1 \<b\>\&"x"\|"#) && !overview.contains("<b>"));
    assert_eq!(sandbox.shown("results/a --claims")[0]["claim"], r#"'=1+1 <b>&"x"|"#);
}

#[test]
fn the_overview_follows_the_verdicts() {
    let sandbox = reviewed();
    sandbox.ok("examples --out results");
    sandbox.ok("report results").says("README.md");
    let overview = sandbox.text("results/README.md");
    assert!(overview.contains("**The paper's claims:** 1 not reproduced."));
    assert!(overview.contains("| rank-not-preserved |") && overview.contains("(a/report.html)"));

    sandbox.edit("a.toml", "1e-9", "1");
    sandbox.ok("report results/a --spec a.toml");
    assert!(sandbox.text("results/README.md").contains("**The paper's claims:** 1 reproduced."));
}

#[test]
fn someone_elses_readme_is_left_alone() {
    let sandbox = reviewed();
    sandbox.write("results/README.md", "Mine.");
    sandbox.ok("report results/a");
    sandbox.run("report results").exits(2).says("README.md was not written by nncandelinc");
    sandbox.run("reproduce").exits(2).says("README.md was not written by nncandelinc");
    assert_eq!(sandbox.text("results/README.md"), "Mine.");
}

#[test]
fn a_truncated_or_missing_table_is_named() {
    let sandbox = reviewed();
    let cases = [
        ("trials", "show"),
        ("claims", "show"),
        ("trials", "report"),
        ("factors", "report"),
        ("history", "report"),
    ];
    for (table, command) in cases {
        let name = format!("results/a/{table}.parquet");
        let whole = sandbox.read(&name);
        sandbox.write(&name, &whole[..whole.len() / 2]);
        sandbox.run(&format!("{command} results/a")).exits(2).says(&name);
        fs::remove_file(sandbox.path(&name)).unwrap();
        sandbox.run(&format!("{command} results/a")).exits(2).says(&name);
        sandbox.write(&name, whole);
    }
    sandbox.run("report nowhere").exits(2).says("nowhere/run.json");
}

#[test]
fn every_built_in_spec_passes_its_checks() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../experiments");
    let files = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name());
    let names = files.filter_map(|file| Some(file.to_str()?.strip_suffix(".toml")?.to_owned()));
    // The second shard of a single trial has nothing to solve.
    let line = format!("run {} --trials 1 --shard 2/2", names.collect::<Vec<_>>().join(" "));
    Sandbox::empty().ok(&line).says("copolymer: shard 2/2").says("time: shard 2/2");
}
