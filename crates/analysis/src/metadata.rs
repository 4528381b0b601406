//! What is known of a mode's slices, such as each sample's group.

use std::path::PathBuf;

use nncandelinc_readers::{ModeInfo, Options, TextTable};
use serde::{Deserialize, Serialize};

use crate::warning::{Slice, Warning};
use crate::words::{counted, listed, printable};
use crate::{Error, Result};

/// A table whose rows describe the slices of one mode. The slices' labels are in the column with
/// the mode's name, or else in the first column.
#[derive(Debug, Clone)]
pub enum Metadata {
    /// A file with a header. `Options::variable` picks one of its columns.
    File(PathBuf, Options),
    /// Its columns. Where the mode has no labels, its slices count from 0.
    Table(Vec<Description>),
}

/// One column of metadata.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Description {
    /// Its heading.
    pub name: String,
    /// A cell for each row, which is empty where nothing is known.
    pub cells: Vec<String>,
}

/// The metadata of one mode, with a row for each slice that was kept.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MetadataRecord {
    /// The mode, from 1.
    pub mode: usize,
    /// The columns.
    pub columns: Vec<Description>,
}

impl Metadata {
    /// Matches the rows to the slices by label. Rows with no slice get a note, and slices with no
    /// row a warning.
    pub(crate) fn matched(
        &self,
        mode: usize,
        (whole, size): (&ModeInfo, usize),
        kept: &[usize],
        notes: &mut Vec<String>,
    ) -> Result<(MetadataRecord, Option<Warning>)> {
        let (path, first, mut columns) = match self {
            Self::File(path, options) => (Some(path.clone()), 1, read(path, options, &whole.name)?),
            Self::Table(columns) => (None, 0, columns.clone()),
        };
        let labels = take_labels(&mut columns, &whole.name);
        // Row numbers count from 0 if they include 0, or from 1 if they include `size`. With both
        // or neither, the default stays.
        let first = match [0, size].map(|number| labels.contains(&number.to_string())) {
            [true, false] => 0,
            [false, true] => 1,
            _ => first,
        };
        let numbered = || {
            ModeInfo::from_texts("", (first..first + size).map(|place| place.to_string()).collect())
        };
        let theirs = ModeInfo::from_texts("", labels);
        let rows = whole.locate(&theirs).or_else(|| numbered().locate(&theirs)).unwrap_or_default();
        let name = printable(&whole.title());
        if rows.iter().all(Option::is_none) {
            let ours = listed((0..size).map(|slice| {
                if whole.texts().is_some() {
                    whole.label(slice)
                } else {
                    (first + slice).to_string()
                }
            }));
            let problem = format!(
                "no row has a label of {name}, which are {ours}; put those first in each row of"
            );
            return Err(Error::Companion { path, problem, option: Some("metadata") });
        }
        let mut is_used = vec![false; theirs.texts().map_or(0, |labels| labels.len())];
        rows.iter().flatten().for_each(|&row| is_used[row] = true);
        let spare = Vec::from_iter(
            (0..is_used.len()).filter(|&row| !is_used[row]).map(|row| theirs.label(row)),
        );
        if !spare.is_empty() {
            notes.push(printable(&format!(
                "Left out {} of the metadata that {name} has no slice for: {}.",
                counted(spare.len(), "row"),
                listed(spare)
            )));
        }
        for Description { cells, .. } in &mut columns {
            *cells = kept
                .iter()
                .map(|&slice| {
                    rows[slice].and_then(|row| cells.get(row).cloned()).unwrap_or_default()
                })
                .collect();
        }
        let lacking = kept.iter().filter(|&&slice| rows[slice].is_none());
        let slices = Vec::from_iter(lacking.map(|&position| Slice {
            mode,
            position,
            label: whole.label(position),
        }));
        Ok((
            MetadataRecord { mode: mode + 1, columns },
            (!slices.is_empty()).then_some(Warning::Undescribed { slices }),
        ))
    }
}

fn place_of_labels<'a>(mut names: impl Iterator<Item = &'a str>, mode: &str) -> usize {
    names.position(|name| name.eq_ignore_ascii_case(mode)).unwrap_or(0)
}

/// Takes out the column of labels, and any column with no name, which is a frame's old index.
fn take_labels(columns: &mut Vec<Description>, mode: &str) -> Vec<String> {
    let place = place_of_labels(columns.iter().map(|column| column.name.as_str()), mode);
    let labels = (place < columns.len()).then(|| columns.remove(place).cells);
    columns.retain(|column| !column.name.is_empty());
    labels.unwrap_or_default()
}

/// The column of labels, and then those that are wanted.
fn read(path: &std::path::Path, options: &Options, mode: &str) -> Result<Vec<Description>> {
    let rows = TextTable::read(path, options)?.rows;
    let (header, rows) = (&rows[0].cells, &rows[1..]);
    let is_wanted = |&k: &usize| {
        options.variable.as_ref().is_none_or(|name| header[k].eq_ignore_ascii_case(name))
    };
    let column = |k: usize| {
        let is_missing = |number: Option<f64>| number.is_some_and(f64::is_nan);
        let cells = rows.iter().map(|row| {
            if is_missing(row.numbers[k]) { String::new() } else { row.cells[k].clone() }
        });
        Description { name: header[k].clone(), cells: cells.collect() }
    };
    let place = place_of_labels(header.iter().map(String::as_str), mode);
    let others = (0..header.len()).filter(|&k| k != place);
    let columns = Vec::from_iter(others.filter(is_wanted).map(column));
    if columns.is_empty() {
        let wanted = options
            .variable
            .as_ref()
            .map_or("beside the labels".into(), |name| format!("`{name}`"));
        return Err(Error::companion(
            path,
            format!("it has no column {wanted}; its header has {}", listed(header)),
            None,
        ));
    }
    let cells = rows.iter().map(|row| row.cells[place].clone()).collect();
    Ok([vec![Description { name: header[place].clone(), cells }], columns].concat())
}
