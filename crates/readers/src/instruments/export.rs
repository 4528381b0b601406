//! One sample as an instrument exports it, and what the layouts share.

use std::ops::{Range, RangeInclusive};

use crate::labels::axis::is_axis;
use crate::sheet::{Grid, Sheet};
use crate::{Options, Result, SliceLabels};

pub(super) const EMISSION: &str = "emission";
pub(super) const EXCITATION: &str = "excitation";

/// The plausible wavelengths in nm, with a margin beyond what these instruments reach.
const WAVELENGTHS: RangeInclusive<f64> = 150.0..=1800.0;

/// The number of leading lines that are searched to recognise a layout.
pub(super) const PREAMBLE: usize = 200;

pub(crate) struct Export {
    pub grid: Grid,
    pub notes: Vec<String>,
    /// The detector's ceiling, and how many entries were at it and are now missing.
    pub saturated: Option<(f64, usize)>,
    /// The sample's name, if its file holds several samples.
    pub sample: Option<String>,
}

impl Export {
    pub fn new(grid: Grid, notes: Vec<String>) -> Self {
        Self { grid, notes, saturated: None, sample: None }
    }

    /// A table with wavelengths in its first row and first column, if it is that.
    pub(super) fn matrix(text: &str, names: [&str; 2], options: &Options) -> Result<Option<Self>> {
        let sheet = Sheet::parse(text, options)?;
        let Ok(mut grid) = sheet.grid(SliceLabels::Both) else { return Ok(None) };
        if !grid.modes.iter().all(|mode| mode.axis().is_some_and(are_wavelengths)) {
            return Ok(None);
        }
        grid.modes.iter_mut().zip(names).for_each(|(mode, name)| mode.name = name.into());
        Ok(Some(Self::new(grid, sheet.notes)))
    }

    /// Marks the highest entries as missing, if they lie in `ceiling` and number at least `fewest`.
    pub(super) fn without_ceiling(mut self, ceiling: RangeInclusive<f64>, fewest: usize) -> Self {
        let values = &mut self.grid.values;
        let highest = values.iter().fold(f64::NEG_INFINITY, |highest, &x| x.max(highest));
        let count = values.iter().filter(|&&x| x == highest).count();
        if ceiling.contains(&highest) && count >= fewest {
            values.iter_mut().filter(|x| **x == highest).for_each(|x| *x = f64::NAN);
            self.saturated = Some((highest, count));
        }
        self
    }
}

pub(super) fn are_wavelengths(numbers: &[f64]) -> bool {
    is_axis(numbers) && numbers.iter().all(|x| WAVELENGTHS.contains(x))
}

/// Keeps only these lines, counted from 0. Earlier lines are blanked, to preserve line numbers.
pub(super) fn only_lines(text: &str, lines: Range<usize>) -> String {
    let mut kept = "\n".repeat(lines.start);
    kept.extend(text.split_inclusive('\n').take(lines.end).skip(lines.start));
    kept
}

/// A line without the separators, quotes and spaces at its ends.
pub(super) fn bare(line: &str) -> &str {
    line.trim_matches(|c: char| c.is_whitespace() || ",;|\"".contains(c))
}

pub(super) fn starts_with_digit(text: &str) -> bool {
    bare(text).starts_with(|c: char| c.is_ascii_digit())
}

/// The first line from `first` on that has words where the table has a wavelength.
pub(super) fn end_of_table(text: &str, first: usize) -> usize {
    let has_words = |line: &str| !bare(line).is_empty() && !starts_with_digit(line);
    let mut lines =
        text.lines().enumerate().skip(first).skip_while(|(_, line)| !starts_with_digit(line));
    lines.find(|(_, line)| has_words(line)).map_or(usize::MAX, |(number, _)| number)
}
