//! What worked with the first release must go on working. That program wrote fixtures/release.

use crate::support::{Sandbox, number};

fn released() -> Sandbox {
    Sandbox::with_fixtures("release")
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
}

#[test]
fn every_key_of_a_spec_is_still_read() {
    let sandbox = released();
    sandbox.write_data("data.csv");
    sandbox.ok("every-key.toml").never_says("not drawn");
    assert_eq!(sandbox.shown("results/every-key --claims").len(), 8);
}

#[test]
fn every_column_and_every_key_of_run_json_is_still_written() {
    let sandbox = released();
    sandbox.ok("mixed.toml --simd portable");
    let (old, new) =
        (sandbox.json("finished/mixed/run.json"), sandbox.json("results/mixed/run.json"));
    assert_eq!((&old["spec"], &old["axes"]), (&new["spec"], &new["axes"]));
    assert!(old.as_object().unwrap().keys().all(|key| new.get(key).is_some()));

    let groups = "algorithm,protocol,multirank,rank,shape,planted_rank,noise,missing";
    for arguments in [
        &format!("--rows --columns trial,{groups},relative_error,congruence,planted_error"),
        "--rows --columns iterations,seconds,stop,status",
        "--claims --columns claim,verdict,evidence,place,kind,effect,low,high,threshold",
        "--columns fits,failed,error_min,error_p10,error_median,error_p90",
        "--columns congruence_mean,seconds_median",
        "finished/mixed --columns error_a,error_b,paired,same,change,low,high",
    ] {
        assert!(!sandbox.shown(&format!("results/mixed {arguments}")).is_empty());
    }
}

#[test]
fn a_stored_run_opens_and_redraws_with_its_tables_untouched() {
    let sandbox = released();
    let tables =
        || ["trials", "factors"].map(|t| sandbox.read(format!("finished/mixed/{t}.parquet")));
    let before = tables();
    sandbox.ok("show finished/mixed").says("A model is better than none.");
    sandbox.ok("report finished");
    let row = &sandbox.rows("finished/mixed")[0];
    assert_eq!([&row["factors"], &row["control_error"]], ["uniform", ""]);
    assert_eq!(sandbox.shown("finished/mixed --claims")[0]["control"], "");
    assert!(tables() == before);
}

#[test]
fn rows_of_a_solver_that_has_changed_merge_and_replay_with_a_word() {
    let sandbox = released();
    sandbox.ok("merge sharded/mixed").says("`joint` has changed");
    assert_eq!(sandbox.numbers("sharded/mixed"), sandbox.numbers("finished/mixed"));
    let replay =
        |algorithm| format!("replay finished/mixed --trial 1 --where algorithm={algorithm}");
    sandbox.ok(&replay("joint")).says("`joint` has changed");
    sandbox.ok(&replay("ncpd-nmf")).says(": reproduced").never_says("has changed");
}

#[test]
fn checkpoints_of_a_solver_that_has_changed_are_kept_and_not_mixed_in() {
    let sandbox = released();
    let before = sandbox.files("sharded/mixed/checkpoints");
    let ended = sandbox.ok("mixed.toml --out sharded --simd portable");
    ended.says("not reused (numerics version: 1").never_says("resuming");
    assert!(sandbox.files("sharded/mixed/checkpoints") == before);
}

#[test]
fn force_replaces_all_that_the_release_wrote() {
    let sandbox = released();
    sandbox.edit("mixed.toml", "value = \"congruence\"", "");
    sandbox.edit("mixed.toml", "seed = 3", "seed = 4");
    sandbox.ok("mixed.toml --out finished --force").says("replaced");
    assert!(!sandbox.path("finished/mixed/violin-congruence.png").exists());
    assert!(sandbox.text("finished/README.md").contains("violin-relative-error.png"));
}

#[test]
fn the_papers_algorithms_carry_on_from_runs_and_shards_of_released() {
    let sandbox = released();
    let before = sandbox.read("finished/paper/trials.parquet");
    sandbox.ok("paper.toml --out finished --simd portable").says("paper: reproduced");
    assert!(sandbox.read("finished/paper/trials.parquet") == before);
    sandbox.ok("paper.toml --out finished --simd portable --trials 3").says("added 1 trial to 2");

    for shard in ["1/2", "2/2"] {
        let line = format!("paper.toml --out sharded --simd portable --trials 3 --shard {shard}");
        sandbox.ok(&line).says("resuming, with 1 of");
    }
    sandbox.ok("merge sharded/paper");
    sandbox.assert_same("sharded/paper", "finished/paper");
    assert!(sandbox.rows("sharded/paper").iter().all(|row| number(row, "control_error") > 0.0));
}
