//! From an instrument's folder to a model: layouts, corrections, false zeros and outputs.

use std::fmt::Write;

use ndarray::ArrayD;
use nncandelinc_readers::{Options, read};

use crate::support::Sandbox;

fn tensor(sandbox: &Sandbox, name: &str) -> ArrayD<f64> {
    read(&sandbox.path(name), &Options::default()).unwrap().values
}

/// A plain table of the values at each emission and excitation.
fn eem(value: impl Fn(f64, f64) -> f64) -> String {
    let excitations = || (0..14).map(|j| 240.0 + 10.0 * f64::from(j));
    let mut text: String = excitations().map(|x| format!(",{x}")).collect();
    for emission in (0..61).map(|i| 260.0 + 5.0 * f64::from(i)) {
        write!(text, "\n{emission}").unwrap();
        excitations().for_each(|x| write!(text, ",{}", value(emission, x)).unwrap());
    }
    text
}

fn signal(sample: usize, emission: f64, excitation: f64) -> f64 {
    let peak = |em: f64, ex: f64| {
        (-((emission - em) / 50.0).powi(2) - ((excitation - ex) / 35.0).powi(2)).exp()
    };
    (1 + sample) as f64 * peak(350.0, 275.0) + (1 + sample * sample % 5) as f64 * peak(450.0, 330.0)
}

/// Samples in `raw/`, whose blanks are flat at 2 + n, whose absorbance falls evenly, and which are diluted 1 + n times.
fn raw() -> Sandbox {
    let (sandbox, absorbance) = (Sandbox::empty(), |x: f64| (600.0 - x) / 1000.0);
    for n in 0..4 {
        let (water, dilution) = (2.0 + n as f64, 1.0 + n as f64);
        let filter = |em, ex| 10_f64.powf((absorbance(em) + absorbance(ex)) / 4.0);
        sandbox.write(
            format!("raw/w{n}.csv"),
            eem(|em, ex| water + signal(n, em, ex) * 57.0 * water / dilution / filter(em, ex)),
        );
        sandbox.write(format!("raw/w{n}_blank.csv"), eem(|_, _| water));
        let spectrum = (0..40).rev().map(|i| 210.0 + 10.0 * f64::from(i));
        sandbox.write(
            format!("raw/abs/w{n}.csv"),
            spectrum.map(|x| format!("{x},{}\n", absorbance(x))).collect::<String>(),
        );
    }
    sandbox.write("raw/dilution.csv", "sample,factor\nw3,4\nw0,1\nw1,2\nw2,3\n");
    sandbox
}

const CORRECTIONS: &str = "--blank *_blank.csv --absorbance abs/*.csv --path-length 2 --raman --dilution raw/dilution.csv";

#[test]
fn the_corrections_undo_all_four_effects_and_the_folder_gets_their_command() {
    let sandbox = raw();
    sandbox.run("ranks raw").exits(2).says("\nnncandelinc ranks raw --blank '*_blank.csv' --absorbance 'abs/*.csv' --raman --dilution raw/dilution.csv");
    sandbox.ok(&format!("prepare raw {CORRECTIONS} --out x.npz"));
    let found = tensor(&sandbox, "x.npz");
    assert_eq!(found.shape(), [4, 61, 14]);
    for (at, x) in found.indexed_iter() {
        assert!(
            (x - signal(at[0], 260.0 + 5.0 * at[1] as f64, 240.0 + 10.0 * at[2] as f64)).abs()
                < 1e-9
        );
    }
    sandbox.run(&format!("prepare raw {CORRECTIONS} --out x.npz")).exits(2).says("exists already");
    sandbox.ok(&format!("prepare raw {CORRECTIONS} --out x.npz --force"));
    sandbox.write("mine.npz", "mine");
    sandbox.run("prepare x.npz --out mine.npz --force").exits(2).says("never replaced");
    let keys = "blank = '*_blank.csv'\nabsorbance = 'abs/*.csv'\npath_length = 2\nraman = true\ndilution = 'raw/dilution.csv'";
    sandbox.write(
        "a.toml",
        format!("[tensor]\nsource = 'file'\npath = 'raw'\n{keys}\n[fit]\nrank = 2"),
    );
    sandbox.ok("a.toml").says("Corrected 4 samples");
}

#[test]
fn the_model_records_them_and_predict_asks_for_them() {
    let sandbox = raw();
    sandbox.ok(&format!("fit raw {CORRECTIONS} --rank 2 --out fit")).never_says("warning");
    let text = sandbox.text("fit/openfluor.txt");
    assert!(
        text.contains("\nunit\tRU\n")
            && text.contains("\nnSample\t4\n")
            && text.lines().count() == 23 + 14 + 61
    );
    sandbox.ok(&format!("prepare raw {CORRECTIONS} --out x.npz"));
    sandbox.run("predict fit x.npz --mode 1 --out p").exits(2).says("--blank");
    sandbox.ok("predict fit x.npz --mode 1 --corrected --out p");
    sandbox.ok("predict fit raw --blank *_blank.csv --absorbance abs/*.csv --dilution raw/dilution.csv --mode 1 --out q");
    let [p, q] = ["p", "q"].map(|dir| sandbox.text(format!("{dir}/scores.csv")));
    let score = |text: &str| {
        text.lines().nth(2).unwrap().split(',').nth(1).unwrap().parse::<f64>().unwrap()
    };
    assert!((score(&p) / score(&q) - 1.0).abs() < 1e-9);
}

#[test]
fn a_fault_in_a_partner_names_its_file() {
    let faulty = |change: &dyn Fn(&Sandbox), words: &str| {
        let sandbox = raw();
        change(&sandbox);
        sandbox.run(&format!("prepare raw {CORRECTIONS} --out x.npz")).exits(2).says(words);
    };
    faulty(
        &|s| std::fs::remove_file(s.path("raw/w2_blank.csv")).unwrap(),
        "w2.csv: the sample `w2` has no blank",
    );
    faulty(
        &|s| s.write("raw/abs/w1.csv", "300,0\n310,0\n320,0\n330,0\n"),
        "w1.csv: this absorbance covers 300 to 330",
    );
    faulty(
        &|s| s.write("raw/abs/w1.csv", "200,2\n310,2\n420,2\n630,2\n"),
        "w1.csv: the absorbances of `w1`",
    );
    faulty(
        &|s| s.write("raw/abs/w1.csv", "200,0\n260,OVER\n310,0\n420,0\n630,0\n"),
        "w1.csv: line 2 has no number",
    );
    faulty(&|s| s.edit("raw/dilution.csv", "w1,2\n", ""), "dilution.csv: it has no row for `w1`");
}

#[test]
fn zeroed_bands_are_gaps_and_other_zeros_are_data() {
    let sandbox = Sandbox::empty();
    let is_zeroed = |em: f64, ex: f64| em < ex + 25.0 || (em - 2.0 * ex).abs() < 18.0;
    for n in 0..5 {
        let is_zero = |em, ex| is_zeroed(em, ex) || (em, ex) == (450.0, 330.0) && n == 0;
        sandbox.write(
            format!("eems/s{n}.csv"),
            eem(|em, ex| if is_zero(em, ex) { 0.0 } else { 0.3 + signal(n, em, ex) }),
        );
    }
    sandbox.write("eems/blank.csv", eem(|_, _| 0.001));
    sandbox
        .ok("ranks eems")
        .says("zeros that fill whole bands")
        .says("\nnncandelinc ranks eems --blank blank.csv --raman --scatter");
    sandbox
        .ok("prepare eems --scatter --out x.npz")
        .says("Left out slice 1 (blank)")
        .says("--blank blank.csv");
    let found = tensor(&sandbox, "x.npz");
    assert_eq!((found.shape()[0], found.iter().filter(|&&x| x == 0.0).count()), (5, 1));
}

#[test]
fn more_layouts_are_read() {
    let sandbox = Sandbox::with_fixtures("layouts");
    sandbox.ok("prepare jasco --out jasco.npz");
    let jasco = tensor(&sandbox, "jasco.npz");
    assert_eq!((jasco.shape(), jasco[[0, 1, 2]]), (&[2, 7, 5][..], 23.474));
    for (folder, samples, missing) in [
        ("edinburgh", 2, 0),
        ("cary-multicell", 4, 0),
        ("cary-multicell/run1.csv", 2, 0),
        ("hitachi-japanese", 2, 6),
    ] {
        sandbox
            .ok(&format!("prepare {folder} --out x.npz --force"))
            .says("emission as the second mode");
        let found = tensor(&sandbox, "x.npz");
        assert_eq!(
            (found.shape(), found.iter().filter(|x| x.is_nan()).count()),
            (&[samples, 7, 5][..], missing)
        );
        assert!((found[[0, 2, 1]] - jasco[[0, 2, 1]]).abs() < 1e-3);
    }
    sandbox
        .run("ranks three-kinds")
        .exits(2)
        .says("--blank '*_blank.dat' --absorbance '*_Abs.dat'");
    (0..2).for_each(|n| {
        sandbox.write(
            format!("duetta/{n}.dat"),
            "Sample\t300\t290\t280\nnm\n400\t1\t2\t3\n410\t2\t3\t5\n420\t2\t3\t6\n",
        )
    });
    sandbox.ok("prepare duetta --out x.npz --force").says("a Horiba").never_says("Aqualog");
}

#[test]
fn an_axis_that_looks_like_wavelengths_changes_nothing() {
    let sandbox = Sandbox::with_fixtures("layouts");
    for unit in ["seconds", "minutes"] {
        sandbox.ok(&format!("fit chromatogram-{unit}.npz --rank 2 --out {unit}"));
        assert!(!sandbox.path(format!("{unit}/openfluor.txt")).exists());
    }
    assert_eq!(sandbox.read("seconds/model.npz"), sandbox.read("minutes/model.npz"));
}

#[test]
fn predict_keeps_the_units_of_the_model() {
    let (sandbox, files) =
        (raw(), "--blank *_blank.csv --absorbance abs/*.csv --dilution raw/dilution.csv");
    sandbox.ok(&format!("fit raw {files} --raman 10 --rank 2 --out fit"));
    sandbox.ok(&format!("predict fit raw {files} --mode 1 --out p"));
    sandbox.ok(&format!("predict fit raw {files} --raman --mode 1 --out q"));
    assert_eq!(sandbox.text("p/scores.csv"), sandbox.text("q/scores.csv"));
}

#[test]
fn blanks_are_told_from_samples_by_their_names() {
    let sandbox = Sandbox::empty();
    for (n, name) in ["ctrl_1", "ctrl_2", "nano_Ag_3", "nano_Ag_4", "MQblank"].iter().enumerate() {
        sandbox.write(format!("eems/{name}.csv"), eem(|em, ex| signal(n, em, ex)));
    }
    sandbox.ok("prepare eems --scatter --out x.npz").says("--blank MQblank.csv");
    assert_eq!(tensor(&sandbox, "x.npz").shape()[0], 4);
    sandbox.ok("prepare eems --out y.npz").says("--blank MQblank.csv");
    assert_eq!(tensor(&sandbox, "y.npz").shape()[0], 5);
}
