//! Folders that the first release wrote. Their labels and residuals are only in the CSV files,
//! their warnings are sentences, and they do not list their files.

use std::fs;
use std::path::Path;

use nncandelinc_readers::ModeInfo;

use super::{MODEL, REPORT, tables};
use crate::files::table;
use crate::fitted::{Analysis, Arrays, array};
use crate::record::{AxisRecord, Record};
use crate::warning::Warning;

/// Fills in what the record lacks, and returns the diagnostics that the folder has.
pub(super) fn complete(record: &mut Record, dir: &Path) -> Arrays {
    let mut diagnostics = Arrays::default();
    let residuals = table::read(&dir.join("residuals.csv")).unwrap_or_default();
    for (mode, &size) in record.shape.iter().enumerate() {
        let numbers = || (1..=size).map(|i| i.to_string());
        let rows = table::read(&dir.join(format!("A{}.csv", mode + 1))).unwrap_or_default();
        let labels: Vec<_> = rows.iter().skip(1).filter_map(|row| row.first().cloned()).collect();
        let is_labelled = labels.len() == size && !numbers().eq(labels.iter().cloned());
        let axis = is_labelled.then(|| AxisRecord::of(&ModeInfo::from_texts("", labels)));
        record.axes.push(axis.unwrap_or_default());
        record.kept.push((1..=size).collect());

        let rows = residuals.iter().filter(|row| row.first() == Some(&(mode + 1).to_string()));
        let values: Vec<_> = rows.filter_map(|row| row.get(2)?.parse().ok()).collect();
        if values.len() == size {
            diagnostics.insert_vector(array::RESIDUAL, mode, values);
        }
    }
    record.file_shape.clone_from(&record.shape);
    record.set_warnings(
        record.warnings.iter().map(|text| Warning::Stored { text: text.clone() }).collect(),
    );
    diagnostics
}

/// The files beside fit.json that hold just what the release would have written for its model.
pub(super) fn own_files(dir: &Path) -> Vec<String> {
    let Ok(fit) = Analysis::load(dir) else { return Vec::new() };
    let is_ours = |expected: &tables::Table<'_>| {
        let (Some(rows), matrix) = (table::read(&dir.join(&expected.name)), (expected.matrix)())
        else {
            return false;
        };
        // The product F·B may round differently here.
        let is_close = |(cell, x): (&String, &f64)| {
            cell.parse().is_ok_and(|y: f64| (x - y).abs() <= 1e-12 * x.abs().max(1.0))
        };
        let numbers = rows.iter().skip(1).flat_map(|row| &row[row.len() - matrix.ncols()..]);
        rows.len() == matrix.nrows() + 1
            && rows[0] == expected.header
            && numbers.zip(&matrix).all(is_close)
    };
    let tables = tables::of(&fit).into_iter().filter(|table| table.name != "fmax.csv");
    let mut names: Vec<_> = tables.filter(is_ours).map(|table| table.name).collect();
    let page = fs::read_to_string(dir.join(REPORT)).unwrap_or_default();
    if page.contains("<title>Fit of ") && page.contains("<dt>Program</dt><dd>nncandelinc ") {
        names.push(REPORT.into());
    }
    names.push(MODEL.into());
    names
}
