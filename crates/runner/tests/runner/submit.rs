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

/// `submit` and its printed script, against an `sbatch` that only records what it is given.
#[cfg(unix)]
mod recorded {
    use std::fs::{self, Permissions};
    use std::os::unix::fs::PermissionsExt;
    use std::process::Command;

    use super::*;

    /// Keeps each call's options and script, and answers with `reply` unless it is told `--quiet`.
    const SBATCH: &str = r#"#!/bin/sh
call=array && [ -e array.options ] && call=merge
echo "$*" >$call.options
while read -r line; do printf '%s\n' "$line"; done >$call.sh
case "$*" in *--quiet*) ;; *) printf "$ANSWER" ;; esac
"#;

    fn cluster() -> Sandbox {
        let sandbox = Sandbox::with_spec(SMALL);
        sandbox.write("bin/sbatch", SBATCH);
        sandbox.write("bin/mkdir", "#!/bin/sh\n");
        for tool in ["bin/sbatch", "bin/mkdir"] {
            fs::set_permissions(sandbox.path(tool), Permissions::from_mode(0o755)).unwrap();
        }
        sandbox
    }

    fn on(sandbox: &Sandbox, mut command: Command, answer: &str) -> Ended {
        command.current_dir(sandbox.path(".")).env("PATH", sandbox.path("bin"));
        command.env("ANSWER", answer);
        Ended::of(command)
    }

    fn shell(script: &str) -> Command {
        let mut command = Command::new("/bin/sh");
        command.arg(script);
        command
    }

    #[test]
    fn the_merge_follows_the_array_to_its_cluster() {
        for (options, answer, expected) in [
            ("--clusters=a,b", r"42;b\n", "--dependency=afterany:42 --clusters=b "),
            ("-M a", r"42\n", "--dependency=afterany:42 --clusters=a "),
            ("--quiet", r"Welcome; mind the quota\n\n42\n\n", "--dependency=afterany:42 --job"),
            ("--dependency=afterok:7", r"42\n", "--dependency=afterany:42 --job"),
        ] {
            for is_printed in [false, true] {
                let sandbox = cluster();
                let line = |flag: &str| format!("a.toml --shards 2 {flag} -- {options}");
                let command = if is_printed {
                    sandbox.write("jobs.sh", submit(&sandbox, &line("--dry-run")).exits(0).stdout);
                    shell("jobs.sh")
                } else {
                    sandbox.command(&format!("submit {}", line("")))
                };
                on(&sandbox, command, answer).exits(0).says("42");
                let (array, merge) = (sandbox.text("array.options"), sandbox.text("merge.options"));
                assert!(merge.contains(expected) && !merge.contains(options), "{options}: {merge}");
                assert_eq!(array.contains(options), options != "--quiet", "{array}");
            }
        }
    }

    #[test]
    fn nothing_is_queued_for_options_that_would_run_no_shard() {
        let sandbox = cluster();
        let command = sandbox.command("submit a.toml --shards 2 -- --test-only");
        on(&sandbox, command, "").exits(2).says("--test-only");
        assert!(!sandbox.path("array.options").exists());
    }

    #[test]
    fn the_merge_fails_if_every_task_did() {
        let sandbox = cluster();
        sandbox.ok("a.toml --trials 2");
        on(&sandbox, sandbox.command("submit a.toml --shards 2 --trials 4"), r"42\n").exits(0);
        let merge = on(&sandbox, shell("merge.sh"), "");
        merge.exits(2).says("an earlier run's").never_says("already merged");
    }
}
