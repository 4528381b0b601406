//! The factor by which each sample was diluted.

use std::path::Path;

use nncandelinc_readers::{Options, TextTable};

use super::partners::Named;
use crate::{Error, Result};

/// Reads a table of labels and dilution factors. With more than two columns, the heading of the
/// factors must start with `dilut`.
pub(super) fn read(path: &Path, options: &Options) -> Result<Vec<(Named, f64)>> {
    let rows = TextTable::read(path, options)?.rows;
    let refusal = |problem: String| Error::companion(path, problem, None);
    let headed =
        rows[0].cells.iter().skip(1).position(|cell| cell.to_lowercase().starts_with("dilut"));
    let column = headed.map(|k| k + 1).or((rows[0].cells.len() == 2).then_some(1)).ok_or_else(|| {
        refusal("it needs a column of labels and one of factors; if it has more, name the column of factors `dilution`".into())
    })?;
    let mut factors: Vec<(Named, f64)> = Vec::new();
    for row in rows.iter().skip(usize::from(rows[0].numbers[column].is_none())) {
        let (named, line) = (Named::new(path, [row.cells[0].clone()]), row.line);
        let Some(factor) = row.number(column).filter(|&factor| factor > 0.0) else {
            let cell = &row.cells[column];
            return Err(refusal(format!(
                "on line {line}, `{cell}` is no factor; write a positive number, such as 10 for 1 in 10"
            )));
        };
        if factors.iter().any(|(earlier, _)| earlier.shares_key(&named)) {
            return Err(refusal(format!(
                "on line {line}, `{}` comes a second time; keep one",
                row.cells[0]
            )));
        }
        factors.push((named, factor));
    }
    Ok(factors)
}
