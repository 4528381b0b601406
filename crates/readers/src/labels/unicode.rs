//! Text that looks the same is the same, however its accents are encoded.

use std::borrow::Cow;

use unicode_normalization::{UnicodeNormalization, is_nfc};

/// The text in Unicode's composed form (NFC), in which names and labels are compared. macOS, for
/// one, may write `é` as `e` and a combining accent.
pub fn composed(text: &str) -> Cow<'_, str> {
    if text.is_ascii() || is_nfc(text) { text.into() } else { text.nfc().collect() }
}
