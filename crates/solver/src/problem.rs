//! What an algorithm is given, and what it gives back.

use crate::constraint::{Sign, Structure};
use crate::driver::Driver;
use crate::{Error, Mode, Model, Params, Progress, Result, Stop, Tensor};

/// A tensor and settings that have been checked against each other.
pub(crate) struct Problem<'a> {
    pub x: &'a Tensor<'a>,
    pub modes: Vec<Mode>,
    pub params: &'a Params,
    pub seed: u64,
}

/// What an algorithm makes of one start.
pub(crate) struct Candidate {
    pub model: Model,
    pub iterations: usize,
    pub stop: Stop,
    pub history: Vec<Progress>,
}

impl<'a> Problem<'a> {
    pub fn new(x: &'a Tensor<'a>, params: &'a Params, seed: u64) -> Result<Self> {
        let problem = Self { x, modes: params.checked_modes(x.shape())?, params, seed };
        if x.norm() == 0.0 {
            return Err(Error::AllZero);
        }
        if problem.signed_mode().is_none() && !x.has_positive() {
            return Err(Error::NoPositiveEntry);
        }
        Ok(problem)
    }

    pub fn structure(&self) -> Structure {
        let signs = (0..self.x.order()).map(|mode| self.params.sign(mode)).collect();
        Structure::new(self.x.shape(), self.params.rank, &self.modes, signs)
    }

    /// The first mode that may go negative.
    pub fn signed_mode(&self) -> Option<usize> {
        (0..self.x.order()).find(|&mode| self.params.sign(mode) == Sign::Any)
    }

    /// The driver of one start.
    pub fn driver(&self, start: usize) -> Driver<'a> {
        self.params.driver(start)
    }
}

impl Candidate {
    pub fn new(model: Model, stop: Stop, driver: Driver<'_>) -> Self {
        Self { model, stop, iterations: driver.iterations, history: driver.history }
    }
}
