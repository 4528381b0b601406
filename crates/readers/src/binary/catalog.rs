//! Chooses the array to read among a file's variables.

use super::dataset_object::Object;
use super::variable::{Content, Variable, find};
use super::{Wanted, axes};
use crate::error::{listed, message, quoted, refuse, times};
use crate::{Dataset, Opened, Result, limits};

/// Reads the variable called `name`, or else the only one that could be wanted.
pub(super) fn choose(
    variables: &[Variable<'_>],
    wanted: Wanted,
    name: Option<&str>,
) -> Result<Opened> {
    let chosen = match (variables, name) {
        ([], _) => refuse!("the file holds no variable; save the data again"),
        ([only], None) => only,
        ([only], Some(_)) if only.name.is_empty() => {
            return Err(message!(
                "a .npy file holds one array, which has no name; leave out "[Variable]
            ));
        }
        (_, None) => only_candidate(variables, wanted)?,
        (_, Some(name)) => match find(variables, name).or(find(variables, &format!("{name}.data")))
        {
            Some(variable) => variable,
            None => refuse!("there is no variable {}; it holds {}", quoted(name), all(variables)),
        },
    };
    let mut notes = Vec::new();
    if !chosen.name.is_empty() {
        notes.push(format!("Took the variable {}.", chosen.title()));
    }
    for variable in variables {
        if let (Content::Faulty(error), None) = (&variable.content, name) {
            notes.push(format!("Skipped {}: {}.", variable.title(), error.cause()));
        }
    }
    let mut shape = chosen.shape.clone();
    if wanted == Wanted::Tensor
        && let Some((folded, by)) = folding(variables, chosen, true)
    {
        notes.push(format!("Folded its {} matrix by {}.", times(&shape), quoted(&by)));
        shape = folded;
    }
    let is_numbers = chosen.is_numbers();
    match (wanted, shape.len()) {
        (Wanted::Tensor, ..3) if is_numbers => refuse!(
            "{} is not a tensor, which has at least 3 modes; reshape it, or use NMF for a matrix",
            chosen.describe()
        ),
        (Wanted::Matrix, 1) => shape.push(1),
        (Wanted::Matrix, 0 | 3..) if is_numbers => refuse!("{} is not a matrix", chosen.describe()),
        _ => {}
    }
    let mut data = Dataset::unlabelled(chosen.open(&shape)?, notes);
    match (wanted, Object::around(variables, chosen)) {
        (Wanted::Tensor, Some(object)) => object.attach(&mut data),
        (Wanted::Tensor, None) => axes::attach(&mut data, variables),
        (Wanted::Matrix, _) => {}
    }
    Ok(data)
}

fn all(variables: &[Variable<'_>]) -> String {
    listed(variables.iter().map(Variable::describe))
}

fn only_candidate<'v, 'a>(
    variables: &'v [Variable<'a>],
    wanted: Wanted,
) -> Result<&'v Variable<'a>> {
    let is_plausible = |variable: &&Variable<'_>| {
        (variable.is_numbers() || matches!(variable.content, Content::Faulty(_)))
            && !variable.shape.contains(&0)
            && match (wanted, variable.shape.len()) {
                (Wanted::Tensor, 2) => folding(variables, variable, false).is_some(),
                (Wanted::Tensor, order) => order > 2,
                (Wanted::Matrix, order) => order == 2 && variable.vector_len().is_none(),
            }
    };
    let candidates: Vec<_> = variables.iter().filter(is_plausible).collect();
    let several = listed(candidates.iter().map(|variable| variable.describe()));
    let faulty = variables.iter().find(|variable| matches!(variable.content, Content::Faulty(_)));
    match (&candidates[..], wanted) {
        ([only], _) => Ok(only),
        ([], _) if let Some(faulty) = faulty => Ok(faulty),
        ([], Wanted::Tensor) => refuse!(
            "it holds no array of 3 or more modes, only {}; save the tensor as one array",
            all(variables)
        ),
        (_, Wanted::Tensor) => {
            Err(message!("it holds several tensors: {several}; choose one with "[Variable]))
        }
        (_, Wanted::Matrix) => {
            refuse!("it holds {}; name the variable that is F", all(variables))
        }
    }
}

/// The N-way toolbox keeps a tensor `X` as a matrix, beside its shape `DimX`. With `borrow`,
/// `DimX` also folds another matrix that has the columns of `X`, such as a test set.
fn folding(
    variables: &[Variable<'_>],
    matrix: &Variable<'_>,
    borrow: bool,
) -> Option<(Vec<usize>, String)> {
    let &[rows, columns] = &matrix.shape[..] else { return None };
    let shape_in = |name: &str| {
        let variable = variables.iter().find(|v| v.name.eq_ignore_ascii_case(name))?;
        let shape = variable.as_shape().filter(|shape| shape.len() >= 3)?;
        Some((shape, variable.name.clone()))
    };
    let (mut shape, name) = match shape_in(&format!("Dim{}", matrix.name)) {
        Some(own) => Some(own).filter(|(shape, _)| shape[0] == rows)?,
        None => shape_in("DimX").filter(|_| borrow)?,
    };
    shape[0] = rows;
    (limits::product(&shape[1..]) == columns).then_some((shape, name))
}
