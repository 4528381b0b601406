//! One column of a long table, and its distinct labels.

use std::cell::OnceCell;
use std::collections::HashMap;

use crate::Labels;
use crate::text::{calendar, natural};

pub(super) struct Column {
    pub name: String,
    pub cells: Cells,
    /// The digits of whole numbers that are too long to stay distinct as floats.
    spelling: Option<Dictionary>,
    levels: OnceCell<Levels>,
}

pub(super) enum Cells {
    Numbers(Vec<f64>),
    Text(Dictionary),
}

/// Text, with each distinct string kept once.
#[derive(Default)]
pub(super) struct Dictionary {
    codes: HashMap<String, u32>,
    of_row: Vec<u32>,
    /// The first cell that is not a number, and its row.
    pub first_text: (usize, String),
    /// Whether most cells are numbers, so that the others may be slips.
    pub is_mostly_numbers: bool,
}

impl Dictionary {
    pub fn starting_at(row: usize, first_text: &str) -> Self {
        Self { first_text: (row, first_text.to_owned()), ..Self::default() }
    }

    pub fn push(&mut self, cell: &str) {
        let next = self.codes.len() as u32;
        let code = match self.codes.get(cell) {
            Some(&code) => code,
            None => *self.codes.entry(cell.to_owned()).or_insert(next),
        };
        self.of_row.push(code);
    }
}

/// A column's distinct labels in order, so that the order of rows does not matter.
pub(super) struct Levels {
    pub labels: Labels,
    pub count: usize,
    pub of_row: Vec<u32>,
    /// The first row whose cell is empty or not finite.
    pub first_gap: Option<usize>,
}

impl Column {
    pub fn new(name: String, cells: Cells, spelling: Option<Dictionary>) -> Self {
        Self { name, cells, spelling, levels: OnceCell::new() }
    }

    /// The numbers, or else the row and text of the first cell that is not one.
    pub fn numbers(&self) -> Result<&[f64], (usize, &str)> {
        match &self.cells {
            Cells::Numbers(numbers) => Ok(numbers),
            Cells::Text(Dictionary { first_text: (row, cell), .. }) => Err((*row, cell)),
        }
    }

    pub fn levels(&self) -> &Levels {
        self.levels.get_or_init(|| match (&self.cells, &self.spelling) {
            (Cells::Text(dictionary), _) | (_, Some(dictionary)) => text_levels(dictionary),
            (Cells::Numbers(numbers), None) => numeric_levels(numbers),
        })
    }
}

fn numeric_levels(numbers: &[f64]) -> Levels {
    // Adding zero makes -0 and 0 one label.
    let mut axis: Vec<_> = numbers.iter().map(|x| x + 0.0).collect();
    axis.dedup();
    axis.sort_unstable_by(f64::total_cmp);
    axis.dedup_by_key(|x| x.to_bits());
    axis.shrink_to_fit();
    let level = |x: &f64| axis.partition_point(|level| level.total_cmp(&(x + 0.0)).is_lt()) as u32;
    Levels {
        count: axis.len(),
        of_row: numbers.iter().map(level).collect(),
        first_gap: numbers.iter().position(|x| !x.is_finite()),
        labels: Labels::Numbers(axis),
    }
}

fn text_levels(Dictionary { codes, of_row, .. }: &Dictionary) -> Levels {
    let mut names: Vec<_> = codes.keys().cloned().collect();
    names.sort_by_cached_key(|name| natural::key(name));
    calendar::sort(&mut names);
    let mut level = vec![0; names.len()];
    for (position, name) in (0..).zip(&names) {
        level[codes[name] as usize] = position;
    }
    Levels {
        count: names.len(),
        of_row: of_row.iter().map(|&code| level[code as usize]).collect(),
        first_gap: codes.get("").and_then(|empty| of_row.iter().position(|code| code == empty)),
        labels: Labels::Text(names),
    }
}
