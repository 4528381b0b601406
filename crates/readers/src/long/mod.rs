//! Long tables: a column for each mode, one for the value, and a row for each entry.

mod column;
pub(crate) mod csv;
pub(crate) mod parquet;
mod roles;

use column::{Column, Levels};

use crate::dense::Scatter;
use crate::error::{listed, quoted, refuse, times};
use crate::text::delimited::is_total;
use crate::{Dataset, Error, Labels, MAX_ORDER, ModeInfo, Options, Result, limits};

struct Table {
    columns: Vec<Column>,
    rows: usize,
    /// Each row's line, if the table is text.
    lines: Option<Vec<usize>>,
    notes: Vec<String>,
}

impl Table {
    /// A row as the user can find it.
    fn place(&self, row: usize) -> String {
        match &self.lines {
            Some(lines) => format!("line {}", lines[row]),
            None => format!("row {}", row + 1),
        }
    }

    fn fault(&self, row: usize, message: String) -> Error {
        match &self.lines {
            Some(lines) => Error::new(message).at_line(lines[row]),
            None => Error::new(format!("in {}, {message}", self.place(row))),
        }
    }

    fn into_dataset(mut self, options: &Options) -> Result<Dataset> {
        let roles::Roles { value, modes } = roles::assign(&mut self, options)?;
        let (value, values) = (&self.columns[value], self.numbers(value)?);
        let names = || listed(modes.iter().map(|&mode| quoted(&self.columns[mode].name)));
        let levels = modes.iter().map(|&mode| self.levels(mode)).collect::<Result<Vec<_>>>()?;
        let shape: Vec<_> = levels.iter().map(|levels| levels.count).collect();
        let entries = limits::product(&shape);
        if entries > 10_000_000 && entries / self.rows > 10_000 {
            refuse!(
                "the columns {} span {} entries, of which only {} are given; round any that hold \
                 measurements, or name the modes with --columns",
                names(),
                times(&shape),
                self.rows
            );
        }
        let index = |row: usize| levels.iter().map(move |levels| levels.of_row[row] as usize);
        let mut tensor = Scatter::missing(&shape)?;
        for (row, &value) in values.iter().enumerate() {
            if !tensor.insert(index(row), value) {
                let first = (0..row).find(|&other| index(other).eq(index(row))).unwrap_or(0);
                let first = self.place(first);
                let message =
                    format!("{first} has the same {}; keep one, or average them", names());
                return Err(self.fault(row, message));
            }
        }

        let mut notes = self.notes.clone();
        for &mode in modes.iter().filter(|_| options.columns.is_none()) {
            notes.extend(self.lone_label(mode)?);
        }
        notes.push(format!(
            "Took the values from {}, and the modes from {}.",
            quoted(&value.name),
            names()
        ));
        notes.extend(modes.iter().filter_map(|&mode| self.reordering(mode)));
        if let absent @ 1.. = entries - self.rows {
            notes.push(format!("Took the {absent} entries that have no row as missing."));
        }
        let mode = |(mode, &column): (usize, &usize)| {
            let labels = levels[mode].labels.clone();
            match self.columns[column].name.as_str() {
                "" => ModeInfo::unnamed(mode, labels),
                name => ModeInfo { name: name.to_owned(), labels },
            }
        };
        let modes = modes.iter().enumerate().map(mode).collect();
        Ok(Dataset { values: tensor.finish(), modes, notes, files: Vec::new() })
    }

    /// A note if a mode's labels first appear in another order than the tensor's. `model.npz` has
    /// no labels, so its reader would otherwise assume the file's.
    fn reordering(&self, column: usize) -> Option<String> {
        let Levels { labels, of_row, count, .. } = self.columns[column].levels();
        let mut next = 0;
        let is_in_order = of_row.iter().all(|&level| {
            next += u32::from(level == next);
            level < next
        });
        (!is_in_order).then(|| {
            let mode = ModeInfo::unnamed(column, labels.clone());
            format!(
                "Sorted the labels of {}, so the model has them as {}.",
                quoted(&self.columns[column].name),
                listed((0..*count).map(|k| quoted(&mode.label(k))))
            )
        })
    }

    /// A name that one row has, where the others have many, is likely a slip or a total.
    fn lone_label(&self, column: usize) -> Result<Option<String>> {
        let Levels { labels: Labels::Text(names), of_row, .. } = self.columns[column].levels()
        else {
            return Ok(None);
        };
        let mut uses = vec![0; names.len()];
        of_row.iter().for_each(|&level| uses[level as usize] += 1);
        let lone = of_row.iter().rposition(|&level| uses[level as usize] == 1);
        let Some(row) = lone.filter(|_| self.rows >= 3 * names.len()) else { return Ok(None) };
        let label = &names[of_row[row] as usize];
        if is_total(label) {
            let message = format!("{} seems to sum up other rows; remove the row", quoted(label));
            return Err(self.fault(row, message));
        }
        let (label, place) = (quoted(label), self.place(row));
        Ok(Some(format!("Only {place} has the label {label}; check its spelling.")))
    }

    /// A column as the tensor's values.
    fn numbers(&self, column: usize) -> Result<&[f64]> {
        let column = &self.columns[column];
        column.numbers().map_err(|(row, cell)| {
            let (cell, name) = (quoted(cell), quoted(&column.name));
            self.fault(row, format!("{cell} under {name} is not a number; correct it, or write NA"))
        })
    }

    /// A column as a mode.
    fn levels(&self, column: usize) -> Result<&Levels> {
        let (name, levels) = (quoted(&self.columns[column].name), self.columns[column].levels());
        let Some(row) = levels.first_gap else { return Ok(levels) };
        Err(self.fault(row, format!(
            "the label under {name} is missing or infinite; correct it, remove the row, or name the \
             modes with --columns"
        )))
    }
}

/// Refuses, before its rows are read, a table that cannot be a long one.
fn check_width(width: usize, options: &Options) -> Result<()> {
    if width < 4 || (width > MAX_ORDER + 2 && options.columns.is_none()) {
        refuse!(
            "it has {width} columns, but a long table has one for each of 3 to {MAX_ORDER} modes \
             and one for the value; if it is one slice, give its folder, and if it has other \
             columns, name the modes with --columns"
        );
    }
    Ok(())
}
