//! One start, from its first factors to a minimum on the tensor.

use rand::RngExt;

use super::descent::Descent;
use super::factor::{Factor, pruned};
use super::log::Log;
use super::missing::{fit_present, share_present};
use super::refocus;
use super::stopping::Limits;
use super::structure::Structure;
use super::target::Target;
use super::tucker::{Subspace, Tucker};
use super::whitened::Whitened;
use crate::linalg::Dense;
use crate::params::Problem;
use crate::{Stop, residual, seed};

const ITERATIONS: usize = 2000;
const TOLERANCE: f64 = 1e-6;

/// Spare dimensions in the compression, for what noise pushes out of the leading ones.
const SLACK: usize = 2;

/// One start, as far as it has come.
pub(crate) struct Run {
    descent: Descent,
    /// The squared relative error on the core or, once polished, on the tensor.
    pub(super) squares: f64,
    pub stop: Stop,
    pub log: Log,
}

impl Run {
    pub fn factors(&self) -> Vec<Factor> {
        pruned(&self.descent.factors)
    }

    /// The operations that its descent has taken, roughly.
    pub(super) fn cost(&self) -> f64 {
        self.descent.spent
    }
}

/// What the starts of one fit share.
pub(crate) struct Search<'a> {
    pub(super) problem: &'a Problem<'a>,
    structure: Structure,
    pub tucker: Tucker<'a>,
    whitened: Option<Whitened>,
    /// Whether the fit goes on to the tensor, or ends with the core.
    pub(super) polishes: bool,
    /// Squared errors this close, relatively, are as good as each other.
    pub(super) margin: f64,
    /// The squared error of a Tucker model of the structure's sizes, which no start can beat.
    pub(super) bound: f64,
    /// The time that all this took.
    pub(super) seconds: f64,
}

impl<'a> Search<'a> {
    /// A search for the model nearest to the tensor.
    pub fn of_tensor(problem: &'a Problem<'a>, structure: Structure) -> Self {
        // Spare dimensions would be free to fill the missing entries with anything.
        let (slack, iterations, patience) =
            if problem.x.missing() > 0 { (0, 100, 2) } else { (SLACK, 10, 1) };
        let tolerance = (0.2 * margin(problem, &structure)).min(1e-4);
        let (subspaces, rough) =
            (structure.subspaces(slack), Limits { iterations, tolerance, patience });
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
        polishes: bool,
    ) -> Self {
        let x = problem.x;
        let (mut clock, mut rng) = (Log::new(false), seed::stream(problem.seed, "compression", 0));
        let tucker = Tucker::new(x, subspaces, compression, problem.params.parallel, &mut rng);
        let whitened = Whitened::new(&tucker, &structure);
        let sizes: Vec<_> = (0..x.order()).map(|mode| structure.dimension(mode)).collect();
        let bound = tucker.lost_at(&sizes, &mut rng);
        let margin = margin(problem, &structure);
        Self { problem, structure, tucker, whitened, polishes, margin, bound, seconds: clock.now() }
    }

    /// Whether the core ranks the starts as the tensor would. With entries
    /// missing it rests on guesses, which can favour the wrong minimum.
    pub(super) fn trusts_core(&self) -> bool {
        self.problem.x.missing() == 0 || !self.polishes
    }

    /// Makes a start, and takes it to a minimum on the core. Even starts come
    /// from the whitened core; odd ones are random, and skip a core that is in doubt.
    pub(super) fn explore(&self, index: usize) -> Run {
        let (params, mut limits) = (self.problem.params, limits(self.problem));
        let (mut log, mut rng) =
            (Log::new(params.history), seed::stream(self.problem.seed, "start", index));
        let (factors, iterations) = match &self.whitened {
            Some(whitened) if index.is_multiple_of(2) => {
                whitened.start(&self.structure, limits.iterations, &mut rng)
            }
            _ => (self.structure.random(&mut rng), 0),
        };
        log.iterations = self.tucker.iterations + iterations;
        let mut descent = Descent::new(factors, self.structure.nonnegative, rng.random());
        if !index.is_multiple_of(2) && !self.trusts_core() {
            return Run { descent, squares: f64::INFINITY, stop: Stop::IterationLimit, log };
        }
        limits.patience += 1;
        if self.polishes {
            limits.tolerance = limits.tolerance.max(0.01 * self.margin);
        }
        // The true error costs a pass over the tensor, so it is measured ever more rarely.
        let spacing = if self.problem.x.values().len() > 1 << 22 { 30.0 } else { 1.15 };
        let (mut done, mut due) = (0.0, 1.0);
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
    pub(super) fn polish(&self, run: &mut Run) {
        let (x, parallel, limits) =
            (self.problem.x, self.problem.params.parallel, limits(self.problem));
        let mut observe = |_: &Descent, squares: f64| {
            run.log.iterations += 1;
            run.log.record("polish", || squares.sqrt());
        };
        (run.squares, run.stop) = if x.missing() > 0 {
            let limits = Limits { patience: limits.patience + 1, ..limits };
            let (squares, stop) = fit_present(x, &mut run.descent, limits, parallel, observe);
            // On the scale of the core, which stands for every entry.
            (squares / share_present(x), stop)
        } else {
            let target = Target::whole(Dense::of(x), x.norm().recip(), 1.0, parallel);
            let by_cores = refocus::pays(x, run.descent.factors.as_slice(), run.squares)
                .then(|| refocus::polish(x, &mut run.descent, limits, parallel, &mut observe));
            by_cores.flatten().unwrap_or_else(|| run.descent.run(&target, limits, observe))
        };
        run.log.now();
    }

    /// The relative error on the tensor itself.
    pub(super) fn error(&self, factors: &[Factor]) -> f64 {
        let x = self.problem.x;
        let mut factors: Vec<_> = factors.iter().map(|factor| factor.a().clone()).collect();
        factors[0] *= x.norm();
        residual::norm(x.values(), &factors) / x.norm()
    }
}

/// Each unknown absorbs one entry's worth of noise. A small part of all that decides nothing.
fn margin(problem: &Problem<'_>, structure: &Structure) -> f64 {
    let x = problem.x;
    let unknowns: usize =
        x.shape().iter().enumerate().map(|(mode, n)| structure.dimension(mode) * n).sum();
    (0.15 * unknowns as f64 / (x.values().len() - x.missing()) as f64).min(1e-3)
}

fn limits(problem: &Problem<'_>) -> Limits {
    let (iterations, tolerance) = (problem.params.iterations, problem.params.tolerance);
    Limits {
        iterations: iterations.unwrap_or(ITERATIONS),
        tolerance: tolerance.unwrap_or(TOLERANCE),
        patience: 2,
    }
}
