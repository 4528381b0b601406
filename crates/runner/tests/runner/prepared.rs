//! The keys of a spec that prepare a file's data, and settings that an algorithm ignores.

use crate::support::{OF_FILE, SMALL, Sandbox, edited, number};

fn with_keys(tensor: &str, fit: &str) -> Sandbox {
    let spec = edited(OF_FILE, "[fit]", &format!("{tensor}\n[fit]\n{fit}"));
    let spec = edited(&spec, "algorithms = [\"ncpd-nmf\"]\niterations = 50", "");
    let sandbox = Sandbox::with_spec(&edited(&spec, "trials = 6", ""));
    sandbox.write_data("data.csv");
    sandbox
}

#[test]
fn a_selection_gives_the_rows_of_a_file_that_holds_no_more() {
    let keys = "modes = [1, 3, 2]\nnames = [\"t\", \"z\", \"place\"]\n\
                keep = \"2=20..40\"\nexclude = [\"site=s2\", \"place=#4\"]";
    let sandbox = with_keys(keys, "");
    let is_kept = |line: &&str| ["s2", "s4", ",10,", ",50,"].iter().all(|out| !line.contains(out));
    let data = sandbox.text("data.csv");
    sandbox.write("less.csv", data.lines().filter(is_kept).collect::<Vec<_>>().join("\n"));
    let less = edited(&sandbox.text("a.toml"), keys, "modes = [1, 3, 2]");
    sandbox.write("b.toml", edited(&less, "data.csv", "less.csv"));
    sandbox.ok("a.toml b.toml");
    sandbox.assert_same("results/a", "results/b");

    let info = sandbox.json("results/a/run.json");
    assert_eq!(info["preparation"]["kept"], serde_json::json!([[1, 2, 3], [2, 3, 4], [1, 3]]));
    assert_eq!(info["spec"]["tensor"]["keep"][0], "2=20..40");
    assert_eq!(info["axes"][2]["labels"], serde_json::json!(["s1", "s3"]));
    sandbox.ok("replay results/a").says("reproduced to the bit");
    sandbox.edit("a.toml", "20..40", "20..");
    sandbox.run("a.toml").exits(2).says("other settings");
}

#[test]
fn scaling_is_undone_in_the_stored_model() {
    let known = "normalise = \"day\"\nknown = [{ mode = 1, path = \"known.csv\" }]";
    let fixed = "multiranks = [[2, 2, 2], [\"fixed\", 2, 2]]\n\
                 fixed = [{ mode = 1, path = \"known.csv\" }]";
    let sandbox = with_keys(known, fixed);
    sandbox.write("known.csv", "day,a,b\n1,1,3\n2,2,2\n3,3,1\n");
    let claim =
        "[[claims]]\nclaim = \"c\"\nkind = \"factors\"\nagainst = \"known\"\nabove = 0.9999999\n";
    sandbox.write("a.toml", sandbox.text("a.toml") + claim);
    sandbox.ok("a.toml").says("Claims: 1 reproduced.");
    assert!(sandbox.rows("results/a").iter().all(|row| number(row, "relative_error") < 1e-8));
    assert_eq!(sandbox.json("results/a/run.json")["preparation"]["normalised"], 1);
    sandbox.ok("replay results/a").says("reproduced to the bit");
}

#[test]
fn a_signed_mode_fits_what_a_nonnegative_model_cannot() {
    let sandbox = with_keys("", "signed = \"day\"");
    let negate = |line: &str| match line.rsplit_once(',') {
        Some((index, value)) if line.starts_with('2') => format!("{index},-{value}\n"),
        _ => format!("{line}\n"),
    };
    sandbox.write("data.csv", sandbox.text("data.csv").lines().map(negate).collect::<String>());
    sandbox.write("b.toml", edited(&sandbox.text("a.toml"), "signed = \"day\"", ""));
    sandbox.ok("a.toml b.toml");
    let error = |dir| number(&sandbox.rows(dir)[0], "relative_error");
    assert!(error("results/a") < 1e-8 && error("results/b") > 0.3);
    sandbox.ok("replay results/a").says("reproduced to the bit");
    sandbox.edit("a.toml", "\"day\"", "2");
    sandbox.run("a.toml").exits(2).says("signed: 1, not 2");
}

#[test]
fn a_bad_key_is_shown_with_what_could_have_been_meant() {
    for (tensor, fit, fix) in [
        ("keep = \"site=s9\"", "", "s1"),
        ("exclude = \"place=1\"", "", "site"),
        ("keep = 3", "", "text such as"),
        ("scatter = true", "", "emission"),
        ("scatter_widths = [1, 2]", "", "needs 4 entries"),
        ("normalise = 0", "", "from 1"),
        ("", "signed = 4", "site"),
        ("", "keep = \"1=1\"", "move it under [tensor]"),
    ] {
        let ended = with_keys(tensor, fit).run("a.toml").exits(2);
        ended.says(fix).says(&format!("| {tensor}{fit}"));
    }
}

#[test]
fn a_setting_that_an_algorithm_ignores_gets_a_warning() {
    let run =
        |old: &str, new: &str| Sandbox::with_spec(&edited(SMALL, old, new)).ok("a.toml --trials 1");
    let ignores = "`ntd-ncpd` ignores `tolerance` under `protocol = \"paper\"`";
    run("[fit]", "[fit]\ntolerance = 1e-3").says(ignores);
    run("[fit]", "[fit]\ntolerance = 1e-3\nprotocol = \"hals\"").never_says("warning");
    run(r#"["ntd-ncpd", "ncpd-nmf"]"#, "\"td-cpd\"\nprotocol = \"paper\"")
        .says("ignores `protocol`");
    run("\"ncpd-nmf\"]", "\"td-cpd\"]\nprotocol = \"hals\"").never_says("warning");
}
