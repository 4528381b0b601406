//! A long table in Parquet: one file, or a folder of parts.
//!
//! This uses polars' decoder without its data frames, which would need a feature, and build time,
//! for each type of column.

mod arrays;
mod file;
mod schema;

use std::path::{Path, PathBuf};

use polars_arrow::array::Array;

use self::file::File;
use self::schema::Declared;
use super::cells::Cells;
use super::column::{Column, Content};
use super::table::{Origin, Table, check_width};
use super::tensor::assemble;
use crate::error::{listed, message, quoted, refuse};
use crate::guard::guarded;
use crate::source::Source;
use crate::{Decimal, MAX_ENTRIES, Opened, Options, Result};

pub(crate) fn read(source: &Source<'_>, options: &Options) -> Result<Opened> {
    let mut parts = Parts::default();
    guarded(|| parts.add(source, Path::new(""), options))?;
    assemble(guarded(|| Ok(parts.into_table()))?, options)
}

/// Reads files as one table. A folder called `site=north` gives their rows a column `site`.
pub(crate) fn read_parts(folder: &Path, files: &[PathBuf], options: &Options) -> Result<Opened> {
    let mut parts = Parts::default();
    for file in files {
        let name = file.strip_prefix(folder).unwrap_or(file);
        let added = guarded(|| parts.add(&Source::file(file)?, name, options));
        added.map_err(|error| error.in_file(file))?;
    }
    let mut note = format!("Took {} Parquet files as the parts of one table", files.len());
    if !parts.keys.is_empty() {
        let keys = listed(parts.keys.iter().map(|(key, _)| quoted(key)));
        note += &format!(", with {keys} from the names of their folders");
    }
    parts.notes.insert(0, note + ".");
    assemble(guarded(|| Ok(parts.into_table()))?, options)
}

/// The columns of the files that have been read.
#[derive(Default)]
struct Parts {
    /// The partition columns, which come from folder names.
    keys: Vec<(String, Cells)>,
    stored: Vec<Stored>,
    /// Each file's name and first row.
    files: Vec<(String, usize)>,
    rows: usize,
    notes: Vec<String>,
}

struct Stored {
    declared: Declared,
    arrays: Vec<Box<dyn Array>>,
}

impl Parts {
    fn add(&mut self, source: &Source<'_>, name: &Path, options: &Options) -> Result<()> {
        let file = File::open(source)?;
        if self.rows + file.rows > MAX_ENTRIES {
            refuse!("the table has more than the limit of {MAX_ENTRIES} rows; fit a part of it");
        }
        let mut columns = schema::columns(&file.metadata);
        let mut keys = partition_keys(name);
        keys.retain(|(key, _)| columns.iter().all(|column| column.name != *key));
        check_width(keys.len() + columns.len(), options)?;
        if file.rows == 0 {
            return Ok(());
        }
        self.leave_out_unread(&mut columns, options)?;
        if self.files.is_empty() {
            self.keys = keys.iter().map(|(key, _)| (key.clone(), Cells::default())).collect();
            let stored =
                |declared: &Declared| Stored { declared: declared.clone(), arrays: vec![] };
            self.stored = columns.iter().map(stored).collect();
        }
        self.check_alike(&keys, &columns)?;

        for ((_, cells), (_, value)) in self.keys.iter_mut().zip(&keys) {
            (0..file.rows).for_each(|_| cells.push(value));
        }
        for column in columns {
            let stored = self.stored.iter_mut().find(|stored| stored.declared.name == column.name);
            let Stored { declared, arrays } = stored.expect("the parts are alike");
            arrays.extend(file.arrays(&column.field)?);
            if let Some(order) = &mut declared.order {
                order.extend(file.dictionary(&column.field)?);
            }
            declared.kind = declared.kind.or(column.kind);
        }
        self.files.push((name.to_string_lossy().into_owned(), self.rows));
        self.rows += file.rows;
        Ok(())
    }

    /// Drops the columns of unsupported types. That is allowed only if the options name the modes,
    /// and do not name such a column.
    fn leave_out_unread(&mut self, columns: &mut Vec<Declared>, options: &Options) -> Result<()> {
        let is_named = |column: &Declared| {
            let mut named = options.columns.iter().flatten().chain(&options.variable);
            named.any(|name| name.eq_ignore_ascii_case(&column.name))
        };
        for column in columns.iter().filter(|column| !column.is_read()) {
            let name = quoted(&column.name);
            let cause = format!(
                "the column {name} is of a type that is not read; cast it to numbers or text"
            );
            if is_named(column) {
                refuse!("{cause}");
            } else if options.columns.is_none() {
                return Err(message!(
                    "{cause}, or if it is not needed, name the modes with "[Columns]
                ));
            } else if self.files.is_empty() {
                self.notes.push(format!("Left out the column {name}, whose type is not read."));
            }
        }
        columns.retain(Declared::is_read);
        Ok(())
    }

    fn check_alike(&self, keys: &[(String, String)], columns: &[Declared]) -> Result<()> {
        let is_in = |ours: &[&Declared], theirs: &[&Declared]| {
            ours.iter()
                .all(|column| theirs.iter().filter(|other| column.is_like(other)).count() == 1)
        };
        let here: Vec<_> = columns.iter().collect();
        let there: Vec<_> = self.stored.iter().map(|stored| &stored.declared).collect();
        let has_keys = keys.iter().map(|key| &key.0).eq(self.keys.iter().map(|key| &key.0));
        if has_keys && is_in(&here, &there) && is_in(&there, &here) {
            return Ok(());
        }
        let Some((first, _)) = self.files.first() else {
            refuse!("two of its columns have one name; rename one");
        };
        let first = quoted(first);
        Err(message!(
            "its columns, or their types, are not those of {first}; choose one table's parts with "
                [Files]
        ))
    }

    fn into_table(self) -> Table {
        let Self { keys, stored, files, rows, mut notes } = self;
        let key = |(name, cells)| {
            let content = match Content::parse(cells, Decimal::Point) {
                // Folder names are labels, so a word among numbers is not a typo.
                Content::Text { cells, first_word, .. } => {
                    Content::Text { cells, first_word, is_mostly_numbers: false }
                }
                numbers => numbers,
            };
            Column::new(name, content)
        };
        let mut columns: Vec<_> = keys.into_iter().map(key).collect();
        for Stored { declared, arrays } in stored {
            let Some(kind) = declared.kind else { continue };
            let mut column = Column::new(declared.name, arrays::content(kind, &arrays));
            column.is_index = declared.is_index;
            if declared.order.as_ref().is_some_and(Vec::is_empty) {
                let name = quoted(&column.name);
                notes.push(format!(
                    "Sorted {name} by its labels: the file lacks its categories' order."
                ));
            }
            column.declared_order = declared.order.unwrap_or_default();
            notes.extend(declared.note);
            columns.push(column);
        }
        Table { columns, rows, origin: Origin::Parts(files), notes }
    }
}

/// The `key=value` of each folder above a file, as Hive, Spark and Arrow write them.
fn partition_keys(file: &Path) -> Vec<(String, String)> {
    let decoded = |text: &str| {
        percent_encoding::percent_decode_str(text).decode_utf8_lossy().trim().to_owned()
    };
    let pair = |folder: &std::ffi::OsStr| {
        let folder = folder.to_string_lossy();
        let (key, value) = folder.split_once('=')?;
        Some((decoded(key), decoded(value).replace("__HIVE_DEFAULT_PARTITION__", "")))
    };
    file.parent().into_iter().flatten().filter_map(pair).collect()
}
