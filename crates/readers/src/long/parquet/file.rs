//! One Parquet file, whose claims are checked before polars' decoder acts on them.

use std::io::{Cursor, Read, Seek, SeekFrom};

use polars_arrow::array::Array;
use polars_arrow::datatypes::{ArrowDataType, Field};
use polars_parquet::parquet::compression::Compression;
use polars_parquet::read::{
    BasicDecompressor, ColumnChunkMetadata, FileMetadata, PageReader, column_iter_to_arrays,
    read_metadata,
};
use polars_parquet_format::thrift::protocol::TCompactInputProtocol;
use polars_parquet_format::{FileMetaData, PageHeader};

use crate::error::refuse;
use crate::limits::MAX_INFLATION;
use crate::source::Source;
use crate::{Error, MAX_ENTRIES, Result};

pub(super) struct File<'a> {
    source: &'a Source<'a>,
    pub metadata: FileMetadata,
    pub rows: usize,
}

impl<'a> File<'a> {
    pub fn open(source: &'a Source<'a>) -> Result<Self> {
        check_footer(source)?;
        let metadata = read_metadata(&mut source.open()?).map_err(Error::damaged)?;
        let rows = metadata.row_groups.iter().fold(0, |rows, g| g.num_rows().saturating_add(rows));
        if rows > MAX_ENTRIES {
            refuse!("it claims {rows} rows, past the limit of {MAX_ENTRIES}; fit a part of it");
        }
        if rows as u64 > source.len * MAX_INFLATION {
            return Err(Error::damaged(format!("it claims {rows} rows, more than it holds")));
        }
        Ok(Self { source, metadata, rows })
    }

    /// Every cell of a column.
    pub fn arrays(&self, field: &Field) -> Result<Vec<Box<dyn Array>>> {
        let mut arrays = Vec::new();
        self.visit(field, &mut |pages, chunk| {
            let types = vec![&chunk.descriptor().descriptor.primitive_type];
            let decoded = column_iter_to_arrays(vec![pages], types, field.clone(), None);
            arrays.extend(decoded.map_err(Error::damaged)?.0);
            Ok(())
        })?;
        if arrays.iter().map(|array| array.len()).sum::<usize>() != self.rows {
            return Err(Error::damaged("its columns differ in length"));
        }
        Ok(arrays)
    }

    /// The strings on a column's dictionary pages. Arrow writes its categories there, in order.
    pub fn dictionary(&self, field: &Field) -> Result<Vec<String>> {
        let mut words = Vec::new();
        if *field.dtype() == ArrowDataType::Utf8View {
            self.visit(field, &mut |mut pages, _| {
                let page = pages.read_dict_page().map_err(Error::damaged)?;
                let mut rest = page.as_ref().map_or(&[][..], |page| &page.buffer);
                while let Some((&length, after)) = rest.split_first_chunk()
                    && let Some((word, after)) =
                        after.split_at_checked(u32::from_le_bytes(length) as usize)
                {
                    words.push(String::from_utf8_lossy(word).trim().to_owned());
                    rest = after;
                }
                Ok(())
            })?;
        }
        Ok(words)
    }

    /// Calls `visit` with a column's pages in each row group.
    fn visit(
        &self,
        field: &Field,
        visit: &mut dyn FnMut(BasicDecompressor, &ColumnChunkMetadata) -> Result<()>,
    ) -> Result<()> {
        for group in self.metadata.row_groups.iter().filter(|group| group.num_rows() > 0) {
            let chunk = group.columns_under_root_iter(&field.name).and_then(|mut c| c.next());
            let chunk = chunk.ok_or_else(|| Error::damaged("a column is absent"))?;
            if chunk.compression() == Compression::Lzo {
                refuse!("LZO compression is not read; save it with snappy or zstd");
            }
            let range = chunk.byte_range();
            let pages =
                bytes(self.source, Some(range.start), range.end.saturating_sub(range.start))?;
            check_pages(&pages, chunk, group.num_rows())?;
            let budget = pages.len() + 1024;
            let pages = PageReader::new(Cursor::new(pages.into()), chunk, Vec::new(), budget);
            visit(BasicDecompressor::new(pages, Vec::new()), chunk)?;
        }
        Ok(())
    }
}

fn bytes(source: &Source<'_>, start: Option<u64>, len: u64) -> Result<Vec<u8>> {
    let start = start.filter(|start| start.saturating_add(len) <= source.len);
    let start = start.ok_or_else(|| Error::damaged("a header claims more than it holds"))?;
    let (mut stream, mut bytes) = (source.open()?, vec![0; len as usize]);
    stream.seek(SeekFrom::Start(start))?;
    stream.read_exact(&mut bytes)?;
    Ok(bytes)
}

/// polars allocates whatever a list in the footer claims, so parse it first with a memory limit.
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

/// polars also trusts each page's declared sizes, so check them against the chunk's totals.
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
