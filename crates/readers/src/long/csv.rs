//! A long table in text.

use super::column::{Cells, Column, Dictionary};
use super::{Table, check_width};
use crate::dataset::is_axis;
use crate::text::delimited::Delimited;
use crate::text::number;
use crate::{Dataset, Options, Result};

pub(crate) fn read(text: &str, options: &Options) -> Result<Dataset> {
    let mut text = Delimited::new(text, options)?;
    check_width(text.width, options)?;
    let names = take_header(&mut text)?;

    // One pass finds the columns that hold text, and a second reads them all.
    let mut lines = Vec::new();
    let mut spellings: Vec<Option<Dictionary>> = names.iter().map(|_| None).collect();
    let mut texts: Vec<Option<(usize, Dictionary)>> = names.iter().map(|_| None).collect();
    text.for_each_row(|line, cells| {
        if cells.len() < text.width {
            return Err(text.short_row(line, cells.len()));
        }
        for (found, &cell) in texts.iter_mut().zip(cells) {
            if number::parse(cell, text.decimal).is_none() {
                let first = || (0, Dictionary::starting_at(lines.len(), cell));
                found.get_or_insert_with(first).0 += 1;
            }
        }
        for (spelling, _) in spellings.iter_mut().zip(cells).filter(|(_, cell)| is_long_id(cell)) {
            spelling.get_or_insert_default();
        }
        lines.push(line);
        Ok(())
    })?;
    let rows = lines.len();
    let mut columns: Vec<_> = (texts.into_iter())
        .map(|found| match found {
            Some((count, mut dictionary)) => {
                dictionary.is_mostly_numbers = 2 * count < rows;
                Cells::Text(dictionary)
            }
            None => Cells::Numbers(Vec::with_capacity(rows)),
        })
        .collect();
    text.for_each_row(|_, cells| {
        for (column, cell) in columns.iter_mut().zip(cells) {
            match column {
                Cells::Numbers(numbers) => numbers.extend(number::parse(cell, text.decimal)),
                Cells::Text(dictionary) => dictionary.push(cell),
            }
        }
        for (spelling, cell) in spellings.iter_mut().zip(cells) {
            spelling.iter_mut().for_each(|spelling| spelling.push(cell));
        }
        Ok(())
    })?;
    let columns = (names.into_iter().zip(columns).zip(spellings))
        .map(|((name, cells), spelling)| Column::new(name, cells, spelling));
    Table { columns: columns.collect(), rows, lines: Some(lines), notes: text.notes }
        .into_dataset(options)
}

/// The columns' names. The header is the fullest of the rows above the first number.
fn take_header(text: &mut Delimited<'_>) -> Result<Vec<String>> {
    let mut above: Vec<(usize, Vec<String>)> = Vec::new();
    text.visit_while(|line, cells| {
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
    text.visit_while(|line, cells| {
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

/// Whether a cell is a whole number with more digits than a float is sure to keep.
fn is_long_id(cell: &str) -> bool {
    cell.len() > 15 && cell.bytes().all(|byte| byte.is_ascii_digit())
}
