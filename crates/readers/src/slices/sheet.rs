//! One table of numbers, whose first row and first column may be labels.

use crate::error::refuse;
use crate::source::Source;
use crate::text;
use crate::text::delimited::Delimited;
use crate::text::number::{self, not_a_number};
use crate::{Labels, Options, Result, SliceLabels};

/// A cell on the edge of a sheet.
#[derive(Clone)]
pub(super) struct Cell {
    pub text: String,
    /// NaN if the cell marks a missing entry, and `None` if it is a word.
    pub number: Option<f64>,
}

impl PartialEq for Cell {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text || (self.number.is_some() && self.number == other.number)
    }
}

pub(crate) struct Sheet {
    /// The first row, which starts with the corner.
    pub(super) top: Vec<Cell>,
    /// The first column, which starts with the corner.
    pub(super) left: Vec<Cell>,
    /// Every cell, row by row, with NaN for words on the edges.
    cells: Vec<f64>,
    lines: Vec<usize>,
    pub notes: Vec<String>,
}

/// A sheet's entries, apart from its labels.
pub(crate) struct Grid {
    pub shape: [usize; 2],
    pub values: Vec<f64>,
    /// Of the rows, and of the columns.
    pub labels: [Labels; 2],
}

impl Sheet {
    pub fn read(source: &Source<'_>, options: &Options) -> Result<Self> {
        let decoded = text::decode::read(source, options)?;
        let table = Delimited::new(&decoded.text, options)?;
        let notes = table.notes.iter().cloned().chain(decoded.note.clone()).collect();
        let mut sheet = Self { top: vec![], left: vec![], cells: vec![], lines: vec![], notes };
        let cell =
            |text: &&str| Cell { text: (*text).into(), number: number::parse(text, table.decimal) };
        table.for_each_row(|line, cells| {
            let is_first = sheet.lines.is_empty();
            // R's `write.table` leaves out the corner.
            let with_corner =
                (is_first && cells.len() + 1 == table.width).then(|| [&[""], cells].concat());
            let Some(cells) = with_corner.as_deref().unwrap_or(cells).get(..table.width) else {
                return Err(table.short_row(line, cells.len()));
            };
            if is_first {
                sheet.top = cells.iter().map(cell).collect();
            }
            sheet.left.push(cell(&cells[0]));
            sheet.lines.push(line);
            for (column, text) in cells.iter().enumerate() {
                sheet.cells.push(match number::parse(text, table.decimal) {
                    Some(number) => number,
                    None if is_first || column == 0 => f64::NAN,
                    None => {
                        return Err(not_a_number(text, &format!("column {}", column + 1), line));
                    }
                });
            }
            Ok(())
        })?;
        Ok(sheet)
    }

    pub fn grid(&self, labels: SliceLabels) -> Result<Grid> {
        let first_row = usize::from(matches!(labels, SliceLabels::Columns | SliceLabels::Both));
        let first_column = usize::from(matches!(labels, SliceLabels::Rows | SliceLabels::Both));
        let (left, top) = (&self.left[first_row..], &self.top[first_column..]);
        if left.is_empty() || top.is_empty() {
            refuse!(
                "it holds labels but no entries; export it again, or move it out of the folder"
            );
        }
        let word = |cells: &[Cell]| cells.iter().position(|cell| cell.number.is_none());
        if let Some(k) = word(top).filter(|_| first_row == 0) {
            let place = format!("column {}", first_column + k + 1);
            return Err(not_a_number(&top[k].text, &place, self.lines[0]));
        }
        if let Some(k) = word(left).filter(|_| first_column == 0) {
            return Err(not_a_number(&left[k].text, "column 1", self.lines[first_row + k]));
        }
        let rows = self.cells.chunks(self.top.len()).skip(first_row);
        let labels = [(left, first_column), (top, first_row)]
            .map(|(cells, taken)| if taken == 1 { labels_of(cells) } else { Labels::Index });
        let values = rows.flat_map(|row| &row[first_column..]).copied().collect();
        Ok(Grid { shape: [left.len(), top.len()], values, labels })
    }
}

/// The cells' numbers, if all are finite numbers.
pub(super) fn numbers(cells: &[Cell]) -> Option<Vec<f64>> {
    cells.iter().map(|cell| cell.number.filter(|x| x.is_finite())).collect()
}

fn labels_of(cells: &[Cell]) -> Labels {
    let text = || Labels::Text(cells.iter().map(|cell| cell.text.clone()).collect());
    numbers(cells).map_or_else(text, Labels::Numbers)
}
