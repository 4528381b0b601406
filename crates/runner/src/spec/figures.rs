//! `[[figures]]`, as docs/reference/specs.md describes them.

use std::ops::Range;

use anyhow::Result;
use nncandelinc::MAX_ORDER;

use super::columns::{GROUP_COLUMNS, Matrix, group_names, numeric_column, value_column};
use super::fields::{Field, Section};
use super::filter::{Filter, Sides};
use crate::table::Kind;

const COMMON: &[&str] = &["kind", "name", "title", "caption", "place", "where"];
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
    pub name: Option<String>,
    pub title: Option<String>,
    pub caption: Option<String>,
    /// The figure of the paper that this one corresponds to, such as `Figure 3a`.
    pub place: Option<String>,
    pub scope: Filter,
    pub plot: Plot,
    pub(super) span: Range<usize>,
}

#[derive(Debug, Clone)]
pub enum Plot {
    Violin { y: Measure, by: Option<&'static str> },
    Scatter { value: Measure, sides: Option<Sides> },
    Sweep { x: Measure, y: Measure, over: Option<&'static str> },
    Time { x: &'static str },
    Factors { matrix: Matrix },
    Reconstruction { mode: usize, slices: Vec<usize> },
}

/// A column along an axis.
#[derive(Debug, Clone, Copy)]
pub struct Measure {
    pub column: &'static str,
    pub is_log: bool,
}

impl FigureSpec {
    pub(super) fn parse(field: Field<'_>) -> Result<Self> {
        let section = field.section()?;
        Ok(Self {
            plot: plot(section.kind(COMMON, KINDS)?, &section)?,
            name: section.optional("name", |field| {
                let name = field.as_text().filter(|name| is_figure_name(name));
                let example = r#"up to 60 lower-case letters, digits, - and _, such as "errors""#;
                name.map(str::to_owned).ok_or_else(|| field.expected(example))
            })?,
            title: section.optional("title", Field::text)?,
            caption: section.optional("caption", Field::text)?,
            place: section.optional("place", Field::prose)?,
            scope: Filter::scope(&section)?,
            span: field.span(),
        })
    }

    /// The default name of its files, such as `violin-relative-error`.
    fn default_name(&self) -> String {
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
}

/// The name of each figure's files. A default name that is taken gains a number.
pub fn figure_names(figures: &[FigureSpec]) -> Vec<String> {
    let mut taken: Vec<_> = figures.iter().filter_map(|figure| figure.name.clone()).collect();
    let mut free_name = |stem: String| {
        let numbered = (2..).map(|n| format!("{stem}-{n}"));
        let name = [stem.clone()].into_iter().chain(numbered).find(|name| !taken.contains(name));
        taken.extend(name.clone());
        name.unwrap_or(stem)
    };
    let name = |f: &FigureSpec| f.name.clone().unwrap_or_else(|| free_name(f.default_name()));
    figures.iter().map(name).collect()
}

pub fn is_figure_name(name: &str) -> bool {
    let is_plain = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || "-_".contains(c);
    (1..=60).contains(&name.len()) && name.chars().all(is_plain)
}

fn plot(kind: &str, section: &Section<'_>) -> Result<Plot> {
    let measure = |column, key| {
        let scale = |f: Field<'_>| f.pick("scale", &[("linear", false), ("log", true)]);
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
            let x = |f: Field<'_>| {
                f.pick("clock", &[("seconds", "seconds"), ("iteration", "iteration")])
            };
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
