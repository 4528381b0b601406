//! The unknowns of a decomposition, and their random starts.

use ndarray::{Array2, ArrayD};
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

use super::Pairs;
use crate::linalg::{Dense, expand, row_major, uniform};

/// A Tucker model; without a core, a CP model, of which NMF is the two-way case.
#[derive(Debug, Clone)]
pub(super) struct Iterate {
    pub factors: Vec<Array2<f64>>,
    pub core: Option<ArrayD<f64>>,
}

impl Iterate {
    /// Factors from U(0, 1), and a core from U(0, 1) + 0.01.
    pub fn random_tucker(shape: &[usize], multirank: &[usize], rng: &mut impl Rng) -> Self {
        let factors = shape.iter().zip(multirank).map(|(&n, &m)| uniform((n, m), rng)).collect();
        let core = ArrayD::from_shape_simple_fn(multirank, || rng.random::<f64>() + 0.01);
        Self { factors, core: Some(core) }
    }

    /// Factors from U(0, 1).
    pub fn random_cp(shape: &[usize], rank: usize, rng: &mut impl Rng) -> Self {
        Self { factors: shape.iter().map(|&n| uniform((n, rank), rng)).collect(), core: None }
    }

    /// W and Hᵀ from |N(0, 1)|·√(mean / rank), for a matrix of that mean.
    pub fn random_nmf(shape: &[usize], rank: usize, mean: f64, rng: &mut impl Rng) -> Self {
        let scale = (mean.max(0.0) / rank as f64).sqrt();
        let mut draw = || scale * rng.sample::<f64, _>(StandardNormal).abs();
        let factors =
            shape.iter().map(|&n| Array2::from_shape_simple_fn((n, rank), &mut draw)).collect();
        Self { factors, core: None }
    }

    /// The mean entry of the model's tensor.
    pub fn mean(&self) -> f64 {
        let mean_row = |a: &Array2<f64>| {
            (a.sum_axis(ndarray::Axis(0)) / a.nrows() as f64).insert_axis(ndarray::Axis(0))
        };
        let means =
            Self { factors: self.factors.iter().map(mean_row).collect(), core: self.core.clone() };
        expand(&means.as_cp()).into_array().sum()
    }

    /// Multiplies the model, through its core or else its last factor.
    pub fn scale(&mut self, by: f64) {
        match &mut self.core {
            Some(core) => *core *= by,
            None => *self.factors.last_mut().expect("a model has modes") *= by,
        }
    }

    /// CP factors with the same entries in row-major order: a Tucker model
    /// becomes the two-way product of its first factor and all the rest.
    pub fn as_cp(&self) -> Vec<Array2<f64>> {
        let Some(core) = &self.core else { return self.factors.clone() };
        let others = self.factors.iter().enumerate().skip(1);
        let rest = others.fold(Dense::of(core.view()), |t, (n, f)| t.contract(n, &f.t(), false));
        vec![self.factors[0].clone(), row_major(&rest.split(1).t())]
    }

    /// A CP model with each factor as F, and the identity as B.
    pub fn with_identities(self) -> Pairs {
        let identity = Array2::eye(self.factors[0].ncols());
        self.factors.into_iter().map(|a| (a, identity.clone())).collect()
    }

    /// An NMF's W and H.
    pub fn into_pair(self) -> (Array2<f64>, Array2<f64>) {
        let [w, h] = self.factors.try_into().expect("an NMF has two factors");
        (w, row_major(&h.t()))
    }
}
