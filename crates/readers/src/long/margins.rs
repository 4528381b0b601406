//! The rows that people add to a table: units under its header, and totals at its foot.

use super::cells::Cells;
use crate::Decimal;
use crate::error::quoted;
use crate::text::delimited::is_total;
use crate::text::number;

/// The most summary rows, such as a total or a mean, that are looked for at the foot of a table.
const MOST_SUMMARIES: usize = 3;

/// Drops the rows of units and of totals from the columns and from `lines`.
pub(super) fn strip(
    columns: &mut [Cells],
    lines: &mut Vec<usize>,
    decimal: Decimal,
    notes: &mut Vec<String>,
) {
    let rows = lines.len();
    let foot = (rows.saturating_sub(MOST_SUMMARIES).max(2)..rows).find_map(|first| {
        let labels = (first..rows).map(|row| summary_label(columns, first, row, decimal));
        Some((first, labels.collect::<Option<Vec<_>>>()?))
    });
    if let Some((first, labels)) = foot {
        for (line, label) in lines.drain(first..).zip(labels) {
            notes.push(format!("Skipped line {line}, {label}, as a row of totals."));
        }
        columns.iter_mut().for_each(|column| column.truncate(first));
    }
    if lines.len() > 2 && starts_with_units(columns, decimal) {
        notes.push(format!("Skipped line {} as a row of units.", lines.remove(0)));
        columns.iter_mut().for_each(Cells::drop_first);
    }
}

/// Whether the first row holds units: it has no numbers, its words do not recur in their columns,
/// and at least one word heads a column of numbers.
fn starts_with_units(columns: &[Cells], decimal: Decimal) -> bool {
    let is_word = |cell: &str| number::parse(cell, decimal).is_none();
    let is_unit = |column: &Cells| match column.get(0) {
        "" => true,
        first if !is_word(first) => number::is_missing(first),
        first => column.iter().skip(1).all(|cell| cell != first),
    };
    let heads_numbers =
        |column: &Cells| is_word(column.get(0)) && !column.iter().skip(1).any(is_word);
    columns.iter().all(is_unit) && columns.iter().any(heads_numbers)
}

/// The label, such as `Total`, that marks `row` as a summary of the first `rows` rows. None of
/// those may have that label, and `row` must lack another label or hold a column's sum or mean.
fn summary_label(columns: &[Cells], rows: usize, row: usize, decimal: Decimal) -> Option<String> {
    let column = columns.iter().find(|column| is_total(column.get(row)))?;
    let label = column.get(row);
    let lacks_label =
        |column: &Cells| column.get(row).is_empty() && !column.iter().take(rows).any(str::is_empty);
    let sums_up = |column: &Cells| {
        let numbers = column.iter().take(rows).filter_map(|cell| number::parse(cell, decimal));
        let (sum, count) =
            numbers.filter(|x| !x.is_nan()).fold((0.0, 0.0), |s, x| (s.0 + x, s.1 + 1.0));
        number::parse(column.get(row), decimal)
            .is_some_and(|x| number::is_shown_as(sum, x) || number::is_shown_as(sum / count, x))
    };
    let is_summary = column.iter().take(rows).all(|cell| cell != label)
        && columns.iter().any(|column| lacks_label(column) || sums_up(column));
    is_summary.then(|| quoted(label))
}
