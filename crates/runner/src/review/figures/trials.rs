//! Figures of the trials' scores: violins, paired scatters and sweeps.

use nncandelinc_figures::{Axis, Panel, Series, Violins};
use nncandelinc_stats::{median, quantile, sorted};

use super::colours::{CONTROL_COLOUR, Colours};
use super::{
    CONTROL, Sketch, axis_label, control_level, methods_and_rest, plain_label, sentence_case, split,
};
use crate::output::counted;
use crate::review::cohort::{Cohort, pairs};
use crate::spec::{METHOD, Measure, Sides, control_column, varying};
use crate::table::distinct;

pub(super) const BAND: &str =
    "Lines are medians, and bands run from the 10th to the 90th percentile";

impl Measure {
    fn axis(self, label: String) -> Axis {
        if self.is_log { Axis::log(label) } else { Axis::linear(label) }
    }
}

pub(super) fn violins(
    cohorts: &[&Cohort<'_>],
    y: Measure,
    by: Option<&'static str>,
    colours: &Colours,
) -> Sketch {
    let (mut methods, mut rest) = methods_and_rest(cohorts);
    let by = by.or(rest.first().copied()).filter(|by| !METHOD.contains(by));
    // If nothing else varies, put the methods along the axis instead of in the legend.
    let across = by.map_or_else(|| std::mem::take(&mut methods), |by| vec![by]);
    rest.retain(|name| !follows(cohorts, name, &across));

    let places = distinct(cohorts.iter().map(|cohort| cohort.key.only(&across)));
    let names = places.iter().map(|key| by.map_or(key.label(&across), |by| key.level(by)));
    let x = Axis::linear(by.map(axis_label).unwrap_or_default()).names(names);
    let controls = cohorts.iter().filter_map(|&cohort| control_level(&[cohort], y.column));
    let values = cohorts.iter().flat_map(|cohort| cohort.values(y.column));
    let axis = y.axis(axis_label(y.column)).covering(values.chain(controls));
    let group = |set: &Vec<&Cohort<'_>>| {
        let at = |place| set.iter().find(|cohort| cohort.key.only(&across) == place);
        let samples = places.iter().map(|&place| at(place).map_or(vec![], |c| c.values(y.column)));
        let colours = places.iter().map(|&place| colours.get(&at(place).unwrap_or(&set[0]).key));
        Violins::new(set[0].key.label(&methods), samples).colours(colours)
    };
    let panel = |set: &Vec<&Cohort<'_>>| {
        let control = |place| {
            let there = set.iter().copied().filter(|cohort| cohort.key.only(&across) == place);
            control_level(&there.collect::<Vec<_>>(), y.column).unwrap_or(f64::NAN)
        };
        let levels: Vec<_> = places.iter().copied().map(control).collect();
        let groups = split(set, &methods).into_iter().map(|set| group(&set));
        let groups = groups.map(|group| group.reference(CONTROL, levels.clone()));
        Panel::violins(x.clone(), axis.clone(), groups).title(set[0].key.label(&rest))
    };
    let panels: Vec<_> = split(cohorts, &rest).iter().map(panel).collect();
    let violins = cohorts.len() / panels.len();
    let (is_wide, by_name) = (violins > 4, plain_label(by.unwrap_or("algorithm")));
    Sketch {
        title: format!("{} by {by_name}", sentence_case(&plain_label(y.column))),
        note: format!("Each violin shows {}, and ends where they do.", trials(cohorts, y.column)),
        columns: if is_wide { 1 } else { 2 },
        panel_size: is_wide.then_some((440.0, 190.0)),
        panels,
    }
}

pub(super) fn scatter(cohorts: &[&Cohort<'_>], value: Measure, sides: Option<&Sides>) -> Sketch {
    let pairs = sides.map(|sides| pairs(sides, cohorts)).unwrap_or_else(|| {
        let sets = split(cohorts, &methods_and_rest(cohorts).1);
        sets.into_iter().filter_map(|set| set.try_into().ok()).collect()
    });
    let names = varying(pairs.iter().flatten().map(|cohort| cohort.key));
    let panel = |&[a, b]: &[&Cohort<'_>; 2]| {
        let (shared, own): (Vec<_>, Vec<_>) =
            names.iter().partition(|&&name| a.key.get(name) == b.key.get(name));
        let axis = |cohort: &Cohort<'_>| value.axis(cohort.key.label(&own));
        let points = a.paired_with(b, value.column);
        let levels = control_level(&[a], value.column).zip(control_level(&[b], value.column));
        let panel = match levels {
            Some((x, y)) => Panel::paired_with_reference(
                axis(a),
                axis(b),
                points,
                control_line(vec![x], vec![y]),
            ),
            None => Panel::paired(axis(a), axis(b), points),
        };
        panel.title(a.key.label(&shared))
    };
    Sketch {
        title: format!("{}, trial by trial", sentence_case(&plain_label(value.column))),
        note: format!(
            "One point for each of {}. On the diagonal the two are equal.",
            trials(cohorts, value.column)
        ),
        panels: pairs.iter().map(panel).collect(),
        columns: columns_for(pairs.len()),
        panel_size: None,
    }
}

pub(super) fn sweep(
    cohorts: &[&Cohort<'_>],
    x: Measure,
    y: Measure,
    over: Option<&str>,
    colours: &Colours,
) -> Sketch {
    let (methods, mut rest) = methods_and_rest(cohorts);
    rest.retain(|name| !follows(cohorts, name, &[x.column]));
    let name = over.map_or(axis_label(y.column), |over| {
        format!("{} ÷ {}", plain_label(y.column), axis_label(over))
    });
    let series = |set: &Vec<&Cohort<'_>>| {
        let xs = set.iter().map(|cohort| cohort.key.get(x.column).number().unwrap_or(f64::NAN));
        let samples = set.iter().map(|cohort| cohort.ratios(y.column, over));
        spread(set[0].key.label(&methods), xs, samples).colour(colours.get(&set[0].key)).markers()
    };
    let control = |set: &Vec<&Cohort<'_>>| {
        let column = control_column(y.column)?;
        let level = |there: &Vec<&Cohort<'_>>| {
            let level = median(there.iter().flat_map(|cohort| cohort.ratios(column, over)))?;
            Some((there[0].key.get(x.column).number()?, level))
        };
        let (xs, ys): (Vec<_>, Vec<_>) = split(set, &[x.column]).iter().filter_map(level).unzip();
        (!xs.is_empty()).then(|| control_line(xs, ys))
    };
    let panel = |set: &Vec<&Cohort<'_>>| {
        let series: Vec<_> = split(set, &METHOD).iter().map(series).chain(control(set)).collect();
        let (across, up) = (x.axis(axis_label(x.column)), y.axis(name.clone()));
        Panel::lines(across, up, series).title(set[0].key.label(&rest))
    };
    let panels: Vec<_> = split(cohorts, &rest).iter().map(panel).collect();
    Sketch {
        title: format!("{} against {}", sentence_case(&name), plain_label(x.column)),
        note: format!("{BAND} of {}.", trials(cohorts, y.column)),
        columns: columns_for(panels.len()),
        panel_size: (columns_for(panels.len()) == 3).then_some((122.0, 150.0)),
        panels,
    }
}

fn control_line(xs: Vec<f64>, ys: Vec<f64>) -> Series {
    Series::new(CONTROL, xs, ys).colour(CONTROL_COLOUR).dashed()
}

/// Two panels to a row, or three where that leaves no gap.
fn columns_for(panels: usize) -> usize {
    if panels.is_multiple_of(3) { 3 } else { 2 }
}

/// Whether the columns `across` determine the column `name`, as planted rank can determine rank.
fn follows(cohorts: &[&Cohort<'_>], name: &str, across: &[&str]) -> bool {
    split(cohorts, &[across, &[name]].concat()).len() == split(cohorts, across).len()
}

/// The median of a sample at each x, in a band from its 10th to its 90th percentile.
pub(super) fn spread(
    name: String,
    xs: impl IntoIterator<Item = f64>,
    samples: impl IntoIterator<Item = Vec<f64>>,
) -> Series {
    let samples: Vec<_> = samples.into_iter().map(sorted).collect();
    let level =
        |level| samples.iter().map(move |sample| quantile(sample, level).unwrap_or(f64::NAN));
    Series::new(name, xs, level(0.5)).band(level(0.1), level(0.9))
}

/// How many trials have a value, such as `1000 trials` or `998 to 1000 trials`.
fn trials(cohorts: &[&Cohort<'_>], column: &str) -> String {
    let counts: Vec<_> = cohorts.iter().map(|c| c.cells(column).flatten().count()).collect();
    match (counts.iter().min(), counts.iter().max()) {
        (Some(least), Some(most)) if least < most => format!("{least} to {most} trials"),
        (_, most) => counted(most.copied().unwrap_or(0), "trial"),
    }
}
