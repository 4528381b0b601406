//! MAT v5 to v7: tagged elements, one for each variable, which may be compressed.
//!
//! Listing records where each array's numbers lie. They are read only if that array is chosen.

mod walker;

use std::io::Read;

use walker::{Region, Tag, Walker};

use super::{
    CELL, EMPTY, Fields, LONG_TEXT, MAX_CHARACTERS, MAX_DEPTH, OBJECT, SPARSE, TOO_DEEP, Tally,
    Value, text,
};
use crate::binary::variable::COMPLEX;
use crate::dense::Order;
use crate::element::{Element, Kind};
use crate::limits;
use crate::source::{Source, skip};
use crate::{Error, Result};

/// Types of element.
const INT32: u32 = 5;
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const UTF8: u32 = 16;

/// Classes of matrix.
mod class {
    pub const CELL: u8 = 1;
    pub const STRUCT: u8 = 2;
    pub const OBJECT: u8 = 3;
    pub const CHAR: u8 = 4;
    pub const SPARSE: u8 = 5;
    pub const DOUBLE: u8 = 6;
    pub const UINT64: u8 = 15;
    pub const OPAQUE: u8 = 17;
}

const COMPLEX_FLAG: u32 = 0x800;
const LOGICAL_FLAG: u32 = 0x200;

pub(in crate::binary) fn list<'a>(source: &'a Source<'a>) -> Result<Fields<'a>> {
    let mut mark = [0; 128];
    source.open()?.read_exact(&mut mark)?;
    let big_endian = mark.ends_with(b"MI");
    let (mut fields, mut tally, mut start) = (Vec::new(), Tally::default(), 128);
    while start < source.len {
        let rest = Region { source, start, len: source.len - start, compressed: false, big_endian };
        let tag = rest.open()?.tag()?;
        let region = match tag.kind {
            COMPRESSED => Region { start: start + 8, len: tag.len, compressed: true, ..rest },
            _ => rest,
        };
        let mut with_parts = tally;
        let (name, value) = region.open()?.matrix(0, &mut with_parts)?;
        match value {
            // A faulty variable's cells and fields are dropped, so it counts as one value.
            Value::Faulty(..) => tally.count()?,
            _ => tally = with_parts,
        }
        // MATLAB keeps the data of its objects in a last matrix with no name.
        if !name.is_empty() {
            fields.push((name, value));
        }
        start += if region.compressed { 8 + tag.len } else { tag.next };
    }
    Ok(fields)
}

impl<'a> Walker<'a> {
    fn matrix(&mut self, depth: usize, tally: &mut Tally) -> Result<(String, Value<'a>)> {
        tally.count()?;
        let tag = self.tag()?;
        if tag.kind != MATRIX {
            return Err(Error::damaged(format!("a variable has the unknown type {}", tag.kind)));
        }
        if tag.len == 0 {
            return Ok((String::new(), Value::Unusable(EMPTY)));
        }
        let flags = self.words()?[0];
        let sizes = if flags as u8 == class::OPAQUE { Vec::new() } else { self.words()? };
        let shape: Vec<_> = sizes.into_iter().map(|size| size as usize).collect();
        let name = name(&self.bytes()?);
        let value = self.value(flags, &shape, tag.next, depth, tally);
        if depth > 0 {
            self.skip_to(tag.next)?;
        }
        Ok((name, value.unwrap_or_else(|error| Value::Faulty(shape, error))))
    }

    /// Reads the value that follows a matrix's name and stops at the offset `end`.
    fn value(
        &mut self,
        flags: u32,
        shape: &[usize],
        end: u64,
        depth: usize,
        tally: &mut Tally,
    ) -> Result<Value<'a>> {
        let (class, count) = (flags as u8, limits::product(shape));
        Ok(match class {
            class::DOUBLE..=class::UINT64 if flags & COMPLEX_FLAG != 0 => Value::Unusable(COMPLEX),
            class::DOUBLE..=class::UINT64 => match self.tag()? {
                // Octave gives a sparse logical matrix a dense class. Its row indices come first.
                tag if flags & LOGICAL_FLAG != 0 && tag.kind == INT32 => Value::Unusable(SPARSE),
                tag => self.numbers(&tag, shape.to_vec(), end)?,
            },
            class::CHAR if count == 0 => Value::Text(Vec::new()),
            class::CHAR if count > MAX_CHARACTERS => Value::Unusable(LONG_TEXT),
            class::CHAR => self.characters(count, shape[0])?,
            class::SPARSE => Value::Unusable(SPARSE),
            _ if depth >= MAX_DEPTH => Value::Unusable(TOO_DEEP),
            class::CELL if count > 100_000 => Value::Unusable(CELL),
            class::CELL => {
                let cells = (0..count).map(|_| Ok(self.matrix(depth + 1, tally)?.1));
                Value::Cell(cells.collect::<Result<_>>()?)
            }
            class::STRUCT | class::OBJECT if count == 1 => {
                if class == class::OBJECT {
                    let _class_name = self.bytes()?;
                }
                self.fields(depth, tally)?
            }
            class::STRUCT => Value::Unusable("an array of structures; join them with cat"),
            _ => Value::Unusable(OBJECT),
        })
    }

    fn fields(&mut self, depth: usize, tally: &mut Tally) -> Result<Value<'a>> {
        let width = self.words()?[0].max(1) as usize;
        let names = self.bytes()?;
        let fields =
            names.chunks(width).map(|bytes| Ok((name(bytes), self.matrix(depth + 1, tally)?.1)));
        Ok(Value::Struct(fields.collect::<Result<_>>()?))
    }

    /// A matrix may store its numbers in any type that holds them, whatever its class.
    fn element(&self, tag: &Tag) -> Result<Element> {
        let (kind, size) = match tag.kind {
            1 => (Kind::Signed, 1),
            2 => (Kind::Unsigned, 1),
            3 => (Kind::Signed, 2),
            4 | 17 => (Kind::Unsigned, 2),
            5 => (Kind::Signed, 4),
            6 | 18 => (Kind::Unsigned, 4),
            7 => (Kind::Float, 4),
            9 => (Kind::Float, 8),
            12 => (Kind::Signed, 8),
            13 => (Kind::Unsigned, 8),
            _ => (Kind::Float, 0),
        };
        Element::new(kind, size, self.region.big_endian)
            .ok_or_else(|| Error::damaged(format!("numbers have the unknown type {}", tag.kind)))
    }

    fn numbers(&mut self, tag: &Tag, shape: Vec<usize>, end: u64) -> Result<Value<'a>> {
        let (element, region, start) = (self.element(tag)?, self.region, self.position);
        let len = tag.len;
        if tag.len / element.size as u64 != limits::product(&shape) as u64 || tag.next > end {
            let shape = crate::error::times(&shape);
            return Err(Error::damaged(format!("a header claims {shape}, which it does not hold")));
        }
        let load = move |shape: &[usize]| {
            let mut walker = region.open()?;
            walker.skip_to(start)?;
            let array = element.read_array(&mut walker.stream, len, shape, Order::ColumnMajor)?;
            if region.compressed {
                // zlib compares its checksum at the end of the stream.
                skip(&mut walker.stream, u64::MAX)?;
            }
            Ok(array)
        };
        Ok(Value::Numbers(shape, Box::new(load)))
    }

    fn characters(&mut self, count: usize, rows: usize) -> Result<Value<'a>> {
        let tag = self.tag()?;
        let bytes = self.content(&tag)?;
        // Octave counts a row's bytes, where others count its characters.
        let codes = if bytes.len() == count {
            bytes.iter().map(|&byte| f64::from(byte)).collect()
        } else if tag.kind == UTF8 || bytes.is_empty() {
            String::from_utf8_lossy(&bytes).chars().map(|c| f64::from(u32::from(c))).collect()
        } else {
            let codes =
                self.element(&tag)?.read_array(&mut &bytes[..], tag.len, &[count], Order::RowMajor);
            codes?.into_raw_vec_and_offset().0
        };
        Ok(text(&codes, rows))
    }
}

fn name(bytes: &[u8]) -> String {
    let end = bytes.iter().take(256).take_while(|&&byte| byte != 0).count();
    String::from_utf8_lossy(&bytes[..end]).into_owned()
}
