//! The rank-one control, and the families of factors.

use nncandelinc::derive_seed;
use nncandelinc::ndarray::{Array1, ArrayD, Dimension};
use nncandelinc_synth::Random;

use crate::support::{SMALL, Sandbox, edited, number};

const FAMILIES: &str = r#"seed = 5
trials = 6

[tensor]
source = "random"
shape = [12, 13, 14]
rank = 3
factors = ["peaks", "uniform", "sparse"]

[fit]
rank = [1, 2, 3]
"#;

fn unit(a: Array1<f64>) -> Array1<f64> {
    &a / a.dot(&a).sqrt()
}

/// The weight and the unit vectors of the best rank-one fit, by the higher-order power method
/// from each of the given starts.
fn power_method(x: &ArrayD<f64>, starts: Vec<Vec<Array1<f64>>>) -> (f64, Vec<Array1<f64>>) {
    let converge = |mut vectors: Vec<Array1<f64>>| {
        let mut weight = 0.0;
        for mode in (0..3).cycle().take(150) {
            let mut next = Array1::zeros(x.shape()[mode]);
            for (index, entry) in x.indexed_iter() {
                let others = (0..3).filter(|&m| m != mode).map(|m| vectors[m][index.slice()[m]]);
                next[index[mode]] += entry * others.product::<f64>();
            }
            weight = f64::sqrt(next.dot(&next));
            vectors[mode] = unit(next);
        }
        (weight, vectors)
    };
    starts.into_iter().map(converge).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap()
}

#[test]
fn the_control_is_the_best_rank_one_fit_repeated_to_the_rows_rank() {
    let sandbox = Sandbox::with_spec(FAMILIES);
    sandbox.ok("a.toml");
    let rows = sandbox.rows("results/a");
    assert_eq!(rows.len(), 6 * 3 * 3);
    for rows in rows.chunks(3) {
        let random = Random::new(&[12, 13, 14], &[3; 3], 3);
        let seed = derive_seed(5, "tensor", number(&rows[0], "trial") as u64);
        let planted = random.factors(rows[0]["factors"].parse().unwrap()).draw(seed).unwrap();
        let factors = planted.truth.factors();
        let component = |r| Vec::from_iter(factors.iter().map(|a| unit(a.column(r).to_owned())));
        let (weight, vectors) = power_method(&planted.array, (0..3).map(component).collect());

        let error = (1.0 - weight * weight / planted.array.pow2().sum()).sqrt();
        let cosines = |r| component(r).iter().zip(&vectors).map(|(a, b)| a.dot(b)).product();
        let mut congruences: Vec<f64> = (0..3).map(cosines).collect();
        congruences.sort_by(|a, b| b.total_cmp(a));
        for (row, rank) in rows.iter().zip(1..) {
            let congruence = congruences[..rank].iter().sum::<f64>() / 3.0;
            assert!((number(row, "control_error") / error - 1.0).abs() < 1e-6, "{row:?}");
            assert!((number(row, "control_congruence") - congruence).abs() < 1e-3, "{row:?}");
        }
    }
}

#[test]
fn a_family_is_untouched_by_the_others_and_uniform_is_the_default() {
    let sandbox = Sandbox::with_spec(FAMILIES);
    sandbox.write("b.toml", edited(FAMILIES, r#"factors = ["peaks", "uniform", "sparse"]"#, ""));
    sandbox.ok("a.toml b.toml --trials 2");
    let mut rows = sandbox.numbers("results/a");
    rows.retain(|row| row["factors"] == "uniform");
    assert_eq!(rows, sandbox.numbers("results/b"));

    sandbox.edit("b.toml", "[fit]", "factors = \"uniform\"\n[fit]");
    sandbox.ok("b.toml --trials 3").says("added 1 trial to 2");
    sandbox.edit("b.toml", "\"uniform\"", "\"sparse\"");
    sandbox.run("b.toml").exits(2).says("factors: uniform, not sparse");
    sandbox.edit("b.toml", "\"sparse\"", "\"peak\"");
    sandbox.run("b.toml").exits(2).says("did you mean `peaks`?");
}

#[test]
fn each_claim_about_a_score_says_whether_the_control_is_beaten() {
    let claims = r#"
claims = [
    { claim = "a", kind = "bound", below = 1, where = { rank = 3 } },
    { claim = "b", kind = "bound", below = 1 },
    { claim = "c", kind = "bound", value = "congruence", above = 0, where = { rank = 1 } },
    { claim = "d", kind = "bound", value = "iterations", above = 0 },
    { claim = "e", kind = "paired", of = { rank = 3 }, against = "control", effect = "ratio", below = 0.01 },
]
"#;
    let sandbox = Sandbox::with_spec(&format!("{claims}{FAMILIES}"));
    sandbox.ok("a.toml").says("b [ours; control not beaten]");
    let claims = sandbox.shown("results/a --claims");
    let controls: Vec<_> = claims.iter().map(|claim| &claim["control"]).collect();
    assert_eq!(controls, ["beaten", "not beaten", "not beaten", "", "beaten"]);
    assert!(claims.iter().all(|claim| claim["verdict"] == "reproduced"));
}

#[test]
fn each_figure_of_a_score_draws_the_control() {
    let figures = r#"
figures = [
    { name = "violin", kind = "violin", value = "congruence" },
    { name = "scatter", kind = "scatter" },
    { name = "sweep", kind = "sweep", x = "rank" },
    { name = "time", kind = "time" },
    { name = "seconds", kind = "violin", value = "seconds" },
]
"#;
    let sandbox = Sandbox::with_spec(&format!("{figures}{SMALL}"));
    sandbox.ok("a.toml --trials 2");
    for name in ["violin", "scatter", "sweep", "time", "seconds"] {
        let svg = sandbox.text(format!("results/a/{name}.svg"));
        assert_eq!(svg.contains("rank-one control"), name != "seconds", "{name}");
    }
}
