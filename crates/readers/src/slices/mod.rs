//! A folder of tables, one for each slice of the first mode.

mod layout;
pub(crate) mod sheet;

use std::fs;
use std::path::{Path, PathBuf};

pub(crate) use layout::{describe, of_factor};
use sheet::{Grid, Sheet};

use crate::error::{listed, quoted, refuse, times};
use crate::source::{Source, extension};
use crate::text::{delimited::is_total, natural};
use crate::{Dataset, Error, Labels, ModeInfo, Options, Result, dense, limits};

/// How many files are compared to find the labels and the usual grid.
const SAMPLE: usize = 3;

pub(crate) fn read_folder(folder: &Path, options: &Options) -> Result<Dataset> {
    if options.variable.is_some() {
        refuse!("a folder of slices has no variables; leave the variable out");
    }
    let mut notes = Vec::new();
    let files = slice_files(folder, &mut notes)?;
    let open = |file: &PathBuf| {
        let sheet = Source::file(file).and_then(|source| Sheet::read(&source, options));
        sheet.map_err(|error| error.in_file(file))
    };
    let mut sample = files.iter().take(SAMPLE).map(open).collect::<Result<Vec<_>>>()?;
    let margin = sample.iter().map(|sheet| sheet.margin).min().unwrap_or(0);
    if margin > 0 {
        notes.push("Skipped the empty columns at the left of each slice.".into());
    }
    sample.iter_mut().for_each(|sheet| sheet.keep_margin(margin));
    let size = [0, 1].map(|edge| sample.iter().map(|sheet| sheet.size()[edge]).max().unwrap_or(0));
    sample.iter_mut().for_each(|sheet| sheet.fill_out(size));
    let open = |file: &PathBuf| -> Result<Sheet> {
        let mut sheet = open(file)?;
        sheet.keep_margin(margin);
        sheet.fill_out(size);
        Ok(sheet)
    };
    let labels = match options.labels {
        Some(labels) => labels,
        None => layout::of_slices(&sample).map_err(|error| error.in_file(&files[0]))?,
    };
    notes.push(describe(labels).into());
    let grid = |sheet: &Sheet, file: &Path| sheet.grid(labels).map_err(|error| error.in_file(file));

    // If the first file is the odd one out, it is the one to name.
    let grids = sample.iter().zip(&files).map(|(sheet, file)| grid(sheet, file));
    let mut grids = grids.collect::<Result<Vec<_>>>()?;
    let usual = usize::from(grids.len() == SAMPLE && difference(&grids[1], &grids[2]).is_none());
    let (usual, usual_name) = (grids.swap_remove(usual), quoted(&name(&files[usual])));

    let shape = [files.len(), usual.shape[0], usual.shape[1]];
    let mut values = limits::zeros(&shape)?;
    let sheets = sample.into_iter().map(Ok).chain(files.iter().skip(SAMPLE).map(open));
    for ((sheet, file), slice) in sheets.zip(&files).zip(values.chunks_mut(usual.values.len())) {
        let sheet = sheet?;
        let grid = grid(&sheet, file)?;
        if let Some((here, there)) = difference(&grid, &usual) {
            let message = format!(
                "its grid differs: it has {here}, where {usual_name} has {there}; put it on the \
                 same grid, or move it out of the folder"
            );
            return Err(Error::new(message).in_file(file));
        }
        slice.copy_from_slice(&grid.values);
        for note in sheet.notes {
            if !notes.contains(&note) {
                notes.push(note);
            }
        }
    }
    let values = dense::array(&shape, values);
    if options.labels.is_none() {
        layout::refuse_repeated_edge(&values, labels)?;
    }
    for labels in &usual.labels {
        if let Labels::Text(names) = labels
            && let Some(last) = names.last().filter(|last| is_total(last))
        {
            notes.push(format!(
                "Took {} as entries; remove it if it sums up the rest.",
                quoted(last)
            ));
        }
    }
    let stems = Labels::Text(files.iter().map(|file| stem(file)).collect());
    let [rows, columns] = usual.labels;
    let modes = [("file", stems), ("row", rows), ("column", columns)];
    let modes = modes.map(|(name, labels)| ModeInfo { name: name.into(), labels }).into();
    Ok(Dataset { values, modes, notes, files })
}

fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// The folder's CSV and TSV files in natural order, or its `.txt` and `.dat` files if it has none.
fn slice_files(folder: &Path, notes: &mut Vec<String>) -> Result<Vec<PathBuf>> {
    let paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut paths = paths.collect::<Result<Vec<_>>>()?;
    // Hidden files, and the locks of office programs.
    paths.retain(|path| !name(path).starts_with(['.', '~']));
    paths.sort_by_cached_key(|path| (natural::key(&stem(path)), path.clone()));

    let is_of =
        |kinds: [&str; 2], path: &Path| kinds.contains(&&*extension(path)) && !path.is_dir();
    let has_csv = paths.iter().any(|path| is_of(["csv", "tsv"], path));
    let kinds = if has_csv { ["csv", "tsv"] } else { ["txt", "dat"] };
    let (files, strays): (Vec<_>, Vec<_>) = paths
        .into_iter()
        .partition(|path| is_of(kinds, path) && !stem(path).eq_ignore_ascii_case("readme"));
    let names = |paths: &[PathBuf]| listed(paths.iter().map(|path| quoted(&name(path))));
    if files.len() < 2 {
        if strays.iter().filter(|path| is_of(["npy", "mat"], path)).count() > 1 {
            refuse!(
                "slices are read from CSV or TSV only; stack these arrays into one file, or give \
                 the path of the one that holds the tensor"
            );
        }
        if extension(folder) == "parquet" {
            refuse!("a partitioned Parquet table is not read; save it as one file");
        }
        refuse!(
            "a folder of slices needs at least 2 CSV or TSV files, and this has {}; to read one \
             file, give its path",
            files.len()
        );
    }
    notes.push(format!("Took {} files as the slices of mode 1: {}.", files.len(), names(&files)));
    if !strays.is_empty() {
        notes.push(format!("Ignored {}.", names(&strays)));
    }
    Ok(files)
}

/// What each of two grids has at the first point where they differ.
fn difference(a: &Grid, b: &Grid) -> Option<(String, String)> {
    if a.shape != b.shape {
        return Some((format!("{} entries", times(&a.shape)), times(&b.shape)));
    }
    ["row", "column"].into_iter().enumerate().find_map(|(edge, kind)| {
        let modes = [a, b].map(|grid| ModeInfo::unnamed(edge, grid.labels[edge].clone()));
        let mut pairs = (0..a.shape[edge]).map(|k| (modes[0].label(k), modes[1].label(k)));
        let (here, there) = pairs.find(|(here, there)| here != there)?;
        Some((format!("the {kind} label {}", quoted(&here)), quoted(&there)))
    })
}
