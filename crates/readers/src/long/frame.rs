//! A long table that is in memory already, as a data frame is.

use super::cells::Cells;
use super::column::{Column, Content};
use super::table::{Origin, Table, check_width};
use super::tensor::assemble;
use crate::error::refuse;
use crate::{Opened, Options, Result};

/// The cells of one column.
#[derive(Debug, Clone)]
pub enum FrameColumn {
    /// Numbers, with NaN for those that are missing.
    Numbers(Vec<f64>),
    /// Labels, which are empty if they are missing; and any order that is declared for them.
    Labels(Vec<String>, Vec<String>),
}

/// Reads named columns by the rules of a long table. Refusals call it `name`.
///
/// # Errors
/// Names the place and the fix.
pub fn read_frame(
    name: &str,
    columns: Vec<(String, FrameColumn)>,
    options: &Options,
) -> Result<Opened> {
    let read = || {
        options.allow_table(&[])?;
        check_width(columns.len(), options)?;
        let length = |column: &FrameColumn| match column {
            FrameColumn::Numbers(numbers) => numbers.len(),
            FrameColumn::Labels(labels, _) => labels.len(),
        };
        let rows = length(&columns[0].1);
        if columns.iter().any(|(_, column)| length(column) != rows) {
            refuse!("its columns differ in length");
        }
        let columns = columns.into_iter().map(column).collect();
        let origin = Origin::Parts(Vec::new());
        assemble(Table { columns, rows, origin, notes: Vec::new() }, options)
    };
    read().map_err(|error| error.in_file(name.as_ref()).worded(options.wording))
}

fn column((name, cells): (String, FrameColumn)) -> Column {
    match cells {
        FrameColumn::Numbers(numbers) => Column::new(name, Content::Binary(numbers)),
        FrameColumn::Labels(labels, order) => {
            let mut cells = Cells::default();
            labels.iter().for_each(|label| cells.push(label));
            let mut column =
                Column::new(name, Content::Text { cells, first_word: 0, is_mostly_numbers: false });
            column.declared_order = order;
            column
        }
    }
}
