//! Whether a sheet's first row and first column are labels or entries.
//!
//! Words are labels. Numbers may be either, so the corner cell and the other files decide.

use ndarray::{ArrayD, ArrayViewD, Axis};

use super::sheet::{Cell, Sheet, numbers};
use crate::dataset::is_axis;
use crate::error::refuse;
use crate::{Labels, ModeInfo, Result, SliceLabels};

/// What the first row or the first column looks like, without the corner.
#[derive(Clone, Copy, PartialEq)]
enum Edge {
    Words,
    /// Distinct numbers that another file repeats.
    SharedAxis,
    /// Numbers that run in order in every file, as an axis or a decay would.
    Ordered,
    Entries,
}

fn edge(edges: &[&[Cell]]) -> Edge {
    let words = |cells: &[Cell]| cells.iter().filter(|cell| cell.number.is_none()).count();
    let is_ordered = |cells: &[Cell]| numbers(cells).is_some_and(|numbers| is_axis(&numbers));
    let is_distinct = |cells: &[Cell]| {
        numbers(cells).is_some_and(|mut numbers| {
            numbers.sort_by(f64::total_cmp);
            is_axis(&numbers)
        })
    };
    let shared = (1..edges.len()).find(|&k| edges[..k].contains(&edges[k])).map(|k| edges[k]);
    match shared {
        _ if edges.iter().all(|cells| cells.is_empty()) => Edge::Entries,
        Some(cells) if words(cells) > 0 => Edge::Words,
        _ if 2 * words(edges[0]) > edges[0].len() => Edge::Words,
        Some(cells) if is_distinct(cells) => Edge::SharedAxis,
        _ if edges.iter().all(|cells| is_ordered(cells)) => Edge::Ordered,
        _ => Edge::Entries,
    }
}

/// The layout of a folder, from its first few files.
pub(super) fn of_slices(sheets: &[Sheet]) -> Result<SliceLabels> {
    let top = edge(&sheets.iter().map(|sheet| &sheet.top[1..]).collect::<Vec<_>>());
    let left = edge(&sheets.iter().map(|sheet| &sheet.left[1..]).collect::<Vec<_>>());
    // pandas calls unnamed columns 0, 1, 2, …
    let is_numbered =
        |sheet: &Sheet| sheet.top.len() > 2 && sheet.top[0].text == "0" && is_counting(&sheet.top);
    if left == Edge::Entries && sheets.iter().all(is_numbered) {
        return Ok(SliceLabels::Columns);
    }
    match decide(sheets, top, left) {
        Some(labels) => Ok(labels),
        None => refuse!(
            "the numbers in its first row or first column could be labels or entries; give \
             --labels both, rows, columns or none"
        ),
    }
}

/// A first column or row of entries that varies, and that differing files all repeat, is likely
/// more labels: each file may be a long table, or have two levels of labels.
pub(super) fn refuse_repeated_edge(values: &ArrayD<f64>, labels: SliceLabels) -> Result<()> {
    let is_repeated = |part: &ArrayViewD<'_, f64>| {
        let first = part.index_axis(Axis(0), 0);
        let is_same = |(a, b): (&f64, &f64)| a.to_bits() == b.to_bits();
        part.outer_iter().all(|other| other.iter().zip(&first).all(is_same))
    };
    for (mode, kind) in [(2, "column"), (1, "row")] {
        let edge = values.index_axis(Axis(mode), 0);
        let cells: Vec<_> = edge.index_axis(Axis(0), 0).iter().copied().collect();
        let varies = cells.iter().any(|&x| x != cells[0]) && cells.iter().all(|x| x.is_finite());
        let is_sparse = 2 * cells.iter().filter(|&&x| x == 0.0).count() > cells.len();
        let is_telling = cells.len() > 3 && varies && !is_sparse;
        if is_telling && is_repeated(&edge) && !is_repeated(&values.view()) {
            let flag = match labels {
                SliceLabels::None => "none",
                SliceLabels::Rows => "rows",
                SliceLabels::Columns => "columns",
                SliceLabels::Both => "both",
            };
            refuse!(
                "the first {kind} of entries is the same in every file, as labels would be; if the \
                 files are long tables, join them into one with a column for the file's name, and \
                 if these are entries, give --labels {flag}"
            );
        }
    }
    Ok(())
}

/// The layout of a matrix with a row for each slice of `mode`.
pub(crate) fn of_factor(sheet: &Sheet, mode: &ModeInfo) -> Result<SliceLabels> {
    let corner = &sheet.left[0];
    let has_header = corner.text.is_empty()
        || corner.text == mode.name
        || sheet.top.iter().all(|cell| cell.number.is_none());
    let rows = &sheet.left[usize::from(has_header)..];
    // An axis that only counts could as well be a linear trend.
    let is_own_axis = matches!(&mode.labels, Labels::Numbers(axis)
        if numbers(rows).as_ref() == Some(axis) && !is_counting(rows));
    let is_named = corner.text.is_empty() || corner.text == mode.name;
    let has_words = rows.iter().any(|cell| cell.number.is_none());
    let has_labels = sheet.top.len() > 1 && (is_named || has_words || is_own_axis);
    let could_be_labels = rows.len() > 3 && is_evenly_spaced(rows);
    if !has_labels && sheet.top.len() > 1 && could_be_labels {
        refuse!(
            "its first column could be labels or a column of F; add a header row and a \
             column of labels with an empty corner cell, or save F as .npy"
        );
    }
    Ok(match (has_header, has_labels) {
        (true, true) => SliceLabels::Both,
        (true, false) => SliceLabels::Columns,
        (false, true) => SliceLabels::Rows,
        (false, false) => SliceLabels::None,
    })
}

fn is_counting(cells: &[Cell]) -> bool {
    [0_u32, 1]
        .into_iter()
        .any(|first| (first..).zip(cells).all(|(k, cell)| cell.number == Some(k.into())))
}

/// Whether cells rise in even steps, as few columns of a factor do.
fn is_evenly_spaced(cells: &[Cell]) -> bool {
    numbers(cells).is_some_and(|numbers| {
        let step = |pair: &[f64]| pair[1] - pair[0];
        let is_even = |pair| (step(pair) / step(&numbers) - 1.0).abs() < 0.05;
        is_axis(&numbers) && numbers.windows(2).all(is_even)
    })
}

fn decide(sheets: &[Sheet], top: Edge, left: Edge) -> Option<SliceLabels> {
    use Edge::{Entries, Ordered, SharedAxis, Words};
    let corners = || sheets.iter().map(|sheet| &sheet.top[0]);
    let is_most = |count: usize| 2 * count > sheets.len();
    let is_blank = is_most(corners().filter(|corner| corner.text.is_empty()).count());
    let is_word = is_most(corners().filter(|corner| corner.number.is_none()).count());
    // Two numbers are always in order, and so are three by chance.
    let [is_wide, is_long] = [&sheets[0].top, &sheets[0].left].map(|cells| cells.len() > 3);
    match (top, left) {
        (Words, Words) => Some(SliceLabels::Both),
        (Words, Entries) if is_word => Some(SliceLabels::Columns),
        (Entries, Words) if is_word => Some(SliceLabels::Rows),
        (Words, Ordered) if is_word => (!is_long).then_some(SliceLabels::Columns),
        (Ordered, Words) if is_word => (!is_wide).then_some(SliceLabels::Rows),
        (Entries | Ordered, Entries) | (Entries, Ordered) if !is_word => Some(SliceLabels::None),
        (Ordered, Ordered) if !is_word && !is_blank => Some(SliceLabels::None),
        (Ordered, Ordered) | (Entries, _) | (_, Entries) => None,
        (Words | SharedAxis | Ordered, _) => (is_blank || is_word).then_some(SliceLabels::Both),
    }
}

pub(crate) fn describe(labels: SliceLabels) -> &'static str {
    match labels {
        SliceLabels::None => "Took every cell as an entry, with no labels.",
        SliceLabels::Rows => "Took the first column as the labels of the rows.",
        SliceLabels::Columns => "Took the first row as the labels of the columns.",
        SliceLabels::Both => "Took the first row and the first column as labels.",
    }
}
