//! The trials that are finished, wherever they came from. Each counts once.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use nncandelinc::Model;

use super::Shard;
use super::record::{PlainModel, Point, Record};
use crate::experiment::{Outcome, Solved};
use crate::spec::Group;
use crate::store::{self, BestFit, Run, RunInfo, rows};
use crate::table::Table;

pub struct Ledger {
    pub groups: Vec<Group>,
    pub trials: usize,
    /// Whether a checkpoint offered a trial after the last that is wanted.
    pub has_later_trials: bool,
    /// In the order of the rows: by trial, then by group.
    outcomes: Vec<Option<Outcome>>,
    leaders: Vec<Leaders>,
    histories: BTreeMap<(usize, usize), Vec<Point>>,
}

/// The trials of a group that beat every earlier one known at the time.
///
/// Their number grows as the logarithm of the number of trials, and the best of
/// the first n is always among them, however the work was ordered or split. So
/// theirs are the only models that a checkpoint needs.
#[derive(Clone, Default)]
struct Leaders {
    scores: Vec<(f64, usize)>,
    best: Option<((f64, usize), Model)>,
}

impl Leaders {
    fn would_admit(&self, error: f64, trial: usize) -> bool {
        !self.scores.iter().any(|&(e, k)| k < trial && e <= error)
    }

    fn admit(&mut self, error: f64, trial: usize, model: Model) {
        self.scores.push((error, trial));
        if self.best.as_ref().is_none_or(|(best, _)| (error, trial) < *best) {
            self.best = Some(((error, trial), model));
        }
    }
}

impl Ledger {
    pub fn new(info: &RunInfo) -> Self {
        let (groups, trials) = (info.groups(), info.settings.trials);
        Self {
            outcomes: vec![None; trials * groups.len()],
            leaders: vec![Leaders::default(); groups.len()],
            histories: BTreeMap::new(),
            has_later_trials: false,
            groups,
            trials,
        }
    }

    fn row(&self, trial: usize, group: usize) -> Option<usize> {
        let is_wanted = (1..=self.trials).contains(&trial) && group < self.groups.len();
        is_wanted.then(|| (trial - 1) * self.groups.len() + group)
    }

    pub fn get(&self, trial: usize, group: usize) -> Option<&Outcome> {
        self.outcomes[self.row(trial, group)?].as_ref()
    }

    pub fn outcomes(&self) -> impl Iterator<Item = &Outcome> {
        self.outcomes.iter().flatten()
    }

    pub fn is_part_of(&self, other: &Self) -> bool {
        self.outcomes
            .iter()
            .zip(&other.outcomes)
            .all(|(ours, theirs)| ours.is_none() || ours == theirs)
    }

    /// How many of a shard's trials are finished in every group.
    pub fn finished(&self, shard: Shard) -> usize {
        let is_finished = |&k: &usize| (0..self.groups.len()).all(|g| self.get(k, g).is_some());
        shard.trials(self.trials).filter(is_finished).count()
    }

    /// The record of a fit that has just been made.
    pub fn record(&self, trial: usize, group: usize, solved: &Solved) -> Record {
        let fit = solved.as_ref().ok().map(|(_, fit)| fit);
        let leader = fit.filter(|fit| self.leaders[group].would_admit(fit.relative_error, trial));
        Record {
            trial,
            group,
            outcome: Outcome::of(solved),
            history: fit.iter().flat_map(|fit| &fit.history).map(Point::from).collect(),
            model: leader.map(|fit| PlainModel::of(&fit.model)),
        }
    }

    pub fn enter(&mut self, Record { trial, group, outcome, history, model }: Record) {
        self.has_later_trials |= trial > self.trials;
        let Some(row) = self.row(trial, group).filter(|&row| self.outcomes[row].is_none()) else {
            return;
        };
        if let Some((scores, model)) = outcome.scores().zip(model.and_then(PlainModel::into_model))
        {
            self.leaders[group].admit(scores.relative_error, trial, model);
        }
        if !history.is_empty() {
            self.histories.insert((trial, group), history);
        }
        self.outcomes[row] = Some(outcome);
    }

    /// Enters every trial of a shorter run that has the same key.
    pub fn enter_stored(&mut self, run: &Run) -> Result<()> {
        let groups = self.groups.clone();
        let rows = rows::visit(&run.trials, rows::TRIALS, &groups, |trial, group, cells| {
            let best = run.best.iter().find(|b| b.trial == trial && b.group == groups[group]);
            let (outcome, model) = (Outcome::from_cells(cells)?, best.map(|b| &b.model));
            let model = model.map(PlainModel::of);
            self.enter(Record { trial, group, outcome, history: Vec::new(), model });
            Ok(())
        });
        rows.map_err(|error| store::damaged(&run.dir.join(store::TRIALS), error))?;

        let Some(history) = &run.history else { return Ok(()) };
        let points = rows::visit(history, rows::HISTORY, &groups, |trial, group, cells| {
            let point = Point::from_cells(cells).context("a cell is empty")?;
            self.histories.entry((trial, group)).or_default().push(point);
            Ok(())
        });
        points.map_err(|error| store::damaged(&run.dir.join(store::HISTORY), error))
    }

    pub fn trials_table(&self) -> Table {
        let mut table = rows::empty(rows::TRIALS);
        for (trial, outcomes) in (1..).zip(self.outcomes.chunks(self.groups.len())) {
            for (group, outcome) in self.groups.iter().zip(outcomes) {
                let outcome = outcome.as_ref().expect("only a finished run is stored");
                rows::push(&mut table, trial, group, &outcome.cells());
            }
        }
        table
    }

    pub fn history_table(&self) -> Table {
        let mut table = rows::empty(rows::HISTORY);
        for (&(trial, group), points) in &self.histories {
            for point in points {
                rows::push(&mut table, trial, &self.groups[group], &point.cells());
            }
        }
        table
    }

    pub fn best_fits(&self) -> Vec<BestFit> {
        (self.groups.iter().zip(&self.leaders))
            .filter_map(|(group, leaders)| {
                let ((_, trial), model) = leaders.best.clone()?;
                Some(BestFit { group: group.clone(), trial, model })
            })
            .collect()
    }
}
