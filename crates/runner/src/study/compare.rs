//! Whether numbers that were computed again agree with those that are stored.

use std::fmt;

use anyhow::Result;

use super::ledger::Ledger;
use crate::error::damaged;
use crate::output::counted;
use crate::store::{self, Control, Outcome, Run, RunInfo, Scores, rows};
use crate::table::distinct;

/// The absolute and relative tolerance for an error that is computed with different arithmetic.
const ERROR_TOLERANCE: (f64, f64) = (1e-7, 1e-3);
const CONGRUENCE_TOLERANCE: f64 = 1e-3;

/// Rounding sometimes sends a start to another minimum, so one row in this many may disagree.
const ROWS_PER_MISMATCH: usize = 20;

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
    // Earlier releases stored no score for F.
    let profile_cosine = a.profile_cosine.and(b.profile_cosine);
    if *a == (Scores { seconds: a.seconds, profile_cosine, ..*b }) {
        Likeness::Identical
    } else if are_close((a.relative_error, a.congruence), (b.relative_error, b.congruence)) {
        Likeness::Close
    } else {
        Likeness::Different
    }
}

/// Each is an error and a congruence.
fn are_close(stored: (f64, Option<f64>), fresh: (f64, Option<f64>)) -> bool {
    let (absolute, relative) = ERROR_TOLERANCE;
    (stored.0 - fresh.0).abs() <= absolute + relative * stored.0
        && (stored.1.unwrap_or(0.0) - fresh.1.unwrap_or(0.0)).abs() <= CONGRUENCE_TOLERANCE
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
    /// The first stored row that differs although it should match bit for bit.
    first_unexplained: Option<String>,
    same_models: bool,
    /// Why the bits of some rows may differ; empty if none may.
    reasons: Vec<String>,
}

impl Comparison {
    pub fn new(stored: &Run, info: &RunInfo, fresh: &Ledger) -> Result<Self> {
        let (groups, stored_trials) = (&fresh.groups, stored.info.settings.trials);
        let reasons = groups.iter().map(|g| info.other_arithmetic_for(&g.solver, &stored.info));
        let reasons: Vec<_> = reasons.collect();
        let (mut identical, mut close, mut first_unexplained) = (0, 0, None);
        let visited = rows::visit(&stored.trials, rows::TRIALS, groups, |trial, group, cells| {
            let Some(outcome) = fresh.get(trial, group) else { return Ok(()) };
            // The study's key does not cover the control, so controls need only be close.
            let controls = Control::from_cells(cells).zip(fresh.control(trial, group));
            let controls_agree = controls
                .is_none_or(|(a, b)| are_close((a.error, a.congruence), (b.error, b.congruence)));
            match likeness(&Outcome::from_cells(cells)?, outcome) {
                Likeness::Identical if controls_agree => identical += 1,
                _ if reasons[group].is_empty() => {
                    first_unexplained
                        .get_or_insert_with(|| format!("{trial} of {}", groups[group]));
                }
                Likeness::Close if controls_agree => close += 1,
                _ => {}
            }
            Ok(())
        });
        visited.map_err(|error| damaged(&stored.dir.join(store::TRIALS), error))?;
        Ok(Self {
            rows: stored_trials.min(fresh.trials) * groups.len(),
            identical,
            close,
            first_unexplained,
            same_models: stored_trials != fresh.trials || stored.best == fresh.best_fits(),
            reasons: distinct(reasons.concat()),
        })
    }

    pub fn is_exact(&self) -> bool {
        self.identical == self.rows && self.first_unexplained.is_none() && self.same_models
    }

    fn mismatches(&self) -> usize {
        self.rows.abs_diff(self.identical + self.close)
    }

    /// Even a short run may have one mismatch, unless that is half of its rows or more.
    fn allowed_mismatches(&self) -> usize {
        self.rows.div_ceil(ROWS_PER_MISMATCH).min(self.rows.saturating_sub(1) / 2)
    }

    fn has_tolerance(&self) -> bool {
        !self.reasons.is_empty() && self.first_unexplained.is_none()
    }

    pub fn is_reproduced(&self) -> bool {
        self.is_exact() || self.has_tolerance() && self.mismatches() <= self.allowed_mismatches()
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (rows, mismatches) = (counted(self.rows, "stored row"), self.mismatches());
        if self.is_exact() {
            return write!(f, "reproduced to the bit ({rows})");
        }
        if self.has_tolerance() {
            let verdict = if self.is_reproduced() { "reproduced" } else { "NOT reproduced" };
            return write!(
                f,
                "{verdict} within tolerance: of {rows}, {} agree to the bit, and {mismatches} (at \
                 most {} may) differ by more than {}. The bits need not agree here ({})",
                self.identical,
                self.allowed_mismatches(),
                tolerance(),
                self.reasons.join("; ")
            );
        }
        match &self.first_unexplained {
            Some(row) => {
                write!(f, "NOT reproduced: of {rows}, {mismatches} differ, first trial {row}")
            }
            None if mismatches > 0 => {
                write!(f, "NOT reproduced: the stored table lacks or repeats rows")
            }
            None => write!(f, "NOT reproduced: the rows agree, but the stored factors differ"),
        }
    }
}
