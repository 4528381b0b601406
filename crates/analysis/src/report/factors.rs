//! The figures of the factors, and of the two halves' factors.

use ndarray::{Array2, ArrayView2, s};
use nncandelinc::Cone;
use nncandelinc_figures::{Axis, Figure, HeatMap, Panel, Series};

use crate::draw::{Along, mode_title};
use crate::fitted::{Analysis, array};
use crate::multirank::ModeRank;

/// More curves than this cannot be told apart.
pub(super) const MOST_CURVES: usize = 12;

/// A mode with named slices, or any mode of sparse data, gets a table of its leading labels if it
/// has at least this many slices.
const LISTED_FROM: usize = 60;

/// A mode with such a table is not drawn above this size: the points would blur, and the page would
/// be large.
const MOST_DRAWN: usize = 1000;

fn leading(matrix: ArrayView2<'_, f64>) -> ArrayView2<'_, f64> {
    matrix.slice_move(s![.., ..MOST_CURVES.min(matrix.ncols())])
}

fn loading() -> Axis {
    Axis::linear("loading").with_zero()
}

impl Analysis {
    pub(super) fn along(&self, mode: usize) -> Along<'_> {
        let along = Along::new(&self.modes[mode], self.record.shape[mode]);
        if self.is_labelled(mode) { along } else { along.counted() }
    }

    /// Whether a mode's components are better told by their leading labels than by curves.
    pub(super) fn is_listed(&self, mode: usize) -> bool {
        self.record.shape[mode] >= LISTED_FROM
            && (self.record.sparse || self.along(mode).is_named())
    }

    pub(super) fn is_drawn(&self, mode: usize) -> bool {
        self.record.shape[mode] <= MOST_DRAWN || !self.is_listed(mode)
    }

    /// Whether the intervals say that the data do not determine a component.
    pub(super) fn is_doubtful(&self, r: usize) -> bool {
        self.record.determined.as_ref().is_some_and(|determined| determined.get(r) == Some(&false))
    }

    /// F, B and their product; only the product if the mode is unconstrained or smooth.
    pub(super) fn mode_figure(&self, k: usize) -> Figure {
        let (f, b, along) = (&self.model.f()[k], &self.model.b()[k], self.along(k));
        let a = f.dot(b);
        let components = |noun: &str| {
            let series = self.banded(k, &a, noun, array::BOUNDS).into_iter().enumerate();
            series
                .map(|(r, series)| if self.is_doubtful(r) { series.greyed() } else { series })
                .collect()
        };
        let figure = if self.multirank.0[k] == ModeRank::Free || self.splines(k).is_some() {
            Figure::new("")
                .panel(along.panel(loading(), components("component")))
                .panel_size(420.0, 140.0)
        } else {
            let [f, product] = [along.columns(leading(f.view()), "column"), components("column")];
            let map = HeatMap::new(b.clone()).numbers().colour_bar("");
            let map = if b.iter().any(|&x| x < 0.0) { map.diverging() } else { map };
            let b = Panel::heat_map(Axis::linear("component"), Axis::linear("column of F"), map);
            let [f, product] = [f, product].map(|series| along.panel(loading(), series));
            Figure::new("").panels([f.title("F"), b.title("B"), product.title("F·B")])
        };
        if a.ncols() > MOST_CURVES || f.ncols() > MOST_CURVES && self.splines(k).is_none() {
            let note =
                format!("The first {MOST_CURVES} columns are drawn. The CSV files have all.");
            return figure.note(note);
        }
        figure
    }

    /// The leading columns of `matrix`, with the stored bounds `names` as bands if there are any.
    fn banded(
        &self,
        mode: usize,
        matrix: &Array2<f64>,
        noun: &str,
        names: [&str; 2],
    ) -> Vec<Series> {
        let series = self.along(mode).columns(leading(matrix.view()), noun);
        let Some([low, high]) = self.intervals.pair(names, mode, matrix.dim()) else {
            return series;
        };
        let band = |(r, series): (usize, Series)| {
            series.band(low.column(r).to_vec(), high.column(r).to_vec())
        };
        series.into_iter().enumerate().map(band).collect()
    }

    /// How many splines a smooth mode's F has.
    pub(super) fn splines(&self, mode: usize) -> Option<usize> {
        self.record.smooth.iter().find(|smooth| smooth.mode == mode + 1)?.splines
    }

    /// The F that was chosen in a mode (tightest or widest), then the opposite choice.
    pub(super) fn cones(&self, mode: usize) -> Option<[Cone; 2]> {
        Some(match self.record.profiles.get(mode)?.as_ref()?.parse().ok()? {
            Cone::Widest => [Cone::Widest, Cone::Tightest],
            _ => [Cone::Tightest, Cone::Widest],
        })
    }

    /// The F that was chosen, beside the opposite choice (widest or tightest).
    pub(super) fn cones_figure(&self, k: usize) -> Option<Figure> {
        let ([taken, other], f, along) =
            (self.cones(k).filter(|_| self.is_drawn(k))?, &self.model.f()[k], self.along(k));
        let [other_f, _] = self.diagnostics.pair([array::OTHER_F; 2], k, f.dim())?;
        let ends = [
            (format!("the {taken} F, which was taken"), f.view()),
            (format!("the {other} F"), other_f),
        ];
        let panels = ends.map(|(title, f)| {
            along.panel(loading(), along.columns(leading(f), "column")).title(title)
        });
        Some(Figure::new("").panels(panels).panel_size(200.0, 120.0))
    }

    /// For each column of a constrained mode's F, whether nonnegativity pins it down.
    pub(super) fn pinned(&self, mode: usize) -> Option<&[bool]> {
        self.record.intervals.as_ref()?.pinned.get(mode)?.as_deref()
    }

    /// A panel for each column of F, with the band that it can move in. `None` if none can move.
    pub(super) fn freedom_figure(&self, k: usize) -> Option<Figure> {
        let pinned = self.pinned(k).filter(|pinned| pinned.contains(&false) && self.is_drawn(k))?;
        let columns =
            self.banded(k, &self.model.f()[k], "", array::F_BOUNDS).into_iter().zip(pinned);
        let panels = columns.enumerate().map(|(j, (series, &is_pinned))| {
            let title =
                format!("column {}: {}", j + 1, if is_pinned { "pinned" } else { "can move" });
            self.along(k).panel(loading(), vec![series.unnamed().colour(j)]).title(title)
        });
        Some(Figure::new("").panels(panels).columns(3).panel_size(120.0, 80.0))
    }

    /// A panel for each component in each mode that was not split, with both halves overlaid.
    pub(super) fn halves_figure(&self) -> Option<Figure> {
        let split = self.record.split_half.as_ref()?;
        let modes = (0..self.modes.len()).filter(|&k| self.is_drawn(k)).filter_map(|k| {
            let size = (self.record.shape[k], self.model.rank());
            self.diagnostics.pair(array::HALVES, k, size).map(|[first, second]| (k, first, second))
        });
        let modes: Vec<_> = modes.collect();
        let mut panels = Vec::new();
        for (r, congruence) in
            split.congruence.iter().enumerate().take(MOST_CURVES.min(self.model.rank()))
        {
            for (k, first, second) in &modes {
                let along = self.along(*k);
                let series: Vec<Series> = vec![
                    along.series("first half", first.column(r).to_vec()),
                    along.series("second half", second.column(r).to_vec()).dashed(),
                ];
                let title = match *k == modes[0].0 {
                    true => format!("component {}: congruence {congruence:.3}", r + 1),
                    false => mode_title(*k, &self.modes[*k]),
                };
                panels.push(along.panel(loading(), series).title(title));
            }
        }
        let columns = modes.len().clamp(1, 4);
        let figure =
            Figure::new("").columns(columns).panel_size(492.0 / columns as f64 - 44.0, 70.0);
        (!panels.is_empty()).then(|| figure.panels(panels))
    }
}
