//! All that the program knows of fluorescence: excitation–emission matrices, their corrections,
//! their scatter, and how their components are shown.
//!
//! Data are changed or judged as fluorescence only if the user or the modes' names say that they
//! are. Axes that could be wavelengths only start a search for scatter, which at most gives a
//! warning.

mod absorbance;
mod blank;
mod corrections;
mod dilution;
mod output;
mod partners;
mod ridges;
mod scatter;
mod spectra;
mod survey;
mod zeros;

use nncandelinc_figures::number;
use nncandelinc_readers::Values;

pub use self::corrections::Corrections;
use self::corrections::Corrector;
pub(crate) use self::output::OPENFLUOR;
pub use self::scatter::Scatter;
pub(crate) use self::spectra::Spectra;
use self::zeros::FalseZeros;
use crate::Result;
use crate::data::Data;
use crate::warning::Warning;
use crate::words::{entries, printable};

/// Scatter gets a warning above this share of the data's norm. Below it, the components of
/// synthetic spectra are unharmed: see scripts/measure_warnings.py.
const HARMFUL_SCATTER: f64 = 0.05;

/// False zeros get a warning above this share of the entries.
const HARMFUL_ZEROS: f64 = 0.005;

/// A list of entries is too sparse to be spectra if it fills fewer than one cell in this many.
const SPARSE: f64 = 16.0;

/// What is to be done to data that are, or may be, fluorescence.
pub(crate) struct Treatment<'a> {
    spectra: Spectra,
    is_declared: bool,
    scatter: Option<&'a Scatter>,
    corrections: &'a Corrections,
    corrector: Option<Corrector>,
    /// Whether `scatter` masks false zeros too. It did not in the second release.
    pub masks_zeros: bool,
}

/// What was done to fluorescence data.
#[derive(Debug, Clone)]
pub(crate) struct Treated {
    pub spectra: Spectra,
    /// The half-widths of the scatter that was masked.
    pub widths: Option<[f64; 4]>,
}

impl<'a> Treatment<'a> {
    /// Reads the files of the corrections. `None` if the data cannot be fluorescence.
    pub fn plan(
        data: &mut Data<'_>,
        scatter: Option<&'a Scatter>,
        corrections: &'a Corrections,
    ) -> Result<Option<Self>> {
        corrections.check()?;
        let asked = scatter.map(|_| "scatter").or(corrections.first_given());
        let named = scatter.and_then(|scatter| scatter.modes.as_ref());
        let spectra = match asked {
            Some(option) => Spectra::find(&data.modes, named, option)?,
            None => match Spectra::find(&data.modes, None, "scatter") {
                Ok(spectra) => spectra,
                Err(_) => return Ok(None),
            },
        };
        let is_declared = asked.is_some() || Spectra::by_name(&data.modes).is_some();
        Ok(Some(Self { is_declared, ..Self::of(data, spectra, scatter, corrections)? }))
    }

    /// Like `plan`, for data whose spectral modes are known.
    pub fn of(
        data: &mut Data<'_>,
        spectra: Spectra,
        scatter: Option<&'a Scatter>,
        corrections: &'a Corrections,
    ) -> Result<Self> {
        scatter.into_iter().try_for_each(Scatter::check)?;
        let corrector =
            corrections.first_given().map(|_| Corrector::read(data, spectra, corrections));
        Ok(Self {
            spectra,
            is_declared: true,
            scatter,
            corrections,
            corrector: corrector.transpose()?,
            masks_zeros: true,
        })
    }

    /// Removes from `chosen` the blanks, and the wavelengths that the corrections do not cover.
    pub fn narrow(&self, data: &mut Data<'_>, chosen: &mut [Vec<usize>]) -> Result<()> {
        self.corrector.iter().try_for_each(|corrector| corrector.narrow(data, chosen))
    }

    /// Warns if the data's folder has files for corrections that were not made. Also removes blanks
    /// from the `chosen` samples, unless their mode is in `kept`, the modes that `keep` names.
    pub fn survey(
        &self,
        data: &Data<'_>,
        chosen: &mut [Vec<usize>],
        kept: &[usize],
    ) -> Option<Warning> {
        let samples = self.spectra.samples(data.modes.len())?;
        survey::unused(
            data,
            &self.corrections.given(),
            (samples, &mut chosen[samples]),
            (self.is_declared, kept.contains(&samples)),
        )
    }

    /// Masks and corrects the data. `kept` holds the slices' positions in the file. If no mask was
    /// asked for, this warns of any scatter or false zeros that a mask would hide.
    pub fn apply(
        &self,
        data: &mut Data<'_>,
        kept: &[Vec<usize>],
    ) -> Result<(Option<Treated>, Vec<Warning>)> {
        let (spectra, mut warnings) = (self.spectra, Vec::new());
        if let Values::Entries(list) = &data.values {
            let cells: f64 = list.shape.iter().map(|&size| size as f64).product();
            match cells <= SPARSE * list.values.len() as f64
                || self.scatter.is_some()
                || self.corrector.is_some()
            {
                true => data.values = data.values.clone().into_array()?.into(),
                false => return Ok((self.treated(None), warnings)),
            }
        }
        let zeros = FalseZeros::find(&data.values, spectra.axes(&data.modes), spectra)?;
        let widths = self
            .scatter
            .map(|scatter| self.mask(data, scatter, &zeros, &mut warnings))
            .transpose()?;
        self.corrector.iter().try_for_each(|corrector| corrector.apply(data, kept))?;
        if widths.is_none() {
            let share = scatter::share(data, spectra, self.corrections.blank.is_some())?;
            warnings.extend((share > HARMFUL_SCATTER).then_some(Warning::Scatter { share }));
            let is_harmful =
                zeros.share > HARMFUL_ZEROS && (self.is_declared || zeros.follow_scatter);
            warnings.extend(is_harmful.then_some(Warning::ZeroedBands { share: zeros.share }));
        }
        Ok((self.treated(widths), warnings))
    }

    fn treated(&self, widths: Option<[f64; 4]>) -> Option<Treated> {
        self.is_declared.then_some(Treated { spectra: self.spectra, widths })
    }

    /// Masks the false zeros and the scatter, and returns the half-widths of the scatter masks.
    fn mask(
        &self,
        data: &mut Data<'_>,
        scatter: &Scatter,
        zeros: &FalseZeros,
        warnings: &mut Vec<Warning>,
    ) -> Result<[f64; 4]> {
        let before = data.values.census()?.present;
        if self.masks_zeros {
            zeros.mask(&mut data.values)?;
        }
        let between = data.values.census()?.present;
        let widths = scatter.widths.map_or_else(|| scatter::widths(data, self.spectra), Ok)?;
        scatter::mask(data, self.spectra, widths)?;
        let after = data.values.census()?.present;
        if between < before {
            data.notes.push(format!(
                "Masked {} in bands and corners that the instrument zeroed.",
                entries(before - between)
            ));
        }
        let [emission, excitation] = self.spectra.modes().map(|k| printable(&data.modes[k].name));
        let [a, b, c, d] = widths.map(number);
        match after < before {
            true => data.notes.push(format!(
                "With `{emission}` as emission and `{excitation}` as excitation, masked {}: Rayleigh \
                 scatter (±{a} nm), Raman scatter (±{b}), their second orders (±{c} and ±{d}), and \
                 emission below excitation.",
                entries(between - after)
            )),
            false => warnings.push(Warning::NothingMasked),
        }
        Ok(widths)
    }
}
