//! A long table's rows as the entries of a tensor.

use super::hints;
use super::mode::Mode;
use super::roles::{self, Roles};
use super::table::Table;
use crate::error::{message, quoted, times};
use crate::{
    Absent, Dataset, Entries, Labels, ModeInfo, Opened, Options, Result, Values, dense, entries,
    limits,
};

/// Builds the tensor with `250` and `250.0` as one label. If that fails, tries them as two.
pub(super) fn assemble(mut table: Table, options: &Options) -> Result<Opened> {
    tensor(&table, options).or_else(|error| {
        let changed = table.columns.iter_mut().map(|c| usize::from(c.take_literally()));
        match changed.sum() {
            0 => Err(error),
            _ => tensor(&table, options).map_err(|_| error),
        }
    })
}

fn tensor(table: &Table, options: &Options) -> Result<Opened> {
    let mut notes = table.notes.clone();
    let Roles { value, modes: columns } = roles::assign(table, options, &mut notes)?;
    let (all_columns, names) = (columns.concat(), table.names(&columns.concat()));
    let values = value.map(|value| values_in(table, value)).transpose()?;
    notes.push(match value {
        Some(value) => {
            format!("Took the values from {}, and the modes from {names}.", table.names(&[value]))
        }
        None => format!("Counted the {} rows as events, with the modes from {names}.", table.rows),
    });

    let (mut shape, mut indices, mut modes) = (Vec::new(), Vec::new(), Vec::new());
    for (k, columns) in columns.iter().enumerate() {
        let parts = columns.iter().map(|&column| Mode::of(table, column, options, &mut notes));
        let mut mode = parts
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .reduce(Mode::joined)
            .expect("a mode has a column");
        if mode.info.name.is_empty() {
            mode.info.name = ModeInfo::unnamed(k, Labels::Index).name;
        }
        shape.push(mode.size);
        indices.push(mode.indices);
        modes.push(mode.info);
    }
    limits::check_sparse_shape(&shape)?;
    if options.columns.is_none() {
        refuse_measured_mode(table, &all_columns, &shape)?;
    }
    let absent = options.absent.map_or(Absent::Missing, |absent| absent.0);
    let entries = match values {
        None => entries::counted(shape, &indices),
        Some(values) => entries::ordered(Entries { shape, indices, values: values.to_vec(), absent }).map_err(|repeat| {
            let first = table.place(repeat.first);
            let error = message!("{first} has the same {names}; keep one, or sum or average them. If no column holds values, and each row is one event, give "[Count]);
            table.fault(repeat.second, error)
        })?,
    };

    let all = limits::product(&entries.shape);
    let lacking = all - if options.count { entries.values.len() } else { table.rows };
    let hint = (lacking > 0 && options.absent.is_none() && !options.count)
        .then(|| hints::find(&entries, &modes))
        .flatten();
    if lacking > 0 {
        let count = if all == usize::MAX { String::new() } else { format!("{lacking} ") };
        let meaning = if entries.absent == Absent::Zero { "zero" } else { "missing" };
        notes.push(format!("Took the {count}entries that have no row as {meaning}."));
    }
    let values = match entries.values.len() == all {
        true => Values::from(dense::array(&entries.shape, entries.values)),
        false => Values::Entries(entries),
    };
    let absent = options.absent.map(|absent| absent.0).or(options.count.then_some(Absent::Zero));
    Ok(Dataset { notes, hint, absent, ..Dataset::new(values, modes) })
}

fn values_in(table: &Table, column: usize) -> Result<&[f64]> {
    table.columns[column].numbers().map_err(|(row, cell)| {
        let (cell, name) = (quoted(cell), table.names(&[column]));
        table.fault(row, message!("{cell} under {name} is not a number; correct it, or write NA"))
    })
}

/// A column of measurements, taken for a mode, has a label for nearly every row and leaves the
/// tensor all but empty.
fn refuse_measured_mode(table: &Table, columns: &[usize], shape: &[usize]) -> Result<()> {
    const LARGE: usize = 10_000_000;
    const ENTRIES_FOR_EACH_ROW: usize = 10_000;
    let entries = limits::product(shape);
    let is_all_but_empty = entries > LARGE && entries / table.rows > ENTRIES_FOR_EACH_ROW;
    let Some(mode) = shape.iter().position(|&size| is_all_but_empty && 2 * size > table.rows)
    else {
        return Ok(());
    };
    let (names, name) = (table.names(columns), table.names(&[columns[mode]]));
    let (shape, rows) = (times(shape), table.rows);
    Err(message!(
        "the columns {names} span {shape} entries, of which only {rows} are given; round {name} if \
         it holds measurements, or name the modes with "[Columns]
    ))
}
