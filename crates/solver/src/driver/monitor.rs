//! How a caller watches a fit, and cancels it.

use std::fmt;
use std::ops::ControlFlow;
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Mutex, PoisonError};

use crate::{Error, Result};

/// Where a fit has come to.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Status {
    /// The step of the algorithm, such as `"polish"`.
    pub step: &'static str,
    /// The rank that is being fitted; 0 before any is.
    pub rank: usize,
    /// The start, counted from 0.
    pub start: usize,
    /// That start's iterations so far, over all steps.
    pub iteration: usize,
    /// The relative error as the step sees it, if it measures one.
    pub relative_error: Option<f64>,
}

type Callback = dyn Fn(&Status) -> ControlFlow<()> + Send + Sync;

/// A function that is shown every iteration, and can cancel the work.
///
/// ```
/// use std::ops::ControlFlow;
/// use nncandelinc::{Error, Monitor, Params, Tensor, fit, ndarray::Array3};
///
/// let x = Tensor::new(Array3::from_shape_fn((4, 5, 6), |(i, j, k)| (i * j + k) as f64))?;
/// let monitor = Monitor::new(|status| match status.iteration {
///     0..3 => ControlFlow::Continue(()),
///     _ => ControlFlow::Break(()),
/// });
/// assert_eq!(fit(&x, &Params::new(2).monitor(monitor)).unwrap_err(), Error::Cancelled);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Monitor(Option<Arc<Shared>>);

struct Shared {
    callback: AssertUnwindSafe<Box<Callback>>,
    latest: Mutex<Status>,
}

impl Monitor {
    /// `callback` runs often, on any of the fit's threads, so it should be quick.
    /// If it breaks, the work ends with [`Error::Cancelled`].
    pub fn new(callback: impl Fn(&Status) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        let latest =
            Status { step: "reading", rank: 0, start: 0, iteration: 0, relative_error: None };
        let callback = AssertUnwindSafe(Box::new(callback) as Box<Callback>);
        Self(Some(Arc::new(Shared { callback, latest: Mutex::new(latest) })))
    }

    /// Shows the latest status again, so that long work between iterations can be cancelled.
    ///
    /// # Errors
    /// [`Error::Cancelled`] if the callback breaks.
    pub fn check(&self) -> Result<()> {
        let Some(shared) = &self.0 else { return Ok(()) };
        let latest = shared.latest.lock().unwrap_or_else(PoisonError::into_inner).clone();
        self.show(&latest)
    }

    pub(super) fn show(&self, status: &Status) -> Result<()> {
        let Some(shared) = &self.0 else { return Ok(()) };
        shared.latest.lock().unwrap_or_else(PoisonError::into_inner).clone_from(status);
        (shared.callback.0)(status).continue_value().ok_or(Error::Cancelled)
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.0.is_some() { "Monitor(..)" } else { "Monitor(None)" })
    }
}

/// A monitor equals its clones.
impl PartialEq for Monitor {
    fn eq(&self, other: &Self) -> bool {
        self.0.as_ref().map(Arc::as_ptr) == other.0.as_ref().map(Arc::as_ptr)
    }
}
