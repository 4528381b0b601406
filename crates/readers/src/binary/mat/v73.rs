//! MAT v7.3: HDF5, with each array's sizes reversed and its class in an attribute.

use std::io::{self, Cursor, Read};

use hdf5_pure::{Dataset, Datatype, DatatypeByteOrder, File, FormatError, Group, Object};
use ndarray::ArrayD;

use super::{
    CELL, EMPTY, Fields, LONG_TEXT, MAX_CHARACTERS, MAX_DEPTH, OBJECT, SPARSE, TOO_DEEP, Tally,
    Value, text,
};
use crate::binary::variable::COMPLEX;
use crate::dense::Order;
use crate::element::{Element, Kind};
use crate::error::message;
use crate::guard::guarded;
use crate::limits::{self, MAX_INFLATION};
use crate::source::Source;
use crate::{Error, Result};

pub(in crate::binary) fn list(source: &Source<'_>) -> Result<Fields<'static>> {
    guarded(|| {
        let file = match &source.memory {
            Some(bytes) => File::from_bytes(bytes.to_vec()),
            None => File::open_streaming(&source.path),
        };
        let mut walker = Walker { file_len: source.len, tally: Tally::default() };
        walker.fields(&file.map_err(refusal)?.root(), 0)
    })
}

/// Separates a valid file that uses an unsupported HDF5 feature from a damaged file.
fn refusal(error: hdf5_pure::Error) -> Error {
    match error {
        hdf5_pure::Error::Format(
            FormatError::UnsupportedFilter(_)
            | FormatError::UnsupportedExternalStorage
            | FormatError::UnsupportedVirtualLayout,
        ) => message!("it uses a part of HDF5 that is not read ({error}); save it with `save -v7`"),
        _ => Error::damaged(error),
    }
}

struct Walker {
    file_len: u64,
    tally: Tally,
}

impl Walker {
    fn fields(&mut self, group: &Group, depth: usize) -> Result<Fields<'static>> {
        let mut fields = Vec::new();
        for (name, dataset) in group.iter_datasets().map_err(refusal)? {
            fields.push((name, self.apart(&mut |walker| walker.dataset(dataset.clone(), depth))?));
        }
        // `#refs#` and `#subsystem#` hold the insides of cells and objects.
        let groups = group.iter_groups().map_err(refusal)?;
        for (name, group) in groups.filter(|(name, _)| !name.starts_with('#')) {
            fields.push((name, self.apart(&mut |walker| walker.group(&group, depth))?));
        }
        Ok(fields)
    }

    /// Lists one variable or field. An error becomes `Value::Faulty`, so the others can be read.
    fn apart(
        &mut self,
        list: &mut dyn FnMut(&mut Self) -> Result<Value<'static>>,
    ) -> Result<Value<'static>> {
        let before = self.tally;
        guarded(|| list(self)).or_else(|error| {
            self.tally = before;
            self.tally.count().map(|()| Value::Faulty(Vec::new(), error))
        })
    }

    fn group(&mut self, group: &Group, depth: usize) -> Result<Value<'static>> {
        self.tally.count()?;
        Ok(if group.attrs().map_err(refusal)?.contains_key("MATLAB_sparse") {
            Value::Unusable(SPARSE)
        } else if depth >= MAX_DEPTH {
            Value::Unusable(TOO_DEEP)
        } else {
            Value::Struct(self.fields(group, depth + 1)?)
        })
    }

    fn dataset(&mut self, dataset: Dataset, depth: usize) -> Result<Value<'static>> {
        self.tally.count()?;
        let attributes = dataset.attrs().map_err(refusal)?;
        let class = attributes.get("MATLAB_class").and_then(|class| class.as_str());
        let sizes = dataset.shape().map_err(refusal)?;
        let shape: Vec<_> = sizes.iter().rev().map(|&size| size as usize).collect();
        let count = limits::product(&shape);
        if attributes.contains_key("MATLAB_empty") || shape.is_empty() || count == 0 {
            let is_text = class == Some("char");
            return Ok(if is_text { Value::Text(Vec::new()) } else { Value::Unusable(EMPTY) });
        }
        let (kind, size, order) = match dataset.datatype().map_err(refusal)? {
            _ if attributes.contains_key("MATLAB_object_decode") => {
                return Ok(Value::Unusable(OBJECT));
            }
            Datatype::FloatingPoint { size, byte_order, .. } => (Kind::Float, size, byte_order),
            Datatype::FixedPoint { size, byte_order, layout } => {
                (if layout.signed { Kind::Signed } else { Kind::Unsigned }, size, byte_order)
            }
            Datatype::Compound { .. } => return Ok(Value::Unusable(COMPLEX)),
            Datatype::Reference { size: 8, .. } => return self.cells(&dataset, count, depth),
            _ => return Ok(Value::Unusable(OBJECT)),
        };
        let element = Element::new(kind, size as usize, order == DatatypeByteOrder::BigEndian);
        let Some(element) = element else { return Ok(Value::Unusable(OBJECT)) };
        let file_len = self.file_len;
        let load = move |shape: &[usize]| load(&dataset, element, file_len, shape);
        Ok(match class {
            Some("char") if count > MAX_CHARACTERS => Value::Unusable(LONG_TEXT),
            Some("char") => text(&load(&[count])?.into_raw_vec_and_offset().0, shape[0]),
            _ => Value::Numbers(shape, Box::new(load)),
        })
    }

    fn cells(
        &mut self,
        references: &Dataset,
        count: usize,
        depth: usize,
    ) -> Result<Value<'static>> {
        if count > 100_000 || depth >= MAX_DEPTH {
            return Ok(Value::Unusable(CELL));
        }
        capacity(references, self.file_len)?;
        let cells = references.dereference().map_err(refusal)?.into_iter();
        let cells = cells.map(|cell| match cell {
            Object::Dataset(dataset) => self.dataset(*dataset, depth + 1),
            Object::Group(group) => self.group(&group, depth + 1),
            _ => Ok(Value::Unusable(OBJECT)),
        });
        Ok(Value::Cell(cells.collect::<Result<_>>()?))
    }
}

/// The most bytes that a dataset can hold, and the rows in one of its chunks.
fn capacity(dataset: &Dataset, file_len: u64) -> Result<(u64, u64)> {
    let Some(chunk) = dataset.chunk_shape().map_err(refusal)? else {
        return Ok((file_len, 1));
    };
    let capacity = file_len.saturating_mul(MAX_INFLATION);
    let size = dataset.element_size().map_err(refusal)?;
    let bytes = chunk.iter().fold(size, |bytes, &size| bytes.saturating_mul(size));
    match chunk.first() {
        Some(&rows) if (1..=capacity).contains(&bytes) => Ok((capacity, rows)),
        _ => Err(Error::damaged("a header claims chunks that it cannot hold")),
    }
}

fn load(
    dataset: &Dataset,
    element: Element,
    file_len: u64,
    shape: &[usize],
) -> Result<ArrayD<f64>> {
    let (capacity, chunk_rows) = guarded(|| capacity(dataset, file_len))?;
    let rows = dataset.shape().map_err(refusal)?[0];
    let row_len = (limits::product(shape) as u64 / rows).max(1);
    let step = ((1 << 20) / row_len).max(1).next_multiple_of(chunk_rows);
    let mut stream = Rows { dataset, next: 0, step, window: Cursor::default() };
    element.read_array(&mut stream, capacity, shape, Order::ColumnMajor)
}

/// A dataset's bytes, a few whole chunks at a time.
struct Rows<'a> {
    dataset: &'a Dataset,
    next: u64,
    step: u64,
    window: Cursor<Vec<u8>>,
}

impl Read for Rows<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.window.position() == self.window.get_ref().len() as u64 {
            let rows =
                guarded(|| self.dataset.read_raw_rows(self.next, self.step).map_err(refusal));
            self.window = Cursor::new(rows.map_err(io::Error::other)?);
            self.next += self.step;
        }
        self.window.read(buffer)
    }
}
