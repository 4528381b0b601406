//! The columns of the stored tables, each of which starts with a trial and a group.

use std::collections::HashMap;

use anyhow::{Context, Result, bail};
use nncandelinc::Noise;
use nncandelinc_synth::Family;

use crate::spec::{GROUP_COLUMNS, Group, Key, RESULT_COLUMNS};
use crate::table::{Column, Kind, Table, Value};

/// Names and kinds of the columns that follow the trial and the group.
pub type Schema<const N: usize> = [(&'static str, Kind); N];

pub const TRIALS: Schema<{ RESULT_COLUMNS.len() }> = RESULT_COLUMNS;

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

/// The columns that the first release did not write.
const LATER: [&str; 8] = [
    "factors",
    "profiles",
    "profile_cosine",
    "control_profile_cosine",
    "noise_kind",
    "noise_model",
    "control_error",
    "control_congruence",
];

fn whole<const N: usize>(schema: Schema<N>) -> impl Iterator<Item = (&'static str, Kind)> {
    [TRIAL].into_iter().chain(GROUP_COLUMNS).chain(schema)
}

pub fn empty<const N: usize>(schema: Schema<N>) -> Table {
    Table::with_schema(whole(schema))
}

pub fn push<'a>(table: &mut Table, trial: usize, group: &'a Group, cells: &[Value<'a>]) {
    table.push([trial.into()].into_iter().chain(group.key().0).chain(cells.iter().copied()));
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
    let places: HashMap<_, _> = groups.iter().map(|g| hashable(g.key())).zip(0..).collect();
    for row in 0..table.len() {
        let key = hashable(Key(std::array::from_fn(|i| keys[i].get(row))));
        let (Some(trial @ 1..), Some(&place)) = (count(trials.get(row)), places.get(&key)) else {
            bail!("row {} is not of the experiment that run.json describes", row + 1);
        };
        visit(trial, place, std::array::from_fn(|i| cells[i].get(row)))
            .with_context(|| format!("row {}", row + 1))?;
    }
    Ok(())
}

/// Adds the columns that an older table lacks. Fails if one of the first release's is missing.
pub fn completed<const N: usize>(mut table: Table, schema: Schema<N>) -> Result<Table> {
    for (name, kind) in whole(schema) {
        if LATER.contains(&name) && table.column(name).is_none() {
            // In the first release, every random tensor was uniform and all noise was white.
            let planted = column(&table, ("planted_rank", Kind::Int))?;
            let family = |row| planted.number(row).map(|_| Family::Uniform.name()).into();
            let cell = |row| match name {
                "factors" => family(row),
                "noise_kind" | "noise_model" => Noise::White.name().into(),
                _ => Value::Null,
            };
            let added = Column::new(name, kind, (0..table.len()).map(cell));
            table = table.with_column(added);
        }
        column(&table, (name, kind))?;
    }
    Ok(table)
}

/// Whether a table of this or the first release has just these columns.
pub fn are_columns_of<const N: usize>(schema: Schema<N>, names: &[String]) -> bool {
    let is_first = |name: &&str| !LATER.contains(name);
    let expected = whole(schema).map(|(name, _)| name).filter(is_first);
    expected.eq(names.iter().map(String::as_str).filter(is_first))
}

pub fn count(value: Value<'_>) -> Option<usize> {
    value.number().filter(|n| *n >= 0.0 && n.fract() == 0.0).map(|n| n as usize)
}

fn hashable(key: Key<'_>) -> [(Option<&str>, Option<u64>); GROUP_COLUMNS.len()] {
    key.0.map(|value| (value.text(), value.number().map(f64::to_bits)))
}

fn columns<'a>(table: &'a Table, schema: &[(&str, Kind)]) -> Result<Vec<&'a Column>> {
    schema.iter().map(|&wanted| column(table, wanted)).collect()
}

fn column<'a>(table: &'a Table, (name, _): (&str, Kind)) -> Result<&'a Column> {
    table.column(name).with_context(|| format!("it has no column `{name}`"))
}
