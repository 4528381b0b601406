//! Small files that once gave a wrong result with no warning, and the right results.

use serde_json::{Value, json};

use crate::support::Sandbox;

fn faults() -> Sandbox {
    Sandbox::with_fixtures("faults")
}

fn fit(sandbox: &Sandbox, arguments: &str) -> Value {
    sandbox.ok(&format!("fit {arguments} --out fit --force"));
    sandbox.json("fit/fit.json")
}

fn error(record: &Value) -> f64 {
    record["relative_error"].as_f64().unwrap()
}

#[test]
fn a_polynomial_f_of_sixteen_columns_is_fitted() {
    let record = fit(&faults(), "peaks.npy --rank 2 --real --fixed 1=powers-16.npy");
    assert!((error(&record) - 0.0617).abs() < 1e-4, "{}", error(&record));
}

#[test]
fn a_marker_is_found_in_single_precision_and_counted() {
    let sandbox = faults();
    for memory in ["", "--memory 1K"] {
        let record =
            fit(&sandbox, &format!("marker-f32.npy --rank 2 --missing-value=-999.9 {memory}"));
        assert_eq!(record["missing_entries"], 20);
        assert!(error(&record) < 0.004);
        assert!(record["notes"].to_string().contains("Took 20 entries of -999.9 for missing."));
    }
    let record = fit(&sandbox, "marker-f32.npy --rank 2 --signed 1 --missing-value=-999");
    assert_eq!(record["warning_kinds"][0], "matched_nothing");
    assert!(!record["notes"].to_string().contains("for missing"));
}

#[test]
fn an_infinite_marker_is_stored_and_applied() {
    let sandbox = faults();
    fit(&sandbox, "marker-inf.npy --rank 2 --missing-value inf");
    sandbox.ok("predict fit marker-inf.npy --mode 1 --out scores").says("of inf for missing");
    let spec =
        "[tensor]\nsource = 'file'\npath = 'marker-inf.npy'\nmissing_value = inf\n[fit]\nrank = 2";
    sandbox.write("a.toml", spec);
    sandbox.ok("a.toml").says("of inf for missing");
    assert_eq!(sandbox.json("results/a/run.json")["spec"]["tensor"]["missing_value"], "inf");
}

#[test]
fn a_selection_means_all_that_it_names() {
    let sandbox = faults();
    let record = fit(&sandbox, "three-blanks.npz --rank 2 --exclude sample=blank");
    assert_eq!(record["shape"][0], record["file_shape"][0].as_u64().unwrap() - 3);
    let dates = |arguments| {
        let record = fit(&sandbox, arguments);
        let mode = record["modes"].as_array().unwrap().iter().position(|name| name == "date");
        record["shape"][mode.unwrap()].clone()
    };
    assert_eq!(dates("daily.csv --rank 1 --exclude date=2024-03"), 19);
    assert_eq!(dates("monthly.csv --rank 1 --keep date=..2024-06"), 6);
}

#[test]
fn slices_that_a_sparse_file_lacks_are_not_zeros() {
    let sandbox = faults();
    fit(&sandbox, "whole.mat --rank 1");
    let [dense, sparse] = ["dense", "sparse"].map(|form| {
        sandbox.ok(&format!("predict fit part-{form}.mat --mode 1 --out {form}"));
        let table = sandbox.text(format!("{form}/scores.csv"));
        let score = |line: &str| line.split(',').nth(1).unwrap().parse::<f64>().unwrap();
        table.lines().skip(1).map(score).collect::<Vec<_>>()
    });
    assert!(dense.len() == sparse.len() && dense.iter().any(|&score| score > 0.0));
    assert!(dense.iter().zip(&sparse).all(|(a, b)| (a - b).abs() <= 1e-9 * a));
}

#[test]
fn an_empty_half_costs_only_the_comparison() {
    let record = fit(&faults(), "empty-half.npy --rank 1 --split-half 1");
    assert!(record["warning_kinds"].as_array().unwrap().contains(&json!("split_half")));
    assert!(record["warnings"].to_string().contains("halves is empty") && error(&record) < 0.07);
}
