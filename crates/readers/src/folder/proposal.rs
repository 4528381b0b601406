//! A pattern for the files of a mixed folder that do make a tensor.

use std::path::Path;

use glob::Pattern;

use super::listing::{DEEPEST, Entry, TABLES, list, matching, without_companions};
use super::slices::{self, Slice};
use crate::error::message;
use crate::instruments::aqualog;
use crate::{Error, Options};

/// A proposal reads every table, so none is made for a folder with more files or bytes than these.
const MOST_FILES: usize = 10_000;
const MOST_BYTES: u64 = 1 << 30;

/// Adds a suggested file pattern to a folder's error, if the files that it picks stack correctly.
pub(super) fn add(error: Error, folder: &Path, options: &Options) -> Error {
    if error.switch().is_some() {
        return error;
    }
    let propose = |depth| propose(&without_companions(list(folder, depth).ok()?, options), options);
    match propose(0).or_else(|| propose(DEEPEST)) {
        Some((pattern, count)) => error
            .and(message!(". To read the {count} files that are alike, give "[Files = pattern])),
        None => error,
    }
}

fn propose(entries: &[Entry], options: &Options) -> Option<(String, usize)> {
    let mut tables: Vec<_> =
        entries.iter().filter(|entry| entry.is_table(TABLES)).cloned().collect();
    let bytes: u64 =
        tables.iter().filter_map(|table| Some(table.path.metadata().ok()?.len())).sum();
    if tables.len() > MOST_FILES || bytes > MOST_BYTES {
        return None;
    }
    let ending = aqualog::wanted_ending(&tables.iter().map(Entry::stem).collect::<Vec<_>>());
    tables.retain(|table| table.stem().ends_with(ending.unwrap_or("")));
    let group = largest_group(tables, options).filter(|group| group.len() > 1)?;
    let picks_group =
        |pattern: &String| matching(entries, pattern).is_ok_and(|files| files == group);
    let pattern = patterns(&group, ending).into_iter().find(picks_group)?;
    slices::stack(&group, options).ok()?;
    Some((pattern, group.len()))
}

/// Groups the tables by size, and returns the group with the most cells, preferring several files.
fn largest_group(tables: Vec<Entry>, options: &Options) -> Option<Vec<Entry>> {
    let mut groups: Vec<([usize; 2], Vec<Entry>)> = Vec::new();
    for table in tables {
        let Ok(size) = Slice::read(&table, options).map(|slices| slices[0].size()) else {
            continue;
        };
        match groups.iter_mut().find(|group| group.0 == size) {
            Some((_, group)) => group.push(table),
            None => groups.push((size, vec![table])),
        }
    }
    let cells = |([rows, columns], group): &([usize; 2], Vec<Entry>)| {
        (group.len() > 1, rows * columns * group.len())
    };
    groups.into_iter().max_by_key(cells).map(|(_, group)| group)
}

/// Patterns that match the whole group, from the plainest.
fn patterns(group: &[Entry], ending: Option<&str>) -> Vec<String> {
    let parts: Vec<_> =
        group.iter().map(|e| e.name.rsplit_once('/').unwrap_or(("", &e.name))).collect();
    let (folder, name) = parts[0];
    let depth = |entry: &Entry| entry.name.matches('/').count();
    let any_folder = match group.iter().all(|entry| depth(entry) == depth(&group[0])) {
        true => "*/".repeat(depth(&group[0])),
        false => "**/".into(),
    };
    let last_folder = folder.rsplit('/').next().unwrap_or(folder);
    let folders = [
        any_folder,
        format!("{}/", Pattern::escape(folder)),
        format!("**/{}/", Pattern::escape(last_folder)),
    ];

    let cuts = || name.char_indices().map(|(at, _)| at);
    let is_shared = |test: &dyn Fn(&str) -> bool| parts.iter().all(|(_, other)| test(other));
    let prefix =
        cuts().rev().map(|at| &name[..at]).find(|p| is_shared(&|other| other.starts_with(p)));
    let suffix = cuts().map(|at| &name[at..]).find(|s| is_shared(&|other| other.ends_with(s)));
    let (prefix, suffix) = (prefix.unwrap_or(""), suffix.unwrap_or(""));
    let extension = &suffix[suffix.rfind('.').unwrap_or(suffix.len())..];
    let kind = format!("{}{extension}", ending.unwrap_or(""));

    let mut patterns = Vec::new();
    for (prefix, suffix) in [("", &*kind), ("", suffix), (prefix, extension), (prefix, suffix)] {
        let (prefix, suffix) = (Pattern::escape(prefix), Pattern::escape(suffix));
        patterns.extend(folders.iter().map(|folder| format!("{folder}{prefix}*{suffix}")));
    }
    patterns
}
