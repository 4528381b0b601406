//! The Tensor Toolbox's `tensor` and `sptensor`, known by their fields.

use ndarray::ArrayD;

use crate::binary::catalog::{Content, Variable, find};
use crate::dense::Scatter;
use crate::error::{quoted, refuse, times};
use crate::{Result, limits};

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
            let is_incomplete = fields.iter().any(|field| match &field.content {
                Content::Text(load) => load().is_ok_and(|text| text == ["incomplete"]),
                _ => false,
            });
            fields.retain(|field| !field.name.ends_with(".type"));
            Content::Numbers(Box::new(move |shape| {
                sparse(&fields[1], &fields[2], shape, is_incomplete)
            }))
        }
        _ => return fields,
    };
    vec![Variable { name: name.to_owned(), shape, content }]
}

fn sparse(
    subs: &Variable<'_>,
    vals: &Variable<'_>,
    shape: &[usize],
    is_incomplete: bool,
) -> Result<ArrayD<f64>> {
    let (name, count) = (quoted(&subs.name), limits::product(&vals.shape));
    if subs.shape != [count, shape.len()] {
        refuse!("{name} does not have a row of {} coordinates for each value", shape.len());
    }
    let (subs, vals) = (subs.load(&subs.shape)?, vals.load(&[count])?);
    let mut tensor = if is_incomplete { Scatter::missing(shape) } else { Scatter::zeros(shape) }?;
    for (row, (index, &value)) in (1..).zip(subs.rows().into_iter().zip(&vals)) {
        let is_inside =
            |(&i, &size): (&f64, &usize)| i.fract() == 0.0 && i >= 1.0 && i <= size as f64;
        if !index.iter().zip(shape).all(is_inside) {
            refuse!("row {row} of {name} lies outside {}; correct it", times(shape));
        }
        if !tensor.insert(index.iter().map(|&i| i as usize - 1), value) {
            refuse!("row {row} of {name} repeats earlier coordinates; keep one, or sum them");
        }
    }
    Ok(tensor.finish())
}
