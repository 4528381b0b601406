//! A known matrix F for one mode.

use std::collections::HashMap;
use std::path::Path;

use ndarray::Axis;

use crate::binary::{self, Wanted};
use crate::error::{quoted, refuse};
use crate::slices::{self, sheet::Sheet};
use crate::source::{Format, Source};
use crate::{Dataset, Labels, ModeInfo, Options, Result, dense};

/// Reads a matrix with a row for each slice of `mode`, from CSV, NumPy or MATLAB.
/// Where both the file and the mode have labels, the rows are put in the mode's order.
///
/// # Errors
/// As for [`read`](crate::read).
pub fn read_factor(path: &Path, options: &Options, mode: &ModeInfo) -> Result<Dataset> {
    let data = Source::file(path).and_then(|source| match source.format()? {
        Format::Arrays(container) => binary::read(&source, container, Wanted::Matrix, options),
        Format::Parquet => refuse!("a matrix is not read from Parquet; save it as CSV or .npy"),
        Format::Text => table(&source, options, mode),
    });
    let data = data.map_err(|error| error.in_file(path))?;
    Ok(Dataset { files: vec![path.to_owned()], ..data })
}

fn table(source: &Source<'_>, options: &Options, mode: &ModeInfo) -> Result<Dataset> {
    let sheet = Sheet::read(source, options)?;
    let labels = options.labels.map_or_else(|| slices::of_factor(&sheet, mode), Ok)?;
    let grid = sheet.grid(labels)?;
    let mut data = Dataset::unlabelled(dense::array(&grid.shape, grid.values), sheet.notes);
    data.notes.push(slices::describe(labels).into());
    for (mode, labels) in data.modes.iter_mut().zip(grid.labels) {
        mode.labels = labels;
    }
    let (Some(ours), Some(theirs)) = (texts(&data.modes[0]), texts(mode)) else { return Ok(data) };
    if ours == theirs || ours.len() != theirs.len() {
        return Ok(data);
    }
    let mut rows: HashMap<_, _> = ours.into_iter().zip(0..).collect();
    let mut order = Vec::new();
    for label in theirs {
        let Some(row) = rows.remove(&label) else {
            refuse!(
                "it has no row for {} of {}; label its rows as the tensor's, or not at all",
                quoted(&label),
                quoted(&mode.name)
            );
        };
        order.push(row);
    }
    data.values = data.values.select(Axis(0), &order).as_standard_layout().into_owned();
    data.modes[0] = mode.clone();
    data.notes.push(format!("Put the rows of F in the order of {}.", quoted(&mode.name)));
    Ok(data)
}

fn texts(mode: &ModeInfo) -> Option<Vec<String>> {
    match &mode.labels {
        Labels::Index => None,
        Labels::Numbers(axis) => Some(axis.iter().map(f64::to_string).collect()),
        Labels::Text(names) => Some(names.clone()),
    }
}
