//! Finds the names and labels of a tensor's modes among the other variables of its file.

use std::collections::HashSet;

use super::catalog::{Content, Variable, find};
use crate::dataset::is_axis;
use crate::error::{listed, quoted};
use crate::{Dataset, Labels, ModeInfo, Result};

pub(super) fn attach(data: &mut Dataset, variables: &[Variable<'_>]) -> Result<()> {
    let shape = data.values.shape().to_vec();
    let declared = find(variables, "modes").map(|modes| labels(modes, shape.len())).transpose()?;
    if let Some(Some(Labels::Text(names))) = declared {
        for ((mode, name), &size) in data.modes.iter_mut().zip(names).zip(&shape) {
            let axis = find(variables, &name).map(|axis| labels(axis, size)).transpose()?;
            *mode = ModeInfo { name, labels: axis.flatten().unwrap_or(Labels::Index) };
        }
        return Ok(());
    }
    for (mode, &size) in shape.iter().enumerate().filter(|&(_, &size)| size > 1) {
        let mut candidates = likely_axes(variables, size)?;
        let names = listed(candidates.iter().map(|axis| quoted(&axis.name)));
        let is_only_mode = shape.iter().filter(|&&other| other == size).count() == 1;
        let number = mode + 1;
        match candidates.len() {
            0 => {}
            1 if is_only_mode => {
                data.notes
                    .push(format!("Took {names} as the axis of mode {number}, by its length."));
                data.modes[mode] = candidates.remove(0);
            }
            _ => data.notes.push(format!(
                "Left mode {number} unlabelled: length alone does not match it to {names}. \
                 A list of strings called `modes` can name each mode's axis."
            )),
        }
    }
    Ok(())
}

/// The vectors of this length that rise or fall strictly, and the lists of distinct strings.
fn likely_axes(variables: &[Variable<'_>], size: usize) -> Result<Vec<ModeInfo>> {
    let mut axes = Vec::new();
    for variable in variables {
        let is_shape =
            variable.name.to_lowercase().starts_with("dim") && variable.as_shape().is_some();
        let labels = labels(variable, size)?.filter(|labels| match labels {
            Labels::Text(names) => names.iter().collect::<HashSet<_>>().len() == size,
            // Any two numbers are in order.
            Labels::Numbers(numbers) => size > 2 && is_axis(numbers) && !is_shape,
            Labels::Index => false,
        });
        axes.extend(labels.map(|labels| ModeInfo { name: variable.name.clone(), labels }));
    }
    Ok(axes)
}

/// A variable as labels, if it has `size` of them.
fn labels(variable: &Variable<'_>, size: usize) -> Result<Option<Labels>> {
    if variable.vector_len() != Some(size) {
        return Ok(None);
    }
    Ok(match &variable.content {
        Content::Numbers(load) => {
            let numbers = load(&[size])?.into_raw_vec_and_offset().0;
            numbers.iter().all(|x| x.is_finite()).then_some(Labels::Numbers(numbers))
        }
        Content::Text(load) => load().ok().filter(|names| names.len() == size).map(Labels::Text),
        Content::Unusable(_) => None,
    })
}
