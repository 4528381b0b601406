//! Edinburgh Instruments: a row for each setting and a column for each scan, and then the table.
//! The row `Fixed/Offset` has the wavelength that each scan holds still.

use super::export::{
    EMISSION, EXCITATION, Export, PREAMBLE, bare, end_of_table, only_lines, starts_with_digit,
};
use crate::error::refuse;
use crate::{Options, Result};

const FIXED: &str = "Fixed/Offset";

pub(super) fn read(text: &str, options: &Options) -> Result<Option<Export>> {
    let top: Vec<_> = text.lines().take(PREAMBLE).collect();
    let row = |name: &str| top.iter().position(|line| bare(line).starts_with(name));
    let Some(fixed) = row(FIXED) else { return Ok(None) };
    let Some(first) = (fixed..top.len()).find(|&line| starts_with_digit(top[line])) else {
        return Ok(None);
    };
    let names = match row("Type") {
        Some(line) if top[line].contains("Excitation") => [EXCITATION, EMISSION],
        Some(line) if top[line].contains("Synchronous") => {
            refuse!(line line + 1, "its scans are synchronous; export emission or excitation scans")
        }
        _ => [EMISSION, EXCITATION],
    };
    // The header replaces the line above the table, so that line numbers stay the same.
    let table = only_lines(text, first..end_of_table(text, first));
    let table = format!(
        "{}{}{}",
        &table[..first - 1],
        top[fixed].replacen(FIXED, "nm", 1),
        &table[first - 1..]
    );
    Export::matrix(&table, names, options)
}
