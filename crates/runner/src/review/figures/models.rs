//! Figures of the best fits: their factors, and their reconstructions beside the data.

use ndarray::{Array2, ArrayD, Ix2};
use nncandelinc::Model;
use nncandelinc_analysis::Along;
use nncandelinc_figures::{Axis, HeatMap, Panel, number};
use nncandelinc_readers::{Labels, ModeInfo};
use nncandelinc_stats::sorted;

use super::{Sketch, methods_and_rest};
use crate::review::align::best_fit;
use crate::review::cohort::Cohort;
use crate::spec::Matrix;
use crate::store::{self, Run};

/// How many slices are shown unless told.
const SLICES: usize = 6;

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
    let size = along.size;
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

/// The slices of one mode.
struct Slices {
    axis: store::Axis,
    /// The same axis as a `ModeInfo`, with the unit in its name.
    info: ModeInfo,
    size: usize,
}

impl Slices {
    fn of(run: &Run, mode: usize, size: usize) -> Self {
        let mut info = ModeInfo::unnamed(mode, Labels::Index);
        let unnamed = || store::Axis { name: info.name.clone(), ..Default::default() };
        let axis = run.info.axes.get(mode).cloned().unwrap_or_else(unnamed);
        let store::Axis { name, unit, values, labels, .. } = axis.clone();
        info.name = unit.map_or(name.clone(), |unit| format!("{name} ({unit})"));
        let info = match (labels.filter(|l| l.len() == size), values.filter(|v| v.len() == size)) {
            (Some(labels), Some(values)) => ModeInfo::from_both(&info.name, labels, values),
            (Some(labels), None) => ModeInfo::from_texts(&info.name, labels),
            (None, Some(values)) => ModeInfo::from_axis(&info.name, values),
            (None, None) => info,
        };
        Self { axis, info, size }
    }

    fn along(&self) -> Along<'_> {
        Along::new(&self.info, self.size)
    }

    fn name_of(&self, slice: usize) -> String {
        let (axis, at) = (&self.axis, number(self.info.position(slice)));
        match (&axis.labels, &axis.values) {
            (Some(_), _) => self.info.label(slice),
            (None, None) => format!("{} {at}", axis.name),
            (None, Some(_)) => {
                format!("{} = {at} {}", axis.name, axis.unit.as_deref().unwrap_or(""))
            }
        }
    }

    fn profiles(&self, factor: &Array2<f64>, noun: &str, y: Axis) -> Panel {
        self.along().panel(y, self.along().columns(factor.view(), noun))
    }

    fn length(&self) -> f64 {
        let (_, from, to) = self.along().span();
        (to - from).abs()
    }

    /// A heat map's axis, bare unless it has a heading.
    fn span(&self, heading: Option<&str>) -> Axis {
        let (label, from, to) = self.along().span();
        let labelled = heading.map(|heading| Axis::linear(format!("{heading}\n{label}")));
        labelled.unwrap_or(Axis::hidden("")).range(from, to)
    }
}
