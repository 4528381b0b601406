//! Pairing each sample with its blank, its absorbance and its dilution, by their names.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use nncandelinc_readers::{Options, composed, files_matching, wildcard_text};

use crate::Result;
use crate::data::Data;

/// A sample, or something that goes with one.
#[derive(Debug, Clone)]
pub(super) struct Named {
    /// Its file, or the file that holds it.
    pub path: PathBuf,
    /// The names that may identify it, the most specific first.
    keys: Vec<String>,
}

impl Named {
    pub fn new(path: &Path, keys: impl IntoIterator<Item = String>) -> Self {
        let plain = |key: String| composed(key.trim_matches([' ', '_', '-', '.'])).to_lowercase();
        Self {
            path: path.to_owned(),
            keys: keys.into_iter().map(plain).filter(|key| !key.is_empty()).collect(),
        }
    }

    /// The partner that shares a key with this one, trying the most specific key first. If several
    /// share a key, the one in the same folder is taken.
    pub fn partner<'a, T>(&self, partners: &'a [(Self, T)]) -> Option<&'a (Self, T)> {
        self.keys.iter().find_map(|key| {
            let sharing = || partners.iter().filter(|(partner, _)| partner.keys.contains(key));
            only(sharing())
                .or_else(|| only(sharing().filter(|(partner, _)| partner.is_beside(self))))
        })
    }

    pub fn is_beside(&self, other: &Self) -> bool {
        self.path.parent() == other.path.parent()
    }

    pub fn shares_key(&self, other: &Self) -> bool {
        self.keys.iter().any(|key| other.keys.contains(key))
    }
}

pub(super) fn only<T>(mut items: impl Iterator<Item = T>) -> Option<T> {
    items.next().filter(|_| items.next().is_none())
}

/// The slices of `mode`. Each is known by its label, and by what the `*` of `--files` match in the
/// name of its file.
pub(super) fn samples(data: &Data<'_>, mode: usize) -> Vec<Named> {
    let (folder, options) = (folder(data), options(data));
    let size = data.shape()[mode];
    let labels = Vec::from_iter((0..size).map(|slice| data.modes[mode].label(slice)));
    // Any file of deviations comes after those of the slices.
    let has_files = data.files.len() >= size
        && (0..size).all(|slice| relative(&data.files[slice], &folder).contains(&labels[slice]))
        && data.origin.iter().any(|(path, _)| path.is_dir());
    let are_distinct =
        labels.iter().map(|label| last_part(label)).collect::<HashSet<_>>().len() == size;
    let named = |(slice, label): (usize, &String)| {
        if !has_files {
            return Named::new(Path::new(&data.name), [label.clone()]);
        }
        let path = &data.files[slice];
        let name = relative(path, &folder);
        let mut keys = Vec::from_iter(options.files.iter().flat_map(|pattern| {
            let ending = pattern.rsplit('*').next().unwrap_or_default();
            [wildcard_text(pattern, &name), wildcard_text(&format!("*{ending}"), &name)]
        }));
        keys.extend([relative(&path.with_extension(""), &folder), name, label.clone()]);
        if are_distinct {
            keys.extend(keys.clone().iter().map(|key| last_part(key).to_owned()));
        }
        Named::new(path, keys)
    };
    labels.iter().enumerate().map(named).collect()
}

/// The files that a pattern picks in the data's folder.
pub(super) struct Picked<'a> {
    /// The data's folder, or the one that the pattern's first parts lead to.
    pub folder: PathBuf,
    /// The rest of the pattern.
    pub pattern: &'a str,
    pub files: Vec<PathBuf>,
}

impl<'a> Picked<'a> {
    pub fn new(data: &Data<'_>, whole: &'a str) -> Result<Self> {
        let plain = &whole[..whole.find(['*', '?', '[']).unwrap_or(whole.len())];
        let (leading, pattern) = whole.split_at(plain.rfind('/').map_or(0, |slash| slash + 1));
        let folder = folder(data).join(leading);
        let files = if folder.is_dir() { files_matching(&folder, pattern)? } else { Vec::new() };
        Ok(Self { folder, pattern, files })
    }

    /// A file, known by what the pattern's `*` match in its name.
    pub fn named(&self, file: &Path) -> Named {
        let text = wildcard_text(self.pattern, &relative(file, &self.folder));
        Named::new(file, [text.clone(), last_part(&text).to_owned()])
    }
}

/// The folder that was read, or that of the file; for an array, the current one.
pub(super) fn folder(data: &Data<'_>) -> PathBuf {
    let path = data.origin.as_ref().map(|(path, _)| path.as_path());
    let folder = path.and_then(|path| if path.is_dir() { Some(path) } else { path.parent() });
    folder.filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new(".")).to_owned()
}

/// How the data were read.
pub(super) fn options(data: &Data<'_>) -> Options {
    data.origin.as_ref().map(|(_, options)| options.clone()).unwrap_or_default()
}

pub(super) fn relative(path: &Path, folder: &Path) -> String {
    let parts = path.strip_prefix(folder).unwrap_or(path).iter().map(|part| part.to_string_lossy());
    Vec::from_iter(parts).join("/")
}

fn last_part(name: &str) -> &str {
    name.rsplit('/').next().unwrap_or(name)
}
