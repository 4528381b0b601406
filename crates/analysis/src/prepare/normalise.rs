//! Scaling the slices of one mode for a fit, and undoing that in the model.

use ndarray::{Array1, Array2, Axis};
use nncandelinc::Model;
use nncandelinc_readers::Values;

use crate::Result;
use crate::census::{root_mean_squares, slice_sums};

/// What each slice of one mode was divided by.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Scaling {
    /// The mode.
    pub mode: usize,
    /// A positive number for each of its slices.
    pub scales: Vec<f64>,
}

impl Scaling {
    /// Scales by each slice's root mean square, so that gaps do not change its weight. A slice of
    /// zeros gets the scale 1.
    pub(crate) fn of(values: &Values<'_>, mode: usize) -> Result<Self> {
        let (_, sizes) = root_mean_squares(&slice_sums(&values.tensor()?)?[mode]);
        Ok(Self {
            mode,
            scales: sizes.into_iter().map(|rms| if rms > 0.0 { rms } else { 1.0 }).collect(),
        })
    }

    /// The scales as a column, to multiply or divide the rows of a factor by.
    pub fn column(&self) -> Array2<f64> {
        Array1::from(self.scales.clone()).insert_axis(Axis(1))
    }

    /// The model of the unscaled data, with unit columns and the components in the same order.
    /// `fixed` is this mode's F as it was given, if it was.
    ///
    /// # Errors
    /// Refuses a model whose entries overflow in those units.
    pub fn undo(&self, model: &Model, fixed: Option<&Array2<f64>>) -> Result<Model> {
        let (mut f, mut b, k) = (model.f().to_vec(), model.b().to_vec(), self.mode);
        if let Some(fixed) = fixed {
            f[k] = fixed.clone();
        } else {
            f[k] *= &self.column();
            let lengths = lengths(&f[k]);
            f[k] /= &lengths;
            b[k] *= &lengths.insert_axis(Axis(1));
        }
        let lengths = lengths(&f[k].dot(&b[k]));
        b[k] /= &lengths;
        Ok(Model::new(model.weights() * &lengths, f, b)?)
    }
}

/// The length of each column, or 1 where it is zero, so that it can be divided by.
pub(crate) fn lengths(matrix: &Array2<f64>) -> Array1<f64> {
    let length = |squares: f64| if squares > 0.0 { squares.sqrt() } else { 1.0 };
    matrix.map_axis(Axis(0), |column| length(column.dot(&column)))
}
