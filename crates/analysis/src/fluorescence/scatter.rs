//! Measuring and masking the scatter.

use ndarray::{Array2, Axis};
use nncandelinc_readers::Values;

use super::ridges::{Ridges, lines};
use super::spectra::Spectra;
use crate::data::Data;
use crate::selection::ModeRef;
use crate::{Error, Result};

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
    pub(super) fn check(&self) -> Result<()> {
        match self.widths.iter().flatten().all(|width| (0.0..f64::INFINITY).contains(width)) {
            true => Ok(()),
            false => Err(Error::Value { option: "scatter_widths", expected: "0 or more, in nm" }),
        }
    }
}

/// The half-widths that hide the ridges.
pub(super) fn widths(data: &Data<'_>, spectra: Spectra) -> Result<[f64; 4]> {
    let mean = data.values.mean_matrix(spectra.modes())?;
    Ok(Ridges::measure(&mean, spectra.axes(&data.modes)).widths)
}

/// The ridges' share of the data's norm. After a blank is subtracted, the remaining scatter has
/// either sign, so it is measured on the samples' root mean square instead of their mean.
pub(super) fn share(data: &Data<'_>, spectra: Spectra, has_blank: bool) -> Result<f64> {
    let usual = match &data.values {
        Values::Dense(array) if has_blank => {
            spectra.upright(array.view()).map_axis(Axis(0), |samples| {
                let present = || samples.iter().filter(|x| !x.is_nan());
                (present().map(|x| x * x).sum::<f64>() / present().count() as f64).sqrt()
            })
        }
        values => values.mean_matrix(spectra.modes())?,
    };
    Ok(Ridges::measure(&usual, spectra.axes(&data.modes)).share)
}

/// Makes the ridges missing, and all emission below the excitation.
pub(super) fn mask(data: &mut Data<'_>, spectra: Spectra, widths: [f64; 4]) -> Result<()> {
    let [emission, excitation] = spectra.axes(&data.modes);
    let lines: Vec<_> = excitation.iter().map(|&x| lines(x)).collect();
    let hidden = Array2::from_shape_fn((emission.len(), excitation.len()), |(i, j)| {
        let (emitted, lines) = (emission[i], lines[j]);
        let is_on =
            |ridge: usize| widths[ridge] > 0.0 && (emitted - lines[ridge]).abs() <= widths[ridge];
        emitted < lines[0] || (0..4).any(is_on)
    });
    Ok(data.values.mask(spectra.modes(), &hidden)?)
}
