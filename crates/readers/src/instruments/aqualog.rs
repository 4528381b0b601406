//! Horiba Aqualog: a table with a row for each emission, and columns of decreasing excitation.
//!
//! The corner is `Wavelength`, or `Sample - Blank` once it is processed. Lines of units and
//! comments may follow the header. Saved from a spreadsheet, it may have notes above and beside it.

use super::export::{EMISSION, EXCITATION, Export, PREAMBLE, bare, starts_with_digit};
use crate::{Options, Result};

const RAW: &str = "Wavelength";
const PROCESSED: &str = "Sample - Blank";

const SEPARATORS: [char; 3] = ['\t', ';', ','];

/// The most lines between the header and the data.
const MOST_COMMENTS: usize = 4;

pub(super) fn read(text: &str, options: &Options) -> Result<Option<Export>> {
    let has_corner = |line: &str| line.contains(RAW) || line.contains(PROCESSED);
    if text.lines().take(PREAMBLE).any(has_corner) { read_alike(text, options) } else { Ok(None) }
}

/// As `read`, but allows other words in the corner cell. Such a file may also come from a Duetta.
pub(super) fn read_alike(text: &str, options: &Options) -> Result<Option<Export>> {
    let top: Vec<_> = text.lines().take(PREAMBLE).collect();
    let header = (0..top.len()).find_map(|k| Some((k, corner(top[k], top.get(k + 1)?)?)));
    let Some((first, (separator, margin, is_processed))) = header else { return Ok(None) };
    let (mut table, mut comments, mut has_data) = ("\n".repeat(first), 0, false);
    for (k, line) in text.lines().skip(first).enumerate() {
        let cells = cells(line, separator);
        let cells = cells.get(margin..).unwrap_or_default();
        let is_data = cells.first().is_some_and(|cell| starts_with_digit(cell));
        has_data |= is_data;
        if k > 0 && !has_data && comments < MOST_COMMENTS {
            comments += usize::from(!bare(line).is_empty());
        } else {
            // The software writes `--` for an entry that it has masked.
            let cells: Vec<_> =
                cells.iter().map(|&c| if c.trim() == "--" { "NA" } else { c }).collect();
            table += &cells.join(separator.encode_utf8(&mut [0; 4]));
        }
        table.push('\n');
    }
    // Any table of spectra may have `Wavelength` in its corner, so that is not enough.
    let falls = |export: &Export| {
        export.grid.modes[1].axis().is_some_and(|axis| axis.first() > axis.last())
    };
    let export = Export::matrix(&table, [EMISSION, EXCITATION], options)?;
    Ok(export.filter(|export| is_processed || comments > 0 || falls(export)))
}

/// A header's separator, the column of its corner cell, and whether that cell is `PROCESSED`. Other
/// kinds of processing put other words in the corner, with `nm` or `Normalized by …` below.
fn corner(line: &str, below: &str) -> Option<(char, usize, bool)> {
    let is_comment = |cell: &str| cell == "nm" || cell.starts_with("Normalized by");
    let has_comment = below.split(SEPARATORS).next().map(bare).is_some_and(is_comment);
    if !line.contains(RAW) && !line.contains(PROCESSED) && !has_comment {
        return None;
    }
    SEPARATORS.into_iter().find_map(|separator| {
        let cells = cells(line, separator);
        let column = cells.iter().position(|cell| [RAW, PROCESSED].contains(&bare(cell)));
        let column = column.or(has_comment.then_some(0))?;
        let is_first = !cells[..column].iter().any(|cell| starts_with_digit(cell));
        let is_header = is_first && starts_with_digit(cells.get(column + 1)?);
        is_header.then(|| (separator, column, bare(cells[column]) == PROCESSED))
    })
}

fn cells(line: &str, separator: char) -> Vec<&str> {
    let mut is_quoted = false;
    let splits = |c: char| {
        is_quoted ^= c == '"';
        c == separator && !is_quoted
    };
    line.split(splits).collect()
}

/// How the software ends the names of a sample's files, with the one to fit first: the processed
/// matrix, the sample's own, its blank's, and the absorbance.
const ENDINGS: [&[&str]; 3] = [
    &["PEM", "SEM", "BEM", "ABS"],
    &["Sample - Blank Waterfall Plot", "Waterfall Plot Sample", "Waterfall Plot Blank"],
    &["WaterfallPlotSample", "WaterfallPlotBlank"],
];

/// If some sample has files of several kinds, the ending of those to fit.
pub(crate) fn wanted_ending(stems: &[String]) -> Option<&'static str> {
    ENDINGS.iter().find_map(|endings| {
        endings.iter().enumerate().find_map(|(k, &wanted)| {
            let has_other = |sample: &str| {
                endings[k + 1..].iter().any(|other| stems.contains(&format!("{sample}{other}")))
            };
            stems
                .iter()
                .filter_map(|stem| stem.strip_suffix(wanted))
                .any(has_other)
                .then_some(wanted)
        })
    })
}
