//! Shares the unfinished trials among threads.

use std::collections::VecDeque;
use std::ops::RangeInclusive;
use std::sync::Mutex;

use anyhow::Result;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::checkpoint::Log;
use super::ledger::Ledger;
use super::record::Record;
use super::shard::Shard;
use crate::experiment::{Experiment, Solved};

/// Batches shrink once fewer than this many are left for each thread, so that the threads finish
/// together.
const BATCHES_AHEAD: usize = 4;

/// Solves a shard's trials that the ledger lacks, and enters and logs each as it ends.
pub fn solve(
    experiment: &Experiment,
    shard: Shard,
    ledger: &mut Ledger,
    log: &mut Log,
) -> Result<()> {
    add_missing_controls(experiment, shard, ledger, log)?;
    let (threads, sizes) = (rayon::current_num_threads(), &experiment.batch_sizes);
    let recorded = experiment.info.settings.fit.history;
    let queue = Queue::of_unfinished(ledger, shard, sizes);
    let fits = queue.0.len();
    let bar = progress_bar(&experiment.info.name, fits);
    let shared = Mutex::new(Shared { queue, ledger, log, result: Ok(()) });
    let lock = || shared.lock().expect("no thread panics while it holds the lock");

    let next = || lock().queue.next_batch(sizes, threads, recorded);
    let work = || {
        while let Some((group, trials)) = next() {
            // With fewer fits than threads, the idle ones help within a fit.
            let solved = experiment.solve(group, &trials, |params| {
                params.history(trials[0] <= recorded).parallel(fits < threads)
            });
            lock().keep(group, &trials, &solved);
            bar.inc(trials.len() as u64);
        }
    };
    rayon::scope(|scope| (0..threads.min(fits)).for_each(|_| scope.spawn(|_| work())));
    std::mem::replace(&mut lock().result, Ok(()))
}

/// Computes the controls of reused rows that lack them, since the first release stored none.
fn add_missing_controls(
    experiment: &Experiment,
    shard: Shard,
    ledger: &mut Ledger,
    log: &mut Log,
) -> Result<()> {
    for trial in shard.trials(ledger.trials) {
        for group in 0..ledger.groups.len() {
            if ledger.control(trial, group).is_none()
                && let Some(outcome) = ledger.get(trial, group).cloned()
                && let control @ Some(_) = experiment.control(group, trial)
            {
                let record =
                    Record { trial, group, outcome, control, history: vec![], model: None };
                log.append(&record)?;
                ledger.enter(record);
            }
        }
    }
    Ok(())
}

struct Shared<'a> {
    queue: Queue,
    ledger: &'a mut Ledger,
    log: &'a mut Log,
    result: Result<()>,
}

impl Shared<'_> {
    /// If the log cannot be written, no more work is handed out.
    fn keep(&mut self, group: usize, trials: &[usize], solved: &[Solved]) {
        for (&trial, solved) in trials.iter().zip(solved) {
            let record = self.ledger.record(trial, group, solved);
            if let Err(error) = self.log.append(&record) {
                self.queue.0.clear();
                self.result = Err(error);
            }
            self.ledger.enter(record);
        }
    }
}

/// Pairs of a group and a trial: a batch of trials for each group in turn, then the next batch.
struct Queue(VecDeque<(usize, usize)>);

impl Queue {
    fn of_unfinished(ledger: &Ledger, shard: Shard, sizes: &[RangeInclusive<usize>]) -> Self {
        let largest = sizes.iter().map(|sizes| *sizes.end()).max().unwrap_or(1);
        let trials: Vec<_> = shard.trials(ledger.trials).collect();
        let groups = 0..ledger.groups.len();
        let pairs = trials.chunks(largest).flat_map(|block| {
            groups.clone().flat_map(move |group| block.iter().map(move |&trial| (group, trial)))
        });
        Self(pairs.filter(|&(group, trial)| ledger.needs_solving(trial, group)).collect())
    }

    /// The next trials of one group. No batch mixes the first `recorded` trials with later ones.
    fn next_batch(
        &mut self,
        sizes: &[RangeInclusive<usize>],
        threads: usize,
        recorded: usize,
    ) -> Option<(usize, Vec<usize>)> {
        let &(group, first) = self.0.front()?;
        let share =
            if threads == 1 { usize::MAX } else { self.0.len() / (BATCHES_AHEAD * threads) };
        let most = share.clamp(*sizes[group].start(), *sizes[group].end());
        let is_alike = |&&(g, k): &&_| g == group && (k <= recorded) == (first <= recorded);
        let size = self.0.iter().take(most).take_while(is_alike).count();
        Some((group, self.0.drain(..size).map(|(_, trial)| trial).collect()))
    }
}

/// Draws only on a terminal.
fn progress_bar(name: &str, fits: usize) -> ProgressBar {
    let template = "{prefix} {wide_bar} {pos}/{len} fits, {eta} left";
    let style = ProgressStyle::with_template(template).expect("a valid template");
    let bar = ProgressBar::new(fits as u64).with_style(style).with_prefix(name.to_owned());
    bar.tick();
    bar.with_finish(ProgressFinish::AndClear)
}
