//! Statements, their verdicts, and how one verdict leads to another.

use std::{fmt, ops::Not};

/// What the exact checks make of a statement. The order is from best to worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// Shown by exact arithmetic.
    Holds,
    /// Follows from a published theorem, whose hypotheses are checked and whose proof is not.
    Cited,
    /// The certificates settle it neither way.
    Unproven,
    /// Refuted by exact arithmetic.
    False,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Holds => "holds",
            Self::Cited => "cited",
            Self::Unproven => "unproven",
            Self::False => "false",
        })
    }
}

/// One of the paper's statements about an example, checked.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Check {
    /// The statement, paraphrased.
    pub statement: &'static str,
    /// Whether it stands.
    pub verdict: Verdict,
    /// What was computed, with indices from 1.
    pub evidence: String,
}

/// A verdict and its grounds.
pub(super) struct Finding {
    pub verdict: Verdict,
    pub evidence: String,
}

impl Finding {
    pub fn new(verdict: Verdict, evidence: impl Into<String>) -> Self {
        Self { verdict, evidence: evidence.into() }
    }

    /// For a test that is both necessary and sufficient.
    pub fn decided(holds: bool, evidence: impl Into<String>) -> Self {
        Self::new(if holds { Verdict::Holds } else { Verdict::False }, evidence)
    }

    /// A conclusion is as sure as its weakest premise. A false premise refutes nothing.
    pub fn implied(premises: &[Verdict], reason: &str) -> Self {
        match premises.iter().copied().max().unwrap_or(Verdict::Unproven) {
            Verdict::Unproven | Verdict::False => {
                Self::new(Verdict::Unproven, "a statement that it rests on has failed")
            }
            weakest => Self::new(weakest, reason),
        }
    }

    pub fn and(self, other: Self) -> Self {
        Self::new(self.verdict.max(other.verdict), format!("{}; {}", self.evidence, other.evidence))
    }

    /// One finding for each of the three modes, all of which must stand.
    pub fn in_each_mode(find: impl Fn(usize) -> Self) -> Self {
        let labelled = |mode| {
            let Self { verdict, evidence } = find(mode);
            Self::new(verdict, format!("mode {}: {evidence}", mode + 1))
        };
        labelled(0).and(labelled(1)).and(labelled(2))
    }
}

impl Not for Finding {
    type Output = Self;

    fn not(self) -> Self {
        let verdict = match self.verdict {
            Verdict::Holds => Verdict::False,
            Verdict::False => Verdict::Holds,
            _ => Verdict::Unproven,
        };
        Self { verdict, ..self }
    }
}

/// The checks of one example, in the order of the paper's argument.
#[derive(Default)]
pub(super) struct Checks(Vec<Check>);

impl Checks {
    /// Records a statement, and returns its verdict for use as a premise.
    pub fn state(&mut self, statement: &'static str, finding: Finding) -> Verdict {
        let Finding { verdict, evidence } = finding;
        self.0.push(Check { statement, verdict, evidence });
        verdict
    }
}

impl From<Checks> for Vec<Check> {
    fn from(checks: Checks) -> Self {
        checks.0
    }
}
