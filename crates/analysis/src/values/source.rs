//! A tensor in blocks that can prepare itself as it is read.

use std::fmt;
use std::sync::Arc;

use nncandelinc::{Blocks, Pass, Tensor};

use crate::Result;

/// Blocks whose owner, a file or other machines, does the preparation.
pub trait Source: Blocks {
    /// The same tensor after a change. Nothing need be read until a pass is made.
    ///
    /// # Errors
    /// Whatever keeps the source from making it.
    fn changed(&self, change: &Change) -> Result<Box<dyn Source>>;
}

/// One step of preparation.
#[derive(Debug, Clone, PartialEq)]
pub enum Change {
    /// Keep only these slices of each mode, which rise.
    Select(Vec<Vec<usize>>),
    /// Make every entry that equals this missing. It comes at most once, and before `Divide`.
    Hide(f64),
    /// Divide each slice of a mode by its number. It comes at most once.
    Divide(usize, Vec<f64>),
}

/// A source, with the solver's tensor of it.
#[derive(Clone)]
pub(crate) struct Remote {
    pub tensor: Tensor<'static>,
    source: Arc<dyn Source>,
}

struct Shared(Arc<dyn Source>);

impl Remote {
    /// Reads the source once, to check it.
    pub fn new(source: Box<dyn Source>) -> Result<Box<Self>> {
        let source: Arc<dyn Source> = source.into();
        Ok(Box::new(Self { tensor: Tensor::partial_blocks(Shared(source.clone()))?, source }))
    }

    pub fn changed(&self, change: &Change) -> Result<Box<Self>> {
        Self::new(self.source.changed(change)?)
    }
}

impl Blocks for Shared {
    fn shape(&self) -> Vec<usize> {
        self.0.shape()
    }

    fn sum(&self, pass: &Pass) -> nncandelinc::Result<Vec<f64>> {
        self.0.sum(pass)
    }
}

impl fmt::Debug for Remote {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.tensor.fmt(f)
    }
}
