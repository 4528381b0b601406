//! A spec's figures, drawn from the stored tables.

mod colours;
mod history;
mod models;
mod trials;

use std::fs;

use anyhow::Result;
use nncandelinc_figures::{Figure, Panel};
use nncandelinc_stats::median;
use rayon::prelude::*;

use self::colours::Colours;
use super::cohort::{Cohort, select};
use super::summary::stand_in_note;
use crate::files::write_atomic;
use crate::output::{figure_of, joined, note};
use crate::ownership::{FIGURE_LIST, figure_files, own_figures};
use crate::spec::{FigureSpec, METHOD, Plot, control_column, figure_names, varying};
use crate::store::Run;
use crate::table::distinct;

/// What a reference line is called.
const CONTROL: &str = "rank-one control";

/// Above this many rows, figures are saved one at a time. Each bitmap takes tens of megabytes, and
/// so long a table leaves no room for two.
const LONG_TABLE: usize = 200_000;

/// More panels than this could not be read on a page.
const MOST_PANELS: usize = 60;

/// A figure, or why there is none.
pub struct Drawing {
    pub name: String,
    pub caption: String,
    pub figure: Result<Figure, String>,
}

/// What one kind of figure makes of the groups that it is given.
struct Sketch {
    title: String,
    /// How to read it.
    note: String,
    panels: Vec<Panel>,
    columns: usize,
    panel_size: Option<(f64, f64)>,
}

pub fn draw(run: &Run, cohorts: &[Cohort<'_>]) -> Vec<Drawing> {
    let drawing = |(spec, name): (&FigureSpec, String)| Drawing {
        figure: figure(run, spec, &select(&spec.scope, cohorts)),
        caption: caption(spec),
        name,
    };
    run.spec.figures.par_iter().zip(figure_names(&run.spec.figures)).map(drawing).collect()
}

fn caption(spec: &FigureSpec) -> String {
    let place = spec.place.as_ref().map(|place| format!("The counterpart of the paper's {place}."));
    joined(place.iter().chain(&spec.caption), " ")
}

fn figure(run: &Run, spec: &FigureSpec, cohorts: &[&Cohort<'_>]) -> Result<Figure, String> {
    if cohorts.is_empty() {
        return Err("the run holds none of its fits".into());
    }
    let colours = Colours::of(run);
    let sketch = match &spec.plot {
        &Plot::Violin { y, by } => trials::violins(cohorts, y, by, &colours),
        Plot::Scatter { value, sides } => trials::scatter(cohorts, *value, sides.as_ref()),
        &Plot::Sweep { x, y, over } => trials::sweep(cohorts, x, y, over, &colours),
        &Plot::Time { x } => history::course(run, cohorts, x, &colours)?,
        &Plot::Factors { matrix } => models::factors(run, cohorts, matrix)?,
        Plot::Reconstruction { mode, slices } => {
            models::reconstruction(run, cohorts, mode - 1, slices)?
        }
    };
    if sketch.panels.len() > MOST_PANELS {
        let count = sketch.panels.len();
        return Err(format!(
            "it would have {count} panels; narrow it to {MOST_PANELS} with `where`"
        ));
    }
    let title = spec.title.clone().unwrap_or(sketch.title);
    let label = if run.info.stand_in.is_some() { " (stand-in data)" } else { "" };
    let mut figure = Figure::new(title + label).columns(sketch.columns).panels(sketch.panels);
    if let Some((width, height)) = sketch.panel_size {
        figure = figure.panel_size(width, height);
    }
    let note = joined([sketch.note].into_iter().chain(control_note(&spec.plot, cohorts)), " ");
    Ok([note].into_iter().chain(stand_in_note(&run.info)).fold(figure, Figure::note))
}

/// The median of the control's counterpart of a score, if it has one and the run stored it.
fn control_level(cohorts: &[&Cohort<'_>], score: &str) -> Option<f64> {
    let column = control_column(score)?;
    median(cohorts.iter().flat_map(|cohort| cohort.values(column)))
}

/// Explains the control's line. A figure of models has no such line, so its note gives the error.
fn control_note(plot: &Plot, cohorts: &[&Cohort<'_>]) -> Option<String> {
    let score = match plot {
        Plot::Violin { y, .. } | Plot::Scatter { value: y, .. } | Plot::Sweep { y, .. } => y.column,
        Plot::Time { .. } => "relative_error",
        Plot::Factors { .. } | Plot::Reconstruction { .. } => {
            let error = figure_of(100.0 * control_level(cohorts, "relative_error")?);
            return Some(format!("The best rank-one fit has an error of {error}%."));
        }
    };
    control_level(cohorts, score).map(|_| {
        "The control is the median score of the best rank-one fit, repeated as every component."
            .into()
    })
}

pub fn save(run: &Run, drawings: &[Drawing]) -> Result<()> {
    let dir = &run.dir;
    let mut figures = Vec::new();
    for Drawing { name, figure, .. } in drawings {
        match figure {
            Ok(figure) => figures.push((name.as_str(), figure)),
            Err(why) => note!("warning: the figure {name} was not drawn: {why}"),
        }
    }
    let earlier = own_figures(dir);
    let at_once = if run.trials.len() > LONG_TABLE { 1 } else { 3 };
    for batch in figures.chunks(at_once) {
        batch.par_iter().try_for_each(|(name, figure)| {
            let [svg, png] = figure_files(name).map(|file| dir.join(file));
            write_atomic(&svg, figure.svg())?;
            write_atomic(&png, figure.png())
        })?;
    }
    let drawn: Vec<_> = figures.iter().flat_map(|(name, _)| figure_files(name)).collect();
    for file in earlier.iter().filter(|file| !drawn.contains(file)) {
        let _ = fs::remove_file(dir.join(file));
    }
    let list = joined(figures.iter().map(|(name, _)| format!("{name}\n")), "");
    write_atomic(&dir.join(FIGURE_LIST), list)
}

/// The varying columns that say how a tensor was fitted, and the other varying columns.
fn methods_and_rest(cohorts: &[&Cohort<'_>]) -> (Vec<&'static str>, Vec<&'static str>) {
    let names = varying(cohorts.iter().map(|cohort| cohort.key));
    let (methods, rest): (Vec<_>, _) = names.into_iter().partition(|name| METHOD.contains(name));
    (distinct(["algorithm"].into_iter().chain(methods)), rest)
}

/// The cohorts, in sets that agree in the named columns.
fn split<'c, 'a>(cohorts: &[&'c Cohort<'a>], names: &[&str]) -> Vec<Vec<&'c Cohort<'a>>> {
    let set = |key| cohorts.iter().copied().filter(|c| c.key.only(names) == key).collect();
    distinct(cohorts.iter().map(|cohort| cohort.key.only(names))).into_iter().map(set).collect()
}

/// A column's name in a title.
fn plain_label(column: &str) -> String {
    match column {
        "seconds" => "time".into(),
        "factors" => "family of factors".into(),
        "missing" => "share of entries missing".into(),
        _ => column.replace('_', " "),
    }
}

/// A column's name along an axis, with its unit.
fn axis_label(column: &str) -> String {
    let unit = match column {
        "seconds" => " (s)",
        "noise" => " (relative norm)",
        _ => "",
    };
    plain_label(column) + unit
}

fn sentence_case(text: &str) -> String {
    let mut chars = text.chars();
    chars.next().into_iter().flat_map(char::to_uppercase).chain(chars).collect()
}
