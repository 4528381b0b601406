//! The CSV files of a fit.

use std::io::{self, Write};

use ndarray::{Array1, Array2, Axis};

use crate::files::table::{self, header};
use crate::fitted::Analysis;

pub(super) struct Table<'a> {
    pub name: String,
    pub header: Vec<String>,
    pub labels: Box<dyn Fn(usize) -> Vec<String> + 'a>,
    /// Made when it is written, so that only one copy is held at a time.
    pub matrix: Box<dyn Fn() -> Array2<f64> + 'a>,
}

impl Table<'_> {
    /// Writes the table. Tables of scores include their mode's metadata. The table of F does not,
    /// so that it can be read back as a fixed F.
    pub fn write(&self, fit: &Analysis, file: &mut dyn Write) -> io::Result<()> {
        let is_of = |mode: &usize| {
            self.name == format!("A{}.csv", mode + 1)
                || self.name == "fmax.csv" && *mode == fit.sample_mode()
        };
        let described =
            (0..fit.modes.len()).find(is_of).map_or(Vec::new(), |mode| fit.descriptions(mode));
        table::write_described(file, &self.header, &self.labels, (self.matrix)().view(), &described)
    }
}

/// The tables of the fit of a tensor with `order` modes.
pub(super) fn names(order: usize) -> impl Iterator<Item = String> {
    let of_modes = (1..=order).flat_map(|mode| ["F", "B", "A"].map(|m| format!("{m}{mode}.csv")));
    ["weights.csv", "residuals.csv", "fmax.csv"].map(String::from).into_iter().chain(of_modes)
}

pub(super) fn of(fit: &Analysis) -> Vec<Table<'_>> {
    let (model, rank, samples) = (&fit.model, fit.model.rank(), fit.sample_mode());
    let numbers = || Box::new(|row: usize| vec![(row + 1).to_string()]);
    let labels = |mode: usize| Box::new(move |row| vec![fit.modes[mode].label(row)]);
    let mut tables = vec![
        Table {
            name: "weights.csv".into(),
            header: vec!["component".into(), "weight".into()],
            labels: numbers(),
            matrix: Box::new(|| model.weights().clone().insert_axis(Axis(1))),
        },
        Table {
            name: "fmax.csv".into(),
            header: header(&fit.modes[samples].name, "component", rank),
            labels: labels(samples),
            matrix: Box::new(move || fit.fmax(samples)),
        },
    ];
    for (k, (f, b)) in model.f().iter().zip(model.b()).enumerate() {
        let (name, mode) = (|matrix: &str| format!("{matrix}{}.csv", k + 1), &fit.modes[k].name);
        tables.extend([
            Table {
                name: name("F"),
                header: header(mode, "column", f.ncols()),
                labels: labels(k),
                matrix: Box::new(|| f.clone()),
            },
            Table {
                name: name("B"),
                header: header("column of F", "component", rank),
                labels: numbers(),
                matrix: Box::new(|| b.clone()),
            },
            Table {
                name: name("A"),
                header: header(mode, "component", rank),
                labels: labels(k),
                matrix: Box::new(|| f.dot(b)),
            },
        ]);
    }
    tables.extend(residuals(fit));
    tables.extend(set_aside(fit));
    tables
}

fn set_aside(fit: &Analysis) -> Option<Table<'_>> {
    let (rows, order) = (fit.set_aside()?, fit.modes.len());
    let names = fit.modes.iter().map(|mode| mode.name.clone());
    let labels =
        move |row| (0..order).map(|k| fit.modes[k].label(rows[[row, k]] as usize)).collect();
    Some(Table {
        name: "set_aside.csv".into(),
        header: names.chain(["value", "model", "deviation"].map(String::from)).collect(),
        labels: Box::new(labels),
        matrix: Box::new(move || rows.slice(ndarray::s![.., order..]).to_owned()),
    })
}

/// A row for each slice of each mode.
fn residuals<'a>(fit: &'a Analysis) -> Option<Table<'a>> {
    let stacked = |of: fn(&'a Analysis, usize) -> Option<&'a [f64]>| {
        let modes: Option<Vec<_>> = (0..fit.modes.len()).map(|mode| of(fit, mode)).collect();
        modes.map(|modes| Array1::from(modes.concat()))
    };
    let mut matrix = stacked(Analysis::residuals)?.insert_axis(Axis(1));
    let mut header = Vec::from(["mode", "slice", "rms_residual"].map(String::from));
    if let Some(leverages) = stacked(Analysis::leverages) {
        matrix.push_column(leverages.view()).ok()?;
        header.push("leverage".into());
    }
    let labels = move |mut row: usize| {
        let mut mode = 0;
        while row >= fit.record.shape[mode] {
            (row, mode) = (row - fit.record.shape[mode], mode + 1);
        }
        vec![(mode + 1).to_string(), fit.modes[mode].label(row)]
    };
    let matrix = Box::new(move || matrix.clone());
    Some(Table { name: "residuals.csv".into(), header, labels: Box::new(labels), matrix })
}
