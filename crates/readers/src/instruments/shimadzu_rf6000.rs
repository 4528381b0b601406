//! Shimadzu RF-6000: settings, and a table whose corner names its rows and then its columns.

use super::export::{EMISSION, EXCITATION, Export, PREAMBLE, bare, only_lines};
use crate::error::refuse;
use crate::{Options, Result};

const CORNERS: [(&str, [&str; 2]); 2] = [
    ("EM Wavelength/EX Wavelength", [EMISSION, EXCITATION]),
    ("EX Wavelength/EM Wavelength", [EXCITATION, EMISSION]),
];

pub(super) fn read(text: &str, options: &Options) -> Result<Option<Export>> {
    let corner = |line: &str| CORNERS.into_iter().find(|corner| bare(line).starts_with(corner.0));
    let header =
        text.lines().take(PREAMBLE).enumerate().find_map(|(k, line)| Some((k, corner(line)?)));
    let Some((first, (words, names))) = header else { return Ok(None) };
    if let Some(next) = text.lines().skip(first + 1).position(|line| corner(line).is_some()) {
        refuse!(line first + next + 2, "a second table starts here; export the raw or the corrected data alone");
    }
    // The corner's spaces would pass for separators.
    let table = only_lines(text, first..usize::MAX).replacen(words, "nm", 1);
    Export::matrix(&table, names, options)
}
