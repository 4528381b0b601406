//! A fit, and what can be asked of it.

use std::collections::BTreeMap;
use std::path::{self, PathBuf};
use std::sync::Arc;

use nncandelinc_analysis::{Analysis, Destination, Init, Wording};
use numpy::{PyArray1, PyArray2, PyArrayDyn, ToPyArray};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::data::Input;
use crate::error::{exception, worded};
use crate::model::{self, Parts};
use crate::select::{Key, Prepare};
use crate::settings::Keywords;
use crate::work::{Compute, without_gil};

#[pyclass(frozen, module = "nncandelinc._native")]
pub struct Fitted {
    analysis: Arc<Analysis>,
    /// The files that were read, which `save` must not touch.
    inputs: Vec<PathBuf>,
}

/// A warm start.
#[derive(FromPyObject)]
pub enum Start {
    Fit(Py<Fitted>),
    Model(Parts),
}

#[pyfunction]
pub fn fit(
    py: Python<'_>,
    mut input: Input,
    prepare: Prepare,
    keywords: Keywords,
    start: Option<Start>,
    compute: Compute,
) -> PyResult<Fitted> {
    let init = match start {
        Some(Start::Fit(earlier)) => Some(Init::from(Analysis::clone(&earlier.get().analysis))),
        Some(Start::Model(parts)) => Some(Init::Labelled(parts.model()?)),
        None => None,
    };
    compute.run(py, move |caller| {
        let prepared = prepare.apply(&mut input, caller)?.warning_of_empty_slices();
        let files = prepared.files().iter().cloned().chain(keywords.files());
        // The process may be in another folder by the time that the fit is saved.
        let inputs = files.filter_map(|file| path::absolute(file).ok()).collect();
        let settings = keywords.settings(prepared.shape().len(), init, caller)?;
        let analysis = prepared.fit(&settings).map_err(exception)?;
        Ok(Fitted { analysis: Arc::new(analysis), inputs })
    })
}

impl From<Analysis> for Fitted {
    fn from(analysis: Analysis) -> Self {
        Self { analysis: Arc::new(analysis), inputs: Vec::new() }
    }
}

impl Fitted {
    fn mode(&self, axis: &Key) -> PyResult<usize> {
        let modes = self.analysis.modes();
        axis.mode(modes.len()).find(modes, "mode").map_err(exception)
    }
}

#[pymethods]
impl Fitted {
    #[staticmethod]
    fn load(py: Python<'_>, folder: PathBuf) -> PyResult<Self> {
        without_gil(py, || Analysis::load(&folder).map_err(exception)).map(Self::from)
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, bytes: &[u8]) -> PyResult<Self> {
        without_gil(py, || Analysis::from_bytes(bytes).map_err(exception)).map(Self::from)
    }

    fn save(&self, py: Python<'_>, folder: PathBuf, force: bool) -> PyResult<()> {
        without_gil(py, || {
            let destination = Destination::new(&folder, force).map_err(exception)?;
            self.analysis
                .save(&destination.reading(&self.inputs), Wording::Keywords)
                .map_err(exception)
        })
    }

    fn to_bytes(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        without_gil(py, || Ok(self.analysis.to_bytes()))
    }

    fn arrays<'py>(&self, py: Python<'py>) -> model::Arrays<'py> {
        model::arrays(py, self.analysis.model())
    }

    /// The content of fit.json.
    fn record(&self) -> PyResult<String> {
        let text = serde_json::to_string(self.analysis.record());
        text.map_err(|error| PyRuntimeError::new_err(error.to_string()))
    }

    fn warnings(&self) -> Vec<(&'static str, String)> {
        worded(self.analysis.warnings())
    }

    fn intervals<'py>(&self, py: Python<'py>) -> BTreeMap<&str, Bound<'py, PyArrayDyn<f64>>> {
        let arrays = self.analysis.intervals().iter();
        arrays.map(|(name, array)| (name.as_str(), array.to_pyarray(py))).collect()
    }

    /// The position of an axis.
    fn axis(&self, axis: Key) -> PyResult<usize> {
        self.mode(&axis)
    }

    fn residuals(&self, axis: Key) -> PyResult<Option<Vec<f64>>> {
        Ok(self.analysis.residuals(self.mode(&axis)?).map(<[f64]>::to_vec))
    }

    fn leverages(&self, axis: Key) -> PyResult<Option<Vec<f64>>> {
        Ok(self.analysis.leverages(self.mode(&axis)?).map(<[f64]>::to_vec))
    }

    fn set_aside<'py>(&self, py: Python<'py>) -> Option<Bound<'py, PyArray2<f64>>> {
        self.analysis.set_aside().map(|rows| rows.to_pyarray(py))
    }

    fn fmax<'py>(&self, py: Python<'py>, axis: Key) -> PyResult<Bound<'py, PyArray2<f64>>> {
        Ok(self.analysis.fmax(self.mode(&axis)?).to_pyarray(py))
    }

    fn facts(&self, py: Python<'_>) -> PyResult<Vec<(&'static str, String)>> {
        without_gil(py, || Ok(self.analysis.facts(Wording::Keywords)))
    }

    /// The name of each figure, and its SVG.
    fn figures(&self, py: Python<'_>) -> PyResult<Vec<(String, String)>> {
        let drawn = || self.analysis.figures().into_iter().map(|(name, f)| (name, f.svg()));
        without_gil(py, || Ok(drawn().collect()))
    }

    fn html(&self, py: Python<'_>) -> PyResult<String> {
        without_gil(py, || Ok(self.analysis.html(Wording::Keywords)))
    }

    /// The fields of a `Prediction`, and the number of slices that were given.
    fn predict<'py>(
        &self,
        py: Python<'py>,
        mut input: Input,
        axis: Key,
        corrected: bool,
        compute: Compute,
    ) -> PyResult<Bound<'py, PyDict>> {
        let analysis = self.analysis.clone();
        let found = compute.run(py, move |caller| {
            let mode = axis.mode(analysis.modes().len());
            let corrections = (!corrected).then(|| input.corrections.clone());
            analysis
                .predict_with(input.open(caller)?, &mode, corrections.as_ref(), &caller.monitor)
                .map_err(exception)
        })?;
        let fields = PyDict::new(py);
        fields.set_item("slices", found.given)?;
        fields.set_item("scores", found.scores.to_pyarray(py))?;
        fields.set_item("fmax", found.fmax.to_pyarray(py))?;
        fields.set_item("residuals", PyArray1::from_slice(py, &found.residuals))?;
        fields.set_item("relative_errors", PyArray1::from_slice(py, &found.relative_errors))?;
        fields.set_item("explained", PyArray1::from_slice(py, &found.explained))?;
        fields.set_item("relative_error", found.relative_error)?;
        fields.set_item("kept", &found.kept)?;
        fields.set_item("notes", &found.notes)?;
        fields.set_item("warnings", worded(&found.warnings))?;
        Ok(fields)
    }
}
