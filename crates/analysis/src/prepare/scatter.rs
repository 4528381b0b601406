//! Masking the scatter in fluorescence data.

use std::ops::RangeInclusive;

use ndarray::Array2;
use nncandelinc_readers::{ModeInfo, Values};

use super::ridges::{Ridges, lines};
use crate::selection::ModeRef;
use crate::{Error, Result};

/// The wavelengths in nm that spectrofluorometers reach.
const LIGHT: RangeInclusive<f64> = 150.0..=1700.0;

/// How to mask scatter. The default finds the modes and the widths from the data.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Scatter {
    /// Emission, then excitation.
    pub modes: Option<[ModeRef; 2]>,
    /// The nm to mask on each side of first-order Rayleigh, first-order Raman, second-order
    /// Rayleigh and second-order Raman scatter. A width of 0 leaves that ridge in.
    pub widths: Option<[f64; 4]>,
}

impl Scatter {
    /// The emission and excitation modes.
    pub(crate) fn find(&self, modes: &[ModeInfo]) -> Result<[usize; 2]> {
        let is_bad = |width: &f64| !(0.0..f64::INFINITY).contains(width);
        if self.widths.iter().flatten().any(is_bad) {
            return Err(Error::Value { option: "scatter_widths", expected: "0 or more, in nm" });
        }
        let found = match &self.modes {
            Some([emission, excitation]) => {
                [emission.find(modes, "scatter_modes")?, excitation.find(modes, "scatter_modes")?]
            }
            None => by_name(modes).or_else(|| by_axis(modes)).ok_or_else(|| Error::NoSpectra {
                modes: modes.iter().map(|mode| mode.name.clone()).collect(),
            })?,
        };
        if found[0] == found[1] {
            return Err(Error::Value { option: "scatter_modes", expected: "two different modes" });
        }
        let unknown = found.into_iter().find(|&mode| wavelengths(&modes[mode]).is_none());
        unknown.map_or(Ok(found), |mode| Err(Error::NotWavelengths { mode }))
    }
}

fn wavelengths(mode: &ModeInfo) -> Option<&[f64]> {
    mode.axis().filter(|axis| axis.iter().all(|x| LIGHT.contains(x)))
}

/// The emission and excitation modes, if the data seem to be fluorescence.
pub(crate) fn spectra(modes: &[ModeInfo]) -> Option<[usize; 2]> {
    Scatter::default().find(modes).ok()
}

/// Names such as `Emission`, `ex (nm)`, `EmAx` or `lambda_ex`.
fn by_name(modes: &[ModeInfo]) -> Option<[usize; 2]> {
    let only = |word: &str| {
        let is_called = |mode: &ModeInfo| {
            mode.name.to_lowercase().split(|c: char| !c.is_ascii_alphabetic()).any(|part| {
                let part = ["axis", "ax", "wl", "wavelength"]
                    .iter()
                    .find_map(|suffix| part.strip_suffix(suffix))
                    .unwrap_or(part);
                part.len() >= 2 && (word.starts_with(part) || part.starts_with(word))
            })
        };
        let mut found = (0..modes.len()).filter(|&k| is_called(&modes[k]));
        found.next().filter(|_| found.next().is_none())
    };
    Some([only("emission")?, only("excitation")?])
}

/// Of just two axes of wavelengths, emission is the one that starts no lower and ends higher.
fn by_axis(modes: &[ModeInfo]) -> Option<[usize; 2]> {
    let spans = modes.iter().enumerate().filter_map(|(k, mode)| {
        let axis = wavelengths(mode)?.iter().copied();
        Some((k, axis.clone().reduce(f64::min)?, axis.reduce(f64::max)?))
    });
    let mut spans: Vec<_> = spans.collect();
    spans.sort_by(|a, b| b.2.total_cmp(&a.2));
    match spans[..] {
        [upper, lower] if upper.1 >= lower.1 && upper.2 > lower.2 => Some([upper.0, lower.0]),
        _ => None,
    }
}

fn axes(modes: &[ModeInfo], spectra: [usize; 2]) -> [&[f64]; 2] {
    spectra.map(|mode| modes[mode].axis().expect("a spectral mode has an axis"))
}

pub(crate) fn measure(
    values: &Values<'_>,
    modes: &[ModeInfo],
    spectra: [usize; 2],
) -> Result<Ridges> {
    Ok(Ridges::measure(&values.mean_matrix(spectra)?, axes(modes, spectra)))
}

/// Makes the ridges missing, and all emission below the excitation.
pub(crate) fn mask(
    values: &mut Values<'_>,
    modes: &[ModeInfo],
    spectra: [usize; 2],
    widths: [f64; 4],
) -> Result<()> {
    let [emission, excitation] = axes(modes, spectra);
    let lines: Vec<_> = excitation.iter().map(|&x| lines(x)).collect();
    let hidden = Array2::from_shape_fn((emission.len(), excitation.len()), |(i, j)| {
        let (emitted, lines) = (emission[i], lines[j]);
        let is_on =
            |ridge: usize| widths[ridge] > 0.0 && (emitted - lines[ridge]).abs() <= widths[ridge];
        emitted < lines[0] || (0..4).any(is_on)
    });
    Ok(values.mask(spectra, &hidden)?)
}
