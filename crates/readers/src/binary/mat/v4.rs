//! MAT v4: matrices one after another, each under five integers and a name.

use std::io::{Read, Seek, SeekFrom};

use super::{Fields, LONG_TEXT, MAX_CHARACTERS, SPARSE, Tally, Value, text};
use crate::binary::variable::COMPLEX;
use crate::dense::Order;
use crate::element::{Element, Kind};
use crate::source::Source;
use crate::{Error, Result, limits};

pub(in crate::binary) fn list<'a>(source: &'a Source<'a>) -> Result<Fields<'a>> {
    let mut stream = source.open()?;
    let (mut fields, mut tally, mut position) = (Vec::new(), Tally::default(), 0);
    while position < source.len {
        tally.count()?;
        let mut header = [[0; 4]; 5];
        stream.seek(SeekFrom::Start(position))?;
        stream.read_exact(header.as_flattened_mut())?;
        // The type's decimal digits are the byte order, 0, the element and the class.
        let big_endian = u32::from_le_bytes(header[0]) >= 1000;
        let [code, rows, columns, imaginary, name_len] =
            header.map(if big_endian { u32::from_be_bytes } else { u32::from_le_bytes });
        let element = element(code, big_endian).filter(|_| imaginary <= 1 && name_len <= 256);
        let element = element.ok_or_else(|| Error::damaged("a matrix has no valid header"))?;
        let mut name = vec![0; name_len as usize];
        stream.read_exact(&mut name)?;

        let shape = vec![rows as usize, columns as usize];
        let count = limits::product(&shape);
        let start = position + 20 + u64::from(name_len);
        let bytes = (count as u64).saturating_mul((element.size as u64) << imaginary);
        position = start.saturating_add(bytes);
        if position > source.len {
            return Err(Error::damaged(format!(
                "a header claims {rows} × {columns}, more than it holds"
            )));
        }
        let load = move |shape: &[usize]| {
            let mut stream = source.open()?;
            stream.seek(SeekFrom::Start(start))?;
            element.read_array(&mut stream, bytes, shape, Order::ColumnMajor)
        };
        let value = match code % 10 {
            0 if imaginary == 0 => Value::Numbers(shape, Box::new(load)),
            0 => Value::Unusable(COMPLEX),
            1 if count == 0 => Value::Text(Vec::new()),
            1 if count > MAX_CHARACTERS => Value::Unusable(LONG_TEXT),
            1 => text(&load(&[count])?.into_raw_vec_and_offset().0, shape[0]),
            _ => Value::Unusable(SPARSE),
        };
        fields.push((String::from_utf8_lossy(&name).trim_end_matches('\0').to_owned(), value));
    }
    Ok(fields)
}

fn element(code: u32, big_endian: bool) -> Option<Element> {
    let (kind, size) = match code.checked_sub(if big_endian { 1000 } else { 0 })? / 10 {
        0 => (Kind::Float, 8),
        1 => (Kind::Float, 4),
        2 => (Kind::Signed, 4),
        3 => (Kind::Signed, 2),
        4 => (Kind::Unsigned, 2),
        5 => (Kind::Unsigned, 1),
        _ => return None,
    };
    Element::new(kind, size, big_endian)
}
