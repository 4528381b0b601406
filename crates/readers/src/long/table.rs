//! A long table's columns, and where its rows came from.

use super::column::Column;
use crate::error::{listed, message, quoted, refuse};
use crate::{Error, MAX_ORDER, Options, Result};

pub(super) struct Table {
    pub columns: Vec<Column>,
    pub rows: usize,
    pub origin: Origin,
    pub notes: Vec<String>,
}

pub(super) enum Origin {
    /// Each row's line.
    Lines(Vec<usize>),
    /// Each file's name, which is empty if it is the only one, and its first row.
    Parts(Vec<(String, usize)>),
}

impl Table {
    /// A row as the user can find it.
    pub fn place(&self, row: usize) -> String {
        match &self.origin {
            Origin::Lines(lines) => format!("line {}", lines[row]),
            Origin::Parts(parts) => match parts.iter().rfind(|part| part.1 <= row) {
                Some((name, first)) if !name.is_empty() => {
                    format!("row {} of {}", row - first + 1, quoted(name))
                }
                _ => format!("row {}", row + 1),
            },
        }
    }

    /// Places an error at a row.
    pub fn fault(&self, row: usize, error: Error) -> Error {
        match &self.origin {
            Origin::Lines(lines) => error.at_line(lines[row]),
            Origin::Parts(_) => Error::new(format!("in {}, ", self.place(row))).and(error),
        }
    }

    /// The names of these columns, as a message lists them.
    pub fn names(&self, columns: &[usize]) -> String {
        listed(columns.iter().map(|&column| quoted(&self.columns[column].name)))
    }

    pub fn all_names(&self) -> String {
        listed(self.columns.iter().map(|column| quoted(&column.name)))
    }
}

/// Refuses, before its rows are read, a table that cannot be a long one.
pub(super) fn check_width(width: usize, options: &Options) -> Result<()> {
    let needed = needed(width);
    if width < 3 {
        refuse!("{needed}");
    }
    if width > MAX_ORDER + 2 && options.columns.is_none() {
        return Err(message!(
            "{needed}, and if it has other columns, name the modes with "[Columns]
        ));
    }
    Ok(())
}

/// What a table of this width lacks.
pub(super) fn needed(width: usize) -> String {
    format!(
        "it has {width} columns, but a long table has one for each of 3 to {MAX_ORDER} modes and \
         one for the value; if it is one slice, give its folder"
    )
}
