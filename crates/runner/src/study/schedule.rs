//! Shares the unfinished trials among threads.

use std::collections::VecDeque;
use std::sync::Mutex;

use anyhow::Result;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::Shard;
use super::checkpoint::Log;
use super::ledger::Ledger;
use crate::experiment::{Experiment, Solved};
use crate::spec::{Case, Group};

/// The most fits that the solver runs side by side.
const LANES: usize = 8;

/// Up to this many entries, a full batch costs about as much as one fit.
const TINY_TENSOR: usize = 512;

/// Above this many entries, a batch would only hold memory and delay the checkpoint.
const LARGE_TENSOR: usize = 1 << 17;

/// Solves a shard's trials that the ledger lacks, and enters and logs each as it ends.
pub fn solve(
    experiment: &Experiment,
    shard: Shard,
    ledger: &mut Ledger,
    log: &mut Log,
) -> Result<()> {
    let (threads, groups) = (rayon::current_num_threads(), &experiment.groups);
    let recorded = experiment.info.settings.fit.history;
    let queue = Queue::of_unfinished(ledger, shard);
    let fits = queue.0.len();
    let bar = progress_bar(&experiment.info.name, fits);
    let shared = Mutex::new(Shared { queue, ledger, log, result: Ok(()) });
    let lock = || shared.lock().expect("no thread panics while it holds the lock");

    let next = || lock().queue.next_batch(groups, threads, recorded);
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

/// Pairs of a group and a trial: eight trials of each group in turn, then the next eight.
struct Queue(VecDeque<(usize, usize)>);

impl Queue {
    fn of_unfinished(ledger: &Ledger, shard: Shard) -> Self {
        let trials: Vec<_> = shard.trials(ledger.trials).collect();
        let groups = 0..ledger.groups.len();
        let pairs = trials.chunks(LANES).flat_map(|block| {
            groups.clone().flat_map(move |group| block.iter().map(move |&trial| (group, trial)))
        });
        Self(pairs.filter(|&(group, trial)| ledger.get(trial, group).is_none()).collect())
    }

    /// Trials of one group that are all, or all not, among the first `recorded`.
    fn next_batch(
        &mut self,
        groups: &[Group],
        threads: usize,
        recorded: usize,
    ) -> Option<(usize, Vec<usize>)> {
        let &(group, first) = self.0.front()?;
        let most = batch_size(&groups[group], self.0.len(), threads);
        let is_alike = |&&(g, k): &&_| g == group && (k <= recorded) == (first <= recorded);
        let size = self.0.iter().take(most).take_while(is_alike).count();
        Some((group, self.0.drain(..size).map(|(_, trial)| trial).collect()))
    }
}

/// Batches that fill no lanes shrink as the work runs out, so that the threads end together.
fn batch_size(group: &Group, remaining: usize, threads: usize) -> usize {
    if !group.algorithm.has_protocol() || group.case.entries() > LARGE_TENSOR {
        1
    } else if compressed_entries(&group.case) <= TINY_TENSOR || threads == 1 {
        LANES
    } else {
        (remaining / (4 * threads)).clamp(1, LANES)
    }
}

/// The solver works on the core of a tensor whose multilinear rank is exactly low.
fn compressed_entries(case: &Case) -> usize {
    let exact_rank = case.planted_rank.filter(|_| case.noise == 0.0 && case.missing == 0.0);
    case.shape.iter().map(|&size| size.min(exact_rank.unwrap_or(size))).product()
}

/// Draws only on a terminal.
fn progress_bar(name: &str, fits: usize) -> ProgressBar {
    let template = "{prefix} {wide_bar} {pos}/{len} fits, {eta} left";
    let style = ProgressStyle::with_template(template).expect("a valid template");
    let bar = ProgressBar::new(fits as u64).with_style(style).with_prefix(name.to_owned());
    bar.tick();
    bar.with_finish(ProgressFinish::AndClear)
}
