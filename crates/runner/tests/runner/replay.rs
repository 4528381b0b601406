//! `replay`

use std::fs;

use crate::support::{OF_FILE, SMALL, Sandbox, edited, number};

#[test]
fn the_best_row_is_replayed_unless_a_trial_is_named() {
    let sandbox = Sandbox::with_spec(SMALL);
    sandbox.ok("a.toml");
    let mut rows = sandbox.rows("results/a");
    rows.retain(|row| row["algorithm"] == "ntd-ncpd");
    rows.sort_by(|a, b| number(a, "relative_error").total_cmp(&number(b, "relative_error")));
    (sandbox.ok("replay results/a --where algorithm=ntd-ncpd"))
        .says(&format!("Trial {} of", rows[0]["trial"]))
        .says(&rows[0]["relative_error"])
        .says("nonnegative Tucker")
        .says("reproduced to the bit");

    let ended = sandbox.ok("replay results/a --trial 17");
    assert_eq!(ended.stdout.matches("reproduced to the bit").count(), 4);
    let page = String::from_utf8(sandbox.read("results/a/replay/trial-17.html")).unwrap();
    assert_eq!(page.matches("<figure").count(), 4 * 4);

    sandbox.run("replay results/a --trial 21").exits(2).says("trials 1 to 20");
    sandbox.run("replay results/a --where rank=9").exits(2).says("no row");
}

#[test]
fn a_row_that_differs_fails() {
    let sandbox = Sandbox::with_spec(SMALL);
    sandbox.ok("a.toml");
    sandbox.edit("results/a/run.json", "\"seed\": 7", "\"seed\": 8");
    sandbox.run("replay results/a --trial 1").exits(1).says("NOT reproduced");
}

#[test]
fn a_stored_tensor_is_enough_and_changed_data_are_refused() {
    let sandbox = Sandbox::with_spec(OF_FILE);
    sandbox.write("b.toml", edited(OF_FILE, "[fit]", "store = false\n[fit]"));
    sandbox.write_data("data.csv");
    sandbox.ok("a.toml b.toml");
    sandbox.ok("replay results/b").says("reproduced to the bit");
    sandbox.edit("data.csv", "1,s1,10,61", "1,s1,10,62");
    sandbox.run("replay results/b").exits(2).says("data have changed");

    fs::remove_file(sandbox.path("data.csv")).unwrap();
    sandbox.ok("replay results/a").says("reproduced to the bit");
    sandbox.run("replay results/b").exits(2).says("data.csv");
    sandbox.write_data("moved/data.csv");
    sandbox.write("moved/b.toml", sandbox.read("b.toml"));
    sandbox.ok("replay results/b --spec moved/b.toml").says("reproduced to the bit");
}
