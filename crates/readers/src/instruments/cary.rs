//! Agilent Cary Eclipse: a pair of columns for each scan, headed `NAME_EX_250.00`, then a line of
//! units. An empty line ends the table, and a log may follow. With a multicell holder, the scans of
//! several samples share a file.

use std::ops::RangeInclusive;

use super::export::{EMISSION, EXCITATION, Export, PREAMBLE, are_wavelengths, bare, only_lines};
use super::scans::{self, Scan};
use crate::error::refuse;
use crate::sheet::Sheet;
use crate::{ModeInfo, Options, Result, SliceLabels};

/// The mark before a scan's fixed wavelength, and the names that it implies for rows and columns.
const MARKS: [(&str, [&str; 2]); 2] =
    [("_EX_", [EMISSION, EXCITATION]), ("_EM_", [EXCITATION, EMISSION])];

/// The detector's range ends at 1000, and a stronger signal is clipped to that.
const CEILING: RangeInclusive<f64> = 999.99..=1000.0;

pub(super) fn read(text: &str, options: &Options) -> Result<Vec<Export>> {
    let is_units =
        |line: &str| bare(line).starts_with("Wavelength") && line.matches("Wavelength").count() > 1;
    let top: Vec<_> = text.lines().take(PREAMBLE).collect();
    let Some(units) = top.iter().position(|line| is_units(line)) else { return Ok(Vec::new()) };
    let Some(header) = top[..units].iter().rposition(|line| !bare(line).is_empty()) else {
        return Ok(Vec::new());
    };
    let marked = MARKS.map(|(mark, names)| (mark, names, fixed_wavelengths(top[header], mark)));
    let Some((mark, names, fixed)) = marked.into_iter().find(|marked| marked.2.len() > 1) else {
        return Ok(Vec::new());
    };
    let Some(samples) = samples(&fixed) else {
        refuse!(line header + 1, "the scans of a sample repeat a wavelength or are out of order; give each sample its own name");
    };

    let sheet = Sheet::parse(&only_lines(text, units + 1..end(text, units + 1, mark)), options)?;
    let table = sheet.grid(SliceLabels::None)?;
    let width = table.shape[1];
    if width != 2 * fixed.len() {
        refuse!(line header + 1, "it names {} scans, but {width} columns follow; export it again", fixed.len());
    }
    let mut all: Vec<_> = fixed.iter().map(|_| Scan::default()).collect();
    for row in table.values.chunks(width) {
        for (scan, pair) in all.iter_mut().zip(row.chunks(2)).filter(|(_, pair)| !pair[0].is_nan())
        {
            scan.wavelengths.push(pair[0]);
            scan.values.push(pair[1]);
        }
    }
    let mut exports = Vec::new();
    for (name, places) in samples {
        let scans = Vec::from_iter(places.iter().map(|&k| std::mem::take(&mut all[k])));
        let is_sound = scans.iter().all(|scan| are_wavelengths(&scan.wavelengths));
        let columns = ModeInfo::from_axis(names[1], places.iter().map(|&k| fixed[k].1).collect());
        let Some(grid) = is_sound.then(|| scans::join(&scans, names[0], columns)).flatten() else {
            refuse!("its scans do not share a grid of wavelengths; interpolate them onto one");
        };
        let export =
            Export { sample: name.map(String::from), ..Export::new(grid, sheet.notes.clone()) };
        exports.push(export.without_ceiling(CEILING, 2));
    }
    Ok(exports)
}

/// A sample's name, if the file has several, and the places of its scans.
type Sample<'a> = (Option<&'a str>, Vec<usize>);

/// Groups the scans by sample. `None` unless each sample's fixed wavelengths form an axis.
fn samples<'a>(scans: &[(&'a str, f64)]) -> Option<Vec<Sample<'a>>> {
    let is_sound = |places: &[usize]| {
        places.len() > 1 && are_wavelengths(&Vec::from_iter(places.iter().map(|&k| scans[k].1)))
    };
    let all = Vec::from_iter(0..scans.len());
    if is_sound(&all) {
        return Some(vec![(None, all)]);
    }
    let mut samples: Vec<Sample<'a>> = Vec::new();
    for (place, &(name, _)) in scans.iter().enumerate() {
        match samples.iter_mut().find(|sample| sample.0 == Some(name)) {
            Some((_, places)) => places.push(place),
            None => samples.push((Some(name), vec![place])),
        }
    }
    samples.iter().all(|(_, places)| is_sound(places)).then_some(samples)
}

/// Each scan's name before the mark, and the number that follows it.
fn fixed_wavelengths<'a>(header: &'a str, mark: &str) -> Vec<(&'a str, f64)> {
    let number = |rest: &str| {
        let end = rest.find(|c: char| !c.is_ascii_digit() && c != '.' && c != ',');
        let (cells, after) = rest.split_at(end.unwrap_or(rest.len()));
        // An empty cell follows each name, so a lone comma is a decimal mark.
        let (number, is_last) = match cells.split_once(",,") {
            Some((number, _)) => (number, true),
            None => (cells.trim_end_matches(','), !after.starts_with(['_', '-'])),
        };
        number.replace(',', ".").parse().ok().filter(|_| is_last)
    };
    let name = |at: usize| bare(header[..at].rsplit([',', ';', '\t']).next().unwrap_or_default());
    let scans = header.match_indices(mark);
    scans.filter_map(|(at, _)| Some((name(at), number(&header[at + mark.len()..])?))).collect()
}

/// The line where the log starts: one with a scan's name, or with words after an empty line.
fn end(text: &str, first: usize, mark: &str) -> usize {
    let mut follows_gap = false;
    let is_log = |line: &str| {
        let is_words = follows_gap && bare(line).starts_with(char::is_alphabetic);
        follows_gap = bare(line).is_empty();
        is_words || line.contains(mark)
    };
    text.lines().skip(first).position(is_log).map_or(usize::MAX, |lines| first + lines)
}
