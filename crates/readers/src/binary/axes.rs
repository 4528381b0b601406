//! Finds the names and labels of a tensor's modes among the other variables of its file.

use super::variable::{Content, Variable, find};
use crate::error::{listed, quoted, refuse};
use crate::labels::{axis, order};
use crate::wording::nth_mode;
use crate::{Labels, ModeInfo, Opened, Result};

pub(super) fn attach(data: &mut Opened, variables: &[Variable<'_>]) {
    let shape = data.values.shape().to_vec();
    match find(variables, "modes").map(|modes| labels(modes, shape.len())) {
        Some(Ok(Labels::Text(names))) => return attach_declared(data, variables, &names),
        Some(Err(error)) => {
            data.notes.push(format!("Did not name the modes by `modes`: {}.", error.cause()));
        }
        _ => {}
    }
    for (mode, &size) in shape.iter().enumerate().filter(|&(_, &size)| size > 1) {
        let mut candidates = likely_axes(variables, size);
        let names = listed(candidates.iter().map(|axis| quoted(&axis.name)));
        let is_only_mode = shape.iter().filter(|&&other| other == size).count() == 1;
        let is_pickled_list = |variable: &&Variable<'_>| {
            variable.shape == [size] && matches!(variable.content, Content::Unusable(_))
        };
        let title = nth_mode(mode);
        match candidates.len() {
            0 => data.notes.extend(variables.iter().find(is_pickled_list).map(|list| {
                format!("Left {title} unlabelled, though it is as long as {}.", list.describe())
            })),
            1 if is_only_mode => {
                data.notes.push(format!("Took {names} as the axis of {title}, by its length."));
                data.modes[mode] = candidates.remove(0);
            }
            _ => data.notes.push(format!(
                "Left {title} unlabelled: length alone does not match it to {names}. \
                 A list of strings called `modes` can name each mode's axis."
            )),
        }
    }
}

/// Names each mode, and gives it the variable of that name as its axis.
fn attach_declared(data: &mut Opened, variables: &[Variable<'_>], names: &[String]) {
    for (mode, name) in names.iter().enumerate() {
        let size = data.values.shape()[mode];
        let axis = find(variables, name).map_or(Ok(Labels::Index), |axis| labels(axis, size));
        let axis = axis.unwrap_or_else(|error| {
            data.notes.push(format!("Left {} unlabelled: {}.", nth_mode(mode), error.cause()));
            Labels::Index
        });
        data.modes[mode] = ModeInfo::new(name, axis);
    }
}

/// The vectors of this length that rise or fall strictly, and the lists of distinct strings.
fn likely_axes(variables: &[Variable<'_>], size: usize) -> Vec<ModeInfo> {
    let mut axes = Vec::new();
    for variable in variables.iter().filter(|variable| variable.vector_len() == Some(size)) {
        let is_shape =
            variable.name.to_lowercase().starts_with("dim") && variable.as_shape().is_some();
        let labels = labels(variable, size).ok().filter(|labels| match labels {
            Labels::Text(names) => order::are_distinct(names),
            // Two numbers are always in order, so their order is no evidence of an axis.
            Labels::Numbers(numbers) => size > 2 && axis::is_axis(numbers) && !is_shape,
            Labels::Index => false,
        });
        axes.extend(labels.map(|labels| ModeInfo::new(&variable.name, labels)));
    }
    axes
}

/// A variable as `size` labels, or why it is not that.
pub(super) fn labels(variable: &Variable<'_>, size: usize) -> Result<Labels> {
    let wrong_length = || refuse!("{} is not a list of {size}", variable.describe());
    match &variable.content {
        Content::Numbers(_) | Content::Text(_) if variable.vector_len() != Some(size) => {
            wrong_length()
        }
        Content::Text(load) => match load()? {
            names if names.len() == size => Ok(Labels::Text(names)),
            _ => wrong_length(),
        },
        _ => match variable.numbers()? {
            numbers if numbers.iter().all(|x| x.is_finite()) => {
                Ok(Labels::Numbers(axis::as_meant(numbers)))
            }
            _ => refuse!("{} has a missing or infinite entry", variable.title()),
        },
    }
}
