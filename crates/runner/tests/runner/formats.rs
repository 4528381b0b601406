//! Files of every released format version must open. Never regenerate these fixtures.

use crate::support::Sandbox;

fn version_1() -> Sandbox {
    Sandbox::with_fixtures("v1")
}

#[test]
fn a_spec_of_version_1_runs() {
    let sandbox = version_1();
    sandbox.ok("study.toml --out new");
    assert_eq!(sandbox.rows("new/study").len(), 4);
}

#[test]
fn results_of_version_1_open() {
    let sandbox = version_1();
    assert_eq!(sandbox.rows("finished/study")[0]["relative_error"], "0.31811648659238634");
    sandbox.ok("report finished/study");
    // Their settings are still recognised as the spec's.
    sandbox.ok("study.toml --out finished --shard 1/2");
}

#[test]
fn checkpoints_of_version_1_merge() {
    let sandbox = version_1();
    sandbox.ok("merge sharded/study");
    assert_eq!(sandbox.numbers("sharded/study"), sandbox.numbers("finished/study"));
}

#[test]
fn newer_versions_are_refused() {
    let sandbox = version_1();
    let header = sandbox.checkpoints("sharded/study", ".json").remove(0);
    for path in [header, "finished/study/run.json".into()] {
        sandbox.edit(path, "\"format_version\": 1", "\"format_version\": 2");
    }
    let before = sandbox.files("");
    for line in [
        "study.toml --out finished",
        "study.toml --out sharded",
        "merge sharded/study",
        "merge finished/study",
        "show finished/study",
        "report finished/study",
        "replay finished/study",
    ] {
        sandbox.run(line).exits(2).says("format version 2, which is newer");
    }
    assert!(sandbox.files("") == before);
}
