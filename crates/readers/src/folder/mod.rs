//! A folder: of tables, one for each slice of the first mode, or of the parts of a Parquet table.

mod listing;
mod proposal;
mod slices;
mod wildcards;

use std::path::Path;

use listing::{DEEPEST, Entry, list, matching, names, without_companions};
pub use listing::{files_matching, tables_in};
pub(crate) use slices::of_one_file;
pub use wildcards::wildcard_text;

use crate::error::{message, quoted, refuse};
use crate::instruments::aqualog;
use crate::long::parquet;
use crate::{Dataset, Opened, Options, Result, Setting};

const CSV: &[&str] = &["csv", "tsv"];

pub(crate) fn read(folder: &Path, options: &Options) -> Result<Opened> {
    refuse_zarr(folder)?;
    match &options.files {
        Some(pattern) => read_matching(folder, pattern, options),
        None => read_whole(folder, options),
    }
}

fn read_matching(folder: &Path, pattern: &str, options: &Options) -> Result<Opened> {
    let entries = list(folder, listing::reach(pattern))?;
    let files = without_companions(matching(&entries, pattern)?, options);
    if files.is_empty() {
        let (cited, deeper) = (quoted(pattern), format!("**/{pattern}"));
        let is_deeper = list(folder, DEEPEST).and_then(|all| matching(&all, &deeper));
        if is_deeper.is_ok_and(|files| !files.is_empty()) {
            return Err(message!(
                "only files in its sub-folders match {cited}; give "[Files = deeper]
            ));
        }
        let held = if entries.is_empty() { "nothing".into() } else { names(&entries) };
        return Err(message!("no file matches {cited}; it holds {held}, so change "[Files]));
    }
    if files.iter().all(Entry::is_parquet) {
        return read_parts(folder, &files, options);
    }
    allow_slices(options)?;
    slices::stack(&files, options)
}

/// The folder's CSV and TSV files, or its `.txt` and `.dat` files if it has none.
fn read_whole(folder: &Path, options: &Options) -> Result<Opened> {
    let entries = without_companions(list(folder, 0)?, options);
    let kinds = if entries.iter().any(|entry| entry.is_of(CSV)) { CSV } else { &["txt", "dat"] };
    let (files, others): (Vec<_>, Vec<_>) = entries.into_iter().partition(|e| e.is_table(kinds));
    if files.len() < 2 {
        let mut all = list(folder, DEEPEST).unwrap_or_default();
        // Spark and Hive keep their own files under names that start with `_`.
        all.retain(|entry| {
            !entry.is_folder
                && !entry.name.split('/').any(|n| n.starts_with('_') && !n.contains('='))
        });
        let (parts, ignored): (Vec<_>, Vec<_>) = all.into_iter().partition(Entry::is_parquet);
        if !parts.is_empty() {
            let data = read_parts(folder, &parts, options);
            let data = data.map_err(|error| proposal::add(error, folder, options))?;
            return Ok(noting_ignored(data, &ignored));
        }
        if others.iter().filter(|entry| entry.is_of(&["npy", "mat"])).count() > 1 {
            refuse!(
                "slices are read from CSV or TSV only; stack these arrays into one file, or give \
                 the path of the one that holds the tensor"
            );
        }
    }
    allow_slices(options)?;
    let stems: Vec<_> = files.iter().map(Entry::stem).collect();
    let data = match (files.len(), aqualog::wanted_ending(&stems)) {
        (count @ ..2, _) => Err(message!(
            "a folder of slices needs at least 2 CSV or TSV files, and this has {count}; to read \
             one file, give its path"
        )),
        (_, Some(ending)) => Err(message!(
            "it holds several kinds of file for each sample; move out those whose names do not \
             end in `{ending}`"
        )),
        _ => slices::stack(&files, options),
    };
    let data = data.map_err(|error| proposal::add(error, folder, options))?;
    Ok(noting_ignored(data, &others))
}

fn noting_ignored(mut data: Opened, ignored: &[Entry]) -> Opened {
    if !ignored.is_empty() {
        data.notes.insert(1, format!("Ignored {}.", names(ignored)));
    }
    data
}

/// Versions 2 and 3 of Zarr keep their metadata under these names.
fn refuse_zarr(folder: &Path) -> Result<()> {
    if [".zarray", ".zgroup", "zarr.json"].iter().any(|name| folder.join(name).is_file()) {
        refuse!(
            "it is a Zarr store, which is not read directly; open it with Dask in Python, as in \
             `nncandelinc.fit(dask.array.from_zarr(PATH), RANK)`, or if xarray wrote it, \
             `nncandelinc.fit(xarray.open_zarr(PATH)[NAME], RANK)`"
        );
    }
    Ok(())
}

fn allow_slices(options: &Options) -> Result<()> {
    options.allow_only(&[Setting::Labels, Setting::Files, Setting::Pad], "a folder of slices")
}

fn read_parts(folder: &Path, parts: &[Entry], options: &Options) -> Result<Opened> {
    options.allow_table(&[Setting::Files])?;
    let files: Vec<_> = parts.iter().map(|part| part.path.clone()).collect();
    let data = parquet::read_parts(folder, &files, options)?;
    Ok(Dataset { files, ..data })
}
