//! Filtering, sorting and choosing columns.

use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::str::FromStr;

use anyhow::Result;

use crate::error::{bad_input, suggestion};
use crate::output::note;
use crate::table::{Column, Kind, Table, Value, distinct};

/// Each operator, and the orderings that meet it. The longer ones are tried first.
const OPERATORS: [(&str, &[Ordering]); 7] = [
    ("!=", &[Less, Greater]),
    ("<=", &[Less, Equal]),
    (">=", &[Greater, Equal]),
    ("==", &[Equal]),
    ("=", &[Equal]),
    ("<", &[Less]),
    (">", &[Greater]),
];

/// Such as `relative_error<0.01`.
#[derive(Debug, Clone)]
pub struct Condition {
    column: String,
    meets: &'static [Ordering],
    value: String,
}

impl FromStr for Condition {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (column, rest) = text.split_at(text.find(['!', '<', '>', '=']).unwrap_or(0));
        let parse = |&(operator, meets): &(&str, _)| {
            let value = rest.strip_prefix(operator)?.trim().trim_matches(['"', '[', ']']).into();
            Some(Self { column: column.trim().into(), meets, value })
        };
        OPERATORS.iter().find_map(parse).ok_or(
            "write a column, an operator and a value, as in algorithm=joint or \
             'relative_error<0.01' (the quotes keep < and > from the shell)",
        )
    }
}

impl Condition {
    fn retain(&self, table: &Table, rows: &mut Vec<usize>) -> Result<()> {
        let Self { column: name, meets, value } = self;
        let column = find(table, "--where", name)?;
        let wanted = match (column.kind(), value.parse::<f64>()) {
            _ if value.is_empty() => Value::Null,
            (Kind::Text, _) => Value::Text(value),
            (_, Ok(number)) if !number.is_nan() => Value::Float(number),
            _ => return Err(bad_input!("--where: {name} holds numbers, and `{value}` is not one")),
        };
        if let Value::Text(text) = wanted
            && (0..table.len()).all(|row| column.get(row) != wanted)
        {
            let present = distinct((0..table.len().min(1000)).filter_map(|row| column.text(row)));
            let present: Vec<_> = present.iter().take(12).map(|text| format!("`{text}`")).collect();
            note!("note: no row has the {name} `{text}`; it holds {}", present.join(", "));
        }
        // An empty cell is neither above nor below anything, but it does differ.
        let is_inequality = *meets == OPERATORS[0].1;
        rows.retain(|&row| {
            compare(column.get(row), wanted).map_or(is_inequality, |o| meets.contains(&o))
        });
        Ok(())
    }
}

fn compare(a: Value<'_>, b: Value<'_>) -> Option<Ordering> {
    match (a, b) {
        (Value::Null, Value::Null) => Some(Equal),
        (Value::Text(a), Value::Text(b)) => Some(a.cmp(b)),
        _ => a.number()?.partial_cmp(&b.number()?),
    }
}

pub fn find<'t>(table: &'t Table, flag: &str, name: &str) -> Result<&'t Column> {
    table.column(name).ok_or_else(|| {
        let names: Vec<_> = table.columns().iter().map(Column::name).collect();
        bad_input!("{flag}: there is no column `{name}`; {}", suggestion(name, &names))
    })
}

pub fn filter(table: Table, conditions: &[Condition]) -> Result<Table> {
    let mut rows: Vec<_> = (0..table.len()).collect();
    conditions.iter().try_for_each(|condition| condition.retain(&table, &mut rows))?;
    Ok(if rows.len() == table.len() { table } else { table.take(&rows) })
}

/// The rows in sorted order. Ties keep theirs, and empty cells come last.
pub fn order(table: &Table, by: &[String], is_descending: bool) -> Result<Vec<usize>> {
    let mut rows: Vec<_> = (0..table.len()).collect();
    for name in by.iter().rev() {
        let column = find(table, "--sort", name)?;
        let mut cells: Vec<_> = rows.iter().map(|&row| (column.get(row), row)).collect();
        cells.sort_by(|a, b| match compare(a.0, b.0) {
            Some(ordering) if is_descending => ordering.reverse(),
            Some(ordering) => ordering,
            None => (a.0 == Value::Null).cmp(&(b.0 == Value::Null)),
        });
        rows = cells.into_iter().map(|cell| cell.1).collect();
    }
    Ok(rows)
}

/// These rows of the named columns, or of all columns if none is named.
pub fn project(table: &Table, rows: &[usize], names: &[String]) -> Result<Table> {
    if names.is_empty() {
        return Ok(table.take(rows));
    }
    let columns = names.iter().map(|name| find(table, "--columns", name).cloned());
    Ok(Table::new(columns.collect::<Result<_>>()?).take(rows))
}
