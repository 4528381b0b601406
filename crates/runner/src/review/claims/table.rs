//! claims.parquet: a row for each test.

use std::path::Path;

use anyhow::Result;

use super::finding::Finding;
use super::verdict::{ControlVerdict, Verdict};
use crate::error::damaged;
use crate::ownership::CLAIMS;
use crate::store::parquet;
use crate::table::{Column, Table};

/// The words of one row.
#[derive(Debug, Clone)]
pub struct ClaimRow {
    pub claim: String,
    pub statement: String,
    pub verdict: Verdict,
    pub control: Option<ControlVerdict>,
    pub evidence: String,
    /// The part of the evidence that is about the control.
    pub control_evidence: Option<String>,
    pub place: Option<String>,
}

impl ClaimRow {
    pub fn of(finding: &Finding<'_>) -> Self {
        Self {
            claim: finding.claim.claim.clone(),
            statement: finding.claim.statement.clone(),
            verdict: finding.verdict,
            control: finding.control.as_ref().map(|control| control.verdict),
            evidence: finding.evidence(),
            control_evidence: finding.control.as_ref().map(|control| control.sentence.clone()),
            place: finding.claim.place.clone(),
        }
    }

    /// The first release stored no `statement` or `control`.
    pub fn read(dir: &Path) -> Result<Vec<Self>> {
        let path = dir.join(CLAIMS);
        let table = parquet::read(&path)?;
        let text = |name, row| table.column(name)?.text(row);
        let stored = |row| {
            let (claim, verdict) = (text("claim", row)?, text("verdict", row)?);
            let control = text("control", row);
            Some(Self {
                claim: claim.to_owned(),
                statement: text("statement", row).unwrap_or(claim).to_owned(),
                verdict: Verdict::ALL.into_iter().find(|known| known.name() == verdict)?,
                control: ControlVerdict::ALL.into_iter().find(|c| Some(c.name()) == control),
                evidence: text("evidence", row)?.to_owned(),
                control_evidence: text("control_evidence", row).map(str::to_owned),
                place: text("place", row).map(str::to_owned),
            })
        };
        let rows: Option<_> = (0..table.len()).map(stored).collect();
        rows.ok_or_else(|| damaged(&path, "a row lacks its claim, verdict or evidence"))
    }
}

/// The numbers are those of each claim's weakest case.
pub fn to_table(findings: &[Finding<'_>]) -> Table {
    let texts = |name, get: &dyn Fn(&Finding<'_>) -> Option<String>| {
        Column::texts(name, findings.iter().map(get))
    };
    let numbers =
        |name, get: fn(&Finding<'_>) -> Option<f64>| Column::floats(name, findings.iter().map(get));
    let of_statement = |finding: &Finding<'_>| {
        let tests = findings.iter().filter(|f| f.claim.statement == finding.claim.statement);
        Some(tests.map(|test| test.verdict).reduce(Verdict::with)?.name().into())
    };
    Table::new(vec![
        texts("claim", &|f| Some(f.claim.claim.clone())),
        texts("verdict", &|f| Some(f.verdict.name().into())),
        texts("evidence", &|f| Some(f.evidence())),
        texts("place", &|f| f.claim.place.clone()),
        texts("kind", &|f| Some(f.claim.kind.into())),
        numbers("effect", |f| Some(f.estimate()?.value)),
        numbers("low", |f| Some(f.estimate()?.interval?.0)),
        numbers("high", |f| Some(f.estimate()?.interval?.1)),
        texts("threshold", &|f| f.test().map(|_| f.claim.threshold.to_string())),
        numbers("stands_from", |f| f.range?.from),
        numbers("stands_to", |f| f.range?.to),
        texts("control", &|f| Some(f.control.as_ref()?.verdict.name().into())),
        texts("control_evidence", &|f| Some(f.control.as_ref()?.sentence.clone())),
        texts("statement", &|f| Some(f.claim.statement.clone())),
        texts("statement_verdict", &of_statement),
    ])
}
