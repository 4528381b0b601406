//! How much of a model lies where nothing was measured.

use ndarray::{Array1, Axis, s};

use crate::linalg::{Matrix, row_major, unit_columns};
use crate::{Model, Result, Tensor};

/// A model is scaled to this many times the data's norm, which makes the data negligible. The
/// residual then gives the model's own sum of squares over the present entries, in any storage.
const DWARFING: f64 = 1e10;

impl Model {
    /// For each component, the share of its sum of squares that lies in the gaps of `x`. With
    /// gaps at random, each is near the share of the entries that are missing.
    ///
    /// # Errors
    /// Refuses a tensor of another shape.
    pub fn shares_in_gaps(&self, x: &Tensor<'_>) -> Result<Vec<f64>> {
        self.check_shape(x)?;
        if x.is_complete() {
            return Ok(vec![0.0; self.rank()]);
        }
        let components = self.unit_components();
        let is_live = |r: usize| components[r].iter().all(|a| a.iter().any(|&x| x != 0.0));
        let seen = seen_squares(x, &components)?.into_iter().enumerate();
        Ok(seen
            .map(|(r, seen)| if is_live(r) { (1.0 - seen).clamp(0.0, 1.0) } else { 0.0 })
            .collect())
    }

    /// For each component, its cosine with the same component of `other` over the entries that `x`
    /// has.
    ///
    /// # Errors
    /// Refuses a tensor of another shape.
    #[doc(hidden)]
    pub fn cosines_where_present(&self, other: &Self, x: &Tensor<'_>) -> Result<Vec<f64>> {
        [self, other].iter().try_for_each(|model| model.check_shape(x))?;
        let cosine = |(a, b): (Vec<Matrix>, Vec<Matrix>)| {
            let both =
                a.iter().zip(&b).map(|(a, b)| row_major(&ndarray::concatenate![Axis(1), *a, *b]));
            let squares = seen_squares(x, &[both.collect(), a, b])?;
            let lengths = (squares[1] * squares[2]).sqrt();
            Ok(if lengths > 0.0 {
                (squares[0] - squares[1] - squares[2]) / (2.0 * lengths)
            } else {
                0.0
            })
        };
        self.unit_components().into_iter().zip(other.unit_components()).map(cosine).collect()
    }

    /// For each mode, the share of each slice of each component that is not in a gap.
    pub(crate) fn shares_seen(&self, x: &Tensor<'_>) -> Result<Vec<Matrix>> {
        let mut shares =
            Vec::from_iter(x.shape().iter().map(|&size| Matrix::ones((size, self.rank()))));
        for (r, component) in self.unit_components().into_iter().enumerate() {
            let sums = x.slice_sums(&dwarfing(x, &component))?;
            for ((shares, sums), a) in shares.iter_mut().zip(sums).zip(&component) {
                for (i, (sums, a)) in sums.iter().zip(a).enumerate() {
                    let whole = (DWARFING * x.norm() * a).powi(2);
                    shares[[i, r]] =
                        if whole > 0.0 { (sums.residual / whole).min(1.0) } else { 1.0 };
                }
            }
        }
        Ok(shares)
    }

    /// The model's largest absolute entry, and the component that contributes most to it. The
    /// search climbs along the fibres from each component's own peak, so it never forms the tensor.
    pub(crate) fn peak(&self) -> (f64, usize) {
        let factors = self.weighted_factors();
        let largest = |values: Array1<f64>| {
            let top = values.iter().enumerate().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
            top.map_or(0, |(i, _)| i)
        };
        let terms = |index: &[usize], skipped: Option<usize>| {
            let rows =
                factors.iter().zip(index).enumerate().filter(|&(mode, _)| Some(mode) != skipped);
            rows.fold(Array1::<f64>::ones(self.rank()), |terms, (_, (a, &i))| terms * a.row(i))
        };
        let climb = |r: usize| {
            let mut index = Vec::from_iter(factors.iter().map(|a| largest(a.column(r).to_owned())));
            for mode in (0..factors.len()).cycle().take(3 * factors.len()) {
                index[mode] = largest(factors[mode].dot(&terms(&index, Some(mode))));
            }
            let terms = terms(&index, None);
            (terms.sum().abs(), largest(terms))
        };
        (0..self.rank()).map(climb).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
    }

    /// Each component as a model of its own, of unit length.
    fn unit_components(&self) -> Vec<Vec<Matrix>> {
        let factors = Vec::from_iter(self.factors().iter().map(|a| unit_columns(a).0));
        let component = |r| factors.iter().map(|a| row_major(&a.slice(s![.., r..=r]))).collect();
        (0..self.rank()).map(component).collect()
    }
}

fn dwarfing(x: &Tensor<'_>, model: &[Matrix]) -> Vec<Matrix> {
    let mut model = model.to_vec();
    model[0] *= DWARFING * x.norm();
    model
}

/// The sum of squares of each model over the entries that are present.
fn seen_squares(x: &Tensor<'_>, models: &[Vec<Matrix>]) -> Result<Vec<f64>> {
    let sums =
        x.residual_sums_of_squares(&Vec::from_iter(models.iter().map(|model| dwarfing(x, model))))?;
    Ok(sums.into_iter().map(|sum| sum / (DWARFING * x.norm()).powi(2)).collect())
}
