//! Bytes to text.

use std::borrow::Cow;

use encoding_rs::{Encoding, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{quoted, refuse};
use crate::source::Source;
use crate::{Options, Result};

/// Text with `\n` line ends and no byte-order mark.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decoded {
    /// The text.
    pub text: String,
    /// A sentence to show the user, if the encoding had to be assumed.
    pub note: Option<String>,
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and anything else as Windows-1252.
pub fn decode_text(bytes: &[u8]) -> Decoded {
    decode(bytes.into(), None)
}

/// The text of a data file.
pub(crate) fn read(source: Source<'_>, options: &Options) -> Result<Decoded> {
    let mut encoding = None;
    if let Some(label) = &options.encoding {
        encoding = Encoding::for_label_no_replacement(label.as_bytes());
        if encoding.is_none() {
            refuse!("there is no encoding {}; try windows-1250, gbk or shift_jis", quoted(label));
        }
    }
    let decoded = decode(source.into_text_bytes()?, encoding);
    if let Some((before, _)) = decoded.text.split_once('\0') {
        refuse!(line before.split('\n').count(),
            "it has a NUL byte, so it is neither text nor a known format; save it as .npy, .npz, \
             .mat, .tns, .csv or .parquet"
        );
    }
    Ok(decoded)
}

fn decode(bytes: Cow<'_, [u8]>, given: Option<&'static Encoding>) -> Decoded {
    let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding);
    let (mut text, note) = match marked.or(given).or_else(|| unmarked_utf16(&bytes)) {
        Some(encoding) if encoding != UTF_8 => (encoding.decode(&bytes).0.into_owned(), None),
        _ => match String::from_utf8(bytes.into_owned()) {
            Ok(text) => (text, None),
            Err(error) if is_japanese(error.as_bytes()) => (
                SHIFT_JIS.decode(error.as_bytes()).0.into_owned(),
                Some("Read the text as Shift-JIS.".into()),
            ),
            Err(error) => (patched(error.as_bytes()), Some(NOT_UTF8.to_owned())),
        },
    };
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    Decoded { text, note }
}

/// The heading "data list" of Japanese instruments, in narrow and in wide letters.
pub(crate) const DATA_LIST: [&str; 2] = ["ﾃﾞｰﾀﾘｽﾄ", "データリスト"];

fn is_japanese(bytes: &[u8]) -> bool {
    DATA_LIST.iter().any(|heading| {
        let heading = SHIFT_JIS.encode(heading).0;
        bytes[..bytes.len().min(1 << 14)].windows(heading.len()).any(|window| *window == *heading)
    })
}

const NOT_UTF8: &str = "Read the bytes that are not UTF-8 as Windows-1252. If letters look wrong, \
                        save the file as UTF-8.";

/// Keeps what is valid UTF-8, since files that were joined or edited can hold both encodings.
fn patched(bytes: &[u8]) -> String {
    let parts = bytes.utf8_chunks().flat_map(|chunk| {
        [chunk.valid().into(), WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0]
    });
    parts.collect()
}

/// In UTF-16, every other byte of digits and Latin letters is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(512)].as_chunks::<2>().0;
    let is_high = |side: usize| {
        let latin = pairs.iter().filter(|pair| pair[side] == 0 && pair[1 - side] != 0);
        2 * latin.count() > pairs.len()
    };
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(side, _)| is_high(side)).map(|pair| pair.1)
}
