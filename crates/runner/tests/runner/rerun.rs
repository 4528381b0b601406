//! Running a spec into a folder that already holds results.

use crate::support::{OF_FILE, SMALL, Sandbox, edited};

fn finished(spec: &str) -> Sandbox {
    let sandbox = Sandbox::with_spec(spec);
    sandbox.write_data("data.csv");
    sandbox.ok("a.toml").never_says("reproduced to");
    sandbox
}

#[test]
fn a_rerun_that_reproduces_changes_no_file() {
    let sandbox = finished(SMALL);
    let before = sandbox.files("results");
    sandbox.ok("a.toml").says("reproduced to the bit (80 stored rows)").never_says("resuming");
    sandbox.ok("a.toml --trials 13").says("(52 stored rows)").says("All 20 stored trials are kept");
    assert!(sandbox.files("results") == before);
    assert!(!sandbox.path("results/a/checkpoints").exists());
}

#[test]
fn the_title_the_figures_and_the_order_of_lists_are_not_settings() {
    let sandbox = finished(SMALL);
    let before = sandbox.read("results/a/trials.parquet");
    sandbox.edit("a.toml", "Small", "Renamed");
    sandbox.edit("a.toml", "[3, 3, 3], [4, 4, 4]", "[4, 4, 4], [3, 3, 3]");
    sandbox.edit("a.toml", r#""ntd-ncpd", "ncpd-nmf""#, r#""ncpd-nmf", "ntd-ncpd""#);
    sandbox.edit(
        "a.toml",
        "[fit]",
        "[[figures]]\nkind = \"violin\"\nvalue = \"congruence\"\n[fit]",
    );
    sandbox.ok("a.toml").says("reproduced to the bit");
    assert!(sandbox.read("results/a/trials.parquet") == before);
    assert_eq!(sandbox.json("results/a/run.json")["title"], "Renamed");
}

#[test]
fn other_settings_need_force() {
    let sandbox = finished(SMALL);
    let before = sandbox.files("results");
    for (old, new, named) in [
        ("seed = 7", "seed = 8", "seed: 7, not 8"),
        ("rank = 4", "rank = 3", "rank: 4, not 3"),
        ("[3, 3, 3], ", "", "multiranks: 3,3,3 4,4,4, not 4,4,4"),
        ("rank-not-preserved", "not-in-cones", "tensor: example rank-not-preserved, not"),
        ("[fit]", "noise = 0.1\n[fit]", "noise: 0, not 0.1"),
        ("[fit]", "missing = 0.1\n[fit]", "missing: 0, not 0.1"),
        ("\"ntd-ncpd\", ", "", "algorithms: ntd-ncpd ncpd-nmf, not ncpd-nmf"),
        ("[fit]", "[fit]\nprotocol = \"hals\"", "protocol: paper, not hals"),
        ("[fit]", "[fit]\nstarts = 2", "starts: unset, not 2"),
        ("[fit]", "[fit]\ntolerance = 1e-3", "tolerance: unset, not 1e-3"),
        ("iterations = 50", "iterations = 51", "iterations: 50, not 51"),
        ("history = 3", "", "history: 3, not 0"),
    ] {
        sandbox.write("a.toml", edited(SMALL, old, new));
        sandbox.run("a.toml").exits(2).says(named).says("--force");
    }
    assert!(sandbox.files("results") == before);
    sandbox.ok("a.toml --force").says("replaced");
    assert!(!sandbox.path("results/a/history.parquet").exists());
}

#[test]
fn data_count_by_their_values_and_not_by_their_path() {
    let sandbox = finished(OF_FILE);
    sandbox.write_data("moved.csv");
    sandbox.edit("a.toml", "data.csv", "moved.csv");
    sandbox.ok("a.toml").says("reproduced to the bit");
    sandbox.edit("moved.csv", "1,s1,10,61", "1,s1,10,62");
    sandbox.run("a.toml --trials 7").exits(2).says("other settings (data: tensor");
}

#[test]
fn raising_the_trials_computes_only_the_new_ones() {
    let sandbox = finished(&edited(SMALL, "trials = 20", "trials = 2"));
    let first = sandbox.rows("results/a");
    sandbox.ok("a.toml --trials 20").says("added 18 trials to 2");
    // Even the times are the old ones.
    assert_eq!(sandbox.rows("results/a")[..8], first);
    sandbox.ok("a.toml --trials 21");
    sandbox.ok("a.toml --trials 21 --out plain");
    sandbox.assert_same("results/a", "plain/a");
    sandbox.ok("a.toml --trials 5 --force").says("These 5 replace the 21 stored trials");
    assert_eq!(sandbox.rows("results/a").len(), 20);
}

#[test]
fn trials_of_another_solver_version_are_not_reused() {
    let sandbox = finished(SMALL);
    sandbox.edit("results/a/run.json", "\"numerics_version\": ", "\"numerics_version\": 100");
    sandbox.ok("a.toml --trials 21").never_says("resuming").says("These 21 replace the 20");
}

/// Results of `iterations` iterations, which run.json passes off as those of 2000.
fn mislabelled(iterations: usize) -> Sandbox {
    let spec = edited(SMALL, "\"ntd-ncpd\", \"ncpd-nmf\"", "\"ntd-ncpd\"");
    let sandbox = finished(&edited(&spec, "= 50", &format!("= {iterations}")));
    sandbox.write("a.toml", edited(&spec, "= 50", "= 2000"));
    let stored = format!("\"iterations\": {iterations}");
    sandbox.edit("results/a/run.json", &stored, "\"iterations\": 2000");
    sandbox
}

#[test]
fn numbers_that_differ_are_reported_and_kept() {
    let sandbox = mislabelled(2001);
    let before = sandbox.read("results/a/trials.parquet");
    sandbox.run("a.toml").exits(1).says("NOT reproduced: of 40 stored rows, 40 differ");
    assert!(sandbox.read("results/a/trials.parquet") == before);
    sandbox.ok("a.toml --force").says("resuming, with 20 of 20");
    sandbox.ok("a.toml").says("reproduced to the bit");
}

#[test]
fn another_processor_is_allowed_a_tolerance_and_no_more() {
    for (iterations, code, verdict) in
        [(2001, 0, "a: reproduced within"), (20, 1, "NOT reproduced")]
    {
        let sandbox = mislabelled(iterations);
        sandbox.edit("results/a/run.json", "\"processor\": \"", "\"processor\": \"another ");
        sandbox.run("a.toml").exits(code).says(verdict).says("0.1% + 1e-7").says("processor");
    }
}

#[test]
fn damaged_or_foreign_results_are_named_and_kept() {
    let sandbox = finished(SMALL);
    for file in ["trials.parquet", "factors.parquet", "history.parquet", "run.json"] {
        let path = format!("results/a/{file}");
        sandbox.write(&path, &sandbox.read(&path)[..200]);
        sandbox.run("a.toml").exits(2).says(&format!("{file} is damaged"));
        sandbox.ok("a.toml --force");
    }
    sandbox.write("mine/a/report.html", "mine");
    sandbox.run("a.toml --out mine").exits(2).says("report.html");
    assert_eq!(sandbox.files("mine").len(), 1);
}
