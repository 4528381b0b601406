//! README.md: a folder of runs at a glance.

mod entry;
mod examples;
mod findings;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;

use self::entry::Entry;
use super::claims::{RULE, Statement};
use crate::error::bad_input;
use crate::files::write_atomic;
use crate::output::note;
use crate::store;

const README: &str = "README.md";
const MARK: &str = "<!-- Written by `nncandelinc report`, which replaces any edit. -->";

/// The folders in `dir` that hold a run, by name.
pub fn runs_in(dir: &Path) -> Vec<PathBuf> {
    let folders = fs::read_dir(dir).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut runs: Vec<_> = folders.filter(|folder| store::holds_run(folder)).collect();
    runs.sort();
    runs
}

/// Refuses a folder whose README.md someone else wrote.
pub fn check(dir: &Path) -> Result<()> {
    let path = dir.join(README);
    if path.symlink_metadata().is_ok() && !is_ours(&path) {
        return Err(bad_input!("{} was not written by nncandelinc; move it away", path.display()));
    }
    Ok(())
}

/// Writes the overview of the runs in `dir`, and returns its path.
pub fn write(dir: &Path) -> Result<PathBuf> {
    check(dir)?;
    let path = dir.join(README);
    let entries = runs_in(dir).into_iter().map(|run| Entry::read(&run));
    let mut entries = entries.collect::<Result<Vec<_>>>()?;
    entries.sort_by_key(Entry::order);
    write_atomic(&path, markdown(dir, &entries)?)?;
    Ok(path)
}

/// Updates the overview in the run's parent folder, if there is one.
pub fn refresh(run: &Path) {
    if let Some(dir) = run.parent().filter(|dir| is_ours(&dir.join(README)))
        && let Err(error) = write(&Path::new(".").join(dir))
    {
        note!("warning: {} is out of date: {error:#}", dir.join(README).display());
    }
}

fn is_ours(readme: &Path) -> bool {
    fs::read_to_string(readme).is_ok_and(|text| text.starts_with(MARK))
}

fn markdown(dir: &Path, entries: &[Entry]) -> Result<String> {
    let rows = entries.iter().flat_map(|entry| entry.claims.iter().map(move |row| (entry, row)));
    let rows: Vec<_> = rows.collect();
    let statements = Statement::all(rows.iter().map(|&(_, row)| row));
    let root = dir.canonicalize()?;
    let root = root.file_name().unwrap_or_default().to_string_lossy();

    let mut blocks = vec![MARK.to_owned(), "# Results".into()];
    blocks.extend(findings::findings(&statements, &rows));
    blocks.extend(findings::paper_figures(entries, &root));
    if !statements.is_empty() {
        blocks.extend(["## How a verdict is reached", RULE].map(String::from));
    }
    blocks.extend(entries.iter().flat_map(|entry| entry.section(&statements)));
    blocks.extend(examples::section(dir)?);
    let blocks = blocks.iter().map(|block| block.trim_end()).filter(|block| !block.is_empty());
    Ok(blocks.collect::<Vec<_>>().join("\n\n") + "\n")
}
