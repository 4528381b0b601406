//! `nncandelinc replay`

mod display;

use std::path::PathBuf;

use anyhow::{Result, bail};
use nncandelinc::{Params, SimdLevel};

use super::show::query::{self, Condition};
use crate::compute::Compute;
use crate::error::{bad_input, damaged};
use crate::experiment::{Experiment, Permission, Solved};
use crate::files::{create_dir, write_atomic};
use crate::output::{counted, outln};
use crate::ownership::Signature;
use crate::store::{self, Control, Outcome, Run, rows};
use crate::study::compare::{Likeness, likeness, tolerance};

const EXAMPLES: &str = "\
Examples:
  nncandelinc replay results/multiranks
  nncandelinc replay results/multiranks --trial 17 --where algorithm=ncpd-nmf --where multirank=4,4,4";

/// Solve one stored trial again, confirm its numbers, and show its factors and convergence
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A run's folder
    dir: PathBuf,

    /// Replay the rows of this trial [default: the one row of lowest error]
    #[arg(long, value_name = "N")]
    trial: Option<usize>,

    /// Choose among the rows that meet a condition, as for `show`. May be repeated
    #[arg(long = "where", value_name = "CONDITION")]
    conditions: Vec<Condition>,

    /// Where the spec is now, if it has moved with its data
    #[arg(long, value_name = "FILE")]
    spec: Option<PathBuf>,

    /// The folder for the page of figures [default: replay, in the run's folder]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    #[command(flatten)]
    permission: Permission,

    #[command(flatten)]
    compute: Compute,
}

struct StoredRow {
    group: usize,
    outcome: Outcome,
    control: Option<Control>,
}

/// A stored row, and what solving it again gave.
struct Replay {
    stored: StoredRow,
    solved: Solved,
    /// Whether the result differs from the stored one in a way that nothing explains.
    is_at_odds: bool,
    verdict: String,
}

pub fn run(args: Args) -> Result<()> {
    let simd = args.compute.start()?;
    let run = Run::load(&args.dir)?;
    let (trial, stored) = choose(&run, &args)?;

    let as_stored = run.info.simd.parse().ok().filter(|level: &SimdLevel| level.is_available());
    let simd = args.compute.simd.or(as_stored).unwrap_or(simd);
    let experiment = Experiment::of_run(&run, args.spec, simd, args.permission)?;
    let changes = experiment.info.other_settings(&run.info);
    if !changes.is_empty() {
        let (dir, changes) = (args.dir.display(), changes.join("; "));
        return Err(bad_input!(
            "the data have changed since {dir} was run ({changes}); restore them"
        ));
    }
    let out = args.out.unwrap_or(args.dir.join("replay"));
    let name = format!("trial-{trial}.html");
    let page = out.join(&name);
    Signature::page("<p>This row is ").check(&out, &name)?;

    let mut replays = Vec::new();
    for stored in stored {
        let solver = &experiment.groups[stored.group].solver;
        let tune = |params: Params| params.history(true).parallel(true);
        let solved = experiment.solve(stored.group, &[trial], tune).remove(0);
        let reasons = experiment.info.other_arithmetic_for(solver, &run.info);
        let likeness = likeness(&stored.outcome, &solved.outcome());
        let (is_at_odds, verdict) = judge(likeness, &reasons, run.info.predates(solver));
        let replay = Replay { stored, solved, is_at_odds, verdict };
        display::print(&run, trial, &replay);
        replays.push(replay);
    }

    create_dir(&out)?;
    write_atomic(&page, display::page(run, trial, &replays)?)?;
    outln!("Factors and convergence: {}", page.display());
    match replays.iter().filter(|replay| replay.is_at_odds).count() {
        0 => Ok(()),
        rows => bail!("{} of trial {trial} came out otherwise", counted(rows, "row")),
    }
}

/// The trial, and each of its rows that was asked for.
fn choose(run: &Run, args: &Args) -> Result<(usize, Vec<StoredRow>)> {
    let (dir, last) = (args.dir.display(), run.info.settings.trials);
    if let Some(trial) = args.trial.filter(|trial| !(1..=last).contains(trial)) {
        return Err(bad_input!("there is no trial {trial}: {dir} holds trials 1 to {last}"));
    }
    let table = query::filter(run.trials.clone(), &args.conditions)?;
    let error = |outcome: &Outcome| outcome.scores().map_or(f64::INFINITY, |s| s.relative_error);
    let (mut chosen, mut outcomes) = (0, Vec::<StoredRow>::new());
    let visited = rows::visit(&table, rows::TRIALS, &run.info.groups(), |trial, group, cells| {
        let outcome = Outcome::from_cells(cells)?;
        let is_best = outcomes.first().is_none_or(|best| error(&outcome) < error(&best.outcome));
        if args.trial.is_none() && is_best {
            outcomes.clear();
        }
        if args.trial.map_or(is_best, |wanted| wanted == trial) {
            chosen = trial;
            outcomes.push(StoredRow { group, outcome, control: Control::from_cells(cells) });
        }
        Ok(())
    });
    visited.map_err(|error| damaged(&args.dir.join(store::TRIALS), error))?;
    if outcomes.is_empty() {
        return Err(bad_input!(
            "no row meets the conditions; see the rows with `show {dir} --rows`"
        ));
    }
    Ok((chosen, outcomes))
}

/// Whether a row is at odds with the stored one, and the verdict in words. `reasons` say why the
/// bits may differ. A solver that has changed since cannot be held to its earlier numbers.
fn judge(likeness: Likeness, reasons: &[String], has_solver_changed: bool) -> (bool, String) {
    let (tolerance, why) = (tolerance(), reasons.join("; "));
    match likeness {
        Likeness::Identical => (false, "reproduced to the bit".into()),
        _ if reasons.is_empty() => (true, "NOT reproduced".into()),
        Likeness::Close => (false, format!("reproduced within {tolerance} ({why})")),
        _ if has_solver_changed => (false, format!("solved anew, with other numbers ({why})")),
        Likeness::Different => (true, format!("NOT reproduced within {tolerance} ({why})")),
    }
}
