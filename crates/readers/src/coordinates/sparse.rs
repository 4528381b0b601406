//! Lines of coordinates and a value.

use super::header::Header;
use super::lines::{Lines, whole, words};
use crate::error::{message, quoted, refuse, times};
use crate::text::number::{self, not_a_number};
use crate::{Absent, Decimal, Entries, Error, IndexBase, Options, Result, Setting, Values, limits};

/// The entries, with their coordinates as written, before the index base is subtracted.
struct Listed {
    indices: Vec<Vec<u32>>,
    values: Vec<f64>,
    /// Each mode's largest coordinate.
    largest: Vec<usize>,
    /// The first line with a coordinate of 0.
    first_zero: Option<usize>,
}

pub(super) fn read(
    lines: Lines<'_>,
    header: &Header,
    decimal: Decimal,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Values<'static>> {
    let Listed { mut indices, values, largest, first_zero } =
        list(lines.clone(), header.order, decimal)?;
    let count = values.len();
    if let Some(claimed) = header.entries.filter(|&claimed| claimed != count) {
        let cause = format!("its header claims {claimed} entries, but {count} follow");
        return Err(Error::damaged(cause));
    }
    let (base, reason) = index_base(header, options, first_zero)?;
    let reached: Vec<_> = largest.iter().map(|&i| i.max(base).saturating_add(1) - base).collect();
    let shape = header.shape.as_ref().unwrap_or(&reached);
    limits::check_sparse_shape(shape)?;

    let line_of = |entry: usize| lines.clone().nth(entry).map_or(0, |line| line.0);
    if reached.iter().zip(shape).any(|(reached, size)| reached > size) {
        let is_outside =
            |k: &usize| indices.iter().zip(shape).any(|(i, size)| i[*k] as usize - base >= *size);
        refuse!(line line_of((0..count).find(is_outside).unwrap_or(0)),
            "these coordinates lie outside the header's {} when counted from {base} (as {reason}); \
             correct one or the other",
            times(shape)
        );
    }
    indices.iter_mut().for_each(|mode| mode.iter_mut().for_each(|i| *i -= base as u32));
    let absent = options.absent.map_or(Absent::Zero, |absent| absent.0);
    let entries = Entries { shape: shape.clone(), indices, values, absent };
    let entries = crate::entries::ordered(entries).map_err(|repeat| {
        let first = line_of(repeat.first);
        message!("line {first} has the same coordinates; keep one, or sum them")
            .at_line(line_of(repeat.second))
    })?;

    let mut note = format!("Counted coordinates from {base}, as {reason}.");
    // With no 0, and no coordinate at the end of its mode, the base could be either 0 or 1.
    let is_guess = header.base.or(options.index_base).is_none() && first_zero.is_none();
    if is_guess && header.shape.is_some() && largest.iter().zip(shape).all(|(i, size)| i < size) {
        let option = options.wording.spell(Setting::IndexBase, Some("0"));
        note += &format!(" They could as well count from 0; if they do, give {option}.");
    }
    notes.push(note);
    if header.shape.is_none() {
        notes.push("Took the shape from the largest coordinates, as no header gives it.".into());
    }
    match limits::product(shape) {
        usize::MAX => notes.push("Took the entries that are not listed as zeros.".into()),
        all if all > count => {
            notes.push(format!("Took the {} entries that are not listed as zeros.", all - count));
        }
        _ => {}
    }
    Ok(Values::Entries(entries))
}

/// Where the coordinates count from, and why.
fn index_base(
    header: &Header,
    options: &Options,
    first_zero: Option<usize>,
) -> Result<(usize, String)> {
    Ok(match (options.index_base, header.base, first_zero) {
        (Some(IndexBase::One), _, Some(line)) => {
            let error =
                message!("a coordinate is 0, so they do not count from 1; leave out "[IndexBase]);
            return Err(error.at_line(line));
        }
        (None, Some(IndexBase::One), Some(line)) => refuse!(line line,
            "a coordinate is 0, but the header says that they count from 1; correct one or the other"
        ),
        (Some(base), Some(declared), _) if base != declared => {
            (base as usize, format!("was asked, though the header says {declared}"))
        }
        (Some(base), ..) => (base as usize, "was asked".into()),
        (None, Some(base), _) => (base as usize, "the header says".into()),
        (None, None, Some(line)) => (0, format!("line {line} has a 0")),
        (None, None, None) => (1, "none is 0".into()),
    })
}

fn list(mut lines: Lines<'_>, order: usize, decimal: Decimal) -> Result<Listed> {
    let (mut indices, mut values) = (vec![Vec::new(); order], Vec::new());
    let (mut index, mut largest, mut first_zero) = (vec![0; order], vec![0; order], None);
    loop {
        let plain = if decimal == Decimal::Point { lines.next_plain(&mut index) } else { None };
        let (line, value) = match plain {
            Some(entry) => entry,
            None => match lines.next() {
                Some((line, text)) => (line, entry(line, text, &mut index, decimal)?),
                None => return Ok(Listed { indices, values, largest, first_zero }),
            },
        };
        if values.len() == limits::MAX_ENTRIES {
            refuse!("it lists more than the limit of {} entries; fit a part of it", values.len());
        }
        for ((mode, largest), &i) in indices.iter_mut().zip(&mut largest).zip(&index) {
            mode.push(u32::try_from(i).unwrap_or(u32::MAX));
            *largest = i.max(*largest);
            first_zero = first_zero.or((i == 0).then_some(line));
        }
        values.push(value);
    }
}

/// Reads any line into `index`, and returns its value.
fn entry(line: usize, text: &str, index: &mut [usize], decimal: Decimal) -> Result<f64> {
    let (order, mut cells) = (index.len(), words(text));
    for (coordinate, cell) in index.iter_mut().zip(&mut cells) {
        let Some(number) = whole(cell) else {
            refuse!(line line, "the coordinate {} is not a whole number; correct it", quoted(cell));
        };
        *coordinate = number;
    }
    let (Some(cell), None) = (cells.next(), cells.next()) else {
        refuse!(line line,
            "{} is not {order} coordinates and a value; if the file is cut short, copy it again",
            quoted(text)
        );
    };
    number::parse(cell, decimal).ok_or_else(|| not_a_number(cell, "the values", line))
}
