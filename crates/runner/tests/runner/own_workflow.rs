//! From one command to the next: advice, stored models, and the user's own files.

use std::path::Path;

use ndarray::{Axis, s};
use nncandelinc_synth::Random;
use serde_json::json;

use crate::own_tensors::{array, npy, planted, with_tensor};
use crate::support::Sandbox;

fn fixture(path: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

/// The arguments of the last command that was printed.
fn advice(said: &str) -> &str {
    said.lines().rev().find_map(|line| line.strip_prefix("nncandelinc ")).unwrap()
}

/// `data.csv`, with the folders `fit` and `ranks` that the first release made of it.
fn first_release() -> Sandbox {
    let sandbox = Sandbox::empty();
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/v1-folders");
    sandbox.files(fixtures).into_iter().for_each(|(name, bytes)| sandbox.write(name, bytes));
    sandbox.write_data("data.csv");
    sandbox
}

#[test]
fn force_spares_the_users_files_and_the_inputs() {
    let sandbox = with_tensor(&planted().into_dyn());
    sandbox.write_data("own/B4.csv");
    sandbox.write("own/A5.csv", "mine");
    for _ in 0..2 {
        sandbox.ok("fit own/B4.csv --rank 2 --out own --force");
    }
    assert!(sandbox.path("own/B4.csv").exists() && sandbox.text("own/A5.csv") == "mine");

    sandbox.write("own/scores.csv", "mine");
    sandbox.write("own/ranks.png", "mine");
    sandbox.write("four.npy", npy(&planted().insert_axis(Axis(0)).into_dyn()));
    let before = sandbox.files("");
    for (line, culprit) in [
        ("fit four.npy --rank 2", "B4.csv"),
        ("fit own/B4.csv --rank 2 --fixed 2=own/F2.csv", "F2.csv"),
        ("fit own/B4.csv --rank 2 --init own", "fit.json"),
        ("predict own own/B4.csv --mode 1", "scores.csv"),
        ("ranks x.npy", "ranks.png"),
    ] {
        sandbox.run(&format!("{line} --out own --force")).exits(2).says(culprit);
    }
    assert!(sandbox.files("") == before);
}

#[test]
fn force_replaces_what_the_first_release_wrote_and_no_more() {
    let sandbox = first_release();
    sandbox.write("fit/A4.csv", "mine");
    sandbox.ok("fit data.csv --rank 1 --out fit --force");
    sandbox.ok("ranks data.csv --out ranks --force");
    assert_eq!(sandbox.json("fit/fit.json")["rank"], 1);
    assert_eq!(sandbox.text("fit/A4.csv"), "mine");

    let sandbox = first_release();
    sandbox.edit("fit/F2.csv", "s1,0.", "s1,1.");
    sandbox.run("fit data.csv --rank 1 --out fit --force").exits(2).says("F2.csv");
}

#[test]
fn a_model_of_the_first_release_predicts_by_label_and_is_a_start() {
    let sandbox = first_release();
    let table = sandbox.text("data.csv");
    let rows: Vec<_> = table.lines().filter(|row| !row.contains(",s2,")).collect();
    sandbox.write("new.csv", rows.join("\n"));
    sandbox
        .ok("predict fit new.csv --mode day --out scores")
        .says("lack 1 of")
        .never_says("warning");
    let model = sandbox.read("fit/model.npz");
    let expected = array(&model, "F1") * array(&model, "weights");
    assert!(
        (array(&sandbox.read("scores/scores.npz"), "scores") - expected)
            .iter()
            .all(|x| x.abs() < 1e-8)
    );
    assert!(
        sandbox.text("scores/scores.csv").starts_with("day,component 1,component 2,rms_residual")
    );

    sandbox.ok("fit data.csv --rank 2 --init fit --out again").says("exact");
    sandbox.run("fit data.csv --rank 1 --init fit --out p").exits(2).says("2 components");
    sandbox.run("predict ranks new.csv --mode 1 --out p").exits(2).says("no fit.json");
    sandbox.edit("fit/fit.json", "\"format_version\": 1", "\"format_version\": 2");
    sandbox.run("predict fit new.csv --mode 1 --out p").exits(2).says("newer");
}

#[test]
fn the_printed_command_mends_the_data_and_keeps_the_first_result() {
    let mut x = Random::new(&[20, 12, 10], &[2, 2, 2], 2).noise(0.01).draw(1).unwrap().array;
    let largest = x.fold(0.0, |a: f64, &b| a.max(b));
    x.slice_mut(s![6, ..3, ..4]).mapv_inplace(|x| x + 5.0 * largest);
    let sandbox = with_tensor(&x);
    let said = sandbox.ok("fit --out=o --rank 2 --exclude '1=#1' --force -- x.npy").stderr;
    let first = sandbox.json("o/fit.json");
    assert_eq!(first["outliers"], json!([{ "mode": 1, "position": 7, "label": "7" }]));
    sandbox.ok(advice(&said)).never_says("Outliers");
    assert_eq!(sandbox.json("o-2/fit.json")["shape"], json!([18, 12, 10]));
    assert_eq!(sandbox.json("o/fit.json"), first);
}

#[test]
fn a_files_own_selection_comes_with_the_flags_that_apply_it() {
    let sandbox = Sandbox::empty();
    sandbox.write("x.mat", fixture("../readers/tests/fixtures/written/dataset-excludes.mat"));
    let said = sandbox.ok("fit x.mat --rank 2 --out o").says("--exclude '1=#4'").stderr;
    sandbox.ok(advice(&said)).never_says("warning");
    assert_eq!(sandbox.json("o-2/fit.json")["kept"][0], json!([1, 2, 3, 5, 6]));
}

#[test]
fn labels_are_written_as_they_were_spelt_and_read_back() {
    for (name, label) in [
        ("labels-001", "001"),
        ("labels-1.10", "1.10"),
        ("labels-1E1", "1E1"),
        ("labels-plus", "'+ctl"),
    ] {
        let sandbox = Sandbox::empty();
        sandbox.write("x.csv", fixture(&format!("../readers/tests/fixtures/written/{name}.csv")));
        sandbox.ok("fit x.csv --rank 2 --out o");
        let tables = sandbox.text("o/A1.csv") + &sandbox.text("o/A3.csv");
        assert!(tables.contains(&format!("\n{label},")), "{name}");
        sandbox.ok("fit x.csv --rank 2 --fixed 3=o/F3.csv --exclude '3=#2' --out p").says("exact");
        sandbox.ok("predict p x.csv --mode 1 --out q").never_says("lack").never_says("warning");
    }
}

#[test]
fn what_cannot_be_done_in_the_memory_allowed_is_refused_with_the_reason() {
    let sandbox = with_tensor(&planted().into_dyn());
    sandbox.ok("fit x.npy --rank 2 --memory 1K --out o").says("in blocks");
    assert!(sandbox.json("o/fit.json")["relative_error"].as_f64().unwrap() < 1e-7);
    sandbox.ok("ranks x.npy --memory 1K").says("Rank 2");
    sandbox
        .run("fit x.npy --rank 2 --memory 1K --algorithm ntd-ncpd --out p")
        .exits(2)
        .says("in memory");
    sandbox.write("x.tns", "1 1 1 1\n".repeat(200));
    sandbox.run("fit x.tns --rank 2 --memory 1K --out p").exits(2).says("only a .npy");
    assert!(!sandbox.path("p").exists());
}

#[test]
fn a_high_rank_is_judged_against_the_real_shape() {
    let sandbox = with_tensor(&planted().into_dyn());
    sandbox.ok("fit x.npy --algorithm ntd-ncpd --rank 160 --multirank 3,3,3 --iterations 2 --starts 1 --out o");
}
