//! A file or bytes in memory, and the format of their content.

use std::borrow::Cow;
use std::fs::{self, File};
use std::io::{BufReader, Cursor, Read, Seek};
use std::path::Path;

use crate::binary::Container;
use crate::error::refuse;
use crate::{MAX_TEXT_BYTES, Result};

pub(crate) trait Stream: Read + Seek {}
impl<T: Read + Seek> Stream for T {}

/// Content that can be read as often as needed.
pub(crate) struct Source<'a> {
    pub path: &'a Path,
    pub len: u64,
    pub memory: Option<&'a [u8]>,
}

pub(crate) enum Format {
    Arrays(Container),
    Parquet,
    Text,
}

impl<'a> Source<'a> {
    pub fn file(path: &'a Path) -> Result<Self> {
        let metadata = fs::metadata(path)?;
        if !metadata.is_file() {
            refuse!("it is not a regular file; save the data in one");
        }
        Ok(Self { path, len: metadata.len(), memory: None })
    }

    pub fn bytes(path: &'a Path, bytes: &'a [u8]) -> Self {
        Self { path, len: bytes.len() as u64, memory: Some(bytes) }
    }

    pub fn open(&self) -> Result<Box<dyn Stream + 'a>> {
        Ok(match self.memory {
            Some(bytes) => Box::new(Cursor::new(bytes)),
            None => Box::new(BufReader::new(File::open(self.path)?)),
        })
    }

    /// The whole of a text file.
    pub fn text_bytes(&self) -> Result<Cow<'a, [u8]>> {
        if self.len > MAX_TEXT_BYTES {
            refuse!(
                "it is past the limit of {} GiB of text; save it as .npy",
                MAX_TEXT_BYTES >> 30
            );
        }
        Ok(match self.memory {
            Some(bytes) => bytes.into(),
            None => fs::read(self.path)?.into(),
        })
    }

    /// The format, from the first bytes. Only MAT v4 has no signature, and needs its extension.
    pub fn format(&self) -> Result<Format> {
        let mut head = Vec::new();
        self.open()?.take(520).read_to_end(&mut head)?;
        let has =
            |at: usize, mark: &[u8]| head.get(at..).is_some_and(|rest| rest.starts_with(mark));
        let extension = extension(self.path);
        Ok(match extension.as_str() {
            _ if head.is_empty() => refuse!("the file is empty; export the data again"),
            "xls" | "xlsx" | "ods" => refuse!("spreadsheets are not read; save each sheet as CSV"),
            _ if has(0, b"\x93NUMPY") => Format::Arrays(Container::Npy),
            _ if has(0, b"PK\x03\x04") || has(0, b"PK\x05\x06") => Format::Arrays(Container::Npz),
            _ if has(512, b"\x89HDF") => Format::Arrays(Container::Mat73),
            _ if has(0, b"\x89HDF") => refuse!("plain HDF5 is not read; save the array as .npy"),
            _ if has(124, b"\x00\x01IM") || has(124, b"\x01\x00MI") => {
                Format::Arrays(Container::Mat5)
            }
            _ if has(0, b"PAR1") && extension != "csv" => Format::Parquet,
            _ if has(0, b"\x1f\x8b") => refuse!("it is compressed with gzip; run gunzip on it"),
            "mat" if head.iter().take(4).any(|&byte| byte == 0) => Format::Arrays(Container::Mat4),
            "mat" | "npy" | "npz" | "parquet" => refuse!(
                "it does not start as a .{extension} file does, so it is cut short or of another \
                 kind; save it again"
            ),
            _ => Format::Text,
        })
    }
}

/// A path's extension, in lower case.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
