//! Tables to and from Parquet: the runner's only use of polars.

use std::fs::File;
use std::ops::Range;
use std::path::Path;

use anyhow::{Result, anyhow, bail};
use polars::prelude::{
    self as pl, DataFrame, DataType, ParallelStrategy, ParquetReader, ParquetWriter, SerReader,
};

use crate::error::{bad_input, catch_panic, damaged};
use crate::files::write_atomic_with;
use crate::table::{Column, Kind, Table, Value};

/// Rows pass through polars this many at a time, so that it never holds a whole table.
pub const ROW_GROUP: usize = 1 << 16;

pub fn write(path: &Path, table: &Table) -> Result<()> {
    let starts = (0..table.len().max(1)).step_by(ROW_GROUP);
    write_frames(path, starts.map(|row| frame(table, row..table.len().min(row + ROW_GROUP))))
}

/// Writes tables with the same columns, one after another. There must be at least one.
pub fn write_parts(path: &Path, parts: impl Iterator<Item = Table>) -> Result<()> {
    write_frames(path, parts.map(|part| frame(&part, 0..part.len())))
}

fn write_frames(path: &Path, mut frames: impl Iterator<Item = Result<DataFrame>>) -> Result<()> {
    write_atomic_with(path, |file| {
        let first = frames.next().expect("a table has a first part")?;
        let mut writer = ParquetWriter::new(file).set_parallel(false).batched(first.schema())?;
        for frame in [Ok(first)].into_iter().chain(frames) {
            writer.write_batch(&frame?)?;
        }
        writer.finish()?;
        Ok(())
    })
}

fn frame(table: &Table, rows: Range<usize>) -> Result<DataFrame> {
    let columns = table.columns().iter().map(|column| {
        let (name, cells) = (column.name().into(), rows.clone().map(|row| column.get(row)));
        let int = |cell| if let Value::Int(n) = cell { Some(n) } else { None };
        match column.kind() {
            Kind::Int => pl::Column::new(name, cells.map(int).collect::<Vec<_>>()),
            Kind::Float => pl::Column::new(name, cells.map(Value::number).collect::<Vec<_>>()),
            Kind::Text => pl::Column::new(name, cells.map(Value::text).collect::<Vec<_>>()),
        }
    });
    Ok(DataFrame::new(rows.len(), columns.collect())?)
}

/// A file that is missing or damaged is bad input, and the error names it.
pub fn read(path: &Path) -> Result<Table> {
    read_columns(path, None)
}

/// [`read`], of all columns or only those named.
pub fn read_columns(path: &Path, names: Option<&[&str]>) -> Result<Table> {
    let name = path.display();
    let file = File::open(path).map_err(|error| {
        bad_input!("cannot read {name}: {error}; restore it, or run its spec again with --force")
    })?;
    // polars panics at some kinds of damage.
    let table = catch_panic(|| decode(&file, names)).unwrap_or_else(|panic| Err(anyhow!(panic)));
    table.map_err(|error| damaged(path, error))
}

pub fn column_names(path: &Path) -> Result<Vec<String>> {
    let read = || Ok(ParquetReader::new(File::open(path)?).schema()?);
    let schema: Result<_> = catch_panic(read).map_err(|panic| anyhow!(panic))?;
    Ok(schema?.iter_names().map(ToString::to_string).collect())
}

fn decode(file: &File, names: Option<&[&str]>) -> Result<Table> {
    let rows = ParquetReader::new(file.try_clone()?).num_rows()?;
    let mut columns = Vec::new();
    for start in (0..rows.max(1)).step_by(ROW_GROUP) {
        let frame = ParquetReader::new(file.try_clone()?)
            .with_columns(names.map(|names| names.iter().map(|&name| name.into()).collect()))
            .with_slice(Some((start, ROW_GROUP)))
            .read_parallel(ParallelStrategy::None)
            .finish()?;
        if frame.height() != ROW_GROUP.min(rows - start) {
            bail!("it holds fewer rows than it says");
        }
        for (place, source) in frame.columns().iter().enumerate() {
            if start == 0 {
                columns.push(Column::new(source.name(), kind_of(source.dtype()), []));
            }
            append(&mut columns[place], source)?;
        }
    }
    Ok(Table::new(columns))
}

fn kind_of(dtype: &DataType) -> Kind {
    match dtype {
        dtype if dtype.is_integer() => Kind::Int,
        dtype if dtype.is_float() => Kind::Float,
        _ => Kind::Text,
    }
}

fn append(column: &mut Column, source: &pl::Column) -> Result<()> {
    match column.kind() {
        Kind::Int => (source.cast(&DataType::Int64)?.i64()?.iter())
            .for_each(|n| column.push(n.map_or(Value::Null, Value::Int))),
        Kind::Float => {
            source.cast(&DataType::Float64)?.f64()?.iter().for_each(|x| column.push(x.into()));
        }
        Kind::Text => {
            source.cast(&DataType::String)?.str()?.iter().for_each(|s| column.push(s.into()));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample(rows: usize) -> Table {
        let numbers = || (0..rows).map(|row| Some(row as i64 - 2).filter(|n| n % 5 != 0));
        Table::new(vec![
            Column::ints("int", numbers()),
            Column::floats("float", numbers().map(|n| n.map(|n| 1.0 / n as f64))),
            Column::texts("text", numbers().map(|n| n.map(|n| "χ".repeat(n as usize % 3)))),
        ])
    }

    #[test]
    fn every_cell_survives_at_any_length() {
        let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
        for rows in [0, 1, ROW_GROUP, ROW_GROUP + 1] {
            let table = sample(rows);
            write(&path, &table).unwrap();
            let read = read(&path).unwrap();
            assert_eq!((read.len(), read.columns().len()), (rows, 3));
            for (a, b) in table.columns().iter().zip(read.columns()) {
                assert_eq!((a.name(), a.kind()), (b.name(), b.kind()));
                assert!((0..rows).all(|row| a.get(row) == b.get(row)));
            }
        }
    }

    #[test]
    fn a_file_cut_anywhere_is_refused_by_name() {
        let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
        write(&path, &sample(20)).unwrap();
        let bytes = std::fs::read(&path).unwrap();
        for length in (0..bytes.len()).step_by(7) {
            std::fs::write(&path, &bytes[..length]).unwrap();
            let message = read(&path).unwrap_err().to_string();
            assert!(message.starts_with(&format!("{} is damaged", path.display())), "{message}");
        }
    }
}
