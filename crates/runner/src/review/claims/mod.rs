//! Verdicts on a spec's claims.

mod measure;
mod spec;

use std::path::Path;

use anyhow::Result;
use nncandelinc_figures::{Cell, Tone};

use self::measure::{Case, Subject};
pub use self::spec::ClaimSpec;
use self::spec::Test;
use super::cohort::Cohort;
use super::stats::Estimate;
use crate::output::{counted, joined};
use crate::store::{Run, damaged, parquet};
use crate::table::{Column, Table};

pub const CLAIMS: &str = "claims.parquet";

/// What stands for the place of a claim that has none.
pub const OWN: &str = "Our claim, not the paper's";

const UNSETTLED: &str = ", but the interval crosses the threshold";

/// A page lists no more cases of one claim than this, the weakest first.
const MOST_CASES: usize = 12;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Reproduced,
    NotReproduced,
    NotTestable,
}

impl Verdict {
    pub const ALL: [Self; 3] = [Self::Reproduced, Self::NotReproduced, Self::NotTestable];

    pub fn name(self) -> &'static str {
        match self {
            Self::Reproduced => "reproduced",
            Self::NotReproduced => "not reproduced",
            Self::NotTestable => "not testable",
        }
    }

    pub fn badge(self) -> Cell {
        let tone = match self {
            Self::Reproduced => Tone::Good,
            Self::NotReproduced => Tone::Bad,
            Self::NotTestable => Tone::Neutral,
        };
        Cell::toned(self.name(), tone)
    }
}

/// How one case stands against the threshold, from worst to best.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Outcome {
    Missed,
    /// The effect meets the threshold, but not all of its interval does.
    Unsettled,
    Unmeasured,
    Met,
}

/// A claim, and what a run says of it.
#[derive(Debug)]
pub struct Finding<'a> {
    claim: &'a ClaimSpec,
    pub verdict: Verdict,
    /// The weakest first.
    cases: Vec<Case>,
    /// What limits the verdict's meaning.
    caveat: Option<String>,
}

impl ClaimSpec {
    /// A claim is reproduced if, in every case, the whole interval meets the threshold.
    pub fn judge<'a>(&'a self, run: &Run, cohorts: &[Cohort<'_>]) -> Finding<'a> {
        let mut cases = Subject::new(run, cohorts, self.scope.select(cohorts)).cases(&self.test);
        let margin = |case: &Case| self.margin(case).unwrap_or(0.0);
        cases.sort_by(|a, b| {
            self.outcome(a).cmp(&self.outcome(b)).then(margin(a).total_cmp(&margin(b)))
        });

        let is_stand_in = run.info.stand_in.is_some();
        let (verdict, caveat) = match (&self.test, cases.first().map(|case| self.outcome(case))) {
            (Test::Untestable { reason }, _) => (Verdict::NotTestable, Some(reason.as_str())),
            (Test::Printed { .. }, _) if is_stand_in => (
                Verdict::NotTestable,
                Some("The value was printed for the paper's data, and ours are a stand-in."),
            ),
            (_, None | Some(Outcome::Unmeasured)) => {
                (Verdict::NotTestable, Some("The run holds nothing to measure this from."))
            }
            (_, Some(outcome)) => (
                if outcome == Outcome::Met { Verdict::Reproduced } else { Verdict::NotReproduced },
                is_stand_in.then_some("Tested on a stand-in, not on the paper's data."),
            ),
        };
        Finding { claim: self, verdict, cases, caveat: caveat.map(str::to_owned) }
    }

    /// The cosines of two stored fits are exact, not sampled, so their interval decides nothing.
    fn margin(&self, case: &Case) -> Option<f64> {
        let (estimate, is_exact) = (case.estimate?, matches!(self.test, Test::Factors { .. }));
        Some(self.threshold.margin(if is_exact {
            (estimate.value, estimate.value)
        } else {
            estimate.ends()
        }))
    }

    fn outcome(&self, case: &Case) -> Outcome {
        match case.estimate.zip(self.margin(case)) {
            None => Outcome::Unmeasured,
            Some((_, margin)) if margin > 0.0 => Outcome::Met,
            Some((estimate, _)) if self.threshold.admits(estimate.value) => Outcome::Unsettled,
            Some(_) => Outcome::Missed,
        }
    }
}

impl Finding<'_> {
    pub fn statement(&self) -> &str {
        &self.claim.statement
    }

    fn estimate(&self) -> Option<Estimate> {
        self.cases.first()?.estimate
    }

    /// The test and its threshold, as a sentence.
    fn test(&self) -> Option<String> {
        let ClaimSpec { test, threshold, .. } = self.claim;
        let is_tested = !matches!(test, Test::Untestable { .. });
        is_tested.then(|| format!("The {} must be {threshold}.", test.effect()))
    }

    fn result(&self, case: &Case) -> String {
        let label = if case.label.is_empty() { String::new() } else { format!("{}: ", case.label) };
        let Some(Estimate { value, interval }) = case.estimate else {
            return format!("{label}no value ({})", case.basis);
        };
        let shown = |x| self.claim.threshold.beside(x);
        let interval = interval.map_or("no interval".into(), |(low, high)| {
            format!("95% interval {} to {}", shown(low), shown(high))
        });
        let doubt = if self.claim.outcome(case) == Outcome::Unsettled { UNSETTLED } else { "" };
        format!("{label}{} ({interval}; {}){doubt}", shown(value), case.basis)
    }

    /// The caveat, the test and the weakest case, in a few sentences.
    fn evidence(&self) -> String {
        let holding =
            self.cases.iter().filter(|case| self.claim.outcome(case) == Outcome::Met).count();
        let lead = match self.cases.len() {
            1 => "Found:".to_owned(),
            all => format!("Met in {holding} of {}. The weakest:", counted(all, "case")),
        };
        let result = self.cases.first().map(|case| format!("{lead} {}.", self.result(case)));
        [self.caveat.clone(), self.test(), result]
            .into_iter()
            .flatten()
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// All that a page says under the statement.
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let facts = [
            ("Source", Some(self.claim.place.as_deref().unwrap_or(OWN).to_owned())),
            ("Note", self.caveat.clone()),
            ("Test", self.test()),
            ("Why", self.claim.why.clone()),
        ];
        let mut facts: Vec<_> =
            facts.into_iter().filter_map(|(name, x)| Some((name, x?))).collect();
        for case in self.cases.iter().take(MOST_CASES) {
            let outcome = match (self.verdict, self.claim.outcome(case)) {
                (Verdict::NotTestable, _) | (_, Outcome::Unmeasured) => "Found",
                (_, Outcome::Met) => "✓ Met",
                _ => "✗ Not met",
            };
            facts.push((outcome, self.result(case)));
        }
        let others = self.cases.len().saturating_sub(MOST_CASES);
        facts.extend(
            (others > 0).then(|| ("", format!("and {}", counted(others, "stronger case")))),
        );
        facts
    }
}

/// The table of claims.parquet. Its numbers are those of each claim's weakest case.
pub fn to_table(findings: &[Finding<'_>]) -> Table {
    let texts = |name, get: fn(&Finding<'_>) -> Option<String>| {
        Column::texts(name, findings.iter().map(get))
    };
    let numbers = |name, get: fn(Estimate) -> Option<f64>| {
        Column::floats(name, findings.iter().map(|finding| finding.estimate().and_then(get)))
    };
    Table::new(vec![
        texts("claim", |f| Some(f.statement().into())),
        texts("verdict", |f| Some(f.verdict.name().into())),
        texts("evidence", |f| Some(f.evidence())),
        texts("place", |f| f.claim.place.clone()),
        texts("kind", |f| Some(f.claim.kind.into())),
        numbers("effect", |e| Some(e.value)),
        numbers("low", |e| Some(e.interval?.0)),
        numbers("high", |e| Some(e.interval?.1)),
        texts("threshold", |f| f.test().map(|_| f.claim.threshold.to_string())),
    ])
}

/// A row of claims.parquet.
#[derive(Debug, Clone)]
pub struct Stored {
    pub claim: String,
    pub verdict: Verdict,
    pub evidence: String,
    pub place: Option<String>,
}

impl Stored {
    /// Whether only the width of an interval keeps the claim from being reproduced.
    pub fn is_unsettled(&self) -> bool {
        self.evidence.contains(UNSETTLED)
    }

    pub fn read(dir: &Path) -> Result<Vec<Self>> {
        let path = dir.join(CLAIMS);
        let table = parquet::read(&path)?;
        let text = |name, row| Some(table.column(name)?.text(row)?.to_owned());
        let stored = |row| {
            let verdict = text("verdict", row)?;
            Some(Self {
                claim: text("claim", row)?,
                verdict: Verdict::ALL.into_iter().find(|known| known.name() == verdict)?,
                evidence: text("evidence", row)?,
                place: text("place", row),
            })
        };
        let rows: Option<_> = (0..table.len()).map(stored).collect();
        rows.ok_or_else(|| damaged(&path, "a row lacks its claim, verdict or evidence"))
    }
}

/// Such as `6 reproduced, 2 not reproduced`.
pub fn tally(verdicts: impl Iterator<Item = Verdict> + Clone) -> String {
    let count = |verdict| (verdicts.clone().filter(|&v| v == verdict).count(), verdict);
    let counts = Verdict::ALL.map(count).into_iter().filter(|&(count, _)| count > 0);
    joined(counts.map(|(count, verdict)| format!("{count} {}", verdict.name())), ", ")
}
