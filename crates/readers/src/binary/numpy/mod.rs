//! NumPy's `.npy` and `.npz`.

mod header;

use std::cell::RefCell;
use std::io::Read;
use std::rc::Rc;

use header::Header;
pub use header::npy_header;
use zip::{CompressionMethod, ZipArchive, result::ZipError};

use super::variable::{COMPLEX, Content, Variable};
use crate::element::{Element, Kind, unpadded};
use crate::error::{message, refuse};
use crate::labels::ticks::Unit;
use crate::limits::{self, MAX_INFLATION};
use crate::npy_file::NpyFile;
use crate::source::{Source, read_up_to, skip};
use crate::{Error, MAX_SLICES, Remote, Result, Values};

/// Passes a visitor an array's stream, from its start, and an upper bound on its length in bytes.
type Open<'a> = Box<dyn Fn(Visit<'_>) -> Result<()> + 'a>;
type Visit<'v> = &'v mut dyn FnMut(&mut dyn Read, u64) -> Result<()>;

/// The one array of a `.npy` file. A tensor in a file on disk is left there.
pub(super) fn list_file<'a>(source: &'a Source<'a>) -> Result<Vec<Variable<'a>>> {
    if source.memory.is_none()
        && let Some(header) = Header::read(&mut source.open()?)?
        && let (Some(element), 3..) = (Type::of(&header.dtype).numbers(), header.shape.len())
    {
        let shape = header.shape.clone();
        let content = Content::Tensor(Box::new(move |shape| {
            NpyFile::open(&source.path, header.start, element, shape, header.order)
                .map(|file| Values::Blocks(Remote::new(file)))
        }));
        return Ok(vec![Variable { name: String::new(), shape, content }]);
    }
    Ok(vec![variable("", Box::new(|visit| visit(&mut source.open()?, source.len)))?])
}

/// The arrays of a `.npz` archive.
pub(super) fn list_archive<'a>(source: &'a Source<'a>) -> Result<Vec<Variable<'a>>> {
    let archive = ZipArchive::new(source.open()?).map_err(zip_error)?;
    let count = archive.len();
    let archive = Rc::new(RefCell::new(archive));
    let mut variables = Vec::new();
    for index in 0..count {
        let name = {
            let mut archive = archive.borrow_mut();
            let member = archive.by_index_raw(index).map_err(zip_error)?;
            String::from_utf8_lossy(member.name_raw()).into_owned()
        };
        let Some(name) = name.strip_suffix(".npy") else { continue };
        let archive = Rc::clone(&archive);
        let open: Open<'a> = Box::new(move |visit| {
            let mut archive = archive.borrow_mut();
            let mut member = archive.by_index(index).map_err(zip_error)?;
            if ![CompressionMethod::Stored, CompressionMethod::Deflated]
                .contains(&member.compression())
            {
                return Err(zip_error(ZipError::UnsupportedArchive("only deflate is read")));
            }
            let stored = member.compressed_size().min(source.len);
            let available = member.size().min(stored.saturating_mul(MAX_INFLATION));
            visit(&mut member, available)
        });
        variables.push(variable(name, open).unwrap_or_else(|error| Variable {
            name: name.to_owned(),
            shape: Vec::new(),
            content: Content::Faulty(error),
        }));
    }
    if variables.is_empty() {
        refuse!("the archive holds no NumPy array; if it holds slices, unpack it into a folder");
    }
    Ok(variables)
}

fn zip_error(error: ZipError) -> Error {
    match error {
        ZipError::UnsupportedArchive(_) | ZipError::CompressionMethodNotSupported(_) => message!(
            "the archive is packed in a way that is not read ({error}); save it with `np.savez`"
        ),
        _ => Error::damaged(error),
    }
}

/// The parts of a type such as `<f8` or `<M8[D]`.
struct Type<'a> {
    big_endian: bool,
    code: u8,
    size: usize,
    unit: &'a str,
}

impl<'a> Type<'a> {
    fn of(dtype: &'a str) -> Self {
        let rest = dtype.trim_start_matches(['<', '>', '|', '=']);
        let (rest, unit) = rest.trim_end_matches(']').split_once('[').unwrap_or((rest, ""));
        let size = rest.get(1..).and_then(|size| size.parse().ok()).unwrap_or(0);
        Self {
            big_endian: dtype.starts_with('>'),
            code: rest.bytes().next().unwrap_or(0),
            size,
            unit,
        }
    }

    fn numbers(&self) -> Option<Element> {
        let kind = match self.code {
            b'f' => Kind::Float,
            b'i' => Kind::Signed,
            b'u' | b'b' => Kind::Unsigned,
            _ => return None,
        };
        Element::new(kind, self.size, self.big_endian)
    }
}

fn variable<'a>(name: &str, open: Open<'a>) -> Result<Variable<'a>> {
    let (name, mut header) = (name.to_owned(), None);
    open(&mut |stream, _| Header::read(stream).map(|read| header = read))?;
    let Some(header) = header else {
        let content = Content::Unusable("a structured array; save one of its fields");
        return Ok(Variable { name, shape: Vec::new(), content });
    };
    let (shape, array) = (header.shape.clone(), Array { header, open });
    let is_list = shape.len() == 1 && shape[0] <= MAX_SLICES;
    let dtype = Type::of(&array.header.dtype);
    let content = match (dtype.numbers(), dtype.code) {
        (Some(_), b'i' | b'u') if is_list && let Some(ids) = array.long_ids() => {
            Content::Text(Box::new(move || Ok(ids.clone())))
        }
        (Some(element), _) => {
            Content::Numbers(Box::new(move |shape| array.numbers(element, shape)))
        }
        (None, b'U' | b'S') if is_list && dtype.size > 0 => {
            Content::Text(Box::new(move || array.strings()))
        }
        (None, b'M' | b'm') if is_list && dtype.size == 8 => {
            Content::Text(Box::new(move || array.times()))
        }
        (None, b'c') => Content::Unusable(COMPLEX),
        (None, b'O') => Content::Unusable(
            "pickled Python objects; save it with `astype(float)`, or labels with `astype(str)`",
        ),
        (None, _) => Content::Unusable("of a type that is not read; save it with `astype(float)`"),
    };
    Ok(Variable { name, shape, content })
}

struct Array<'a> {
    header: Header,
    open: Open<'a>,
}

impl Array<'_> {
    /// Calls `visit` with the stream positioned at the first entry.
    fn visit(&self, visit: Visit<'_>) -> Result<()> {
        let start = self.header.start;
        (self.open)(&mut |stream, available| {
            skip(stream, start)?;
            visit(stream, available.saturating_sub(start))?;
            // An archive compares its checksum when the end is read.
            Ok(stream.read(&mut [0]).map(drop)?)
        })
    }

    fn numbers(&self, element: Element, shape: &[usize]) -> Result<ndarray::ArrayD<f64>> {
        let mut array = None;
        self.visit(&mut |stream, available| {
            array = Some(element.read_array(stream, available, shape, self.header.order)?);
            Ok(())
        })?;
        Ok(array.expect("the stream was visited"))
    }

    /// The bytes of `count` words, each made little-endian. Memory grows only as bytes arrive.
    fn words(&self, count: usize, size: usize) -> Result<Vec<u8>> {
        let (mut bytes, length) = (Vec::new(), limits::product(&[count, size]));
        self.visit(&mut |stream, _| read_up_to(stream, length as u64).map(|read| bytes = read))?;
        if bytes.len() < length {
            return Err(Error::damaged("it ends before its data do"));
        }
        if Type::of(&self.header.dtype).big_endian {
            bytes.chunks_exact_mut(size).for_each(<[u8]>::reverse);
        }
        Ok(bytes)
    }

    fn strings(&self) -> Result<Vec<String>> {
        let dtype = Type::of(&self.header.dtype);
        let size = if dtype.code == b'U' { 4 } else { 1 };
        let bytes = self.words(limits::product(&[self.header.shape[0], dtype.size]), size)?;
        let code =
            |word: &[u8]| word.iter().rev().fold(0, |code, &byte| code << 8 | u32::from(byte));
        let codes: Vec<_> = bytes.chunks(size).map(code).collect();
        Ok(codes.chunks(dtype.size).map(unpadded).collect())
    }

    /// The digits of a short list of whole numbers, if floats would not keep them distinct.
    fn long_ids(&self) -> Option<Vec<String>> {
        const LONGEST: usize = 1 << 20;
        let (dtype, count) = (Type::of(&self.header.dtype), self.header.shape[0]);
        let bytes = (dtype.size == 8 && count <= LONGEST).then(|| self.words(count, 8))?.ok()?;
        let ids = bytes.as_chunks().0.iter().map(|&word| match dtype.code {
            b'i' => i128::from(i64::from_le_bytes(word)),
            _ => i128::from(u64::from_le_bytes(word)),
        });
        let is_long = ids.clone().any(|id| id.abs() > 1 << f64::MANTISSA_DIGITS);
        is_long.then(|| ids.map(|id| id.to_string()).collect())
    }

    /// Dates or durations.
    fn times(&self) -> Result<Vec<String>> {
        let dtype = Type::of(&self.header.dtype);
        let code = dtype.unit.trim_start_matches(|c: char| c.is_ascii_digit());
        let multiple = dtype.unit[..dtype.unit.len() - code.len()].parse().unwrap_or(1);
        let Some(unit) = Unit::of(code) else {
            refuse!("its unit of time is not read; save it with `astype(str)`");
        };
        let ticks = |&word| Some(i64::from_le_bytes(word)).filter(|&ticks| ticks != i64::MIN);
        let bytes = self.words(self.header.shape[0], 8)?;
        let all: Vec<_> =
            bytes.as_chunks().0.iter().map(|word| ticks(word)?.checked_mul(multiple)).collect();
        let duration = unit.durations(&all);
        let label = |ticks| if dtype.code == b'M' { unit.date(ticks) } else { duration(ticks) };
        Ok(all.iter().map(|ticks| ticks.map_or("NaT".into(), label)).collect())
    }
}
