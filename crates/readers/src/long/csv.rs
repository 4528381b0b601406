//! A long table in text.

use super::cells::Cells;
use super::column::{Column, Content};
use super::table::{Origin, Table, check_width};
use super::{margins, tensor};
use crate::labels::axis::is_axis;
use crate::text::delimited::{Delimited, is_total};
use crate::text::number;
use crate::{Opened, Options, Result};

pub(crate) fn read(text: &str, options: &Options) -> Result<Opened> {
    let mut text = Delimited::new(text, options)?;
    check_width(text.width, options)?;
    let names = take_header(&mut text)?;

    let mut lines = Vec::new();
    let mut columns: Vec<_> = names.iter().map(|_| Cells::default()).collect();
    text.for_each_row(&mut |line, cells| {
        if cells.len() < text.width && !is_total(cells[0]) {
            return Err(text.short_row(line, cells.len()));
        }
        for (k, column) in columns.iter_mut().enumerate() {
            column.push(cells.get(k).unwrap_or(&""));
        }
        lines.push(line);
        Ok(())
    })?;
    let (decimal, mut notes) = (text.decimal, text.notes);
    margins::strip(&mut columns, &mut lines, decimal, &mut notes);
    let column = |(name, cells)| Column::new(name, Content::parse(cells, decimal));
    let columns = names.into_iter().zip(columns).map(column).collect();
    tensor::assemble(
        Table { columns, rows: lines.len(), origin: Origin::Lines(lines), notes },
        options,
    )
}

/// The columns' names. The header is the fullest of the rows above the first number.
fn take_header(text: &mut Delimited<'_>) -> Result<Vec<String>> {
    let mut above: Vec<(usize, Vec<String>)> = Vec::new();
    text.visit_while(&mut |line, cells| {
        let is_number =
            |cell: &&str| number::parse(cell, text.decimal).is_some_and(|x| !x.is_nan());
        if cells.iter().any(is_number) {
            return Ok(false);
        }
        above.push((line, cells.iter().map(|&cell| cell.to_owned()).collect()));
        Ok(above.len() < 3)
    })?;
    let named = |names: &[String]| names.iter().filter(|name| !name.is_empty()).count();
    if above.is_empty() {
        above.extend(numbered_header(text)?);
    }
    let Some((line, mut names)) = above.into_iter().rev().max_by_key(|(_, names)| named(names))
    else {
        text.notes.push("Found no header, so the columns are called by their numbers.".into());
        return Ok((1..=text.width).map(|k| format!("column {k}")).collect());
    };
    if line > text.first_line || names.last().is_some_and(|name| name == "0") {
        text.notes.push(format!("Took line {line} as the header."));
    }
    text.first_line = line + 1;
    // R's `write.table` leaves out the name of its column of row names.
    if names.len() + 1 == text.width {
        names.insert(0, String::new());
    }
    names.resize(text.width, String::new());
    Ok(names)
}

/// A header that ends in numbers: the `0` that pandas calls an unnamed series, or the axis of a
/// wide table. It differs from a row of data in that no row repeats any of its words.
fn numbered_header(text: &Delimited<'_>) -> Result<Option<(usize, Vec<String>)>> {
    let number = |cell: &&str| number::parse(cell, text.decimal).filter(|x| !x.is_nan());
    let (mut header, mut words) = (None::<(usize, Vec<String>)>, 0);
    text.visit_while(&mut |line, cells| {
        match &header {
            None => {
                words = cells.iter().take_while(|cell| number(cell).is_none()).count();
                let axis: Option<Vec<_>> = cells[words..].iter().map(number).collect();
                let is_wide = axis.is_some_and(|axis| axis.len() > 2 && is_axis(&axis));
                if words > 1 && (is_wide || cells[words..] == ["0"]) {
                    header = Some((line, cells.iter().map(|&cell| cell.to_owned()).collect()));
                }
            }
            Some((_, names)) if names[..words].iter().zip(cells).any(|(a, b)| a == b) => {
                header = None;
            }
            Some(_) => {}
        }
        Ok(header.is_some())
    })?;
    Ok(header)
}
