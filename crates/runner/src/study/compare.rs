//! Whether numbers that were computed again agree with those that are stored.

use std::fmt;

use anyhow::Result;

use super::ledger::Ledger;
use crate::experiment::{Outcome, Scores};
use crate::output::counted;
use crate::store::{self, Run, RunInfo, rows};

/// Under other arithmetic, two errors agree if they differ by no more than the
/// first of these plus the second times the stored error.
const ERROR_TOLERANCE: (f64, f64) = (1e-7, 1e-3);
const CONGRUENCE_TOLERANCE: f64 = 1e-3;

/// Rounding sends the odd start to another minimum, so one row in this many may disagree.
const ROWS_PER_STRAY: usize = 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Likeness {
    Identical,
    Close,
    Different,
}

/// Time is no part of the comparison.
pub fn likeness(stored: &Outcome, fresh: &Outcome) -> Likeness {
    let (Some(a), Some(b)) = (stored.scores(), fresh.scores()) else {
        return if stored == fresh { Likeness::Identical } else { Likeness::Different };
    };
    let (absolute, relative) = ERROR_TOLERANCE;
    let congruences = a.congruence.unwrap_or(0.0) - b.congruence.unwrap_or(0.0);
    if *a == (Scores { seconds: a.seconds, ..*b }) {
        Likeness::Identical
    } else if (a.relative_error - b.relative_error).abs() <= absolute + relative * a.relative_error
        && congruences.abs() <= CONGRUENCE_TOLERANCE
    {
        Likeness::Close
    } else {
        Likeness::Different
    }
}

/// The tolerance of [`Likeness::Close`], in words.
pub fn tolerance() -> String {
    let (absolute, percent) = (ERROR_TOLERANCE.0, 100.0 * ERROR_TOLERANCE.1);
    format!("{percent}% + {absolute:e} in the error and {CONGRUENCE_TOLERANCE} in the congruence")
}

pub struct Comparison {
    /// The rows of the trials that both runs have.
    rows: usize,
    identical: usize,
    close: usize,
    /// The first stored row that differs by more than is allowed.
    first_stray: Option<String>,
    same_models: bool,
    /// Why the bits may differ; empty if they may not.
    excuses: Vec<String>,
}

impl Comparison {
    pub fn new(stored: &Run, info: &RunInfo, fresh: &Ledger) -> Result<Self> {
        let (groups, stored_trials) = (&fresh.groups, stored.info.settings.trials);
        let excuses = info.other_arithmetic(&stored.info);
        let (mut identical, mut close, mut first_stray) = (0, 0, None);
        let visited = rows::visit(&stored.trials, rows::TRIALS, groups, |trial, group, cells| {
            let Some(fresh) = fresh.get(trial, group) else { return Ok(()) };
            match likeness(&Outcome::from_cells(cells)?, fresh) {
                Likeness::Identical => identical += 1,
                Likeness::Close if !excuses.is_empty() => close += 1,
                _ => _ = first_stray.get_or_insert_with(|| format!("{trial} of {}", groups[group])),
            }
            Ok(())
        });
        visited.map_err(|error| store::damaged(&stored.dir.join(store::TRIALS), error))?;
        Ok(Self {
            rows: stored_trials.min(fresh.trials) * groups.len(),
            identical,
            close,
            first_stray,
            same_models: stored_trials != fresh.trials || stored.best == fresh.best_fits(),
            excuses,
        })
    }

    fn is_exact(&self) -> bool {
        self.identical == self.rows && self.first_stray.is_none() && self.same_models
    }

    fn strays(&self) -> usize {
        self.rows.abs_diff(self.identical + self.close)
    }

    /// One stray is allowed in a short run too, unless it is half of the rows or more.
    fn allowed_strays(&self) -> usize {
        self.rows.div_ceil(ROWS_PER_STRAY).min(self.rows.saturating_sub(1) / 2)
    }

    pub fn is_reproduced(&self) -> bool {
        self.is_exact() || !self.excuses.is_empty() && self.strays() <= self.allowed_strays()
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (rows, strays) = (counted(self.rows, "stored row"), self.strays());
        if self.is_exact() {
            return write!(f, "reproduced to the bit ({rows})");
        }
        if !self.excuses.is_empty() {
            let verdict = if self.is_reproduced() { "reproduced" } else { "NOT reproduced" };
            return write!(
                f,
                "{verdict} within tolerance: of {rows}, {strays} (at most {} may) differ by more \
                 than {}. The bits need not agree here ({})",
                self.allowed_strays(),
                tolerance(),
                self.excuses.join("; ")
            );
        }
        match &self.first_stray {
            Some(row) => write!(f, "NOT reproduced: of {rows}, {strays} differ, first trial {row}"),
            None if strays > 0 => {
                write!(f, "NOT reproduced: the stored table lacks or repeats rows")
            }
            None => write!(f, "NOT reproduced: the rows agree, but the stored factors differ"),
        }
    }
}
