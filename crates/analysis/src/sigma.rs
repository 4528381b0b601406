//! Each entry's known standard deviation.

use ndarray::Axis;

/// The standard deviations, which are selected and scaled along with the data.
#[derive(Debug, Clone)]
pub(crate) struct Sigma(pub ndarray::ArcArray<f64, ndarray::IxDyn>);

impl Sigma {
    pub fn part(&self, mode: usize, slices: &[usize]) -> Self {
        match slices.len() == self.0.len_of(Axis(mode)) {
            true => self.clone(),
            false => Self(self.0.select(Axis(mode), slices).into()),
        }
    }

    /// These slices of each mode.
    pub fn select(&mut self, slices: &[Vec<usize>]) {
        slices.iter().enumerate().for_each(|(mode, slices)| *self = self.part(mode, slices));
    }

    pub fn divide(&mut self, mode: usize, scales: &[f64]) {
        self.0.axis_iter_mut(Axis(mode)).zip(scales).for_each(|(mut slice, &scale)| slice /= scale);
    }
}
