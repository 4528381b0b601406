//! A column as a mode: its labels in an order that the order of rows does not affect.

use std::collections::{BTreeSet, HashMap};

use super::column::{Column, Content};
use super::table::Table;
use crate::error::{listed, message, quoted};
use crate::labels::order;
use crate::text::delimited::is_total;
use crate::{Labels, ModeInfo, Options, Result, composed};

pub(super) struct Mode {
    pub info: ModeInfo,
    pub size: usize,
    /// Each row's slice.
    pub indices: Vec<u32>,
}

impl Mode {
    pub fn of(
        table: &Table,
        column: usize,
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let column = &table.columns[column];
        let (name, levels) = (quoted(&column.name), column.levels());
        if let Some(row) = column.first_gap() {
            let error = message!(
                "the label under {name} is missing or infinite; correct it or remove the row, or if \
                 this column is no mode, name the modes with "[Columns]
            );
            return Err(table.fault(row, error));
        }
        let (order, info) = sort(column);
        let mut slice_of = vec![0; order.len()];
        (0..).zip(&order).for_each(|(slice, &level)| slice_of[level] = slice);
        let indices = levels.of_row.iter().map(|&level| slice_of[level as usize]).collect();
        let mode = Self { info, size: order.len(), indices };

        if let Some([first, second]) = levels.variants.map(|rows| rows.map(|row| table.place(row)))
        {
            let label = quoted(&mode.label_in(levels.variants.map_or(0, |rows| rows[0])));
            notes.push(format!(
                "Took {first} and {second} to have one label, {label}, in two forms."
            ));
        }
        notes.extend(mode.twins(column));
        if options.columns.is_none() && !options.count {
            notes.extend(mode.odd_label(table)?);
        }
        // `model.npz` has no labels, so its reader would otherwise assume the file's order.
        if !order.is_sorted() {
            let how = if column.declared_order.is_empty() { "" } else { " as the file declares" };
            let labels = listed((0..mode.size).map(|slice| quoted(&mode.info.label(slice))));
            notes.push(format!(
                "Sorted the labels of {name}{how}, so the model has them as {labels}."
            ));
        }
        Ok(mode)
    }

    /// One mode, with a slice for each combination of two modes' labels that some row has.
    pub fn joined(self, other: Self) -> Self {
        let pairs = || self.indices.iter().copied().zip(other.indices.iter().copied());
        let combinations = Vec::from_iter(BTreeSet::from_iter(pairs()));
        let label = |&(a, b): &(u32, u32)| {
            format!("{}+{}", self.info.label(a as usize), other.info.label(b as usize))
        };
        let name = format!("{}+{}", self.info.name, other.info.name);
        Self {
            info: ModeInfo::new(&name, Labels::Text(combinations.iter().map(label).collect())),
            size: combinations.len(),
            indices: pairs()
                .map(|pair| combinations.partition_point(|&other| other < pair) as u32)
                .collect(),
        }
    }

    fn label_in(&self, row: usize) -> String {
        self.info.label(self.indices[row] as usize)
    }

    /// A note if two labels spell one number.
    fn twins(&self, column: &Column) -> Option<String> {
        let (Content::Spelt(..), None) = (&column.content, self.info.axis()) else { return None };
        let labels = self.info.texts()?;
        let [one, other] = order::twins(&labels)?.map(|slice| quoted(&labels[slice]));
        Some(format!("Kept {one} and {other} as two labels. If they are one, spell them alike."))
    }

    /// Reports a label that only one row has while others have many: likely a typo or a total.
    fn odd_label(&self, table: &Table) -> Result<Option<String>> {
        if self.info.axis().is_some() {
            return Ok(None);
        }
        let mut uses = vec![0; self.size];
        self.indices.iter().for_each(|&slice| uses[slice as usize] += 1);
        let lone = self.indices.iter().rposition(|&slice| uses[slice as usize] == 1);
        let Some(row) = lone.filter(|_| table.rows >= 3 * self.size) else {
            let total = (0..self.size).map(|slice| self.info.label(slice)).find(|l| is_total(l));
            let note = |label: String| {
                format!("Took {} as a slice; remove it if it sums up the rest.", quoted(&label))
            };
            return Ok(total.map(note));
        };
        let (label, place) = (self.label_in(row), table.place(row));
        let cited = quoted(&label);
        if is_total(&label) {
            return Err(
                table.fault(row, message!("{cited} seems to sum up other rows; remove the row"))
            );
        }
        Ok(Some(format!("Only {place} has the label {cited}; check its spelling.")))
    }
}

/// A column's levels in order, and the mode that they make.
fn sort(column: &Column) -> (Vec<usize>, ModeInfo) {
    let rows = &column.levels().rows;
    if let Content::Binary(numbers) = &column.content {
        let axis =
            crate::labels::axis::as_meant(rows.iter().map(|&row| numbers[row] + 0.0).collect());
        let order = order::by_value(&axis);
        let axis = order.iter().map(|&level| axis[level]).collect();
        return (order, ModeInfo::from_axis(&column.name, axis));
    }
    let mut labels: Vec<_> = rows.iter().map(|&row| column.label(row).into_owned()).collect();
    let mut order = order::of_labels(&labels);
    if !column.declared_order.is_empty() {
        let mut ranks = HashMap::new();
        for (rank, label) in column.declared_order.iter().enumerate() {
            ranks.entry(composed(label)).or_insert(rank);
        }
        let rank =
            |k: usize| ranks.get(&*composed(&labels[order[k]])).copied().unwrap_or(usize::MAX);
        let declared = order::sorted(order.len(), &|a, b| rank(a).cmp(&rank(b)));
        order = declared.iter().map(|&k| order[k]).collect();
    }
    let labels = order.iter().map(|&level| std::mem::take(&mut labels[level])).collect();
    (order, ModeInfo::from_texts(&column.name, labels))
}
