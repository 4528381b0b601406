//! What `fit`, `ranks` and `predict` share: the flags of the file and its preparation, progress,
//! and the command to run next.

mod flags;
mod model;
mod next;
mod progress;

use nncandelinc_analysis::{Error, Warning};

pub use self::flags::{Input, Prepare};
pub use self::model::ModelFlags;
pub use self::next::NextCommand;
pub use self::progress::Progress;
use crate::error::bad_input;
use crate::output::note;

/// The library's error, with its exit status.
pub fn failure(error: Error) -> anyhow::Error {
    if error.is_bad_input() { bad_input!("{error}") } else { anyhow::anyhow!("{error}") }
}

pub fn show_notes(notes: &[String]) {
    notes.iter().for_each(|text| note!("note: {text}"));
}

pub fn show_warnings(warnings: &[Warning]) {
    warnings.iter().for_each(|warning| note!("warning: {warning}"));
}
