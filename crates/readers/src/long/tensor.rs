//! A long table's rows as the entries of a tensor.

use super::mode::Mode;
use super::roles::{self, Roles};
use super::table::Table;
use crate::error::{message, quoted, times};
use crate::{
    Absent, Dataset, Entries, Labels, ModeInfo, Opened, Options, Result, Values, dense, limits,
};

/// Takes `250` and `250.0` for one label, unless the table makes sense only with two.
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
    let (value_name, names) = (table.names(&[value]), table.names(&columns));
    let values = table.columns[value].numbers().map_err(|(row, cell)| {
        let cell = quoted(cell);
        table.fault(
            row,
            message!("{cell} under {value_name} is not a number; correct it, or write NA"),
        )
    })?;
    notes.push(format!("Took the values from {value_name}, and the modes from {names}."));

    let (mut shape, mut indices, mut modes) = (Vec::new(), Vec::new(), Vec::new());
    for (k, &column) in columns.iter().enumerate() {
        let mut mode = Mode::of(table, column, options, &mut notes)?;
        if mode.info.name.is_empty() {
            mode.info.name = ModeInfo::unnamed(k, Labels::Index).name;
        }
        shape.push(mode.size);
        indices.push(mode.indices);
        modes.push(mode.info);
    }
    limits::check_sparse_shape(&shape)?;
    if options.columns.is_none() {
        refuse_measured_mode(table, &columns, &shape)?;
    }
    let entries = crate::entries::ordered(Entries {
        shape,
        indices,
        values: values.to_vec(),
        absent: Absent::Missing,
    })
    .map_err(|repeat| {
        let first = table.place(repeat.first);
        table.fault(
            repeat.second,
            message!("{first} has the same {names}; keep one, or average them"),
        )
    })?;

    let all = limits::product(&entries.shape);
    let values = match all - table.rows {
        0 if entries.values.len() == all => {
            Values::from(dense::array(&entries.shape, entries.values))
        }
        0 => Values::Entries(entries),
        absent => {
            let count = if all == usize::MAX { String::new() } else { format!("{absent} ") };
            notes.push(format!("Took the {count}entries that have no row as missing."));
            Values::Entries(entries)
        }
    };
    Ok(Dataset { notes, ..Dataset::new(values, modes) })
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
