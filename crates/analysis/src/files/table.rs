//! Labelled tables in CSV.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::Path;

use ndarray::ArrayView2;

use crate::metadata::Description;

/// A CSV cell that a spreadsheet will show as text, and not run as a formula.
pub fn csv_text(text: &str) -> Cow<'_, str> {
    let is_formula = text.starts_with(['\t', '\r'])
        || text.trim_start().starts_with(['=', '+', '-', '@'])
            && !text.parse().is_ok_and(f64::is_finite);
    if is_formula { format!("'{text}").into() } else { text.into() }
}

/// The text that [`csv_text`] made this cell from.
fn plain(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|text| csv_text(text) == cell).unwrap_or(cell)
}

/// `corner`, then `noun 1`, `noun 2`, ….
pub(crate) fn header(corner: &str, noun: &str, count: usize) -> Vec<String> {
    [corner.to_owned()].into_iter().chain((1..=count).map(|k| format!("{noun} {k}"))).collect()
}

/// Writes a line for each row of `matrix`: the texts that `labels` gives, then the numbers.
pub(crate) fn write(
    file: &mut dyn Write,
    header: &[String],
    labels: &dyn Fn(usize) -> Vec<String>,
    matrix: ArrayView2<'_, f64>,
) -> io::Result<()> {
    write_described(file, header, labels, matrix, &[])
}

/// Like `write`, with the columns of metadata in `described` appended.
pub(crate) fn write_described(
    file: &mut dyn Write,
    header: &[String],
    labels: &dyn Fn(usize) -> Vec<String>,
    matrix: ArrayView2<'_, f64>,
    described: &[&Description],
) -> io::Result<()> {
    let (mut table, mut digits) = (csv::Writer::from_writer(file), Vec::new());
    let names = header.iter().chain(described.iter().map(|column| &column.name));
    table.write_record(names.map(|name| csv_text(name).into_owned()))?;
    for (i, row) in matrix.rows().into_iter().enumerate() {
        labels(i).iter().try_for_each(|label| table.write_field(&*csv_text(label)))?;
        for x in row {
            // `{:?}` gives the shortest digits that read back, and an exponent where it helps.
            digits.clear();
            write!(digits, "{x:?}")?;
            table.write_field(&digits)?;
        }
        described.iter().try_for_each(|column| table.write_field(&*csv_text(&column.cells[i])))?;
        table.write_record(None::<&[u8]>)?;
    }
    table.flush()
}

/// Every row of a table that [`write`] made, with its header first.
pub(crate) fn read(path: &Path) -> Option<Vec<Vec<String>>> {
    let table = csv::ReaderBuilder::new().has_headers(false).from_path(path).ok()?;
    let cells = |row: csv::StringRecord| row.iter().map(|cell| plain(cell).into()).collect();
    table.into_records().map(|row| row.ok().map(cells)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_are_defused_and_numbers_are_not() {
        for formula in ["=1+1", " =A1", "+A1", "-inf", "@SUM(A1)", "\tx"] {
            assert_eq!(csv_text(formula), format!("'{formula}"));
            assert_eq!(plain(&csv_text(formula)), formula);
        }
        for text in ["-1.5", "+3", "a=b", "", "'tis"] {
            assert_eq!((&*csv_text(text), plain(text)), (text, text));
        }
    }
}
