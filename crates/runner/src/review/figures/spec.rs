//! `[[figures]]`, as docs/figures-and-claims.md describes them.

use std::ops::Range;

use anyhow::Result;
use nncandelinc::MAX_ORDER;

use crate::review::align::Matrix;
use crate::review::cohort::{Cohort, METHOD, distinct, group_names};
use crate::review::filter::{
    Filter, Sides, check_mode, kind_of, numeric_column, pick, shape, value_column,
};
use crate::spec::{Field, GROUP_COLUMNS, Section, Source, Spec};
use crate::table::Kind;

const COMMON: &[&str] = &["kind", "name", "title", "caption", "where"];
const KINDS: &[(&str, &[&str])] = &[
    ("violin", &["value", "by", "scale"]),
    ("scatter", &["value", "x", "y", "scale"]),
    ("sweep", &["value", "over", "x", "scale", "x_scale"]),
    ("time", &["x"]),
    ("factors", &["matrix"]),
    ("reconstruction", &["mode", "slices"]),
];

/// One `[[figures]]` table of a spec.
#[derive(Debug, Clone)]
pub struct FigureSpec {
    pub(super) name: Option<String>,
    pub(super) title: Option<String>,
    pub(super) caption: Option<String>,
    pub(super) scope: Filter,
    pub(super) plot: Plot,
    pub(super) span: Range<usize>,
}

#[derive(Debug, Clone)]
pub(super) enum Plot {
    Violin { y: Measure, by: Option<&'static str> },
    Scatter { value: Measure, sides: Option<Sides> },
    Sweep { x: Measure, y: Measure, over: Option<&'static str> },
    Time { x: &'static str },
    Factors { matrix: Matrix },
    Reconstruction { mode: usize, slices: Vec<usize> },
}

/// A column along an axis.
#[derive(Debug, Clone, Copy)]
pub(super) struct Measure {
    pub column: &'static str,
    pub is_log: bool,
}

impl FigureSpec {
    pub fn parse(field: Field<'_>) -> Result<Self> {
        let section = field.section()?;
        Ok(Self {
            plot: plot(kind_of(&section, COMMON, KINDS)?, &section)?,
            name: section.optional("name", |field| {
                let name = field.as_text().filter(|name| is_file_name(name));
                let example = r#"up to 60 lower-case letters, digits, - and _, such as "errors""#;
                name.map(str::to_owned).ok_or_else(|| field.expected(example))
            })?,
            title: section.optional("title", Field::text)?,
            caption: section.optional("caption", Field::text)?,
            scope: Filter::scope(&section)?,
            span: field.span(),
        })
    }

    /// The name of its files, unless told, such as `violin-relative-error`.
    pub(super) fn default_name(&self) -> String {
        let name = match &self.plot {
            Plot::Violin { y, .. } => format!("violin-{}", y.column),
            Plot::Scatter { value, .. } => format!("scatter-{}", value.column),
            Plot::Sweep { x, y, .. } => format!("{}-by-{}", y.column, x.column),
            Plot::Time { x } => format!("error-by-{x}"),
            Plot::Factors { matrix: Matrix::Product } => "factors-product".into(),
            Plot::Factors { matrix } => format!("factors-{}", matrix.symbol().to_lowercase()),
            Plot::Reconstruction { .. } => "reconstruction".into(),
        };
        name.replace('_', "-")
    }

    pub(super) fn check(&self, spec: &Spec, cohorts: &[Cohort<'_>]) -> Result<()> {
        let cohorts = self.scope.check(spec, cohorts)?;
        let refuse = |message: &str| Err(spec.fault(self.span.clone(), message));
        let source = &spec.settings.tensor.source;
        let has_truth = !matches!(source, Source::File { .. } | Source::Copolymer);
        match &self.plot {
            Plot::Violin { y, .. } | Plot::Scatter { value: y, .. } | Plot::Sweep { y, .. }
                if !has_truth && ["congruence", "planted_error"].contains(&y.column) =>
            {
                refuse(&format!(
                    "this tensor has no true factors, so no {}; draw relative_error",
                    y.column
                ))
            }
            Plot::Scatter { sides: Some(sides), .. } => sides.check(spec, &cohorts),
            Plot::Scatter { .. }
                if distinct(cohorts.iter().map(|c| c.key.only(&METHOD))).len() != 2 =>
            {
                refuse(
                    r#"say which fits to pair, as in x = { algorithm = "ntd-ncpd" } and y = { … }"#,
                )
            }
            Plot::Time { .. } if spec.settings.fit.history == 0 => {
                refuse("no fit's course is recorded; add `history = 10` under [fit]")
            }
            Plot::Reconstruction { mode, slices } => {
                check_mode(spec, &self.span, *mode, &cohorts[0].key)?;
                match shape(&cohorts[0].key) {
                    _ if matches!(source, Source::Random { .. }) => refuse(
                        "each trial has its own tensor, so none is stored; remove this figure",
                    ),
                    _ if spec.store == Some(false) => {
                        refuse("this needs the data; set `store = true` under [tensor]")
                    }
                    sizes if sizes.len() != 3 => {
                        refuse("only a three-way tensor has slices to draw; remove this figure")
                    }
                    sizes if slices.iter().any(|&slice| slice > sizes[mode - 1]) => refuse(
                        &format!("choose slices of mode {mode} from 1 to {}", sizes[mode - 1]),
                    ),
                    _ => Ok(()),
                }
            }
            _ => Ok(()),
        }
    }
}

pub(super) fn is_file_name(name: &str) -> bool {
    let is_plain = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || "-_".contains(c);
    (1..=60).contains(&name.len()) && name.chars().all(is_plain)
}

fn plot(kind: &str, section: &Section<'_>) -> Result<Plot> {
    let measure = |column, key| {
        let scale = |f| pick(f, "scale", &[("linear", false), ("log", true)]);
        anyhow::Ok(Measure { column, is_log: section.optional(key, scale)?.unwrap_or(false) })
    };
    let value = measure(value_column(section)?, "scale")?;
    Ok(match kind {
        "violin" => {
            let by = section.optional("by", |f| f.choice("column", &group_names()))?;
            Plot::Violin { y: value, by: by.map(|place| group_names()[place]) }
        }
        "scatter" if section.get("x").or(section.get("y")).is_none() => {
            Plot::Scatter { value, sides: None }
        }
        "scatter" => {
            let x = Filter::parse(section.require("x", r#"x = { algorithm = "ntd-ncpd" }"#)?)?;
            let y = Filter::parse(section.require("y", r#"y = { algorithm = "ncpd-nmf" }"#)?)?;
            Plot::Scatter { value, sides: Some(Sides(x, y)) }
        }
        "sweep" => {
            let swept = GROUP_COLUMNS.iter().filter(|column| column.1 != Kind::Text);
            let names: Vec<_> = swept.map(|column| column.0).collect();
            let x =
                names[section.require("x", r#"x = "noise""#)?.choice("swept column", &names)?];
            let over = section.optional("over", numeric_column)?;
            Plot::Sweep { x: measure(x, "x_scale")?, y: value, over }
        }
        "time" => {
            let x = |f| pick(f, "clock", &[("seconds", "seconds"), ("iteration", "iteration")]);
            Plot::Time { x: section.optional("x", x)?.unwrap_or("seconds") }
        }
        "factors" => Plot::Factors { matrix: Matrix::of(section)? },
        _ => {
            let slices = section.optional("slices", |f| f.sweep(|s| s.whole(1..=1_000_000_000)))?;
            let mode = section.optional("mode", |f| f.whole(1..=MAX_ORDER))?.unwrap_or(1);
            Plot::Reconstruction { mode, slices: slices.unwrap_or_default() }
        }
    })
}
