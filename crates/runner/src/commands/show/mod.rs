//! `nncandelinc show`

mod compare;
pub(super) mod query;

use std::path::PathBuf;

use anyhow::Result;

use self::query::Condition;
use crate::output::{counted, csv_text, note, out, outln};
use crate::ownership::CLAIMS;
use crate::review::ClaimRow;
use crate::review::cohort::{Cohort, column};
use crate::review::summary::{self, for_reading};
use crate::store::{self, parquet};
use crate::table::{Table, Value, distinct};

const EXAMPLES: &str = "\
Examples:
  nncandelinc show results/multiranks
  nncandelinc show results/multiranks --where multirank=4,4,4 --by algorithm
  nncandelinc show results/multiranks --rows --sort relative_error --descending --limit 5
  nncandelinc show results/multiranks --rows --where 'congruence>0.99' --csv
  nncandelinc show results/multiranks results/multiranks-all";

/// Summarise, filter and export stored results, or compare two runs
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A run's folder
    dir: PathBuf,

    /// A second run, to compare with the first
    #[arg(conflicts_with_all = ["rows", "claims", "by"])]
    other: Option<PathBuf>,

    /// Keep the rows that meet a condition: a column, one of = != < <= > >=, and a value.
    /// May be repeated
    #[arg(long = "where", value_name = "CONDITION")]
    conditions: Vec<Condition>,

    /// Summarise by these columns, in place of all that vary
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',', conflicts_with_all = ["rows", "claims"])]
    by: Vec<String>,

    /// List the trials' rows, in place of a summary
    #[arg(long, conflicts_with = "claims")]
    rows: bool,

    /// List the claims' rows, in place of a summary
    #[arg(long)]
    claims: bool,

    /// Show only these columns
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    columns: Vec<String>,

    /// Sort by these columns, with empty cells last
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    sort: Vec<String>,

    /// Sort from high to low
    #[arg(long, requires = "sort")]
    descending: bool,

    /// Show only the first N rows
    #[arg(long, value_name = "N")]
    limit: Option<usize>,

    /// Write CSV, with every digit
    #[arg(long)]
    csv: bool,
}

pub fn run(args: Args) -> Result<()> {
    let info = store::read_info(&args.dir)?;
    let stored = if args.claims {
        parquet::read(&args.dir.join(CLAIMS))?
    } else {
        store::read_trials(&args.dir)?
    };
    let kept = query::filter(stored, &args.conditions)?;
    let (table, remarks) = match &args.other {
        Some(dir) => {
            let other = store::read_info(dir)?;
            let theirs = query::filter(store::read_trials(dir)?, &args.conditions)?;
            (compare::table(&kept, &theirs), compare::remarks((&args.dir, &info), (dir, &other))?)
        }
        None if args.rows || args.claims => (kept, Vec::new()),
        None => (summarise(&kept, &args.by)?, Vec::new()),
    };
    let mut order = query::order(&table, &args.sort, args.descending)?;
    order.truncate(args.limit.unwrap_or(usize::MAX));
    let shown = query::project(&table, &order, &args.columns)?;
    if args.csv {
        summary::stand_in_note(&info).into_iter().for_each(|stand_in| note!("{stand_in}"));
        return print_csv(&shown);
    }

    let is_whole = args.other.is_none() && !args.rows && !args.claims && args.conditions.is_empty();
    let claims = if is_whole { ClaimRow::read(&args.dir)? } else { Vec::new() };
    summary::print_heading(&info);
    out!("{}", for_reading(&shown));
    if shown.len() < table.len() || shown.len() == 0 {
        outln!("({} of {})", shown.len(), counted(table.len(), "row"));
    }
    remarks.iter().for_each(|remark| outln!("{remark}"));
    summary::print_evidence(&claims);
    Ok(())
}

fn summarise(trials: &Table, by: &[String]) -> Result<Table> {
    if by.is_empty() {
        return Ok(summary::of_cohorts(trials, &Cohort::all(trials)));
    }
    by.iter().try_for_each(|name| query::find(trials, "--by", name).map(drop))?;
    let by = distinct(by.iter().map(String::as_str));
    let sets = trials.groups(&by.iter().map(|name| column(trials, name)).collect::<Vec<_>>());
    Ok(summary::of_sets(trials, &by, &sets.iter().map(Vec::as_slice).collect::<Vec<_>>()))
}

fn print_csv(table: &Table) -> Result<()> {
    const BATCH: usize = 4096;
    let cell = |value: Value<'_>| {
        value.text().map_or_else(|| value.to_string(), |text| csv_text(text).into())
    };
    for start in (0..table.len().max(1)).step_by(BATCH) {
        let mut writer = csv::Writer::from_writer(Vec::new());
        if start == 0 {
            writer.write_record(table.columns().iter().map(|column| cell(column.name().into())))?;
        }
        for row in start..table.len().min(start + BATCH) {
            writer.write_record(table.columns().iter().map(|column| cell(column.get(row))))?;
        }
        out!("{}", String::from_utf8(writer.into_inner()?)?);
    }
    Ok(())
}
