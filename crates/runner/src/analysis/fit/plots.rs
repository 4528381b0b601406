//! The figures of a fit.

use ndarray::{Array2, ArrayView1};
use nncandelinc_figures::{Axis, Figure, HeatMap, Panel, Series};
use nncandelinc_readers::{Labels, ModeInfo};

use super::{Analysis, SAME};
use crate::analysis::counting_axis;
use crate::analysis::input::mode_title;
use crate::spec::ModeRank;

/// More curves than this cannot be told apart.
const MOST_CURVES: usize = 12;

/// The most slices that are named or marked one by one.
const FEW: usize = 24;

/// A curve for each column, on the mode's own axis. Named slices have no order, so they get bars.
fn along<'a>(
    mode: &ModeInfo,
    size: usize,
    y: Axis,
    columns: impl Iterator<Item = (String, ArrayView1<'a, f64>)>,
) -> Panel {
    let positions = || (0..size).map(|slice| mode.position(slice));
    let series = columns.map(|(name, column)| Series::new(name, positions(), column.to_vec()));
    let (x, y) = (Axis::linear(&mode.name), y.with_zero());
    match (&mode.labels, size <= FEW) {
        (Labels::Text(names), true) => Panel::bars(x.names(names), y, series),
        (Labels::Index, true) => {
            Panel::lines(counting_axis(&mode.name, size), y, series.map(Series::markers))
        }
        (_, true) => Panel::lines(x, y, series.map(Series::markers)),
        (_, false) => Panel::lines(x, y, series),
    }
}

impl Analysis<'_> {
    /// F, B and their product; only the product if the mode is unconstrained.
    pub(super) fn mode_figure(&self, k: usize) -> Figure {
        let (model, mode) = (&self.fit.model, &self.request.data.modes[k]);
        let (f, b) = (&model.f()[k], &model.b()[k]);
        let (a, size) = (f.dot(b), f.nrows());
        let curves = |matrix: &Array2<f64>, noun: &str| {
            let columns = (1..=MOST_CURVES).map(|k| format!("{noun} {k}")).zip(matrix.columns());
            along(mode, size, Axis::linear("loading"), columns)
        };
        let figure = if self.request.multirank.0[k] == ModeRank::Free {
            Figure::new("").panel(curves(&a, "component")).panel_size(420.0, 140.0)
        } else {
            let (f, product) = (curves(f, "column"), curves(&a, "column"));
            let map = HeatMap::new(b.clone()).numbers().colour_bar("");
            let map = if b.iter().any(|&x| x < 0.0) { map.diverging() } else { map };
            let b = Panel::heat_map(Axis::linear("component"), Axis::linear("column of F"), map);
            Figure::new("").panels([f.title("F"), b.title("B"), product.title("F·B")])
        };
        if f.ncols().max(a.ncols()) > MOST_CURVES {
            return figure.note(format!(
                "The first {MOST_CURVES} columns are drawn. The CSV files have all."
            ));
        }
        figure
    }

    pub(super) fn residual_figure(&self) -> Figure {
        let modes = self.request.data.modes.iter().zip(&self.residuals).enumerate();
        Figure::new("").panels(modes.map(|(k, (mode, residuals))| {
            let column = [(String::new(), ArrayView1::from(residuals))].into_iter();
            let y = Axis::linear("RMS residual");
            along(mode, residuals.len(), y, column).title(mode_title(k, mode))
        }))
    }

    pub(super) fn search_figure(&self) -> Figure {
        let (history, starts) = (&self.fit.history, &self.fit.starts);
        let steps = history.chunk_by(|a, b| a.step == b.step).map(|points| {
            let iterations = points.iter().map(|point| point.iteration as f64);
            let series =
                Series::new(points[0].step, iterations, points.iter().map(|p| p.relative_error));
            if points.len() <= FEW { series.markers() } else { series }
        });
        let course = Panel::lines(Axis::linear("iteration"), Axis::log("relative error"), steps);

        let by_start = |y: Axis, values: Vec<f64>| {
            let points = Series::new("", (1..=starts.len()).map(|k| k as f64), values).points();
            Panel::lines(counting_axis("start", starts.len()), y, [points])
        };
        let errors = starts.iter().map(|start| start.relative_error).collect();
        let congruences: Vec<_> = starts.iter().map(|start| start.congruence).collect();
        let lowest = congruences.iter().fold(0.9, |lowest: f64, &c| lowest.min(c));
        let congruence = Axis::linear("congruence").range(lowest - 0.02, 1.01);
        Figure::new("").panels([
            course.title("Convergence of the best start"),
            by_start(Axis::linear("relative error").with_zero(), errors)
                .title("Error of each start"),
            by_start(congruence, congruences)
                .rule(SAME, "the same components")
                .title("Agreement with the best"),
        ])
    }
}
