//! factors.parquet and models.parquet: models, an entry to a row.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail};
use ndarray::{Array2, ArrayView2, Axis};
use nncandelinc::Model;

use super::rows::{self, FACTORS, count};
use crate::spec::Group;
use crate::table::Table;

/// The model of one trial of one group.
#[derive(Debug, Clone, PartialEq)]
pub struct TrialModel {
    pub group: Group,
    pub trial: usize,
    pub model: Model,
}

pub fn to_table<'a>(fits: impl IntoIterator<Item = &'a TrialModel>) -> Table {
    let mut table = rows::empty(FACTORS);
    for TrialModel { group, trial, model } in fits {
        let mut push = |name: &str, mode: Option<usize>, matrix: ArrayView2<'_, f64>| {
            for ((i, j), &x) in matrix.indexed_iter() {
                let cells = [name.into(), mode.into(), (i + 1).into(), (j + 1).into(), x.into()];
                rows::push(&mut table, *trial, group, &cells);
            }
        };
        push("weights", None, model.weights().view().insert_axis(Axis(0)));
        for (mode, (f, b)) in (1..).zip(model.f().iter().zip(model.b())) {
            push("F", Some(mode), f.view());
            push("B", Some(mode), b.view());
        }
    }
    table
}

/// A model's entries, by matrix and mode, then by row and column.
type Entries<'a> = BTreeMap<(&'a str, Option<usize>), BTreeMap<(usize, usize), f64>>;

pub fn from_table(table: &Table, groups: &[Group]) -> Result<Vec<TrialModel>> {
    let mut models: BTreeMap<(usize, usize), Entries<'_>> = BTreeMap::new();
    rows::visit(table, FACTORS, groups, |trial, group, [matrix, mode, row, column, value]| {
        let (Some(matrix), Some(row), Some(column), Some(value)) =
            (matrix.text(), count(row), count(column), value.number())
        else {
            bail!("a cell is empty");
        };
        let model = models.entry((group, trial)).or_default();
        model.entry((matrix, count(mode))).or_default().insert((row, column), value);
        Ok(())
    })?;
    (models.into_iter())
        .map(|((group, trial), entries)| {
            let group = groups[group].clone();
            Ok(TrialModel { model: model(&entries, &group)?, group, trial })
        })
        .collect()
}

fn model(entries: &Entries<'_>, group: &Group) -> Result<Model> {
    let matrix = |name, mode| {
        let entries = entries.get(&(name, mode))?;
        let (&shape, _) = entries.last_key_value()?;
        Array2::from_shape_vec(shape, entries.values().copied().collect()).ok()
    };
    let modes = |name| (1..=group.case.shape.len()).map(|m| matrix(name, Some(m))).collect();
    let model = || {
        let weights = matrix("weights", None)?.into_iter().collect();
        let (f, b): (Option<_>, Option<_>) = (modes("F"), modes("B"));
        Model::new(weights, f?, b?).ok().filter(|model| model.shape() == group.case.shape)
    };
    model().with_context(|| format!("the model of {group} is incomplete"))
}
