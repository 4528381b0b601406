//! `fit` and `ranks`.

use std::io::Cursor;
use std::path::Path;

use ndarray::{Array2, Array3, ArrayD, Axis, Ix2, s};
use nncandelinc::Algorithm;
use nncandelinc_synth::Random;
use serde_json::{Value, json};

use crate::support::Sandbox;

/// A tensor of rank 2, with one solution.
pub fn planted() -> Array3<f64> {
    Array3::from_shape_fn((4, 5, 6), |(i, j, k)| (i * j * k + (3 - i) * (4 - j) * (5 - k)) as f64)
}

fn changed(change: impl FnOnce(&mut Array3<f64>)) -> ArrayD<f64> {
    let mut x = planted();
    change(&mut x);
    x.into_dyn()
}

pub fn npy(x: &ArrayD<f64>) -> Vec<u8> {
    nncandelinc_analysis::npy(x.view())
}

pub fn with_tensor(x: &ArrayD<f64>) -> Sandbox {
    let sandbox = Sandbox::empty();
    sandbox.write("x.npy", npy(x));
    sandbox
}

pub fn array(npz: &[u8], name: &str) -> ArrayD<f64> {
    nncandelinc_readers::read_arrays("model.npz", npz).unwrap().remove(name).unwrap()
}

fn matrix(npz: &[u8], name: &str) -> Array2<f64> {
    array(npz, name).into_dimensionality::<Ix2>().unwrap()
}

/// The relative error of a model.npz, entry by entry from its documented formula.
fn error(npz: &[u8], x: &ArrayD<f64>) -> f64 {
    let factor = |mode| matrix(npz, &format!("F{mode}")).dot(&matrix(npz, &format!("B{mode}")));
    let (weights, factors): (_, Vec<_>) =
        (array(npz, "weights"), (1..=x.ndim()).map(factor).collect());
    let (mut residual, mut total) = (0.0, 0.0);
    for (index, x) in x.indexed_iter().filter(|(_, x)| !x.is_nan()) {
        let term = |r| {
            weights[r] * factors.iter().enumerate().map(|(n, a)| a[[index[n], r]]).product::<f64>()
        };
        residual += (x - (0..weights.len()).map(term).sum::<f64>()).powi(2);
        total += x * x;
    }
    (residual / total).sqrt()
}

fn text(sandbox: &Sandbox, name: &str) -> String {
    String::from_utf8(sandbox.read(name)).unwrap()
}

#[test]
fn awkward_tensors_get_a_right_model_from_every_algorithm() {
    let mut spikes = Array3::zeros((4, 5, 6));
    (spikes[[0, 1, 2]], spikes[[3, 4, 5]]) = (2.0, 1.0);
    let decades = |x: &mut Array3<f64>| {
        x.indexed_iter_mut().for_each(|((.., k), x)| *x *= 1e4_f64.powi(k as i32))
    };
    // The last number is the error of the planted model, or all but zero.
    let cases = [
        ("mostly zeros", spikes.into_dyn(), 2, 1e-3),
        ("a zero slice", changed(|x| x.slice_mut(s![.., 2, ..]).fill(0.0)), 2, 1e-3),
        ("20 decades", changed(decades), 2, 1e-3),
        ("a negative entry", changed(|x| x[[0, 4, 0]] = -2.0), 2, 0.011),
        ("a missing entry", changed(|x| x[[1, 2, 3]] = f64::NAN), 2, 1e-3),
        ("a rank above the truth and two sizes", planted().into_dyn(), 6, 1e-3),
        ("a mode of size 1", planted().select(Axis(0), &[1]).into_dyn(), 2, 1e-3),
        ("four modes", planted().insert_axis(Axis(2)).into_dyn(), 2, 1e-3),
    ];
    for (case, x, rank, bound) in cases {
        let sandbox = with_tensor(&x);
        for algorithm in Algorithm::ALL {
            let ended = sandbox
                .ok(&format!("fit x.npy --rank {rank} --algorithm {algorithm} --out o --force"));
            let (model, told) =
                (sandbox.read("o/model.npz"), &sandbox.json("o/fit.json")["relative_error"]);
            let error = error(&model, &x);
            // Multiplicative updates are still on their way after 5000 iterations.
            let bound = if algorithm.has_protocol() { 0.02 } else { bound };
            if (case, algorithm) == ("mostly zeros", &Algorithm::NtdNcpd) && error >= bound {
                // Multiplicative Tucker loses the smaller spike, in TensorLy too.
                ended.says("can stall").says("are duplicates");
            } else {
                assert!(error < bound, "{case}, {algorithm}: {error}");
            }
            assert!((error - told.as_f64().unwrap()).abs() < 1e-12, "{case}, {algorithm}: {told}");
            let entries = ["F1", "B1", "F2", "B2", "F3", "B3"].map(|name| array(&model, name));
            assert!(!algorithm.is_nonnegative() || entries.iter().flatten().all(|&x| x >= 0.0));
            assert!(!text(&sandbox, "o/report.html").contains("NaN"), "{case}, {algorithm}");
        }
    }
}

#[test]
fn hopeless_files_are_refused_with_the_cause_and_leave_nothing() {
    let whole = npy(&planted().into_dyn());
    let claim = whole.iter().position(|&byte| byte == b'(').unwrap() + 1;
    let cases = [
        ("x.npy", npy(&changed(|x| x.fill(0.0))), "every entry is zero"),
        ("x.npy", npy(&changed(|x| x[[1, 2, 3]] = f64::INFINITY)), "(2, 3, 4) is infinite"),
        ("x.npy", npy(&planted().index_axis_move(Axis(0), 1).into_dyn()), "at least 3 modes"),
        ("x.npy", whole[..whole.len() - 1].into(), "cut short"),
        ("x.npy", [&whole[..claim], b"9", &whole[claim + 1..]].concat(), "claims 9 × 5 × 6"),
        ("x.tns", "1 1 1 2\n2 2 2 3\n1 1 1 4\n".into(), "line 1 has the same coordinates"),
    ];
    for (name, content, cause) in cases {
        let sandbox = Sandbox::empty();
        sandbox.write(name, content);
        let fits = Algorithm::ALL.iter().map(|name| format!("fit --rank 2 --algorithm {name}"));
        for command in fits.chain(["ranks".into()]) {
            sandbox.run(&format!("{command} {name} --out o")).exits(2).says(name).says(cause);
            assert!(!sandbox.path("o").exists());
        }
    }
}

#[test]
fn only_the_real_model_takes_negative_data() {
    let x = -planted().into_dyn();
    let sandbox = with_tensor(&x);
    for flag in ["--algorithm joint", "--algorithm ntd-ncpd", "--algorithm ncpd-nmf"] {
        sandbox.run(&format!("fit x.npy --rank 2 {flag} --out o")).exits(2).says("--real");
    }
    for flag in ["--real", "--algorithm cpd-svd"] {
        sandbox.ok(&format!("fit x.npy --rank 2 {flag} --out o --force"));
        assert!(error(&sandbox.read("o/model.npz"), &x) < 1e-6);
    }
}

#[test]
fn bad_flags_name_the_fix() {
    let sandbox = with_tensor(&planted().into_dyn());
    sandbox.write("f.csv", "1,0\n0,1\n1,1\n2,1\n");
    for (flags, fix) in [
        ("--rank 0", "1 to 500"),
        ("--rank 2 --multirank 2,2", "3 modes"),
        ("--rank 2 --multirank 2,x,2", "`free`"),
        ("--rank 2 --multirank fixed,2,2", "--fixed 1=FILE"),
        ("--rank 2 --multirank 3,2,2 --fixed 1=f.csv", "write `fixed`"),
        ("--rank 2 --fixed 2=f.csv", "each of the 5 slices"),
        ("--rank 2 --fixed 4=f.csv", "from 1 to 3"),
        ("--rank 2 --protocol hals", "--algorithm ntd-ncpd"),
        ("--rank 2 --starts 0", "starts"),
    ] {
        sandbox.run(&format!("fit x.npy {flags} --out o")).exits(2).says(fix);
    }
    sandbox.run("fit x.npy --rank 2 --out f.csv").exits(2).says("not a folder");
}

#[test]
fn a_fixed_mode_is_held_and_a_free_one_has_no_b() {
    let sandbox = Sandbox::empty();
    sandbox.write_data("data.csv");
    sandbox.write("f.csv", "day,early,late\n3,1,3\n1,3,1\n2,2,2\n");
    sandbox.ok("fit data.csv --rank 2 --multirank fixed,free,2 --fixed 1=f.csv --out o");
    let model = sandbox.read("o/model.npz");
    assert_eq!(matrix(&model, "F1"), ndarray::array![[3.0, 1.0], [2.0, 2.0], [1.0, 3.0]]);
    assert!((matrix(&model, "B2") - Array2::<f64>::eye(2)).iter().all(|x| x.abs() < 1e-12));
    assert!(sandbox.json("o/fit.json")["relative_error"].as_f64().unwrap() < 1e-8);

    // The tables hold the model to the last digit, and read back.
    sandbox.ok("fit data.csv --rank 2 --fixed 2=o/F2.csv --fixed 3=o/F3.csv --out again");
    for name in ["F2", "F3"] {
        assert_eq!(matrix(&sandbox.read("again/model.npz"), name), matrix(&model, name));
    }
}

#[test]
fn worries_are_put_in_words_and_a_sound_fit_has_none() {
    let sandbox = with_tensor(&planted().into_dyn());
    let fit = |flags: &str| sandbox.ok(&format!("fit x.npy {flags} --out o --force"));
    fit("--rank 2")
        .says("4 × 5 × 6, no missing entries, no negative entries")
        .never_says("warning");
    fit("--rank 2 --multirank 2,2,4 --real").says("unused in mode 3");
    fit("--rank 4").says("Kruskal's condition fails").says("starts disagree");
    fit("--rank 2 --algorithm ncpd-nmf --protocol hals --iterations 2").says("did not converge");
    assert!(text(&sandbox, "o/report.html").contains("did not converge"));
    assert!(
        sandbox.json("o/fit.json")["warnings"][0].as_str().unwrap().contains("did not converge")
    );
}

#[test]
fn earlier_work_is_replaced_only_by_force_and_then_wholly() {
    let sandbox = with_tensor(&planted().insert_axis(Axis(0)).into_dyn());
    sandbox.write("three.npy", npy(&planted().into_dyn()));
    sandbox.write("o/notes.txt", "mine");
    for command in ["fit --rank 2", "ranks"] {
        sandbox.ok(&format!("{command} x.npy --out o"));
        let before = sandbox.files("o");
        sandbox.run(&format!("{command} three.npy --out o")).exits(2).says("--force");
        assert!(sandbox.files("o") == before);
        sandbox.ok(&format!("{command} three.npy --out o --force"));
    }
    assert!(sandbox.path("o/F3.csv").exists() && !sandbox.path("o/F4.csv").exists());
    assert_eq!(text(&sandbox, "o/notes.txt"), "mine");
}

#[test]
fn the_model_does_not_depend_on_the_threads() {
    let x = Random::new(&[12, 13, 14], &[2, 3, 3], 3).noise(0.05).draw(1).unwrap().array;
    let sandbox = with_tensor(&x);
    let [one, two] = [1, 2].map(|threads| {
        sandbox.ok(&format!(
            "fit x.npy --rank 3 --multirank 2,3,3 --threads {threads} --out {threads}"
        ));
        sandbox.read(format!("{threads}/model.npz"))
    });
    assert!(one == two);
}

#[test]
fn labels_stay_text() {
    let sandbox = Sandbox::empty();
    sandbox.write_data("data.csv");
    let table =
        text(&sandbox, "data.csv").replace("s1", "=1+1").replace("s2", "<script>x</script>");
    sandbox.write("<b>.csv", table.replace("site", "@<i>site"));
    sandbox.ok("fit '<b>.csv' --rank 2 --out o");
    sandbox.ok("ranks '<b>.csv' --out o");
    for name in ["o/report.html", "o/ranks.html", "o/multirank.svg"] {
        let page = text(&sandbox, name);
        assert!(page.contains("&lt;i&gt;site") && page.contains("&lt;b&gt;"), "{name}");
        assert!(["<script", "<b>", "<i>"].iter().all(|tag| !page.contains(tag)), "{name}");
    }
    let table = text(&sandbox, "o/A2.csv");
    assert!(table.starts_with("'@<i>site,") && table.contains("\n'=1+1,"), "{table}");
    assert!(text(&sandbox, "o/residuals.csv").contains("2,'=1+1,"));
}

#[test]
fn ranks_ends_with_a_command_that_fits_the_planted_model() {
    let x = Random::new(&[15, 16, 17], &[3, 4, 4], 4).noise(0.001).draw(2).unwrap().array;
    let sandbox = Sandbox::empty();
    sandbox.write("-it's $x.npy", npy(&x));
    let said = sandbox.ok("ranks --out 'a b' -- \"-it's \\$x.npy\"").stdout;
    let ranks = sandbox.json("a b/ranks.json");
    assert_eq!((&ranks["rank"], &ranks["multirank"]), (&json!(4), &json!([3, 4, 4])));
    sandbox.ok(said.lines().last().unwrap().strip_prefix("nncandelinc ").unwrap());
    assert!(error(&sandbox.read("a b/fit/model.npz"), &x) < 0.001);
}

#[test]
fn ranks_says_that_noise_has_none() {
    let uniform =
        |k: usize| nncandelinc::derive_seed(0, "noise", k as u64) as f64 / u64::MAX as f64;
    let x = Array3::from_shape_fn((9, 9, 9), |(i, j, k)| uniform(81 * i + 9 * j + k) - 0.5);
    let sandbox = with_tensor(&x.into_dyn());
    sandbox.ok("ranks x.npy --out o").says("look like noise").never_says("nncandelinc fit");
    let ranks = sandbox.json("o/ranks.json");
    assert_eq!((&ranks["rank"], &ranks["multirank"]), (&Value::Null, &Value::Null));
}

/// Whether `new` has every field of `old`, with a value of the same kind.
fn keeps(old: &Value, new: &Value) -> bool {
    match (old, new) {
        (Value::Object(old), _) => {
            old.iter().all(|(key, old)| new.get(key).is_some_and(|new| keeps(old, new)))
        }
        (Value::Array(old), Value::Array(new)) => {
            old.iter().zip(new).all(|(old, new)| keeps(old, new))
        }
        _ => std::mem::discriminant(old) == std::mem::discriminant(new),
    }
}

#[test]
fn the_first_format_of_a_model_still_opens_and_a_newer_one_is_refused() {
    let stored = |name| {
        std::fs::read(
            Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/v1/fit").join(name),
        )
        .unwrap()
    };
    let (sandbox, model) = (Sandbox::empty(), stored("model.npz"));
    sandbox.write_data("data.csv");
    sandbox.write("model.npz", &model);
    sandbox.ok("fit data.csv --rank 2 --fixed 2=model.npz:F2 --out o");
    assert_eq!(matrix(&sandbox.read("o/model.npz"), "F2"), matrix(&model, "F2"));
    assert!(sandbox.json("o/fit.json")["relative_error"].as_f64().unwrap() < 1e-8);
    sandbox.ok("ranks data.csv --out o");
    for name in ["fit.json", "ranks.json"] {
        let old = serde_json::from_slice(&stored(name)).unwrap();
        assert!(keeps(&old, &sandbox.json(&format!("o/{name}"))), "{name} has lost a field");
    }

    let mut newer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for name in ["format_version", "weights", "F1", "B1", "F2"] {
        let version = || ndarray::arr0(2.0).into_dyn();
        let values = if name == "format_version" { version() } else { array(&model, name) };
        newer.start_file(format!("{name}.npy"), zip::write::SimpleFileOptions::default()).unwrap();
        std::io::Write::write_all(&mut newer, &npy(&values)).unwrap();
    }
    sandbox.write("model.npz", newer.finish().unwrap().into_inner());
    sandbox.run("fit data.csv --rank 2 --fixed 2=model.npz:F2 --out p").exits(2).says("newer");
}

#[test]
fn a_multirank_may_be_written_as_in_a_spec() {
    let sandbox = with_tensor(&planted().into_dyn());
    sandbox.ok("fit x.npy --rank 2 --multirank 2,free,2 --out a");
    sandbox.ok("fit x.npy --rank 2 --multirank [2,free,2] --out b");
    assert!(sandbox.read("a/model.npz") == sandbox.read("b/model.npz"));
}
