//! Tables and verdicts as people read them.

use nncandelinc_figures as figures;
use nncandelinc_stats::{mean, quantile, sorted};

use super::claims::{ClaimRow, Statement, tally};
use super::cohort::{Cohort, column};
use crate::output::{figure_of, joined, outln};
use crate::spec::varying;
use crate::store::RunInfo;
use crate::table::{Column, Table, Value, distinct};

/// The width that text is wrapped to.
const LINE: usize = 100;

/// The width of the longest verdict, and a gap.
const VERDICT_WIDTH: usize = 16;

/// The columns that name a run's groups: the algorithm, and whatever else varies.
pub fn telling_columns(cohorts: &[Cohort<'_>]) -> Vec<&'static str> {
    distinct(["algorithm"].into_iter().chain(varying(cohorts.iter().map(|cohort| cohort.key))))
}

pub fn of_cohorts(trials: &Table, cohorts: &[Cohort<'_>]) -> Table {
    let sets: Vec<_> = cohorts.iter().map(|cohort| cohort.rows.as_slice()).collect();
    of_sets(trials, &telling_columns(cohorts), &sets)
}

/// A row for each set of trials, named by its cells in the columns `by`.
pub fn of_sets(trials: &Table, by: &[&str], sets: &[&[usize]]) -> Table {
    let firsts: Vec<_> = sets.iter().map(|rows| rows[0]).collect();
    let heads = trials.take(&firsts);
    let mut columns: Vec<_> = by.iter().map(|name| column(&heads, name).clone()).collect();

    let samples = |name| {
        let column = column(trials, name);
        sets.iter().map(move |rows| sorted(rows.iter().filter_map(|&row| column.number(row))))
    };
    let errors: Vec<_> = samples("relative_error").collect();
    let failed = sets.iter().zip(&errors).map(|(rows, errors)| rows.len() - errors.len());
    let error = |name, level| Column::floats(name, errors.iter().map(|e| quantile(e, level)));
    columns.extend([
        Column::ints("fits", sets.iter().map(|rows| Some(rows.len() as i64))),
        Column::ints("failed", failed.map(|count| Some(count as i64))),
        error("error_min", 0.0),
        error("error_p10", 0.1),
        error("error_median", 0.5),
        error("error_p90", 0.9),
        Column::floats("congruence_mean", samples("congruence").map(|values| mean(&values))),
        Column::floats("seconds_median", samples("seconds").map(|values| quantile(&values, 0.5))),
        Column::floats("control_error", samples("control_error").map(|e| quantile(&e, 0.5))),
        Column::floats("control_congruence", samples("control_congruence").map(|c| mean(&c))),
        Column::floats("profile_cosine", samples("profile_cosine").map(|c| mean(&c))),
    ]);
    Table::new(columns)
}

/// A table with its numbers rounded, and without the columns that hold nothing.
pub fn for_reading(table: &Table) -> figures::Table {
    with_headings(table, str::to_owned)
}

pub fn with_headings(table: &Table, heading: impl Fn(&str) -> String) -> figures::Table {
    let is_telling =
        |c: &&Column| c.len() == 0 || (0..c.len()).any(|row| c.get(row) != Value::Null);
    let columns: Vec<_> = table.columns().iter().filter(is_telling).collect();
    let mut shown = figures::Table::new(columns.iter().map(|column| heading(column.name())));
    for row in 0..table.len() {
        shown.row(columns.iter().map(|column| match column.get(row) {
            Value::Null => "–".into(),
            Value::Float(x) => figure_of(x),
            value => value.to_string(),
        }));
    }
    shown
}

/// What must be said wherever a stand-in's results appear.
pub fn stand_in_note(info: &RunInfo) -> Option<String> {
    let stand_in = info.stand_in.as_ref()?;
    let residuals =
        joined(stand_in.residuals.iter().map(|r| format!("{r:.0e}").replace("0e0", "0")), ", ");
    Some(format!("{} The residual of each slice, in order: {residuals}.", stand_in.note))
}

pub fn print_heading(info: &RunInfo) {
    print_wrapped("", &info.title);
    if let Some(note) = stand_in_note(info) {
        print_wrapped("", &note);
    }
    outln!();
}

/// One line for each statement.
pub fn print_verdicts(claims: &[ClaimRow]) {
    let statements = Statement::all(claims);
    if !statements.is_empty() {
        outln!();
    }
    for statement in &statements {
        let line = format!("{} [{}]", statement.text, statement.remark());
        outln!(
            "{:VERDICT_WIDTH$}{}",
            statement.verdict.name(),
            line.replace(char::is_control, " ")
        );
    }
    print_tally(&statements);
}

/// Prints each statement, followed by the evidence of its tests.
pub fn print_evidence(claims: &[ClaimRow]) {
    let (statements, indent) = (Statement::all(claims), " ".repeat(VERDICT_WIDTH));
    for statement in &statements {
        outln!();
        let verdict = format!("{:VERDICT_WIDTH$}", statement.verdict.name());
        print_wrapped(&verdict, &format!("{} [{}]", statement.text, statement.remark()));
        for ClaimRow { claim, verdict, evidence, .. } in statement.tests.iter().map(|&i| &claims[i])
        {
            if statement.tests.len() > 1 {
                print_wrapped(&format!("{indent}- "), &format!("{claim} ({})", verdict.name()));
                print_wrapped(&format!("{indent}  "), evidence);
            } else {
                print_wrapped(&indent, evidence);
            }
        }
    }
    print_tally(&statements);
}

fn print_tally(statements: &[Statement<'_>]) {
    if !statements.is_empty() {
        outln!("\nClaims: {}.", tally(statements));
    }
}

/// Prints text after a label, its later lines indented to match.
fn print_wrapped(label: &str, text: &str) {
    let (mut line, indent) = (label.to_owned(), label.len());
    for word in text.split(|c: char| c.is_whitespace() || c.is_control()).filter(|w| !w.is_empty())
    {
        if line.len() > indent && line.chars().count() + word.chars().count() > LINE {
            outln!("{}", line.trim_end());
            line = " ".repeat(indent);
        }
        line.extend([word, " "]);
    }
    outln!("{}", line.trim_end());
}
