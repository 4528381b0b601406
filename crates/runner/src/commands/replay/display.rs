//! A replayed trial, as text and as a page.

use anyhow::Result;
use ndarray::Array2;
use nncandelinc::{Model, Progress};
use nncandelinc_figures::{Axis, Figure, Page, Panel, Series, Table, number};

use super::Replay;
use crate::output::{joined, outln};
use crate::review::cohort::Cohort;
use crate::review::figures;
use crate::review::summary::stand_in_note;
use crate::spec;
use crate::store::{Run, TrialModel, rows};

/// A larger matrix is drawn, and not printed.
const MOST_PRINTED: usize = 12;

/// The figures of each row's factors, in the syntax of a spec.
const FIGURES: &str = r#"
figures = [
    { kind = "factors", matrix = "product", title = "Factors F·B" },
    { kind = "factors", matrix = "F", title = "Features F" },
    { kind = "factors", matrix = "B", title = "Mixings B" },
]
"#;

pub fn print(run: &Run, trial: usize, replay: &Replay) {
    outln!("Trial {trial} of {}: {}.", run.info.groups()[replay.stored.group], replay.verdict);
    stand_in_note(&run.info).iter().for_each(|stand_in| outln!("{stand_in}"));
    outln!("\n{}", side_by_side(replay));
    if let Ok(fit) = &replay.solved.fit {
        if !fit.history.is_empty() {
            outln!("{}", steps(&fit.history));
        }
        print_model(&fit.model);
    }
}

fn print_model(model: &Model) {
    outln!("weights: {}\n", joined(model.weights().iter().map(|&w| number(w)), "  "));
    for (mode, (f, b)) in (1..).zip(model.f().iter().zip(model.b())) {
        for (name, matrix) in [(format!("F{mode}"), f), (format!("B{mode}"), b)] {
            match matrix.dim() {
                (..=MOST_PRINTED, ..=MOST_PRINTED) => outln!("{}", entries(name, matrix)),
                (rows, columns) => outln!("{name} is {rows} × {columns}: see the page\n"),
            }
        }
    }
}

fn entries(name: String, matrix: &Array2<f64>) -> Table {
    let mut table =
        Table::new([name].into_iter().chain((1..=matrix.ncols()).map(|j| j.to_string())));
    for (i, row) in (1..).zip(matrix.rows()) {
        table.row([format!("{i}")].into_iter().chain(row.iter().map(|&x| number(x))));
    }
    table
}

fn side_by_side(replay: &Replay) -> Table {
    let fresh = replay.solved.outcome();
    let pairs = replay
        .stored
        .outcome
        .cells(replay.stored.control)
        .into_iter()
        .zip(fresh.cells(replay.solved.control));
    let mut table = Table::new(["", "stored", "replayed"]);
    for ((name, _), (stored, fresh)) in rows::TRIALS.into_iter().zip(pairs) {
        let cells = [name.to_owned(), stored.to_string(), fresh.to_string()];
        if name != "seconds" && cells[1..].iter().any(|cell| !cell.is_empty()) {
            table.row(cells);
        }
    }
    table
}

/// The recorded points of each step.
fn courses(history: &[Progress]) -> impl Iterator<Item = &[Progress]> {
    history.chunk_by(|a, b| a.step == b.step)
}

fn convergence(history: &[Progress]) -> Figure {
    let series = courses(history).map(|course| {
        let iterations = course.iter().map(|point| point.iteration as f64);
        let errors = course.iter().map(|point| point.relative_error);
        let series = Series::new(course[0].step, iterations, errors);
        if course.len() == 1 { series.markers() } else { series }
    });
    let panel = Panel::lines(Axis::linear("iteration"), Axis::log("relative error"), series);
    let note = "The error is that of the current step's model, so it can rise as a step begins.";
    Figure::new("Convergence").panel(panel).note(note)
}

/// The first and the last recorded error of each step.
fn steps(history: &[Progress]) -> Table {
    let mut table = Table::new(["step", "from iteration", "error", "to iteration", "error"]);
    for course in courses(history) {
        let ends = [&course[0], &course[course.len() - 1]];
        let ends =
            ends.into_iter().flat_map(|p| [p.iteration.to_string(), number(p.relative_error)]);
        table.row([course[0].step.to_owned()].into_iter().chain(ends));
    }
    table
}

/// Each row is drawn as if it were the whole run.
pub fn page(mut run: Run, trial: usize, replays: &[Replay]) -> Result<String> {
    let mut page = Page::new(format!("{}: trial {trial}", run.info.title));
    let groups = run.info.groups();
    run.spec.figures = spec::parse_figures(FIGURES)?;
    for replay in replays {
        let group = &groups[replay.stored.group];
        page.heading(group.to_string()).paragraph(format!("This row is {}.", replay.verdict));
        page.table(&side_by_side(replay));
        let Ok(fit) = &replay.solved.fit else { continue };

        if !fit.history.is_empty() {
            page.table(&steps(&fit.history)).figure(&convergence(&fit.history), "");
        }

        run.trials = rows::empty(rows::TRIALS);
        rows::push(
            &mut run.trials,
            trial,
            group,
            &replay.solved.outcome().cells(replay.solved.control),
        );
        run.best = vec![TrialModel { group: group.clone(), trial, model: fit.model.clone() }];
        for drawing in figures::draw(&run, &Cohort::all(&run.trials)) {
            match &drawing.figure {
                Ok(figure) => page.figure(figure, ""),
                Err(why) => page.warning(format!("A figure was not drawn: {why}.")),
            };
        }
    }
    Ok(page.html())
}
