//! Numbers with either decimal mark.

use std::borrow::Cow;

use crate::error::{message, quoted};
use crate::{Decimal, Error, Result};

/// Whether a cell stands for a missing entry.
pub(crate) fn is_missing(cell: &str) -> bool {
    const MARKS: [&str; 9] = ["", "NA", "N/A", "#N/A", "<NA>", "NaN", "-NaN", "NULL", "None"];
    cell.len() <= 4 && MARKS.iter().any(|mark| mark.eq_ignore_ascii_case(cell))
}

/// A cell's number, which is NaN if it is missing, or `None` for text.
pub(crate) fn parse(cell: &str, decimal: Decimal) -> Option<f64> {
    if (decimal == Decimal::Point || !cell.contains('.'))
        && let Ok(number) = cell.parse()
    {
        return Some(number);
    }
    if is_missing(cell) {
        return Some(f64::NAN);
    }
    if cell.starts_with(char::is_alphabetic) {
        return None;
    }
    ungrouped(cell, decimal)?.parse().ok()
}

/// A number with its own digits, but with a decimal point and no marks between its thousands.
pub(crate) fn plain(cell: &str, decimal: Decimal) -> Cow<'_, str> {
    let is_plain =
        (decimal == Decimal::Point || !cell.contains('.')) && cell.parse::<f64>().is_ok();
    if is_plain { cell.into() } else { ungrouped(cell, decimal).map_or(cell.into(), Cow::from) }
}

fn ungrouped(cell: &str, decimal: Decimal) -> Option<String> {
    let (mark, other) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    let (sign, cell) = match cell.strip_prefix(['-', '−']) {
        Some(rest) => ("-", rest),
        None => ("", cell),
    };
    let (whole, fraction) = cell.split_once(mark).map_or((cell, None), |(w, f)| (w, Some(f)));
    let groups: Vec<_> = whole.split([other, '\u{a0}', '\u{202f}', '\'']).collect();
    if groups.len() > 1 && !are_thousands(&groups) {
        return None;
    }
    let point = if fraction.is_some() { "." } else { "" };
    Some(format!("{sign}{}{point}{}", groups.concat(), fraction.unwrap_or("")))
}

fn are_thousands(groups: &[&str]) -> bool {
    groups.iter().all(|group| group.bytes().all(|byte| byte.is_ascii_digit()))
        && (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3)
}

/// Whether `shown` could be `exact` rounded for display, which is how a spreadsheet saves it.
pub(crate) fn is_shown_as(exact: f64, shown: f64) -> bool {
    (exact - shown).abs() <= 1e-3 * exact.abs()
}

/// The refusal of a cell that must be a number.
pub(crate) fn not_a_number(cell: &str, place: &str, line: usize) -> Error {
    let cell = quoted(cell);
    Error::new(format!("{cell} in {place} is not a number; correct it, or write NA")).at_line(line)
}

/// Evidence for a file's decimal mark: the first cell of each kind, with its line.
#[derive(Default)]
pub(crate) struct Evidence {
    point: Option<(usize, String)>,
    comma: Option<(usize, String)>,
    /// A cell such as `1,234`, which is a number under both marks.
    either: Option<(usize, String)>,
    /// A bit for each column that has shown a point, and for each that has shown a comma.
    columns: [u64; 2],
}

impl Evidence {
    /// Records what a cell shows of the decimal mark. `column` is `None` for a header's cells.
    pub fn weigh(&mut self, cell: &str, line: usize, column: Option<usize>) {
        let bit = 1 << column.map_or(63, |column| column.min(62));
        let is_news = cell.bytes().any(|byte| match byte {
            b'.' => self.columns[0] & bit == 0,
            b',' => self.columns[1] & bit == 0,
            _ => false,
        });
        if !is_news {
            return;
        }
        let kind = match (parse(cell, Decimal::Point), parse(cell, Decimal::Comma)) {
            (Some(_), None) => {
                self.columns[0] |= bit;
                &mut self.point
            }
            (None, Some(_)) => {
                self.columns[1] |= bit;
                &mut self.comma
            }
            (Some(_), Some(_)) => &mut self.either,
            (None, None) => return,
        };
        kind.get_or_insert_with(|| (line, cell.to_owned()));
    }

    /// Decides the mark. Semicolons between cells suggest a decimal comma, so `1.234` is in doubt.
    pub fn verdict(self, has_semicolons: bool, notes: &mut Vec<String>) -> Result<Decimal> {
        match (self.point, self.comma, self.either) {
            (Some((first, point)), Some((line, comma)), _) => {
                let (point, comma) = (quoted(&point), quoted(&comma));
                let mut error = message!(
                    "{comma} has a decimal comma, but {point} on line {first} has a point; use one mark"
                );
                // If no column has both marks, one of the marks may belong to labels.
                if self.columns[0] & self.columns[1] == 0 {
                    error = error.and(message!(", or give that of the values with "[Decimal]));
                }
                Err(error.at_line(line))
            }
            (None, Some(_), _) => {
                notes.push("Read commas in numbers as decimal marks.".into());
                Ok(Decimal::Comma)
            }
            (None, None, Some((line, cell))) if has_semicolons || cell.contains(',') => {
                let cell = quoted(&cell);
                let error = message!(
                    "the mark in {cell} may start a fraction or group thousands; give "
                    [Decimal = Decimal::Point] " or " [Decimal = Decimal::Comma]
                );
                Err(error.at_line(line))
            }
            _ => Ok(Decimal::Point),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use Decimal::{Comma, Point};

    #[test]
    fn each_mark_reads_its_own_spellings_only() {
        for (cell, with_point, with_comma) in [
            ("12", Some(12.0), Some(12.0)),
            ("1.5e3", Some(1500.0), None),
            ("−1,5E-1", None, Some(-0.15)),
            ("1,234", Some(1234.0), Some(1.234)),
            ("0,234", None, Some(0.234)),
            ("1.234,5", None, Some(1234.5)),
            ("-1,234,567.5", Some(-1_234_567.5), None),
            ("1\u{a0}234,5", None, Some(1234.5)),
            ("1,2,3", None, None),
            ("01.02.2024", None, None),
            ("--1", None, None),
            ("-", None, None),
        ] {
            assert_eq!(
                (parse(cell, Point), parse(cell, Comma)),
                (with_point, with_comma),
                "{cell}"
            );
        }
    }
}
