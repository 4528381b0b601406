//! What a run may take from its folder, and what it may put there.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use ndarray::ArrayD;

use super::checkpoint::{Checkpoints, Header};
use super::compare::Comparison;
use super::kept::Kept;
use super::ledger::Ledger;
use super::shard::Shard;
use crate::error::bad_input;
use crate::files::remove_partial_files;
use crate::output::{counted, joined, note, outln};
use crate::spec::Spec;
use crate::store::{self, Outcome, Run, RunInfo};
use crate::table::distinct;
use crate::{ownership, review};

/// One process's work on a run. Whoever makes one holds the folder's lock.
pub struct Session {
    pub ledger: Ledger,
    pub checkpoints: Checkpoints,
    /// As it was given, but with the processors of the trials that are reused.
    pub header: Header,
    dir: PathBuf,
    files_read: Vec<PathBuf>,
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
    /// This same run stored them, and was then interrupted.
    Own,
    /// They are of another experiment or cannot be read, and `--force` was given.
    Replaced,
}

impl Session {
    /// Gathers the finished trials that `shard` may reuse. Refuses, before any solving, a run
    /// that would replace other results, a user's file, or one of `files_read`.
    pub fn open(
        dir: &Path,
        mut header: Header,
        shard: Shard,
        files_read: &[PathBuf],
        force: bool,
    ) -> Result<Self> {
        let checkpoints = Checkpoints::of(dir);
        checkpoints.refuse_newer()?;
        ownership::check_run(dir, &header.info.spec(dir)?, &header.tables(), files_read)?;
        let info = &mut header.info;
        let mut ledger = Ledger::new(info);
        let mut stored = match consult_stored(dir, info, &mut ledger) {
            Err(_) if force => {
                ledger = Ledger::new(info);
                Stored::Replaced
            }
            stored => stored?,
        };
        let key = info.key();
        checkpoints.read(&key, shard, |record| ledger.enter(record))?;
        let parts = checkpoints.parts_for(shard);
        parts.iter().filter(|part| part.key() == key).for_each(|p| info.include_processors_of(p));
        if matches!(stored, Stored::Checked)
            && let Some(whole) = stored_from(&ledger, dir, info)
        {
            (ledger, stored) = (whole, Stored::Own);
        }
        let (dir, files_read) = (dir.to_owned(), files_read.to_vec());
        Ok(Self { ledger, checkpoints, header, dir, files_read, stored, force })
    }

    /// Explains why checkpoints with the same settings cannot be resumed.
    pub fn note_unusable_checkpoints(&self) {
        let info = &self.header.info;
        let mut parts = self.checkpoints.parts_for(self.header.shard);
        parts.retain(|part| part.key() != info.key() && part.other_settings(info).is_empty());
        let reasons = distinct(parts.iter().flat_map(|part| part.other_arithmetic(info)));
        if !reasons.is_empty() {
            let (name, reasons) = (&info.name, reasons.join("; "));
            note!("{name}: checkpoints of other arithmetic are kept, but not reused ({reasons})");
        }
    }

    /// Stores or confirms the results of a complete ledger, then draws and prints them.
    pub fn finish(self, spec: Spec, data: Option<ArrayD<f64>>) -> Result<()> {
        ownership::check_run(&self.dir, &spec, &self.header.tables(), &self.files_read)?;
        store::settle(&self.dir)?;
        remove_partial_files(&self.dir);
        let (kept, verdict) = self.judge()?;
        let Self { ledger, checkpoints, dir, header: Header { info, .. }, .. } = self;
        let (key, name, trials) = (info.key(), info.name.clone(), ledger.trials);
        let (failures, has_later_trials) = (failures(&ledger), ledger.has_later_trials);
        let run = match kept {
            Some(kept) => kept.refreshed(info, spec, data, &ledger)?,
            None => {
                warn_of_mixed_arithmetic(&info);
                let history = (info.settings.fit.history > 0).then(|| ledger.history_table());
                let (trials, best) = (ledger.trials_table(), ledger.best_fits());
                let models = ledger.kept_models();
                let mut run = Run { dir, info, spec, trials, best, models, history, data };
                run.save(&store::TABLES)?;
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
    fn judge(&self) -> Result<(Option<Kept>, Option<String>)> {
        let (trials, info) = (self.ledger.trials, &self.header.info);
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
            .and_then(|stored| Ok((Comparison::new(&stored, info, &self.ledger)?, stored)));
        let (comparison, stored) = match compared {
            Err(_) if self.force => return replacing("the damaged results were replaced".into()),
            compared => compared?,
        };
        let old = stored.info.settings.trials;
        if !comparison.is_reproduced() && !self.force {
            outln!("{}: {comparison}.", info.name);
            let dir = self.dir.display();
            bail!("the results in {dir} were not reproduced, and are kept; --force replaces them");
        }
        if self.force || trials > old {
            let old = counted(old, "stored trial");
            return replacing(format!("{comparison}. These {trials} replace the {old}"));
        }
        let kept = format!(". All {old} stored trials are kept; --force keeps only {trials}");
        let verdict = format!("{comparison}{}", if trials < old { &kept } else { "" });
        Ok((Some(Kept { run: stored, is_exact: comparison.is_exact() }), Some(verdict)))
    }
}

/// Fails if the folder holds anything that only `--force` may replace.
fn consult_stored(dir: &Path, info: &mut RunInfo, ledger: &mut Ledger) -> Result<Stored> {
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
        info.include_processors_of(&stored);
        return Ok(Stored::Extended(stored.settings.trials));
    }
    Ok(Stored::Checked)
}

/// The stored trials, if they came from these checkpoints, which shows in identical timings.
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

fn warn_of_mixed_arithmetic(info: &RunInfo) {
    if !info.other_processors.is_empty() {
        note!(
            "warning: {}: these trials mix the arithmetic of several processors ({}). Each is a \
             valid fit, but no one machine need reproduce them all to the bit",
            info.name,
            joined(info.processors(), "; ")
        );
    }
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
