//! The slices that the user chooses, and those that the file itself does.

use nncandelinc_readers::ModeInfo;

use super::{Preparation, Prepared};
use crate::Result;
use crate::data::Data;
use crate::selection::{Found, ModeRef, Pick, Selection};
use crate::warning::Warning;
use crate::words::{counted, listed, printable};

/// For each mode, the slices that `keep` and `exclude` leave. Each selection gets a note of what
/// it named, and a warning if it could well have meant other slices.
pub(super) fn by_user(
    data: &mut Data<'_>,
    preparation: &Preparation,
) -> Result<(Vec<Vec<usize>>, Vec<Warning>)> {
    let shape = data.shape().to_vec();
    let mut kept: Vec<Option<Vec<bool>>> = vec![None; shape.len()];
    let mut warnings = Vec::new();
    let lists = [("keep", &preparation.keep, true), ("exclude", &preparation.exclude, false)];
    for (option, selections, is_kept) in lists {
        for selection in selections {
            let Found { mode, slices, note, doubt } =
                selection.find(&data.modes, &shape, option)?;
            data.notes.extend(note);
            data.notes.push(describe(is_kept, &data.modes[mode], &slices, shape[mode]));
            warnings.extend(doubt.map(Warning::TwoReadings));
            let kept = kept[mode].get_or_insert_with(|| vec![!is_kept; shape[mode]]);
            slices.into_iter().for_each(|slice| kept[slice] = is_kept);
        }
    }
    let slices = |(kept, size): (&Option<Vec<bool>>, usize)| {
        (0..size).filter(|&i| kept.as_ref().is_none_or(|kept| kept[i])).collect()
    };
    Ok((kept.iter().zip(shape).map(slices).collect(), warnings))
}

/// `Kept 2 of the 20 slices of site: a, b.`
fn describe(is_kept: bool, info: &ModeInfo, slices: &[usize], size: usize) -> String {
    let verb = if is_kept { "Kept" } else { "Excluded" };
    let labels = match slices {
        &[first, _, .., last] if last - first + 1 == slices.len() => {
            format!("{} to {}", info.slice_title(first), info.slice_title(last))
        }
        _ => listed(slices.iter().map(|&slice| info.slice_title(slice))),
    };
    let (count, all) = (slices.len(), counted(size, "slice"));
    printable(&format!("{verb} {count} of the {all} of {}: {labels}.", info.title()))
}

impl Prepared<'_> {
    /// Warns of slices that the file leaves out. Where the user has chosen too, it only notes them.
    pub(super) fn compare_with_file_selection(&mut self, chosen: &[Vec<usize>]) {
        let (mut keep, mut exclude) = (Vec::new(), Vec::new());
        for (mode, included) in self.data.selection.iter().enumerate() {
            let Some(included) = included.as_ref().filter(|i| !i.is_empty()) else { continue };
            let mut is_included = vec![false; self.file_shape[mode]];
            included.iter().for_each(|&i| is_included[i] = true);
            let (inside, outside): (Vec<_>, Vec<_>) =
                (0..is_included.len()).partition(|&i| is_included[i]);
            let used: Vec<_> = self.kept[mode].iter().filter(|&&i| !is_included[i]).collect();
            let info = &self.file_modes[mode];
            match range_of(info, &inside) {
                _ if used.is_empty() => {}
                _ if chosen[mode].len() < is_included.len() => {
                    self.data.notes.push(printable(&format!(
                        "Used {} of {} that the file marks as left out: {}.",
                        counted(used.len(), "slice"),
                        info.title(),
                        listed(used.iter().map(|&&i| info.slice_title(i)))
                    )))
                }
                Some(range) => {
                    keep.push(Selection { mode: ModeRef::Index(mode), picks: vec![range] })
                }
                None => exclude.push(Selection::of_positions(mode, &outside)),
            }
        }
        if !keep.is_empty() || !exclude.is_empty() {
            self.warnings.push(Warning::FileSelection { keep, exclude });
        }
    }
}

/// The range of values on a rising or falling axis that picks just these slices.
fn range_of(mode: &ModeInfo, slices: &[usize]) -> Option<Pick> {
    let axis = mode.axis().filter(|axis| axis.is_sorted() || axis.iter().rev().is_sorted())?;
    let (a, b) = (axis[*slices.first()?], axis[*slices.last()?]);
    let [low, high] = [a.min(b), a.max(b)].map(|end| end.to_string());
    (mode.range(Some(&low), Some(&high))? == slices).then(|| Pick::Text(format!("{low}..{high}")))
}
