//! Hitachi F-2700, F-4500 and F-7000: settings, a line `Data Points`, and a table with emission
//! down its rows. The Japanese software has another heading, and writes Shift-JIS.

use super::export::{EMISSION, EXCITATION, Export, PREAMBLE, bare, only_lines};
use crate::text::decode::DATA_LIST;
use crate::{Options, Result};

/// What the instrument writes for a signal that is over its range.
const CEILING: f64 = 9999.9;

pub(super) fn read(text: &str, options: &Options) -> Result<Option<Export>> {
    let lines = || text.lines().take(PREAMBLE).map(bare);
    let is_heading =
        |line: &str| line.eq_ignore_ascii_case("Data Points") || DATA_LIST.contains(&line);
    let Some(last) = lines().position(is_heading) else {
        return Ok(None);
    };
    let table = only_lines(text, last + 1..usize::MAX);
    let export = Export::matrix(&table, [EMISSION, EXCITATION], options)?;
    Ok(export.map(|export| export.without_ceiling(CEILING..=CEILING, 1)))
}
