//! The columns of the stored tables, each of which starts with a trial and a group.

use std::collections::HashMap;

use anyhow::{Context, Result, bail};

use crate::spec::{GROUP_COLUMNS, Group};
use crate::table::{Column, Kind, Table, Value};

/// Names and kinds of the columns that follow the trial and the group.
pub type Schema<const N: usize> = [(&'static str, Kind); N];

pub const TRIALS: Schema<7> = [
    ("relative_error", Kind::Float),
    ("congruence", Kind::Float),
    ("planted_error", Kind::Float),
    ("iterations", Kind::Int),
    ("seconds", Kind::Float),
    ("stop", Kind::Text),
    ("status", Kind::Text),
];

pub const HISTORY: Schema<4> = [
    ("step", Kind::Text),
    ("iteration", Kind::Int),
    ("seconds", Kind::Float),
    ("relative_error", Kind::Float),
];

pub const FACTORS: Schema<5> = [
    ("matrix", Kind::Text),
    ("mode", Kind::Int),
    ("row", Kind::Int),
    ("column", Kind::Int),
    ("value", Kind::Float),
];

const TRIAL: (&str, Kind) = ("trial", Kind::Int);

pub fn empty<const N: usize>(schema: Schema<N>) -> Table {
    Table::with_schema([TRIAL].into_iter().chain(GROUP_COLUMNS).chain(schema))
}

pub fn push<'a>(table: &mut Table, trial: usize, group: &'a Group, cells: &[Value<'a>]) {
    table.push([trial.into()].into_iter().chain(group.values()).chain(cells.iter().copied()));
}

/// The trials table before any solving: a row for each group, with its outcome null.
pub fn design(groups: &[Group]) -> Table {
    let mut table = empty(TRIALS);
    groups.iter().for_each(|group| push(&mut table, 1, group, &[Value::Null; TRIALS.len()]));
    table
}

/// Calls `visit` with each row's trial, the place of its group, and its other cells.
pub fn visit<'a, const N: usize>(
    table: &'a Table,
    schema: Schema<N>,
    groups: &[Group],
    mut visit: impl FnMut(usize, usize, [Value<'a>; N]) -> Result<()>,
) -> Result<()> {
    let (trials, keys) = (column(table, TRIAL)?, columns(table, &GROUP_COLUMNS)?);
    let cells = columns(table, &schema)?;
    let places: HashMap<_, _> = groups.iter().map(|g| hashable(g.values())).zip(0..).collect();
    for row in 0..table.len() {
        let key = hashable(std::array::from_fn(|i| keys[i].get(row)));
        let (Some(trial @ 1..), Some(&place)) = (count(trials.get(row)), places.get(&key)) else {
            bail!("row {} is not of the experiment that run.json describes", row + 1);
        };
        visit(trial, place, std::array::from_fn(|i| cells[i].get(row)))
            .with_context(|| format!("row {}", row + 1))?;
    }
    Ok(())
}

/// Fails unless the table has the trial, the group and these columns.
pub fn check<const N: usize>(table: &Table, schema: Schema<N>) -> Result<()> {
    columns(table, &[&[TRIAL][..], &GROUP_COLUMNS, &schema].concat()).map(drop)
}

pub fn count(value: Value<'_>) -> Option<usize> {
    value.number().filter(|n| *n >= 0.0 && n.fract() == 0.0).map(|n| n as usize)
}

fn hashable(key: [Value<'_>; GROUP_COLUMNS.len()]) -> [(Option<&str>, Option<u64>); 8] {
    key.map(|value| (value.text(), value.number().map(f64::to_bits)))
}

fn columns<'a>(table: &'a Table, schema: &[(&str, Kind)]) -> Result<Vec<&'a Column>> {
    schema.iter().map(|&wanted| column(table, wanted)).collect()
}

fn column<'a>(table: &'a Table, (name, _): (&str, Kind)) -> Result<&'a Column> {
    table.column(name).with_context(|| format!("it has no column `{name}`"))
}
