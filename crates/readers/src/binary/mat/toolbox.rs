//! The Tensor Toolbox's `tensor` and `sptensor`, known by their fields.

use crate::binary::variable::{Content, Variable, find};
use crate::error::{quoted, refuse, times};
use crate::{Absent, Entries, Result, Values, limits};

/// The one tensor that the fields of `name` describe, or else the fields as they are.
pub(super) fn recognise<'a>(name: &str, mut fields: Vec<Variable<'a>>) -> Vec<Variable<'a>> {
    let shape = find(&fields, &format!("{name}.size")).and_then(Variable::as_shape);
    let Some(shape) = shape else { return fields };
    fields.sort_by(|a, b| a.name.cmp(&b.name));
    let names: Vec<_> = fields.iter().map(|field| &field.name[name.len()..]).collect();
    let content = match names[..] {
        [".data", ".size"] if limits::product(&fields[0].shape) == limits::product(&shape) => {
            fields.swap_remove(0).content
        }
        [".size", ".subs", ".vals", ..] | [".size", ".subs", ".type", ".vals"] => {
            // An incomplete tensor's absent entries are missing. A sparse tensor's are zero.
            let is_incomplete =
                fields.iter().any(|field| field.texts().is_some_and(|text| text == ["incomplete"]));
            let absent = if is_incomplete { Absent::Missing } else { Absent::Zero };
            fields.retain(|field| !field.name.ends_with(".type"));
            Content::Tensor(Box::new(move |shape| sparse(&fields[1], &fields[2], shape, absent)))
        }
        _ => return fields,
    };
    vec![Variable { name: name.to_owned(), shape, content }]
}

fn sparse(
    subs: &Variable<'_>,
    vals: &Variable<'_>,
    shape: &[usize],
    absent: Absent,
) -> Result<Values<'static>> {
    let (name, count) = (quoted(&subs.name), limits::product(&vals.shape));
    if subs.shape != [count, shape.len()] {
        refuse!("{name} does not have a row of {} coordinates for each value", shape.len());
    }
    limits::check_sparse_shape(shape)?;
    let mut indices = Vec::new();
    for (column, &size) in subs.numbers()?.chunks(count).zip(shape) {
        let is_outside = |&i: &f64| i.fract() != 0.0 || !(1.0..=size as f64).contains(&i);
        if let Some(row) = column.iter().position(is_outside) {
            refuse!("row {} of {name} lies outside {}; correct it", row + 1, times(shape));
        }
        indices.push(column.iter().map(|&i| i as u32 - 1).collect());
    }
    let entries = Entries { shape: shape.to_vec(), indices, values: vals.numbers()?, absent };
    match crate::entries::ordered(entries) {
        Ok(entries) => Ok(Values::Entries(entries)),
        Err(repeat) => refuse!(
            "row {} of {name} repeats earlier coordinates; keep one, or sum them",
            repeat.second + 1
        ),
    }
}
