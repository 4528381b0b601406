//! A file or bytes in memory, and the format of their content.

use std::borrow::Cow;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Cursor, Read, Seek};
use std::path::{Path, PathBuf};

use flate2::bufread::GzDecoder;

use crate::error::refuse;
use crate::{MAX_TEXT_BYTES, Result};

const GZIP: &[u8] = b"\x1f\x8b";
const PARQUET: &[u8] = b"PAR1";

pub(crate) trait Stream: Read + Seek {}
impl<T: Read + Seek> Stream for T {}

/// Content that can be read as often as needed.
pub(crate) struct Source<'a> {
    /// Once it is unpacked, a file's path has no `.gz`.
    pub path: PathBuf,
    pub len: u64,
    pub memory: Option<Cow<'a, [u8]>>,
}

pub(crate) enum Format {
    Arrays(Container),
    Parquet,
    Text,
}

/// A file of named arrays.
#[derive(Clone, Copy)]
pub(crate) enum Container {
    Npy,
    Npz,
    Mat4,
    Mat5,
    Mat73,
}

impl<'a> Source<'a> {
    pub fn file(path: &Path) -> Result<Self> {
        let metadata = fs::metadata(path)?;
        if !metadata.is_file() {
            refuse!("it is not a regular file; save the data in one");
        }
        Self { path: path.to_owned(), len: metadata.len(), memory: None }.unpacked()
    }

    pub fn bytes(path: &Path, bytes: &'a [u8]) -> Result<Self> {
        let len = bytes.len() as u64;
        Self { path: path.to_owned(), len, memory: Some(bytes.into()) }.unpacked()
    }

    /// The content of a gzip file, in memory. Any other file is left as it is.
    fn unpacked(self) -> Result<Self> {
        if !self.head()?.starts_with(GZIP) {
            return Ok(self);
        }
        let bytes = gunzip(&mut BufReader::new(self.open()?), MAX_TEXT_BYTES + 1)?;
        let len = bytes.len() as u64;
        if len > MAX_TEXT_BYTES {
            refuse!("it unpacks to more than {} GiB; run gunzip on it", MAX_TEXT_BYTES >> 30);
        }
        Ok(Self { path: without_gz(&self.path), len, memory: Some(bytes.into()) })
    }

    pub fn open(&self) -> Result<Box<dyn Stream + '_>> {
        Ok(match &self.memory {
            Some(bytes) => Box::new(Cursor::new(&**bytes)),
            None => Box::new(BufReader::new(File::open(&self.path)?)),
        })
    }

    /// The whole of a text file.
    pub fn into_text_bytes(self) -> Result<Cow<'a, [u8]>> {
        if self.len > MAX_TEXT_BYTES {
            refuse!(
                "it is past the limit of {} GiB of text; save it as .npy",
                MAX_TEXT_BYTES >> 30
            );
        }
        Ok(match self.memory {
            Some(bytes) => bytes,
            None => fs::read(self.path)?.into(),
        })
    }

    /// Enough of the first bytes to hold any signature.
    fn head(&self) -> Result<Vec<u8>> {
        read_up_to(&mut self.open()?, 520)
    }

    /// The format, from the first bytes. Only MAT v4 has no signature, and needs its extension.
    pub fn format(&self) -> Result<Format> {
        let head = self.head()?;
        let has =
            |at: usize, mark: &[u8]| head.get(at..).is_some_and(|rest| rest.starts_with(mark));
        let extension = extension(&self.path);
        Ok(match extension.as_str() {
            _ if head.is_empty() => refuse!("the file is empty; export the data again"),
            "xls" | "xlsx" | "ods" => refuse!("spreadsheets are not read; save each sheet as CSV"),
            _ if has(0, b"\x93NUMPY") => Format::Arrays(Container::Npy),
            _ if has(0, b"PK\x03\x04") || has(0, b"PK\x05\x06") => Format::Arrays(Container::Npz),
            _ if has(512, b"\x89HDF") => Format::Arrays(Container::Mat73),
            _ if has(0, b"\x89HDF") => refuse!(
                "plain HDF5 is not read; save the array as .npy, or in Octave with `save -v7`"
            ),
            _ if has(124, b"\x00\x01IM") || has(124, b"\x01\x00MI") => {
                Format::Arrays(Container::Mat5)
            }
            _ if has(0, PARQUET) && extension != "csv" => Format::Parquet,
            _ if has(0, b"PARE") && extension == "parquet" => {
                refuse!("encrypted Parquet is not read; save it without encryption")
            }
            _ if has(0, b"# Created by Octave") || has(0, b"Octave-1-") => {
                refuse!("Octave's own formats are not read; save it there with `save -v7`")
            }
            _ if has(0, b"version https://git-lfs") => {
                refuse!("it is Git LFS's pointer to the data; fetch them with `git lfs pull`")
            }
            _ if has(0, b"\x80") && matches!(head.get(1), Some(2..=5)) => {
                refuse!("a Python pickle is not read; save the array with `np.save`")
            }
            _ if has(0, b"BZh91AY") || has(0, b"\xfd7zXZ") || has(0, b"\x28\xb5\x2f\xfd") => {
                refuse!("it is compressed, and only gzip is read; unpack it")
            }
            _ if has(0, GZIP) || has(257, b"ustar") => refuse!("it is an archive; unpack it"),
            "mat" if head.iter().take(4).any(|&byte| byte == 0) => Format::Arrays(Container::Mat4),
            "mat" if !has(0, b"MATLAB") && head.len() > 6 && !head.contains(&0) => {
                refuse!("it is text, and not a MAT-file; save it with `save -v7`")
            }
            "mat" | "npy" | "npz" | "parquet" => refuse!(
                "it does not start as a .{extension} file does, so it is cut short or of another \
                 kind; save it again"
            ),
            _ => Format::Text,
        })
    }
}

/// Up to `most` bytes of the content of a gzip file's members. Tapes and some servers pad a
/// member with zeros.
fn gunzip(stream: &mut dyn BufRead, most: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    while (bytes.len() as u64) < most {
        let ahead = stream.fill_buf()?;
        match ahead.iter().take_while(|&&byte| byte == 0).count() {
            _ if ahead.is_empty() => break,
            0 => {
                let room = most - bytes.len() as u64;
                GzDecoder::new(&mut *stream).take(room).read_to_end(&mut bytes)?;
            }
            zeros => stream.consume(zeros),
        }
    }
    Ok(bytes)
}

/// Whether a path is a regular file with Parquet's signature.
pub(crate) fn starts_as_parquet(path: &Path) -> bool {
    let head = || read_up_to(&mut File::open(path)?, PARQUET.len() as u64);
    path.is_file() && head().is_ok_and(|head| head == PARQUET)
}

/// Reads up to `most` bytes, or fewer if the stream ends. Memory grows only as bytes arrive.
pub(crate) fn read_up_to(stream: &mut dyn Read, most: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    stream.take(most).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Skips up to `most` bytes, and returns how many were skipped.
pub(crate) fn skip(stream: &mut dyn Read, most: u64) -> Result<u64> {
    Ok(io::copy(&mut stream.take(most), &mut io::sink())?)
}

/// The path of a gzip file's content.
pub(crate) fn without_gz(path: &Path) -> PathBuf {
    if extension(path) == "gz" { path.with_extension("") } else { path.to_owned() }
}

/// A path's extension, in lower case.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
