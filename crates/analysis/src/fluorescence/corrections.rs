//! From what the instrument read to what the sample emits: the blank, the inner filter, Raman units
//! and the dilution, in that order (Murphy and others, 2013).

use std::path::{Path, PathBuf};

use ndarray::{Array2, Array3, ArrayView2, Axis};
use nncandelinc_figures::number;
use nncandelinc_readers::{Options, Pattern, Values};
use serde::{Deserialize, Serialize};

use super::absorbance::Absorbance;
use super::blank::Blanks;
use super::partners::{self, Named};
use super::spectra::{Spectra, span};
use super::{dilution, survey};
use crate::change::Change;
use crate::data::{Data, Reading};
use crate::selection::ModeRef;
use crate::words::{counted, joined, printable};
use crate::{Error, Result};

/// Above this sum of the absorbances at excitation and emission, for 1 cm, the inner-filter
/// correction fails (Kothawala and others, 2013).
const DARKEST: f64 = 1.5;

/// An Aqualog's emission range runs a little beyond its absorbance range. Up to this share of a
/// mode's wavelengths may be dropped because they have no absorbance.
const FRINGE: f64 = 0.1;

/// The corrections of fluorescence data. Patterns are within the data's folder.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Corrections {
    /// The blanks to subtract: files, or else slices of the data.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub blank: Option<String>,
    /// The files of absorbance, for the inner-filter effect.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub absorbance: Option<String>,
    /// The path length of the absorbance cell, in cm. By default 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path_length: Option<f64>,
    /// Whether to divide by the area of the Raman peak.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub raman: bool,
    /// The area of the Raman peak, to use instead of measuring it in each blank.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub raman_area: Option<f64>,
    /// A table of each sample's label and factor, or one factor for all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dilution: Option<PathBuf>,
}

impl Corrections {
    /// Opens the data, without the files that go with them.
    ///
    /// # Errors
    /// As [`Data::open`]. If a folder holds files of several kinds, the error has the settings that
    /// read it.
    pub fn open(&self, path: &Path, options: &Options, reading: &Reading) -> Result<Data<'static>> {
        let mut options = options.clone();
        options.companions = self.blank.iter().chain(&self.absorbance).cloned().collect();
        let inside = |file: &PathBuf| {
            let (file, folder) = (file.canonicalize().ok()?, path.canonicalize().ok()?);
            file.starts_with(&folder).then(|| Pattern::escape(&partners::relative(&file, &folder)))
        };
        options.companions.extend(self.dilution.as_ref().and_then(inside));
        Data::open(path, &options, reading).map_err(|error| {
            match survey::changes(path, &options, &self.given()) {
                changes if changes.is_empty() || error.is_for_memory() => error,
                changes => Error::Advised {
                    problem:
                        "it holds other files than samples, such as blanks or absorbance spectra"
                            .into(),
                    changes,
                },
            }
        })
    }

    /// The name of a correction that was asked for, if any was.
    pub(crate) fn first_given(&self) -> Option<&'static str> {
        self.given().first().copied()
    }

    pub(super) fn given(&self) -> Vec<&'static str> {
        let all = [
            ("blank", self.blank.is_some()),
            ("absorbance", self.absorbance.is_some()),
            ("raman", self.raman),
            ("dilution", self.dilution.is_some()),
        ];
        all.into_iter().filter(|(_, is_given)| *is_given).map(|(name, _)| name).collect()
    }

    pub(super) fn check(&self) -> Result<()> {
        let is_bad = |number: Option<f64>| number.is_some_and(|x| !(x.is_finite() && x > 0.0));
        let faults = [
            (is_bad(self.path_length), "path_length", "a positive number of cm"),
            (
                self.path_length.is_some() && self.absorbance.is_none(),
                "path_length",
                "left out, unless there is an absorbance",
            ),
            (is_bad(self.raman_area), "raman", "a positive area"),
            (
                self.raman && self.raman_area.is_none() && self.blank.is_none(),
                "raman",
                "given an area, unless there is a blank to measure it in",
            ),
            (is_bad(self.one_dilution()), "dilution", "a table, or a positive factor"),
        ];
        let fault = faults.into_iter().find(|(is_faulty, ..)| *is_faulty);
        fault.map_or(Ok(()), |(_, option, expected)| Err(Error::Value { option, expected }))
    }

    fn one_dilution(&self) -> Option<f64> {
        self.dilution.as_ref().filter(|path| !path.exists())?.to_str()?.parse().ok()
    }

    /// These corrections for new samples, completed with the path length and the Raman settings of
    /// `training`.
    ///
    /// # Errors
    /// Asks for the files of any correction that the training data had and the new samples lack.
    pub(crate) fn like(&self, training: &Self, data: &Data<'_>) -> Result<Self> {
        let lacking = training
            .given()
            .into_iter()
            .filter(|name| *name != "raman" && !self.given().contains(name));
        let lacking = Vec::from_iter(lacking);
        if lacking.is_empty() {
            let path_length =
                self.path_length.or(training.path_length.filter(|_| self.absorbance.is_some()));
            // New samples must be in the model's units. So `raman` follows the training data,
            // unless those have no corrections on record or the user gave an area.
            let is_open = training.given().is_empty() || self.raman_area.is_some();
            let raman_area = self.raman_area.or(training.raman_area);
            return Ok(Self {
                raman: training.raman || (self.raman && is_open),
                raman_area,
                path_length,
                ..self.clone()
            });
        }
        let problem = format!(
            "the training data were corrected for {}, and so must new samples be",
            joined(&lacking, " and ")
        );
        let found = data
            .origin
            .iter()
            .flat_map(|(path, options)| survey::changes(path, options, &self.given()));
        let changes = Vec::from_iter(found.filter(|change: &Change| {
            change.option == "files" || lacking.contains(&change.option.as_str())
        }));
        match lacking.iter().find(|&name| changes.iter().all(|change| change.option != *name)) {
            None => Err(Error::Advised { problem, changes }),
            Some(option) => Err(Error::Companion {
                path: None,
                problem: format!("{problem}, unless you say that they are `corrected`; give"),
                option: Some(option),
            }),
        }
    }

    /// What was done, in a few words for each correction.
    pub(crate) fn describe(&self) -> Vec<&'static str> {
        let words = |name| match name {
            "blank" => "blank subtraction",
            "absorbance" => "inner-filter correction",
            "raman" => "Raman normalisation",
            _ => "dilution correction",
        };
        self.given().into_iter().map(words).collect()
    }
}

/// The files of some corrections, read and ready to be paired with the samples.
pub(super) struct Corrector {
    settings: Corrections,
    spectra: Spectra,
    mode: usize,
    /// Each slice of that mode, with its label.
    samples: Vec<Named>,
    labels: Vec<String>,
    blanks: Blanks,
    absorbances: Vec<(Named, Absorbance)>,
    dilutions: Vec<(Named, f64)>,
}

impl Corrector {
    pub fn read(data: &mut Data<'_>, spectra: Spectra, settings: &Corrections) -> Result<Self> {
        let option = settings.first_given().unwrap_or_default();
        settings.check()?;
        Spectra::find(&data.modes, Some(&spectra.modes().map(ModeRef::Index)), option)?;
        if matches!(data.values, Values::Blocks(_)) {
            return Err(Error::NeedsArray { option });
        }
        let expected = "left out, unless the modes are just sample, emission and excitation";
        let mode = spectra.samples(data.modes.len()).ok_or(Error::Value { option, expected })?;
        let samples = partners::samples(data, mode);
        let blanks =
            settings.blank.as_ref().map(|pattern| Blanks::read(data, spectra, mode, pattern));
        let absorbances =
            settings.absorbance.as_ref().map(|pattern| Absorbance::read(data, pattern));
        let table = settings.dilution.as_ref().filter(|_| settings.one_dilution().is_none());
        data.files.extend(table.cloned());
        Ok(Self {
            settings: settings.clone(),
            spectra,
            mode,
            labels: (0..samples.len()).map(|slice| data.modes[mode].label(slice)).collect(),
            samples,
            blanks: blanks.transpose()?.unwrap_or_default(),
            absorbances: absorbances.transpose()?.unwrap_or_default(),
            dilutions: table
                .map(|path| dilution::read(path, &partners::options(data)))
                .transpose()?
                .unwrap_or_default(),
        })
    }

    /// Removes from `chosen` the blanks, and the few wavelengths that an absorbance does not cover.
    pub fn narrow(&self, data: &mut Data<'_>, chosen: &mut [Vec<usize>]) -> Result<()> {
        chosen[self.mode].retain(|slice| !self.blanks.slices.contains(slice));
        let sizes = self.spectra.modes().map(|mode| chosen[mode].len());
        for slice in chosen[self.mode].clone() {
            let Some((named, absorbance)) = self.absorbance(slice)? else { break };
            let [low, high] = absorbance.span();
            for (k, mode) in self.spectra.modes().into_iter().enumerate() {
                let (axis, before) = (self.spectra.axes(&data.modes)[k], chosen[mode].len());
                let [from, to] =
                    span(&Vec::from_iter(chosen[mode].iter().map(|&i| axis[i]))).map(number);
                chosen[mode].retain(|&i| (low..=high).contains(&axis[i]));
                let (kind, file, [low, high]) =
                    (["emission", "excitation"][k], named.path.display(), [low, high].map(number));
                if (chosen[mode].len() as f64) < (1.0 - FRINGE) * sizes[k] as f64 {
                    let problem = format!(
                        "this absorbance covers {low} to {high} nm, and the {kind} runs from {from} to {to}; measure more of it, or narrow the {kind} with"
                    );
                    return Err(Error::companion(&named.path, problem, Some("keep")));
                }
                if chosen[mode].len() < before {
                    let lost = counted(before - chosen[mode].len(), "slice");
                    data.notes.push(printable(&format!(
                        "Left out {lost} of the {kind}: {file} covers only {low} to {high} nm."
                    )));
                }
            }
        }
        Ok(())
    }

    /// Corrects the data, whose slices have these positions in the file, and scales their
    /// deviations.
    pub fn apply(&self, data: &mut Data<'_>, kept: &[Vec<usize>]) -> Result<()> {
        let Values::Dense(array) = &mut data.values else {
            unreachable!("fluorescence is held as an array")
        };
        let (mut array, grid) =
            (self.spectra.upright(array.view_mut()), self.spectra.modes().map(|k| &data.modes[k]));
        let (mut gains, mut areas) = (Array3::ones(array.dim()), Vec::new());
        for ((mut matrix, mut gain), &slice) in
            array.outer_iter_mut().zip(gains.outer_iter_mut()).zip(&kept[self.mode])
        {
            let mut area = self.settings.raman_area;
            if let Some(pattern) = &self.settings.blank {
                let blank = self.blanks.of(&self.samples[slice], &self.samples);
                let (named, blank) = blank.ok_or_else(|| self.lonely(slice, "blank", pattern))?;
                matrix -= &blank.on_grid(grid, &named.path)?;
                if self.settings.raman && area.is_none() {
                    area = Some(blank.raman_area(&named.path)?);
                }
            }
            if let Some(inner_filter) =
                self.inner_filter(slice, matrix.view(), self.spectra.axes(&data.modes))?
            {
                gain *= &inner_filter;
            }
            gain *= self.dilution(slice)? / area.unwrap_or(1.0);
            matrix *= &gain;
            areas.extend(area);
        }
        if let Some(sigma) = &mut data.sigma {
            self.spectra
                .upright(sigma.0.view_mut())
                .zip_mut_with(&gains, |sigma, gain| *sigma *= gain);
        }
        data.notes.push(self.note(gains.len_of(Axis(0)), &areas));
        Ok(())
    }

    fn absorbance(&self, slice: usize) -> Result<Option<&(Named, Absorbance)>> {
        let Some(pattern) = &self.settings.absorbance else { return Ok(None) };
        self.samples[slice]
            .partner(&self.absorbances)
            .map(Some)
            .ok_or_else(|| self.lonely(slice, "absorbance", pattern))
    }

    /// 10^((A(ex) + A(em)) / 2), with the absorbances for 1 cm.
    fn inner_filter(
        &self,
        slice: usize,
        matrix: ArrayView2<'_, f64>,
        axes: [&[f64]; 2],
    ) -> Result<Option<Array2<f64>>> {
        let Some((named, absorbance)) = self.absorbance(slice)? else { return Ok(None) };
        let ([emission, excitation], path) =
            (axes.map(|axis| absorbance.at(axis)), self.settings.path_length.unwrap_or(1.0));
        let totals =
            Array2::from_shape_fn(matrix.dim(), |(i, j)| (emission[i] + excitation[j]) / path);
        // Nothing is emitted below the excitation, so a wrong factor there does no harm.
        let fitted = totals
            .indexed_iter()
            .filter(|&((i, j), _)| !matrix[[i, j]].is_nan() && axes[0][i] > axes[1][j]);
        match fitted.max_by(|a, b| a.1.total_cmp(b.1)) {
            Some(((i, j), &total)) if total > DARKEST => {
                let (label, [total, emission, excitation]) =
                    (&self.labels[slice], [total, axes[0][i], axes[1][j]].map(number));
                let problem = format!(
                    "the absorbances of `{label}` at excitation {excitation} and emission {emission} nm sum to \
                     {total}, and above {DARKEST} the inner-filter effect cannot be corrected; dilute \
                     the sample, or leave it or those wavelengths out with"
                );
                Err(Error::companion(&named.path, problem, Some("exclude")))
            }
            _ => Ok(Some(totals.mapv(|total| 10_f64.powf(total.min(DARKEST) / 2.0)))),
        }
    }

    fn dilution(&self, slice: usize) -> Result<f64> {
        match (self.settings.one_dilution(), &self.settings.dilution) {
            (None, Some(path)) => {
                let row = self.samples[slice].partner(&self.dilutions).map(|(_, factor)| *factor);
                row.ok_or_else(|| {
                    let problem = format!("it has no row for `{}`; add one, with a factor of 1 if that sample was not diluted", self.labels[slice]);
                    Error::companion(path, problem, None)
                })
            }
            (factor, _) => Ok(factor.unwrap_or(1.0)),
        }
    }

    /// The error for a sample that has no matching blank or absorbance.
    fn lonely(&self, slice: usize, kind: &str, pattern: &str) -> Error {
        let problem = format!(
            "the sample `{}` has no {kind} of its own among `{pattern}`, where `*` must stand for its \
             name; add one, or leave the sample out with",
            self.labels[slice]
        );
        Error::companion(&self.samples[slice].path, problem, Some("exclude"))
    }

    fn note(&self, samples: usize, areas: &[f64]) -> String {
        let [least, most] = span(areas).map(number);
        let area = if least == most { least } else { format!("{least} to {most}") };
        let steps = self.settings.given().into_iter().map(|name| match name {
            "blank" => format!("subtracted {}", counted(self.blanks.len(), "blank")),
            "absorbance" => format!(
                "undid the inner-filter effect for a path of {} cm",
                self.settings.path_length.unwrap_or(1.0)
            ),
            "raman" => format!("divided by the Raman area ({area})"),
            _ => "multiplied by the dilution".into(),
        });
        format!("Corrected {}: {}.", counted(samples, "sample"), joined(steps, ", "))
    }
}
