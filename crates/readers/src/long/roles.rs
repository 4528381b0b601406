//! Which column of a long table is the value, and which are modes.

use super::column::{Column, Content};
use super::table::{Table, needed};
use crate::error::{message, quoted, refuse};
use crate::labels::order;
use crate::{Absent, Error, Options, Result, Setting, composed, entries, limits};

pub(super) struct Roles {
    /// `None` if each row is one event.
    pub value: Option<usize>,
    /// The columns of each mode.
    pub modes: Vec<Vec<usize>>,
}

pub(super) fn assign(table: &Table, options: &Options, notes: &mut Vec<String>) -> Result<Roles> {
    if table.rows == 0 {
        refuse!("the table has no rows of data; export it again");
    }
    let named = options.variable.as_ref().map(|name| find(table, name)).transpose()?;
    if options.count
        && (named.is_some() || options.absent.is_some_and(|absent| absent.0 == Absent::Missing))
    {
        return Err(
            message!([Count] " takes each row for one event, so there is no value and nothing is missing; leave out " [Variable] " and " [Absent]),
        );
    }
    let told = options.columns.as_ref().map(|names| as_told(table, names)).transpose()?;
    match (told, options.count) {
        (Some(modes), true) => return Ok(Roles { value: None, modes }),
        (Some(modes), false) => {
            return Ok(Roles { value: Some(value_beside(table, &modes.concat(), named)?), modes });
        }
        (None, true) => return of_events(table, notes),
        (None, false) if table.columns.len() < 4 => {
            return Err(as_events(table, &[0, 1, 2], Error::new(needed(3))));
        }
        (None, false) => {}
    }
    let mut columns = without_row_numbers(table, named, notes);
    for &column in &columns {
        refuse_slips(table, column, named)?;
    }
    let value = match named.or_else(|| find(table, "value").ok()) {
        Some(value) => value,
        None => {
            let numbers_rows = |&column: &usize| is_index(&table.columns[column]);
            let (indices, rest): (Vec<_>, Vec<_>) = columns.iter().copied().partition(numbers_rows);
            likely_value(table, &columns, if rest.len() > 3 { &indices } else { &[] })?
        }
    };
    columns.retain(|&column| column != value);
    leave_out_indices(table, &mut columns, notes);
    while let Some(constant) = columns.iter().rposition(|&c| table.columns[c].count() == 1)
        && columns.len() > 3
    {
        let name = quoted(&table.columns[columns.remove(constant)].name);
        notes.push(format!("Left out the column {name}, which is the same in every row."));
    }
    if columns.len() < 3 {
        refuse!("a long table needs 3 columns of labels; if this is one slice, give its folder");
    }
    refuse_spare(table, &columns)?;
    Ok(Roles {
        value: Some(value),
        modes: columns.into_iter().map(|column| vec![column]).collect(),
    })
}

/// Roles for a table of events. Every column is a mode, except one that differs in every row.
fn of_events(table: &Table, notes: &mut Vec<String>) -> Result<Roles> {
    let mut columns = without_row_numbers(table, None, notes);
    if let Some(place) = columns
        .iter()
        .position(|&column| table.columns[column].count() == table.rows)
        .filter(|_| columns.len() > 3)
    {
        let name = table.names(&[columns.remove(place)]);
        notes.push(format!("Left out the column {name}, which differs in every row."));
    }
    if columns.len() < 3 {
        refuse!("a table of events needs 3 columns of labels");
    }
    let holds_values = |&&column: &&usize| {
        let column = &table.columns[column];
        ["count", "counts", "n", "value"].contains(&column.name.to_lowercase().as_str())
            && column.numbers().is_ok()
    };
    if let Some(&column) = columns.iter().find(holds_values) {
        let name = table.names(&[column]);
        return Err(message!(
            "the column {name} seems to hold values, so a row is no single event; leave out "[Count]
            ", or name the modes with "[Columns]
        ));
    }
    Ok(Roles { value: None, modes: columns.into_iter().map(|column| vec![column]).collect() })
}

/// Adds the fix for a table of events to a refusal, if rows repeat in all of these columns.
pub(super) fn as_events(table: &Table, columns: &[usize], error: Error) -> Error {
    match identify_rows(table, columns) {
        true => error,
        false => error
            .and(message!(". If each row is one event, give "[Count]))
            .mended_by(Setting::Count),
    }
}

fn find(table: &Table, name: &str) -> Result<usize> {
    let names_in_table = || table.columns.iter().map(|column| composed(&column.name));
    let wanted = composed(name);
    let exact = names_in_table().position(|other| other == wanted);
    match exact.or_else(|| names_in_table().position(|other| other.eq_ignore_ascii_case(&wanted))) {
        Some(column) => Ok(column),
        None => refuse!("there is no column {}; the table has {}", quoted(name), table.all_names()),
    }
}

/// The columns of each mode. A `+` joins columns, unless one has it in its name.
fn as_told(table: &Table, names: &[String]) -> Result<Vec<Vec<usize>>> {
    let columns = |name: &String| {
        let parts = || name.split('+').map(|part| find(table, part.trim())).collect();
        find(table, name).map(|column| vec![column]).or_else(|_| parts())
    };
    let modes = names.iter().map(columns).collect::<Result<Vec<_>>>()?;
    let all = modes.concat();
    if modes.len() < 3 || (1..all.len()).any(|k| all[..k].contains(&all[k])) {
        return Err(message!([Columns] " must name at least 3 modes, and each column once"));
    }
    Ok(modes)
}

fn value_beside(table: &Table, modes: &[usize], value: Option<usize>) -> Result<usize> {
    let others: Vec<_> = (0..table.columns.len()).filter(|c| !modes.contains(c)).collect();
    let numeric: Vec<_> =
        others.iter().copied().filter(|&c| table.columns[c].numbers().is_ok()).collect();
    match (value.or_else(|| find(table, "value").ok()), &others[..], &numeric[..]) {
        (Some(value), ..) if others.contains(&value) => Ok(value),
        (None, &[value], _) | (None, _, &[value]) => Ok(value),
        (Some(_), ..) | (_, [], _) => Err(as_events(
            table,
            modes,
            message!([Columns] " names the value's column; leave that column out"),
        )),
        (None, _, []) => {
            let names = table.names(&others);
            Err(as_events(
                table,
                modes,
                message!("none of {names} holds only numbers, as the value must"),
            ))
        }
        _ => {
            let names = table.names(&numeric);
            Err(message!("any of {names} could be the value; choose with "[Variable]))
        }
    }
}

/// Leaves out the index that pandas and R write: a column with no name and no repeats.
fn without_row_numbers(table: &Table, value: Option<usize>, notes: &mut Vec<String>) -> Vec<usize> {
    let mut columns = Vec::new();
    for (k, column) in table.columns.iter().enumerate() {
        let is_index = match column.name.as_str() {
            "" | "Unnamed: 0" => k == 0,
            name => name == "__index_level_0__",
        };
        if is_index && column.count() == table.rows || k == 0 && counts_rows(table, value) {
            notes.push(format!("Left out column {}, which numbers the rows.", k + 1));
        } else {
            columns.push(k);
        }
    }
    columns
}

/// Whether the first column holds each row's number, beside three modes and another value.
fn counts_rows(table: &Table, value: Option<usize>) -> bool {
    let (first, others) = (&table.columns[0], (1..table.columns.len()).collect::<Vec<_>>());
    let is_count = |numbers: &[f64]| {
        let is_from = |low: usize| {
            let range = low as f64..(low + table.rows) as f64;
            numbers.iter().all(|x| x.fract() == 0.0 && range.contains(x))
        };
        (is_from(0) || is_from(1)) && first.count() == table.rows
    };
    let is_value = |column: usize| {
        table.columns[column].numbers().is_ok() && table.columns[column].count() > 1
    };
    others.len() > 3
        && value != Some(0)
        && !first.name.eq_ignore_ascii_case("value")
        && first.numbers().is_ok_and(is_count)
        && most_spare(table, &others, &is_value).is_some()
}

/// Whether the file calls a column its index, or gives it a name that pandas, polars or a database
/// gives to one.
fn is_index(Column { name, is_index, .. }: &Column) -> bool {
    *is_index
        || ["", "index", "level_0", "id"].iter().any(|other| other.eq_ignore_ascii_case(name))
        || ["Unnamed: ", "__index_level_"].iter().any(|start| name.starts_with(start))
}

/// Drops the index columns that are not needed to tell the rows apart. An index can repeat if
/// tables were concatenated, and gains a name if a table was saved twice.
fn leave_out_indices(table: &Table, modes: &mut Vec<usize>, notes: &mut Vec<String>) {
    for column in modes.clone() {
        let others = modes.iter().copied().filter(|&other| other != column);
        // Ignore columns that differ in every row: they would make even a true mode look redundant.
        let is_unique = |column: usize| table.columns[column].count() == table.rows;
        let needed: Vec<_> = others.filter(|&other| !is_unique(other)).collect();
        if is_index(&table.columns[column]) && modes.len() > 3 && identify_rows(table, &needed) {
            notes.push(format!("Left out column {}, which numbers the rows.", column + 1));
            modes.retain(|&other| other != column);
        }
    }
}

/// Refuses a stray word among numbers, which would turn the values or an axis into names.
fn refuse_slips(table: &Table, column: usize, value: Option<usize>) -> Result<()> {
    match &table.columns[column].content {
        Content::Text { cells, first_word, is_mostly_numbers: true } if value != Some(column) => {
            let (cell, name) = (quoted(cells.get(*first_word)), table.names(&[column]));
            let mut error = message!(
                "{cell} under {name} is not a number, as most there are; correct it or remove the row"
            );
            // The column may hold labels if its cells repeat and another column can be the value.
            let has_value = table.columns.iter().any(|other| other.numbers().is_ok());
            if has_value
                && table.columns[column].name != "value"
                && 2 * table.columns[column].count() <= table.rows
            {
                error = error.and(message!(", or if it is a label, name the modes with "[Columns]));
            }
            Err(table.fault(*first_word, error))
        }
        _ => Ok(()),
    }
}

/// Whether no two rows have the same labels in these columns.
fn identify_rows(table: &Table, columns: &[usize]) -> bool {
    let levels: Vec<_> = columns.iter().map(|&column| table.columns[column].levels()).collect();
    let shape: Vec<_> = levels.iter().map(|levels| levels.rows.len()).collect();
    let indices: Vec<_> = levels.iter().map(|levels| &levels.of_row[..]).collect();
    limits::product(&shape) >= table.rows
        && entries::row_major_order(&shape, &indices, table.rows).is_ok()
}

/// Of the columns that are not needed to tell the rows apart, the one with most distinct cells.
fn most_spare(table: &Table, columns: &[usize], admit: &dyn Fn(usize) -> bool) -> Option<usize> {
    let candidates: Vec<_> = columns.iter().copied().filter(|&column| admit(column)).collect();
    let count = |k: usize| table.columns[candidates[k]].count();
    let others =
        |spare| columns.iter().copied().filter(|&column| column != spare).collect::<Vec<_>>();
    let by_count = order::sorted(candidates.len(), &|a, b| count(a).cmp(&count(b)));
    by_count
        .iter()
        .rev()
        .map(|&k| candidates[k])
        .find(|&column| identify_rows(table, &others(column)))
}

/// The last column of numbers, unless another is more varied and is not needed as a label.
fn likely_value(table: &Table, columns: &[usize], indices: &[usize]) -> Result<usize> {
    let is_numeric =
        |column: usize| table.columns[column].numbers().is_ok() && !indices.contains(&column);
    let Some(last) = columns.iter().copied().rfind(|&column| is_numeric(column)) else {
        return Err(as_events(
            table,
            columns,
            message!("no column holds numbers; a long table has one for the value"),
        ));
    };
    let count = |column: usize| table.columns[column].count();
    let is_rival = |column| is_numeric(column) && count(column) >= count(last);
    Ok(most_spare(table, columns, &is_rival).unwrap_or(last))
}

/// Refuses a mode that is not needed to tell the rows apart, such as a second measurement, an
/// identifier or a remark. It would leave the tensor mostly missing.
fn refuse_spare(table: &Table, modes: &[usize]) -> Result<()> {
    let count = |column: usize| table.columns[column].count();
    if modes.iter().fold(1_usize, |entries, &mode| entries.saturating_mul(count(mode)))
        <= table.rows
    {
        return Ok(());
    }
    let Some(spare) = most_spare(table, modes, &|column| count(column) > 1) else { return Ok(()) };
    if table.columns.iter().filter(|column| column.name.parse::<f64>().is_ok()).count() > 2 {
        refuse!(
            "its columns are named by numbers, so it seems to be a wide table; stack them into one \
             column of labels and one of values, or if this is one slice, give its folder"
        );
    }
    let (spare, all) = (table.names(&[spare]), table.all_names());
    let cause =
        format!("the rows can be told apart without the column {spare}, so it may not be a mode");
    Err(message!(
        "{cause}; name the modes with " [Columns] " and the value with " [Variable]
        ", or if this is one slice, give its folder (the columns are {all})"
    ))
}
