//! The noise models and the guard, from the command line and from specs.

use ndarray::{ArrayD, s};
use nncandelinc_analysis::{npy, read_model};
use nncandelinc_synth::{Family, NoiseKind, Planted, Random};

use crate::support::{Sandbox, number};

fn planted(kind: NoiseKind, level: f64) -> (Sandbox, Planted) {
    let random = Random::new(&[20, 18, 16], &[3; 3], 3).factors(Family::Sparse);
    let (sandbox, planted) =
        (Sandbox::empty(), random.noise(level).noise_kind(kind).draw(1).unwrap());
    sandbox.write("x.npy", npy(planted.array.view()));
    (sandbox, planted)
}

fn advice(said: &str) -> Option<&str> {
    said.lines().rev().find_map(|line| line.strip_prefix("nncandelinc "))
}

#[test]
fn the_printed_command_has_the_noise_model_that_suits_and_ends_there() {
    for (kind, level, suits) in [
        (NoiseKind::Proportional, 0.3, "learned"),
        (NoiseKind::Spikes, 0.05, "learned"),
        (NoiseKind::Counts, 0.3, "counts"),
        (NoiseKind::Overdispersed, 0.3, "counts"),
    ] {
        let (sandbox, planted) = planted(kind, level);
        let first =
            sandbox.ok("fit x.npy --rank 3 --intervals --level=0.8 --out o").never_says("Outliers");
        let second = sandbox.ok(advice(&first.stderr).unwrap());
        assert_eq!(
            (advice(&second.stderr), &sandbox.json("o-2/fit.json")["noise"]["model"]),
            (None, &suits.into())
        );
        assert_eq!(second.stdout.contains("overdispersed"), kind == NoiseKind::Overdispersed);
        let model = read_model(&sandbox.path("o-2/model.npz")).unwrap();
        let [before, after] = [&read_model(&sandbox.path("o/model.npz")).unwrap(), &model]
            .map(|model| (model.to_array() - planted.truth.to_array()).pow2().sum());
        assert!(after < before, "{kind}: {after} after {before}");

        sandbox.ok("predict o-2 x.npy --mode 1 --out p");
        let scores =
            nncandelinc_readers::read_arrays("scores", &sandbox.read("p/scores.npz")).unwrap();
        let expected = (&model.factors()[0] * model.weights()).into_dyn();
        assert!(
            (&scores["scores"] - &expected).pow2().sum() < 1e-3 * expected.pow2().sum(),
            "{kind}"
        );
    }
    assert_eq!(
        advice(&planted(NoiseKind::White, 0.1).0.ok("fit x.npy --rank 3 --out o").stderr),
        None
    );
}

#[test]
fn entries_that_are_set_aside_are_listed_by_the_files_positions() {
    let (sandbox, Planted { mut array, .. }) = planted(NoiseKind::White, 0.05);
    array[[4, 5, 6]] = 500.0;
    sandbox.write("x.npy", npy(array.view()));
    sandbox
        .ok("fit x.npy --rank 3 --noise learned --exclude 1=#2 --normalise 2 --out o")
        .says("1 entry, far");
    let row = sandbox.text("o/set_aside.csv").lines().nth(1).unwrap().to_owned();
    assert!(row.starts_with("5,6,7,500") || row.starts_with("5,6,7,499.99"), "{row}");
    sandbox.ok("fit x.npy --rank 3 --out o --force");
    assert!(!sandbox.path("o/set_aside.csv").exists());
}

#[test]
fn deviations_follow_the_data_through_preparation_and_into_predictions_and_specs() {
    let (sandbox, Planted { mut array, truth, .. }) = planted(NoiseKind::White, 0.0);
    let mut sigma = ArrayD::ones(array.shape());
    array.slice_mut(s![..;3, 5, ..]).fill(1e3);
    sigma.slice_mut(s![..;3, 5, ..]).fill(1e9);
    sandbox.write("x.npy", npy(array.view()));
    sandbox.write("s.npy", npy(sigma.view()));
    sandbox
        .ok("fit x.npy --sigma s.npy --rank 3 --keep 2=#3.. --normalise 3 --split-half 1 --out o");
    assert_eq!(sandbox.json("o/fit.json")["noise"]["model"], "sigma");
    let model = read_model(&sandbox.path("o/model.npz")).unwrap();
    assert!(
        (model.to_array() - truth.to_array().slice(s![.., 2.., ..])).iter().all(|x| x.abs() < 1e-4)
    );

    sandbox.run("predict o x.npy --mode 1 --out p").exits(2).says("--sigma");
    sandbox.ok("predict o x.npy --sigma s.npy --mode 1 --out p");
    let scores = nncandelinc_readers::read_arrays("scores", &sandbox.read("p/scores.npz")).unwrap();
    assert!(
        (&scores["scores"] - &model.factors()[0] * model.weights()).iter().all(|x| x.abs() < 1e-3)
    );

    let spec = "[tensor]\nsource = 'file'\npath = 'x.npy'\nmodes = [3, 1, 2]\nsigma = { path = 's.npy' }\n[fit]\nrank = 3";
    sandbox.write("a.toml", spec);
    sandbox.ok("a.toml");
    assert!(number(&sandbox.rows("results/a")[0], "relative_error") > 0.99);

    sigma[[7, 4, 2]] = -1.0;
    sandbox.write("s.npy", npy(sigma.view()));
    sandbox
        .run("fit x.npy --sigma s.npy --rank 3 --keep 2=#3.. --out q")
        .exits(2)
        .says("(8, 5, 3) is -1");
    sandbox.write("s.npy", npy(sigma.slice(s![1.., .., ..]).into_dyn()));
    sandbox
        .run("fit x.npy --sigma s.npy --rank 3 --out q")
        .exits(2)
        .says("s.npy")
        .says("20 × 18 × 16");
}

#[test]
fn what_cannot_work_is_refused_before_anything_is_written() {
    let (sandbox, _) = planted(NoiseKind::White, 0.5);
    for (flags, reason) in [
        ("--noise counts", "--noise learned"),
        ("--noise learned --memory 1K", "whole tensor in memory"),
        ("--noise learned --algorithm posterior", "assumes white noise"),
        ("--noise learned --sigma x.npy", "not both"),
        ("--gaps guarded --algorithm ntd-ncpd", "leave the gaps free"),
    ] {
        sandbox.run(&format!("fit x.npy --rank 2 {flags} --out o")).exits(2).says(reason);
        assert!(!sandbox.path("o").exists());
    }
}

#[test]
fn a_tower_in_the_gaps_is_held_back_or_warned_of_even_in_blocks() {
    let sandbox = Sandbox::with_fixtures("faults");
    let x = nncandelinc_readers::read(&sandbox.path("missed-visits.npz"), &Default::default())
        .unwrap()
        .values;
    sandbox.write("x.npy", npy(x.view()));
    let towers = |flags: &str, said: &str| {
        sandbox.ok(&format!("fit x.npy --rank 3 {flags} --out o --force")).says(said);
        let largest = |x: &ArrayD<f64>| x.fold(0.0, |largest: f64, x| largest.max(x.abs()));
        largest(&read_model(&sandbox.path("o/model.npz")).unwrap().to_array()) > 2.0 * largest(&x)
    };
    assert!(towers("--gaps free", "--gaps guarded"));
    assert!(!towers("", "Held the model back") && !towers("--memory 1K", "In the gaps"));
}

#[test]
fn a_spec_sweeps_the_noise_models_over_the_kinds_that_they_can_read() {
    let spec = "trials = 2\n[tensor]\nsource = 'random'\nshape = [9, 8, 7]\nrank = 2\nnoise = 0.5\n\
                noise_kind = ['spikes', 'counts']\n[fit]\nnoise_model = ['white', 'counts']";
    let sandbox = Sandbox::with_spec(spec);
    sandbox.ok("a.toml");
    let groups = sandbox
        .rows("results/a")
        .into_iter()
        .map(|row| [&row["noise_kind"], &row["noise_model"]].map(String::clone));
    assert_eq!(
        groups.take(3).collect::<Vec<_>>(),
        [["spikes", "white"], ["counts", "white"], ["counts", "counts"]]
    );
    sandbox.edit("a.toml", "['white', 'counts']", "'counts'");
    sandbox.run("a.toml --force").exits(2).says("cannot be negative").says("noise_model = ");
}
