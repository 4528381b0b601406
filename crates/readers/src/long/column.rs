//! One column of a long table, and its distinct labels.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::collections::HashMap;

use super::cells::Cells;
use crate::text::number;
use crate::{Decimal, composed};

pub(super) struct Column {
    pub name: String,
    pub content: Content,
    /// Whether the file says that this column alone is its index.
    pub is_index: bool,
    /// The labels in the order that the file declares for them, if it does.
    pub declared_order: Vec<String>,
    /// Whether cells that differ only in form, as `250` and `250.0` do, are two labels.
    is_literal: bool,
    levels: OnceCell<Levels>,
}

pub(super) enum Content {
    /// Numbers that were stored in binary, and so have no text.
    Binary(Vec<f64>),
    /// Numbers parsed from text, with the original cells and their decimal mark.
    Spelt(Vec<f64>, Cells, Decimal),
    Text {
        cells: Cells,
        /// The first row that is not a number.
        first_word: usize,
        /// Whether most cells are numbers, so that the others may be typos.
        is_mostly_numbers: bool,
    },
}

/// A column's distinct labels, in order of appearance.
pub(super) struct Levels {
    pub of_row: Vec<u32>,
    /// For each label, the row with its shortest spelling.
    pub rows: Vec<usize>,
    /// Two rows that spell one label differently.
    pub variants: Option<[usize; 2]>,
}

impl Content {
    /// Numbers, if every cell is one or marks a missing one.
    pub fn parse(cells: Cells, decimal: Decimal) -> Self {
        let (mut numbers, mut first_word) = (Vec::new(), None);
        for (row, cell) in cells.iter().enumerate() {
            match number::parse(cell, decimal) {
                Some(number) => numbers.push(number),
                None => first_word = first_word.or(Some(row)),
            }
        }
        let is_mostly_numbers = 2 * numbers.len() > cells.len();
        match first_word {
            Some(first_word) => Self::Text { cells, first_word, is_mostly_numbers },
            None => Self::Spelt(numbers, cells, decimal),
        }
    }
}

impl Column {
    pub fn new(name: String, content: Content) -> Self {
        let (declared_order, levels) = (Vec::new(), OnceCell::new());
        Self { name, content, is_index: false, declared_order, is_literal: false, levels }
    }

    /// The numbers, or else the row and text of the first cell that is not one.
    pub fn numbers(&self) -> Result<&[f64], (usize, &str)> {
        match &self.content {
            Content::Binary(numbers) => Ok(numbers),
            Content::Spelt(numbers, ..) => Ok(numbers),
            Content::Text { cells, first_word, .. } => Err((*first_word, cells.get(*first_word))),
        }
    }

    /// A row's cell as a label. A number keeps its digits, and gets a decimal point.
    pub fn label(&self, row: usize) -> Cow<'_, str> {
        match &self.content {
            Content::Binary(numbers) => (numbers[row] + 0.0).to_string().into(),
            Content::Spelt(_, cells, decimal) => number::plain(cells.get(row), *decimal),
            Content::Text { cells, .. } => cells.get(row).into(),
        }
    }

    /// The first row whose cell is empty or not finite.
    pub fn first_gap(&self) -> Option<usize> {
        match &self.content {
            Content::Text { cells, .. } => cells.iter().position(str::is_empty),
            _ => self.numbers().ok()?.iter().position(|x| !x.is_finite()),
        }
    }

    /// The number of distinct labels.
    pub fn count(&self) -> usize {
        self.levels().rows.len()
    }

    /// From now on, treats each spelling as its own label. Returns whether that splits any label.
    pub fn take_literally(&mut self) -> bool {
        self.is_literal = true;
        self.levels.take().is_some_and(|levels| levels.variants.is_some())
    }

    pub fn levels(&self) -> &Levels {
        self.levels.get_or_init(|| match &self.content {
            Content::Binary(numbers) => {
                // Adding zero makes -0 and 0 one label.
                let keys: Vec<_> = numbers.iter().map(|x| (x + 0.0).to_le_bytes()).collect();
                levels(keys.len(), &|row| (keys[row][..].into(), ""))
            }
            Content::Spelt(_, cells, _) | Content::Text { cells, .. } => {
                levels(cells.len(), &|row| {
                    let cell = cells.get(row);
                    let key = if self.is_literal { bytes(composed(cell)) } else { self.key(cell) };
                    (key, cell)
                })
            }
        })
    }

    /// The key that identifies a cell's label. It ignores what the writer cannot see or did not
    /// choose: the kind of space, the encoding of an accent, and the `.0` of a whole number.
    fn key<'a>(&self, cell: &'a str) -> Cow<'a, [u8]> {
        const NO_BREAK_SPACES: [char; 3] = ['\u{a0}', '\u{2007}', '\u{202f}'];
        const UNSEEN: [char; 3] = ['\u{200b}', '\u{2060}', '\u{feff}'];
        match self.content {
            Content::Spelt(_, _, decimal) => {
                let mark = if decimal == Decimal::Point { '.' } else { ',' };
                let whole = cell.trim_end_matches('0').strip_suffix(mark).unwrap_or(cell);
                (if whole == "-0" { "0" } else { whole }).as_bytes().into()
            }
            _ if cell.is_ascii() => cell.as_bytes().into(),
            _ => {
                let seen = cell.replace(NO_BREAK_SPACES, " ").replace(UNSEEN, "");
                composed(&seen).into_owned().into_bytes().into()
            }
        }
    }
}

fn bytes(text: Cow<'_, str>) -> Cow<'_, [u8]> {
    match text {
        Cow::Borrowed(text) => text.as_bytes().into(),
        Cow::Owned(text) => text.into_bytes().into(),
    }
}

/// Gives a row's key, which identifies its label, and its spelling.
type Row<'r, 'a> = &'r dyn Fn(usize) -> (Cow<'a, [u8]>, &'a str);

fn levels(count: usize, row_at: Row<'_, '_>) -> Levels {
    let mut levels = Levels { of_row: Vec::with_capacity(count), rows: Vec::new(), variants: None };
    let (mut codes, mut spellings) = (HashMap::new(), Vec::new());
    for row in 0..count {
        let (key, spelling) = row_at(row);
        let level = *codes.entry(key).or_insert_with(|| {
            levels.rows.push(row);
            spellings.push(spelling);
            spellings.len() - 1
        });
        if spelling != spellings[level] {
            levels.variants.get_or_insert([levels.rows[level], row]);
            if spelling.len() < spellings[level].len() {
                (levels.rows[level], spellings[level]) = (row, spelling);
            }
        }
        levels.of_row.push(level as u32);
    }
    levels
}
