//! The files in a folder, and those that a pattern picks.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use glob::{MatchOptions, Pattern};

use crate::error::{listed, message, quoted, refuse};
use crate::labels::order;
use crate::source::{extension, starts_as_parquet, without_gz};
use crate::{Options, Result, composed};

/// The extensions of text tables.
pub(super) const TABLES: &[&str] = &["csv", "tsv", "txt", "dat"];

/// A search of sub-folders stops at this depth, which also ends a loop of links.
pub(super) const DEEPEST: usize = 8;

/// The most files and sub-folders that a listing may hold.
const MOST_ENTRIES: usize = 1_000_000;

/// A file or folder, by its path from the folder that was given.
#[derive(Clone, PartialEq)]
pub(super) struct Entry {
    pub path: PathBuf,
    /// With `/` after each folder.
    pub name: String,
    pub is_folder: bool,
}

impl Entry {
    /// Its name without the extension, or any `.gz`.
    pub fn without_extension(&self) -> String {
        without_gz(Path::new(&self.name)).with_extension("").to_string_lossy().into_owned()
    }

    /// As `without_extension`, and without the folders.
    pub fn stem(&self) -> String {
        self.without_extension().rsplit('/').next().unwrap_or_default().to_owned()
    }

    pub fn is_of(&self, extensions: &[&str]) -> bool {
        !self.is_folder && extensions.contains(&&*extension(&without_gz(&self.path)))
    }

    /// Hive and Trino give their files no extension, so those are known by their first bytes.
    pub fn is_parquet(&self) -> bool {
        self.is_of(&["parquet", "parq", "pq"])
            || !self.is_of(&["csv"]) && starts_as_parquet(&self.path)
    }

    /// Whether it is a table that could be a slice.
    pub fn is_table(&self, extensions: &[&str]) -> bool {
        self.is_of(extensions) && !self.stem().eq_ignore_ascii_case("readme")
    }
}

/// What lies in a folder, down to `depth` sub-folders, in natural order.
pub(super) fn list(folder: &Path, depth: usize) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    walk(folder, "", depth, &mut entries)?;
    Ok(entries)
}

fn walk(folder: &Path, prefix: &str, depth: usize, entries: &mut Vec<Entry>) -> Result<()> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        // Hidden files, the locks of office programs, and what macOS adds to an archive.
        if !name.starts_with(['.', '~']) && name != "__MACOSX" {
            found.push(Entry { is_folder: path.is_dir(), name: format!("{prefix}{name}"), path });
        }
    }
    if entries.len() + found.len() > MOST_ENTRIES {
        refuse!("it holds more than {MOST_ENTRIES} files; give the folder of the data alone");
    }
    let by_path = order::sorted(found.len(), &|a, b| found[a].path.cmp(&found[b].path));
    let stems: Vec<_> = by_path.iter().map(|&k| found[k].stem()).collect();
    for entry in order::by_name(&stems).iter().map(|&k| &found[by_path[k]]) {
        entries.push(entry.clone());
        if entry.is_folder && depth > 0 {
            let inside = walk(&entry.path, &format!("{}/", entry.name), depth - 1, entries);
            inside.map_err(|error| error.in_file(&entry.path))?;
        }
    }
    Ok(())
}

/// How many sub-folders deep a pattern reaches.
pub(super) fn reach(pattern: &str) -> usize {
    if pattern.contains("**") { DEEPEST } else { pattern.matches('/').count() }
}

/// The files whose names match, in either case. `*` stops at a `/`, and `**/` is any folders.
pub(super) fn matching(entries: &[Entry], pattern: &str) -> Result<Vec<Entry>> {
    let pattern = Pattern::new(&composed(pattern.trim_start_matches("./"))).map_err(|error| {
        let (pattern, cause) = (quoted(pattern), error.msg);
        message!("{pattern} is not a pattern ({cause}); write one such as "[Files = "*.csv"])
    })?;
    let rules = MatchOptions {
        case_sensitive: false,
        require_literal_separator: true,
        ..MatchOptions::new()
    };
    let is_picked =
        |entry: &&Entry| !entry.is_folder && pattern.matches_with(&composed(&entry.name), rules);
    Ok(entries.iter().filter(is_picked).cloned().collect())
}

pub(super) fn without_companions(mut entries: Vec<Entry>, options: &Options) -> Vec<Entry> {
    for pattern in &options.companions {
        let companions = matching(&entries, pattern).unwrap_or_default();
        let companions: HashSet<_> = companions.into_iter().map(|entry| entry.path).collect();
        entries.retain(|entry| !companions.contains(&entry.path));
    }
    entries
}

/// The files in a folder that a pattern picks, in natural order.
///
/// # Errors
/// If the folder cannot be read, or the pattern is not one.
pub fn files_matching(folder: &Path, pattern: &str) -> Result<Vec<PathBuf>> {
    let files = list(folder, reach(pattern)).and_then(|entries| matching(&entries, pattern));
    Ok(files.map_err(|error| error.in_file(folder))?.into_iter().map(|file| file.path).collect())
}

/// The names of the text tables in a folder and in its own sub-folders, with `/` after a folder.
pub fn tables_in(folder: &Path) -> Vec<String> {
    let tables = list(folder, 1).into_iter().flatten().filter(|entry| entry.is_table(TABLES));
    tables.map(|table| table.name).collect()
}

/// The entries, as a message lists them.
pub(super) fn names(entries: &[Entry]) -> String {
    listed(entries.iter().map(|entry| quoted(&entry.name)))
}
