//! Chooses the array to read among a file's variables.

use ndarray::ArrayD;

use super::{Wanted, axes};
use crate::error::{listed, quoted, refuse, times};
use crate::{Dataset, MAX_ORDER, Result, limits};

/// A named array whose content is read only on demand.
pub(super) struct Variable<'a> {
    /// A field of a structure is `outer.inner`. The array of a `.npy` file has no name.
    pub name: String,
    pub shape: Vec<usize>,
    pub content: Content<'a>,
}

/// Reads the entries, in their stored order, into any shape that has as many.
pub(super) type Load<'a> = Box<dyn Fn(&[usize]) -> Result<ArrayD<f64>> + 'a>;

pub(super) enum Content<'a> {
    Numbers(Load<'a>),
    /// A list of strings.
    Text(Box<dyn Fn() -> Result<Vec<String>> + 'a>),
    /// What it is, and how to save it instead.
    Unusable(&'static str),
}

pub(super) const COMPLEX: &str = "complex; save its real part or its magnitude";

impl Variable<'_> {
    /// Its length, if at most one of its modes is longer than 1.
    pub(super) fn vector_len(&self) -> Option<usize> {
        let long_modes = self.shape.iter().filter(|&&size| size != 1).count();
        (long_modes <= 1).then(|| limits::product(&self.shape))
    }

    /// Its numbers, in the given shape.
    pub(super) fn load(&self, shape: &[usize]) -> Result<ArrayD<f64>> {
        match &self.content {
            Content::Numbers(load) => load(shape),
            Content::Text(_) => refuse!("{} is text, not numbers", self.title()),
            Content::Unusable(reason) => refuse!("{} is {reason}", self.title()),
        }
    }

    /// Its entries as the sizes of a tensor, if they can be that.
    pub(super) fn as_shape(&self) -> Option<Vec<usize>> {
        let order = self.vector_len().filter(|&order| order <= MAX_ORDER)?;
        let size = |&x: &f64| (x >= 1.0 && x.fract() == 0.0).then_some(x as usize);
        self.load(&[order]).ok()?.iter().map(size).collect()
    }

    fn title(&self) -> String {
        if self.name.is_empty() { "the array".into() } else { quoted(&self.name) }
    }

    fn describe(&self) -> String {
        match &self.content {
            Content::Numbers(_) if self.shape.is_empty() => format!("{} (a number)", self.title()),
            Content::Numbers(_) => format!("{} ({})", self.title(), times(&self.shape)),
            Content::Text(_) => format!("{} (text)", self.title()),
            Content::Unusable(reason) => format!("{} ({reason})", self.title()),
        }
    }
}

pub(super) fn find<'v, 'a>(variables: &'v [Variable<'a>], name: &str) -> Option<&'v Variable<'a>> {
    variables.iter().find(|variable| variable.name == name)
}

/// Reads the variable called `name`, or else the only one that could be wanted.
pub(super) fn choose(
    variables: &[Variable<'_>],
    wanted: Wanted,
    name: Option<&str>,
) -> Result<Dataset> {
    let chosen = match (variables, name) {
        ([], _) => refuse!("the file holds no variable; save the data again"),
        ([only], None) => only,
        ([only], Some(_)) if only.name.is_empty() => {
            refuse!("a .npy file holds one array, which has no name; leave out the variable")
        }
        (_, None) => only_candidate(variables, wanted)?,
        (_, Some(name)) => match find(variables, name) {
            Some(variable) => variable,
            None => refuse!("there is no variable {}; it holds {}", quoted(name), all(variables)),
        },
    };
    let mut notes = Vec::new();
    if !chosen.name.is_empty() {
        notes.push(format!("Took the variable {}.", chosen.title()));
    }
    let mut shape = chosen.shape.clone();
    if wanted == Wanted::Tensor
        && let Some((folded, by)) = folding(variables, chosen, true)
    {
        notes.push(format!("Folded its {} matrix by {}.", times(&shape), quoted(&by)));
        shape = folded;
    }
    let is_numbers = matches!(chosen.content, Content::Numbers(_));
    match (wanted, shape.len()) {
        (Wanted::Tensor, ..3) if is_numbers => refuse!(
            "{} is not a tensor, which has at least 3 modes; reshape it, or use NMF for a matrix",
            chosen.describe()
        ),
        (Wanted::Matrix, 1) => shape.push(1),
        (Wanted::Matrix, 0 | 3..) if is_numbers => refuse!("{} is not a matrix", chosen.describe()),
        _ => {}
    }
    let mut data = Dataset::unlabelled(chosen.load(&shape)?, notes);
    if wanted == Wanted::Tensor {
        axes::attach(&mut data, variables)?;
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
        matches!(variable.content, Content::Numbers(_))
            && !variable.shape.contains(&0)
            && match (wanted, variable.shape.len()) {
                (Wanted::Tensor, 2) => folding(variables, variable, false).is_some(),
                (Wanted::Tensor, order) => order > 2,
                (Wanted::Matrix, order) => order == 2 && variable.vector_len().is_none(),
            }
    };
    let candidates: Vec<_> = variables.iter().filter(is_plausible).collect();
    let several = listed(candidates.iter().map(|variable| variable.describe()));
    match (&candidates[..], wanted) {
        ([only], _) => Ok(only),
        ([], Wanted::Tensor) => refuse!(
            "it holds no array of 3 or more modes, only {}; save the tensor as one array",
            all(variables)
        ),
        (_, Wanted::Tensor) => {
            refuse!("it holds several tensors: {several}; choose one with --variable")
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
