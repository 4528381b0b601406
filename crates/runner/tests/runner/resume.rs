//! Runs that are killed, starved of disk, or started twice.

use std::fs;
use std::process::Command;
use std::thread::sleep;
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::{BINARY, Ended, OF_FILE, SMALL, Sandbox, edited};

/// A folder in which every trial is checkpointed, but nothing is stored, beside a plain run.
fn checkpointed(spec: &str) -> Sandbox {
    let sandbox = Sandbox::with_spec(spec);
    sandbox.write_data("data.csv");
    sandbox.ok("a.toml --out plain");
    sandbox.ok("a.toml --shard 1/1");
    sandbox
}

#[test]
fn a_run_killed_at_twenty_random_moments_gives_the_numbers_of_a_plain_run() {
    let spec = edited(&edited(SMALL, "trials = 20", "trials = 200"), "= 50", "= 1000");
    let sandbox = Sandbox::with_spec(&spec);
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    // The last few kills fall after all 800 fits, while the results are being stored.
    let mut moments: Vec<_> = (0..20).map(|_| rng.random_range(0..1000).min(800)).collect();
    moments.sort_unstable();
    let mut kills_midway = 0;
    for fits in moments {
        let run = sandbox.spawn("a.toml").until(|| sandbox.logged_fits("results/a") >= fits);
        sleep(Duration::from_micros(rng.random_range(0..15_000)));
        drop(run);
        kills_midway += usize::from(sandbox.logged_fits("results/a") > 0);
    }
    assert!(kills_midway > 0);
    sandbox.ok("a.toml");
    sandbox.ok("a.toml --out plain");
    sandbox.assert_same("results/a", "plain/a");
    assert!(sandbox.files("results/a").keys().eq(sandbox.files("plain/a").keys()));
}

#[test]
fn damaged_records_are_computed_again() {
    let sandbox = checkpointed(SMALL);
    let path = sandbox.checkpoints("results/a", ".log").remove(0);
    let log = String::from_utf8(sandbox.read(&path)).unwrap();
    // The first records hold models, and the last is cut short.
    let damaged = log.replacen("\"relative_error\":0.", "\"relative_error\":1.", 30);
    sandbox.write(&path, [b"\0\xff\n", &damaged.as_bytes()[..log.len() - 9]].concat());
    sandbox.write(path.with_extension("json"), "{");
    sandbox.ok("a.toml").says("damaged line").says("resuming");
    sandbox.assert_same("results/a", "plain/a");
}

#[test]
fn checkpoints_of_other_data_are_neither_used_nor_lost() {
    let sandbox = checkpointed(OF_FILE);
    sandbox.edit("data.csv", "1,s1,10,61", "1,s1,10,62");
    sandbox.ok("a.toml").never_says("resuming").says("keeps trials of another unfinished run");
    assert_ne!(sandbox.numbers("results/a"), sandbox.numbers("plain/a"));
    sandbox.write_data("data.csv");
    sandbox.ok("a.toml --force").says("resuming, with 6 of 6");
    sandbox.assert_same("results/a", "plain/a");
}

#[test]
fn checkpoints_of_another_simd_level_are_not_used() {
    if nncandelinc::SimdLevel::best() != nncandelinc::SimdLevel::Portable {
        let sandbox = checkpointed(SMALL);
        let mut command = sandbox.command("a.toml");
        command.env("NNCANDELINC_SIMD", "portable");
        Ended::of(command).exits(0).never_says("resuming");
        assert_eq!(sandbox.json("results/a/run.json")["simd"], "portable");
    }
}

#[test]
fn asking_for_fewer_trials_keeps_the_rest_checkpointed() {
    let sandbox = checkpointed(SMALL);
    sandbox.ok("a.toml --trials 5").says("resuming, with 5 of 5");
    sandbox.ok("a.toml --trials 5 --out five");
    sandbox.assert_same("results/a", "five/a");
    sandbox.ok("a.toml --trials 5").never_says("resuming").says("reproduced to the bit");
    sandbox.ok("a.toml").says("resuming, with 20 of 20");
    sandbox.assert_same("results/a", "plain/a");
}

#[test]
fn a_run_stopped_while_drawing_is_neither_solved_again_nor_called_reproduced() {
    let sandbox = Sandbox::with_spec(SMALL);
    sandbox.ok("a.toml --trials 5");
    fs::remove_file(sandbox.path("results/a/report.html")).unwrap();
    sandbox.write("results/a/report.html/in-the-way", "");
    sandbox.run("a.toml").exits(1).says("report.html");
    fs::remove_dir_all(sandbox.path("results/a/report.html")).unwrap();
    sandbox.ok("a.toml").says("resuming, with 20 of 20").never_says("reproduced to");
}

#[test]
fn a_save_that_was_cut_short_is_completed() {
    let sandbox = Sandbox::with_spec(SMALL);
    sandbox.ok("a.toml --trials 5");
    sandbox.ok("a.toml --out plain");
    // The longer run was wholly staged, and one of its tables had been moved into place.
    for (name, bytes) in sandbox.files("plain/a") {
        let place = if name.ends_with("trials.parquet") { "" } else { ".incoming/" };
        sandbox.write(format!("results/a/{place}{}", name.display()), bytes);
    }
    sandbox.ok("a.toml").says("reproduced to the bit (80 stored rows)");
    assert!(sandbox.files("results/a") == sandbox.files("plain/a"));
}

#[cfg(unix)]
#[test]
fn a_run_carries_on_after_the_disk_was_full() {
    let sandbox = Sandbox::with_spec(&edited(&edited(SMALL, "history = 3", ""), "= 20", "= 200"));
    let mut command = Command::new("sh");
    // A limit on the size of files makes writes fail as they do on a full disk.
    command.args(["-c", "trap '' XFSZ; ulimit -f 150; exec \"$0\" a.toml", BINARY]);
    command.current_dir(sandbox.path("")).env_remove("NNCANDELINC_SIMD");
    Ended::of(command).exits(1).says("the same command carries on");
    sandbox.ok("a.toml").says("resuming");
    sandbox.ok("a.toml --out plain");
    sandbox.assert_same("results/a", "plain/a");
}

#[test]
fn a_second_run_of_the_same_work_is_refused_while_the_first_lives() {
    let sandbox = Sandbox::with_spec(&edited(SMALL, "= 50", "= 5000"));
    let start = |flags: &str, log: &'static str| {
        let run = sandbox.spawn(&format!("a.toml --trials 100000 --threads 1 {flags}"));
        run.until(|| !sandbox.checkpoints("results/a", log).is_empty())
    };
    let whole = start("", "1-of-1.log");
    for line in ["a.toml", "a.toml --force", "a.toml --shard 1/2", "merge results/a"] {
        sandbox.run(line).exits(1).says("already running");
    }
    drop(whole);

    let shard = start("--shard 1/2", "1-of-2.log");
    sandbox.run("a.toml --shard 1/2").exits(1).says("shard 1/2 is already running");
    sandbox.run("a.toml").exits(1).says("already running");
    sandbox.ok("a.toml --shard 2/2 --trials 2");
    drop(shard);
    sandbox.ok("a.toml --trials 2");
}
