//! A known matrix F for one mode.

use std::io::Read;
use std::path::Path;

use crate::binary::{self, Wanted};
use crate::error::{quoted, refuse};
use crate::sheet::{Grid, Sheet, layout};
use crate::source::{Format, Source};
use crate::text::decode;
use crate::{Dataset, Labels, ModeInfo, Opened, Options, Result, SliceLabels, Values, dense};

/// Reads a matrix with a row for each slice of `mode`, from CSV, NumPy or MATLAB.
/// Where both the file and the mode have labels, the rows are those of the mode, in its order.
///
/// # Errors
/// As for [`read`](crate::read).
pub fn read_factor(path: &Path, options: &Options, mode: &ModeInfo) -> Result<Dataset> {
    let data = Source::file(path).and_then(|source| match source.format()? {
        Format::Arrays(container) => binary::read(&source, container, Wanted::Matrix, options),
        Format::Parquet => refuse!("a matrix is not read from Parquet; save it as CSV or .npy"),
        Format::Text => table(source, options, mode),
    });
    let data = data.and_then(Dataset::into_dense);
    let data = data.map_err(|error| error.in_file(path).worded(options.wording))?;
    Ok(Dataset { files: vec![path.to_owned()], ..data })
}

fn table(source: Source<'_>, options: &Options, mode: &ModeInfo) -> Result<Opened> {
    // `fit` writes UTF-8, whatever the encoding of the tensor's file.
    let own = source.open().ok().and_then(|mut stream| own_table(&mut stream));
    let (mut grid, labels, mut notes) = match own.filter(|_| options.labels.is_none()) {
        Some(grid) => (grid, SliceLabels::Both, Vec::new()),
        None => {
            let decoded = decode::read(source, options)?;
            let mut sheet = Sheet::parse(&decoded.text, options)?;
            sheet.notes.extend(decoded.note);
            let labels = options.labels.map_or_else(|| layout::of_factor(&sheet, mode), Ok)?;
            (sheet.grid(labels)?, labels, sheet.notes)
        }
    };
    notes.push(layout::describe(labels).into());
    notes.extend(follow(&mut grid, mode)?);
    let mut data = Dataset::unlabelled(Values::from(dense::array(&grid.shape, grid.values)), notes);
    for (unnamed, mut labelled) in data.modes.iter_mut().zip(grid.modes) {
        labelled.name = std::mem::take(&mut unnamed.name);
        *unnamed = labelled;
    }
    Ok(data)
}

/// A table as `fit` writes it. Nothing need be guessed, so a label may be any text.
fn own_table(stream: &mut dyn Read) -> Option<Grid> {
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(stream);
    let mut row = csv::StringRecord::new();
    reader.read_record(&mut row).ok()?;
    let (corner, columns) = (row.get(0)?, row.iter().skip(1));
    let columns: Vec<_> = columns.map(String::from).collect();
    let is_numbered =
        |noun: &&str| (1..).zip(&columns).all(|(k, name)| *name == format!("{noun} {k}"));
    let noun = ["column", "component"].into_iter().find(is_numbered)?;
    if columns.is_empty() || corner == format!("{noun} 0") {
        return None;
    }
    let (mut labels, mut values) = (Vec::new(), Vec::new());
    while reader.read_record(&mut row).ok()? {
        labels.push(row[0].to_owned());
        for cell in row.iter().skip(1) {
            values.push(cell.parse().ok()?);
        }
    }
    let shape = [labels.len(), columns.len()];
    let modes = [ModeInfo::from_texts("", labels), ModeInfo::new("", Labels::Text(columns))];
    (shape[0] > 0).then_some(Grid { shape, values, modes })
}

/// Picks the rows that match the mode's labels. Returns a note if any row is moved or dropped.
fn follow(grid: &mut Grid, mode: &ModeInfo) -> Result<Option<String>> {
    let (Some(ours), Some(theirs)) = (grid.modes[0].texts(), mode.texts()) else { return Ok(None) };
    let ([rows, columns], name) = (grid.shape, quoted(&mode.name));
    let ours = ours.into_iter().map(|label| unescaped(label, &theirs)).collect();
    let found = mode.locate(&ModeInfo::from_texts("", ours)).unwrap_or_default();
    let order = match found.iter().position(Option::is_none) {
        // If the number of rows is wrong too, the caller gives the better error message.
        Some(_) if rows != theirs.len() => return Ok(None),
        Some(slice) => refuse!(
            "it has no row for {} of {name}; label its rows as the tensor's, or not at all",
            quoted(&theirs[slice])
        ),
        None => found.into_iter().flatten().collect::<Vec<_>>(),
    };
    let values = order.iter().flat_map(|row| &grid.values[row * columns..][..columns]);
    grid.values = values.copied().collect();
    (grid.shape[0], grid.modes[0]) = (order.len(), mode.clone());
    Ok(match rows - order.len() {
        0 if order.is_sorted() => None,
        0 => Some(format!("Put the rows of F in the order of {name}.")),
        spare => Some(format!("Left out the rows of F whose labels {name} lacks: {spare} in all.")),
    })
}

/// Removes the leading `'` that keeps a spreadsheet from running a label as a formula.
fn unescaped(label: String, known: &[String]) -> String {
    let is_formula = |text: &&str| {
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@'])
    };
    match label.strip_prefix('\'').filter(is_formula) {
        Some(formula) if !known.contains(&label) => formula.to_owned(),
        _ => label,
    }
}
