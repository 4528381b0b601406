//! What an algorithm is given, and what it gives back.

use ndarray::{Array1, Axis};

use crate::constraint::{Factor, Form, Sign, Structure, Unknown, padded};
use crate::driver::Driver;
use crate::linalg::{Svd, product, reciprocal, row_major, unit_columns};
use crate::memory::claim;
use crate::{Error, Mode, Model, Params, Progress, Result, Stop, Tensor, objective};

/// The copies of the factors that a descent holds at once.
const MODELS: f64 = 4.0;
/// The copies of the factors that each finished start keeps.
const MODELS_FOR_EACH_START: f64 = 3.0;

/// The copies of the tensor that the paper's algorithms make.
const PAPER_COPIES: f64 = 2.0;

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
    /// What it minimised, if that is not the relative error.
    pub loss: Option<f64>,
    pub iterations: usize,
    pub stop: Stop,
    pub history: Vec<Progress>,
    /// The operations that it took, roughly; 0 if they were not counted.
    pub cost: f64,
}

impl<'a> Problem<'a> {
    pub fn new(x: &'a Tensor<'a>, params: &'a Params, seed: u64) -> Result<Self> {
        let problem = Self { x, modes: params.checked_modes(x.shape())?, params, seed };
        if x.norm() == 0.0 {
            return Err(Error::AllZero);
        }
        objective::check(x, params)?;
        if problem.signed_mode().is_none() && !x.has_positive() {
            return Err(Error::NoPositiveEntry);
        }
        Ok(problem)
    }

    /// The same problem, with other settings of the search.
    pub fn with<'b>(&'b self, params: &'b Params) -> Problem<'b> {
        Problem { params, modes: self.modes.clone(), ..*self }
    }

    /// Claims the memory that grows with the model's size, and that of the paper's algorithms.
    /// The other copies of the data are claimed where they are made.
    pub fn claim_memory(&self) -> Result<()> {
        let Self { x, params, .. } = self;
        let (rank, starts) = (params.rank as f64, params.starts.unwrap_or(params.min_starts));
        let sizes = || x.shape().iter().map(|&size| size as f64);
        let models = (MODELS + MODELS_FOR_EACH_START * starts as f64) * sizes().sum::<f64>() * rank;
        let rest =
            match (params.algorithm.has_protocol(), x.is_complete() && params.is_least_squares()) {
                (true, _) => PAPER_COPIES * x.cells(),
                (false, true) => 0.0,
                // With gaps or weights, each slice has a Gram matrix of its own, and a copy is made
                // of them.
                (false, false) => 2.0 * sizes().fold(0.0, f64::max) * rank * rank,
            };
        claim(models + rest)
    }

    pub fn structure(&self) -> Structure {
        let signs = (0..self.x.order()).map(|mode| self.params.sign(mode)).collect();
        Structure::new(self.x.shape(), self.params.rank, &self.modes, signs)
    }

    /// Converts factors of X/‖X‖ to a model of X.
    pub fn model_of(&self, factors: &[Factor]) -> Result<Model> {
        let split = |(x, mode): (&Factor, &Mode)| match mode {
            // The real model's F is orthonormal.
            &Mode::Rank(m) if !self.params.algorithm.is_nonnegative() => {
                let f = Svd::truncated(x.a(), m, 0.0).u;
                padded(&f, &product(&f.t(), x.a()), m)
            }
            _ => x.as_asked(mode),
        };
        let (f, b) = factors.iter().zip(&self.modes).map(split).unzip();
        Model::new(Array1::from_elem(self.params.rank, self.x.norm()), f, b)
    }

    /// The inverse of [`model_of`](Self::model_of), for a model in canonical form.
    pub fn factors_of(&self, model: &Model) -> Vec<Factor> {
        let Structure { forms, signs, .. } = self.structure();
        let shares = (model.weights() / self.x.norm()).powf(1.0 / forms.len() as f64);
        let factor = |(mode, form): (usize, Form)| {
            let (f, b, sign) =
                (row_major(&model.f()[mode]), row_major(&model.b()[mode]) * &shares, signs[mode]);
            match form {
                Form::Free => Factor::free(sign, product(&f, &b)),
                Form::Rank(_) => Factor::new(Unknown::Both, sign, f, b),
                Form::Fixed(basis) if sign == Sign::Any => {
                    let b = product(&basis.t(), &product(&f, &b));
                    Factor::new(Unknown::B, sign, basis, b)
                }
                Form::Fixed(unit) => {
                    let lengths = unit_columns(&f).1.mapv(reciprocal).insert_axis(Axis(1));
                    Factor::new(Unknown::B, sign, unit, b * lengths)
                }
            }
        };
        forms.into_iter().enumerate().map(factor).collect()
    }

    /// Refuses a model that cannot be a fit of this problem.
    pub fn check_model(&self, model: &Model) -> Result<()> {
        model.check_shape(self.x)?;
        let obeys = |(mode, constraint): (usize, &Mode)| {
            let (f, b, floor) =
                (&model.f()[mode], &model.b()[mode], self.params.sign(mode).floor());
            f.ncols() == constraint.columns(self.params.rank)
                && f.iter().chain(b).all(|&x| x >= floor)
        };
        let is_canonical = model.weights().iter().all(|&weight| weight >= 0.0);
        match is_canonical
            && model.rank() == self.params.rank
            && self.modes.iter().enumerate().all(obeys)
        {
            true => Ok(()),
            false => Err(Error::Shape(
                "the fit has another rank, multirank or signs than the settings".into(),
            )),
        }
    }

    /// The model in canonical form, but for any fixed F.
    pub fn canonical(&self, model: Model) -> Model {
        model.canonical_for(&|mode| matches!(self.modes[mode], Mode::Fixed(_)), self.signed_mode())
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
        let Driver { iterations, history, .. } = driver;
        Self { model, loss: None, stop, iterations, history, cost: 0.0 }
    }
}
