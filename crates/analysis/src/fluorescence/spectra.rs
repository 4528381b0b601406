//! Which modes are emission and excitation.

use std::ops::RangeInclusive;

use ndarray::{ArrayBase, Ix3, IxDyn, RawData};
use nncandelinc_readers::ModeInfo;

use crate::selection::ModeRef;
use crate::{Error, Result};

/// The wavelengths in nm that spectrofluorometers reach.
const LIGHT: RangeInclusive<f64> = 150.0..=1700.0;

/// Two modes, each with an axis in nm.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Spectra {
    pub emission: usize,
    pub excitation: usize,
}

impl Spectra {
    /// The modes that the user `named`, or else those recognised by their names or axes. `option`
    /// is the setting that needs them, for error messages.
    pub fn find(
        modes: &[ModeInfo],
        named: Option<&[ModeRef; 2]>,
        option: &'static str,
    ) -> Result<Self> {
        let [emission, excitation] = match named {
            Some([emission, excitation]) => {
                [emission.find(modes, "scatter_modes")?, excitation.find(modes, "scatter_modes")?]
            }
            None => Self::by_name(modes).or_else(|| Self::by_axis(modes)).ok_or_else(|| {
                Error::NoSpectra {
                    option,
                    modes: modes.iter().map(|mode| mode.name.clone()).collect(),
                }
            })?,
        };
        if emission == excitation {
            return Err(Error::Value { option: "scatter_modes", expected: "two different modes" });
        }
        let unknown =
            [emission, excitation].into_iter().find(|&mode| wavelengths(&modes[mode]).is_none());
        unknown
            .map_or(Ok(Self { emission, excitation }), |mode| Err(Error::NotWavelengths { mode }))
    }

    /// Emission, then excitation.
    pub fn modes(self) -> [usize; 2] {
        [self.emission, self.excitation]
    }

    /// The same modes, where mode k has moved to `places[k]`.
    pub fn moved(self, places: &[usize]) -> Self {
        Self { emission: places[self.emission], excitation: places[self.excitation] }
    }

    /// Their wavelengths.
    pub fn axes(self, modes: &[ModeInfo]) -> [&[f64]; 2] {
        self.modes().map(|mode| modes[mode].axis().expect("a spectral mode has an axis"))
    }

    /// The mode of the samples, if the tensor has just three modes.
    pub(super) fn samples(self, order: usize) -> Option<usize> {
        (order == 3).then(|| 3 - self.emission - self.excitation)
    }

    /// Permutes an array of three modes into the order sample, emission, excitation.
    pub(super) fn upright<S: RawData>(self, array: ArrayBase<S, IxDyn>) -> ArrayBase<S, Ix3> {
        let order = [3 - self.emission - self.excitation, self.emission, self.excitation];
        array.into_dimensionality::<Ix3>().expect("there are three modes").permuted_axes(order)
    }

    /// Names such as `Emission`, `ex (nm)`, `EmAx` or `lambda_ex`.
    pub fn by_name(modes: &[ModeInfo]) -> Option<[usize; 2]> {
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

    /// Needs exactly two axes of wavelengths. Emission is the one that starts no lower and ends
    /// higher.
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
}

fn wavelengths(mode: &ModeInfo) -> Option<&[f64]> {
    mode.axis().filter(|axis| axis.iter().all(|x| LIGHT.contains(x)))
}

/// The places of an axis, by rising wavelength.
pub(super) fn rising(axis: &[f64]) -> Vec<usize> {
    let mut order = Vec::from_iter(0..axis.len());
    order.sort_by(|&a, &b| axis[a].total_cmp(&axis[b]));
    order
}

/// The shortest and the longest wavelength.
pub(super) fn span(axis: &[f64]) -> [f64; 2] {
    [f64::min, f64::max].map(|pick| axis.iter().copied().fold(f64::NAN, pick))
}
