//! From the tensor as it came to the tensor that is fitted.

mod chosen;
mod coarse;
mod normalise;
mod output;

use ndarray::ArrayD;
use nncandelinc::Error as Solver;
use nncandelinc::plumbing::Census;
use nncandelinc_readers::{Hint, ModeInfo};

pub use self::normalise::Scaling;
pub(crate) use self::normalise::lengths;
use crate::census::{present_slices, summary};
use crate::data::Data;
use crate::fluorescence::{Corrections, Scatter, Spectra, Treated, Treatment};
use crate::record::{PreparationRecord, ScatterRecord};
use crate::selection::{ModeRef, Selection};
use crate::warning::{Slice, Warning};
use crate::words::{entries, printable};
use crate::{Error, Result};

/// What to do to the data before a fit. The default only drops slices that are wholly missing.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Preparation {
    /// A number that stands for a missing entry, such as 0 or −999.
    pub missing_value: Option<f64>,
    /// In a mode that is named here, only the slices named are kept.
    pub keep: Vec<Selection>,
    /// Slices to leave out, whatever `keep` says.
    pub exclude: Vec<Selection>,
    /// Masks Rayleigh and Raman scatter, emission below excitation, and what the instrument zeroed.
    pub scatter: Option<Scatter>,
    /// The corrections of fluorescence. Open the data with [`Corrections::open`].
    pub corrections: Corrections,
    /// Scales this mode's slices to one root mean square for the fit, and undoes that in the model.
    pub normalise: Option<ModeRef>,
    /// Modes that the fit holds to smooth curves. Their slices that are wholly missing are kept,
    /// since the curves cross them.
    pub smooth: Vec<ModeRef>,
}

/// A tensor that is ready to fit, with the record of how it was made.
#[derive(Debug, Clone)]
pub struct Prepared<'a> {
    /// The kept slices, masked and scaled.
    pub(crate) data: Data<'a>,
    pub(crate) census: Census,
    /// The norm before any scaling.
    pub(crate) unscaled_norm: f64,
    pub(crate) preparation: Preparation,
    pub(crate) file_modes: Vec<ModeInfo>,
    pub(crate) file_shape: Vec<usize>,
    pub(crate) file_summary: String,
    /// For each mode, the file's positions of its slices.
    pub(crate) kept: Vec<Vec<usize>>,
    /// `None` unless the data are fluorescence.
    fluorescence: Option<Treated>,
    pub(crate) scaling: Option<Scaling>,
    /// Each smooth mode, with the position of each slice on its axis.
    pub(crate) smooth: Vec<(usize, Vec<f64>)>,
    /// The slices that were dropped because the data have no entry in them.
    empty: Vec<Slice>,
    pub(crate) warnings: Vec<Warning>,
}

impl<'a> Data<'a> {
    /// Selects, masks, corrects, drops what is left wholly missing, and scales, in that order.
    ///
    /// # Errors
    /// Refuses data that cannot be fitted. A bad selection lists what could have been meant.
    pub fn prepare(mut self, preparation: &Preparation) -> Result<Prepared<'a>> {
        self.check_shape()?;
        let (mut chosen, mut warnings) = chosen::by_user(&mut self, preparation)?;
        warnings.extend(self.hint.take().map(|hint| match hint {
            Hint::Tally => Warning::Tally,
            Hint::Join(columns) => Warning::FewCombinations { columns },
        }));
        let treatment =
            Treatment::plan(&mut self, preparation.scatter.as_ref(), &preparation.corrections)?;
        if let Some(treatment) = &treatment {
            treatment.narrow(&mut self, &mut chosen)?;
            let named = preparation.keep.iter().map(|kept| kept.mode.find(&self.modes, "keep"));
            warnings.extend(treatment.survey(
                &self,
                &mut chosen,
                &named.collect::<Result<Vec<_>>>()?,
            ));
        }
        let normalised = preparation.normalise.as_ref().map(|m| m.find(&self.modes, "normalise"));
        let normalised = normalised.transpose()?;
        let census = self.values.census()?;
        let mut prepared = Prepared {
            preparation: preparation.clone(),
            file_modes: self.modes.clone(),
            file_shape: self.shape().to_vec(),
            file_summary: summary(&census),
            kept: self.shape().iter().map(|&size| (0..size).collect()).collect(),
            unscaled_norm: 0.0,
            census,
            data: self,
            fluorescence: None,
            scaling: None,
            smooth: Vec::new(),
            empty: Vec::new(),
            warnings,
        };
        prepared.narrow(&chosen)?;
        prepared.find_smooth_axes()?;
        prepared.hide_marker()?;
        prepared.list_empty_slices();
        treatment.iter().try_for_each(|treatment| prepared.treat(treatment))?;
        prepared.drop_missing_slices()?;
        prepared.refuse_hopeless()?;
        prepared.unscaled_norm = prepared.census.norm();
        if let Some(mode) = normalised {
            prepared.normalise(mode)?;
        }
        prepared.compare_with_file_selection(&chosen);
        Ok(prepared)
    }
}

impl Prepared<'_> {
    /// The data as they came: the shape, and how many entries are missing and negative.
    pub fn summary_before(&self) -> &str {
        &self.file_summary
    }

    /// The shape of the tensor that is fitted, and how many entries are missing and negative.
    pub fn summary(&self) -> String {
        summary(&self.census)
    }

    /// The size of each mode.
    pub fn shape(&self) -> &[usize] {
        self.data.shape()
    }

    /// The name of each mode, and the labels of the slices that were kept.
    pub fn modes(&self) -> &[ModeInfo] {
        &self.data.modes
    }

    /// For each mode, the positions in the data as they came of the slices that were kept.
    pub fn kept(&self) -> &[Vec<usize>] {
        &self.kept
    }

    /// The known deviation of each entry, if the data have them.
    pub fn sigma(&self) -> Option<ndarray::ArcArray<f64, ndarray::IxDyn>> {
        self.data.sigma.as_ref().map(|sigma| sigma.0.clone())
    }

    /// The files that were read, with those of any corrections.
    pub fn files(&self) -> &[std::path::PathBuf] {
        self.data.files()
    }

    /// What was read, assumed and done, as sentences.
    pub fn notes(&self) -> &[String] {
        &self.data.notes
    }

    /// What is wrong with the data, whatever the model.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Adds a warning of the slices that were dropped for having no entry. A note names them
    /// already, but a caller that returns plain arrays must warn, since the later rows shift.
    #[must_use]
    pub fn warning_of_empty_slices(mut self) -> Self {
        if !self.empty.is_empty() {
            self.warnings.push(Warning::EmptySlices { slices: self.empty.clone() });
        }
        self
    }

    /// The tensor that is fitted, as an array.
    ///
    /// # Errors
    /// Refuses a list of entries whose array would not fit in memory.
    pub fn into_array(self) -> Result<ArrayD<f64>> {
        Ok(self.data.values.into_array()?)
    }

    /// What the slices were divided by, if a mode was normalised.
    pub fn scaling(&self) -> Option<&Scaling> {
        self.scaling.as_ref()
    }

    /// Whether the data must be mended before anything else can be judged.
    pub(crate) fn is_misleading(&self) -> bool {
        self.warnings.iter().any(Warning::misleads)
    }

    pub(crate) fn spectra(&self) -> Option<Spectra> {
        self.fluorescence.as_ref().map(|treated| treated.spectra)
    }

    pub(crate) fn is_spectrum(&self, mode: usize) -> bool {
        self.spectra().is_some_and(|spectra| spectra.modes().contains(&mode))
    }

    pub(crate) fn kept_from_one(&self) -> Vec<Vec<usize>> {
        self.kept.iter().map(|kept| kept.iter().map(|i| i + 1).collect()).collect()
    }

    pub(crate) fn record(&self) -> PreparationRecord {
        let texts = |list: &[Selection]| list.iter().map(Selection::to_string).collect();
        let scatter = self.fluorescence.as_ref().and_then(|Treated { spectra, widths }| {
            Some(ScatterRecord {
                modes: spectra.modes().map(|k| k + 1),
                widths: (*widths)?,
                zeros: true,
            })
        });
        PreparationRecord {
            missing_value: self.preparation.missing_value.filter(|marker| !marker.is_nan()),
            keep: texts(&self.preparation.keep),
            exclude: texts(&self.preparation.exclude),
            scatter,
            corrections: self.preparation.corrections.clone(),
            normalise: self.scaling.as_ref().map(|scaling| scaling.mode + 1),
            normalised_error: None,
            absent_zero: self.data.absent == Some(nncandelinc::Absent::Zero),
        }
    }

    /// Keeps only these of the present slices.
    fn narrow(&mut self, slices: &[Vec<usize>]) -> Result<()> {
        if let Some(mode) = slices.iter().position(Vec::is_empty) {
            return Err(Error::NothingLeft { mode });
        }
        let cut: Vec<_> =
            (0..slices.len()).filter(|&k| slices[k].len() < self.shape()[k]).collect();
        if !cut.is_empty() {
            self.data.select(slices)?;
            self.census = self.data.values.census()?;
        }
        for k in cut {
            self.kept[k] = slices[k].iter().map(|&i| self.kept[k][i]).collect();
            self.data.modes[k] = self.file_modes[k].select(&self.kept[k]);
        }
        Ok(())
    }

    /// Takes the census again, and returns how many more entries are missing.
    fn recount(&mut self) -> Result<f64> {
        let before = self.census.present;
        self.census = self.data.values.census()?;
        Ok(before - self.census.present)
    }

    fn find_smooth_axes(&mut self) -> Result<()> {
        for mode in &self.preparation.smooth {
            let mode = mode.find(&self.file_modes, "smooth")?;
            let info = &self.file_modes[mode];
            let coordinates = info.coordinates();
            if coordinates.is_none() && info.texts().is_some() {
                return Err(Error::Unordered { mode });
            }
            let place =
                |&slice: &usize| coordinates.as_ref().map_or(slice as f64, |all| all[slice]);
            self.smooth.retain(|(other, _)| *other != mode);
            self.smooth.push((mode, self.kept[mode].iter().map(place).collect()));
        }
        Ok(())
    }

    fn is_smooth(&self, mode: usize) -> bool {
        self.smooth.iter().any(|(smooth, _)| *smooth == mode)
    }

    fn hide_marker(&mut self) -> Result<()> {
        let Some(marker) = self.preparation.missing_value.filter(|x| !x.is_nan()) else {
            return Ok(());
        };
        self.data.values.hide(marker)?;
        match self.recount()? {
            0.0 => self.warnings.push(Warning::MarkerAbsent { marker: exact(marker) }),
            count => self.data.notes.push(marker_note(marker, count)),
        }
        Ok(())
    }

    fn list_empty_slices(&mut self) {
        for (mode, counts) in self.census.slices.iter().enumerate() {
            if self.is_smooth(mode) {
                continue;
            }
            let (kept, info) = (&self.kept[mode], &self.data.modes[mode]);
            let empty = (0..counts.len()).filter(|&i| counts[i] == 0.0);
            self.empty.extend(empty.map(|i| Slice {
                mode,
                position: kept[i],
                label: info.label(i),
            }));
        }
    }

    fn treat(&mut self, treatment: &Treatment<'_>) -> Result<()> {
        let (treated, warnings) = treatment.apply(&mut self.data, &self.kept)?;
        if self.preparation.scatter.is_some()
            || self.preparation.corrections.first_given().is_some()
        {
            self.recount()?;
        }
        self.fluorescence = treated;
        self.warnings.extend(warnings);
        Ok(())
    }

    fn drop_missing_slices(&mut self) -> Result<()> {
        if self.census.present == 0.0 {
            return Err(Solver::AllZero.into());
        }
        let mut present = Vec::new();
        for (k, (counts, kept)) in self.census.slices.iter().zip(&self.kept).enumerate() {
            present.push(match self.is_smooth(k) {
                true => (0..counts.len()).collect(),
                false => {
                    present_slices(counts, &self.file_modes[k], |i| kept[i], &mut self.data.notes)
                }
            });
        }
        self.narrow(&present)
    }

    /// Rejects early the data that the solver would reject. Errors give positions in the file.
    fn refuse_hopeless(&self) -> Result<()> {
        if self.census.nonzero() == 0 {
            return Err(Solver::AllZero.into());
        }
        if self.census.squares.is_normal() {
            return Ok(());
        }
        self.data.values.tensor().map(drop).map_err(|error| in_file(error, &self.kept))
    }

    fn normalise(&mut self, mode: usize) -> Result<()> {
        let scaling = Scaling::of(&self.data.values, mode)?;
        self.data.values.divide(mode, &scaling.scales)?;
        self.data.sigma.iter_mut().for_each(|sigma| sigma.divide(mode, &scaling.scales));
        self.census = self.data.values.census()?;
        self.scaling = Some(scaling);
        self.data.notes.push(format!(
            "Scaled each slice of {} to a root mean square of 1 for the fit. The model is in the \
             data's own units.",
            printable(&self.data.modes[mode].title())
        ));
        Ok(())
    }
}

/// Rewrites the index in a solver's error as a position in the file. `kept` holds each slice's
/// position in the file.
pub(crate) fn in_file(mut error: Solver, kept: &[Vec<usize>]) -> Error {
    if let Solver::Infinite { index } | Solver::Sigma { index, .. } = &mut error {
        index.iter_mut().zip(kept).for_each(|(i, kept)| *i = kept[*i]);
    }
    error.into()
}

pub(crate) fn marker_note(marker: f64, count: f64) -> String {
    format!("Took {} of {} for missing.", entries(count), exact(marker))
}

/// With all of its digits, as the user gave it.
fn exact(x: f64) -> String {
    if x == 0.0 || (1e-5..1e15).contains(&x.abs()) { format!("{x}") } else { format!("{x:e}") }
}
