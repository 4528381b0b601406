//! The prepared tensor as a file, for other programs.

use std::fs;
use std::io::{self, BufRead, BufReader, Write};
use std::path::Path;

use nncandelinc::Absent;
use nncandelinc_readers::{ModeInfo, Values, npy_header};
use zip::ZipArchive;

use super::Prepared;
use crate::destination::Destination;
use crate::files::npz::{archive, npy};
use crate::{Error, Result};

/// Marks a file as one that may be replaced: the comment of an .npz, or the first line of a .tns.
const MARK: &str = "# Written by nncandelinc prepare, format version 1";

impl Prepared<'_> {
    /// Writes the tensor as a fit would see it. An .npz file gets the array `X`, the names `modes`,
    /// each mode's labels under its name, and any `sigma`. A .tns file gets the entries that are
    /// not zero, with no labels. `force` allows a file that this function wrote to be replaced.
    ///
    /// # Errors
    /// Refuses to touch an input or any other file, and an array that would not fit in memory.
    pub fn save(&self, path: &Path, force: bool) -> Result<()> {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let is_list = match path.extension().and_then(|kind| kind.to_str()) {
            Some("npz") => false,
            Some("tns") if !matches!(self.data.values, Values::Blocks(_)) => true,
            _ => {
                return Err(Error::Value {
                    option: "out",
                    expected: "a file that ends in .npz, or for a sparse tensor in .tns",
                });
            }
        };
        let folder =
            path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let ours =
            |folder: &Path| Vec::from_iter(is_marked(&folder.join(&name)).then(|| name.clone()));
        let destination = Destination::new(folder, force)?.reading(self.data.files());
        destination.check(std::slice::from_ref(&name), &ours(folder))?;
        let arrays = if is_list { Vec::new() } else { self.arrays()? };
        let bytes = archive(
            &mut arrays.into_iter().map(|(name, bytes)| (format!("{name}.npy"), bytes)),
            MARK,
        );
        destination.fill(&ours, &mut |staging| {
            staging.add_with(&name, &|file| {
                if is_list { self.write_list(file) } else { file.write_all(&bytes) }
            })
        })
    }

    /// The content of each .npy file, by name.
    fn arrays(&self) -> Result<Vec<(String, Vec<u8>)>> {
        let tensor = match &self.data.values {
            Values::Dense(array) => npy(array.view()),
            values => match values.clone().into_array() {
                Err(nncandelinc::Error::NotInMemory { .. })
                    if matches!(values, Values::Entries(_)) =>
                {
                    return Err(Error::Value {
                        option: "out",
                        expected: "a .tns file, since the array of this sparse tensor is too large",
                    });
                }
                array => npy(array?.view()),
            },
        };
        let mut names: Vec<String> = Vec::new();
        for mode in self.modes() {
            let mut name = mode.name.replace(['/', '\\'], "_");
            while ["X", "modes", "sigma", "format_version", ""].contains(&name.as_str())
                || names.contains(&name)
            {
                name.push('_');
            }
            names.push(name);
        }
        let mut arrays = vec![("X".into(), tensor), ("modes".into(), npy_of_texts(&names))];
        arrays.extend(
            names
                .into_iter()
                .zip(self.modes())
                .filter_map(|(name, mode)| Some((name, npy_of_labels(mode)?))),
        );
        arrays.extend(self.sigma().map(|sigma| ("sigma".into(), npy(sigma.view()))));
        Ok(arrays)
    }

    /// The Tensor Toolbox's `sptensor` text. Where what is absent is missing, zeros are listed too.
    fn write_list(&self, file: &mut dyn Write) -> io::Result<()> {
        let values = &self.data.values;
        let lists_zeros = matches!(values, Values::Entries(list) if list.absent == Absent::Missing);
        let mut lines = Vec::new();
        values.for_each_run(&mut |first, run| {
            let (last, leading) = first.split_last().expect("a tensor has modes");
            let leading: String = leading.iter().map(|i| format!("{} ", i + 1)).collect();
            let listed = (last + 1..).zip(run).filter(|&(_, &x)| x != 0.0 || lists_zeros);
            lines.extend(listed.map(|(i, x)| format!("{leading}{i} {x}")));
        });
        let shape = Vec::from_iter(self.shape().iter().map(usize::to_string));
        writeln!(file, "{MARK}\nsptensor\n{}\n{}\n{}", shape.len(), shape.join(" "), lines.len())?;
        lines.iter().try_for_each(|line| writeln!(file, "{line}"))
    }
}

fn is_marked(path: &Path) -> bool {
    let Ok(file) = fs::File::open(path) else { return false };
    let mut file = BufReader::new(file);
    file.fill_buf().is_ok_and(|head| head.starts_with(MARK.as_bytes()))
        || ZipArchive::new(file).is_ok_and(|archive| archive.comment() == MARK.as_bytes())
}

/// Numbers, unless the slices have names.
fn npy_of_labels(mode: &ModeInfo) -> Option<Vec<u8>> {
    let texts = mode.texts()?;
    Some(match mode.axis().filter(|_| texts.iter().all(|text| text.parse::<f64>().is_ok())) {
        Some(axis) => npy(ndarray::aview1(axis).into_dyn()),
        None => npy_of_texts(&texts),
    })
}

fn npy_of_texts(texts: &[String]) -> Vec<u8> {
    let width = texts.iter().map(|text| text.chars().count()).max().unwrap_or(0).max(1);
    let letters =
        texts.iter().flat_map(|text| text.chars().chain(std::iter::repeat('\0')).take(width));
    let mut bytes = npy_header(&format!("<U{width}"), &[texts.len()]);
    bytes.extend(letters.flat_map(|letter| u32::from(letter).to_le_bytes()));
    bytes
}
