//! The stored rows of each group, and what to call a group.

use nncandelinc::{Algorithm, Protocol};

use crate::output::joined;
use crate::spec::GROUP_COLUMNS;
use crate::table::{Column, Table, Value};

/// The columns that together say how a tensor was fitted.
pub const METHOD: [&str; 2] = ["algorithm", "protocol"];

/// A group's cells in [`GROUP_COLUMNS`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Key<'a>(pub [Value<'a>; GROUP_COLUMNS.len()]);

/// The rows of one group.
#[derive(Debug)]
pub struct Cohort<'a> {
    pub key: Key<'a>,
    pub rows: Vec<usize>,
    table: &'a Table,
}

pub fn group_names() -> [&'static str; GROUP_COLUMNS.len()] {
    GROUP_COLUMNS.map(|(name, _)| name)
}

/// A column that every table of trials, or of their histories, was checked to have.
pub fn column<'a>(table: &'a Table, name: &str) -> &'a Column {
    table.column(name).expect("the table's columns were checked when it was read")
}

impl<'a> Cohort<'a> {
    pub fn all(table: &'a Table) -> Vec<Self> {
        let keys = group_names().map(|name| column(table, name));
        let cohort =
            |rows: Vec<usize>| Self { key: Key(keys.map(|c| c.get(rows[0]))), rows, table };
        table.groups(&keys).into_iter().map(cohort).collect()
    }

    /// Each row's number in a column, if it has one.
    pub fn cells(&self, name: &str) -> impl Iterator<Item = Option<f64>> + use<'_> {
        let column = column(self.table, name);
        self.rows.iter().map(|&row| column.number(row).filter(|x| x.is_finite()))
    }

    pub fn values(&self, name: &str) -> Vec<f64> {
        self.cells(name).flatten().collect()
    }

    /// A column's values, each divided by that of `over` in its row, if there is one.
    pub fn ratios(&self, name: &str, over: Option<&str>) -> Vec<f64> {
        let Some(over) = over else { return self.values(name) };
        let ratios = self.cells(name).zip(self.cells(over)).filter_map(|(a, b)| Some(a? / b?));
        ratios.filter(|ratio| ratio.is_finite()).collect()
    }

    /// This group's value and another's, in each trial that has both.
    pub fn paired_with(&self, other: &Self, name: &str) -> Vec<(f64, f64)> {
        let by_trial = |cohort: &Self| {
            let cells = cohort.cells("trial").zip(cohort.cells(name));
            let mut cells: Vec<_> = cells.filter_map(|(t, x)| Some((t? as i64, x?))).collect();
            cells.sort_by_key(|cell| cell.0);
            cells
        };
        let theirs = by_trial(other);
        let partner = |trial| theirs.binary_search_by_key(&trial, |cell| cell.0).ok();
        let pair = |(trial, x)| Some((x, theirs[partner(trial)?].1));
        by_trial(self).into_iter().filter_map(pair).collect()
    }
}

/// The group columns that hold more than one value among `keys`.
pub fn varying<'a>(keys: impl IntoIterator<Item = Key<'a>> + Clone) -> Vec<&'static str> {
    let varies = |name: &&str| {
        let values = keys.clone().into_iter().map(|key| key.get(name));
        distinct(values.filter(|value| *value != Value::Null)).len() > 1
    };
    group_names().into_iter().filter(varies).collect()
}

/// Each item once, in order of first appearance.
pub fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = Vec::new();
    for item in items {
        if !seen.contains(&item) {
            seen.push(item);
        }
    }
    seen
}

impl<'a> Key<'a> {
    pub fn get(&self, name: &str) -> Value<'a> {
        let place = group_names().iter().position(|&known| known == name);
        place.map_or(Value::Null, |place| self.0[place])
    }

    /// The same key, null but in the named columns.
    pub fn only(&self, names: &[&str]) -> Self {
        Self(
            group_names()
                .map(|name| if names.contains(&name) { self.get(name) } else { Value::Null }),
        )
    }

    /// The named columns in words, such as `Algorithm 1 (ntd-ncpd), multirank [3,4,4]`.
    pub fn label(&self, names: &[&str]) -> String {
        let present = names.iter().filter(|name| self.get(name) != Value::Null);
        let words = present.map(|&name| match name {
            "algorithm" | "protocol" => self.level(name),
            _ => format!("{} {}", name.replace('_', " "), self.level(name)),
        });
        joined(words, ", ")
    }

    /// One cell, as a figure shows it.
    pub fn level(&self, name: &str) -> String {
        let text = self.get(name).to_string();
        match (name, text.parse(), text.parse()) {
            ("algorithm", Ok(Algorithm::NtdNcpd), _) => format!("Algorithm 1 ({text})"),
            ("algorithm", Ok(Algorithm::NcpdNmf), _) => format!("Algorithm 2 ({text})"),
            ("protocol", _, Ok(Protocol::Paper)) => "paper's protocol".into(),
            ("protocol", _, Ok(Protocol::Hals)) => "HALS".into(),
            ("multirank", ..) => format!("[{text}]"),
            ("shape", ..) => text.replace('x', "×"),
            _ => text,
        }
    }

    /// A method has one colour in every figure, and HALS a paler kin of it.
    pub fn colour(&self) -> usize {
        let is_hals = self.get("protocol").text() == Some(Protocol::Hals.name());
        match (self.get("algorithm").to_string().parse(), is_hals) {
            (Ok(Algorithm::NtdNcpd), false) => 0,
            (Ok(Algorithm::NcpdNmf), false) => 1,
            (Ok(Algorithm::Joint), _) => 2,
            (Ok(Algorithm::TdCpd), _) => 3,
            (Ok(Algorithm::NcpdNmf), true) => 4,
            (Ok(Algorithm::NtdNcpd), true) => 5,
            (Ok(Algorithm::CpdSvd), _) => 6,
            _ => 7,
        }
    }
}
