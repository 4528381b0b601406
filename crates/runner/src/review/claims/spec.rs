//! `[[claims]]`, as docs/figures-and-claims.md describes them.

use std::fmt;
use std::ops::Range;

use anyhow::Result;
use nncandelinc::MAX_ORDER;

use crate::review::align::Matrix;
use crate::review::cohort::Cohort;
use crate::review::filter::{
    Filter, Sides, check_mode, kind_of, numeric_column, pick, value_column,
};
use crate::review::stats::Statistic;
use crate::review::summary::figure_of;
use crate::spec::{Field, Section, Source, Spec};
use crate::table::Value;

const COMMON: &[&str] = &["claim", "place", "why", "kind", "where"];
const KINDS: &[(&str, &[&str])] = &[
    ("bound", &["value", "over", "statistic", "share", "above", "below"]),
    ("paired", &["value", "of", "against", "effect", "above", "below"]),
    ("correlation", &["x", "y", "pooled", "above", "below"]),
    ("printed", &["value", "statistic", "printed", "within"]),
    ("factors", &["matrix", "modes", "of", "against", "above", "below"]),
    ("untestable", &["reason"]),
];

/// One `[[claims]]` table of a spec.
#[derive(Debug, Clone)]
pub struct ClaimSpec {
    pub(super) statement: String,
    /// Where the paper says it; `None` if the claim is the experiment's own.
    pub(super) place: Option<String>,
    /// Why the threshold is what it is.
    pub(super) why: Option<String>,
    pub(super) kind: &'static str,
    pub(super) scope: Filter,
    pub(super) test: Test,
    /// Where the effect must lie.
    pub(super) threshold: Threshold,
    span: Range<usize>,
}

#[derive(Debug, Clone)]
pub(super) enum Test {
    Bound { quantity: Quantity, statistic: Statistic },
    Share { quantity: Quantity, each: Threshold },
    Paired { value: &'static str, sides: Sides, is_ratio: bool },
    Correlation { x: &'static str, y: &'static str, is_pooled: bool },
    Printed { value: &'static str, statistic: Statistic, printed: f64 },
    Factors { matrix: Matrix, modes: Vec<usize>, against: Against },
    Untestable { reason: String },
}

/// A column, or its ratio to another in the same row.
#[derive(Debug, Clone, Copy)]
pub(super) struct Quantity {
    pub value: &'static str,
    pub over: Option<&'static str>,
}

/// What the factors of the best fits are compared with.
#[derive(Debug, Clone)]
pub(super) enum Against {
    Fits(Sides),
    /// The spec's `[[tensor.known]]`.
    Known(Filter),
    /// For each column, the nearest one with a single nonzero entry.
    Unmixed(Filter),
}

/// An open interval.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Threshold {
    above: Option<f64>,
    below: Option<f64>,
}

impl Threshold {
    fn parse(field: Field<'_>, section: &Section<'_>) -> Result<Self> {
        match (section.optional("above", number)?, section.optional("below", number)?) {
            (None, None) => {
                Err(field
                    .fault("this claim lacks a threshold; add `above = …`, `below = …` or both"))
            }
            (Some(above), Some(below)) if above >= below => Err(field
                .fault(format!("nothing is above {above} and below {below}; swap or remove one"))),
            (above, below) => Ok(Self { above, below }),
        }
    }

    pub fn admits(self, x: f64) -> bool {
        self.margin((x, x)) > 0.0
    }

    /// A number, with enough digits to show on which side of the threshold it lies.
    pub fn beside(self, x: f64) -> String {
        let rounded = (4..17).map(|digits| format!("{x:.digits$e}"));
        let mut choices =
            [figure_of(x)].into_iter().chain(rounded).filter_map(|text| text.parse().ok());
        let is_faithful = |&shown: &f64| self.admits(shown) == self.admits(x);
        Value::Float(choices.find(is_faithful).unwrap_or(x)).to_string()
    }

    /// How far inside the threshold an interval lies: positive only if wholly inside.
    pub fn margin(self, (low, high): (f64, f64)) -> f64 {
        let gaps = [self.above.map(|above| low - above), self.below.map(|below| below - high)];
        gaps.into_iter().flatten().fold(f64::INFINITY, f64::min)
    }
}

impl fmt::Display for Threshold {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.above.map(Value::Float), self.below.map(Value::Float)) {
            (Some(above), Some(below)) => write!(f, "between {above} and {below}"),
            (Some(above), None) => write!(f, "above {above}"),
            (None, Some(below)) => write!(f, "below {below}"),
            (None, None) => Ok(()),
        }
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let over = self.over.map(|over| format!(" ÷ {over}")).unwrap_or_default();
        f.pad(&format!("{}{over}", self.value).replace('_', " "))
    }
}

impl ClaimSpec {
    pub fn parse(field: Field<'_>) -> Result<Self> {
        let section = field.section()?;
        let kind = kind_of(&section, COMMON, KINDS)?;
        let (test, threshold) = match kind {
            "bound" => bound(&section, Threshold::parse(field, &section)?)?,
            "paired" => (paired(&section)?, Threshold::parse(field, &section)?),
            "correlation" => (correlation(&section)?, Threshold::parse(field, &section)?),
            "printed" => printed(&section)?,
            "factors" => (factors(&section)?, Threshold::parse(field, &section)?),
            _ => {
                let reason = section.require("reason", r#"reason = "The data are not public.""#)?;
                (Test::Untestable { reason: prose(reason)? }, Threshold::default())
            }
        };
        Ok(Self {
            statement: prose(section.require("claim", r#"claim = "The error is low.""#)?)?,
            place: section.optional("place", prose)?,
            why: section.optional("why", prose)?,
            scope: Filter::scope(&section)?,
            span: field.span(),
            kind,
            test,
            threshold,
        })
    }

    pub fn check(&self, spec: &Spec, cohorts: &[Cohort<'_>]) -> Result<()> {
        let cohorts = self.scope.check(spec, cohorts)?;
        let (matrix, modes, against) = match &self.test {
            Test::Paired { sides, .. } => return sides.check(spec, &cohorts),
            Test::Factors { matrix, modes, against } => (matrix, modes, against),
            _ => return Ok(()),
        };
        modes.iter().try_for_each(|&mode| check_mode(spec, &self.span, mode, &cohorts[0].key))?;
        let is_known = |mode: &usize| spec.known.iter().any(|known| known.mode == *mode);
        let fault = |message| Err(spec.fault(self.span.clone(), message));
        match against {
            Against::Fits(_) if matches!(spec.settings.tensor.source, Source::Random { .. }) => {
                fault("the best fits may be of different random tensors; compare their congruence")
            }
            Against::Fits(sides) => sides.check(spec, &cohorts),
            Against::Known(_) if spec.known.is_empty() || !modes.iter().all(is_known) => {
                fault("no factor is known for these modes; add it as [[tensor.known]]")
            }
            Against::Known(_) if *matrix == Matrix::B => {
                fault("a known factor has a row for each slice; compare it with F or the product")
            }
            Against::Known(of) | Against::Unmixed(of) => of.check(spec, cohorts).map(drop),
        }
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
    let effect = |f| pick(f, "effect", &[("difference", false), ("ratio", true)]);
    let is_ratio = section.optional("effect", effect)?.unwrap_or(false);
    Ok(Test::Paired { value: value_column(section)?, sides: sides(section)?, is_ratio })
}

fn correlation(section: &Section<'_>) -> Result<Test> {
    Ok(Test::Correlation {
        x: numeric_column(section.require("x", r#"x = "relative_error""#)?)?,
        y: numeric_column(section.require("y", r#"y = "congruence""#)?)?,
        is_pooled: section.optional("pooled", Field::boolean)?.unwrap_or(false),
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
            let is_known = pick(field, "reference", &[("known", true), ("unmixed", false)])?;
            if is_known { Against::Known(of) } else { Against::Unmixed(of) }
        }
        None => Against::Fits(sides(section)?),
    };
    let modes = section.optional("modes", |f| f.sweep(|mode| mode.whole(1..=MAX_ORDER)))?;
    Ok(Test::Factors { matrix: Matrix::of(section)?, modes: modes.unwrap_or_default(), against })
}

fn sides(section: &Section<'_>) -> Result<Sides> {
    let of = section.require("of", r#"of = { algorithm = "ncpd-nmf" }"#)?;
    let against = section.require("against", r#"against = { algorithm = "ntd-ncpd" }"#)?;
    Ok(Sides(Filter::parse(of)?, Filter::parse(against)?))
}

fn statistic(section: &Section<'_>) -> Result<Statistic> {
    let named = section.optional("statistic", |f| pick(f, "statistic", &Statistic::NAMED))?;
    Ok(named.unwrap_or(Statistic::Median))
}

fn number(field: Field<'_>) -> Result<f64> {
    field.as_number().ok_or_else(|| field.expected("a number"))
}

/// Text as one line, however the spec wraps it.
fn prose(field: Field<'_>) -> Result<String> {
    Ok(field.text()?.split_whitespace().collect::<Vec<_>>().join(" "))
}
