//! Passes over a Dask array: the request for a sum, and the part that each worker computes.

use std::sync::Arc;

use nncandelinc::{Monitor, Result};
use nncandelinc_readers::{BlockSource, Question};
use numpy::{PyArray1, PyArrayDyn, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::array::Shared;
use crate::error::exception;
use crate::work::{Caller, without_gil};

/// A `DaskBlocks` of `_dask.py`, as the library sees it.
pub struct DaskBlocks {
    pub blocks: Arc<Py<PyAny>>,
    pub shape: Vec<usize>,
    pub caller: Caller,
}

impl BlockSource for DaskBlocks {
    fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// Ignores the monitor and the parallel flag: Python handles interrupts, and Dask has its own
    /// threads.
    fn sum(&self, question: &Question, _: &Monitor, _: bool) -> Result<Vec<f64>> {
        let (blocks, length) = (self.blocks.clone(), question.zeros().len());
        let question = question.to_bytes();
        self.caller.ask(move |py| {
            let total = blocks.bind(py).call_method1("sum", (question, length))?;
            Ok(total.extract::<PyReadonlyArray1<'_, f64>>()?.as_array().to_vec())
        })
    }
}

/// One block's share of a pass. It runs on the worker that has the block.
#[pyfunction]
pub fn block_total<'py>(
    question: &[u8],
    block: &Bound<'py, PyArrayDyn<f64>>,
    origin: Vec<usize>,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let (py, block) = (block.py(), Shared::new(block)?);
    let add = || {
        let question = Question::from_bytes(question)?;
        let mut total = question.zeros();
        question.add(block.view(), &origin, &mut total).map(|()| total)
    };
    Ok(PyArray1::from_vec(py, without_gil(py, || add().map_err(exception))?))
}
