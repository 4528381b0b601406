//! tensor.parquet: the data, an entry to a row, with the last mode running fastest.

use std::path::Path;

use anyhow::Result;
use ndarray::{ArrayD, ArrayViewD, Dimension};

use super::parquet;
use crate::error::damaged;
use crate::table::{Kind, Table, Value};

pub fn write(path: &Path, tensor: ArrayViewD<'_, f64>) -> Result<()> {
    let modes: Vec<_> = (1..=tensor.ndim()).map(|mode| format!("i{mode}")).collect();
    let mut entries = tensor.indexed_iter();
    let parts = (0..tensor.len().div_ceil(parquet::ROW_GROUP)).map(|_| {
        let indices = modes.iter().map(|name| (name.as_str(), Kind::Int));
        let mut part = Table::with_schema(indices.chain([("value", Kind::Float)]));
        for (index, &x) in entries.by_ref().take(parquet::ROW_GROUP) {
            part.push(index.slice().iter().map(|i| Value::from(i + 1)).chain([x.into()]));
        }
        part
    });
    parquet::write_parts(path, parts)
}

pub fn read(path: &Path, shape: &[usize]) -> Result<ArrayD<f64>> {
    let table = parquet::read_columns(path, Some(&["value"]))?;
    let values = (0..table.len()).map(|row| table.columns()[0].number(row).unwrap_or(f64::NAN));
    ArrayD::from_shape_vec(shape, values.collect())
        .map_err(|_| damaged(path, format!("its {} rows do not fill {shape:?}", table.len())))
}
