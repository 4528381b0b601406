//! No command of experiments removes or replaces a user's file, or its own input.

use crate::support::{OF_FILE, SMALL, Sandbox, edited};

const FIGURE: &str = "[[figures]]\nkind = \"violin\"\nname = \"errors\"\n";

#[test]
fn a_users_file_with_an_outputs_name_is_named_and_spared_even_by_force() {
    let spec = format!("{SMALL}{FIGURE}");
    let names = [
        "run.json",
        "trials.parquet",
        "factors.parquet",
        "history.parquet",
        "tensor.parquet",
        "claims.parquet",
        "report.html",
        "errors.svg",
        "errors.png",
        ".figures",
        "checkpoints",
        ".incoming/notes.txt",
    ];
    for name in names {
        let sandbox = Sandbox::with_spec(&spec);
        sandbox.write(format!("results/a/{name}"), "My own work.");
        for flags in ["", "--force", "--force --shard 1/2"] {
            sandbox.run(&format!("a.toml {flags}")).exits(2).says(name);
        }
        assert_eq!(sandbox.text(format!("results/a/{name}")), "My own work.");
    }
}

#[test]
fn a_users_files_among_the_results_outlive_every_command() {
    let sandbox = Sandbox::with_spec(&format!("{}{FIGURE}", edited(SMALL, "history = 3", "")));
    sandbox.ok("a.toml --trials 2");
    sandbox.ok("a.toml --trials 3 --shard 1/2");
    let log = sandbox.checkpoints("results/a", ".log").remove(0);
    let names = ["history.parquet", "errors.svg", "checkpoints/poetry.lock", "checkpoints/my.json"];
    let mut paths = names.map(|name| sandbox.path("results/a").join(name)).to_vec();
    paths.push(log.with_added_extension("bak"));
    paths.iter().for_each(|path| sandbox.write(path, "My own work."));

    sandbox.run("report results/a").exits(2).says("errors.svg");
    sandbox.edit("a.toml", FIGURE, "");
    sandbox.ok("a.toml --trials 3 --force");
    sandbox.ok("report results");
    assert!(!sandbox.path("results/a/errors.png").exists());
    assert!(paths.iter().all(|path| sandbox.text(path) == "My own work."));

    // A copy of one of our figures is the user's too.
    sandbox.write("b.toml", format!("{SMALL}{FIGURE}"));
    sandbox.ok("b.toml --trials 1");
    sandbox.write("results/b/kept.png", sandbox.read("results/b/errors.png"));
    sandbox.edit("b.toml", "errors", "kept");
    sandbox.run("report results/b --spec b.toml").exits(2).says("kept.png");
}

#[test]
fn a_run_does_not_replace_its_own_input() {
    let sandbox = Sandbox::with_spec(OF_FILE);
    sandbox.write_data("data.csv");
    sandbox.ok("a.toml");
    let before = sandbox.files("results");
    sandbox.edit("a.toml", "\"data.csv\"", "\"results/a/tensor.parquet\"\nstore = false");
    sandbox.run("a.toml --force").exits(2).says("tensor.parquet is an input");
    assert!(sandbox.files("results") == before);
}

#[test]
fn replay_examples_and_specs_replace_only_their_own() {
    let sandbox = Sandbox::with_spec(SMALL);
    sandbox.ok("a.toml --trials 1");
    for (line, name) in [
        ("replay results/a --trial 1 --where multirank=3,3,3 --out mine", "trial-1.html"),
        ("examples --out mine", "examples/README.md"),
        ("examples --out mine", "examples/examples.csv"),
        ("specs fluorescence --out mine --force", "fluorescence.toml"),
        ("specs fluorescence --out mine --force", "nncandelinc-data/README.md"),
    ] {
        let path = sandbox.path("mine").join(name);
        sandbox.write(&path, "My own work.");
        sandbox.run(line).exits(2).says(name);
        assert_eq!(sandbox.text(&path), "My own work.");
        std::fs::remove_file(path).unwrap();
        sandbox.ok(line);
        sandbox.ok(line);
    }

    sandbox.edit("mine/fluorescence.toml", "trials = 20", "trials = 7");
    sandbox.ok("specs fluorescence --out mine --force").says("fluorescence.toml.bak");
    assert!(sandbox.text("mine/fluorescence.toml.bak").contains("trials = 7"));
}
