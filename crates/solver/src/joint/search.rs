//! The search for the global minimum: starts on the compressed tensor, then a
//! polish on the tensor itself.

use rand::RngExt;
use rayon::prelude::*;

use super::descent::Descent;
use super::factor::Factor;
use super::log::Log;
use super::missing::fit_present;
use super::stopping::{EXACT, Limits};
use super::structure::Structure;
use super::target::Target;
use super::tucker::{Subspace, Tucker};
use super::whitened::Whitened;
use crate::linalg::Dense;
use crate::params::Problem;
use crate::{Stop, residual, seed};

const ITERATIONS: usize = 2000;
const TOLERANCE: f64 = 1e-7;

/// Spare dimensions in the compression, for what noise pushes out of the leading ones.
const SLACK: usize = 2;

/// Squared errors this close, relatively, count as the same minimum.
const SAME: f64 = 1e-4;

/// One start, as far as it has come.
pub(crate) struct Run {
    descent: Descent,
    /// The squared relative error on the compressed tensor, or, once polished, on the tensor.
    squares: f64,
    pub stop: Stop,
    pub log: Log,
}

impl Run {
    pub fn factors(&self) -> &[Factor] {
        &self.descent.factors
    }
}

/// What the starts of one fit share.
pub(crate) struct Search<'a> {
    problem: &'a Problem<'a>,
    structure: Structure,
    pub tucker: Tucker<'a>,
    whitened: Option<Whitened>,
    limits: Limits,
    /// Whether the fit is of the tensor, or ends with the core.
    polish: bool,
    /// The time that the compression took.
    seconds: f64,
}

impl<'a> Search<'a> {
    /// A search for the model nearest to the tensor.
    pub fn of_tensor(problem: &'a Problem<'a>, structure: Structure) -> Self {
        // Spare dimensions would be free to fill the missing entries with anything.
        let (slack, iterations) = if problem.x.missing() > 0 { (0, 100) } else { (SLACK, 10) };
        let (subspaces, rough) =
            (structure.subspaces(slack), Limits { iterations, tolerance: 1e-4 });
        Self::new(problem, structure, &subspaces, rough, true)
    }

    /// A search for the model nearest to the best Tucker approximation in these subspaces.
    pub fn of_core(problem: &'a Problem<'a>, structure: Structure, subspaces: &[Subspace]) -> Self {
        Self::new(problem, structure, subspaces, limits(problem), false)
    }

    fn new(
        problem: &'a Problem<'a>,
        structure: Structure,
        subspaces: &[Subspace],
        compression: Limits,
        polish: bool,
    ) -> Self {
        let (mut clock, mut rng) = (Log::new(false), seed::stream(problem.seed, "compression", 0));
        let tucker =
            Tucker::new(problem.x, subspaces, compression, problem.params.parallel, &mut rng);
        let whitened = Whitened::new(&tucker, &structure);
        Self {
            problem,
            structure,
            tucker,
            whitened,
            limits: limits(problem),
            polish,
            seconds: clock.now(),
        }
    }

    /// Every start, in order.
    pub fn run(&self) -> Vec<Run> {
        match self.problem.params.starts {
            Some(starts) => self.run_all(starts),
            None => self.run_until_agreed(),
        }
    }

    fn run_all(&self, starts: usize) -> Vec<Run> {
        let complete = |index| {
            let mut run = self.explore(index);
            self.finish(&mut run);
            run
        };
        let mut runs: Vec<_> = if self.problem.params.parallel {
            (0..starts).into_par_iter().map(complete).collect()
        } else {
            (0..starts).map(complete).collect()
        };
        runs.iter_mut().fold(self.seconds, |before, run| {
            run.log.delay(before);
            run.log.seconds
        });
        runs
    }

    fn run_until_agreed(&self) -> Vec<Run> {
        let (mut runs, mut seconds) = (Vec::new(), self.seconds);
        while !self.is_settled(&runs) {
            let mut run = self.explore(runs.len());
            run.log.delay(seconds);
            seconds = run.log.seconds;
            runs.push(run);
        }
        if self.polish {
            self.finish_contenders(&mut runs, seconds);
        }
        runs
    }

    /// Whether more starts are unlikely to find a lower minimum.
    fn is_settled(&self, runs: &[Run]) -> bool {
        let lowest = runs.iter().map(|run| run.squares).fold(f64::INFINITY, f64::min);
        let hits = runs.iter().filter(|run| run.squares <= lowest * (1.0 + SAME)).count();
        lowest < EXACT * EXACT || hits >= 3 || runs.len() >= 20
    }

    /// Polishes the best start, and then any other that could overtake it.
    fn finish_contenders(&self, runs: &mut [Run], mut seconds: f64) {
        runs.sort_by(|a, b| a.squares.total_cmp(&b.squares));
        let mut lowest = f64::INFINITY;
        for run in runs {
            if lowest.is_finite() && self.error(run.factors()).powi(2) > lowest {
                continue;
            }
            run.log.resume(seconds);
            self.finish(run);
            (lowest, seconds) = (lowest.min(run.squares), run.log.seconds);
        }
    }

    /// Makes a start, and takes it to a minimum on the compressed tensor.
    fn explore(&self, index: usize) -> Run {
        let params = self.problem.params;
        let (mut log, mut rng) =
            (Log::new(params.history), seed::stream(self.problem.seed, "start", index));
        let (factors, iterations) = match &self.whitened {
            Some(whitened) if index.is_multiple_of(2) => {
                whitened.start(&self.structure, self.limits.iterations, &mut rng)
            }
            _ => (self.structure.random(&mut rng), 0),
        };
        log.iterations = self.tucker.iterations + iterations;
        let mut descent = Descent::new(factors, self.structure.nonnegative, rng.random());
        // The true error costs a pass over the tensor, so it is measured ever more rarely.
        let spacing = if self.problem.x.values().len() > 1 << 20 { 8.0 } else { 1.15 };
        let (mut done, mut due) = (0.0, 1.0);
        let mut limits = self.limits;
        limits.tolerance = limits.tolerance.max(0.0);
        let (squares, stop) =
            descent.run(&self.tucker.target(params.parallel), limits, |descent, _| {
                (log.iterations, done) = (log.iterations + 1, done + 1.0);
                if done >= due {
                    log.record("fit of the core", || self.error(&descent.factors));
                    due = done * spacing;
                }
            });
        log.now();
        Run { descent, squares, stop, log }
    }

    /// Takes a start to a minimum on the tensor itself.
    fn finish(&self, run: &mut Run) {
        let (x, parallel) = (self.problem.x, self.problem.params.parallel);
        let observe = |_: &Descent, squares: f64| {
            run.log.iterations += 1;
            run.log.record("polish", || squares.sqrt());
        };
        if self.polish {
            (run.squares, run.stop) = if x.missing() > 0 {
                fit_present(x, &mut run.descent, self.limits, parallel, observe)
            } else {
                let target = Target::whole(Dense::of(x), x.norm().recip(), 1.0, parallel);
                run.descent.run(&target, self.limits, observe)
            };
        }
        run.log.now();
    }

    /// The relative error on the tensor itself.
    fn error(&self, factors: &[Factor]) -> f64 {
        let x = self.problem.x;
        let mut factors: Vec<_> = factors.iter().map(|factor| factor.a().clone()).collect();
        factors[0] *= x.norm();
        residual::norm(x.values(), &factors) / x.norm()
    }
}

fn limits(problem: &Problem<'_>) -> Limits {
    let params = problem.params;
    Limits {
        iterations: params.iterations.unwrap_or(ITERATIONS),
        tolerance: params.tolerance.unwrap_or(TOLERANCE),
    }
}
