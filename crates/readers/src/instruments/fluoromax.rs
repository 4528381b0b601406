//! Horiba FluoroMax: a table with `F1` in its corner, and emission down its rows.

use super::export::{EMISSION, EXCITATION, Export, bare};
use crate::{Options, Result};

pub(super) fn read(text: &str, options: &Options) -> Result<Option<Export>> {
    let rest =
        text.lines().map(bare).find(|line| !line.is_empty()).and_then(|l| l.strip_prefix("F1"));
    if !rest.is_some_and(|rest| rest.starts_with(['\t', ',', ';', '"'])) {
        return Ok(None);
    }
    // `F1` could be a sample's name, so the axes must agree: emission reaches past excitation.
    let longest = |export: &Export, edge: usize| {
        export.grid.modes[edge].axis().into_iter().flatten().fold(0.0, |most: f64, &x| most.max(x))
    };
    let export = Export::matrix(text, [EMISSION, EXCITATION], options)?;
    Ok(export.filter(|export| longest(export, 0) >= longest(export, 1)))
}
