//! The overview figure, with a row for each component and a column for each mode, and the figures
//! of scores against metadata.

use ndarray::{Array2, ArrayView1, s};
use nncandelinc_figures::{Axis, Figure, Panel, Series, Violins};

use super::factors::MOST_CURVES;
use crate::draw::FEW;
use crate::fitted::{Analysis, array};
use crate::metadata::Description;

/// The most groups that can be told apart by colour.
const MOST_COLOURS: usize = 8;
/// The most groups that can be named along an axis.
const MOST_GROUPS: usize = 24;

/// The most points of a panel. A longer mode shows the largest loading of each stretch.
const MOST_POINTS: usize = 400;

/// The most columns of metadata that get a figure, for each mode.
const MOST_DESCRIPTIONS: usize = 6;

/// Loadings look like a smooth curve if the correlation between neighbours is above this.
const SMOOTH: f64 = 0.7;

/// Each value of a metadata column with the slices that have it, sorted by value.
type Groups<'a> = Vec<(&'a str, Vec<usize>)>;

/// Groups the slices by value. `None` if the column has no values, or more than `most`.
fn groups(column: &Description, most: usize) -> Option<Groups<'_>> {
    let mut groups: Groups<'_> = Vec::new();
    for (slice, cell) in column.cells.iter().enumerate().filter(|(_, cell)| !cell.is_empty()) {
        match groups.iter().position(|(name, _)| name == cell) {
            Some(group) => groups[group].1.push(slice),
            None if groups.len() < most => groups.push((cell, vec![slice])),
            None => return None,
        }
    }
    let number = |name: &str| name.parse().unwrap_or(f64::INFINITY);
    groups.sort_by(|a, b| number(a.0).total_cmp(&number(b.0)).then(a.0.cmp(b.0)));
    (!groups.is_empty()).then_some(groups)
}

/// NaN where nothing is known; `None` if some cell is no number.
fn numbers(column: &Description) -> Option<Vec<f64>> {
    column
        .cells
        .iter()
        .map(|cell| if cell.is_empty() { Some(f64::NAN) } else { cell.parse().ok() })
        .collect()
}

/// At most [`MOST_POINTS`] of these slices: of each stretch, the one whose loading is largest.
fn thinned(slices: &[usize], loadings: ArrayView1<'_, f64>, all: usize) -> Vec<usize> {
    let largest = |stretch: &[usize]| {
        stretch.iter().copied().max_by(|&i, &j| loadings[i].abs().total_cmp(&loadings[j].abs()))
    };
    slices.chunks(all.div_ceil(MOST_POINTS)).filter_map(largest).collect()
}

impl Analysis {
    fn factor(&self, mode: usize) -> Array2<f64> {
        self.model.f()[mode].dot(&self.model.b()[mode])
    }

    /// Whether a mode's loadings are curves, and not the scores of separate things.
    pub(super) fn has_curves(&self, mode: usize) -> bool {
        let is_smooth = || {
            let a = self.factor(mode);
            let a = &a - &(a.sum_axis(ndarray::Axis(0)) / a.nrows() as f64);
            (&a.slice(s![1.., ..]) * &a.slice(s![..-1, ..])).sum() > SMOOTH * a.pow2().sum()
        };
        match self.is_labelled(mode) {
            true => !self.along(mode).is_named() && (mode != self.sample_mode() || is_smooth()),
            false => self.record.shape[mode] > FEW && is_smooth(),
        }
    }

    pub(super) fn overview_figure(&self) -> Option<Figure> {
        let modes = Vec::from_iter((0..self.modes.len()).filter(|&mode| self.is_drawn(mode)));
        let factors = Vec::from_iter(modes.iter().map(|&mode| self.factor(mode)));
        let rows = (0..self.model.rank().min(MOST_CURVES))
            .flat_map(|r| modes.iter().zip(&factors).map(move |(&mode, a)| (r, mode, a)));
        let panels = rows.map(|(r, mode, a)| {
            let label =
                if mode == modes[0] { format!("component {}", r + 1) } else { String::new() };
            self.overview_panel(mode, a, r, Axis::linear(label).with_zero())
        });
        let width = (520.0 / modes.len().max(2) as f64 - 34.0).max(70.0);
        (!modes.is_empty())
            .then(|| Figure::new("").panels(panels).columns(modes.len()).panel_size(width, 56.0))
    }

    fn overview_panel(&self, mode: usize, a: &Array2<f64>, r: usize, y: Axis) -> Panel {
        let (loadings, size, along) = (a.column(r), a.nrows(), self.along(mode));
        let bounds = self.intervals.pair(array::BOUNDS, mode, a.dim());
        let finished = |series: Series, slices: &[usize]| {
            let ends = bounds.as_ref().map(|ends| {
                ends.each_ref().map(|end| Vec::from_iter(slices.iter().map(|&i| end[[i, r]])))
            });
            let series =
                ends.into_iter().fold(series, |series, [low, high]| series.band(low, high));
            if self.is_doubtful(r) { series.greyed() } else { series }
        };
        let all = Vec::from_iter(0..size);
        let whole = || finished(along.series("", loadings.to_vec()), &all);
        let grouped =
            self.descriptions(mode).into_iter().find_map(|column| groups(column, MOST_COLOURS));
        let name = &self.modes[mode].name;
        match grouped {
            None if self.has_curves(mode) => return along.curves(y, vec![whole()]),
            None if size <= FEW => return along.counted().panel(y, vec![whole()]),
            _ => {}
        }
        let label = if grouped.is_some() { format!("{name}, by group") } else { name.clone() };
        let mut groups = grouped.unwrap_or_default();
        let mut places = vec![None; size];
        groups
            .iter()
            .flat_map(|(_, slices)| slices)
            .zip(1..)
            .for_each(|(&slice, place)| places[slice] = Some(place));
        let rest = Vec::from_iter((0..size).filter(|&slice| places[slice].is_none()));
        rest.iter()
            .zip(size - rest.len() + 1..)
            .for_each(|(&slice, place)| places[slice] = Some(place));
        let known = groups.len();
        groups
            .extend((!rest.is_empty()).then_some((if known > 0 { "not known" } else { "" }, rest)));
        let series = groups.iter().enumerate().map(|(group, (name, slices))| {
            let slices = thinned(slices, loadings, size);
            let xs = slices.iter().map(|&slice| places[slice].unwrap_or(0) as f64);
            let series =
                Series::new(*name, xs, slices.iter().map(|&slice| loadings[slice])).points();
            match known {
                0 => finished(series, &slices),
                _ if group == known => series.greyed(),
                _ => series.colour(group + 1),
            }
        });
        Panel::lines(Axis::linear(label), y, series)
    }

    /// For each column of a mode's metadata that can be drawn, its name and each component's scores
    /// against it.
    pub(super) fn metadata_figures(&self, mode: usize) -> Vec<(&str, Figure)> {
        let a = self.factor(mode);
        let figure = |column: &Description| {
            let panels =
                a.columns().into_iter().take(MOST_CURVES).enumerate().map(|(r, scores)| {
                    let (panel, share) = against(column, scores)?;
                    Some(panel.title(format!(
                        "component {}: {:.0}% explained",
                        r + 1,
                        100.0 * share
                    )))
                });
            Some(
                Figure::new("")
                    .panels(panels.collect::<Option<Vec<_>>>()?)
                    .columns(3)
                    .panel_size(128.0, 95.0),
            )
        };
        let figures = self
            .descriptions(mode)
            .into_iter()
            .filter_map(|column| Some((column.name.as_str(), figure(column)?)));
        figures.take(MOST_DESCRIPTIONS).collect()
    }
}

/// The scores by group or against a number, and the share of their variance that this explains.
fn against(column: &Description, scores: ArrayView1<'_, f64>) -> Option<(Panel, f64)> {
    let (x, y) = (Axis::linear(&column.name), Axis::linear("score"));
    let centred = |values: Vec<f64>| {
        let values = ndarray::Array1::from(values);
        &values - values.mean().unwrap_or(0.0)
    };
    let known = Vec::from_iter((0..scores.len()).filter(|&slice| !column.cells[slice].is_empty()));
    let of = |slices: &[usize]| Vec::from_iter(slices.iter().map(|&slice| scores[slice]));
    let total = centred(of(&known)).pow2().sum().max(f64::MIN_POSITIVE);
    match (groups(column, MOST_COLOURS), numbers(column)) {
        (None, Some(numbers)) if !known.is_empty() => {
            let xs = centred(known.iter().map(|&slice| numbers[slice]).collect());
            let share = xs.dot(&centred(of(&known))).powi(2) / (xs.pow2().sum() * total);
            let shown =
                Vec::from_iter(known.iter().copied().step_by(known.len().div_ceil(MOST_POINTS)));
            let points =
                Series::new("", shown.iter().map(|&slice| numbers[slice]), of(&shown)).points();
            Some((Panel::lines(x, y, [points]), if share.is_finite() { share } else { 0.0 }))
        }
        _ => {
            let groups = groups(column, MOST_GROUPS).filter(|groups| groups.len() < known.len())?;
            let within: f64 =
                groups.iter().map(|(_, slices)| centred(of(slices)).pow2().sum()).sum();
            let violins = Violins::new("", groups.iter().map(|(_, slices)| of(slices)))
                .colours(1..=groups.len());
            Some((
                Panel::violins(x.names(groups.iter().map(|(name, _)| *name)), y, [violins]),
                (1.0 - within / total).max(0.0),
            ))
        }
    }
}
