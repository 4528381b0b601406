//! Outside solvers, played by a shell script that hands in models which were made beforehand.
#![cfg(unix)]

use crate::support::{OF_FILE, Sandbox, edited, number};

/// Answers its n-th request, counted over all its processes, as the n-th line of `plan` says.
const SOLVER: &str = r#"
echo started >> starts
while read -r request; do
    echo "$request" >> requests
    field() { echo "$request" | sed "s/.*\"$1\":\"\([^\"]*\)\".*/\1/"; }
    ls "$(dirname "$(field tensor)")" > beside
    cp "$(field tensor)" seen.npy
    case $(sed -n "$(wc -l < requests | tr -d ' ')p" plan) in
        crash) echo "out of ideas" >&2; exit 3 ;;
        hang) sleep 600 & echo $! > sleeper; wait ;;
        orphan) sleep 600 & echo $! > sleeper; printf "out of memory" >&2; exit 4 ;;
        litter) sleep 600 & echo $! > sleeper; cp ../good/model.npz "$(field model)" ;;
        session) setsid sleep 600 & echo $! > sleeper; wait ;;
        chatter) echo "thinking" ;;
        refuse) echo '{"status": "failed", "reason": "too hard"}'; continue ;;
        nothing) ;;
        junk) echo junk > "$(field model)" ;;
        rank) cp ../low/model.npz "$(field model)" ;;
        negative) cp ../real/model.npz "$(field model)" ;;
        *) cp ../good/model.npz "$(field model)" ;;
    esac
    echo '{"status": "ok"}'
done
"#;

const RUN: &str = "study/a.toml --allow-commands --threads 1";

fn with_plan(plan: &[&str]) -> Sandbox {
    let sandbox = Sandbox::empty();
    let spec = edited(OF_FILE, r#"["ncpd-nmf"]"#, r#"["mine", "ncpd-nmf"]"#);
    let solver = "[[fit.external]]\nname = \"mine\"\ncommand = [\"sh\", \"mine.sh\"]\n";
    sandbox.write("study/a.toml", spec + solver);
    sandbox.write_data("study/data.csv");
    sandbox.write("study/mine.sh", SOLVER);
    sandbox.write("study/plan", plan.join("\n"));
    sandbox.ok("fit study/data.csv --rank 2 --algorithm ncpd-nmf --iterations 3 --out good");
    sandbox
}

fn statuses(sandbox: &Sandbox) -> Vec<String> {
    let rows = sandbox.shown("results/a --rows --where algorithm=mine");
    rows.into_iter().map(|row| row["status"].clone()).collect()
}

#[test]
fn one_process_serves_every_fit_and_the_harness_scores_its_models() {
    let sandbox = with_plan(&[]);
    sandbox.ok(RUN).says("`mine` ignores `iterations`");
    let error = sandbox.json("good/fit.json")["relative_error"].as_f64().unwrap();
    for row in sandbox.shown("results/a --rows --where algorithm=mine") {
        assert!((number(&row, "relative_error") / error - 1.0).abs() < 1e-12);
        assert!(number(&row, "control_error") > 0.32 && row["iterations"].is_empty());
    }
    assert_eq!(sandbox.text("study/starts"), "started\n");

    // It is told the sizes and a seed, and is shown the tensor and nothing else.
    let requests = sandbox.text("study/requests");
    let requests: Vec<serde_json::Value> = requests.lines().flat_map(str::parse).collect();
    assert_eq!((requests.len(), requests[0].as_object().unwrap().len()), (6, 5));
    assert_eq!(requests[0]["multirank"], serde_json::json!([2, 2, 2]));
    assert_ne!(requests[0]["seed"], requests[1]["seed"]);
    assert_eq!(sandbox.text("study/beside"), "tensor.npy\n");
    sandbox.ok("fit study/seen.npy --rank 2 --algorithm ncpd-nmf --iterations 3 --out again");
    assert_eq!(sandbox.json("again/fit.json")["relative_error"], error);
}

#[test]
fn every_kind_of_failure_leaves_a_row_and_the_run_goes_on() {
    let plan = [
        ("crash", "exit status: 3): out of ideas"),
        ("chatter", "this is no answer"),
        ("refuse", "failed: too hard"),
        ("nothing", "wrote no file"),
        ("junk", "illegal model"),
        ("rank", "its rank is 1, not 2"),
        ("negative", "an entry is negative"),
        ("good", "ok"),
    ];
    let sandbox = with_plan(&plan.map(|step| step.0));
    sandbox.ok("fit study/data.csv --rank 1 --out low");
    sandbox.ok("fit study/data.csv --rank 2 --real --multirank 2,2,2 --out real");
    sandbox.ok(&format!("{RUN} --trials 8")).says("7 of 16 fits failed");
    for (status, (_, expected)) in statuses(&sandbox).iter().zip(plan) {
        assert!(status.contains(expected), "{status}");
    }
}

#[test]
fn a_command_that_ends_after_each_fit_is_started_again() {
    let sandbox = with_plan(&[]);
    sandbox.edit("study/mine.sh", "\ndone", "\nsleep 0.05; exit\ndone");
    sandbox.ok(RUN);
    assert_eq!(statuses(&sandbox), ["ok"; 6]);
}

/// Waits for the end of the solver's child, which would otherwise sleep for ten minutes.
#[track_caller]
fn assert_child_ends(sandbox: &Sandbox) {
    let stat = format!("/proc/{}/stat", sandbox.text("study/sleeper").trim());
    let has_ended = || {
        std::thread::sleep(std::time::Duration::from_millis(10));
        std::fs::read_to_string(&stat).map_or(true, |stat| stat.contains(") Z "))
    };
    assert!((0..6000).any(|_| has_ended()), "the child is still there");
}

#[test]
fn a_hang_is_ended_with_all_that_it_started() {
    let plans: &[_] = if cfg!(target_os = "linux") { &["hang", "session"] } else { &["hang"] };
    for plan in plans {
        let sandbox = with_plan(&[plan]);
        sandbox.edit("study/a.toml", "command", "timeout = 2\ncommand");
        sandbox.ok(&format!("{RUN} --trials 1"));
        assert_eq!(statuses(&sandbox), ["failed: no answer within the timeout of 2 s"]);
        assert_child_ends(&sandbox);
    }
}

#[test]
fn a_crash_is_reported_with_its_cause_though_a_child_keeps_the_pipes() {
    let sandbox = with_plan(&["orphan"]);
    sandbox.ok(&format!("{RUN} --trials 2"));
    let crash = "failed: the command ended with no answer (exit status: 4): out of memory";
    assert_eq!(statuses(&sandbox), [crash, "ok"]);
    assert_child_ends(&sandbox);
}

#[test]
fn a_run_that_ends_well_leaves_no_child() {
    let sandbox = with_plan(&["litter"]);
    sandbox.ok(&format!("{RUN} --trials 1"));
    assert_eq!(statuses(&sandbox), ["ok"]);
    assert_child_ends(&sandbox);
}

#[test]
fn a_run_that_is_killed_leaves_no_child() {
    let sandbox = with_plan(&["hang"]);
    let is_asleep = || std::fs::read(sandbox.path("study/sleeper")).is_ok_and(|id| !id.is_empty());
    drop(sandbox.spawn(RUN).until(is_asleep));
    assert_child_ends(&sandbox);
}

#[test]
fn nothing_is_started_without_leave_or_by_a_command_that_only_reads() {
    let sandbox = with_plan(&[]);
    for line in ["study/a.toml", "submit study/a.toml --shards 2 --dry-run"] {
        sandbox.run(line).exits(2).says("mine: sh mine.sh").says("--allow-commands");
    }
    assert!(!sandbox.path("results").exists());
    sandbox
        .ok("submit study/a.toml --shards 2 --dry-run --allow-commands")
        .says("--allow-commands");
    assert!(!sandbox.path("study/starts").exists());

    ["1/2", "2/2"].iter().for_each(|shard| drop(sandbox.ok(&format!("{RUN} --shard {shard}"))));
    for line in ["merge results/a", "show results/a", "report results/a --spec study/a.toml"] {
        sandbox.ok(line).says("mine");
    }
    sandbox.run("replay results/a").exits(2).says("--allow-commands");
    assert_eq!(sandbox.text("study/starts").lines().count(), 2);
    sandbox.ok("replay results/a --trial 1 --allow-commands").says("reproduced to the bit");
}

#[test]
fn trials_are_reused_until_the_solver_is_edited() {
    let sandbox = with_plan(&[]);
    sandbox.ok(&format!("{RUN} --trials 2"));
    sandbox.ok(RUN).says("added 4 trials to 2");
    assert_eq!(sandbox.text("study/requests").lines().count(), 6);
    sandbox.edit("study/mine.sh", "too hard", "much too hard");
    sandbox.run(RUN).exits(2).says("source of mine");
}

#[test]
fn a_bad_table_is_refused() {
    let sandbox = with_plan(&[]);
    let spec = sandbox.text("study/a.toml");
    for (old, new, fix) in [
        ("name = \"mine\"", "name = \"joint\"", "is taken"),
        ("name = \"mine\"", "name = \"mien\"", "did you mean `mien`?"),
        ("[\"sh\", \"mine.sh\"]", "\"sh mine.sh\"", "a list such as"),
        ("command", "timeout = 0\ncommand", "seconds above 0"),
        ("rank = 2", "rank = 2\nmultiranks = [[2, 2]]", "[2,2]"),
    ] {
        sandbox.write("study/a.toml", edited(&spec, old, new));
        sandbox.run(RUN).exits(2).says(fix);
    }
    assert!(!sandbox.path("study/starts").exists());
}
