//! NumPy's `.npy` and `.npz`.

use std::cell::RefCell;
use std::io::{self, Read};
use std::rc::Rc;

use npyz::{DType, Endianness, NpyHeader, TypeChar};
use zip::ZipArchive;

use super::catalog::{COMPLEX, Content, Variable};
use super::element::{Element, Kind, unpadded};
use crate::dense::Order;
use crate::error::refuse;
use crate::guard::guarded;
use crate::limits::MAX_INFLATION;
use crate::source::Source;
use crate::{Error, Result};

/// NumPy's own limit on the length of a header.
const MAX_HEADER: usize = 10_000;

/// Lends an array's stream, from its start, and the most bytes that it can hold.
type Visit<'v> = &'v mut dyn FnMut(&mut dyn Read, u64) -> Result<()>;

/// The one array of a `.npy` file.
pub(super) fn list_file<'a>(source: &'a Source<'a>) -> Result<Vec<Variable<'a>>> {
    Ok(vec![variable(String::new(), |visit| visit(&mut source.open()?, source.len))?])
}

/// The arrays of a `.npz` archive.
pub(super) fn list_archive<'a>(source: &'a Source<'a>) -> Result<Vec<Variable<'a>>> {
    let archive = ZipArchive::new(source.open()?).map_err(Error::damaged)?;
    let count = archive.len();
    let archive = Rc::new(RefCell::new(archive));
    let mut variables = Vec::new();
    for index in 0..count {
        let name = {
            let mut archive = archive.borrow_mut();
            let member = archive.by_index_raw(index).map_err(Error::damaged)?;
            String::from_utf8_lossy(member.name_raw()).into_owned()
        };
        let Some(name) = name.strip_suffix(".npy") else { continue };
        let archive = Rc::clone(&archive);
        variables.push(variable(name.to_owned(), move |visit| {
            let mut archive = archive.borrow_mut();
            let mut member = archive.by_index(index).map_err(Error::damaged)?;
            let stored = member.compressed_size().min(source.len);
            let available = member.size().min(stored.saturating_mul(MAX_INFLATION));
            visit(&mut member, available)
        })?);
    }
    if variables.is_empty() {
        refuse!("the archive holds no NumPy array; if it holds slices, unpack it into a folder");
    }
    Ok(variables)
}

fn variable<'a>(name: String, open: impl Fn(Visit<'_>) -> Result<()> + 'a) -> Result<Variable<'a>> {
    let (mut header, mut start) = (None, 0);
    open(&mut |stream, _| {
        (header, start) = read_header(stream)?;
        Ok(())
    })?;
    let Some((header, DType::Plain(dtype))) = header.as_ref().map(|h| (h, h.dtype())) else {
        let content = Content::Unusable("a structured array; save one of its fields");
        return Ok(Variable { name, shape: Vec::new(), content });
    };
    let shape: Vec<_> = header.shape().iter().map(|&size| size as usize).collect();
    let order = match header.order() {
        npyz::Order::C => Order::RowMajor,
        npyz::Order::Fortran => Order::ColumnMajor,
    };
    let load = move |element: Element, shape: &[usize]| {
        let mut array = None;
        open(&mut |stream, available| {
            io::copy(&mut stream.take(start), &mut io::sink())?;
            array =
                Some(element.read_array(stream, available.saturating_sub(start), shape, order)?);
            // An archive compares its checksum when the end is read.
            Ok(stream.read(&mut [0]).map(drop)?)
        })?;
        Ok(array.expect("the stream was visited"))
    };

    let size = dtype.size_field() as usize;
    let element = |kind, size| Element::new(kind, size, dtype.endianness() == Endianness::Big);
    let (element, is_text) = match dtype.type_char() {
        TypeChar::Float => (element(Kind::Float, size), false),
        TypeChar::Int => (element(Kind::Signed, size), false),
        TypeChar::Uint | TypeChar::Bool => (element(Kind::Unsigned, size), false),
        TypeChar::UnicodeStr if shape.len() == 1 => (element(Kind::Unsigned, 4), true),
        TypeChar::ByteStr if shape.len() == 1 => (element(Kind::Unsigned, 1), true),
        _ => (None, false),
    };
    let content = match (element, dtype.type_char()) {
        (Some(element), _) if is_text => {
            let count = shape[0];
            Content::Text(Box::new(move || {
                // One dimension reads alike in either order.
                let codes = load(element, &[count.saturating_mul(size)])?;
                let codes = codes.into_raw_vec_and_offset().0;
                Ok(codes.chunks(size).map(|codes| unpadded(codes.iter().copied())).collect())
            }))
        }
        (Some(element), _) => Content::Numbers(Box::new(move |shape| load(element, shape))),
        (None, TypeChar::Complex) => Content::Unusable(COMPLEX),
        (None, TypeChar::Object) => {
            Content::Unusable("pickled Python objects; save it with `astype(float)`")
        }
        (None, _) => Content::Unusable("of a type that is not read; save it with `astype(float)`"),
    };
    Ok(Variable { name, shape, content })
}

/// The header, or `None` for a structured array, and the offset of the data.
fn read_header(stream: &mut dyn Read) -> Result<(Option<NpyHeader>, u64)> {
    let mut bytes = vec![0; 10];
    stream.read_exact(&mut bytes)?;
    if bytes[6] > 1 {
        bytes.resize(12, 0);
        stream.read_exact(&mut bytes[10..])?;
    }
    let preamble = bytes.len();
    let length = bytes[8..].iter().rev().fold(0, |length, &byte| length << 8 | usize::from(byte));
    if length > MAX_HEADER {
        return Err(Error::damaged(format!("its header claims to be {length} bytes long")));
    }
    bytes.resize(preamble + length, 0);
    stream.read_exact(&mut bytes[preamble..])?;

    // A plain header opens one dictionary and one tuple. Deep nesting would stall the parser.
    let brackets = bytes[preamble..].iter().filter(|byte| b"{([".contains(byte)).count();
    let header = (brackets <= 2).then(|| guarded(|| Ok(NpyHeader::from_reader(&bytes[..])?)));
    Ok((header.transpose()?, bytes.len() as u64))
}
