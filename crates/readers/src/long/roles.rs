//! Which column of a long table is the value, and which are modes.

use super::Table;
use super::column::Cells;
use crate::error::{listed, quoted, refuse};
use crate::{Options, Result};

pub(super) struct Roles {
    pub value: usize,
    pub modes: Vec<usize>,
}

pub(super) fn assign(table: &mut Table, options: &Options) -> Result<Roles> {
    if table.rows == 0 {
        refuse!("the table has no rows of data; export it again");
    }
    let named = options.variable.as_ref().map(|name| find(table, name)).transpose()?;
    if let Some(names) = &options.columns {
        return as_told(table, names, named);
    }
    let mut columns = without_row_numbers(table);
    for &column in &columns {
        refuse_slips(table, column, named)?;
    }
    let value = match named.or_else(|| find(table, "value").ok()) {
        Some(value) => value,
        None => {
            let is_index = |&column: &usize| is_index_name(&table.columns[column].name);
            let (indices, rest): (Vec<_>, Vec<_>) = columns.iter().copied().partition(is_index);
            likely_value(table, &columns, if rest.len() > 3 { &indices } else { &[] })?
        }
    };
    columns.retain(|&column| column != value);
    leave_out_indices(table, &mut columns);
    while let Some(constant) = columns.iter().rposition(|&c| table.columns[c].levels().count == 1)
        && columns.len() > 3
    {
        let name = quoted(&table.columns[columns.remove(constant)].name);
        table.notes.push(format!("Left out the column {name}, which is the same in every row."));
    }
    if columns.len() < 3 {
        refuse!("a long table needs 3 columns of labels; if this is one slice, give its folder");
    }
    refuse_spare(table, &columns)?;
    Ok(Roles { value, modes: columns })
}

fn names(table: &Table, columns: impl IntoIterator<Item = usize>) -> String {
    listed(columns.into_iter().map(|column| quoted(&table.columns[column].name)))
}

fn find(table: &Table, name: &str) -> Result<usize> {
    let names_in_table = || table.columns.iter().map(|column| &column.name);
    let exact = names_in_table().position(|other| other == name);
    match exact.or_else(|| names_in_table().position(|other| other.eq_ignore_ascii_case(name))) {
        Some(column) => Ok(column),
        None => {
            let all = names(table, 0..table.columns.len());
            refuse!("there is no column {}; the table has {all}", quoted(name))
        }
    }
}

fn as_told(table: &Table, mode_names: &[String], value: Option<usize>) -> Result<Roles> {
    let modes = mode_names.iter().map(|name| find(table, name)).collect::<Result<Vec<_>>>()?;
    let others: Vec<_> = (0..table.columns.len()).filter(|c| !modes.contains(c)).collect();
    if modes.len() < 3 || modes.len() + others.len() != table.columns.len() {
        refuse!("--columns must name at least 3 columns, each once");
    }
    let numeric: Vec<_> =
        others.iter().copied().filter(|&c| table.columns[c].numbers().is_ok()).collect();
    match (value.or_else(|| find(table, "value").ok()), &others[..], &numeric[..]) {
        (Some(value), ..) if others.contains(&value) => Ok(Roles { value, modes }),
        (None, &[value], _) | (None, _, &[value]) => Ok(Roles { value, modes }),
        (Some(_), ..) | (_, [], _) => refuse!("--columns names the value's column; leave it out"),
        _ => refuse!("any of {} could be the value; choose with --variable", names(table, others)),
    }
}

/// Leaves out the index that pandas and R write: a column with no name and no repeats.
fn without_row_numbers(table: &mut Table) -> Vec<usize> {
    let mut columns = Vec::new();
    for (k, column) in table.columns.iter().enumerate() {
        let is_index = match column.name.as_str() {
            "" | "Unnamed: 0" => k == 0,
            name => name == "__index_level_0__",
        };
        if is_index && column.levels().count == table.rows {
            table.notes.push(format!("Left out column {}, which numbers the rows.", k + 1));
        } else {
            columns.push(k);
        }
    }
    columns
}

/// Whether pandas, polars or a database gives this name to a column that numbers the rows.
fn is_index_name(name: &str) -> bool {
    ["", "index", "level_0", "id"].iter().any(|other| other.eq_ignore_ascii_case(name))
        || ["Unnamed: ", "__index_level_"].iter().any(|start| name.starts_with(start))
}

/// An index repeats in tables that were joined, and gains a name in one that was saved twice.
fn leave_out_indices(table: &mut Table, modes: &mut Vec<usize>) {
    for column in modes.clone() {
        let others = modes.iter().copied().filter(|&other| other != column);
        let is_index = is_index_name(&table.columns[column].name);
        // Another index would tell the rows apart, though this column is a mode.
        let is_unique = |column: usize| table.columns[column].levels().count == table.rows;
        let needed = others.filter(|&other| !is_unique(other));
        if is_index && modes.len() > 3 && identify_rows(table, needed) {
            table.notes.push(format!("Left out column {}, which numbers the rows.", column + 1));
            modes.retain(|&other| other != column);
        }
    }
}

/// A stray word among numbers must not turn the values, or an axis, into names.
fn refuse_slips(table: &Table, column: usize, value: Option<usize>) -> Result<()> {
    match &table.columns[column].cells {
        Cells::Text(text) if text.is_mostly_numbers && value != Some(column) => {
            let (row, cell) = &text.first_text;
            let (cell, name) = (quoted(cell), names(table, [column]));
            Err(table.fault(*row, format!(
                "{cell} under {name} is not a number, as most there are; correct it or remove the \
                 row, or if it is a label, name the modes with --columns"
            )))
        }
        _ => Ok(()),
    }
}

/// Whether no two rows have the same labels in these columns.
fn identify_rows(table: &Table, columns: impl Iterator<Item = usize>) -> bool {
    let (mut keys, mut entries) = (vec![0_u128; table.rows], 1_usize);
    for levels in columns.map(|column| table.columns[column].levels()) {
        entries = entries.saturating_mul(levels.count);
        for (key, &level) in keys.iter_mut().zip(&levels.of_row) {
            *key = key.wrapping_mul(levels.count as u128).wrapping_add(level.into());
        }
    }
    entries >= table.rows && {
        keys.sort_unstable();
        keys.is_sorted_by(|a, b| a < b)
    }
}

/// Of the columns that are not needed to tell the rows apart, the one with most distinct cells.
fn most_spare(table: &Table, columns: &[usize], admit: impl Fn(usize) -> bool) -> Option<usize> {
    let mut candidates: Vec<_> = columns.iter().copied().filter(|&column| admit(column)).collect();
    candidates.sort_by_key(|&column| table.columns[column].levels().count);
    let others = |spare| columns.iter().copied().filter(move |&column| column != spare);
    candidates.into_iter().rev().find(|&column| identify_rows(table, others(column)))
}

/// The last column of numbers, unless another is more varied and is not needed as a label.
fn likely_value(table: &Table, columns: &[usize], indices: &[usize]) -> Result<usize> {
    let is_numeric =
        |column: usize| table.columns[column].numbers().is_ok() && !indices.contains(&column);
    let Some(last) = columns.iter().copied().rfind(|&column| is_numeric(column)) else {
        refuse!("no column holds numbers; a long table has one for the value");
    };
    let count = |column: usize| table.columns[column].levels().count;
    let is_rival = |column| is_numeric(column) && count(column) >= count(last);
    Ok(most_spare(table, columns, is_rival).unwrap_or(last))
}

/// A second measurement, an identifier or a remark would make a mode of mostly missing entries.
fn refuse_spare(table: &Table, modes: &[usize]) -> Result<()> {
    let count = |column: usize| table.columns[column].levels().count;
    if modes.iter().fold(1_usize, |entries, &mode| entries.saturating_mul(count(mode)))
        <= table.rows
    {
        return Ok(());
    }
    let Some(spare) = most_spare(table, modes, |column| count(column) > 1) else { return Ok(()) };
    if table.columns.iter().filter(|column| column.name.parse::<f64>().is_ok()).count() > 2 {
        refuse!(
            "its columns are named by numbers, so it seems to be a wide table; stack them into one \
             column of labels and one of values, or if this is one slice, give its folder"
        );
    }
    refuse!(
        "the rows can be told apart without the column {}, so it may not be a mode; name the \
         modes with --columns and the value with --variable, or if this is one slice, give its \
         folder (the columns are {})",
        names(table, [spare]),
        names(table, 0..table.columns.len())
    )
}
