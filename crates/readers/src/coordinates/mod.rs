//! `.tns`, and the Tensor Toolbox's `tensor` and `sptensor` text.

mod header;
mod lines;
mod sparse;

use std::path::Path;

use header::{Header, keyword};
use lines::{Lines, whole, words};

use crate::dense::{self, Order};
use crate::error::times;
use crate::source::extension;
use crate::text::number::{self, Evidence, not_a_number};
use crate::{Dataset, Decimal, Error, MAX_ORDER, Opened, Options, Result, Values, limits};

/// Whether text is of this form, and not a table: by its extension, or else by its header.
pub(crate) fn suits(path: &Path, text: &str) -> bool {
    let is_order = |line| whole(line).is_some_and(|order| order <= MAX_ORDER);
    match extension(path).as_str() {
        "tns" => true,
        "csv" | "tsv" => false,
        _ => Lines::of(text).take(10).any(|(_, line)| keyword(line).is_some() || is_order(line)),
    }
}

pub(crate) fn read(text: &str, options: &Options) -> Result<Opened> {
    let (mut body, mut notes) = (Lines::of(text), Vec::new());
    let header = Header::take(&mut body, &mut notes)?;
    let decimal = match options.decimal {
        Some(decimal) => decimal,
        None if !text.contains(',') => Decimal::Point,
        None => {
            let mut evidence = Evidence::default();
            for (line, text) in body.clone() {
                words(text).for_each(|word| evidence.weigh(word, line, Some(0)));
            }
            evidence.verdict(false, &mut notes)?
        }
    };
    let values = match &header.shape {
        Some(shape) if header.is_dense => read_dense(body, shape, decimal)?,
        _ => sparse::read(body, &header, decimal, options, &mut notes)?,
    };
    Ok(Dataset::unlabelled(values, notes))
}

/// Every value, with the first index fastest.
fn read_dense(lines: Lines<'_>, shape: &[usize], decimal: Decimal) -> Result<Values<'static>> {
    let mut cells = lines.flat_map(|(line, text)| words(text).map(move |word| (line, word)));
    let (claimed, held) = (limits::entries(shape)?, cells.clone().count());
    if claimed != held {
        let shape = times(shape);
        return Err(Error::damaged(format!("its header claims {shape}, but {held} values follow")));
    }
    let array = dense::collect(shape, Order::ColumnMajor, &mut |values| {
        for (value, (line, cell)) in values.iter_mut().zip(&mut cells) {
            *value = number::parse(cell, decimal)
                .ok_or_else(|| not_a_number(cell, "the values", line))?;
        }
        Ok(())
    });
    array.map(Values::from)
}
