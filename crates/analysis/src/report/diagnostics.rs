//! The figures of the residuals, the leverages, the worst slices and the starts.

use ndarray::{ArrayView3, Axis as Dimension};
use nncandelinc_figures::{Axis, Figure, HeatMap, Panel, Series};

use crate::check::{SAME, worst};
use crate::draw::{FEW, counting_axis, mode_title};
use crate::fitted::{Analysis, array};

/// How many of the slices of highest leverage, and of highest residual, are named in a panel.
const NAMED: usize = 2;

impl Analysis {
    pub(super) fn residual_figure(&self) -> Option<Figure> {
        let panels = (0..self.modes.len()).filter(|&k| self.is_drawn(k)).filter_map(|k| {
            let series = self.along(k).series("", self.residuals(k)?.to_vec());
            let panel = self.along(k).panel(Axis::linear("RMS residual").with_zero(), vec![series]);
            Some(panel.title(mode_title(k, &self.modes[k])))
        });
        figure_of(panels.collect())
    }

    pub(super) fn leverage_figure(&self) -> Option<Figure> {
        let panels = (0..self.modes.len()).filter(|&k| self.is_drawn(k));
        figure_of(panels.filter_map(|k| self.leverage_panel(k)).collect())
    }

    fn leverage_panel(&self, k: usize) -> Option<Panel> {
        let (leverages, residuals) = (self.leverages(k)?, self.residuals(k)?);
        let is_outlier = |i: &usize| {
            let place = (k + 1, self.record.kept[k][*i]);
            self.record.outliers.iter().any(|slice| (slice.mode, slice.position) == place)
        };
        let (outliers, others): (Vec<_>, Vec<_>) = (0..leverages.len()).partition(is_outlier);
        let mut named = outliers.iter().take(FEW).copied().collect::<Vec<_>>();
        for values in [leverages, residuals].into_iter().filter(|_| k == self.sample_mode()) {
            let mut order = Vec::from_iter(0..values.len());
            order.sort_by(|&i, &j| values[j].total_cmp(&values[i]));
            named.extend(order.into_iter().take(NAMED));
        }
        let points = |name: &str, slices: &[usize]| {
            let label = |i: &usize| named.contains(i).then(|| self.modes[k].label(*i));
            let [xs, ys] = [leverages, residuals].map(|values| slices.iter().map(|&i| values[i]));
            Series::new(name, xs, ys).points().labels(slices.iter().map(label))
        };
        let flagged = (!outliers.is_empty()).then(|| points("outlier", &outliers));
        let [x, y] = ["leverage", "RMS residual"].map(|label| Axis::linear(label).with_zero());
        let panel = Panel::lines(x, y, [points("", &others)].into_iter().chain(flagged));
        Some(panel.title(mode_title(k, &self.modes[k])))
    }

    /// A row for each of the worst slices: the data, the model and their difference.
    pub(super) fn worst_figure(&self) -> Option<Figure> {
        let mode = self.sample_mode();
        let slices = self.diagnostics.get(array::WORST, mode)?;
        let [data, model] = array::WORST_MAPS.map(|name| -> Option<ArrayView3<'_, f64>> {
            self.diagnostics.get(name, mode)?.into_dimensionality().ok()
        });
        let (data, model) = data.zip(model).filter(|(data, model)| data.dim() == model.dim())?;
        let sides = worst::sides(&self.record.shape, mode);
        let [(rows, down), (columns, across)] = [0, 1].map(|side| {
            let (size, cells) = (self.record.shape[sides[side]], data.len_of(Dimension(side + 1)));
            let (axis, slices) = self.along(sides[side]).evenly();
            // A cell of the stored picture may hold several slices.
            (axis, Vec::from_iter(slices.iter().map(|slice| slice * cells / size)))
        });
        if data.is_empty() {
            return None;
        }
        let [data, model] = [data, model]
            .map(|maps| maps.select(Dimension(1), &down).select(Dimension(2), &across));
        let mut panels = Vec::new();
        let pictures = data.axis_iter(Dimension(0)).zip(model.axis_iter(Dimension(0)));
        for (&slice, (data, model)) in slices.iter().zip(pictures) {
            let slice = Some(slice as usize).filter(|&slice| slice < self.record.shape[mode])?;
            let both = || data.iter().chain(&model).copied();
            let (low, high) = (both().fold(f64::NAN, f64::min), both().fold(f64::NAN, f64::max));
            let maps = [
                (
                    format!("{}: data", self.modes[mode].label(slice)),
                    HeatMap::new(data.to_owned()).range(low, high),
                ),
                ("model".into(), HeatMap::new(model.to_owned()).range(low, high).colour_bar("")),
                ("residual".into(), HeatMap::new(&data - &model).diverging().colour_bar("")),
            ];
            panels.extend(maps.into_iter().enumerate().map(|(n, (title, map))| {
                let y = if n == 0 { rows.clone() } else { rows.clone().bare() };
                Panel::heat_map(columns.clone(), y, map).title(title)
            }));
        }
        Some(figure_of(panels)?.columns(3).panel_size(120.0, 95.0))
    }

    pub(super) fn search_figure(&self) -> Figure {
        let (history, starts) = (&self.record.history, &self.record.starts);
        let steps = history.iter().map(|step| {
            let iterations = step.iterations.iter().map(|&i| i as f64);
            let series = Series::new(&step.step, iterations, step.relative_errors.iter().copied());
            if step.iterations.len() <= FEW { series.markers() } else { series }
        });
        let course = Panel::lines(Axis::linear("iteration"), Axis::log("relative error"), steps);
        let course = (!history.is_empty()).then(|| course.title("Convergence of the best start"));

        let by_start = |y: Axis, values: Vec<f64>| {
            let points = Series::new("", (1..=starts.len()).map(|k| k as f64), values).points();
            Panel::lines(counting_axis("start", starts.len()), y, [points])
        };
        let errors = starts.iter().map(|start| start.relative_error).collect();
        let congruences: Vec<_> = starts.iter().map(|start| start.agreement()).collect();
        let lowest = congruences.iter().fold(0.9, |lowest: f64, &c| lowest.min(c));
        let congruence = Axis::linear("least congruence").range(lowest - 0.02, 1.01);
        Figure::new("").panels(course).panels([
            by_start(Axis::linear("relative error").with_zero(), errors)
                .title("Error of each start"),
            by_start(congruence, congruences)
                .rule(SAME, "the same components")
                .title("Agreement with the best"),
        ])
    }
}

fn figure_of(panels: Vec<Panel>) -> Option<Figure> {
    (!panels.is_empty()).then(|| Figure::new("").panels(panels))
}
