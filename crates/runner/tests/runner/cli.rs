//! Help, pipes, and the specs that are built in.

use crate::support::{Ended, SMALL, Sandbox};

#[test]
fn help_version_and_completions() {
    let sandbox = Sandbox::empty();
    sandbox.ok("--help").says("Examples:");
    sandbox.ok("--version").says(env!("CARGO_PKG_VERSION"));
    sandbox.run("").exits(2).says("Usage:");
    for shell in ["bash", "zsh", "fish"] {
        sandbox.ok(&format!("completions {shell}")).says("shard");
    }
}

#[test]
fn slips_on_the_command_line_get_a_fix() {
    let sandbox = Sandbox::with_spec(SMALL);
    sandbox.write("binary.npy", b"\x93NUMPY\x01\x00\x76\x00{'descr'");
    for (line, fix) in [
        ("a", "did you mean a.toml?"),
        ("flourescence", "did you mean `fluorescence`"),
        ("mrege results", "did you mean the command `merge`"),
        ("binary.npy", "use `nncandelinc fit`"),
        ("specs nothing", "choose from"),
        ("a.toml --out a.toml", "not a folder"),
        ("a.toml --trials 0", "--trials"),
        ("a.toml --threads 0", "--threads"),
        ("a.toml --simd sse", "choose from avx512"),
    ] {
        sandbox.run(line).exits(2).says(fix);
    }
}

#[test]
fn piped_output_is_plain_and_a_closed_pipe_stops_nothing() {
    let sandbox = Sandbox::with_spec(SMALL);
    assert_eq!(sandbox.ok("a.toml --out open").never_says("\x1b").stderr, "");
    for line in ["a.toml", "a.toml", "specs", "completions bash", "replay results/a"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = sandbox.command(line);
        command.stdout(writer.try_clone().unwrap()).stderr(writer);
        Ended::of(command).exits(0);
    }
    sandbox.assert_same("results/a", "open/a");
}

#[test]
fn a_built_in_spec_runs_in_an_empty_folder_and_can_be_written_out() {
    let sandbox = Sandbox::empty();
    sandbox.ok("specs").says("multiranks").says("fluorescence");
    sandbox.ok("run fluorescence --trials 1");
    assert_eq!(sandbox.rows("results/fluorescence")[0]["shape"], "5x61x201");

    // The copy is the same experiment, so its shard has nothing to refuse, and nothing to do.
    sandbox.ok("specs fluorescence --out mine");
    sandbox.ok("mine/fluorescence.toml --trials 1 --shard 2/2");
    sandbox.edit("mine/fluorescence.toml", "trials = 20", "trials = 7");
    sandbox.run("specs fluorescence --out mine").exits(2).says("--force");
    assert!(sandbox.text("mine/fluorescence.toml").contains("trials = 7"));
}
