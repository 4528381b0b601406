//! The table and the files of a prediction.

use std::path::Path;

use ndarray::Axis;
use nncandelinc_figures::{Table, number};
use serde_json::json;

use super::Prediction;
use crate::Result;
use crate::destination::Destination;
use crate::files::{json, npz, table};
use crate::record::FORMAT_VERSION;
use crate::warning::Warning;
use crate::words::percent;

const FILES: [&str; 3] = ["scores.npz", "scores.csv", "predict.json"];

impl Destination {
    /// Whether a prediction can be saved here.
    ///
    /// # Errors
    /// As for [`Self::check`].
    pub fn check_for_prediction(&self) -> Result<()> {
        self.check(&FILES.map(String::from), &own_files(self.dir()))
    }
}

fn own_files(dir: &Path) -> Vec<String> {
    json::own_files(dir, FILES[2], "explained", &Vec::new)
}

impl Prediction {
    /// The scores and errors of the first `most` slices.
    pub fn table(&self, most: usize) -> Table {
        let mut header = table::header(&self.slices.name, "component", self.scores.ncols());
        header.extend(["relative error".into(), "explained".into()]);
        let mut table = Table::new(header);
        for (i, scores) in self.scores.rows().into_iter().enumerate().take(most) {
            let verdict = if self.explained[i] { "yes" } else { "no" };
            let cells = [self.slices.label(i)].into_iter().chain(scores.iter().map(|&x| number(x)));
            table.row(cells.chain([percent(self.relative_errors[i]), verdict.into()]));
        }
        table
    }

    /// Writes scores.npz, scores.csv and predict.json.
    ///
    /// # Errors
    /// Refuses to touch an input or a file that this program did not write.
    pub fn save(&self, destination: &Destination) -> Result<()> {
        let explained: Vec<_> = self.explained.iter().map(|&yes| f64::from(yes)).collect();
        let columns = [
            ("rms_residual", &self.residuals),
            ("relative_error", &self.relative_errors),
            ("explained", &explained),
        ];
        let columns = columns.map(|(name, values)| (name, ndarray::aview1(values)));
        let rank = self.scores.ncols();
        let mut header = table::header(&self.slices.name, "component", rank);
        header.extend(columns.iter().map(|(name, _)| name.to_string()));
        header.extend((1..=rank).map(|r| format!("Fmax {r}")));
        let mut parts = vec![self.scores.view()];
        parts.extend(columns.iter().map(|(_, column)| column.view().insert_axis(Axis(1))));
        parts.push(self.fmax.view());
        let matrix = ndarray::concatenate(Axis(1), &parts).expect("each has a row for each slice");

        destination.fill(&own_files, &mut |staging| {
            let matrices = [("scores", &self.scores), ("fmax", &self.fmax)];
            let arrays = matrices.iter().map(|(name, m)| (name.to_string(), m.view().into_dyn()));
            let vectors = columns.iter().map(|(name, v)| (name.to_string(), v.view().into_dyn()));
            staging.add(FILES[0], &npz::npz(arrays.chain(vectors).collect()))?;
            let labels = |i: usize| vec![self.slices.label(i)];
            staging
                .add_with(FILES[1], &|file| table::write(file, &header, &labels, matrix.view()))?;
            let record = json!({
                "format_version": FORMAT_VERSION,
                "program_version": env!("CARGO_PKG_VERSION"),
                "file": self.file,
                "mode": self.mode + 1,
                "kept": self.kept.iter().map(|i| i + 1).collect::<Vec<_>>(),
                "explained": self.explained,
                "notes": self.notes,
                "warnings": self.warnings.iter().map(Warning::to_string).collect::<Vec<_>>(),
                "warning_kinds": self.warnings.iter().map(Warning::kind).collect::<Vec<_>>(),
                "files": staging.checksums(),
            });
            staging.add(FILES[2], json::text(&record).as_bytes())
        })
    }
}
