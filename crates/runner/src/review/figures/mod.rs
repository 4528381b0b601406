//! A spec's figures, drawn from the stored tables.

mod history;
mod models;
mod spec;
mod trials;

use std::fs;

use anyhow::Result;
use nncandelinc_figures::{Figure, Panel};
use rayon::prelude::*;

pub use self::spec::FigureSpec;
use self::spec::{Plot, is_file_name};
use super::cohort::{Cohort, METHOD, distinct, varying};
use super::summary::stand_in_note;
use crate::files::write_atomic;
use crate::output::{joined, note};
use crate::spec::Spec;
use crate::store::Run;

/// Lists the figures that were drawn, so that one that leaves the spec leaves the folder.
const LIST: &str = ".figures";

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

pub fn check(spec: &Spec, cohorts: &[Cohort<'_>]) -> Result<()> {
    for (i, figure) in spec.figures.iter().enumerate() {
        figure.check(spec, cohorts)?;
        if figure.name.is_some() && spec.figures[..i].iter().any(|other| other.name == figure.name)
        {
            return Err(
                spec.fault(figure.span.clone(), "an earlier figure has this name; change one")
            );
        }
    }
    Ok(())
}

/// The name of each figure's files. A default name that is taken gains a number.
pub fn names(spec: &Spec) -> Vec<String> {
    let mut taken: Vec<_> = spec.figures.iter().filter_map(|figure| figure.name.clone()).collect();
    let mut free_name = |stem: String| {
        let numbered = (2..).map(|n| format!("{stem}-{n}"));
        let name = [stem.clone()].into_iter().chain(numbered).find(|name| !taken.contains(name));
        taken.extend(name.clone());
        name.unwrap_or(stem)
    };
    let name = |f: &FigureSpec| f.name.clone().unwrap_or_else(|| free_name(f.default_name()));
    spec.figures.iter().map(name).collect()
}

pub fn draw(run: &Run, cohorts: &[Cohort<'_>]) -> Vec<Drawing> {
    let drawing = |(spec, name): (&FigureSpec, String)| Drawing {
        figure: figure(run, spec, &spec.scope.select(cohorts)),
        caption: spec.caption.clone().unwrap_or_default(),
        name,
    };
    run.spec.figures.par_iter().zip(names(&run.spec)).map(drawing).collect()
}

fn figure(run: &Run, spec: &FigureSpec, cohorts: &[&Cohort<'_>]) -> Result<Figure, String> {
    if cohorts.is_empty() {
        return Err("the run holds none of its fits".into());
    }
    let sketch = match &spec.plot {
        &Plot::Violin { y, by } => trials::violins(cohorts, y, by),
        Plot::Scatter { value, sides } => trials::scatter(cohorts, *value, sides.as_ref()),
        &Plot::Sweep { x, y, over } => trials::sweep(cohorts, x, y, over),
        &Plot::Time { x } => history::course(run, &spec.scope, x)?,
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
    Ok([sketch.note].into_iter().chain(stand_in_note(&run.info)).fold(figure, Figure::note))
}

pub fn save(run: &Run, drawings: &[Drawing]) -> Result<()> {
    let dir = &run.dir;
    let file = |name: &str, extension| dir.join(name).with_extension(extension);
    let mut figures = Vec::new();
    for Drawing { name, figure, .. } in drawings {
        match figure {
            Ok(figure) => figures.push((name.as_str(), figure)),
            Err(why) => note!("warning: the figure {name} was not drawn: {why}"),
        }
    }
    // A bitmap takes tens of megabytes, which a long table does not leave free twice.
    let at_once = if run.trials.len() > 200_000 { 1 } else { 3 };
    for batch in figures.chunks(at_once) {
        batch.par_iter().try_for_each(|(name, figure)| {
            write_atomic(&file(name, "svg"), figure.svg())?;
            write_atomic(&file(name, "png"), figure.png())
        })?;
    }
    let drawn: Vec<_> = figures.iter().map(|figure| figure.0).collect();
    let earlier = fs::read_to_string(dir.join(LIST)).unwrap_or_default();
    for name in earlier.lines().filter(|name| is_file_name(name) && !drawn.contains(name)) {
        for extension in ["svg", "png"] {
            let _ = fs::remove_file(file(name, extension));
        }
    }
    write_atomic(&dir.join(LIST), joined(drawn.iter().map(|name| format!("{name}\n")), ""))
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
        "missing" => "share of entries missing".into(),
        _ => column.replace('_', " "),
    }
}

/// A column's name along an axis, with its unit.
fn axis_label(column: &str) -> String {
    let unit = match column {
        "seconds" => " (s)",
        "noise" => " (norm, relative to the tensor's)",
        _ => "",
    };
    plain_label(column) + unit
}

fn sentence_case(text: &str) -> String {
    let mut chars = text.chars();
    chars.next().into_iter().flat_map(char::to_uppercase).chain(chars).collect()
}
