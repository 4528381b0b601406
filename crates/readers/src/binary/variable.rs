//! A named array of a file, whose content is read only on demand.

use ndarray::ArrayD;

use crate::error::{quoted, refuse, times};
use crate::{Error, MAX_ORDER, Result, Values, composed, limits};

pub(super) struct Variable<'a> {
    /// A field of a structure is `outer.inner`. The array of a `.npy` file has no name.
    pub name: String,
    pub shape: Vec<usize>,
    pub content: Content<'a>,
}

/// Reads the entries, in their stored order, into any shape with the same number of entries.
pub(super) type Load<'a, V = ArrayD<f64>> = Box<dyn Fn(&[usize]) -> Result<V> + 'a>;

pub(super) enum Content<'a> {
    Numbers(Load<'a>),
    /// Numbers that need not be held dense.
    Tensor(Load<'a, Values<'static>>),
    /// A list of strings.
    Text(Box<dyn Fn() -> Result<Vec<String>> + 'a>),
    /// What it is, and how to save it instead.
    Unusable(&'static str),
    /// The error from listing the variable. It is reported only if the variable is wanted.
    Faulty(Error),
}

pub(super) const COMPLEX: &str = "complex; save its real part or its magnitude";

impl Variable<'_> {
    pub fn is_numbers(&self) -> bool {
        matches!(self.content, Content::Numbers(_) | Content::Tensor(_))
    }

    /// Its length, if at most one of its modes is longer than 1.
    pub fn vector_len(&self) -> Option<usize> {
        let long_modes = self.shape.iter().filter(|&&size| size != 1).count();
        (long_modes <= 1).then(|| limits::product(&self.shape))
    }

    /// Its numbers, in the given shape.
    pub fn open(&self, shape: &[usize]) -> Result<Values<'static>> {
        match &self.content {
            Content::Numbers(load) => load(shape).map(Values::from),
            Content::Tensor(load) => load(shape),
            Content::Text(_) => refuse!("{} is text, not numbers", self.title()),
            Content::Unusable(reason) => refuse!("{} is {reason}", self.title()),
            Content::Faulty(error) => Err(error.clone()),
        }
    }

    /// Its numbers, in their stored order.
    pub fn numbers(&self) -> Result<Vec<f64>> {
        let count = limits::product(&self.shape);
        match &self.content {
            Content::Tensor(_) => refuse!("{} is a tensor, not a list", self.title()),
            _ => Ok(self.open(&[count])?.load()?.into_raw_vec_and_offset().0),
        }
    }

    /// Its strings, if it is a list of them.
    pub fn texts(&self) -> Option<Vec<String>> {
        match &self.content {
            Content::Text(load) => load().ok(),
            _ => None,
        }
    }

    /// Its entries as the sizes of a tensor, if they can be that.
    pub fn as_shape(&self) -> Option<Vec<usize>> {
        self.vector_len().filter(|&order| order <= MAX_ORDER)?;
        let size = |&x: &f64| (x >= 1.0 && x.fract() == 0.0).then_some(x as usize);
        self.numbers().ok()?.iter().map(size).collect()
    }

    pub fn title(&self) -> String {
        if self.name.is_empty() { "the array".into() } else { quoted(&self.name) }
    }

    pub fn describe(&self) -> String {
        let what = match &self.content {
            Content::Text(_) => "text".into(),
            Content::Unusable(reason) => (*reason).into(),
            Content::Faulty(_) => "which cannot be read".into(),
            _ if self.shape.is_empty() => "a number".into(),
            _ => times(&self.shape),
        };
        format!("{} ({what})", self.title())
    }
}

pub(super) fn find<'v, 'a>(variables: &'v [Variable<'a>], name: &str) -> Option<&'v Variable<'a>> {
    variables.iter().find(|variable| composed(&variable.name) == composed(name))
}
