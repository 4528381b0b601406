//! One table of numbers, whose first row and first column may be labels.

mod grid;
pub(crate) mod layout;
mod totals;

pub(crate) use grid::Grid;

use crate::error::refuse;
use crate::text::delimited::Delimited;
use crate::text::number::{self, not_a_number};
use crate::{Labels, ModeInfo, Options, Result, SliceLabels};

/// A cell on the edge of a sheet.
#[derive(Clone)]
struct Cell {
    text: String,
    /// NaN if the cell marks a missing entry, and `None` if it is a word.
    number: Option<f64>,
}

impl Cell {
    fn empty() -> Self {
        Self { text: String::new(), number: Some(f64::NAN) }
    }
}

impl PartialEq for Cell {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text || (self.number.is_some() && self.number == other.number)
    }
}

pub(crate) struct Sheet {
    /// The first row, which starts with the corner.
    top: Vec<Cell>,
    /// The first column, which starts with the corner.
    left: Vec<Cell>,
    /// Every cell, row by row, with NaN for words on the edges.
    cells: Vec<f64>,
    lines: Vec<usize>,
    /// For each row of bare separators, how many rows with content are above it.
    gaps: Vec<usize>,
    /// The fewest cells in any row, including empty cells at the right.
    reach: usize,
    /// How many empty columns were skipped at the left.
    pub margin: usize,
    pub notes: Vec<String>,
}

impl Sheet {
    pub fn parse(text: &str, options: &Options) -> Result<Self> {
        let (table, margin) = Delimited::sheet(text, options)?;
        let notes = table.notes.clone();
        let (mut gaps, mut rows, mut reach) = (Vec::new(), 0, usize::MAX);
        table.outline(|has_content, cells| {
            if has_content {
                (rows, reach) = (rows + 1, reach.min(cells));
            } else if cells >= table.width {
                gaps.push(rows);
            }
        })?;
        let reach = if rows == 0 { table.width } else { reach };
        let mut sheet = Self {
            top: vec![],
            left: vec![],
            cells: vec![],
            lines: vec![],
            gaps,
            reach,
            margin,
            notes,
        };
        let cell = |text: &&str| match number::parse(text, table.decimal) {
            number @ Some(_) => Cell { text: number::plain(text, table.decimal).into(), number },
            None => Cell { text: (*text).into(), number: None },
        };
        table.for_each_row(&mut |line, cells| {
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
        sheet.drop_totals();
        Ok(sheet)
    }

    /// The numbers of rows and columns, with any labels.
    pub fn size(&self) -> [usize; 2] {
        [self.left.len(), self.top.len()]
    }

    /// Restores skipped empty columns at the left as missing entries, except the shared `margin`.
    pub fn keep_margin(&mut self, margin: usize) {
        let missing = self.margin.saturating_sub(margin);
        if missing > 0 {
            let padded = |row: &[f64]| [&vec![f64::NAN; missing], row].concat();
            self.cells = self.cells.chunks(self.top.len()).flat_map(padded).collect();
            self.top.splice(..0, vec![Cell::empty(); missing]);
            self.reach += missing;
            // A word stays, so that it is refused as an entry.
            let numbers = self.left.iter_mut().filter(|cell| cell.number.is_some());
            numbers.for_each(|cell| *cell = Cell::empty());
        }
    }

    /// pandas and Excel write a row or a last column of missing entries as bare separators, which
    /// parsing skips. Restores them if that brings this sheet to the size of the others.
    pub fn fill_out(&mut self, [rows, columns]: [usize; 2]) {
        let [height, width] = self.size();
        let (gaps, empty) = (std::mem::take(&mut self.gaps), Cell::empty());
        if width < columns && columns <= self.reach {
            let padded = |row: &[f64]| [row, &vec![f64::NAN; columns - width]].concat();
            self.cells = self.cells.chunks(width).flat_map(padded).collect();
            self.top.resize(columns, empty.clone());
        }
        let is_widened = self.top.len() > width;
        let width = self.top.len();
        if height + gaps.len() == rows {
            for &row in gaps.iter().rev() {
                self.cells.splice(row * width..row * width, vec![f64::NAN; width]);
                self.left.insert(row, empty.clone());
                self.lines.insert(row, self.lines[row.min(self.lines.len() - 1)]);
            }
            if gaps.first() == Some(&0) {
                self.top.fill(empty);
            }
        } else if gaps.iter().any(|&row| 0 < row && row < height) {
            self.notes.push(
                "Skipped the empty rows within a slice. If they are missing entries, write NA."
                    .into(),
            );
        }
        if is_widened || self.left.len() > height {
            self.notes
                .push("Took empty rows or columns as missing entries, to fill the grid.".into());
        }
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
        let mut modes = grid::NAMES.map(|name| ModeInfo::new(name, Labels::Index));
        for (mode, (cells, taken)) in modes.iter_mut().zip([(left, first_column), (top, first_row)])
        {
            if taken == 1 {
                *mode = labelled(&mode.name, cells)?;
            }
        }
        let values = rows.flat_map(|row| &row[first_column..]).copied().collect();
        Ok(Grid { shape: [left.len(), top.len()], values, modes })
    }
}

/// The cells' numbers, if all are finite numbers.
fn numbers(cells: &[Cell]) -> Option<Vec<f64>> {
    cells.iter().map(|cell| cell.number.filter(|x| x.is_finite())).collect()
}

fn labelled(name: &str, cells: &[Cell]) -> Result<ModeInfo> {
    if 2 * cells.iter().filter(|cell| cell.text.is_empty()).count() > cells.len() {
        refuse!(
            "most of its {name}s have no label; remove whatever lies above or beside the table"
        );
    }
    Ok(ModeInfo::from_texts(name, cells.iter().map(|cell| cell.text.clone()).collect()))
}
