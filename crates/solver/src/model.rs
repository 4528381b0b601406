//! The nnCANDELINC model.

use ndarray::{Array1, Array2, ArrayD, Axis};

use crate::linalg::{column_norms, expand, reciprocal, row_major, sign};
use crate::{Error, Result, Tensor};

/// X ≈ Σ_r w_r · a¹_r ⊗ … ⊗ aᵈ_r, where each factor is Aⁱ = Fⁱ·Bⁱ.
///
/// Kruskal's condition makes the products Fⁱ·Bⁱ unique, up to order and
/// scale. It does not make Fⁱ and Bⁱ unique.
#[derive(Debug, Clone, PartialEq)]
pub struct Model {
    weights: Array1<f64>,
    f: Vec<Array2<f64>>,
    b: Vec<Array2<f64>>,
}

impl Model {
    /// A model from its weights and each mode's F and B.
    ///
    /// # Errors
    /// Refuses arrays whose sizes do not chain, and entries that are not finite.
    pub fn new(weights: Array1<f64>, f: Vec<Array2<f64>>, b: Vec<Array2<f64>>) -> Result<Self> {
        let rank = weights.len();
        if f.len() != b.len() || f.is_empty() {
            return Err(Error::Shape(format!("there are {} F and {} B", f.len(), b.len())));
        }
        for (mode, (f, b)) in f.iter().zip(&b).enumerate() {
            if f.ncols() != b.nrows() || b.ncols() != rank || f.is_empty() || b.is_empty() {
                let (mode, f, b) = (mode + 1, f.dim(), b.dim());
                return Err(Error::Shape(format!(
                    "in mode {mode}, F is {f:?} and B is {b:?}, at rank {rank}"
                )));
            }
        }
        check_finite(&mut weights.iter(), || "the vector of weights".into())?;
        for (name, matrices) in [("F", &f), ("B", &b)] {
            for (mode, a) in (1..).zip(matrices) {
                check_finite(&mut a.iter(), || format!("{name} of mode {mode}"))?;
            }
        }
        Ok(Self { weights, f, b })
    }

    /// The weight of each component.
    pub fn weights(&self) -> &Array1<f64> {
        &self.weights
    }

    /// Each mode's F, of size Nᵢ × mᵢ.
    pub fn f(&self) -> &[Array2<f64>] {
        &self.f
    }

    /// Each mode's B, of size mᵢ × r.
    pub fn b(&self) -> &[Array2<f64>] {
        &self.b
    }

    /// Each mode's product F·B, without the weights.
    pub fn factors(&self) -> Vec<Array2<f64>> {
        self.f.iter().zip(&self.b).map(|(f, b)| f.dot(b)).collect()
    }

    /// The number of components.
    pub fn rank(&self) -> usize {
        self.weights.len()
    }

    /// The shape of the tensor that the model describes.
    pub fn shape(&self) -> Vec<usize> {
        self.f.iter().map(Array2::nrows).collect()
    }

    /// The tensor that the model describes.
    pub fn to_array(&self) -> ArrayD<f64> {
        expand(&self.weighted_factors()).into_array()
    }

    /// ‖X − model‖ / ‖X‖ over the entries that are present, from the residual itself.
    ///
    /// # Errors
    /// Refuses a tensor of another shape, or that is all zero.
    pub fn relative_error(&self, x: &Tensor<'_>) -> Result<f64> {
        self.check_shape(x)?;
        if x.norm() == 0.0 {
            return Err(Error::AllZero);
        }
        Ok(x.residual_sum_of_squares(self.weighted_factors())?.sqrt() / x.norm())
    }

    /// The model with each loading at the mean of its column. It has one value everywhere.
    pub(crate) fn levelled(&self) -> Self {
        let mut model = self.clone();
        for f in &mut model.f {
            let means = f.sum_axis(ndarray::Axis(0)) / f.nrows() as f64;
            f.assign(&means);
        }
        model
    }

    /// The same components, with every weight times `scale`.
    pub(crate) fn scaled(&self, scale: f64) -> Self {
        Self { weights: &self.weights * scale, ..self.clone() }
    }

    pub(crate) fn check_shape(&self, x: &Tensor<'_>) -> Result<()> {
        if x.shape() != self.shape() {
            let (tensor, model) = (x.shape(), self.shape());
            return Err(Error::Shape(format!(
                "the tensor is {tensor:?} and the model is {model:?}"
            )));
        }
        Ok(())
    }

    /// The CP factors, row-major, with the weights in the first.
    pub(crate) fn weighted_factors(&self) -> Vec<Array2<f64>> {
        let by_rows = |a: Array2<f64>| if a.is_standard_layout() { a } else { row_major(&a) };
        let mut factors: Vec<_> = self.factors().into_iter().map(by_rows).collect();
        factors[0] *= &self.weights;
        factors
    }

    /// The same tensor in canonical form: the columns of F and of F·B have
    /// unit length, the weights are nonnegative and descend, and F's columns
    /// follow the components that use them most, in order and in sign. In every
    /// mode but the first, no column of F·B has a negative sum.
    #[must_use]
    pub fn canonical(self) -> Self {
        self.canonical_for(&|_| false, None)
    }

    /// The canonical form, except that F is unchanged in the modes that `keep` picks. The
    /// components' signs go to the `signed` mode, or else to the first.
    pub(crate) fn canonical_for(
        mut self,
        keep: &dyn Fn(usize) -> bool,
        signed: Option<usize>,
    ) -> Self {
        for (mode, (f, b)) in self.f.iter_mut().zip(&mut self.b).enumerate() {
            if !keep(mode) {
                let lengths = column_norms(f);
                *f *= &lengths.mapv(reciprocal);
                *b *= &lengths.insert_axis(Axis(1));
            }
            let a = f.dot(b);
            let (lengths, signs) = (column_norms(&a), a.sum_axis(Axis(0)).mapv(sign));
            *b *= &(lengths.mapv(reciprocal) * &signs);
            self.weights *= &(lengths * signs);
        }
        self.b[signed.unwrap_or(0)] *= &self.weights.mapv(sign);
        self.weights.mapv_inplace(f64::abs);

        let mut order: Vec<_> = (0..self.rank()).collect();
        order.sort_by(|&r, &s| self.weights[s].total_cmp(&self.weights[r]));
        self.weights = self.weights.select(Axis(0), &order);
        for (mode, (f, b)) in self.f.iter_mut().zip(&mut self.b).enumerate() {
            *b = b.select(Axis(1), &order);
            if !keep(mode) {
                let mut columns: Vec<_> = (0..b.nrows()).collect();
                columns.sort_by_key(|&j| main_user(b, j));
                *f = f.select(Axis(1), &columns);
                *b = b.select(Axis(0), &columns);
                let main = |j| b.get((j, main_user(b, j))).copied().unwrap_or(0.0);
                let signs = Array1::from_shape_fn(b.nrows(), |j| sign(main(j)));
                *f *= &signs;
                *b *= &signs.insert_axis(Axis(1));
            }
        }
        self
    }
}

/// The component that draws most on column `j` of F; the rank if none does.
fn main_user(b: &Array2<f64>, j: usize) -> usize {
    let largest = b.row(j).fold(0.0_f64, |m, x| m.max(x.abs()));
    let user = b.row(j).iter().position(|x| x.abs() == largest);
    user.filter(|_| largest > 0.0).unwrap_or(b.ncols())
}

fn check_finite(values: &mut dyn Iterator<Item = &f64>, place: impl Fn() -> String) -> Result<()> {
    match values
        .filter(|x| !x.is_finite())
        .map(|x| if x.is_nan() { "NaN" } else { "infinite" })
        .next()
    {
        Some(value) => Err(Error::NotFinite { place: place(), value }),
        None => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn the_canonical_form_keeps_the_tensor_and_settles_scale_order_and_sign() {
        let mut rng = crate::seed::stream(1, "test", 0);
        for _ in 0..50 {
            let mut draw =
                |shape| Array2::from_shape_simple_fn(shape, || rng.random_range(-1.0..1.0));
            let f = vec![draw((4, 2)), draw((5, 4)), draw((6, 3))];
            let b = vec![draw((2, 3)), draw((4, 3)), Array2::eye(3)];
            let model = Model::new(draw((1, 3)).row(0).to_owned(), f, b).unwrap();
            let canonical = model.clone().canonical();

            let is_small = |x: &f64| x.abs() < 1e-13;
            assert!((canonical.to_array() - model.to_array()).iter().all(is_small));
            assert!(canonical.weights.iter().rev().is_sorted() && canonical.weights[2] >= 0.0);
            for (mode, a) in canonical.factors().iter().enumerate() {
                assert!((column_norms(a) - 1.0).iter().all(is_small));
                assert!((column_norms(&canonical.f[mode]) - 1.0).iter().all(is_small));
                assert!(mode == 0 || a.sum_axis(Axis(0)).iter().all(|&sum| sum >= 0.0));
            }
            assert!((&canonical.b[2] - Array2::<f64>::eye(3)).iter().all(is_small));
        }
    }
}
