//! A tensor whose blocks Dask holds: both ends of a pass.

use std::sync::Arc;

use nncandelinc::{Blocks, Pass, Result};
use nncandelinc_analysis::{Change, Source};
use numpy::{PyArray1, PyArrayDyn, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::array::Shared;
use crate::error::exception;
use crate::work::{Caller, without_gil};

/// A `DaskBlocks` of `_dask.py`, as the library sees it.
pub struct Remote {
    pub blocks: Arc<Py<PyAny>>,
    pub shape: Vec<usize>,
    pub caller: Caller,
}

impl Blocks for Remote {
    fn shape(&self) -> Vec<usize> {
        self.shape.clone()
    }

    fn sum(&self, pass: &Pass) -> Result<Vec<f64>> {
        let (blocks, question, length) = (self.blocks.clone(), pass.to_bytes(), pass.zeros().len());
        self.caller.ask(move |py| {
            let total = blocks.bind(py).call_method1("sum", (question, length))?;
            Ok(total.extract::<PyReadonlyArray1<'_, f64>>()?.as_array().to_vec())
        })
    }
}

impl Source for Remote {
    fn changed(&self, change: &Change) -> nncandelinc_analysis::Result<Box<dyn Source>> {
        let (blocks, change) = (self.blocks.clone(), change.clone());
        let (blocks, shape) = self.caller.ask(move |py| {
            let blocks = blocks.bind(py);
            let changed = match change {
                Change::Select(kept) => blocks.call_method1("select", (kept,)),
                Change::Hide(marker) => blocks.call_method1("hide", (marker,)),
                Change::Divide(mode, scales) => blocks.call_method1("divide", (mode, scales)),
            }?;
            let shape = changed.getattr("shape")?.extract()?;
            Ok((Arc::new(changed.unbind()), shape))
        })?;
        Ok(Box::new(Self { blocks, shape, caller: self.caller.clone() }))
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
        let pass = Pass::from_bytes(question)?;
        let mut total = pass.zeros();
        pass.add(block.view(), &origin, &mut total).map(|()| total)
    };
    Ok(PyArray1::from_vec(py, without_gil(py, || add().map_err(exception))?))
}
