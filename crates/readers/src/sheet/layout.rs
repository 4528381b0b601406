//! Whether a sheet's first row and first column are labels or entries.
//!
//! Words are labels. Numbers may be either, so the corner cell and the other files decide.

use super::{Cell, Sheet, numbers};
use crate::error::{message, refuse};
use crate::labels::axis::{agree, is_axis};
use crate::labels::order::{are_distinct, by_value};
use crate::{Error, ModeInfo, Options, Result, SliceLabels};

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

/// Classifies the first row or column, given its cells in each file. If the corner is not a number
/// (`has_corner`), an axis may drift between files, and a single file is enough to show one.
fn edge(edges: &[&[Cell]], has_corner: bool) -> Edge {
    let words = |cells: &[Cell]| cells.iter().filter(|cell| cell.number.is_none()).count();
    let is_ordered = |cells: &[Cell]| numbers(cells).is_some_and(|numbers| is_axis(&numbers));
    let is_distinct = |cells: &[Cell]| {
        let texts: Vec<_> = cells.iter().map(|cell| cell.text.clone()).collect();
        numbers(cells).is_some() && are_distinct(&texts)
    };
    let is_same = |a: &[Cell], b: &[Cell]| {
        a == b
            || has_corner
                && numbers(a).zip(numbers(b)).is_some_and(|(a, b)| is_axis(&a) && agree(&a, &b))
    };
    let repeats = |k: &usize| edges[..*k].iter().any(|other| is_same(other, edges[*k]));
    let shared = (1..edges.len()).find(repeats).map(|k| edges[k]);
    match shared {
        _ if edges.iter().all(|cells| cells.is_empty()) => Edge::Entries,
        Some(cells) if words(cells) > 0 => Edge::Words,
        _ if 2 * words(edges[0]) > edges[0].len() => Edge::Words,
        Some(cells) if is_distinct(cells) => Edge::SharedAxis,
        _ if has_corner && edges.len() == 1 && is_ordered(edges[0]) => Edge::SharedAxis,
        _ if edges.iter().all(|cells| is_ordered(cells)) => Edge::Ordered,
        _ => Edge::Entries,
    }
}

/// The layout of a folder, from its first few files.
pub(crate) fn of_slices(sheets: &[&Sheet]) -> Result<SliceLabels> {
    let has_corner = sheets.iter().all(|sheet| sheet.top[0].number.is_none_or(f64::is_nan));
    let top = edge(&sheets.iter().map(|sheet| &sheet.top[1..]).collect::<Vec<_>>(), has_corner);
    let left = edge(&sheets.iter().map(|sheet| &sheet.left[1..]).collect::<Vec<_>>(), has_corner);
    // pandas calls unnamed columns 0, 1, 2, …
    let is_numbered =
        |sheet: &&Sheet| sheet.top.len() > 2 && sheet.top[0].text == "0" && is_counting(&sheet.top);
    if left == Edge::Entries && sheets.iter().all(is_numbered) {
        return Ok(SliceLabels::Columns);
    }
    decide(sheets, top, left).ok_or_else(|| ask(sheets))
}

/// The error that asks for the layout. It offers only layouts that give a valid tensor.
fn ask(sheets: &[&Sheet]) -> Error {
    let is_sound = |labels: &SliceLabels| {
        let grids: Result<Vec<_>> = sheets.iter().map(|sheet| sheet.grid(*labels)).collect();
        let Ok(grids) = grids else { return false };
        let values: Vec<_> = grids.iter().flat_map(|grid| &grid.values).copied().collect();
        let shape = [grids.len(), grids[0].shape[0], grids[0].shape[1]];
        grids.iter().all(|grid| grid.difference(&grids[0]).is_none())
            && grids[0]
                .modes
                .iter()
                .all(|mode| mode.texts().is_none_or(|texts| are_distinct(&texts)))
            && repeated_edge(&values, shape).is_none_or(|edge| !edge.is_grid)
    };
    let all = [SliceLabels::Both, SliceLabels::Rows, SliceLabels::Columns, SliceLabels::None];
    let sound: Vec<_> = all.into_iter().filter(is_sound).collect();
    if sound.is_empty() {
        return message!(
            "its first row and first column are neither labels that the other files share nor \
             entries on their grid; save each slice as one table, with at most one row and one \
             column of labels"
        );
    }
    let doubt =
        message!("the numbers in its first row or first column could be labels or entries; give ");
    sound.iter().enumerate().fold(doubt, |error, (k, labels)| {
        let before =
            ["", ", ", " or "][usize::from(k > 0) + usize::from(k > 0 && k + 1 == sound.len())];
        error.and(message!("{before}"[Labels = labels]))
    })
}

/// A first row or column of entries that is not constant, yet is the same in files that differ.
struct RepeatedEdge {
    kind: &'static str,
    /// Whether it has few distinct values, each repeated, as a long table's label column does.
    is_grid: bool,
}

fn repeated_edge(values: &[f64], [_, rows, columns]: [usize; 3]) -> Option<RepeatedEdge> {
    let (first, slices) = (&values[..rows * columns], values.chunks(rows * columns));
    let is_repeated = |count: usize, stride: usize| {
        let is_same = |slice: &[f64], at: usize| slice[at].to_bits() == first[at].to_bits();
        slices.clone().all(|slice| (0..count).all(|k| is_same(slice, k * stride)))
    };
    [("column", rows, columns), ("row", columns, 1)].into_iter().find_map(
        |(kind, count, stride)| {
            let cells: Vec<_> = (0..count).map(|k| first[k * stride]).collect();
            let varies =
                cells.iter().any(|&x| x != cells[0]) && cells.iter().all(|x| x.is_finite());
            let is_sparse = 2 * cells.iter().filter(|&&x| x == 0.0).count() > count;
            let is_telling = count > 3 && varies && !is_sparse;
            (is_telling && is_repeated(count, stride) && !is_repeated(first.len(), 1)).then(|| {
                let distinct = by_value(&cells).chunk_by(|&a, &b| cells[a] == cells[b]).count();
                RepeatedEdge { kind, is_grid: 2 * distinct <= count }
            })
        },
    )
}

/// Checks for a `RepeatedEdge`, which likely holds labels: each file may be a long table, or have
/// two levels of labels. Gives an error, or only a note if the user specified the layout.
pub(crate) fn check_repeated_edge(
    values: &[f64],
    shape: [usize; 3],
    labels: SliceLabels,
    options: &Options,
) -> Result<Option<String>> {
    let Some(RepeatedEdge { kind, is_grid }) = repeated_edge(values, shape) else {
        return Ok(None);
    };
    let cause = format!("first {kind} of entries is the same in every file, as labels would be");
    if options.labels.is_some() {
        return Ok(Some(format!("The {cause}. It is fitted all the same.")));
    }
    let error = message!(
        "the {cause}; if the files are long tables, join them into one with a column for the \
         file's name"
    );
    Err(if is_grid {
        error
    } else {
        error.and(message!(", and if these are entries, give "[Labels = labels]))
    })
}

/// The layout of a matrix with a row for each slice of `mode`.
pub(crate) fn of_factor(sheet: &Sheet, mode: &ModeInfo) -> Result<SliceLabels> {
    let corner = &sheet.left[0];
    let has_header = corner.text.is_empty()
        || corner.text == mode.name
        || sheet.top.iter().all(|cell| cell.number.is_none());
    let rows = &sheet.left[usize::from(has_header)..];
    // A column that counts up from 0 or 1 could be a linear trend in F, even if it equals the axis.
    let is_own_axis = !is_counting(rows)
        && (numbers(rows).zip(mode.axis()).is_some_and(|(numbers, axis)| agree(&numbers, axis))
            || mode.texts().is_some_and(|texts| rows.iter().map(|cell| &cell.text).eq(&texts)));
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

fn decide(sheets: &[&Sheet], top: Edge, left: Edge) -> Option<SliceLabels> {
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
