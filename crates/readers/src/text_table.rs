//! A small table of words and numbers that goes with a tensor.

use std::path::Path;

use crate::error::refuse;
use crate::source::{Format, Source};
use crate::text::delimited::Delimited;
use crate::text::{decode, number};
use crate::{Options, Result};

/// The rows of a file in CSV or the like, below any title.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct TextTable {
    /// There is at least one row, and all rows have the same number of cells.
    pub rows: Vec<Row>,
}

/// A row that has content.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Row {
    /// Its line in the file, from 1.
    pub line: usize,
    /// Its cells. A number has a decimal point, whatever the file's mark.
    pub cells: Vec<String>,
    /// Each cell's number: NaN if it marks a missing one, and `None` if it is a word.
    pub numbers: Vec<Option<f64>>,
}

impl TextTable {
    /// Reads a file. Of the options, only those for text count.
    ///
    /// # Errors
    /// Names the file, the place and the fix.
    pub fn read(path: &Path, options: &Options) -> Result<Self> {
        let read = || {
            let source = Source::file(path)?;
            if !matches!(source.format()?, Format::Text) {
                refuse!("it is not a table in text; save it as CSV");
            }
            let text = decode::read(source, options)?.text;
            let (table, _) = Delimited::sheet(&text, options)?;
            let mut rows = Vec::new();
            table.for_each_row(&mut |line, cells| {
                // R's `write.table` leaves out the corner.
                let corner = usize::from(rows.is_empty() && cells.len() + 1 == table.width);
                let cell = |k: usize| {
                    k.checked_sub(corner).and_then(|k| cells.get(k)).copied().unwrap_or_default()
                };
                let numbers =
                    Vec::from_iter((0..table.width).map(|k| number::parse(cell(k), table.decimal)));
                let spelt = |(k, number): (usize, &Option<f64>)| match number {
                    Some(_) => number::plain(cell(k), table.decimal).into_owned(),
                    None => cell(k).to_owned(),
                };
                rows.push(Row {
                    line,
                    cells: numbers.iter().enumerate().map(spelt).collect(),
                    numbers,
                });
                Ok(())
            })?;
            if rows.is_empty() {
                refuse!("it holds no data; export it again");
            }
            Ok(Self { rows })
        };
        read().map_err(|error: crate::Error| error.in_file(path).worded(options.wording))
    }
}

impl Row {
    /// The number in a column, unless it is a word or is missing.
    pub fn number(&self, column: usize) -> Option<f64> {
        self.numbers.get(column).copied().flatten().filter(|x| x.is_finite())
    }
}
