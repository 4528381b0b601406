//! A last row or column of totals, at the end of an axis.

use super::{Cell, Sheet, numbers};
use crate::error::quoted;
use crate::text::delimited::is_total;
use crate::text::number::is_shown_as;

impl Sheet {
    pub(super) fn drop_totals(&mut self) {
        let [height, width] = self.size();
        if self.ends_in_total(&self.left, [width, 1], width) {
            self.skipped("row", self.left[height - 1].text.clone());
            self.left.pop();
            self.lines.pop();
            self.cells.truncate((height - 1) * width);
            self.gaps.retain(|&rows_above| rows_above + 1 < height);
        }
        if self.ends_in_total(&self.top, [1, width], self.left.len()) {
            self.skipped("column", self.top[width - 1].text.clone());
            self.top.pop();
            self.cells =
                self.cells.chunks(width).flat_map(|row| &row[..width - 1]).copied().collect();
            self.reach = width - 1;
        }
    }

    fn skipped(&mut self, kind: &str, label: String) {
        self.notes.push(format!("Skipped the last {kind}, {}, as one of totals.", quoted(&label)));
    }

    /// Whether an edge holds numbers and then a total, whose row or column of `count` cells holds
    /// sums or means. `along` and `away` are the strides parallel and perpendicular to the edge.
    fn ends_in_total(&self, edge: &[Cell], [along, away]: [usize; 2], count: usize) -> bool {
        let [_, axis @ .., last] = edge else { return false };
        let cell = |label: usize, entry: usize| self.cells[label * along + entry * away];
        let sums_up = |entry: usize| {
            let entries = (1..=axis.len()).map(|label| cell(label, entry)).filter(|x| !x.is_nan());
            let (sum, present) = entries.fold((0.0, 0.0), |(sum, n), x| (sum + x, n + 1.0));
            // The spreadsheet's sum may include the numeric label by mistake.
            let label = Some(cell(0, entry)).filter(|x| !x.is_nan()).unwrap_or(0.0);
            let total = cell(axis.len() + 1, entry);
            [sum, sum / present, sum + label].into_iter().any(|exact| is_shown_as(exact, total))
        };
        is_total(&last.text) && axis.len() > 1 && numbers(axis).is_some() && (1..count).all(sums_up)
    }
}
