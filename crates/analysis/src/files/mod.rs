//! The formats that results are written in: NumPy arrays, CSV tables and JSON records.

pub(crate) mod json;
pub(crate) mod npz;
pub(crate) mod table;
