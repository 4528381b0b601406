//! The local solver: take a long step, correct it with a sweep, and keep the result if it gains.
//!
//! Sweeps alone crawl along the curved valleys that collinear factors make. A long step
//! along the valley lands on its wall, and the sweep that follows brings it back to the
//! floor. The long step either repeats the last move (extrapolation, arXiv 2001.04321) or
//! is a Gauss–Newton step, whichever has lately gained more for its cost.

use super::newton::{self, Quadratic};
use crate::constraint::{Effort, Factor, balance};
use crate::driver::{Driver, End, Limits, Method};
use crate::target::{self, Loss, Target};
use crate::{Result, Tensor, seed};

/// The initial share of the last move that is repeated (Ang and Gillis, arXiv 1805.06604).
const MOMENTUM: f64 = 0.5;
/// The momentum is multiplied by this after a successful extrapolation.
const MOMENTUM_GROWTH: f64 = 1.05;
/// The momentum is divided by this after a failed extrapolation.
const MOMENTUM_CUT: f64 = 1.5;

/// The initial Levenberg damping, for data of unit norm.
const DAMPING: f64 = 1e-4;
const DAMPING_RANGE: [f64; 2] = [1e-15, 1.0];
/// The damping is divided by this after an accepted step.
const DAMPING_CUT: f64 = 4.0;
/// The damping is multiplied by this after a rejected step.
const DAMPING_GROWTH: f64 = 5.0;

/// The dampings that are tried on one quadratic model.
const ATTEMPTS: usize = 3;

/// The most times that a sweep which overshoots is halved.
const HALVINGS: usize = 8;

/// A Gauss–Newton step is kept if it raises the squared error by less than this share, because at a
/// minimum rounding decides which error is lower.
const TIE: f64 = 1e-11;

/// The initial and the longest interval between Gauss–Newton steps, in multiples of the cost of
/// one. The interval doubles whenever Gauss–Newton gains less per operation than extrapolation.
const NEWTON_INTERVAL: [f64; 2] = [2.0, 32.0];

/// The forgetting factor of a `Rate`: each new step multiplies the earlier totals by this.
const MEMORY: f64 = 0.7;

/// The cost of a sweep's allocations and calls, in operations. It dominates on a small core.
const OVERHEAD: f64 = 100_000.0;

/// The fewest and the most HALS passes over a factor. Within this range, the passes are limited to
/// a cost below that of the factor's MTTKRP.
const PASSES: [usize; 2] = [2, 8];

/// Some factors on their way to a local minimum.
#[derive(Debug, Clone)]
pub(crate) struct Descent {
    pub factors: Vec<Factor>,
    /// The operations so far, roughly.
    pub spent: f64,
    /// The squared error on the next run's target, if known. That run then keeps the momentum.
    pub known_error: Option<f64>,
    /// The factors before the last move.
    previous: Option<Vec<Factor>>,
    momentum: f64,
    damping: f64,
    extrapolation: Rate,
    gauss_newton: Rate,
    /// `spent` after the last Gauss–Newton step.
    spent_at_newton: f64,
    newton_interval: f64,
    seed: u64,
    draws: usize,
}

/// The recent fall in the logarithm of the error, and the operations that it took.
#[derive(Debug, Clone, Copy, Default)]
struct Rate {
    gain: f64,
    cost: f64,
}

/// Which errors a descent adds to the history.
#[derive(Clone, Copy)]
pub(crate) enum Record<'a> {
    Nothing,
    /// The error of every iteration. For use when the target is the tensor itself.
    Errors,
    /// The error measured on this tensor. Each measurement costs a pass, so they are taken at
    /// iteration counts that grow by this factor.
    Measured(&'a Tensor<'a>, f64),
}

/// New factors, and their squared error.
type Move = (Vec<Factor>, f64);

impl Descent {
    pub fn new(factors: Vec<Factor>, seed: u64) -> Self {
        let mut descent = Self {
            factors: Vec::new(),
            spent: 0.0,
            known_error: None,
            previous: None,
            momentum: MOMENTUM,
            damping: DAMPING,
            extrapolation: Rate::default(),
            gauss_newton: Rate::default(),
            spent_at_newton: 0.0,
            newton_interval: NEWTON_INTERVAL[0],
            seed,
            draws: 0,
        };
        descent.accept(factors);
        descent.previous = None;
        descent
    }

    /// Descends until `limits` stop it. `step` names the work in the monitor and the history.
    pub fn run(
        &mut self,
        driver: &mut Driver<'_>,
        (step, record): (&'static str, Record<'_>),
        target: &dyn Target,
        limits: Limits,
    ) -> Result<End> {
        let errors = [f64::INFINITY, self.known_error.take().unwrap_or(f64::INFINITY)];
        let mut stage =
            Stage { descent: self, target, errors, limits, record, done: 0.0, due: 1.0 };
        driver.run(step, limits, &mut stage)
    }

    /// Adds the error on the tensor to the history, if one is kept.
    pub fn record_error(
        &self,
        driver: &mut Driver<'_>,
        step: &'static str,
        x: &Tensor<'_>,
    ) -> Result<()> {
        driver.record(step, &mut || Ok(Some(target::squared_error(x, &self.factors)?.sqrt())))
    }

    /// One iteration from factors whose squared error is `before`, or unknown if infinite.
    fn step(&mut self, target: &dyn Target, before: f64, has_stalled: bool) -> Result<f64> {
        let (spent, newton_cost) = (self.spent, newton::cost(&self.factors));
        let waited = (spent - self.spent_at_newton) / (newton_cost + self.sweep_cost(target));
        // Extrapolation may stall in a valley. Only an exact Hessian tells that from a minimum.
        let is_needed =
            has_stalled && self.gauss_newton.cost > 0.0 && target.share_present() == 1.0;
        let use_newton = before.is_finite()
            && target.loss() == Loss::Squares
            && (waited >= self.newton_interval || is_needed || self.newton_leads());

        let long_step = match (use_newton, before.is_finite()) {
            (true, _) => self.gauss_newton_step(target, before)?,
            (false, true) => self.extrapolate(target, before)?,
            (false, false) => None,
        };
        let (factors, after) = match long_step {
            Some(found) => found,
            None => self.plain_step(target, before, use_newton)?,
        };
        if before.is_finite() && after > 0.0 {
            let rate = if use_newton { &mut self.gauss_newton } else { &mut self.extrapolation };
            rate.add((before / after).ln().max(0.0), self.spent - spent);
        }
        if use_newton {
            let [shortest, longest] = NEWTON_INTERVAL;
            self.newton_interval = if self.newton_leads() {
                shortest
            } else {
                longest.min(2.0 * self.newton_interval)
            };
            self.spent_at_newton = self.spent;
        }
        self.accept(factors);
        Ok(after)
    }

    /// One sweep. Under Poisson deviance, a move that raises the loss is halved until it does not.
    fn plain_step(&mut self, target: &dyn Target, before: f64, is_exact: bool) -> Result<Move> {
        let (mut factors, mut after) = self.sweep(target, self.factors.clone(), is_exact)?;
        for _ in 0..HALVINGS {
            if target.loss() != Loss::Deviance || after <= before {
                break;
            }
            let halfway = |(x, old): (&Factor, &Factor)| x.combined(0.5, 0.5, [old.f(), old.b()]);
            factors = factors.iter().zip(&self.factors).map(halfway).collect();
            after = target.squared_error(&factors)?;
        }
        Ok((factors, after))
    }

    fn newton_leads(&self) -> bool {
        self.gauss_newton.per_operation() > self.extrapolation.per_operation()
    }

    fn sweep(
        &mut self,
        target: &dyn Target,
        mut factors: Vec<Factor>,
        is_exact: bool,
    ) -> Result<Move> {
        let (rank, pass) = (factors[0].rank(), self.pass_cost());
        let affordable = target.cost(rank) / pass;
        // If each row has its own Hessian, an exact solve costs about as much as `rank` passes.
        let is_per_row = target.share_present() < 1.0 || target.loss() != Loss::Squares;
        let effort = match is_exact || (is_per_row && affordable > 4.0 * rank as f64) {
            true => Effort::Exact,
            false => Effort::Passes((affordable as usize / 2).clamp(PASSES[0], PASSES[1])),
        };
        self.spent += self.sweep_cost(target);
        let squared_error = target.sweep(&mut factors, effort)?;
        Ok((factors, squared_error))
    }

    /// The operations of one pass of HALS over every factor.
    fn pass_cost(&self) -> f64 {
        let rank = self.factors[0].rank();
        self.factors.iter().map(|factor| (3 * factor.a().nrows() * rank * (rank + 4)) as f64).sum()
    }

    /// The operations of a sweep, roughly, with the copies and Gram matrices around it.
    pub fn sweep_cost(&self, target: &dyn Target) -> f64 {
        target.cost(self.factors[0].rank()) + PASSES[1] as f64 * self.pass_cost() + OVERHEAD
    }

    fn extrapolate(&mut self, target: &dyn Target, before: f64) -> Result<Option<Move>> {
        let Some(previous) = self.previous.take() else { return Ok(None) };
        let onward = |(x, old): (&Factor, Factor)| {
            let mut ahead = x.combined(1.0 + self.momentum, -self.momentum, [old.f(), old.b()]);
            if target.loss() == Loss::Deviance {
                ahead.stay_positive(x);
            }
            ahead
        };
        let factors = self.factors.iter().zip(previous).map(onward).collect();
        let (factors, after) = self.sweep(target, factors, false)?;
        self.momentum = match after < before {
            true => (self.momentum * MOMENTUM_GROWTH).min(1.0),
            false => self.momentum / MOMENTUM_CUT,
        };
        Ok((after < before).then_some((factors, after)))
    }

    fn gauss_newton_step(&mut self, target: &dyn Target, before: f64) -> Result<Option<Move>> {
        // With gaps, the Hessian is taken to be that of a complete tensor, times the share present.
        let mut gradients = target.gradients(&self.factors)?;
        gradients.iter_mut().for_each(|gradient| *gradient /= target.share_present());
        self.spent += target.cost(self.factors[0].rank());
        let factors = self.factors.clone();
        let quadratic = Quadratic::new(&factors, &gradients);
        for _ in 0..ATTEMPTS {
            self.spent += newton::cost(&factors);
            let (moved, after) = self.sweep(target, quadratic.step(self.damping), true)?;
            if after < before * (1.0 + TIE) {
                self.damping = (self.damping / DAMPING_CUT).max(DAMPING_RANGE[0]);
                return Ok(Some((moved, after)));
            }
            self.damping = (self.damping * DAMPING_GROWTH).min(DAMPING_RANGE[1]);
        }
        Ok(None)
    }

    fn accept(&mut self, mut factors: Vec<Factor>) {
        balance(&mut factors, &mut || {
            self.draws += 1;
            seed::stream(self.seed, "revival", self.draws)
        });
        self.previous = Some(std::mem::replace(&mut self.factors, factors));
    }
}

impl Rate {
    fn add(&mut self, gain: f64, cost: f64) {
        *self = Self { gain: MEMORY * self.gain + gain, cost: MEMORY * self.cost + cost };
    }

    fn per_operation(self) -> f64 {
        self.gain / self.cost.max(1.0)
    }
}

/// A descent on one target, as a method for the driver.
struct Stage<'a> {
    descent: &'a mut Descent,
    target: &'a dyn Target,
    /// The squared errors before the last step, and after it.
    errors: [f64; 2],
    limits: Limits,
    record: Record<'a>,
    /// The iterations so far, and the one after which an error is next measured.
    done: f64,
    due: f64,
}

impl Method for Stage<'_> {
    fn step(&mut self) -> Result<f64> {
        let [earlier, before] = self.errors;
        let has_stalled =
            before >= earlier * (1.0 - self.limits.tolerance_at(before.sqrt())).powi(2);
        self.errors = [before, self.descent.step(self.target, before, has_stalled)?];
        self.done += 1.0;
        Ok(self.errors[1])
    }

    fn recorded_error(&mut self) -> Result<Option<f64>> {
        Ok(match self.record {
            Record::Errors => Some(self.errors[1].sqrt()),
            Record::Measured(x, spacing) if self.done >= self.due => {
                self.due = self.done * spacing;
                Some(target::squared_error(x, &self.descent.factors)?.sqrt())
            }
            _ => None,
        })
    }
}
