//! Blanks: the spectra of pure water, and the area of its Raman peak.

use std::path::Path;

use ndarray::{Array2, Axis};
use nncandelinc_readers::{self as readers, ModeInfo, Options, Pattern};

use super::partners::{self, Named, Picked, only};
use super::spectra::{Spectra, rising, span};
use crate::data::Data;
use crate::{Error, Result};

/// The excitation in nm at which the Raman peak is measured (Lawaetz and Stedmon, 2009).
const RAMAN_EXCITATION: f64 = 350.0;
/// The range of emission in nm over which the peak is integrated.
const RAMAN_EMISSION: [f64; 2] = [371.0, 428.0];

/// A blank, on its own grid.
pub(super) struct Blank {
    /// Emission, then excitation.
    modes: [ModeInfo; 2],
    values: Array2<f64>,
}

/// The blanks that a pattern picks.
#[derive(Default)]
pub(super) struct Blanks {
    all: Vec<(Named, Blank)>,
    /// The slices of the data that are themselves blanks.
    pub slices: Vec<usize>,
    /// Whether the pattern picks a blank for each folder, as `*/blank.csv` does.
    is_by_folder: bool,
}

impl Blanks {
    /// The files that `pattern` picks or, if there are none, the data's own slices with such
    /// labels.
    pub fn read(
        data: &mut Data<'_>,
        spectra: Spectra,
        samples: usize,
        pattern: &str,
    ) -> Result<Self> {
        let picked = Picked::new(data, pattern)?;
        let own = data.origin.iter().any(|(path, _)| picked.files.contains(path));
        if picked.files.is_empty() || own {
            return Self::among_slices(data, spectra, samples, pattern);
        }
        let all =
            Self::in_files(&picked, partners::options(data), Some(&data.modes[spectra.emission]))?;
        data.files.extend(picked.files);
        Ok(all)
    }

    /// Reads blanks from files. `like` is the data's emission mode, if the data have been read.
    pub fn in_files(picked: &Picked<'_>, given: Options, like: Option<&ModeInfo>) -> Result<Self> {
        let mut options = Options::default();
        (options.labels, options.decimal, options.encoding) =
            (given.labels, given.decimal, given.encoding);
        (options.files, options.wording) = (Some(picked.pattern.into()), given.wording);
        let stack = readers::read(&picked.folder, &options)?;
        // A plain table's rows may be emission or excitation. Emission reaches longer wavelengths.
        let found =
            Spectra::find(&stack.modes, None, "blank").map_or(1, |spectra| spectra.emission);
        let by_name = like.and_then(|like| (1..3).find(|&k| stack.modes[k].name == like.name));
        let emission = by_name.unwrap_or(found).clamp(1, 2);
        let excitation = 3 - emission;
        let array = Spectra { emission, excitation }.upright(stack.values.view());
        let blank = |(slice, values): (usize, ndarray::ArrayView2<'_, f64>)| {
            let named = match stack.files.len() == array.len_of(Axis(0)) {
                true => picked.named(&stack.files[slice]),
                false => Named::new(&stack.files[0], [stack.modes[0].label(slice)]),
            };
            (
                named,
                Blank {
                    modes: [emission, excitation].map(|k| stack.modes[k].clone()),
                    values: values.to_owned(),
                },
            )
        };
        let all = array.outer_iter().enumerate().map(blank).collect();
        Ok(Self { all, slices: Vec::new(), is_by_folder: picked.pattern.contains('/') })
    }

    fn among_slices(
        data: &Data<'_>,
        spectra: Spectra,
        samples: usize,
        pattern: &str,
    ) -> Result<Self> {
        let (labels, wanted) = (&data.modes[samples], Pattern::new(&pattern.to_lowercase()));
        let is_blank = |slice: &usize| {
            wanted.as_ref().is_ok_and(|wanted| wanted.matches(&labels.label(*slice).to_lowercase()))
        };
        let slices = Vec::from_iter((0..data.shape()[samples]).filter(is_blank));
        if slices.is_empty() {
            let problem = format!("no file in it, and no slice, matches `{pattern}`; change");
            return Err(Error::companion(&partners::folder(data), problem, Some("blank")));
        }
        let array = spectra.upright(data.values.part(samples, &slices)?.into_array()?);
        let blank = |(&slice, values): (&usize, ndarray::ArrayView2<'_, f64>)| {
            let named = Named::new(
                Path::new(&data.name),
                [readers::wildcard_text(pattern, &labels.label(slice))],
            );
            (
                named,
                Blank {
                    modes: spectra.modes().map(|k| data.modes[k].clone()),
                    values: values.to_owned(),
                },
            )
        };
        let all = slices.iter().zip(array.outer_iter()).map(blank).collect();
        Ok(Self { all, slices, is_by_folder: false })
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    /// The blank whose name matches the sample's. Failing that, the only blank in its folder or the
    /// only blank of all, provided that its name matches no other sample.
    pub fn of(&self, sample: &Named, samples: &[Named]) -> Option<&(Named, Blank)> {
        let shared = || {
            let beside = only(self.all.iter().filter(|(blank, _)| blank.is_beside(sample)));
            beside
                .or(only(self.all.iter()).filter(|_| !self.is_by_folder))
                .filter(|(blank, _)| !samples.iter().any(|sample| sample.shares_key(blank)))
        };
        sample.partner(&self.all).or_else(shared)
    }

    pub fn have_raman_peak(&self) -> bool {
        self.all.iter().all(|(named, blank)| blank.raman_area(&named.path).is_ok())
    }
}

impl Blank {
    /// Its entries at the emissions and excitations of the data.
    pub fn on_grid(&self, grid: [&ModeInfo; 2], path: &Path) -> Result<Array2<f64>> {
        let places = |k: usize| {
            let found = grid[k].locate(&self.modes[k]).unwrap_or_else(|| vec![None]);
            let absent = |slice| {
                let (kind, label) = (["emission", "excitation"][k], grid[k].label(slice));
                let problem = format!(
                    "this blank has no {kind} at {label} nm; measure it on the samples' grid, or narrow that with"
                );
                Error::companion(path, problem, Some("keep"))
            };
            found
                .into_iter()
                .enumerate()
                .map(|(slice, place)| place.ok_or_else(|| absent(slice)))
                .collect::<Result<Vec<_>>>()
        };
        Ok(self.values.select(Axis(0), &places(0)?).select(Axis(1), &places(1)?))
    }

    /// The area under the Raman peak, by the trapezium rule.
    pub fn raman_area(&self, path: &Path) -> Result<f64> {
        let [from, to] = RAMAN_EMISSION;
        let area = || {
            let [emission, excitation] = [self.modes[0].axis()?, self.modes[1].axis()?];
            let scan = self
                .values
                .outer_iter()
                .map(|row| between(excitation, &row.to_vec(), RAMAN_EXCITATION));
            let scan = scan.collect::<Option<Vec<_>>>()?;
            let inside =
                rising(emission).into_iter().map(|i| emission[i]).filter(|&x| from < x && x < to);
            let points = [from]
                .into_iter()
                .chain(inside)
                .chain([to])
                .map(|x| Some([x, between(emission, &scan, x)?]));
            let points = points.collect::<Option<Vec<_>>>()?;
            Some(
                points
                    .windows(2)
                    .map(|pair| (pair[1][0] - pair[0][0]) * pair[0][1].midpoint(pair[1][1]))
                    .sum::<f64>(),
            )
        };
        area().filter(|&area| area > 0.0).ok_or_else(|| {
            let problem = format!(
                "this blank has no Raman peak to measure, at excitation {RAMAN_EXCITATION} nm and \
                 emission {from} to {to} nm; give the area with"
            );
            Error::companion(path, problem, Some("raman"))
        })
    }
}

/// The value at `x` on the straight line between its neighbours. `None` outside the axis.
fn between(axis: &[f64], values: &[f64], x: f64) -> Option<f64> {
    let ([low, high], order) = (span(axis), rising(axis));
    let next = (low..=high).contains(&x).then(|| order.partition_point(|&i| axis[i] < x))?;
    let above = order[next];
    if axis[above] == x {
        return Some(values[above]);
    }
    let below = order[next - 1];
    Some(
        values[below]
            + (values[above] - values[below]) * (x - axis[below]) / (axis[above] - axis[below]),
    )
}
