//! Shimadzu RF-5301: emission and signal in two columns, with no header. A new scan starts where
//! the emission falls. The excitations are not in the file.

use std::ops::RangeInclusive;

use super::export::{EMISSION, EXCITATION, Export, are_wavelengths, bare};
use super::scans::{self, Scan};
use crate::error::refuse;
use crate::sheet::Sheet;
use crate::{Labels, ModeInfo, Options, Result, SliceLabels};

/// The detector's range ends a little past 1000, and a stronger signal is clipped there.
const CEILING: RangeInclusive<f64> = 1000.0..=1024.0;

/// The fewest wavelengths in a scan. A shorter run of numbers could rise by chance.
const SHORTEST_SCAN: usize = 4;

pub(super) fn read(text: &str, options: &Options) -> Result<Option<Export>> {
    // Two numbers with decimal commas split into four words. Reject wider tables without parsing.
    let last = text.lines().map(bare).rfind(|line| !line.is_empty()).unwrap_or("");
    if last.split(['\t', ';', ',', ' ']).filter(|word| !word.is_empty()).count() > 4 {
        return Ok(None);
    }
    let Ok(sheet) = Sheet::parse(text, options) else { return Ok(None) };
    let Some(table) = sheet.grid(SliceLabels::None).ok().filter(|table| table.shape[1] == 2) else {
        return Ok(None);
    };
    let scan = |rows: &[[f64; 2]]| Scan {
        wavelengths: rows.iter().map(|row| row[0]).collect(),
        values: rows.iter().map(|row| row[1]).collect(),
    };
    let all: Vec<_> = table.values.as_chunks().0.chunk_by(|a, b| a[0] < b[0]).map(scan).collect();
    let is_scan =
        |scan: &Scan| scan.values.len() >= SHORTEST_SCAN && are_wavelengths(&scan.wavelengths);
    let [whole @ .., last] = &all[..] else { return Ok(None) };
    if whole.is_empty() || !whole.iter().all(is_scan) {
        return Ok(None);
    }
    let Some(grid) = scans::join(&all, EMISSION, ModeInfo::new(EXCITATION, Labels::Index)) else {
        return Ok(None);
    };
    if whole.iter().all(|scan| scan.values.len() == grid.shape[0])
        && last.values.len() < grid.shape[0]
    {
        refuse!(
            "its last scan is shorter than the others; if the file is cut short, copy it again"
        );
    }
    let mut notes = sheet.notes;
    notes.push(
        "Numbered the excitations from 1, as the files do not give their wavelengths.".into(),
    );
    Ok(Some(Export::new(grid, notes).without_ceiling(CEILING, 3)))
}
