//! The course of one start.

use std::time::Instant;

use crate::Progress;

/// Counts iterations and time, and records errors if a history is wanted.
///
/// Its clock stops while it measures an error that the fit itself does not need.
#[derive(Debug, Clone)]
pub(crate) struct Log {
    pub iterations: usize,
    pub seconds: f64,
    pub history: Vec<Progress>,
    wanted: bool,
    resumed: Instant,
}

impl Log {
    pub fn new(wanted: bool) -> Self {
        Self { iterations: 0, seconds: 0.0, history: Vec::new(), wanted, resumed: Instant::now() }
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

    /// Moves everything so far later, behind work that came first.
    pub fn delay(&mut self, seconds: f64) {
        self.seconds += seconds;
        self.history.iter_mut().for_each(|point| point.seconds += seconds);
    }

    pub fn record(&mut self, step: &'static str, relative_error: impl FnOnce() -> f64) {
        if self.wanted {
            let (iteration, seconds) = (self.iterations, self.now());
            self.history.push(Progress {
                step,
                iteration,
                seconds,
                relative_error: relative_error(),
            });
            self.resume(seconds);
        }
    }
}
