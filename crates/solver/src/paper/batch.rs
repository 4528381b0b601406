//! Many starts, taken through the steps of an algorithm together.

use ndarray::{Array1, Array2};
use rand_chacha::ChaCha8Rng;

use super::Pairs;
use super::data::Data;
use super::iterate::Iterate;
use super::machine::Task;
use super::step::{Decomposition, Solved, Step};
use crate::driver::Driver;
use crate::problem::Candidate;
use crate::{Mode, Model, Params, Result, Stop, seed};

/// One start on one tensor, and its record so far.
struct Trial<'a> {
    data: &'a Data<'a>,
    seed: u64,
    stop: Stop,
    driver: Driver<'a>,
}

pub(super) struct Batch<'a> {
    params: &'a Params,
    modes: &'a [Mode],
    trials: Vec<Trial<'a>>,
}

/// The columns of each F. An unconstrained mode has one for every component.
pub(super) fn multirank(modes: &[Mode], rank: usize) -> Vec<usize> {
    modes.iter().map(|mode| mode.columns(rank)).collect()
}

/// A fixed F is divided by this during the fit, to keep it well above the updates' floors.
fn largest(f: &Array2<f64>) -> f64 {
    f.fold(0.0, |m, &x| x.max(m))
}

impl Step<'_> {
    /// A random start for `data`, with `fixed` in place of the fixed factors.
    pub(super) fn task<'a>(
        &self,
        data: &'a Data<'a>,
        ranks: &[usize],
        modes: &[Mode],
        rng: &mut ChaCha8Rng,
    ) -> Task<'a> {
        let mut start = match self.decomposition {
            Decomposition::Tucker => Iterate::random_tucker(data.shape(), ranks, rng),
            Decomposition::Cp => Iterate::random_cp(data.shape(), ranks[0], rng),
            Decomposition::Nmf => Iterate::random_nmf(data.shape(), ranks[0], data.mean, rng),
        };
        for (factor, mode) in start.factors.iter_mut().zip(modes) {
            if let Mode::Fixed(f) = mode {
                *factor = f / largest(f);
            }
        }
        // From a start far above the data, the first sweep of HALS would zero most components.
        let ratio = data.mean / start.mean();
        if self.params.uses_hals() && ratio > 0.0 && ratio.is_finite() {
            start.scale(ratio);
        }
        Task { data, start }
    }
}

impl<'a> Batch<'a> {
    pub fn new(
        params: &'a Params,
        modes: &'a [Mode],
        jobs: impl Iterator<Item = (&'a Data<'a>, u64)>,
    ) -> Self {
        let starts = |(data, seed)| {
            (0..params.starts.unwrap_or(1)).map(move |start| Trial {
                data,
                seed: seed::derive_seed(seed, "start", start as u64),
                stop: Stop::Exact,
                driver: params.driver(start),
            })
        };
        Self { params, modes, trials: jobs.flat_map(starts).collect() }
    }

    pub fn constrained_modes(&self) -> Vec<usize> {
        (0..self.modes.len()).filter(|&n| self.modes[n] != Mode::Unconstrained).collect()
    }

    pub fn nonnegative_tucker(&mut self) -> Result<Vec<Iterate>> {
        let (data, ranks) = (self.tensors(), multirank(self.modes, self.params.rank));
        self.run(Decomposition::Tucker, &data, &ranks, self.modes, 0, &|_, model| model.clone())
    }

    pub fn nonnegative_cp(&mut self) -> Result<Vec<Iterate>> {
        self.run(Decomposition::Cp, &self.tensors(), &[self.params.rank], &[], 1, &|_, model| {
            model.clone()
        })
    }

    pub fn nonnegative_cp_of_cores(&mut self, tuckers: &[Iterate]) -> Result<Vec<Iterate>> {
        let cores: Vec<_> =
            tuckers.iter().flat_map(|t| &t.core).map(|core| Data::new(core.view())).collect();
        let whole = |i: usize, cp: &Iterate| products(tuckers[i].factors.iter().zip(&cp.factors));
        self.run(Decomposition::Cp, &Vec::from_iter(&cores), &[self.params.rank], &[], 1, &whole)
    }

    /// Factorises one mode's A, which `pairs` holds as F.
    pub fn nmf_of_factors(&mut self, pairs: &[Pairs], mode: usize) -> Result<Vec<Iterate>> {
        let factors: Vec<_> =
            pairs.iter().map(|pairs| Data::new(pairs[mode].0.view().into_dyn())).collect();
        let modes = &self.modes[mode..=mode];
        let whole = |i: usize, nmf: &Iterate| {
            let mut pairs = pairs[i].clone();
            pairs[mode] = nmf.clone().into_pair();
            products(pairs.iter().map(|(f, b)| (f, b)))
        };
        let rank = multirank(modes, self.params.rank);
        self.run(Decomposition::Nmf, &Vec::from_iter(&factors), &rank, modes, 2 + mode, &whole)
    }

    fn tensors(&self) -> Vec<&'a Data<'a>> {
        self.trials.iter().map(|trial| trial.data).collect()
    }

    /// Decomposes each trial's `data`, from its random stream of that number.
    /// `whole` turns a trial's decomposition into a model of its tensor, for the history.
    fn run(
        &mut self,
        decomposition: Decomposition,
        data: &[&Data<'_>],
        ranks: &[usize],
        modes: &[Mode],
        stream: usize,
        whole: &(dyn Fn(usize, &Iterate) -> Iterate + Sync),
    ) -> Result<Vec<Iterate>> {
        let fixed = (0..modes.len()).filter(|&n| matches!(modes[n], Mode::Fixed(_))).collect();
        let step = Step { decomposition, params: self.params, fixed };
        let tasks: Vec<_> = (self.trials.iter().zip(data))
            .map(|(trial, data)| {
                step.task(data, ranks, modes, &mut seed::stream(trial.seed, "step", stream))
            })
            .collect();
        let drivers: Vec<_> = self.trials.iter().map(|trial| trial.driver.clone()).collect();
        let error = |i: usize, model: &Iterate| self.trials[i].data.error(&whole(i, model));
        let solved = step.solve(&tasks, &drivers, &error)?;
        Ok(self.trials.iter_mut().zip(solved).map(|(trial, solved)| trial.record(solved)).collect())
    }

    /// The starts of each job that gave a model.
    pub fn finish(self, pairs: Vec<Pairs>) -> Vec<Vec<Candidate>> {
        let starts = self.params.starts.unwrap_or(1);
        let mut jobs: Vec<_> = (0..self.trials.len() / starts).map(|_| Vec::new()).collect();
        for (i, (trial, pairs)) in self.trials.into_iter().zip(pairs).enumerate() {
            let as_asked = |((f, b), mode): ((Array2<f64>, Array2<f64>), &Mode)| match mode {
                Mode::Unconstrained => (f.dot(&b), Array2::eye(b.ncols())),
                Mode::Rank(_) => (f, b),
                Mode::Fixed(f) => (f.clone(), b / largest(f)),
            };
            let (f, b) = pairs.into_iter().zip(self.modes).map(as_asked).unzip();
            if let Ok(model) = Model::new(Array1::ones(self.params.rank), f, b) {
                jobs[i / starts].push(Candidate::new(model, trial.stop, trial.driver));
            }
        }
        jobs
    }
}

impl<'a> Trial<'a> {
    /// Adds a step to the record. The pipeline reports the worst stop reason of any step.
    fn record(&mut self, solved: Solved<'a>) -> Iterate {
        self.driver = solved.driver;
        if self.stop != Stop::IterationLimit && solved.stop != Stop::Exact {
            self.stop = solved.stop;
        }
        solved.model
    }
}

fn products<'m>(pairs: impl Iterator<Item = (&'m Array2<f64>, &'m Array2<f64>)>) -> Iterate {
    Iterate { factors: pairs.map(|(f, b)| f.dot(b)).collect(), core: None }
}
