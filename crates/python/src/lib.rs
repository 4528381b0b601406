//! The extension module `nncandelinc._native`, which converts between Python and the library.
//!
//! The package in `python/` checks a user's keywords and hands over plain values, so nothing here
//! is public in Python. `_native.pyi` gives the types. The crate is empty unless maturin builds it.

#![cfg(feature = "bindings")]

mod array;
mod blocks;
mod data;
mod error;
mod fit;
mod model;
mod ranks;
mod select;
mod settings;
mod work;

#[pyo3::pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use crate::blocks::block_total;
    #[pymodule_export]
    use crate::fit::{Fitted, fit};
    #[pymodule_export]
    use crate::model::{congruence, random_tensor};
    #[pymodule_export]
    use crate::ranks::estimate_ranks;
    #[pymodule_export]
    use crate::select::prepare;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const DEFAULT_LEVEL: f64 = nncandelinc_analysis::DEFAULT_LEVEL;
    #[pymodule_export]
    const MAX_SLICES: usize = nncandelinc_readers::MAX_SLICES;
}
