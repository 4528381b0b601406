//! `nncandelinc replay`

mod display;

use std::path::PathBuf;

use anyhow::{Result, bail};
use nncandelinc::SimdLevel;

use super::show::query::{self, Condition};
use crate::compute::Compute;
use crate::error::bad_input;
use crate::experiment::{Experiment, Outcome, Solved};
use crate::files::{check_out, create_dir, write_atomic};
use crate::output::{counted, outln};
use crate::store::{self, Run, rows};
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
    compute: Compute,
}

/// A stored row, and what solving it again gave.
struct Replay {
    group: usize,
    stored: Outcome,
    solved: Solved,
    is_confirmed: bool,
    verdict: String,
}

pub fn run(args: Args) -> Result<()> {
    let simd = args.compute.start()?;
    let run = Run::load(&args.dir)?;
    let (trial, stored) = choose(&run, &args)?;

    let as_stored = run.info.simd.parse().ok().filter(|level: &SimdLevel| level.is_available());
    let simd = args.compute.simd.or(as_stored).unwrap_or(simd);
    let experiment = Experiment::of_run(&run, args.spec, simd)?;
    let changes = experiment.info.other_settings(&run.info);
    if !changes.is_empty() {
        let (dir, changes) = (args.dir.display(), changes.join("; "));
        return Err(bad_input!(
            "the data have changed since {dir} was run ({changes}); restore them"
        ));
    }
    let excuses = experiment.info.other_arithmetic(&run.info);

    let mut replays = Vec::new();
    for (group, stored) in stored {
        let mut solved = experiment.solve(group, &[trial], |p| p.history(true).parallel(true));
        let solved = solved.remove(0);
        let (is_confirmed, verdict) = judge(&stored, &Outcome::of(&solved), &excuses);
        let replay = Replay { group, stored, solved, is_confirmed, verdict };
        display::print(&run, trial, &replay);
        replays.push(replay);
    }

    let out = args.out.unwrap_or(args.dir.join("replay"));
    let page = out.join(format!("trial-{trial}.html"));
    check_out(&out)?;
    create_dir(&out)?;
    write_atomic(&page, display::page(run, trial, &replays)?)?;
    outln!("Factors and convergence: {}", page.display());
    match replays.iter().filter(|replay| !replay.is_confirmed).count() {
        0 => Ok(()),
        strays => bail!("{} of trial {trial} came out otherwise", counted(strays, "row")),
    }
}

/// The trial, and the group and stored outcome of each of its rows that was asked for.
fn choose(run: &Run, args: &Args) -> Result<(usize, Vec<(usize, Outcome)>)> {
    let (dir, last) = (args.dir.display(), run.info.settings.trials);
    if let Some(trial) = args.trial.filter(|trial| !(1..=last).contains(trial)) {
        return Err(bad_input!("there is no trial {trial}: {dir} holds trials 1 to {last}"));
    }
    let table = query::filter(run.trials.clone(), &args.conditions)?;
    let error = |outcome: &Outcome| outcome.scores().map_or(f64::INFINITY, |s| s.relative_error);
    let (mut chosen, mut outcomes) = (0, Vec::<(usize, Outcome)>::new());
    let visited = rows::visit(&table, rows::TRIALS, &run.info.groups(), |trial, group, cells| {
        let outcome = Outcome::from_cells(cells)?;
        let is_best = outcomes.first().is_none_or(|(_, best)| error(&outcome) < error(best));
        if args.trial.is_none() && is_best {
            outcomes.clear();
        }
        if args.trial.map_or(is_best, |wanted| wanted == trial) {
            chosen = trial;
            outcomes.push((group, outcome));
        }
        Ok(())
    });
    visited.map_err(|error| store::damaged(&args.dir.join(store::TRIALS), error))?;
    if outcomes.is_empty() {
        return Err(bad_input!(
            "no row meets the conditions; see the rows with `show {dir} --rows`"
        ));
    }
    Ok((chosen, outcomes))
}

/// `excuses` are the reasons why the bits may differ.
fn judge(stored: &Outcome, fresh: &Outcome, excuses: &[String]) -> (bool, String) {
    let (tolerance, reasons) = (tolerance(), excuses.join("; "));
    match likeness(stored, fresh) {
        Likeness::Identical => (true, "reproduced to the bit".into()),
        _ if excuses.is_empty() => (false, "NOT reproduced".into()),
        Likeness::Close => (true, format!("reproduced within {tolerance} ({reasons})")),
        Likeness::Different => (false, format!("NOT reproduced within {tolerance} ({reasons})")),
    }
}
