//! What a run may take from its folder, and what it may put there.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use ndarray::ArrayD;

use super::Shard;
use super::checkpoint::Checkpoints;
use super::compare::Comparison;
use super::ledger::Ledger;
use crate::error::bad_input;
use crate::experiment::Outcome;
use crate::files::remove_partial_files;
use crate::output::{counted, note, outln};
use crate::review;
use crate::spec::Spec;
use crate::store::{self, Run, RunInfo};

/// One process's work on a run. Whoever makes one holds the folder's lock.
pub struct Session {
    pub ledger: Ledger,
    pub checkpoints: Checkpoints,
    dir: PathBuf,
    info: RunInfo,
    stored: Stored,
    force: bool,
}

/// What becomes of the results that the folder already holds.
enum Stored {
    Nothing,
    /// They are the first this many trials, and are reused.
    Extended(usize),
    /// They are of the same experiment, so they are computed again and compared.
    Checked,
    /// They are this very run's, which was stopped after it had stored them.
    Own,
    /// They are of another experiment or cannot be read, and `--force` was given.
    Replaced,
}

impl Session {
    /// Gathers the finished trials that may be reused. Refuses, before any
    /// solving, a run that would replace other results.
    pub fn open(dir: &Path, info: RunInfo, shard: Shard, force: bool) -> Result<Self> {
        let checkpoints = Checkpoints::of(dir);
        checkpoints.refuse_newer()?;
        let mut ledger = Ledger::new(&info);
        let mut stored = match consult_stored(dir, &info, &mut ledger) {
            Err(_) if force => {
                ledger = Ledger::new(&info);
                Stored::Replaced
            }
            stored => stored?,
        };
        checkpoints.read(&info.key(), shard, |record| ledger.enter(record))?;
        if matches!(stored, Stored::Checked)
            && let Some(whole) = stored_from(&ledger, dir, &info)
        {
            (ledger, stored) = (whole, Stored::Own);
        }
        Ok(Self { ledger, checkpoints, dir: dir.to_owned(), info, stored, force })
    }

    /// Stores or confirms the results of a complete ledger, then draws and prints them.
    pub fn finish(self, spec: Spec, data: Option<ArrayD<f64>>) -> Result<()> {
        store::settle(&self.dir)?;
        remove_partial_files(&self.dir);
        let (kept, verdict) = self.judge()?;
        let Self { ledger, checkpoints, dir, info, .. } = self;
        let (key, name, trials) = (info.key(), info.name.clone(), ledger.trials);
        let (failures, has_later_trials) = (failures(&ledger), ledger.has_later_trials);
        let run = match kept {
            Some(stored) => refreshed(stored, info, spec, data)?,
            None => {
                let history = (info.settings.fit.history > 0).then(|| ledger.history_table());
                let (trials, best) = (ledger.trials_table(), ledger.best_fits());
                let mut run = Run { dir, info, spec, trials, best, history, data };
                run.save()?;
                run
            }
        };
        drop(ledger);

        review::publish(&run)?;
        checkpoints.retire(&key, trials, has_later_trials)?;
        verdict.iter().for_each(|verdict| outln!("{name}: {verdict}."));
        match failures {
            Some(failures) if run.best.is_empty() => bail!("{name}: {failures}"),
            Some(failures) => note!("warning: {name}: {failures}"),
            None => {}
        }
        Ok(())
    }

    /// The stored run, if it is to stay, and what to tell the user.
    fn judge(&self) -> Result<(Option<Run>, Option<String>)> {
        let trials = self.ledger.trials;
        let replacing = |verdict: String| Ok((None, Some(verdict)));
        match self.stored {
            Stored::Nothing | Stored::Own => return Ok((None, None)),
            Stored::Replaced => return replacing("the earlier results were replaced".into()),
            Stored::Extended(old) => {
                return replacing(format!("added {} to {old}", counted(trials - old, "trial")));
            }
            Stored::Checked => {}
        }
        let compared = Run::load(&self.dir)
            .and_then(|stored| Ok((Comparison::new(&stored, &self.info, &self.ledger)?, stored)));
        let (comparison, stored) = match compared {
            Err(_) if self.force => return replacing("the damaged results were replaced".into()),
            compared => compared?,
        };
        let old = stored.info.settings.trials;
        if !comparison.is_reproduced() && !self.force {
            outln!("{}: {comparison}.", self.info.name);
            let dir = self.dir.display();
            bail!("the results in {dir} were not reproduced, and are kept; --force replaces them");
        }
        if self.force || trials > old {
            let old = counted(old, "stored trial");
            return replacing(format!("{comparison}. These {trials} replace the {old}"));
        }
        let kept = format!(". All {old} stored trials are kept; --force keeps only {trials}");
        Ok((Some(stored), Some(format!("{comparison}{}", if trials < old { &kept } else { "" }))))
    }
}

/// Fails if the folder holds anything that only `--force` may replace.
fn consult_stored(dir: &Path, info: &RunInfo, ledger: &mut Ledger) -> Result<Stored> {
    let fix = "choose another --out, or replace them with --force";
    if !store::holds_run(dir) {
        let files = fs::read_dir(dir).into_iter().flatten().flatten().map(|entry| entry.path());
        let mut results = files.filter(|path| {
            path.extension()
                .is_some_and(|e| ["parquet", "html", "svg", "png"].iter().any(|r| e == *r))
        });
        return results.next().map_or(Ok(Stored::Nothing), |path| {
            let (dir, path) = (dir.display(), path.display());
            Err(bad_input!("{dir} has no run.json, but holds results such as {path}; {fix}"))
        });
    }
    let stored = store::read_info(dir)?;
    let differences = stored.other_settings(info);
    if !differences.is_empty() {
        let (dir, differences) = (dir.display(), differences.join("; "));
        return Err(bad_input!("{dir} holds results of other settings ({differences}); {fix}"));
    }
    if !store::is_intact(dir, &stored) {
        Run::load(dir)?;
    } else if stored.settings.trials < info.settings.trials && stored.key() == info.key() {
        ledger.enter_stored(&Run::load(dir)?)?;
        return Ok(Stored::Extended(stored.settings.trials));
    }
    Ok(Stored::Checked)
}

/// The stored trials, if they were made from these checkpoints: then even the times agree.
fn stored_from(checkpointed: &Ledger, dir: &Path, info: &RunInfo) -> Option<Ledger> {
    checkpointed.outcomes().find_map(Outcome::scores)?;
    let run = Run::load(dir).ok().filter(|run| {
        let is_same =
            run.info.key() == info.key() && run.info.settings.trials == checkpointed.trials;
        is_same && store::is_intact(dir, &run.info)
    })?;
    let mut whole = Ledger::new(info);
    whole.has_later_trials = checkpointed.has_later_trials;
    whole.enter_stored(&run).ok()?;
    checkpointed.is_part_of(&whole).then_some(whole)
}

/// A stored run with its own numbers and provenance, and all else from the spec as it is now.
fn refreshed(mut run: Run, now: RunInfo, spec: Spec, data: Option<ArrayD<f64>>) -> Result<Run> {
    let has_moved = run.info.spec_path.as_ref().is_some_and(|path| !run.dir.join(path).exists());
    if has_moved || run.info.spec_text != now.spec_text {
        run.info.settings.tensor = now.settings.tensor;
        run.info.settings.fit = now.settings.fit;
        (run.info.spec_path, run.info.inputs) = (now.spec_path, now.inputs);
    }
    run.info.axes = now.axes;
    run.restyle(spec)?;
    if run.data.is_some() != data.is_some() && run.info.settings.trials == now.settings.trials {
        run.data = data;
        run.save()?;
    }
    Ok(run)
}

fn failures(ledger: &Ledger) -> Option<String> {
    let mut statuses = ledger.outcomes().filter_map(|outcome| match outcome {
        Outcome::Failed(status) => Some(status),
        Outcome::Fitted(_) => None,
    });
    let first = statuses.next()?;
    let (failed, all) = (statuses.count() + 1, ledger.outcomes().count());
    Some(format!("{failed} of {all} fits failed, and `status` says why. The first {first}"))
}
