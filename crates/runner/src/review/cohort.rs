//! The stored rows of each group.

use crate::spec::{Filter, Key, Sides, group_names};
use crate::table::{Column, Table};

/// The rows of one group.
#[derive(Debug)]
pub struct Cohort<'a> {
    pub key: Key<'a>,
    pub rows: Vec<usize>,
    table: &'a Table,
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

    /// The values of two columns, in each row that has both.
    pub fn side_by_side(&self, first: &str, second: &str) -> Vec<(f64, f64)> {
        self.cells(first).zip(self.cells(second)).filter_map(|(a, b)| a.zip(b)).collect()
    }

    /// This group's value and another's, in each trial that has both.
    pub fn paired_with(&self, other: &Self, name: &str) -> Vec<(f64, f64)> {
        self.trials_with(name, other, name).into_iter().map(|(_, pair)| pair).collect()
    }

    /// Each trial with a value of `name` here and of `theirs` in `other`, and those two values.
    pub fn trials_with(&self, name: &str, other: &Self, theirs: &str) -> Vec<(i64, (f64, f64))> {
        let by_trial = |cohort: &Self, name| {
            let cells = cohort.cells("trial").zip(cohort.cells(name));
            let mut cells: Vec<_> = cells.filter_map(|(t, x)| Some((t? as i64, x?))).collect();
            cells.sort_by_key(|cell| cell.0);
            cells
        };
        let theirs = by_trial(other, theirs);
        let partner = |trial| theirs.binary_search_by_key(&trial, |cell| cell.0).ok();
        let pair = |(trial, x)| Some((trial, (x, theirs[partner(trial)?].1)));
        by_trial(self, name).into_iter().filter_map(pair).collect()
    }
}

/// The cohorts that a filter picks.
pub fn select<'c, 'a>(
    filter: &Filter,
    cohorts: impl IntoIterator<Item = &'c Cohort<'a>>,
) -> Vec<&'c Cohort<'a>> {
    cohorts.into_iter().filter(|cohort| filter.matches(&cohort.key)).collect()
}

/// The cohorts that two sides compare.
pub fn pairs<'c, 'a>(sides: &Sides, cohorts: &[&'c Cohort<'a>]) -> Vec<[&'c Cohort<'a>; 2]> {
    let keys: Vec<_> = cohorts.iter().map(|cohort| cohort.key).collect();
    sides.pairs(&keys).into_iter().map(|pair| pair.map(|place| cohorts[place])).collect()
}
