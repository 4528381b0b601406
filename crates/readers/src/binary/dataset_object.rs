//! The labels, axes, titles and selection of a PLS_Toolbox `dataset`, known by its fields.
//!
//! Each field is a cell array with a row for each mode. Its first column holds the values, and its
//! second their name.

use super::axes::labels;
use super::variable::{Variable, find};
use crate::labels::axis::is_axis;
use crate::wording::nth_mode;
use crate::{Labels, ModeInfo, Opened};

pub(super) struct Object<'v, 'a> {
    variables: &'v [Variable<'a>],
    name: &'v str,
}

impl<'v, 'a> Object<'v, 'a> {
    /// The object whose field `data` is this variable.
    pub fn around(variables: &'v [Variable<'a>], data: &'v Variable<'a>) -> Option<Self> {
        let object = Self { variables, name: data.name.strip_suffix(".data")? };
        let has = |field: &str| object.cell(field, 0).is_some() || object.field(field).is_some();
        (has("axisscale") && has("label")).then_some(object)
    }

    pub fn attach(&self, data: &mut Opened) {
        let shape = data.values.shape().to_vec();
        for (mode, &size) in shape.iter().enumerate() {
            data.modes[mode] = self.mode(mode, &shape, &mut data.notes);
            data.selection[mode] = self.selection(mode, size, &mut data.notes);
        }
        data.notes.push("Took the modes' names, labels and axes from the dataset object.".into());
    }

    fn mode(&self, mode: usize, shape: &[usize], notes: &mut Vec<String>) -> ModeInfo {
        let titles =
            [("title", mode), ("axisscale", shape.len() + mode), ("label", shape.len() + mode)];
        let name = titles.into_iter().find_map(|(field, cell)| self.string(field, cell));
        let name = name.unwrap_or_else(|| ModeInfo::unnamed(mode, Labels::Index).name);
        let title = nth_mode(mode);
        let [names, axis] = ["label", "axisscale"].map(|field| {
            let cell = self.cell(field, mode).filter(|cell| !is_empty(cell))?;
            let unused = |error: crate::Error| {
                notes.push(format!("Did not label {title} by it: {}.", error.cause()));
            };
            labels(cell, shape[mode]).map_err(unused).ok()
        });
        match (names, axis) {
            (Some(Labels::Text(names)), Some(Labels::Numbers(axis))) if is_axis(&axis) => {
                ModeInfo::from_both(&name, names, axis)
            }
            (Some(names), Some(_)) => {
                notes.push(format!("Left out the axis of {title}, which neither rises nor falls."));
                ModeInfo::new(&name, names)
            }
            (names, axis) => ModeInfo::new(&name, names.or(axis).unwrap_or(Labels::Index)),
        }
    }

    /// The slices to include, unless they are all. Early versions call the field `includ`.
    fn selection(&self, mode: usize, size: usize, notes: &mut Vec<String>) -> Option<Vec<usize>> {
        let cell = self.cell("include", mode).or_else(|| self.cell("includ", mode))?;
        let mut is_included = vec![false; size];
        for slice in cell.numbers().ok()? {
            if slice.fract() != 0.0 || !(1.0..=size as f64).contains(&slice) {
                notes.push(format!("Ignored {}, which lists a slice {slice}.", cell.title()));
                return None;
            }
            is_included[slice as usize - 1] = true;
        }
        let slices: Vec<_> = (0..size).filter(|&slice| is_included[slice]).collect();
        (slices.len() < size).then(|| {
            let (count, title) = (slices.len(), nth_mode(mode));
            notes.push(format!(
                "Read all {size} slices of {title}, of which the file includes {count}."
            ));
            slices
        })
    }

    fn field(&self, field: &str) -> Option<&'v Variable<'a>> {
        find(self.variables, &format!("{}.{field}", self.name))
    }

    /// A field's cell, counted from 0 down the columns.
    fn cell(&self, field: &str, cell: usize) -> Option<&'v Variable<'a>> {
        self.field(&format!("{field}{{{}}}", cell + 1))
    }

    /// A cell's one string. A field that holds nothing else is listed as one list of strings.
    fn string(&self, field: &str, cell: usize) -> Option<String> {
        let string = match self.cell(field, cell) {
            Some(cell) => cell.texts()?.into_iter().next(),
            None => self.field(field)?.texts()?.into_iter().nth(cell),
        };
        string.filter(|string| !string.is_empty())
    }
}

fn is_empty(cell: &Variable<'_>) -> bool {
    cell.shape.is_empty() || cell.shape.contains(&0)
}
