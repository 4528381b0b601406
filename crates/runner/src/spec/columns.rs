//! The columns of a trial's row, which figures and claims refer to by name.

use anyhow::Result;

use super::fields::{Field, Section};
use crate::table::Kind;

/// The columns that tell groups apart, in every stored table.
pub const GROUP_COLUMNS: [(&str, Kind); 12] = [
    ("algorithm", Kind::Text),
    ("protocol", Kind::Text),
    ("multirank", Kind::Text),
    ("rank", Kind::Int),
    ("shape", Kind::Text),
    ("planted_rank", Kind::Int),
    ("noise", Kind::Float),
    ("missing", Kind::Float),
    ("factors", Kind::Text),
    ("noise_kind", Kind::Text),
    ("noise_model", Kind::Text),
    ("profiles", Kind::Text),
];

/// The columns of trials.parquet that follow the group's.
pub const RESULT_COLUMNS: [(&str, Kind); 11] = [
    ("relative_error", Kind::Float),
    ("congruence", Kind::Float),
    ("planted_error", Kind::Float),
    ("iterations", Kind::Int),
    ("seconds", Kind::Float),
    ("stop", Kind::Text),
    ("status", Kind::Text),
    ("control_error", Kind::Float),
    ("control_congruence", Kind::Float),
    ("profile_cosine", Kind::Float),
    ("control_profile_cosine", Kind::Float),
];

/// The columns that together say how a tensor was fitted.
pub const METHOD: [&str; 4] = ["algorithm", "protocol", "noise_model", "profiles"];

pub fn group_names() -> [&'static str; GROUP_COLUMNS.len()] {
    GROUP_COLUMNS.map(|(name, _)| name)
}

/// The column that holds the rank-one control's counterpart of a score.
pub fn control_column(score: &str) -> Option<&'static str> {
    match score {
        "relative_error" => Some("control_error"),
        "congruence" => Some("control_congruence"),
        "profile_cosine" => Some("control_profile_cosine"),
        _ => None,
    }
}

/// The name of a column of trials.parquet that holds numbers.
pub(super) fn numeric_column(field: Field<'_>) -> Result<&'static str> {
    let columns = RESULT_COLUMNS.into_iter().chain(GROUP_COLUMNS);
    let names: Vec<_> = columns.filter(|c| c.1 != Kind::Text).map(|c| c.0).collect();
    Ok(names[field.choice("column of numbers", &names)?])
}

/// The table's `value`, which defaults to the relative error.
pub(super) fn value_column(section: &Section<'_>) -> Result<&'static str> {
    Ok(section.optional("value", numeric_column)?.unwrap_or("relative_error"))
}

/// One of the matrices of a mode.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Matrix {
    F,
    B,
    Product,
}

impl Matrix {
    /// The table's `matrix`, which defaults to the product.
    pub(super) fn of(section: &Section<'_>) -> Result<Self> {
        let choices = [("F", Self::F), ("B", Self::B), ("product", Self::Product)];
        Ok(section.optional("matrix", |f| f.pick("matrix", &choices))?.unwrap_or(Self::Product))
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::F => "F",
            Self::B => "B",
            Self::Product => "F·B",
        }
    }
}
