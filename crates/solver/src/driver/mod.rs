//! The iteration loop. A method is one step; the driver owns stopping, history, progress and
//! cancelling.

mod monitor;
mod stopping;

use std::time::Instant;

pub use monitor::{Monitor, Status};
use stopping::Convergence;
pub use stopping::Stop;
pub(crate) use stopping::{EXACT_ERROR, Limits};

use crate::Result;

/// One point in the course of a fit.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Progress {
    /// The step of the algorithm, such as `"nonnegative Tucker"`.
    pub step: &'static str,
    /// Iterations so far, over all steps.
    pub iteration: usize,
    /// Time so far.
    pub seconds: f64,
    /// The relative error, against the tensor, of the model at that point.
    pub relative_error: f64,
}

/// An iterative method.
pub(crate) trait Method {
    /// Makes one iteration, and returns the squared relative error that the method lowers.
    fn step(&mut self) -> Result<f64>;

    /// Why the method has ended, if it knows sooner than its errors show.
    fn verdict(&self) -> Option<Stop> {
        None
    }

    /// The relative error on the tensor itself, if the history should have this iteration.
    fn recorded_error(&mut self) -> Result<Option<f64>> {
        Ok(None)
    }
}

impl<F: FnMut() -> Result<f64>> Method for F {
    fn step(&mut self) -> Result<f64> {
        self()
    }
}

/// How a stage ended.
#[derive(Debug, Clone, Copy)]
pub(crate) struct End {
    /// What the last step returned.
    pub squared_error: f64,
    pub stop: Stop,
}

/// Takes one start through the stages of an algorithm, and keeps its record.
///
/// Its clock stops while it measures an error that the fit itself does not need.
#[derive(Debug, Clone)]
pub(crate) struct Driver<'a> {
    pub iterations: usize,
    pub seconds: f64,
    pub history: Vec<Progress>,
    monitor: &'a Monitor,
    rank: usize,
    start: usize,
    keeps_history: bool,
    resumed: Instant,
}

impl<'a> Driver<'a> {
    pub fn new(monitor: &'a Monitor, rank: usize, start: usize, keeps_history: bool) -> Self {
        let (history, resumed) = (Vec::new(), Instant::now());
        Self { iterations: 0, seconds: 0.0, history, monitor, rank, start, keeps_history, resumed }
    }

    /// A driver for the work within one of this one's steps. It keeps no history.
    pub fn nested(&self) -> Self {
        Self {
            iterations: self.iterations,
            ..Self::new(self.monitor, self.rank, self.start, false)
        }
    }

    /// Repeats the method's step until it converges, reaches its limit or is cancelled.
    pub fn run(
        &mut self,
        step: &'static str,
        limits: Limits,
        method: &mut dyn Method,
    ) -> Result<End> {
        let mut convergence = Convergence::new(limits);
        loop {
            let squared_error = method.step()?;
            self.advance(step, 1, Some(squared_error.sqrt()))?;
            self.record(step, &mut || method.recorded_error())?;
            if let Some(stop) = method.verdict().or(convergence.check(squared_error.sqrt())) {
                self.now();
                return Ok(End { squared_error, stop });
            }
        }
    }

    /// Counts iterations and shows them to the monitor, which may cancel the fit.
    pub fn advance(
        &mut self,
        step: &'static str,
        iterations: usize,
        error: Option<f64>,
    ) -> Result<()> {
        self.iterations += iterations;
        let Self { rank, start, iterations: iteration, .. } = *self;
        self.monitor.show(&Status { step, rank, start, iteration, relative_error: error })
    }

    /// Adds a point to the history, if one is kept and `measure` gives an error.
    pub fn record(
        &mut self,
        step: &'static str,
        measure: &mut dyn FnMut() -> Result<Option<f64>>,
    ) -> Result<()> {
        if self.keeps_history {
            let (iteration, seconds) = (self.iterations, self.now());
            let point = |relative_error| Progress { step, iteration, seconds, relative_error };
            self.history.extend(measure()?.map(point));
            self.resume(seconds);
        }
        Ok(())
    }

    /// Sets the clock, after time that was spent elsewhere.
    pub fn resume(&mut self, seconds: f64) {
        (self.seconds, self.resumed) = (seconds, Instant::now());
    }

    /// Brings the clock up to date, and reads it.
    pub fn now(&mut self) -> f64 {
        self.resume(self.seconds + self.resumed.elapsed().as_secs_f64());
        self.seconds
    }

    /// Adds `seconds` to the clock and to every time in the history, to allow for earlier work.
    pub fn delay(&mut self, seconds: f64) {
        self.seconds += seconds;
        self.history.iter_mut().for_each(|point| point.seconds += seconds);
    }
}
