//! Telling samples, blanks and absorbance spectra apart in a folder, by their usual names.

use std::ops::Range;
use std::path::Path;

use nncandelinc_readers::{self as readers, Options, Pattern};

use super::blank::Blanks;
use super::partners::Picked;
use crate::change::Change;
use crate::data::Data;
use crate::warning::{Slice, Warning};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// A sample that the instrument's software has corrected.
    Processed,
    Sample,
    Blank,
    Absorbance,
    Dilution,
}

/// How an Aqualog ends the names of its files.
const ENDINGS: [(Kind, &[&str]); 4] = [
    (Kind::Processed, &["PEM", "Sample - Blank Waterfall Plot"]),
    (Kind::Sample, &["SEM", "Waterfall Plot Sample", "WaterfallPlotSample"]),
    (Kind::Blank, &["BEM", "Waterfall Plot Blank", "WaterfallPlotBlank"]),
    (Kind::Absorbance, &["ABS", "Abs Spectra Graphs", "AbsSpectraGraphs"]),
];

/// The words that people put in file names, in lower case.
const WORDS: [(Kind, &[&str]); 3] = [
    (Kind::Absorbance, &["abs", "absorbance", "absorbances"]),
    (Kind::Blank, &["blank", "blanks", "blk", "nanopure", "milliq", "mq"]),
    (Kind::Dilution, &["dilution", "dilutions"]),
];

const SEPARATORS: [char; 4] = ['_', '-', ' ', '.'];

/// The kind of file that a stem suggests, and the range of the stem that marks it.
fn kind(stem: &str) -> Option<(Kind, Range<usize>)> {
    let by_ending = ENDINGS.iter().find_map(|(kind, endings)| {
        let ending = endings.iter().find(|&ending| stem.ends_with(ending))?;
        Some((*kind, stem.len() - ending.len()..stem.len()))
    });
    let by_word = || {
        WORDS.iter().find_map(|(kind, words)| {
            let mut parts = stem.rsplit(|c: char| !c.is_alphabetic());
            let word = parts.find(|part| words.contains(&part.to_lowercase().as_str()))?;
            let start = word.as_ptr() as usize - stem.as_ptr() as usize;
            Some((*kind, start..start + word.len()))
        })
    };
    let by_part = || {
        let lower = stem.to_ascii_lowercase();
        // Nanopure water is often just `nano`, but a sample's name can have that word too.
        let is_nano = lower.trim_matches(|c: char| !c.is_alphabetic()) == "nano";
        let parts = ["blank", "milli-q"].into_iter().chain(is_nano.then_some("nano"));
        let mut found = parts.filter_map(|part| lower.find(part).map(|at| at..at + part.len()));
        Some((Kind::Blank, found.next()?))
    };
    by_ending.or_else(by_word).or_else(by_part)
}

fn stem(name: &str) -> &str {
    name.rsplit_once('.').map_or(name, |(stem, _)| stem)
}

/// One pattern for these files, whose `*` stands for what differs between them.
fn pattern(names: &[&str]) -> Option<String> {
    let parts = Vec::from_iter(names.iter().map(|name| {
        let (stem, extension) = name.split_at(stem(name).len());
        let mark = kind(stem).map_or(stem.len()..stem.len(), |(_, mark)| mark);
        [&stem[..mark.start], &stem[mark.clone()], &stem[mark.end..], extension]
    }));
    let column = |k: usize| Vec::from_iter(parts.iter().map(|part| part[k]));
    let same = |k: usize| {
        column(k)
            .iter()
            .all(|text| text.eq_ignore_ascii_case(parts[0][k]))
            .then(|| Pattern::escape(parts[0][k]))
    };
    Some(wild(&column(0))? + &same(1)? + &wild(&column(2))? + &same(3)?)
}

/// A pattern for paths of equal depth. Leading and trailing separators that they all share stay
/// outside the `*`.
fn wild(texts: &[&str]) -> Option<String> {
    let split = Vec::from_iter(texts.iter().map(|text| Vec::from_iter(text.split('/'))));
    let part = |k: usize| {
        let (first, all) = (split.first()?[k], || split.iter().map(|parts| parts[k]));
        if all().all(|text| text == first) {
            return Some(Pattern::escape(first));
        }
        let before = &first[..first.len() - first.trim_start_matches(SEPARATORS).len()];
        let after = &first[first.trim_end_matches(SEPARATORS).len()..];
        let before = if all().all(|text| text.starts_with(before)) { before } else { "" };
        let after =
            if all().all(|text| text[before.len()..].ends_with(after)) { after } else { "" };
        Some(format!("{before}*{after}"))
    };
    let depth = split.first()?.len();
    split
        .iter()
        .all(|parts| parts.len() == depth)
        .then(|| (0..depth).map(part).collect::<Option<Vec<_>>>())?
        .map(|parts| parts.join("/"))
}

/// The settings, besides those `given`, that would use each file of a folder for what it is.
pub(super) fn changes(folder: &Path, options: &Options, given: &[&str]) -> Vec<Change> {
    let names = readers::tables_in(folder);
    let of = |wanted: Option<Kind>| {
        Vec::from_iter(
            names
                .iter()
                .map(String::as_str)
                .filter(|name| kind(stem(name)).map(|(kind, _)| kind) == wanted),
        )
    };
    let [processed, marked, blanks, absorbances, dilutions] =
        [Kind::Processed, Kind::Sample, Kind::Blank, Kind::Absorbance, Kind::Dilution]
            .map(|kind| of(Some(kind)));
    let samples = if marked.is_empty() { of(None) } else { marked.clone() };
    let is_chosen = |name: &&str| {
        options
            .files
            .as_ref()
            .is_none_or(|files| Pattern::new(files).is_ok_and(|files| files.matches(name)))
    };
    // If most file names look like blanks or absorbances, the word must mean something else.
    if processed.iter().any(is_chosen) || blanks.len().max(absorbances.len()) > 2 * samples.len() {
        return Vec::new();
    }
    let blank = pattern(&blanks).filter(|_| !given.contains(&"blank"));
    let dilution =
        dilutions.first().filter(|_| dilutions.len() == 1 && !given.contains(&"dilution"));
    let has_raman = !given.contains(&"raman")
        && blank.as_ref().is_some_and(|blank| has_raman_peak(folder, blank, options));
    let mut changes = Vec::from_iter(
        [
            blank.map(|pattern| Change::text("blank", pattern)),
            pattern(&absorbances)
                .filter(|_| !given.contains(&"absorbance"))
                .map(|pattern| Change::text("absorbance", pattern)),
            has_raman.then(|| Change::on("raman")),
            dilution.map(|name| Change::text("dilution", folder.join(name).display())),
        ]
        .into_iter()
        .flatten(),
    );
    let needs_files = !marked.is_empty() || samples.iter().all(|name| name.contains('/'));
    if options.files.is_none() && !changes.is_empty() {
        let files = if needs_files { pattern(&samples) } else { by_last_word(&samples) };
        changes.splice(..0, files.map(|pattern| Change::text("files", pattern)));
    }
    changes
}

/// A pattern for sample files that all end in one word, such as `_eem`, which the files of blanks
/// and absorbances will lack.
fn by_last_word(names: &[&str]) -> Option<String> {
    let first = names.first().filter(|_| names.len() > 1)?;
    let ending = &first[stem(first).rfind(SEPARATORS)?..];
    let is_shared = names.iter().all(|name| name.ends_with(ending) && !name.contains('/'));
    is_shared.then(|| format!("*{}", Pattern::escape(ending)))
}

fn has_raman_peak(folder: &Path, pattern: &str, options: &Options) -> bool {
    let Ok(files) = readers::files_matching(folder, pattern) else { return false };
    let picked = Picked { folder: folder.to_owned(), pattern, files };
    Blanks::in_files(&picked, options.clone(), None).is_ok_and(|blanks| blanks.have_raman_peak())
}

/// Warns if the folder has files for corrections that were not made. Also removes blanks from the
/// `chosen` slices of `mode`, if the data are known to be fluorescence and the user did not name
/// the slices to keep.
pub(super) fn unused(
    data: &Data<'_>,
    given: &[&str],
    (mode, chosen): (usize, &mut Vec<usize>),
    (is_declared, are_named): (bool, bool),
) -> Option<Warning> {
    let (folder, options) = data.origin.as_ref().filter(|(path, _)| path.is_dir())?;
    let (labels, size) = (&data.modes[mode], data.shape()[mode]);
    let is_blank =
        |slice: &usize| kind(&labels.label(*slice)).is_some_and(|(kind, _)| kind == Kind::Blank);
    let read = Vec::from_iter((0..size).filter(is_blank));
    let taken =
        Vec::from_iter(chosen.iter().copied().filter(|slice| {
            is_blank(slice) && is_declared && !are_named && 2 * read.len() <= size
        }));
    let is_fitted = !is_declared && !are_named && chosen.iter().any(is_blank);
    chosen.retain(|slice| !taken.contains(slice));

    let mut changes = changes(folder, options, given);
    if taken.is_empty() && !read.is_empty() && !is_fitted {
        // The user has seen these blanks, and has said what to do with them.
        changes.retain(|change| !["blank", "raman"].contains(&change.option.as_str()));
    }
    if changes.is_empty() && taken.len() == 1 && !given.contains(&"blank") {
        changes.push(Change::text("blank", Pattern::escape(&labels.label(taken[0]))));
    }
    let blanks = Vec::from_iter(taken.iter().map(|&position| Slice {
        mode,
        position,
        label: labels.label(position),
    }));
    (!blanks.is_empty() || !changes.is_empty() && (is_declared || is_fitted))
        .then_some(Warning::Uncorrected { blanks, changes })
}

#[test]
fn the_star_of_a_pattern_stands_for_the_samples_name() {
    for (names, expected) in [
        (&["a1_blank.dat", "b1_blank.dat"][..], "*_blank.dat"),
        (&["B1S2BEM.dat", "B1S3BEM.dat"], "*BEM.dat"),
        (&["abs/s1.csv", "abs/s2.csv"], "abs/*.csv"),
        (&["day1/MQ.csv", "day2/mq.csv"], "*/MQ.csv"),
        (&["blank-a.csv", "blank-b.csv"], "blank-*.csv"),
        (
            &["S1 (01) - Abs Spectra Graphs.dat", "S2 (01) - Abs Spectra Graphs.dat"],
            "* - Abs Spectra Graphs.dat",
        ),
        (&["nano[1].csv"], "nano[[]1[]].csv"),
    ] {
        assert_eq!(pattern(names).unwrap(), expected);
    }
    assert_eq!(kind("absinthe_mqtt"), None);
}
