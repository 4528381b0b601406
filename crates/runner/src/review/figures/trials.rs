//! Figures of the trials' scores: violins, paired scatters and sweeps.

use nncandelinc_figures::{Axis, Panel, Series, Violins};

use super::spec::Measure;
use super::{Sketch, axis_label, methods_and_rest, plain_label, sentence_case, split};
use crate::output::counted;
use crate::review::cohort::{Cohort, METHOD, distinct, varying};
use crate::review::filter::Sides;
use crate::review::stats::{quantile, sorted};

pub(super) const BAND: &str =
    "Lines are medians, and bands run from the 10th to the 90th percentile";

impl Measure {
    fn axis(self, label: String) -> Axis {
        if self.is_log { Axis::log(label) } else { Axis::linear(label) }
    }
}

pub(super) fn violins(cohorts: &[&Cohort<'_>], y: Measure, by: Option<&'static str>) -> Sketch {
    let (mut methods, mut rest) = methods_and_rest(cohorts);
    let by = by.or(rest.first().copied()).filter(|by| !METHOD.contains(by));
    // With nothing else to set along the axis, the methods stand there, not in the legend.
    let across = by.map_or_else(|| std::mem::take(&mut methods), |by| vec![by]);
    rest.retain(|name| !follows(cohorts, name, &across));

    let places = distinct(cohorts.iter().map(|cohort| cohort.key.only(&across)));
    let names = places.iter().map(|key| by.map_or(key.label(&across), |by| key.level(by)));
    let x = Axis::linear(by.map(axis_label).unwrap_or_default()).names(names);
    let axis =
        y.axis(axis_label(y.column)).covering(cohorts.iter().flat_map(|c| c.values(y.column)));
    let group = |set: &Vec<&Cohort<'_>>| {
        let at = |place| set.iter().find(|cohort| cohort.key.only(&across) == place);
        let samples = places.iter().map(|&place| at(place).map_or(vec![], |c| c.values(y.column)));
        let colours = places.iter().map(|&place| at(place).unwrap_or(&set[0]).key.colour());
        Violins::new(set[0].key.label(&methods), samples).colours(colours)
    };
    let panel = |set: &Vec<&Cohort<'_>>| {
        let groups: Vec<_> = split(set, &methods).iter().map(group).collect();
        Panel::violins(x.clone(), axis.clone(), groups).title(set[0].key.label(&rest))
    };
    let panels: Vec<_> = split(cohorts, &rest).iter().map(panel).collect();
    let violins = cohorts.len() / panels.len();
    let (is_wide, by_name) = (violins > 4, by.unwrap_or("algorithm").replace('_', " "));
    Sketch {
        title: format!("{} by {by_name}", sentence_case(&plain_label(y.column))),
        note: format!("Each violin shows {}, and ends where they do.", trials(cohorts, y.column)),
        columns: if is_wide { 1 } else { 2 },
        panel_size: is_wide.then_some((440.0, 190.0)),
        panels,
    }
}

pub(super) fn scatter(cohorts: &[&Cohort<'_>], value: Measure, sides: Option<&Sides>) -> Sketch {
    let pairs = sides.map(|sides| sides.pairs(cohorts)).unwrap_or_else(|| {
        let sets = split(cohorts, &methods_and_rest(cohorts).1);
        sets.into_iter().filter_map(|set| set.try_into().ok()).collect()
    });
    let names = varying(pairs.iter().flatten().map(|cohort| cohort.key));
    let panel = |&[a, b]: &[&Cohort<'_>; 2]| {
        let (shared, own): (Vec<_>, Vec<_>) =
            names.iter().partition(|&&name| a.key.get(name) == b.key.get(name));
        let axis = |cohort: &Cohort<'_>| value.axis(cohort.key.label(&own));
        Panel::paired(axis(a), axis(b), a.paired_with(b, value.column)).title(a.key.label(&shared))
    };
    Sketch {
        title: format!("{}, trial by trial", sentence_case(&plain_label(value.column))),
        note: format!(
            "One point for each of {}. On the dashed line the two are equal.",
            trials(cohorts, value.column)
        ),
        panels: pairs.iter().map(panel).collect(),
        columns: 2,
        panel_size: None,
    }
}

pub(super) fn sweep(cohorts: &[&Cohort<'_>], x: Measure, y: Measure, over: Option<&str>) -> Sketch {
    let (methods, mut rest) = methods_and_rest(cohorts);
    rest.retain(|name| !follows(cohorts, name, &[x.column]));
    let name = over.map_or(axis_label(y.column), |over| {
        format!("{} ÷ {}", plain_label(y.column), axis_label(over))
    });
    let series = |set: &Vec<&Cohort<'_>>| {
        let xs = set.iter().map(|cohort| cohort.key.get(x.column).number().unwrap_or(f64::NAN));
        let samples = set.iter().map(|cohort| cohort.ratios(y.column, over));
        spread(set[0].key.label(&methods), xs, samples).colour(set[0].key.colour()).markers()
    };
    let panel = |set: &Vec<&Cohort<'_>>| {
        let series: Vec<_> = split(set, &METHOD).iter().map(series).collect();
        let (across, up) = (x.axis(axis_label(x.column)), y.axis(name.clone()));
        Panel::lines(across, up, series).title(set[0].key.label(&rest))
    };
    Sketch {
        title: format!("{} against {}", sentence_case(&name), plain_label(x.column)),
        note: format!("{BAND} of {}.", trials(cohorts, y.column)),
        panels: split(cohorts, &rest).iter().map(panel).collect(),
        columns: 2,
        panel_size: None,
    }
}

/// Whether a column is settled by those along the axis, as a rank can be by the planted rank.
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
