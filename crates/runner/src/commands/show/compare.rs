//! Two runs, group by group.

use std::path::Path;

use anyhow::Result;
use nncandelinc_stats::{Estimate, Statistic, mean, median};

use crate::review::cohort::Cohort;
use crate::review::summary::stand_in_note;
use crate::review::{ClaimRow, Statement};
use crate::spec::{GROUP_COLUMNS, varying};
use crate::store::RunInfo;
use crate::table::{Column, Table, distinct};

const ERROR: &str = "relative_error";

/// A row for each group of either run.
pub fn table(a: &Table, b: &Table) -> Table {
    let sides = [Cohort::all(a), Cohort::all(b)];
    let keys = distinct(sides.iter().flatten().map(|cohort| cohort.key));
    let rows: Vec<_> = keys
        .iter()
        .map(|key| sides.each_ref().map(|side| side.iter().find(|c| c.key == *key)))
        .collect();
    let names = distinct(["algorithm"].into_iter().chain(varying(keys.iter().copied())));
    let named = GROUP_COLUMNS.iter().filter(|(name, _)| names.contains(name));
    let mut columns: Vec<_> = named
        .map(|&(name, kind)| Column::new(name, kind, keys.iter().map(|key| key.get(name))))
        .collect();

    let median: fn(Vec<f64>) -> _ = median;
    let measures = [
        ("error", ERROR, median),
        ("congruence", "congruence", |v| mean(&v)),
        ("seconds", "seconds", median),
    ];
    for (name, column, statistic) in measures {
        for (side, letter) in ["a", "b"].into_iter().enumerate() {
            let cells = rows.iter().map(|row| statistic(row[side]?.values(column)));
            columns.push(Column::floats(&format!("{name}_{letter}"), cells));
        }
    }

    let changes = rows.iter().map(|[a, b]| {
        let pairs = a.zip(*b).map(|(a, b)| a.paired_with(b, ERROR)).unwrap_or_default();
        pairs.into_iter().map(|(a, b)| b - a).collect()
    });
    let changes: Vec<Vec<f64>> = changes.collect();
    let estimates: Vec<_> =
        changes.iter().map(|changes| Statistic::Mean.estimate(changes, 0)).collect();
    let count = |name, keep: fn(&&f64) -> bool| {
        Column::ints(name, changes.iter().map(|all| Some(all.iter().filter(keep).count() as i64)))
    };
    let part = |name, get: fn(Estimate) -> Option<f64>| {
        Column::floats(name, estimates.iter().map(|estimate| estimate.and_then(get)))
    };
    columns.extend([
        count("paired", |_| true),
        count("same", |change| **change == 0.0),
        part("change", |estimate| Some(estimate.value)),
        part("low", |estimate| Some(estimate.interval?.0)),
        part("high", |estimate| Some(estimate.interval?.1)),
    ]);
    Table::new(columns)
}

/// How to read the table, and what else differs between the runs.
pub fn remarks(
    (dir_a, a): (&Path, &RunInfo),
    (dir_b, b): (&Path, &RunInfo),
) -> Result<Vec<String>> {
    let mut remarks = vec![
        format!("\na is {}, and b is {}.", dir_a.display(), dir_b.display()),
        "error and seconds are medians, and congruence is a mean. Of the trials that both have \
         (paired),\nsame counts those with one error to the bit, and change is the mean of b's \
         error less a's,\nwith its 95% interval from low to high."
            .into(),
    ];
    remarks.extend(
        stand_in_note(b).filter(|_| a.stand_in.is_none()).map(|note| format!("\nIn b: {note}")),
    );
    let mut differences = [b.other_settings(a), b.other_arithmetic(a)].concat();
    if a.settings.trials != b.settings.trials {
        differences.push(format!("trials: {}, not {}", b.settings.trials, a.settings.trials));
    }
    let (claims_a, claims_b) = (ClaimRow::read(dir_a)?, ClaimRow::read(dir_b)?);
    let before = Statement::all(&claims_a);
    for Statement { text, verdict, .. } in Statement::all(&claims_b) {
        if let Some(old) = before.iter().find(|old| old.text == text && old.verdict != verdict) {
            differences.push(format!(
                "\"{text}\" is {}; in a it is {}",
                verdict.name(),
                old.verdict.name()
            ));
        }
    }
    remarks.push(
        if differences.is_empty() { "\nSettings and verdicts agree." } else { "\nIn b:" }.into(),
    );
    remarks.extend(differences.iter().map(|difference| format!("  {difference}")));
    Ok(remarks)
}
