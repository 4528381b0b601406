//! The trials that are finished, wherever they came from. Each counts once.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use nncandelinc::Model;

use super::record::{PlainModel, Point, Record};
use super::shard::Shard;
use crate::error::damaged;
use crate::experiment::Solved;
use crate::spec::Group;
use crate::store::{self, Control, Outcome, Run, RunInfo, TrialModel, rows};
use crate::table::Table;

pub struct Ledger {
    pub groups: Vec<Group>,
    pub trials: usize,
    /// Whether a checkpoint offered a trial after the last that is wanted.
    pub has_later_trials: bool,
    /// In the order of the rows: by trial, then by group.
    outcomes: Vec<Option<Outcome>>,
    controls: Vec<Option<Control>>,
    leaders: Vec<Leaders>,
    /// How many trials, from the first, have every model kept.
    models_kept: usize,
    /// By group, then by trial.
    models: BTreeMap<(usize, usize), Model>,
    histories: BTreeMap<(usize, usize), Vec<Point>>,
}

/// The trials of a group that beat every earlier one known at the time.
///
/// Their number grows as the logarithm of the number of trials, and the best of the first n is
/// always among them, however the work was ordered or split. So checkpoints need only their models.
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
            controls: vec![None; trials * groups.len()],
            models_kept: info.models_kept,
            models: BTreeMap::new(),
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

    pub fn control(&self, trial: usize, group: usize) -> Option<Control> {
        self.controls[self.row(trial, group)?]
    }

    /// Whether a row is unfinished, or was finished before its model was wanted.
    pub fn needs_solving(&self, trial: usize, group: usize) -> bool {
        let lacks_model =
            || trial <= self.models_kept && !self.models.contains_key(&(group, trial));
        self.get(trial, group).is_none_or(|outcome| outcome.scores().is_some() && lacks_model())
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
        let fit = solved.fit.as_ref().ok();
        let kept = fit.filter(|fit| {
            trial <= self.models_kept
                || self.leaders[group].would_admit(fit.scores.relative_error, trial)
        });
        Record {
            trial,
            group,
            outcome: solved.outcome(),
            control: solved.control,
            history: fit.iter().flat_map(|fit| &fit.history).map(Point::from).collect(),
            model: kept.map(|fit| PlainModel::of(&fit.model)),
        }
    }

    /// A row's first record stands. A later one can only supply its control and its model.
    pub fn enter(&mut self, Record { trial, group, outcome, control, history, model }: Record) {
        self.has_later_trials |= trial > self.trials;
        let Some(row) = self.row(trial, group) else { return };
        let model = model.and_then(PlainModel::into_model);
        self.controls[row] = self.controls[row].or(control);
        if let Some(model) = model.as_ref().filter(|_| trial <= self.models_kept) {
            self.models.entry((group, trial)).or_insert_with(|| model.clone());
        }
        if self.outcomes[row].is_some() {
            return;
        }
        if let Some((scores, model)) = outcome.scores().zip(model) {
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
        let place = |fit: &TrialModel| groups.iter().position(|group| *group == fit.group);
        let models: BTreeMap<_, _> =
            run.best.iter().chain(&run.models).map(|fit| ((fit.trial, place(fit)), fit)).collect();
        let rows = rows::visit(&run.trials, rows::TRIALS, &groups, |trial, group, cells| {
            let (outcome, control) = (Outcome::from_cells(cells)?, Control::from_cells(cells));
            let model = models.get(&(trial, Some(group))).map(|fit| PlainModel::of(&fit.model));
            self.enter(Record { trial, group, outcome, control, history: Vec::new(), model });
            Ok(())
        });
        rows.map_err(|error| damaged(&run.dir.join(store::TRIALS), error))?;

        let Some(history) = &run.history else { return Ok(()) };
        let points = rows::visit(history, rows::HISTORY, &groups, |trial, group, cells| {
            let point = Point::from_cells(cells).context("a cell is empty")?;
            self.histories.entry((trial, group)).or_default().push(point);
            Ok(())
        });
        points.map_err(|error| damaged(&run.dir.join(store::HISTORY), error))
    }

    pub fn trials_table(&self) -> Table {
        let mut table = rows::empty(rows::TRIALS);
        for (row, (outcome, &control)) in self.outcomes.iter().zip(&self.controls).enumerate() {
            let (trial, group) = (row / self.groups.len() + 1, row % self.groups.len());
            let outcome = outcome.as_ref().expect("only a finished run is stored");
            rows::push(&mut table, trial, &self.groups[group], &outcome.cells(control));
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

    pub fn kept_models(&self) -> Vec<TrialModel> {
        let fit = |(&(group, trial), model): (&(usize, usize), &Model)| TrialModel {
            group: self.groups[group].clone(),
            trial,
            model: model.clone(),
        };
        self.models.iter().map(fit).collect()
    }

    pub fn best_fits(&self) -> Vec<TrialModel> {
        (self.groups.iter().zip(&self.leaders))
            .filter_map(|(group, leaders)| {
                let ((_, trial), model) = leaders.best.clone()?;
                Some(TrialModel { group: group.clone(), trial, model })
            })
            .collect()
    }
}
