//! Models without a fit's record: their arrays, random ones, and the congruence of two.

use nncandelinc::Model;
use nncandelinc::ndarray::Array2;
use nncandelinc_analysis::LabelledModel;
use nncandelinc_synth::{Error, Random};
use numpy::{PyArray1, PyArray2, PyArrayDyn, ToPyArray};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::array::Matrix;
use crate::data::{Mode, mode_infos};
use crate::error::{exception, parse};
use crate::work::{Compute, without_gil};

type Matrices<'py> = Vec<Bound<'py, PyArray2<f64>>>;

/// The weights, then each mode's F, B and F·B.
pub type Arrays<'py> = (Bound<'py, PyArray1<f64>>, Matrices<'py>, Matrices<'py>, Matrices<'py>);

pub fn arrays<'py>(py: Python<'py>, model: &Model) -> Arrays<'py> {
    let copies = |matrices: &[Array2<f64>]| matrices.iter().map(|a| a.to_pyarray(py)).collect();
    (model.weights().to_pyarray(py), copies(model.f()), copies(model.b()), copies(&model.factors()))
}

/// The weights, then each mode's F, B and labels.
#[derive(FromPyObject)]
pub struct Parts(Vec<f64>, Vec<Matrix>, Vec<Matrix>, Vec<Mode>);

impl Parts {
    pub fn model(self) -> PyResult<LabelledModel> {
        let [f, b] = [self.1, self.2].map(|list| list.into_iter().map(|matrix| matrix.0).collect());
        let model = Model::new(self.0.into(), f, b).map_err(exception)?;
        Ok(LabelledModel { model, modes: mode_infos(self.3) })
    }
}

/// A component's partner in another model, and their congruence.
type Partner = Option<(usize, f64)>;

/// The mean congruence, and the partner of each component of `reference`.
#[pyfunction]
pub fn congruence(py: Python<'_>, reference: Parts, other: Parts) -> PyResult<(f64, Vec<Partner>)> {
    let compare = || {
        let reference = reference.model()?;
        let other = other.model()?.arranged_like(&reference, "other").map_err(exception)?;
        nncandelinc::congruence(&reference.model, &other).map_err(exception)
    };
    let matching = without_gil(py, compare)?;
    Ok((matching.congruence, matching.partners))
}

/// The keywords of `random_tensor`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Recipe {
    shape: Vec<usize>,
    rank: usize,
    multirank: Vec<usize>,
    factors: String,
    noise: f64,
    noise_kind: String,
    missing: f64,
    seed: u64,
}

/// A tensor, and the model that made it.
#[pyfunction]
pub fn random_tensor(
    py: Python<'_>,
    recipe: Recipe,
    compute: Compute,
) -> PyResult<(Bound<'_, PyArrayDyn<f64>>, Arrays<'_>)> {
    let Recipe { shape, rank, multirank, factors, noise, noise_kind, missing, seed } = recipe;
    let random = Random::new(&shape, &multirank, rank).factors(parse("factors", &factors)?);
    let random = random.noise_kind(parse("noise_kind", &noise_kind)?);
    let planted = compute.run(py, move |_| {
        random.noise(noise).missing(missing).draw(seed).map_err(|error| match error {
            Error::Solver(error) => exception(error),
            other => PyValueError::new_err(other.to_string()),
        })
    })?;
    Ok((PyArrayDyn::from_owned_array(py, planted.array), arrays(py, &planted.truth)))
}
