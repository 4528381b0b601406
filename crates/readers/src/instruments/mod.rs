//! What spectrofluorometers export. Each layout is a module that recognises itself, and says which
//! axis is emission and which excitation. Rows, columns and their order stay as in the file.

pub(crate) mod aqualog;
mod cary;
mod edinburgh;
mod export;
mod fluoromax;
mod hitachi;
mod jasco;
mod scans;
mod shimadzu_rf6000;
mod shimadzu_stacked;

pub(crate) use export::Export;

use crate::{Options, Result};

/// Gives `None` for text in any other layout.
type Reader = fn(&str, &Options) -> Result<Option<Export>>;

/// The layouts that hold one sample per file.
const LAYOUTS: [(&str, Reader); 8] = [
    ("a Hitachi", hitachi::read),
    ("a Jasco", jasco::read),
    ("an Edinburgh", edinburgh::read),
    ("a Shimadzu RF-6000", shimadzu_rf6000::read),
    ("a Horiba Aqualog", aqualog::read),
    ("a Horiba", aqualog::read_alike),
    ("a Horiba FluoroMax", fluoromax::read),
    ("a Shimadzu that stacks its scans", shimadzu_stacked::read),
];

/// The samples in the text. There are none unless it is in a known layout.
pub(crate) fn read(text: &str, options: &Options) -> Result<Vec<Export>> {
    let (mut instrument, mut exports) = ("a Cary Eclipse", cary::read(text, options)?);
    for (name, read) in LAYOUTS {
        if exports.is_empty() {
            (instrument, exports) = (name, Vec::from_iter(read(text, options)?));
        }
    }
    if let Some(export) = exports.first_mut() {
        let [rows, columns] = export.grid.modes.each_ref().map(|mode| &mode.name);
        let note = format!(
            "Read the layout of {instrument}, with {rows} as the second mode and {columns} as the third."
        );
        export.notes.insert(0, note);
    }
    Ok(exports)
}
