//! The files of a fit.

use std::io::Write;
use std::path::Path;

use anyhow::Result;
use ndarray::{ArrayView2, ArrayViewD, Axis, arr0};
use nncandelinc::{MAX_ORDER, Model};
use nncandelinc_readers::MODEL_VERSION;
use npyz::WriterBuilder;
use serde_json::{Value, json};
use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

use super::{Analysis, Request};
use crate::analysis::FORMAT_VERSION;
use crate::files::{write_atomic, write_atomic_with};
use crate::output::csv_text;
use crate::store::write_json;

/// Every file that a fit can write.
pub fn file_names() -> Vec<String> {
    let whole = ["model.npz", "fit.json", "report.html", "weights.csv", "residuals.csv"];
    let of_modes =
        (1..=MAX_ORDER).flat_map(|mode| ["F", "B", "A"].map(|m| format!("{m}{mode}.csv")));
    whole.map(String::from).into_iter().chain(of_modes).collect()
}

impl Analysis<'_> {
    pub fn write(&self, dir: &Path, warnings: &[String]) -> Result<()> {
        write_model(&dir.join("model.npz"), &self.fit.model)?;
        write_json(&dir.join("fit.json"), &self.json(warnings))?;
        self.write_tables(dir)?;
        write_atomic(&dir.join("report.html"), self.report(warnings).html())
    }

    fn json(&self, warnings: &[String]) -> Value {
        let (Request { input, data, x, multirank, algorithm, protocol, seed, notes }, fit) =
            (&self.request, &self.fit);
        let starts = fit.starts.iter().map(|start| {
            json!({
                "relative_error": start.relative_error,
                "congruence": start.congruence,
                "stop": start.stop.name(),
            })
        });
        json!({
            "format_version": FORMAT_VERSION,
            "program_version": env!("CARGO_PKG_VERSION"),
            "file": input.path.to_string_lossy(),
            "shape": x.shape(),
            "modes": data.modes.iter().map(|mode| &mode.name).collect::<Vec<_>>(),
            "norm": x.norm(),
            "missing_entries": x.missing(),
            "negative_entries": x.negative(),
            "notes": notes,
            "rank": fit.model.rank(),
            "multirank": fit.model.f().iter().map(|f| f.ncols()).collect::<Vec<_>>(),
            "constraints": multirank.to_string(),
            "algorithm": algorithm.name(),
            "protocol": protocol.map(|protocol| protocol.name()),
            "seed": seed,
            "relative_error": fit.relative_error,
            "weights": fit.model.weights().to_vec(),
            "iterations": fit.iterations,
            "stop": fit.stop.name(),
            "seconds": fit.seconds,
            "starts": starts.collect::<Vec<_>>(),
            "core_consistency": self.core_consistency,
            "kruskal": {
                "ranks": self.kruskal.ranks,
                "needed": self.kruskal.needed,
                "holds": self.kruskal.holds,
                "exhaustive": self.kruskal.exhaustive,
            },
            "warnings": warnings,
        })
    }

    fn write_tables(&self, dir: &Path) -> Result<()> {
        let (model, modes) = (&self.fit.model, &self.request.data.modes);
        let header = |corner: &str, noun: &str, count: usize| {
            let columns = (1..=count).map(|k| format!("{noun} {k}"));
            [corner.to_owned()].into_iter().chain(columns).collect::<Vec<_>>()
        };
        let number = |row: usize| (row + 1).to_string();
        let weights = model.weights().view().insert_axis(Axis(1));
        write_matrix(
            &dir.join("weights.csv"),
            &["component".into(), "weight".into()],
            number,
            weights,
        )?;
        for (k, (mode, a)) in modes.iter().zip(model.factors()).enumerate() {
            let path = |matrix: &str| dir.join(format!("{matrix}{}.csv", k + 1));
            let (f, b, label) = (model.f()[k].view(), model.b()[k].view(), |row| mode.label(row));
            write_matrix(&path("F"), &header(&mode.name, "column", f.ncols()), label, f)?;
            write_matrix(&path("B"), &header("column of F", "component", b.ncols()), number, b)?;
            write_matrix(&path("A"), &header(&mode.name, "component", a.ncols()), label, a.view())?;
        }
        write_atomic_with(&dir.join("residuals.csv"), |file| {
            let mut table = csv::Writer::from_writer(file);
            table.write_record(["mode", "slice", "rms_residual"])?;
            for (k, (mode, residuals)) in modes.iter().zip(&self.residuals).enumerate() {
                for (slice, residual) in residuals.iter().enumerate() {
                    let label = mode.label(slice);
                    table.write_record([
                        &number(k),
                        &*csv_text(&label),
                        &format!("{residual:?}"),
                    ])?;
                }
            }
            Ok(table.flush()?)
        })
    }
}

fn write_matrix(
    path: &Path,
    header: &[String],
    label: impl Fn(usize) -> String,
    matrix: ArrayView2<'_, f64>,
) -> Result<()> {
    write_atomic_with(path, |file| {
        let mut table = csv::Writer::from_writer(file);
        table.write_record(header.iter().map(|name| csv_text(name).into_owned()))?;
        for (k, row) in matrix.rows().into_iter().enumerate() {
            table.write_field(&*csv_text(&label(k)))?;
            // `{:?}` gives the shortest digits that read back, and an exponent where it helps.
            table.write_record(row.iter().map(|x| format!("{x:?}")))?;
        }
        Ok(table.flush()?)
    })
}

fn write_model(path: &Path, model: &Model) -> Result<()> {
    write_atomic_with(path, |file| {
        let mut archive = ZipWriter::new(file);
        let mut add = |name: &str, npy: Vec<u8>| -> Result<()> {
            let options =
                SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
            archive.start_file(format!("{name}.npy"), options.large_file(npy.len() >> 31 > 0))?;
            Ok(archive.write_all(&npy)?)
        };
        add("format_version", npy(arr0(MODEL_VERSION).into_dyn().view())?)?;
        add("weights", npy(model.weights().view().into_dyn())?)?;
        for (mode, (f, b)) in (1..).zip(model.f().iter().zip(model.b())) {
            add(&format!("F{mode}"), npy(f.view().into_dyn())?)?;
            add(&format!("B{mode}"), npy(b.view().into_dyn())?)?;
        }
        Ok(archive.finish().map(drop)?)
    })
}

fn npy<T: npyz::AutoSerialize + Copy>(array: ArrayViewD<'_, T>) -> Result<Vec<u8>> {
    let shape: Vec<_> = array.shape().iter().map(|&size| size as u64).collect();
    let mut bytes = Vec::new();
    let options = npyz::WriteOptions::new().default_dtype().shape(&shape);
    let mut writer = options.writer(&mut bytes).begin_nd()?;
    writer.extend(array.iter().copied())?;
    writer.finish()?;
    Ok(bytes)
}
