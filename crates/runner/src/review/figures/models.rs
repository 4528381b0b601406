//! Figures of the best fits: their factors, and their reconstructions beside the data.

use ndarray::{Array2, ArrayD, Ix2};
use nncandelinc::Model;
use nncandelinc_figures::{Axis, HeatMap, Panel, Series, number};

use super::{Sketch, methods_and_rest};
use crate::review::align::{Matrix, best_fit};
use crate::review::cohort::Cohort;
use crate::review::stats::sorted;
use crate::store::{self, Run};

/// How many slices are shown unless told.
const SLICES: usize = 6;

/// A mode with no more slices than this has each one marked.
const FEW: usize = 16;

/// Each group's best model, under the group's name and that model's error.
fn best_models<'r>(
    run: &'r Run,
    cohorts: &[&Cohort<'_>],
) -> Result<Vec<(String, &'r Model)>, String> {
    let (methods, rest) = methods_and_rest(cohorts);
    let names = [methods, rest].concat();
    let model = |cohort: &&Cohort<'_>| {
        let error = cohort.values("relative_error").into_iter().reduce(f64::min)?;
        let error = if error < 1e-4 { number(error) } else { number(100.0 * error) + "%" };
        let best = best_fit(run, &cohort.key)?;
        // Random tensors differ from trial to trial, so a reader must know whose fit this is.
        let trial = if run.info.shape.is_none() {
            format!(", trial {}", best.trial)
        } else {
            String::new()
        };
        Some((format!("{}{trial}, error {error}", cohort.key.label(&names)), &best.model))
    };
    let models: Vec<_> = cohorts.iter().filter_map(model).collect();
    if models.is_empty() { Err("every one of its fits failed".into()) } else { Ok(models) }
}

pub(super) fn factors(
    run: &Run,
    cohorts: &[&Cohort<'_>],
    matrix: Matrix,
) -> Result<Sketch, String> {
    let models = best_models(run, cohorts)?;
    let fits: Vec<_> = models.iter().map(|(_, model)| matrix.aligned(models[0].1, model)).collect();
    let order = fits.iter().map(Vec::len).min().unwrap_or(0);
    let mut panels = Vec::new();
    for mode in 0..order {
        let shared = Axis::linear(matrix.symbol()).with_zero();
        let shared = shared.covering(fits.iter().flat_map(|fit| &fit[mode]).copied());
        let entries = sorted(fits.iter().flat_map(|fit| &fit[mode]).copied().chain([0.0]));
        for (i, (fit, (label, _))) in fits.iter().zip(&models).enumerate() {
            let slices = Slices::of(run, mode, models[i].1.shape()[mode]);
            let panel = match matrix {
                Matrix::B => {
                    let map = HeatMap::new(fit[mode].clone()).numbers();
                    let map = map.range(entries[0], entries[entries.len() - 1]);
                    let map = if i + 1 == fits.len() { map.colour_bar("B") } else { map };
                    let features = Axis::linear(format!("feature of {}", slices.axis.name));
                    Panel::heat_map(Axis::linear("component"), features, map)
                }
                Matrix::F => slices.profiles(&fit[mode], "feature", shared.clone()),
                Matrix::Product => slices.profiles(&fit[mode], "component", shared.clone()),
            };
            panels.push(if mode == 0 { panel.title(label) } else { panel });
        }
    }
    let (title, scaling) = match matrix {
        Matrix::F => ("Features F", "Columns have unit length"),
        Matrix::B => ("Mixings B", "The columns of F and of F·B have unit length"),
        Matrix::Product => ("Factors F·B", "Columns have unit length"),
    };
    let width = (492.0 / fits.len() as f64 - 44.0).clamp(90.0, 300.0);
    Ok(Sketch {
        title: format!("{title} of the best fits"),
        note: format!(
            "One row for each mode. {scaling}, and are put in the order of the first fit's."
        ),
        columns: fits.len(),
        panel_size: Some(if matrix == Matrix::B {
            (width.min(150.0), 66.0)
        } else {
            (width, 92.0)
        }),
        panels,
    })
}

pub(super) fn reconstruction(
    run: &Run,
    cohorts: &[&Cohort<'_>],
    mode: usize,
    chosen: &[usize],
) -> Result<Sketch, String> {
    let data = run.data.as_ref().filter(|data| data.ndim() == 3);
    let data =
        data.ok_or("the data are not stored; set `store = true` under [tensor] and run again")?;
    let mut modes: Vec<_> = (0..3).map(|m| Slices::of(run, m, data.shape()[m])).collect();
    let along = modes.remove(mode);
    let size = along.positions.len();
    let picks: Vec<_> = match chosen {
        [] => {
            (0..size.min(SLICES)).map(|i| i * (size - 1) / (size.min(SLICES) - 1).max(1)).collect()
        }
        _ => chosen.iter().map(|slice| slice - 1).filter(|&slice| slice < size).collect(),
    };
    // The first remaining mode runs across, the second up.
    let cut = |array: &ArrayD<f64>| -> Vec<Array2<f64>> {
        let slice = |&i| {
            array
                .index_axis(ndarray::Axis(mode), i)
                .t()
                .into_dimensionality::<Ix2>()
                .map(|s| s.to_owned())
        };
        picks.iter().flat_map(slice).collect()
    };
    let mut rows = vec![("data".to_owned(), cut(data))];
    rows.extend(best_models(run, cohorts)?.into_iter().map(|(name, m)| (name, cut(&m.to_array()))));
    let shown = || rows.iter().flat_map(|row| &row.1).flatten().copied();
    let (low, high) = (shown().fold(f64::NAN, f64::min), shown().fold(f64::NAN, f64::max));

    let mut panels = Vec::new();
    for (row, (name, slices)) in rows.iter().enumerate() {
        for (column, slice) in slices.iter().enumerate() {
            let map = HeatMap::new(slice.clone()).range(low, high);
            let map = if column + 1 == slices.len() { map.colour_bar("") } else { map };
            let x = modes[0].span((row + 1 == rows.len()).then_some(""));
            let y = modes[1].span((column == 0).then_some(name));
            let panel = Panel::heat_map(x, y, map);
            panels.push(if row == 0 { panel.title(along.name_of(picks[column])) } else { panel });
        }
    }
    let width = (390.0 / picks.len() as f64 - 4.0).clamp(40.0, 130.0);
    let is_to_scale = modes[0].axis.unit.is_some() && modes[0].axis.unit == modes[1].axis.unit;
    let aspect = if is_to_scale { modes[1].length() / modes[0].length() } else { 1.0 };
    Ok(Sketch {
        title: "The data beside their reconstructions".into(),
        note:
            "The data are in the top row, and a best fit in each other row, on one scale of colour."
                .into(),
        columns: picks.len(),
        panel_size: Some((width, (width * aspect.clamp(0.5, 2.0)).max(90.0))),
        panels,
    })
}

/// The slices of one mode, along an axis.
struct Slices {
    axis: store::Axis,
    positions: Vec<f64>,
}

impl Slices {
    fn of(run: &Run, mode: usize, size: usize) -> Self {
        let unnamed = || store::Axis { name: format!("mode {}", mode + 1), ..Default::default() };
        let axis = run.info.axes.get(mode).cloned().unwrap_or_else(unnamed);
        let values = axis.values.clone().filter(|values| values.len() == size);
        Self { positions: values.unwrap_or_else(|| (1..=size).map(|i| i as f64).collect()), axis }
    }

    fn label(&self) -> String {
        let store::Axis { name, unit, .. } = &self.axis;
        unit.as_ref().map_or(name.clone(), |unit| format!("{name} ({unit})"))
    }

    fn name_of(&self, slice: usize) -> String {
        let (axis, at) = (&self.axis, number(self.positions[slice]));
        match (axis.labels.as_ref().and_then(|labels| labels.get(slice)), &axis.values) {
            (Some(label), _) => label.clone(),
            (None, None) => format!("{} {at}", axis.name),
            (None, Some(_)) => {
                format!("{} = {at} {}", axis.name, axis.unit.as_deref().unwrap_or(""))
            }
        }
    }

    /// Each column of a factor: as bars over a few slices with no scale, otherwise as a line.
    fn profiles(&self, factor: &Array2<f64>, noun: &str, y: Axis) -> Panel {
        let series = factor.columns().into_iter().zip(1..).map(|(column, n): (_, usize)| {
            Series::new(
                format!("{noun} {n}"),
                self.positions.iter().copied(),
                column.iter().copied(),
            )
        });
        let x = Axis::linear(self.label()).names(self.axis.labels.iter().flatten());
        match (self.positions.len() <= FEW, &self.axis.values) {
            (true, None) => Panel::bars(x, y, series),
            (true, Some(_)) => Panel::lines(x, y, series.map(Series::markers)),
            (false, _) => Panel::lines(x, y, series),
        }
    }

    /// The outer edges of the first and last cells of a heat map.
    fn edges(&self) -> (f64, f64) {
        let (first, last) = (self.positions[0], self.positions[self.positions.len() - 1]);
        let half = if first == last {
            0.5
        } else {
            (last - first) / (2 * self.positions.len() - 2) as f64
        };
        (first - half, last + half)
    }

    fn length(&self) -> f64 {
        (self.edges().1 - self.edges().0).abs()
    }

    /// A heat map's axis, bare unless it has a heading.
    /// The map's cells are of one size, so uneven slices are counted instead.
    fn span(&self, heading: Option<&str>) -> Axis {
        let (size, (from, to)) = (self.positions.len() as f64, self.edges());
        let step = (to - from) / size;
        let is_even =
            self.positions.windows(2).all(|p| (p[1] - p[0] - step).abs() < 0.2 * step.abs());
        let (label, from, to) = match is_even {
            true => (self.label(), from, to),
            false => (format!("slice of {}", self.axis.name), 0.5, size + 0.5),
        };
        let labelled = heading.map(|heading| Axis::linear(format!("{heading}\n{label}")));
        labelled.unwrap_or(Axis::hidden("")).range(from, to)
    }
}
