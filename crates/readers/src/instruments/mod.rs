//! What spectrofluorometers export. Each layout is a module that recognises itself, and says which
//! axis is emission and which excitation. Rows, columns and their order stay as in the file.

pub(crate) mod aqualog;
mod cary;
mod export;
mod fluoromax;
mod hitachi;
mod scans;
mod shimadzu_rf6000;
mod shimadzu_stacked;

pub(crate) use export::Export;

use crate::{Options, Result};

/// Gives `None` for text in any other layout.
type Reader = fn(&str, &Options) -> Result<Option<Export>>;

const LAYOUTS: [(&str, Reader); 6] = [
    ("a Cary Eclipse", cary::read),
    ("a Hitachi", hitachi::read),
    ("a Shimadzu RF-6000", shimadzu_rf6000::read),
    ("a Horiba Aqualog", aqualog::read),
    ("a Horiba FluoroMax", fluoromax::read),
    ("a Shimadzu that stacks its scans", shimadzu_stacked::read),
];

/// One sample, if the text is in a known layout.
pub(crate) fn read(text: &str, options: &Options) -> Result<Option<Export>> {
    for (instrument, read) in LAYOUTS {
        if let Some(mut export) = read(text, options)? {
            let [rows, columns] = export.grid.modes.each_ref().map(|mode| &mode.name);
            let note = format!(
                "Read the layout of {instrument}, with {rows} as the second mode and {columns} as \
                 the third."
            );
            export.notes.insert(0, note);
            return Ok(Some(export));
        }
    }
    Ok(None)
}
