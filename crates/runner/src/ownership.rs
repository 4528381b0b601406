//! Which files the experiment commands wrote, and may therefore replace.
//!
//! The first release kept no checksums of its pages and figures, so those files are recognised by
//! how they start and end.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;
use nncandelinc_analysis::Destination;

use crate::error::OrBadInput;
use crate::spec::{Spec, figure_names, is_figure_name};
use crate::store::{self, parquet};

pub const PAGE: &str = "report.html";
pub const CLAIMS: &str = "claims.parquet";

/// The file that lists the drawn figures, so that one removed from the spec can be deleted.
pub const FIGURE_LIST: &str = ".figures";

/// What every file of one kind starts with, holds and ends with.
#[derive(Clone, Copy)]
pub struct Signature {
    pub start: &'static [u8],
    pub within: &'static [u8],
    pub end: &'static [u8],
}

const SVG: Signature = Signature {
    start: b"<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"",
    within: b"stroke-linejoin=\"round\" role=\"img\">",
    end: b"</svg>",
};

/// In our PNG files, the header, resolution and pixel chunks follow each other directly. Other
/// programs put chunks with their name or their colours between them.
fn is_own_png(path: &Path) -> bool {
    let chunks = [(12, b"IHDR"), (37, b"pHYs"), (58, b"IDAT")];
    fs::read(path)
        .is_ok_and(|png| chunks.iter().all(|&(at, name)| png.get(at..at + 4) == Some(name)))
}

impl Signature {
    /// A page that holds this piece of HTML.
    pub const fn page(within: &'static str) -> Self {
        Self { start: b"<!DOCTYPE html>", within: within.as_bytes(), end: b"</html>" }
    }

    fn marks(self, path: &Path) -> bool {
        fs::read(path).is_ok_and(|bytes| {
            let holds =
                |part: &[u8]| part.is_empty() || bytes.windows(part.len()).any(|w| w == part);
            bytes.starts_with(self.start)
                && bytes.trim_ascii_end().ends_with(self.end)
                && holds(self.within)
        })
    }

    /// Fails if `dir` has a file of this name that lacks this signature.
    pub fn check(self, dir: &Path, name: &str) -> Result<()> {
        let ours = self.marks(&dir.join(name)).then(|| name.to_owned());
        check(dir, vec![name.to_owned()], ours.as_slice(), &[])
    }
}

/// Refuses to go on if writing `names`, or removing `ours`, would lose a user's file or an input.
fn check(dir: &Path, mut names: Vec<String>, ours: &[String], inputs: &[PathBuf]) -> Result<()> {
    // A rename cannot replace a folder, so a folder in the way fails the write but is never lost.
    names.retain(|name| !dir.join(name).symlink_metadata().is_ok_and(|found| found.is_dir()));
    // The caller decides whether earlier results may be replaced.
    let destination = Destination::new(dir, true).bad_input()?;
    destination.reading(inputs).check(&names, ours).bad_input()
}

/// Refuses a folder in which storing `tables` and reviewing them by `spec` would lose a file.
pub fn check_run(dir: &Path, spec: &Spec, tables: &[&str], inputs: &[PathBuf]) -> Result<()> {
    store::check_stage(dir)?;
    let info = store::read_info(dir).ok();
    let ours =
        store::TABLES.into_iter().filter(|name| store::is_own_table(dir, name, info.as_ref()));
    let ours = ours.chain(store::is_own_info(dir).then_some(store::INFO)).map(String::from);
    let names = tables.iter().chain([&store::INFO]).map(|&name| name.to_owned());
    check(dir, names.collect(), &ours.collect::<Vec<_>>(), inputs)?;
    check_review(dir, spec)
}

/// Refuses a folder in which drawing the figures, verdicts and page of `spec` would lose a file.
pub fn check_review(dir: &Path, spec: &Spec) -> Result<()> {
    let has_own_claims = match parquet::column_names(&dir.join(CLAIMS)) {
        Ok(columns) => columns.starts_with(&["claim", "verdict", "evidence"].map(String::from)),
        Err(_) => store::holds_run(dir) && dir.join(CLAIMS).is_file(),
    };
    let list = fs::read_to_string(dir.join(FIGURE_LIST));
    let files = [
        (PAGE, Signature::page("<h2>Provenance</h2>").marks(&dir.join(PAGE))),
        (CLAIMS, has_own_claims),
        (FIGURE_LIST, list.is_ok_and(|list| list.lines().all(is_figure_name))),
    ];
    let mut ours = own_figures(dir);
    ours.extend(files.iter().filter(|file| file.1).map(|file| file.0.to_owned()));
    let figures = figure_names(&spec.figures).into_iter().flat_map(|name| figure_files(&name));
    check(dir, files.map(|file| file.0.to_owned()).into_iter().chain(figures).collect(), &ours, &[])
}

/// The SVG and the PNG of a figure.
pub fn figure_files(name: &str) -> [String; 2] {
    ["svg", "png"].map(|extension| format!("{name}.{extension}"))
}

/// The files of the figures that were listed, or that the stored spec names.
pub fn own_figures(dir: &Path) -> Vec<String> {
    let list = fs::read_to_string(dir.join(FIGURE_LIST)).unwrap_or_default();
    let stored = store::read_info(dir).and_then(|info| info.spec(dir));
    let mut names = stored.map(|spec| figure_names(&spec.figures)).unwrap_or_default();
    names.extend(list.lines().filter(|name| is_figure_name(name)).map(str::to_owned));
    names.sort();
    names.dedup();
    let own = |[svg, png]: [String; 2]| {
        [SVG.marks(&dir.join(&svg)).then_some(svg), is_own_png(&dir.join(&png)).then_some(png)]
    };
    names.iter().flat_map(|name| own(figure_files(name))).flatten().collect()
}
