//! A long table in Parquet.
//!
//! This uses polars' decoder without its data frames, which would need a feature, and build time,
//! for each type of column.

use std::io::{Cursor, Read, Seek, SeekFrom};

use polars_arrow::array::{Array, BooleanArray, PrimitiveArray, Utf8ViewArray};
use polars_arrow::datatypes::{ArrowDataType as Type, Field, TimeUnit};
use polars_arrow::temporal_conversions as time;
use polars_arrow::types::NativeType;
use polars_parquet::read::schema::parquet_to_arrow_schema;
use polars_parquet::read::{
    BasicDecompressor, ColumnChunkMetadata, PageReader, column_iter_to_arrays, read_metadata,
};
use polars_parquet_format::thrift::protocol::TCompactInputProtocol;
use polars_parquet_format::{FileMetaData, PageHeader};

use super::column::{Cells, Column, Dictionary};
use super::{Table, check_width};
use crate::error::{quoted, refuse};
use crate::guard::guarded;
use crate::limits::MAX_INFLATION;
use crate::source::Source;
use crate::{Dataset, Error, MAX_ENTRIES, Options, Result};

pub(crate) fn read(source: &Source<'_>, options: &Options) -> Result<Dataset> {
    guarded(|| table(source, options))?.into_dataset(options)
}

fn table(source: &Source<'_>, options: &Options) -> Result<Table> {
    check_footer(source)?;
    let metadata = read_metadata(&mut source.open()?).map_err(Error::damaged)?;
    let schema = parquet_to_arrow_schema(metadata.schema().fields());
    check_width(schema.len(), options)?;
    let rows = metadata.row_groups.iter().fold(0, |rows, g| g.num_rows().saturating_add(rows));
    if rows > MAX_ENTRIES {
        refuse!("it claims {rows} rows, past the limit of {MAX_ENTRIES}; fit a part of it");
    }
    if rows as u64 > source.len * MAX_INFLATION {
        return Err(Error::damaged(format!("it claims {rows} rows, more than it holds")));
    }

    let (mut columns, mut notes) = (Vec::new(), Vec::new());
    for field in schema.iter_values().filter(|field| *field.dtype() != Type::Null) {
        let Some(mut cells) = empty_cells(field.dtype()) else {
            let name = field.name.trim();
            let mut named = options.columns.iter().flatten().chain(&options.variable);
            if options.columns.is_none() || named.any(|other| other == name) {
                refuse!(
                    "the column {} is of a type that is not read; cast it to numbers or text, or \
                     name the modes with --columns",
                    quoted(name)
                );
            }
            notes.push(format!("Left out the column {}, whose type is not read.", quoted(name)));
            continue;
        };
        let mut arrays = Vec::new();
        for group in metadata.row_groups.iter().filter(|group| group.num_rows() > 0) {
            let chunk = group.columns_under_root_iter(&field.name).and_then(|mut c| c.next());
            let chunk = chunk.ok_or_else(|| Error::damaged("a column is absent"))?;
            arrays.extend(decode(source, chunk, field, group.num_rows())?);
        }
        if arrays.iter().map(|array| array.len()).sum::<usize>() != rows {
            return Err(Error::damaged("its columns differ in length"));
        }
        arrays.iter().for_each(|array| append(&mut cells, &**array));
        let spelling = match field.dtype() {
            Type::Int64 => long_ids::<i64>(&arrays),
            Type::UInt64 => long_ids::<u64>(&arrays),
            _ => None,
        };
        columns.push(Column::new(field.name.trim().to_owned(), cells, spelling));
    }
    Ok(Table { columns, rows, lines: None, notes })
}

fn bytes(source: &Source<'_>, start: Option<u64>, len: u64) -> Result<Vec<u8>> {
    let start = start.filter(|start| start.saturating_add(len) <= source.len);
    let start = start.ok_or_else(|| Error::damaged("a header claims more than it holds"))?;
    let (mut stream, mut bytes) = (source.open()?, vec![0; len as usize]);
    stream.seek(SeekFrom::Start(start))?;
    stream.read_exact(&mut bytes)?;
    Ok(bytes)
}

/// polars reserves whatever a list in the footer claims, so a parser with a budget goes first.
fn check_footer(source: &Source<'_>) -> Result<()> {
    let end = bytes(source, source.len.checked_sub(8), 8)?;
    let [a, b, c, d, b'P', b'A', b'R', b'1'] = end[..] else {
        return Err(Error::damaged("it does not end as a Parquet file does"));
    };
    let len = u64::from(u32::from_le_bytes([a, b, c, d]));
    let footer = bytes(source, source.len.checked_sub(8 + len), len)?;
    let mut protocol = TCompactInputProtocol::new(&footer[..], 16 * footer.len() + 1024);
    FileMetaData::read_from_in_protocol(&mut protocol).map(drop).map_err(Error::damaged)
}

/// polars also believes each page's sizes, so they must add up to the chunk's.
fn check_pages(mut pages: &[u8], chunk: &ColumnChunkMetadata, rows: usize) -> Result<()> {
    let (mut values, mut size) = (0, 0);
    while values < rows as i64 {
        let budget = pages.len() + 1024;
        let header =
            PageHeader::read_from_in_protocol(&mut TCompactInputProtocol::new(&mut pages, budget));
        let header = header.map_err(Error::damaged)?;
        let counts = [
            header.data_page_header.map(|page| page.num_values),
            header.data_page_header_v2.map(|page| page.num_values),
        ];
        values += counts.into_iter().flatten().map(|n| i64::from(n as u32)).sum::<i64>();
        size += i64::from(header.uncompressed_page_size as u32);
        let words = header.dictionary_page_header.map_or(0, |page| page.num_values as u32);
        let rest = pages.get(header.compressed_page_size as usize..);
        let is_sound = size <= chunk.uncompressed_size() && i64::from(words) <= size;
        pages = rest.filter(|_| is_sound).ok_or_else(|| Error::damaged("a page is too large"))?;
    }
    if values != rows as i64 || values != chunk.num_values() {
        return Err(Error::damaged("a column's pages do not hold its rows"));
    }
    Ok(())
}

fn decode(
    source: &Source<'_>,
    chunk: &ColumnChunkMetadata,
    field: &Field,
    rows: usize,
) -> Result<Vec<Box<dyn Array>>> {
    let range = chunk.byte_range();
    let pages = bytes(source, Some(range.start), range.end.saturating_sub(range.start))?;
    check_pages(&pages, chunk, rows)?;
    let budget = pages.len() + 1024;
    let pages = PageReader::new(Cursor::new(pages.into()), chunk, Vec::new(), budget);
    let pages = vec![BasicDecompressor::new(pages, Vec::new())];
    let types = vec![&chunk.descriptor().descriptor.primitive_type];
    Ok(column_iter_to_arrays(pages, types, field.clone(), None).map_err(Error::damaged)?.0)
}

fn empty_cells(dtype: &Type) -> Option<Cells> {
    use Type::{Int8, Int16, Int32, Int64, UInt8, UInt16, UInt32, UInt64};
    match dtype {
        Int8 | Int16 | Int32 | Int64 | UInt8 | UInt16 | UInt32 | UInt64 => {}
        Type::Float32 | Type::Float64 | Type::Decimal(..) | Type::Boolean => {}
        Type::Utf8View | Type::Date32 | Type::Timestamp(..) => {
            return Some(Cells::Text(Dictionary::starting_at(0, "text")));
        }
        _ => return None,
    }
    Some(Cells::Numbers(Vec::new()))
}

fn typed<T: 'static>(array: &dyn Array) -> &T {
    array.as_any().downcast_ref().expect("an array has its field's type")
}

/// The digits of a column of whole numbers, if floats would not keep them distinct.
fn long_ids<T: NativeType + Into<i128>>(arrays: &[Box<dyn Array>]) -> Option<Dictionary> {
    let cells = || arrays.iter().flat_map(|array| typed::<PrimitiveArray<T>>(&**array).iter());
    let ids = || cells().map(|id| id.map(|&id| -> i128 { id.into() }));
    ids().flatten().any(|id| id.abs() > 1 << f64::MANTISSA_DIGITS).then(|| {
        let mut digits = Dictionary::default();
        ids().for_each(|id| digits.push(&id.map(|id| id.to_string()).unwrap_or_default()));
        digits
    })
}

fn append(cells: &mut Cells, array: &dyn Array) {
    match cells {
        Cells::Numbers(numbers) => append_numbers(numbers, array),
        Cells::Text(dictionary) => append_text(dictionary, array),
    }
}

fn append_numbers(numbers: &mut Vec<f64>, array: &dyn Array) {
    fn each<T: NativeType>(numbers: &mut Vec<f64>, array: &dyn Array, f: impl Fn(T) -> f64) {
        numbers.extend(typed::<PrimitiveArray<T>>(array).values().iter().map(|&x| f(x)));
    }
    let start = numbers.len();
    match *array.dtype() {
        Type::Int8 => each::<i8>(numbers, array, f64::from),
        Type::Int16 => each::<i16>(numbers, array, f64::from),
        Type::Int32 => each::<i32>(numbers, array, f64::from),
        Type::Int64 => each::<i64>(numbers, array, |x| x as f64),
        Type::UInt8 => each::<u8>(numbers, array, f64::from),
        Type::UInt16 => each::<u16>(numbers, array, f64::from),
        Type::UInt32 => each::<u32>(numbers, array, f64::from),
        Type::UInt64 => each::<u64>(numbers, array, |x| x as f64),
        Type::Float32 => each::<f32>(numbers, array, f64::from),
        Type::Decimal(_, scale) => {
            each::<i128>(numbers, array, |x| x as f64 / 10f64.powi(scale as i32));
        }
        Type::Boolean => numbers.extend(typed::<BooleanArray>(array).values_iter().map(f64::from)),
        _ => each::<f64>(numbers, array, |x| x),
    }
    for (number, is_valid) in
        numbers[start..].iter_mut().zip(array.validity().into_iter().flatten())
    {
        *number = if is_valid { *number } else { f64::NAN };
    }
}

/// Dates and times become ISO text, which sorts as they do.
fn append_text(dictionary: &mut Dictionary, array: &dyn Array) {
    match *array.dtype() {
        Type::Date32 => typed::<PrimitiveArray<i32>>(array).iter().for_each(|days| {
            let date = days.and_then(|&days| time::date32_to_date_opt(days));
            dictionary.push(&date.map(|date| date.to_string()).unwrap_or_default());
        }),
        Type::Timestamp(unit, _) => typed::<PrimitiveArray<i64>>(array).iter().for_each(|ticks| {
            let moment = ticks.and_then(|&ticks| match unit {
                TimeUnit::Second => time::timestamp_s_to_datetime_opt(ticks),
                TimeUnit::Millisecond => time::timestamp_ms_to_datetime_opt(ticks),
                TimeUnit::Microsecond => time::timestamp_us_to_datetime_opt(ticks),
                TimeUnit::Nanosecond => time::timestamp_ns_to_datetime_opt(ticks),
            });
            let text = moment.map(|moment| moment.to_string()).unwrap_or_default();
            dictionary.push(text.trim_end_matches(" 00:00:00"));
        }),
        _ => typed::<Utf8ViewArray>(array)
            .iter()
            .for_each(|text| dictionary.push(text.unwrap_or("").trim())),
    }
}
