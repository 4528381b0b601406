//! A tensor that is not loaded into memory, and is prepared block by block as it is read.

use std::fmt;
use std::sync::{Arc, OnceLock};

use ndarray::ArrayD;
use nncandelinc::plumbing::{Census, counted_blocks};
use nncandelinc::{Blocks, Monitor, Pass, Result, Tensor};

use super::edit::Edit;
use super::question::{Ask, Question, Step};

/// The owner of a tensor's blocks: a file, or other machines.
pub trait BlockSource: Send + Sync {
    /// The size of each mode.
    fn shape(&self) -> &[usize];

    /// The total of [`Question::add`] over blocks that cover each entry once, in a fixed order.
    /// `monitor` can cancel the work, and `parallel` allows the current rayon pool.
    ///
    /// # Errors
    /// As for [`Blocks::sum`].
    fn sum(&self, question: &Question, monitor: &Monitor, parallel: bool) -> Result<Vec<f64>>;

    /// Every entry, if the source can load them faster than by answering a `Question`.
    fn whole(&self) -> Option<crate::Result<ArrayD<f64>>> {
        None
    }
}

/// A source of blocks, with what is done to each of them.
#[derive(Clone)]
pub struct Remote {
    source: Arc<dyn BlockSource>,
    steps: Vec<Step>,
    shape: Vec<usize>,
    /// The census costs a pass over the data, so it is computed on first use and cached.
    census: Arc<OnceLock<Census>>,
    monitor: Monitor,
    parallel: bool,
}

impl Remote {
    /// Nothing is read yet.
    pub fn new(source: impl BlockSource + 'static) -> Self {
        let (shape, source) = (source.shape().to_vec(), Arc::new(source));
        let (census, monitor) = Default::default();
        Self { source, steps: Vec::new(), shape, census, monitor, parallel: false }
    }

    /// Lets `monitor` cancel a pass, and lets passes use the current rayon pool if `parallel`.
    #[must_use]
    pub fn watched(self, monitor: Monitor, parallel: bool) -> Self {
        Self { monitor, parallel, ..self }
    }

    /// The size of each mode.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    pub(crate) fn whole(&self) -> Option<crate::Result<ArrayD<f64>>> {
        self.steps.is_empty().then(|| self.source.whole())?
    }

    pub(super) fn edited(&self, edit: Edit) -> Self {
        self.then(Step::Edit(edit), self.shape.clone())
    }

    pub(super) fn selected(&self, kept: &[Vec<usize>]) -> Self {
        match kept.iter().map(Vec::len).collect() {
            shape if shape == self.shape => self.clone(),
            shape => self.then(Step::Select(kept.to_vec()), shape),
        }
    }

    fn then(&self, step: Step, shape: Vec<usize>) -> Self {
        let mut next = Self { shape, census: Arc::default(), ..self.clone() };
        next.steps.push(step);
        next
    }

    pub(super) fn ask(&self, ask: Ask) -> Result<Vec<f64>> {
        let question = Question { steps: self.steps.clone(), shape: self.shape.clone(), ask };
        self.source.sum(&question, &self.monitor, self.parallel)
    }

    pub(super) fn census(&self) -> Result<&Census> {
        match self.census.get() {
            Some(census) => Ok(census),
            None => Census::of_blocks(self).map(|census| self.census.get_or_init(|| census)),
        }
    }

    pub(super) fn tensor(&self) -> Result<Tensor<'static>> {
        counted_blocks(self.clone(), self.census()?.clone())
    }
}

impl Blocks for Remote {
    fn shape(&self) -> Vec<usize> {
        self.shape.clone()
    }

    fn sum(&self, pass: &Pass) -> Result<Vec<f64>> {
        self.ask(Ask::Pass(pass.clone()))
    }
}

impl fmt::Debug for Remote {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Remote").field("shape", &self.shape).finish_non_exhaustive()
    }
}
