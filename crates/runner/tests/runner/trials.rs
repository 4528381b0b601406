//! A trial's numbers depend on the trial, and on nothing else.

use nncandelinc::{Algorithm, Params, Tensor, congruence, derive_seed, fit};
use nncandelinc_synth::Random;

use crate::support::{SMALL, Sandbox, edited, number};

const NOISY: &str = r#"seed = 11
trials = 11

[tensor]
source = "random"
shape = [9, 10, 11]
rank = 3
multirank = [2, 3, 3]
noise = 0.05

[fit]
multiranks = [[2, 3, 3], [3, 3, 3]]
algorithms = ["joint", "ntd-ncpd", "ncpd-nmf"]
iterations = 30
"#;

#[test]
fn each_row_is_what_the_library_gives_for_that_trial_alone() {
    let sandbox = Sandbox::with_spec(NOISY);
    sandbox.ok("a.toml");
    let rows = sandbox.rows("results/a");
    assert_eq!(rows.len(), 66);
    for row in rows {
        let seed = |purpose| derive_seed(11, purpose, number(&row, "trial") as u64);
        let random = Random::new(&[9, 10, 11], &[2, 3, 3], 3).noise(0.05);
        let planted = random.draw(seed("tensor")).unwrap();
        let multirank: Vec<_> = row["multirank"].split(',').map(|m| m.parse().unwrap()).collect();
        let algorithm: Algorithm = row["algorithm"].parse().unwrap();
        let params = Params::new(3).multirank(&multirank).algorithm(algorithm).iterations(30);
        let x = Tensor::new(planted.array).unwrap();
        let fit = fit(&x, &params.seed(seed("fit"))).unwrap();

        let matching = congruence(&planted.truth, &fit.model).unwrap();
        assert_eq!(number(&row, "relative_error"), fit.relative_error);
        assert_eq!(number(&row, "congruence"), matching.congruence);
        assert_eq!(number(&row, "planted_error"), planted.truth.relative_error(&x).unwrap());
        assert_eq!(
            [&row["iterations"], &row["stop"]],
            [&fit.iterations.to_string(), fit.stop.name()]
        );
    }
}

#[test]
fn threads_change_no_number() {
    for spec in [SMALL, NOISY, &edited(NOISY, "trials = 11", "trials = 1")] {
        let sandbox = Sandbox::with_spec(spec);
        sandbox.ok("a.toml --threads 1 --out one");
        sandbox.ok("a.toml --threads 7 --out seven");
        sandbox.assert_same("one/a", "seven/a");
    }
}

#[test]
fn a_short_run_is_the_start_of_a_long_one() {
    let sandbox = Sandbox::with_spec(SMALL);
    sandbox.ok("a.toml --out long");
    sandbox.ok("a.toml --out short --trials 13");
    assert_eq!(sandbox.numbers("short/a"), sandbox.numbers("long/a")[..13 * 4]);
}

#[test]
fn a_group_is_untouched_by_the_other_groups_and_by_history() {
    let sandbox = Sandbox::with_spec(SMALL);
    sandbox.write("b.toml", edited(&edited(SMALL, "[3, 3, 3], ", ""), "history = 3", ""));
    sandbox.ok("a.toml b.toml");
    let mut rows = sandbox.numbers("results/a");
    rows.retain(|row| row["multirank"] == "4,4,4");
    assert_eq!(rows, sandbox.numbers("results/b"));
}

#[test]
fn a_trial_that_fails_leaves_a_row_that_says_why() {
    // Under this much noise, a tensor of two entries is often wholly negative.
    let spec = "trials = 40\n[tensor]\nsource = \"random\"\nshape = [1, 1, 2]\nrank = 1\nnoise = 50\n\
                [fit]\nalgorithms = \"ncpd-nmf\"\niterations = 20\n";
    let sandbox = Sandbox::with_spec(spec);
    sandbox.ok("a.toml").says("of 40 fits failed");
    let (fitted, failed): (Vec<_>, Vec<_>) =
        sandbox.rows("results/a").into_iter().partition(|row| row["status"] == "ok");
    assert!(!fitted.is_empty() && !failed.is_empty() && fitted.len() + failed.len() == 40);
    for row in failed {
        assert!(row["status"].starts_with("failed: no entry is positive"), "{row:?}");
        assert_eq!(row["relative_error"], "");
    }
    sandbox.ok("a.toml").says("reproduced to the bit");
}
