//! What the evidence says of a claim.

use nncandelinc_figures::{Cell, Tone};

pub const RULE: &str = "A test is reproduced if the whole 95% confidence interval of its effect \
    meets the threshold in every case, not reproduced if the whole interval misses it in some \
    case, and otherwise inconclusive. A statement whose tests disagree is inconclusive. The \
    control is each tensor's best rank-one fit, repeated as every component: a score that does not \
    beat it is no sign that the factors were found.";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Reproduced,
    NotReproduced,
    Inconclusive,
    NotTestable,
}

impl Verdict {
    pub const ALL: [Self; 4] =
        [Self::Reproduced, Self::NotReproduced, Self::Inconclusive, Self::NotTestable];

    pub fn name(self) -> &'static str {
        match self {
            Self::Reproduced => "reproduced",
            Self::NotReproduced => "not reproduced",
            Self::Inconclusive => "inconclusive",
            Self::NotTestable => "not testable",
        }
    }

    pub fn badge(self) -> Cell {
        match self {
            Self::Reproduced => Cell::toned(self.name(), Tone::Good),
            Self::NotReproduced => Cell::toned(self.name(), Tone::Bad),
            Self::Inconclusive => Cell::caution(self.name()),
            Self::NotTestable => Cell::toned(self.name(), Tone::Neutral),
        }
    }

    /// Combines the verdicts of two tests of one statement. `NotTestable` yields to the other.
    pub fn with(self, other: Self) -> Self {
        match (self, other) {
            (Self::NotTestable, verdict) | (verdict, Self::NotTestable) => verdict,
            _ if self == other => self,
            _ => Self::Inconclusive,
        }
    }
}

/// How the fits that a claim is about stand against the rank-one control, from worse to better.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum ControlVerdict {
    NotBeaten,
    Beaten,
}

impl ControlVerdict {
    pub const ALL: [Self; 2] = [Self::NotBeaten, Self::Beaten];

    pub fn name(self) -> &'static str {
        match self {
            Self::NotBeaten => "not beaten",
            Self::Beaten => "beaten",
        }
    }
}
