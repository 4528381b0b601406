//! Absorbance spectra, which correct the inner-filter effect.

use std::path::Path;

use ndarray::Array1;
use ndarray_interp::interp1d::Interp1DBuilder;
use ndarray_interp::interp1d::cubic_spline::CubicSpline;
use nncandelinc_readers::{Options, Row, TextTable};

use super::partners::{self, Named, Picked};
use crate::data::Data;
use crate::{Error, Result};

/// The fewest points that a cubic spline needs.
const FEWEST: usize = 4;

/// What instruments call the column of absorbances, in lower case.
const HEADINGS: [&str; 2] = ["abs", "absorbance"];

/// One sample's absorbance.
pub(super) struct Absorbance {
    /// Rising and distinct.
    wavelengths: Array1<f64>,
    values: Array1<f64>,
}

impl Absorbance {
    /// The spectra in the files that `pattern` picks.
    pub fn read(data: &mut Data<'_>, pattern: &str) -> Result<Vec<(Named, Self)>> {
        let picked = Picked::new(data, pattern)?;
        if picked.files.is_empty() {
            let problem = format!("no file in it matches `{pattern}`; change");
            return Err(Error::companion(&partners::folder(data), problem, Some("absorbance")));
        }
        let mut spectra = Vec::new();
        for file in &picked.files {
            spectra.extend(in_file(file, &picked, &partners::options(data))?);
        }
        data.files.extend(picked.files);
        Ok(spectra)
    }

    /// The shortest and the longest wavelength.
    pub fn span(&self) -> [f64; 2] {
        [self.wavelengths[0], self.wavelengths[self.wavelengths.len() - 1]]
    }

    /// The absorbance at wavelengths within its span, by a cubic spline.
    pub fn at(&self, wavelengths: &[f64]) -> Vec<f64> {
        let spline = Interp1DBuilder::new(self.values.view())
            .x(self.wavelengths.view())
            .strategy(CubicSpline::new());
        let spline = spline.build().expect("there are enough points, and they rise");
        wavelengths
            .iter()
            .map(|&x| spline.interp_scalar(x).expect("it is within the span"))
            .collect()
    }
}

/// Reads the spectra in one file, whose first column holds wavelengths. The other columns hold
/// either one spectrum, perhaps among other readings, or one for each sample named in the header.
fn in_file(
    file: &Path,
    picked: &Picked<'_>,
    options: &Options,
) -> Result<Vec<(Named, Absorbance)>> {
    let rows = TextTable::read(file, options)?.rows;
    let (above, rows) =
        rows.split_at(rows.iter().position(|row| row.number(0).is_some()).unwrap_or(rows.len()));
    let rows = &rows[..rows.iter().take_while(|row| row.number(0).is_some()).count()];
    let refusal = |problem: &str| Error::companion(file, problem.into(), None);
    let width = rows.first().map_or(0, |row| row.cells.len());
    let is_heading = |cell: &String| HEADINGS.contains(&cell.to_lowercase().as_str());
    let marked = above
        .iter()
        .find_map(|row| partners::only((1..width).filter(|&k| is_heading(&row.cells[k]))));
    let header = above.iter().find(|row| row.cells[1..].iter().all(|cell| !cell.is_empty()));
    let columns = match (marked, header) {
        (Some(column), _) => vec![(picked.named(file), column)],
        (None, header) if width == 2 => {
            let by_heading = header
                .filter(|_| !picked.pattern.contains('*'))
                .map(|row| Named::new(file, [row.cells[1].clone()]));
            vec![(by_heading.unwrap_or_else(|| picked.named(file)), 1)]
        }
        (None, Some(header)) if width > 2 => {
            (1..width).map(|k| (Named::new(file, [header.cells[k].clone()]), k)).collect()
        }
        _ => {
            return Err(refusal(
                "it is no absorbance spectrum; give a column of wavelengths and one of absorbances, or a \
             header that names the sample of each column",
            ));
        }
    };
    if let Some(row) = columns.iter().find_map(|&(_, column)| unreadable(rows, column)) {
        return Err(refusal(&format!(
            "line {} has no number for an absorbance; if the sample was too dark there, dilute it \
             and measure it again, or else remove the line",
            row.line
        )));
    }
    let spectra = columns.into_iter().map(|(named, column)| Some((named, spectrum(rows, column)?)));
    spectra.collect::<Option<_>>().ok_or_else(|| {
        refusal("a spectrum repeats a wavelength, or has fewer than 4; export it again")
    })
}

/// A row within a spectrum that has no value, as where the instrument was saturated.
fn unreadable(rows: &[Row], column: usize) -> Option<&Row> {
    let has_value = |row: &Row| row.number(column).is_some();
    let (first, last) = (rows.iter().position(has_value)?, rows.iter().rposition(has_value)?);
    rows[first..last].iter().find(|row| !has_value(row))
}

fn spectrum(rows: &[Row], column: usize) -> Option<Absorbance> {
    let mut points =
        Vec::from_iter(rows.iter().filter_map(|row| row.number(0).zip(row.number(column))));
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let is_sound = points.len() >= FEWEST && points.is_sorted_by(|a, b| a.0 < b.0);
    let (wavelengths, values): (Vec<_>, Vec<_>) = points.into_iter().unzip();
    is_sound.then(|| Absorbance { wavelengths: wavelengths.into(), values: values.into() })
}
