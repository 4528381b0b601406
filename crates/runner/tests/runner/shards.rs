//! `--shard` and `merge`.

use std::fs;

use crate::support::{OF_FILE, SMALL, Sandbox, edited};

fn run_shards(sandbox: &Sandbox, flags: &str, shards: &[&str]) {
    shards.iter().for_each(|shard| drop(sandbox.ok(&format!("a.toml {flags} --shard {shard}"))));
}

#[test]
fn three_shards_give_the_numbers_of_a_plain_run() {
    for spec in [SMALL, OF_FILE, &edited(SMALL, "trials = 20", "trials = 2")] {
        let sandbox = Sandbox::with_spec(spec);
        sandbox.write_data("data.csv");
        sandbox.ok("a.toml --out plain");
        run_shards(&sandbox, "", &["3/3", "1/3", "2/3"]);
        // A merge needs neither the spec nor its data.
        ["a.toml", "data.csv"].iter().for_each(|name| fs::remove_file(sandbox.path(name)).unwrap());
        sandbox.ok("merge results/a");
        sandbox.assert_same("results/a", "plain/a");
        assert!(sandbox.files("results/a").keys().eq(sandbox.files("plain/a").keys()));
        assert!(sandbox.read("results/a/tensor.parquet") == sandbox.read("plain/a/tensor.parquet"));
        sandbox.ok("merge results").says("already merged");
    }
}

#[test]
fn missing_unfinished_and_mismatched_shards_are_named() {
    let sandbox = Sandbox::with_spec(SMALL);
    run_shards(&sandbox, "", &["1/5", "5/5"]);
    run_shards(&sandbox, "--trials 10", &["2/5"]);
    sandbox.edit("a.toml", "seed = 7", "seed = 8");
    run_shards(&sandbox, "", &["4/5"]);
    (sandbox.run("merge results/a").exits(2))
        .says("shard 2/5 is unfinished: it has 2 of its 4 trials")
        .says("shard 3/5 is missing")
        .says("shard 4/5 is mismatched (seed: 8, not 7)")
        .never_says("shard 1/5");
    assert!(!sandbox.path("results/a/trials.parquet").exists());

    sandbox.write("a.toml", SMALL);
    run_shards(&sandbox, "", &["2/5", "3/5", "4/5"]);
    sandbox.ok("merge results/a").says("so it is left out");
    sandbox.ok("a.toml --out plain");
    sandbox.assert_same("results/a", "plain/a");
}

#[test]
fn a_merge_says_when_it_mixes_processors() {
    let sandbox = Sandbox::with_spec(SMALL);
    run_shards(&sandbox, "--out alike", &["1/2", "2/2"]);
    sandbox.ok("merge alike/a").never_says("mix");
    run_shards(&sandbox, "", &["1/2", "2/2"]);
    let header = sandbox.checkpoints("results/a", "2-of-2.json").remove(0);
    sandbox.edit(header, "\"processor\": \"", "\"processor\": \"another ");
    sandbox.ok("merge results/a").says("mix the arithmetic of several processors").says("another ");
    assert_eq!(sandbox.json("results/a/run.json")["other_processors"].as_array().unwrap().len(), 1);
}

#[test]
fn no_trial_counts_twice() {
    let sandbox = Sandbox::with_spec(SMALL);
    run_shards(&sandbox, "", &["1/3", "1/3", "2/3"]);
    run_shards(&sandbox, "--out elsewhere", &["1/2", "2/2"]);
    for (name, bytes) in sandbox.files("elsewhere") {
        let copies = if name.extension().is_some_and(|end| end == "log") { 2 } else { 1 };
        sandbox.write(sandbox.path("results").join(name), bytes.repeat(copies));
    }
    sandbox.ok("merge results/a");
    sandbox.ok("a.toml --out plain");
    sandbox.assert_same("results/a", "plain/a");
}

#[test]
fn shards_extend_check_and_replace_stored_results_as_a_whole_run_does() {
    let sandbox = Sandbox::with_spec(SMALL);
    sandbox.ok("a.toml --trials 7");
    run_shards(&sandbox, "", &["1/2", "2/2"]);
    assert_eq!(sandbox.logged_fits("results/a"), 13 * 4);
    sandbox.ok("merge results/a").says("added 13 trials to 7");

    run_shards(&sandbox, "", &["1/2", "2/2"]);
    sandbox.ok("merge results/a").says("reproduced to the bit (80 stored rows)");

    sandbox.edit("a.toml", "seed = 7", "seed = 8");
    sandbox.run("a.toml --shard 1/2").exits(2).says("--force");
    run_shards(&sandbox, "--force", &["1/2", "2/2"]);
    sandbox.run("merge results/a").exits(2).says("--force");
    sandbox.ok("merge results/a --force");
}

#[test]
fn a_shard_or_a_folder_that_cannot_be_is_refused() {
    let sandbox = Sandbox::with_spec(SMALL);
    for shard in ["0/3", "4/3", "1/0", "2", "a/b"] {
        sandbox.run(&format!("a.toml --shard {shard}")).exits(2).says("such as 2/3");
    }
    sandbox.run("merge nowhere").exits(2).says("nowhere holds no shards");
    assert_eq!(sandbox.files("").len(), 1);
}

#[test]
fn recorded_history_survives_shards_and_added_trials() {
    let figure = "[[figures]]\nkind = \"time\"\nx = \"iteration\"\nname = \"course\"\n";
    let sandbox = Sandbox::with_spec(&format!("{SMALL}{figure}"));
    sandbox.ok("a.toml --out plain");
    sandbox.ok("a.toml --trials 1");
    run_shards(&sandbox, "", &["1/2", "2/2"]);
    sandbox.ok("merge results/a");
    assert!(sandbox.read("results/a/course.svg") == sandbox.read("plain/a/course.svg"));
}

#[test]
fn a_path_that_is_no_finished_run_is_told_for_what_it_is() {
    let sandbox = Sandbox::with_spec(SMALL);
    run_shards(&sandbox, "", &["1/2"]);
    sandbox.run("show results/a").exits(2).says("`merge` its shards");
    sandbox.run("show a.toml").exits(2).says("the folder that holds this file");
    sandbox.write("fit.json", "{}");
    sandbox.run("report .").exits(2).says("the model of a `fit`");
}
