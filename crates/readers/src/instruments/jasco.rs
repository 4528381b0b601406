//! Jasco: settings, a line `XYDATA`, and a table with emission down its rows. After an empty line,
//! more settings may follow.

use super::export::{EMISSION, EXCITATION, Export, PREAMBLE, bare, end_of_table, only_lines};
use crate::{Options, Result};

pub(super) fn read(text: &str, options: &Options) -> Result<Option<Export>> {
    let Some(heading) = text.lines().take(PREAMBLE).position(|line| bare(line) == "XYDATA") else {
        return Ok(None);
    };
    let table = only_lines(text, heading + 1..end_of_table(text, heading + 2));
    Export::matrix(&table, [EMISSION, EXCITATION], options)
}
