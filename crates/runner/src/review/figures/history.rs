//! The error as a fit proceeds.

use nncandelinc_figures::{Axis, Panel, Series};

use super::colours::Colours;
use super::trials::{BAND, spread};
use super::{CONTROL, Sketch, axis_label, control_level, methods_and_rest, plain_label, split};
use crate::output::counted;
use crate::review::cohort::Cohort;
use crate::spec::METHOD;
use crate::store::Run;

/// How many moments, evenly spaced on a logarithmic axis, a curve is drawn through.
const MOMENTS: u32 = 120;

/// `fits` are groups of the table of trials.
pub(super) fn course(
    run: &Run,
    fits: &[&Cohort<'_>],
    clock: &str,
    colours: &Colours,
) -> Result<Sketch, String> {
    let all = Cohort::all(run.history.as_ref().ok_or("no fit's course is stored")?);
    let fit_of = |course: &Cohort<'_>| fits.iter().copied().find(|fit| fit.key == course.key);
    let cohorts: Vec<_> = all.iter().filter(|course| fit_of(course).is_some()).collect();
    if cohorts.is_empty() {
        return Err("none of its fits has a recorded course".into());
    }
    let (methods, rest) = methods_and_rest(&cohorts);
    let panel = |set: &Vec<&Cohort<'_>>| {
        let curve = |set: &Vec<&Cohort<'_>>| {
            curve(set[0], clock, set[0].key.label(&methods)).colour(colours.get(&set[0].key))
        };
        let curves: Vec<_> = split(set, &METHOD).iter().map(curve).collect();
        let (x, y) = (Axis::log(axis_label(clock)), Axis::log("relative error"));
        let panel = Panel::lines(x, y, curves).title(set[0].key.label(&rest));
        let fits: Vec<_> = set.iter().filter_map(|course| fit_of(course)).collect();
        let control = control_level(&fits, "relative_error");
        control.into_iter().fold(panel, |panel, level| panel.rule(level, CONTROL))
    };
    let settings = &run.info.settings;
    let trials = counted(settings.fit.history.min(settings.trials), "trial");
    Ok(Sketch {
        title: format!("Relative error against {}", plain_label(clock)),
        note: format!(
            "{BAND} of {trials}. A fit counts as 1 until it has a model, and keeps its last error \
             once it has stopped. The error is that of the current step's model, so it can rise \
             when the next step begins."
        ),
        panels: split(&cohorts, &rest).iter().map(panel).collect(),
        columns: 2,
        panel_size: None,
    })
}

fn curve(cohort: &Cohort<'_>, clock: &str, name: String) -> Series {
    let points = cohort.cells("trial").zip(cohort.cells(clock).zip(cohort.cells("relative_error")));
    let mut points: Vec<_> = (points.filter_map(|(t, (x, y))| Some((t? as i64, x?, y?))))
        .filter(|point| point.1 > 0.0)
        .collect();
    points.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let courses: Vec<_> = points.chunk_by(|a, b| a.0 == b.0).collect();

    let first = 0.5 * courses.iter().map(|course| course[0].1).fold(f64::NAN, f64::min);
    let last = points.iter().map(|point| point.1).fold(f64::NAN, f64::max);
    let moment = |i| first * (last / first).powf(f64::from(i) / f64::from(MOMENTS));
    let moments: Vec<_> = (0..MOMENTS).map(moment).chain([last]).collect();
    let errors = moments.iter().map(|&moment| {
        let latest = |course: &&[(i64, f64, f64)]| {
            course[..course.partition_point(|point| point.1 <= moment)]
                .last()
                .map_or(1.0, |point| point.2)
        };
        courses.iter().map(latest).collect()
    });
    spread(name, moments.iter().copied(), errors)
}
