//! NumPy's arrays, borrowed or copied.

use nncandelinc::ndarray::{Array2, ArrayViewD};
use nncandelinc::{Error, MAX_ORDER};
use numpy::{PyArrayDyn, PyArrayMethods, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::error::exception;

/// An array that any thread can read in place, without the GIL, for as long as it likes.
pub struct Shared {
    view: ArrayViewD<'static, f64>,
    _owner: Py<PyArrayDyn<f64>>,
}

impl Shared {
    #[allow(unsafe_code)]
    pub fn new(array: &Bound<'_, PyArrayDyn<f64>>) -> PyResult<Self> {
        if array.ndim() > MAX_ORDER {
            return Err(exception(Error::Order { order: array.ndim() }));
        }
        if !array.is_aligned() {
            return Err(PyValueError::new_err("the array is not aligned; copy it"));
        }
        // SAFETY: the entries are aligned, and `_owner` keeps them where they are: NumPy neither
        // frees nor resizes an array that has a reference. `view` lends them for no longer than
        // `self` lives. As with NumPy's own functions, the user must not write to them meanwhile.
        let view = unsafe { array.as_raw_array().deref_into_view() };
        Ok(Self { view, _owner: array.clone().unbind() })
    }

    pub fn view(&self) -> ArrayViewD<'_, f64> {
        self.view.view()
    }
}

/// A copy of a small matrix, in row-major order.
pub struct Matrix(pub Array2<f64>);

impl FromPyObject<'_, '_> for Matrix {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let matrix: PyReadonlyArray2<'_, f64> = object.extract()?;
        Ok(Self(matrix.as_array().as_standard_layout().into_owned()))
    }
}
