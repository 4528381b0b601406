//! A long table in text.

use super::column::{Cells, Column, Dictionary};
use super::{Table, check_width};
use crate::text::delimited::Delimited;
use crate::text::number;
use crate::{Dataset, Options, Result};

pub(crate) fn read(text: &str, options: &Options) -> Result<Dataset> {
    let mut text = Delimited::new(text, options)?;
    check_width(text.width, options)?;
    let names = take_header(&mut text)?;

    // One pass finds the columns that hold text, and a second reads them all.
    let mut lines = Vec::new();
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
        Ok(())
    })?;
    let columns = names.into_iter().zip(columns).map(|(name, cells)| Column::new(name, cells));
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
    let Some((line, mut names)) = above.into_iter().rev().max_by_key(|(_, names)| named(names))
    else {
        text.notes.push("Found no header, so the columns are called by their numbers.".into());
        return Ok((1..=text.width).map(|k| format!("column {k}")).collect());
    };
    if line > text.first_line {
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
