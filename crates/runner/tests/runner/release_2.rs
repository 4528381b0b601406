//! What worked with the second release must go on working. That program wrote the results in
//! fixtures/release-2, from which only the PNG files were removed. Never regenerate them.

use std::fs::File;

use nncandelinc_readers::read_arrays;
use polars::prelude::{ParquetReader, SerReader};
use serde_json::Value;

use crate::support::{Row, Sandbox, number};

/// The flags that prepared the data for the stored fit and ranks.
const PREPARED: &str = "data.csv --keep emission=340.. --exclude sample=h --missing-value=-999 \
                        --scatter --scatter-modes emission,excitation --scatter-widths 10,5,10,5";

const FIT: &str = "--rank 2 --multirank free,2,free --split-half sample --intervals --level 0.8";

fn released() -> Sandbox {
    Sandbox::with_fixtures("release-2")
}

/// Every key of `old` is in `new`, at any depth. Of a list, the first items are compared.
#[track_caller]
fn assert_keys_kept(old: &Value, new: &Value, place: &str) {
    for (key, value) in old.as_object().into_iter().flatten() {
        assert!(new.get(key).is_some(), "{place} has lost `{key}`");
        assert_keys_kept(value, &new[key], &format!("{place}/{key}"));
    }
    if let (Some(old), Some(new)) = (old.get(0), new.get(0)) {
        assert_keys_kept(old, new, place);
    }
}

/// The folder `new` has every file of `old`, with every key, array and column.
fn assert_layout_kept(sandbox: &Sandbox, old: &str, new: &str) {
    for name in sandbox.files(old).keys().map(|name| name.to_str().unwrap()) {
        let [old, new] = [old, new].map(|dir| format!("{dir}/{name}"));
        assert!(sandbox.path(&new).is_file(), "there is no {new}");
        let parts = |path: &str| -> Vec<String> {
            match name.rsplit('.').next() {
                Some("csv") => {
                    sandbox.text(path).lines().next().unwrap().split(',').map(Into::into).collect()
                }
                Some("npz") => {
                    read_arrays(path, &sandbox.read(path)).unwrap().into_keys().collect()
                }
                Some("parquet") => {
                    let mut table = ParquetReader::new(File::open(sandbox.path(path)).unwrap());
                    let schema = table.schema().unwrap();
                    schema.iter_values().map(|c| format!("{}: {:?}", c.name, c.dtype)).collect()
                }
                _ => Vec::new(),
            }
        };
        let kept = parts(&new);
        parts(&old).iter().for_each(|part| assert!(kept.contains(part), "{new} has lost {part}"));
        if name.ends_with(".json") {
            assert_keys_kept(&sandbox.json(&old), &sandbox.json(&new), &new);
        }
    }
}

#[test]
fn every_flag_is_still_there() {
    let sandbox = released();
    for line in sandbox.text("flags.txt").lines() {
        let (command, flags) = line.split_once(' ').unwrap_or((line, ""));
        let help = sandbox.ok(&format!("{command} --help")).stdout;
        let words: Vec<_> = help.split_whitespace().collect();
        assert!(flags.split_whitespace().all(|flag| words.contains(&flag)), "{line}\n{help}");
    }
    sandbox.ok("fit counts.tns --index-base 0 --rank 1 --normalize 1 --signed 2 --out a");
    sandbox.ok("fit slices --files *.csv --rank 1 --algorithm posterior --memory 400M --out b");
}

#[test]
fn every_key_of_a_spec_is_still_read() {
    let sandbox = released();
    sandbox.ok("families.toml folder.toml").never_says("not drawn");
    assert_eq!(sandbox.rows("results/families").len(), 3);
    if cfg!(unix) {
        sandbox.ok("outside.toml --allow-commands").says("too hard");
    }
}

#[test]
fn a_run_still_writes_every_table_column_and_key() {
    let sandbox = released();
    sandbox.ok("study.toml --simd portable");
    assert_layout_kept(&sandbox, "finished/study", "results/study");
    let [old, new] = ["finished", "results"].map(|d| sandbox.json(&format!("{d}/study/run.json")));
    assert_eq!((&old["axes"], &old["shape"]), (&new["axes"], &new["shape"]));
    assert_eq!(old["preparation"]["kept"], new["preparation"]["kept"]);
    let columns = "control_error,control_congruence";
    assert_eq!(sandbox.shown(&format!("results/study --columns {columns}")).len(), 3);
}

#[test]
fn a_stored_run_opens_redraws_and_replays_with_its_tables_untouched() {
    let sandbox = released();
    let tables = || {
        ["trials", "factors", "models", "history", "tensor"]
            .map(|table| sandbox.read(format!("finished/study/{table}.parquet")))
    };
    let before = tables();
    assert_eq!(sandbox.rows("finished/study")[0]["relative_error"], "0.00570135925282954");
    sandbox.ok("report finished");
    sandbox.ok("show finished/study").says("The solvers find structure.").says("2 reproduced");
    sandbox.ok("replay finished/study --trial 1 --where algorithm=ncpd-nmf");
    assert!(tables() == before);
}

#[test]
fn stored_shards_merge() {
    let sandbox = released();
    sandbox.ok("merge sharded/study --expect-shards");
    assert_eq!(sandbox.numbers("sharded/study"), sandbox.numbers("finished/study"));
    assert_layout_kept(&sandbox, "finished/study", "sharded/study");
}

#[test]
fn a_stored_fit_predicts_what_it_did() {
    let sandbox = released();
    sandbox.ok("predict fit new.csv --mode sample --out again");
    assert_layout_kept(&sandbox, "prediction", "again");
    let [old, new] = ["prediction", "again"].map(|dir| -> Vec<Row> {
        let table = csv::Reader::from_path(sandbox.path(dir).join("scores.csv"));
        table.unwrap().deserialize().map(Result::unwrap).collect()
    });
    assert_eq!(old.len(), new.len());
    for (old, new) in old.iter().zip(&new) {
        for column in old.keys().filter(|&column| column != "sample") {
            assert!((number(new, column) / number(old, column) - 1.0).abs() < 1e-6, "{column}");
        }
    }
}

#[test]
fn a_stored_fit_is_a_start_and_gives_a_fixed_factor() {
    let sandbox = released();
    let error = |dir: &str| sandbox.json(&format!("{dir}/fit.json"))["relative_error"].as_f64();
    for (dir, flags) in [("warm", "--init fit"), ("fixed", "--fixed emission=fit/F2.csv")] {
        sandbox.ok(&format!("fit {PREPARED} --rank 2 {flags} --out {dir}"));
        assert!(error(dir).unwrap() < 1.01 * error("fit").unwrap());
    }
}

#[test]
fn fit_and_ranks_still_write_every_file_and_key() {
    let sandbox = released();
    sandbox.ok(&format!("fit {PREPARED} {FIT} --normalise excitation --out new-fit"));
    assert_layout_kept(&sandbox, "fit", "new-fit");
    sandbox.ok(&format!("ranks {PREPARED} --max-rank 3 --out new-ranks"));
    assert_layout_kept(&sandbox, "ranks", "new-ranks");
    assert_eq!(sandbox.json("new-ranks/ranks.json")["rank"], 2);
}

#[test]
fn force_replaces_all_that_the_release_wrote() {
    let sandbox = released();
    sandbox.ok("predict fit data.csv --mode sample --out prediction --force");
    sandbox.ok(&format!("ranks {PREPARED} --max-rank 2 --out ranks --force"));
    sandbox.ok(&format!("fit {PREPARED} --rank 1 --out fit --force"));
    assert!(!sandbox.path("fit/intervals.npz").exists());
    sandbox.edit("study.toml", "seed = 5", "seed = 6");
    sandbox.ok("study.toml --out finished --force").says("replaced");
}
