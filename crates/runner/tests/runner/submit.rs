//! What `submit` does without a cluster. .ci/steps/70-slurm.sh tests it on one.

use crate::support::{Ended, SMALL, Sandbox};

/// With an empty search path, no test can reach a real cluster.
fn submit(sandbox: &Sandbox, line: &str) -> Ended {
    let mut command = sandbox.command(&format!("submit {line}"));
    command.env("PATH", sandbox.path("nothing"));
    Ended::of(command)
}

#[test]
fn a_dry_run_prints_both_jobs_and_writes_nothing() {
    let sandbox = Sandbox::with_spec(SMALL);
    let options = "--cpus 4 --partition p --account a --time 1:00:00 --memory 2G -- --qos=long";
    let script = submit(&sandbox, &format!("a.toml --shards 3 --force --dry-run {options}"));
    let words = shlex::split(&script.exits(0).stdout).unwrap();
    let count = |wanted: &str| words.iter().filter(|word| *word == wanted).count();
    for shared in ["--partition=p", "--account=a", "--time=1:00:00", "--mem=2G", "--qos=long"] {
        assert_eq!(count(shared), 2, "{shared}");
    }
    assert_eq!((count("--array=1-3"), count("--cpus-per-task=4"), count("--force")), (1, 1, 2));
    assert_eq!(sandbox.files(".").len(), 1);
}

#[test]
fn faults_are_found_before_anything_is_queued() {
    let sandbox = Sandbox::with_spec(SMALL);
    submit(&sandbox, "a.toml --shards 21").exits(2).says("too many for 20 trials");
    submit(&sandbox, "a.toml --shards 2 --out a.toml").exits(2).says("not a folder");
    submit(&sandbox, "a.toml --shards 2").exits(2).says("no sbatch");
    sandbox.ok("a.toml");
    sandbox.edit("a.toml", "seed = 7", "seed = 8");
    submit(&sandbox, "a.toml --shards 2").exits(2).says("other settings");
    sandbox.edit("a.toml", "rank = 4", "rank = 0");
    submit(&sandbox, "a.toml --shards 2 --force").exits(2).says("line 10");
}
