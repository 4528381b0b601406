//! Files as the slices of the first mode.

use std::path::Path;

use super::listing::{Entry, names};
use crate::error::{message, quoted};
use crate::instruments::{self, Export};
use crate::labels::order::are_distinct;
use crate::sheet::{Grid, Sheet, layout};
use crate::source::Source;
use crate::text::decode;
use crate::text::delimited::is_total;
use crate::{
    Dataset, Labels, ModeInfo, Opened, Options, Result, Setting, SliceLabels, Values, dense, limits,
};

/// How many files are compared to find the labels and the usual grid.
const SAMPLE: usize = 3;

/// One file, before the folder's layout is known.
pub(super) enum Slice {
    Export(Export),
    Sheet(Sheet),
}

impl Slice {
    /// A file's slices. Only some instruments put more than one in a file.
    pub fn read(file: &Entry, options: &Options) -> Result<Vec<Self>> {
        let read = || {
            let decoded = decode::read(Source::file(&file.path)?, options)?;
            let exports = instruments::read(&decoded.text, options)?;
            let mut slices = Vec::from_iter(exports.into_iter().map(Self::Export));
            if slices.is_empty() {
                slices.push(Self::Sheet(Sheet::parse(&decoded.text, options)?));
            }
            let (Self::Export(Export { notes, .. }) | Self::Sheet(Sheet { notes, .. })) =
                &mut slices[0];
            notes.extend(decoded.note);
            Ok(slices)
        };
        read().map_err(|error: crate::Error| error.in_file(&file.path))
    }

    /// The numbers of rows and columns, with any labels.
    pub fn size(&self) -> [usize; 2] {
        match self {
            Self::Export(export) => export.grid.shape.map(|size| size + 1),
            Self::Sheet(sheet) => sheet.size(),
        }
    }
}

/// The layout of all the files, inferred from the first few.
struct Layout {
    /// The empty columns that every sheet has at its left.
    margin: usize,
    size: [usize; 2],
    labels: SliceLabels,
    is_known: bool,
}

impl Layout {
    fn of(sample: &mut [Slice], options: &Options, notes: &mut Vec<String>) -> Result<Self> {
        let is_known = sample.iter().any(|slice| matches!(slice, Slice::Export(_)));
        let mut sheets: Vec<_> = (sample.iter_mut())
            .filter_map(|slice| if let Slice::Sheet(sheet) = slice { Some(sheet) } else { None })
            .collect();
        let margin = sheets.iter().map(|sheet| sheet.margin).min().unwrap_or(0);
        if margin > 0 {
            notes.push("Skipped the empty columns at the left of each slice.".into());
        }
        sheets.iter_mut().for_each(|sheet| sheet.keep_margin(margin));
        let size =
            [0, 1].map(|edge| sheets.iter().map(|sheet| sheet.size()[edge]).max().unwrap_or(0));
        sheets.iter_mut().for_each(|sheet| sheet.fill_out(size));
        let sheets: Vec<&Sheet> = sheets.into_iter().map(|sheet| &*sheet).collect();
        let labels = match options.labels {
            Some(labels) if is_known && labels != SliceLabels::Both => {
                let option = options.wording.spell(Setting::Labels, Some(&labels.to_string()));
                notes.push(format!("Did not use {option}, as the instrument's layout is known."));
                SliceLabels::Both
            }
            _ if is_known => SliceLabels::Both,
            Some(labels) => labels,
            None => layout::of_slices(&sheets)?,
        };
        if !is_known {
            notes.push(layout::describe(labels).into());
        }
        Ok(Self { margin, size, labels, is_known })
    }

    fn fit(&self, mut slice: Slice) -> Slice {
        if let Slice::Sheet(sheet) = &mut slice {
            sheet.keep_margin(self.margin);
            sheet.fill_out(self.size);
        }
        slice
    }

    fn apply(&self, slice: Slice, file: &Entry) -> Result<Export> {
        match slice {
            Slice::Export(export) => Ok(export),
            Slice::Sheet(sheet) => {
                let grid = sheet.grid(self.labels).map_err(|error| error.in_file(&file.path))?;
                Ok(Export::new(grid, sheet.notes))
            }
        }
    }
}

/// The samples in one instrument's file.
pub(crate) fn of_one_file(path: &Path, options: &Options) -> Result<Opened> {
    let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    stack(&[Entry { path: path.to_owned(), name, is_folder: false }], options)
}

pub(super) fn stack(files: &[Entry], options: &Options) -> Result<Opened> {
    let mut notes = Vec::new();
    let mut slices = files.iter().flat_map(|file| match Slice::read(file, options) {
        Ok(slices) => slices.into_iter().map(|slice| Ok((slice, file))).collect(),
        Err(error) => vec![Err(error)],
    });
    // Padding needs the longest slice, so all slices are read first.
    let ahead = if options.pad { usize::MAX } else { SAMPLE };
    let (mut sample, first): (Vec<_>, Vec<_>) =
        slices.by_ref().take(ahead).collect::<Result<_>>()?;
    let layout = Layout::of(&mut sample[..SAMPLE.min(first.len())], options, &mut notes);
    let layout = layout.map_err(|error| error.in_file(&files[0].path))?;
    let sample = sample.into_iter().zip(&first).enumerate();
    let sample = sample.map(|(k, (slice, file))| {
        layout.apply(if k < SAMPLE { slice } else { layout.fit(slice) }, file)
    });
    let mut sample = sample.collect::<Result<Vec<_>>>()?;
    if options.pad {
        notes.extend(pad(&mut sample));
    }

    // If the first slice is the odd one out, compare with the second, so the error names the first.
    let differ = |a: usize, b: usize| sample[a].grid.difference(&sample[b].grid).is_some();
    let usual = usize::from(sample.len() >= SAMPLE && differ(0, 1) && !differ(1, 2));
    let Grid { shape, modes, .. } = &sample[usual].grid;
    let usual_name = quoted(&first[usual].name);
    let usual = Grid { shape: *shape, modes: modes.clone(), values: Vec::new() };

    let mut values = limits::zeros(&[files.len(), usual.shape[0], usual.shape[1]])?;
    values.clear();
    let (mut drift, mut saturated, mut sources) = (0.0_f64, None, Vec::new());
    let rest = slices.map(|read| {
        read.and_then(|(slice, file)| Ok((layout.apply(layout.fit(slice), file)?, file)))
    });
    for read in sample.into_iter().zip(first).map(Ok).chain(rest) {
        let (slice, file) = read?;
        if let Some((here, there)) = slice.grid.difference(&usual) {
            let error = message!(
                "its grid differs: it has {here}, where {usual_name} has {there}; put it on the \
                 same grid, or move it out of the folder"
            );
            let is_shorter = slice.grid.starts(&usual) || usual.starts(&slice.grid);
            let padding =
                || message!(", or if the slices differ in length, pad them with gaps by "[Pad]);
            let error =
                if is_shorter { error.and(padding()).mended_by(Setting::Pad) } else { error };
            return Err(error.in_file(&file.path));
        }
        values.extend_from_slice(&slice.grid.values);
        drift = drift.max(slice.grid.drift(&usual));
        if let Some((ceiling, count)) = slice.saturated {
            saturated.get_or_insert((ceiling, 0)).1 += count;
        }
        for note in slice.notes {
            if !notes.contains(&note) {
                notes.push(note);
            }
        }
        sources.push((file, slice.sample));
    }
    let shape = [sources.len(), usual.shape[0], usual.shape[1]];
    let (mode, taken) = match sources.len() == files.len() {
        true => ("file", format!("{} files", files.len())),
        false => ("sample", format!("the {} samples in these files", sources.len())),
    };
    notes.insert(0, format!("Took {taken} as the slices of the first mode: {}.", names(files)));
    if drift > 0.0 {
        // Round to two significant digits, to hide the rounding error of the subtraction.
        let drift: f64 = format!("{drift:.1e}").parse().unwrap_or(drift);
        notes.push(format!(
            "Took the axes of {usual_name}; the others' are within {drift} of them."
        ));
    }
    if let Some((ceiling, count)) = saturated {
        notes.push(format!(
            "Took the entries at the detector's ceiling of {ceiling} as missing: {count} in all."
        ));
    }
    if !layout.is_known {
        notes.extend(layout::check_repeated_edge(&values, shape, layout.labels, options)?);
    }
    notes.extend(usual.modes.iter().filter_map(total));

    let [rows, columns] = usual.modes;
    let modes = vec![ModeInfo::new(mode, Labels::Text(labels(&sources))), rows, columns];
    let files = files.iter().map(|file| file.path.clone()).collect();
    Ok(Dataset { notes, files, ..Dataset::new(Values::from(dense::array(&shape, values)), modes) })
}

/// Pads each slice to the longest rows and columns, and says how many were shorter.
fn pad(slices: &mut [Export]) -> Option<String> {
    let longest = [0, 1]
        .map(|edge| slices.iter().map(|slice| &slice.grid).max_by_key(|grid| grid.shape[edge]));
    let [rows, columns] = [longest[0]?, longest[1]?];
    let modes = [rows.modes[0].clone(), columns.modes[1].clone()];
    let whole = Grid { shape: [rows.shape[0], columns.shape[1]], modes, values: Vec::new() };
    let short = slices.iter_mut().filter(|slice| slice.grid.starts(&whole));
    let count = short.map(|slice| slice.grid.pad_to(&whole)).count();
    (count > 0).then(|| {
        format!("Padded the slices that are shorter with gaps at their ends: {count} in all.")
    })
}

/// The shortest form of the slices' names that tells them apart. Each source is a file, with a
/// sample name if that file holds several samples.
fn labels(sources: &[(&Entry, Option<String>)]) -> Vec<String> {
    let forms: [fn(&Entry) -> String; 3] =
        [Entry::stem, Entry::without_extension, |file| file.name.clone()];
    let spelt = |form: fn(&Entry) -> String, has_file: bool| {
        Vec::from_iter(sources.iter().map(|(file, sample)| match sample {
            Some(sample) if has_file => format!("{}/{sample}", form(file)),
            Some(sample) => sample.clone(),
            None => form(file),
        }))
    };
    let mut forms = [spelt(forms[0], false)].into_iter().chain(forms.map(|form| spelt(form, true)));
    forms
        .find(|labels| are_distinct(labels))
        .unwrap_or_else(|| spelt(|file| file.name.clone(), true))
}

/// A note if the last row or column may sum up the others.
fn total(mode: &ModeInfo) -> Option<String> {
    let last = mode.texts()?.pop().filter(|last| is_total(last))?;
    Some(format!("Took {} as entries; remove it if it sums up the rest.", quoted(&last)))
}
