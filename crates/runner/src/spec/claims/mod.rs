//! `[[claims]]`, as docs/reference/specs.md describes them.

mod threshold;

use std::fmt;
use std::ops::Range;

use anyhow::Result;
use nncandelinc::MAX_ORDER;
use nncandelinc_stats::Statistic;

pub use self::threshold::Threshold;
use super::columns::{Matrix, control_column, numeric_column, value_column};
use super::fields::{Field, Section};
use super::filter::{Filter, Sides};

const COMMON: &[&str] =
    &["claim", "statement", "contrary", "headline", "place", "why", "kind", "where"];
const KINDS: &[(&str, &[&str])] = &[
    ("bound", &["value", "over", "statistic", "share", "above", "below"]),
    ("paired", &["value", "of", "against", "effect", "pooled", "above", "below"]),
    ("correlation", &["x", "y", "pooled", "above", "below"]),
    ("printed", &["value", "statistic", "printed", "within"]),
    ("factors", &["matrix", "modes", "statistic", "of", "against", "above", "below"]),
    ("untestable", &["reason"]),
];

/// One `[[claims]]` table of a spec.
#[derive(Debug, Clone)]
pub struct ClaimSpec {
    /// What this one test asserts.
    pub claim: String,
    /// The statement that this claim tests. Claims that share a statement share a verdict.
    pub statement: String,
    /// The finding, in plain words, should the evidence contradict the statement.
    pub contrary: Option<String>,
    /// Whether the overview lists the statement even if the evidence does not contradict it.
    pub is_headline: bool,
    /// Where the paper says it; `None` if the claim is the experiment's own.
    pub place: Option<String>,
    /// Why the threshold is what it is.
    pub why: Option<String>,
    pub kind: &'static str,
    pub scope: Filter,
    pub test: Test,
    /// Where the effect must lie.
    pub threshold: Threshold,
    pub(super) span: Range<usize>,
}

#[derive(Debug, Clone)]
pub enum Test {
    Bound { quantity: Quantity, statistic: Statistic },
    Share { quantity: Quantity, each: Threshold },
    Paired { value: &'static str, pairing: Pairing, is_ratio: bool, is_pooled: bool },
    Correlation { x: &'static str, y: &'static str, is_pooled: bool },
    Printed { value: &'static str, statistic: Statistic, printed: f64 },
    Factors { matrix: Matrix, modes: Vec<usize>, against: Against, statistic: Statistic },
    Untestable { reason: String },
}

/// A column, or its ratio to another in the same row.
#[derive(Debug, Clone, Copy)]
pub struct Quantity {
    pub value: &'static str,
    pub over: Option<&'static str>,
}

/// What a score is compared with, trial by trial.
#[derive(Debug, Clone)]
pub enum Pairing {
    Fits(Sides),
    /// The score of the rank-one control, which is in this column of the same row.
    Control(Filter, &'static str),
}

/// What the factors of each start are compared with.
#[derive(Debug, Clone)]
pub enum Against {
    Fits(Sides),
    /// The spec's `[[tensor.known]]`.
    Known(Filter),
    /// For each column, the nearest one with a single nonzero entry.
    Unmixed(Filter),
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let over = self.over.map(|over| format!(" ÷ {over}")).unwrap_or_default();
        f.pad(&format!("{}{over}", self.value).replace('_', " "))
    }
}

impl ClaimSpec {
    pub(super) fn parse(field: Field<'_>) -> Result<Self> {
        let section = field.section()?;
        let kind = section.kind(COMMON, KINDS)?;
        let (test, threshold) = match kind {
            "bound" => bound(&section, Threshold::parse(field, &section)?)?,
            "paired" => (paired(&section)?, Threshold::parse(field, &section)?),
            "correlation" => (correlation(&section)?, Threshold::parse(field, &section)?),
            "printed" => printed(&section)?,
            "factors" => (factors(&section)?, Threshold::parse(field, &section)?),
            _ => {
                let reason = section.require("reason", r#"reason = "The data are not public.""#)?;
                (Test::Untestable { reason: reason.prose()? }, Threshold::default())
            }
        };
        let claim = section.require("claim", r#"claim = "The error is low.""#)?.prose()?;
        Ok(Self {
            statement: section.optional("statement", Field::prose)?.unwrap_or(claim.clone()),
            claim,
            contrary: section.optional("contrary", Field::prose)?,
            is_headline: section.optional("headline", Field::boolean)?.unwrap_or(false),
            place: section.optional("place", Field::prose)?,
            why: section.optional("why", Field::prose)?,
            scope: Filter::scope(&section)?,
            span: field.span(),
            kind,
            test,
            threshold,
        })
    }

    /// Whether it needs the model of every start.
    pub fn is_about_factors(&self) -> bool {
        matches!(self.test, Test::Factors { .. })
    }
}

fn bound(section: &Section<'_>, threshold: Threshold) -> Result<(Test, Threshold)> {
    let over = section.optional("over", numeric_column)?;
    let quantity = Quantity { value: value_column(section)?, over };
    match (section.get("share"), section.get("statistic")) {
        (Some(share), Some(_)) => Err(share.fault("give `share` or `statistic`, not both")),
        (Some(share), None) => {
            let above = Some(share.number_under(1.0)?);
            Ok((Test::Share { quantity, each: threshold }, Threshold { above, below: None }))
        }
        (None, _) => Ok((Test::Bound { quantity, statistic: statistic(section)? }, threshold)),
    }
}

fn paired(section: &Section<'_>) -> Result<Test> {
    let effect = |f: Field<'_>| f.pick("effect", &[("difference", false), ("ratio", true)]);
    let is_ratio = section.optional("effect", effect)?.unwrap_or(false);
    let value = value_column(section)?;
    let pairing = match section.get("against").filter(|field| field.as_text().is_some()) {
        Some(field) => {
            field.choice("reference", &["control"])?;
            let column = control_column(value).ok_or_else(|| {
                field.fault("the control has only a relative_error, a congruence and a profile_cosine to compare")
            })?;
            Pairing::Control(section.optional("of", Filter::parse)?.unwrap_or_default(), column)
        }
        None => Pairing::Fits(sides(section)?),
    };
    Ok(Test::Paired { value, pairing, is_ratio, is_pooled: is_pooled(section)? })
}

fn correlation(section: &Section<'_>) -> Result<Test> {
    Ok(Test::Correlation {
        x: numeric_column(section.require("x", r#"x = "relative_error""#)?)?,
        y: numeric_column(section.require("y", r#"y = "congruence""#)?)?,
        is_pooled: is_pooled(section)?,
    })
}

fn printed(section: &Section<'_>) -> Result<(Test, Threshold)> {
    let positive = |key, example| {
        let field = section.require(key, example)?;
        field.as_number().filter(|&x| x > 0.0).ok_or_else(|| field.expected("a number above 0"))
    };
    let printed = positive("printed", "printed = 0.0251")?;
    let within = positive("within", "within = 0.1")?;
    let test =
        Test::Printed { value: value_column(section)?, statistic: statistic(section)?, printed };
    Ok((test, Threshold { above: Some(-within), below: Some(within) }))
}

fn factors(section: &Section<'_>) -> Result<Test> {
    let against = match section.get("against").filter(|field| field.as_text().is_some()) {
        Some(field) => {
            let of = section.optional("of", Filter::parse)?.unwrap_or_default();
            let is_known = field.pick("reference", &[("known", true), ("unmixed", false)])?;
            if is_known { Against::Known(of) } else { Against::Unmixed(of) }
        }
        None => Against::Fits(sides(section)?),
    };
    let modes = section.optional("modes", |f| f.sweep(|mode| mode.whole(1..=MAX_ORDER)))?;
    let (matrix, statistic) = (Matrix::of(section)?, statistic(section)?);
    Ok(Test::Factors { matrix, modes: modes.unwrap_or_default(), against, statistic })
}

fn sides(section: &Section<'_>) -> Result<Sides> {
    let of = section.require("of", r#"of = { algorithm = "ncpd-nmf" }"#)?;
    let against = section.require("against", r#"against = { algorithm = "ntd-ncpd" }"#)?;
    Ok(Sides(Filter::parse(of)?, Filter::parse(against)?))
}

fn is_pooled(section: &Section<'_>) -> Result<bool> {
    Ok(section.optional("pooled", Field::boolean)?.unwrap_or(false))
}

fn statistic(section: &Section<'_>) -> Result<Statistic> {
    let named = section.optional("statistic", |f| f.pick("statistic", &Statistic::NAMED))?;
    Ok(named.unwrap_or(Statistic::Median))
}
