//! The rows of a table in text: its separator, its title and its decimal mark.

use super::number::{self, Evidence};
use super::separator::{SAMPLE, is_comment, separator};
use crate::error::refuse;
use crate::{Decimal, Error, Options, Result};

/// Takes a row's line and its cells.
type Visit<'v, T> = &'v mut dyn FnMut(usize, &[&str]) -> Result<T>;

pub(crate) struct Delimited<'a> {
    text: &'a str,
    separator: u8,
    /// The line on which the table starts, below any title.
    pub first_line: usize,
    /// The first line below any title, which may be an empty one.
    top: usize,
    /// How many empty columns are skipped at the left.
    margin: usize,
    /// The number of columns, without empty ones at the right.
    pub width: usize,
    pub decimal: Decimal,
    pub notes: Vec<String>,
}

impl<'a> Delimited<'a> {
    /// A long table.
    pub fn new(text: &'a str, options: &Options) -> Result<Self> {
        Self::open(text, options, false)
    }

    /// Opens one slice, anywhere in a spreadsheet, and counts the empty columns at its left.
    pub fn sheet(text: &'a str, options: &Options) -> Result<(Self, usize)> {
        let mut table = Self::open(text, options, true)?;
        let margin = table.skip_margin()?;
        Ok((table, margin))
    }

    fn open(text: &'a str, options: &Options, is_sheet: bool) -> Result<Self> {
        let (separator, decimal) = (separator(text), Decimal::Point);
        let mut table = Self {
            text,
            separator,
            first_line: 1,
            top: 1,
            margin: 0,
            width: 0,
            decimal,
            notes: Vec::new(),
        };
        table.skip_title(is_sheet)?;

        let (mut evidence, mut width, mut hidden) = (Evidence::default(), 0, Vec::new());
        table.visit_all(&mut |line, cells| {
            if cells.first().is_some_and(|first| is_comment(first)) {
                let is_row = width > 1 && filled(cells) == width;
                let marks = [Decimal::Point, Decimal::Comma];
                let is_number = |mark| number::parse(cells[width - 1], mark).is_some();
                hidden.extend((is_row && marks.into_iter().any(is_number)).then_some(line));
            } else {
                for (column, cell) in cells.iter().enumerate() {
                    evidence.weigh(cell, line, (width > 0).then_some(column));
                }
                width = width.max(filled(cells));
            }
            Ok(true)
        })?;
        if let Some(first) = hidden.first() {
            table.notes.push(format!(
                "Skipped the rows that start with `#` as comments ({}, from line {first}). If the \
                 `#` belongs to a label, remove it.",
                hidden.len()
            ));
        }
        table.width = width;
        table.decimal = match options.decimal {
            Some(decimal) => decimal,
            None => evidence.verdict(separator == b';', &mut table.notes)?,
        };
        Ok(table)
    }

    /// Skips and counts the empty columns that a spreadsheet has to the left of its table.
    fn skip_margin(&mut self) -> Result<usize> {
        let mut margin = self.width;
        self.visit_while(&mut |_, cells| {
            margin = margin.min(cells.iter().take_while(|cell| cell.is_empty()).count());
            Ok(margin > 0)
        })?;
        if margin > 0 {
            (self.margin, self.width) = (margin, self.width - margin);
            self.skip_title(true)?;
        }
        Ok(margin)
    }

    /// Visits each row that has content, with its line and its trimmed cells.
    pub fn for_each_row(&self, visit: Visit<'_, ()>) -> Result<()> {
        self.visit_while(&mut |line, cells| visit(line, cells).map(|()| true))
    }

    /// The refusal of a row with too few cells.
    pub fn short_row(&self, line: usize, cells: usize) -> Error {
        let message = format!(
            "this row has {cells} cells, but the widest has {}; if the file is cut short, copy it \
             again, and if this is a note, remove it",
            self.width
        );
        Error::new(message).at_line(line)
    }

    pub fn visit_while(&self, visit: Visit<'_, bool>) -> Result<()> {
        self.visit_all(&mut |line, cells| match cells.first() {
            Some(first) if filled(cells) > 0 && !is_comment(first) => visit(line, cells),
            _ => Ok(true),
        })
    }

    /// Visits each row below the title that has a separator, with whether it has content and its
    /// number of cells.
    pub fn outline(&self, mut visit: impl FnMut(bool, usize)) -> Result<()> {
        let whole = Self { first_line: self.top, notes: Vec::new(), ..*self };
        whole.visit_all(&mut |_, cells| {
            if cells.len() > 1 && !is_comment(cells[0]) {
                visit(filled(cells) > 0, cells.len());
            }
            Ok(true)
        })
    }

    /// As `visit_while`, with the empty rows and the comments that have cells.
    fn visit_all(&self, visit: Visit<'_, bool>) -> Result<()> {
        let mut visit = |line: usize, cells: &[&str]| {
            let cells = cells.get(self.margin..).unwrap_or_default();
            if line >= self.first_line { visit(line, cells) } else { Ok(true) }
        };
        if self.separator == b' ' {
            for (line, text) in (1..).zip(self.text.lines()).filter(|(_, text)| !is_comment(text)) {
                let cells = text.split_ascii_whitespace().map(|cell| cell.trim_matches('"'));
                if !visit(line, &cells.collect::<Vec<_>>())? {
                    break;
                }
            }
            return Ok(());
        }
        let mut reader = (csv::ReaderBuilder::new().has_headers(false).flexible(true))
            .delimiter(self.separator)
            .from_reader(self.text.as_bytes());
        let mut record = csv::StringRecord::new();
        loop {
            // The reader's position is that of any empty lines before the row.
            let (line, start) = (reader.position().line(), reader.position().byte());
            let rest = &self.text.as_bytes()[start as usize..];
            let line = line as usize + rest.iter().take_while(|&&byte| byte == b'\n').count();
            if !reader.read_record(&mut record).map_err(Error::damaged)?
                || !visit(line, &record.iter().map(trim).collect::<Vec<_>>())?
            {
                return Ok(());
            }
        }
    }

    /// Skips titles and export details: lines that start with text and are narrower than the table.
    /// Above a sheet, a lone note in any column is skipped too.
    fn skip_title(&mut self, is_sheet: bool) -> Result<()> {
        struct Row {
            line: usize,
            cells: usize,
            filled: usize,
            starts_with_text: bool,
            is_note: bool,
        }
        let mut rows = Vec::new();
        self.visit_while(&mut |line, cells| {
            let is_text = |cell: &str| {
                number::parse(cell, Decimal::Point)
                    .or(number::parse(cell, Decimal::Comma))
                    .is_none()
            };
            let (filled, starts_with_text) = (filled(cells), is_text(cells[0]));
            let is_note =
                is_text(cells[filled - 1]) && cells[..filled - 1].iter().all(|c| c.is_empty());
            rows.push(Row { line, cells: cells.len(), filled, starts_with_text, is_note });
            Ok(rows.len() < SAMPLE)
        })?;
        let lower = &rows[rows.len() / 2..];
        let count = |cells: usize| lower.iter().filter(|row| row.cells == cells).count();
        let Some(usual) =
            lower.iter().map(|row| row.cells).max_by_key(|&cells| (count(cells), cells))
        else {
            refuse!("it holds no data; export it again");
        };
        let widths = rows.iter().filter(|row| row.cells == usual).map(|row| row.filled);
        let width = widths.max().unwrap_or(0);
        let is_title = |row: &Row| {
            // R leaves out the corner cell, so its header is one short.
            let is_narrow =
                row.filled == 1 || (row.filled == 2 && width > 3) || row.cells + 1 < width;
            let is_prose = self.separator == b' ' && row.cells > usual;
            row.starts_with_text && width > 1 && (is_narrow || is_prose)
                || is_sheet && row.is_note && width > 2
        };
        let titles = rows[..rows.len() - 1].iter().take_while(|row| is_title(row)).count();
        self.first_line = rows[titles].line;
        if titles > 0 {
            self.top = rows[titles - 1].line + 1;
            self.notes.push(format!("Skipped the text above line {} as a title.", self.first_line));
        }
        Ok(())
    }
}

fn trim(cell: &str) -> &str {
    // A space before a quote hides the quote from the CSV parser.
    let quoted = cell.strip_prefix(" \"").and_then(|rest| rest.trim_end().strip_suffix('"'));
    quoted.unwrap_or(cell).trim()
}

/// Whether a label is one that spreadsheets give to a summary of the rows above it.
pub(crate) fn is_total(label: &str) -> bool {
    let label = label.trim_end_matches(':').to_lowercase();
    ["total", "totals", "grand total", "sum", "mean", "average"].contains(&label.as_str())
}

/// The number of cells, without empty ones at the end.
fn filled(cells: &[&str]) -> usize {
    cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
}
