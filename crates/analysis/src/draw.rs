//! Drawing factors along a mode's own axis, for the reports of both fits and experiments.

use ndarray::ArrayView2;
use nncandelinc_figures::{Axis, Panel, Series};
use nncandelinc_readers::ModeInfo;

/// The most slices that are named or marked one by one.
pub(crate) const FEW: usize = 30;

/// The most slices whose names, or a choice of them, go along an axis.
const MOST_NAMES: usize = 1000;

/// The most bars that can be told apart in one panel.
const MOST_BARS: usize = 60;

/// The cells along a side of a heat map that follows an axis.
const CELLS: usize = 120;

/// The slices of one mode, along an axis of a panel.
#[derive(Debug, Clone, Copy)]
pub struct Along<'a> {
    mode: &'a ModeInfo,
    size: usize,
    /// The values of an axis that rises or falls, which lines may follow.
    axis: Option<&'a [f64]>,
    is_named: bool,
}

impl<'a> Along<'a> {
    /// A mode of `size` slices.
    pub fn new(mode: &'a ModeInfo, size: usize) -> Self {
        let is_ordered = |axis: &&[f64]| axis.is_sorted() || axis.iter().rev().is_sorted();
        let has_names = mode.texts().iter().flatten().any(|label| label.parse::<f64>().is_err());
        let axis = mode.axis().filter(is_ordered).filter(|_| !has_names);
        // Dates and durations have an order, but no axis.
        let is_time = mode.axis().is_none() && mode.range(None, None).is_some();
        Self { mode, size, axis, is_named: axis.is_none() && !is_time && mode.texts().is_some() }
    }

    /// Treats the slices as named categories if they are few. Use it where their numbers are only
    /// indices.
    pub(crate) fn counted(self) -> Self {
        if self.size <= FEW { Self { axis: None, is_named: true, ..self } } else { self }
    }

    /// Whether the slices have names, and no order.
    pub fn is_named(self) -> bool {
        self.is_named
    }

    /// A series with a value for each slice.
    pub fn series(self, name: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Series {
        let position = |i: usize| self.axis.map_or((i + 1) as f64, |axis| axis[i]);
        Series::new(name, (0..self.size).map(position), values)
    }

    /// A series for each column, called `noun 1`, `noun 2`, ….
    pub fn columns(self, matrix: ArrayView2<'_, f64>, noun: &str) -> Vec<Series> {
        let columns = (1..).zip(matrix.columns());
        columns
            .map(|(n, column): (usize, _)| self.series(format!("{noun} {n}"), column.to_vec()))
            .collect()
    }

    /// Lines join only slices that lie on an axis, or that are many and merely numbered.
    /// The others get bars or points.
    pub fn panel(self, y: Axis, series: Vec<Series>) -> Panel {
        let (mut x, is_few) = (Axis::linear(&self.mode.name), self.size <= FEW);
        if self.axis.is_none() && self.size <= MOST_NAMES && self.mode.texts().is_some() {
            x = x.names((0..self.size).map(|i| self.mode.label(i)));
        }
        let is_loose = self.is_named || is_few && self.mode.texts().is_none();
        match (is_loose, is_few) {
            (true, _) if self.size * series.len() <= MOST_BARS => Panel::bars(x, y, series),
            (true, _) => Panel::lines(x, y, series.into_iter().map(Series::points)),
            (false, true) => Panel::lines(x, y, series.into_iter().map(Series::markers)),
            (false, false) => Panel::lines(x, y, series),
        }
    }

    /// Lines with no markers, for a small panel.
    pub(crate) fn curves(self, y: Axis, series: Vec<Series>) -> Panel {
        match self.axis.is_some() || self.mode.texts().is_none() {
            true => Panel::lines(Axis::linear(&self.mode.name), y, series),
            false => self.panel(y, series),
        }
    }

    /// One side of a heat map: its axis, and the slice that each cell shows. A numeric axis is
    /// resampled in even steps.
    pub(crate) fn evenly(self) -> (Axis, Vec<usize>) {
        let name = &self.mode.name;
        let Some(axis) = self.mode.axis().filter(|axis| axis.iter().any(|&x| x != axis[0])) else {
            return (
                Axis::linear(name).range(0.5, self.size as f64 + 0.5),
                (0..self.size).collect(),
            );
        };
        let [low, high] =
            [f64::min, f64::max].map(|pick| axis.iter().copied().fold(f64::NAN, pick));
        let nearest = |cell: usize| {
            let distance = |slice: &usize| {
                (axis[*slice] - low - (cell as f64 + 0.5) * (high - low) / CELLS as f64).abs()
            };
            (0..self.size).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0)
        };
        (Axis::linear(name).range(low, high), (0..CELLS).map(nearest).collect())
    }

    /// The label and the outer edges of a heat map's side. Its cells are of one size, so slices
    /// that are unevenly spaced are counted instead.
    pub fn span(self) -> (String, f64, f64) {
        let counted = |label| (label, 0.5, self.size as f64 + 0.5);
        let Some(axis @ [first, .., last]) = self.axis else {
            return counted(self.mode.name.clone());
        };
        let step = (last - first) / (self.size - 1) as f64;
        let is_even =
            (0..).zip(axis).all(|(i, x)| (x - first - f64::from(i) * step).abs() <= step.abs());
        match is_even && step != 0.0 {
            true => (self.mode.name.clone(), first - step / 2.0, last + step / 2.0),
            false => counted(format!("slice of {}", self.mode.name)),
        }
    }
}

/// An axis for the numbers 1 to `count`, with no ticks between them.
pub(crate) fn counting_axis(label: &str, count: usize) -> Axis {
    let axis = Axis::linear(label);
    if count <= 10 { axis.names((1..=count).map(|k| k.to_string())) } else { axis }
}

/// `mode 2`, with its name if it has one.
pub(crate) fn mode_title(mode: usize, info: &ModeInfo) -> String {
    let number = format!("mode {}", mode + 1);
    if info.name == number { number } else { format!("{number}: {}", info.name) }
}

/// The last part of a path, for a title.
pub(crate) fn file_name(path: &str) -> String {
    std::path::Path::new(path).file_name().map_or(path.into(), |name| name.to_string_lossy().into())
}
