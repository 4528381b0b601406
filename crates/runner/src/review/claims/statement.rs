//! One verdict for each statement, however many tests bear on it.

use super::table::ClaimRow;
use super::verdict::{ControlVerdict, Verdict};
use crate::output::joined;

#[derive(Debug)]
pub struct Statement<'a> {
    pub text: &'a str,
    pub verdict: Verdict,
    /// The worst among its tests.
    pub control: Option<ControlVerdict>,
    /// Where the paper makes it; `None` if it is ours.
    pub place: Option<&'a str>,
    /// The indices of the rows that test it.
    pub tests: Vec<usize>,
}

impl<'a> Statement<'a> {
    /// In order of first appearance.
    pub fn all(rows: impl IntoIterator<Item = &'a ClaimRow>) -> Vec<Self> {
        let mut statements: Vec<Self> = Vec::new();
        for (test, row) in rows.into_iter().enumerate() {
            let (text, place) = (row.statement.as_str(), row.place.as_deref());
            let ClaimRow { verdict, control, .. } = *row;
            match statements.iter_mut().find(|known| known.text == text) {
                None => statements.push(Self { text, verdict, control, place, tests: vec![test] }),
                Some(known) => {
                    known.verdict = known.verdict.with(verdict);
                    known.control = known.control.into_iter().chain(control).min();
                    known.place = known.place.or(place);
                    known.tests.push(test);
                }
            }
        }
        statements
    }

    pub fn source(&self) -> &str {
        self.place.unwrap_or("ours")
    }

    pub fn is_matched_by_control(&self) -> bool {
        self.control == Some(ControlVerdict::NotBeaten)
    }

    /// Such as `Section 4.3; control not beaten`.
    pub fn remark(&self) -> String {
        let control = self.control.map(|control| format!("control {}", control.name()));
        joined([self.source()].into_iter().chain(control.as_deref()), "; ")
    }
}

/// Such as `6 reproduced, 2 not reproduced`.
pub fn tally<'a>(statements: impl IntoIterator<Item = &'a Statement<'a>> + Clone) -> String {
    let count = |verdict| statements.clone().into_iter().filter(|s| s.verdict == verdict).count();
    let counts = Verdict::ALL.map(|verdict| (count(verdict), verdict.name()));
    joined(counts.iter().filter(|count| count.0 > 0).map(|(n, name)| format!("{n} {name}")), ", ")
}
