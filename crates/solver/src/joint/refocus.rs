//! The polish of a large tensor, in few passes over it.
//!
//! Compress the tensor on bases that span each F and its gradient. That core
//! gives the true error and the true gradient at the present factors, so a
//! minimum of the core that does not move is a minimum of the tensor. A round
//! reads the tensor twice or thrice, however long the descent on the core takes.

use ndarray::{Axis, concatenate};

use super::descent::{Descent, Record};
use super::tucker::Tucker;
use crate::constraint::Factor;
use crate::data::Storage;
use crate::driver::{Driver, End, Limits, Method};
use crate::linalg::{Matrix, orthonormal, product};
use crate::target::Target;
use crate::{Result, Stop, Tensor};

/// Up to this many entries, a pass over an array costs little beside the rest of an iteration.
const LARGE: f64 = (1 << 17) as f64;

/// The largest share of an array that a core may be, and still save time.
const ARRAY_SHARE: f64 = 1.0 / 8.0;

/// Below this squared error, 1 − ‖core‖² has too few digits, and the residual is projected instead.
const PRECISE: f64 = 1e-7;

/// A descent on a core may cost as much as this many sweeps of the tensor. A longer one would only
/// refine the fit on bases that are about to change.
const CORE_BUDGET: f64 = 4.0;
/// The iterations that a descent on a core is allowed even beyond `CORE_BUDGET`.
const CORE_ITERATIONS: usize = 20;

/// After a round that raises the error, the next descent is this many times shorter.
const RETREAT: usize = 4;

/// Whether rounds on cores beat iterations on the tensor, at about this squared error.
pub(super) fn pays(x: &Tensor<'_>, factors: &[Factor], squared_error: f64) -> bool {
    let size = |factor: &Factor| factor.f().nrows().min(2 * factor.f().ncols()) as f64;
    let core: f64 = factors.iter().map(size).product();
    match x.storage() {
        Storage::Array(_) if x.is_complete() => {
            x.cells() > LARGE && core <= ARRAY_SHARE * x.cells() && squared_error > PRECISE
        }
        Storage::Blocks => core <= super::sketch::largest_core(x),
        _ => false,
    }
}

/// Descends to a minimum on `whole`, which is X/‖X‖. `squared_error` estimates the initial error.
/// Returns `None` if even a short descent on a core raises the error on the tensor.
pub(super) fn polish(
    descent: &mut Descent,
    driver: &mut Driver<'_>,
    (x, whole): (&Tensor<'_>, &dyn Target),
    (limits, parallel): (Limits, bool),
    squared_error: f64,
) -> Result<Option<End>> {
    let inner = driver.nested();
    let mut rounds = Rounds {
        x,
        whole,
        descent,
        inner,
        limits,
        parallel,
        best: None,
        squared_error,
        longest: limits.iterations,
        verdict: None,
    };
    // The descents on the cores decide when to stop: they are a better guide than one round's gain.
    let stop = driver.run("polish", Limits { patience: usize::MAX, ..limits }, &mut rounds)?.stop;
    let (lowest, best) = (rounds.squared_error, rounds.best.expect("there was a round").0);
    let mut squared_error = whole.squared_error(&rounds.descent.factors)?;
    if squared_error > lowest {
        (rounds.descent.factors, squared_error) = (best, lowest);
    }
    driver.record("polish", &mut || Ok(Some(squared_error.sqrt())))?;
    Ok((rounds.longest > 0).then_some(End { squared_error, stop }))
}

struct Rounds<'a, 'd> {
    x: &'a Tensor<'a>,
    whole: &'a dyn Target,
    descent: &'a mut Descent,
    inner: Driver<'d>,
    limits: Limits,
    parallel: bool,
    /// The best factors measured so far, the core around them, and the iterations run on that core.
    best: Option<(Vec<Factor>, Tucker, usize)>,
    /// The squared error of `best`, or an estimate before the first round.
    squared_error: f64,
    /// The most iterations of a descent on a core.
    longest: usize,
    verdict: Option<Stop>,
}

impl Method for Rounds<'_, '_> {
    fn step(&mut self) -> Result<f64> {
        let (x, factors) = (self.x, self.descent.factors.clone());
        let bases = gradient_bases(&factors, &self.whole.gradients(&factors)?);
        let around = (!x.is_complete() || self.squared_error < PRECISE).then_some(&factors[..]);
        let tucker = Tucker::onto(x, bases, around, self.parallel)?;
        let error = tucker.target(false).squared_error(&factors)?;
        let tucker = match self.best.take() {
            Some((best, tucker, length))
                if error > self.squared_error * (1.0 + self.limits.tolerance) =>
            {
                (self.descent.factors, self.longest) = (best, length / RETREAT);
                tucker
            }
            _ => {
                (self.squared_error, self.descent.known_error) = (error, Some(error));
                tucker
            }
        };
        let (core, start) = (tucker.target(self.parallel), self.descent.factors.clone());
        let affordable =
            CORE_BUDGET * self.descent.sweep_cost(self.whole) / self.descent.sweep_cost(&core);
        let iterations = (affordable as usize).max(CORE_ITERATIONS).min(self.longest).max(1);
        let (limits, before) = (Limits { iterations, ..self.limits }, self.inner.iterations);
        let end = self.descent.run(&mut self.inner, ("polish", Record::Nothing), &core, limits)?;
        drop(core);
        let length = self.inner.iterations - before;
        self.best = Some((start, tucker, length));

        // Each iteration on the core may gain the tolerance and still count as a stall.
        let stalled = (1.0 - limits.patience as f64 * limits.tolerance).powi(2);
        let has_ended = end.squared_error >= self.squared_error * stalled || self.longest == 0;
        self.limits.iterations = self.limits.iterations.saturating_sub(length);
        self.verdict = match (has_ended, self.limits.iterations) {
            (true, _) => Some(end.stop),
            (false, 0) => Some(Stop::IterationLimit),
            (false, _) => {
                (self.squared_error.sqrt() < crate::driver::EXACT_ERROR).then_some(Stop::Exact)
            }
        };
        Ok(self.squared_error)
    }

    fn verdict(&self) -> Option<Stop> {
        self.verdict
    }

    fn recorded_error(&mut self) -> Result<Option<f64>> {
        Ok(Some(self.squared_error.sqrt()))
    }
}

/// For each mode, an orthonormal basis of F and its gradient. `None` if it would span the mode.
pub(crate) fn gradient_bases(factors: &[Factor], gradients: &[Matrix]) -> Vec<Option<Matrix>> {
    let basis = |(factor, gradient): (&Factor, &Matrix)| {
        let f = factor.f();
        let spanning = match factor.unknown.has_f() {
            true => concatenate![Axis(1), *f, product(gradient, &factor.b().t())],
            false => f.clone(),
        };
        (spanning.ncols() < f.nrows()).then(|| orthonormal(&spanning))
    };
    factors.iter().zip(gradients).map(basis).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::constraint::{Sign, Structure, products};
    use crate::linalg::{expand, gaussian};
    use crate::{Mode, Monitor, seed, target};

    #[test]
    fn rounds_on_cores_reach_the_minimum_of_the_plain_descent() {
        let mut rng = seed::stream(1, "test", 0);
        let modes = [Mode::Rank(2), Mode::Unconstrained, Mode::Unconstrained];
        let structure = Structure::new(&[20, 25, 5], 3, &modes, vec![Sign::Nonnegative; 3]);
        let planted = structure.random(&mut rng);
        let clean = expand(&products(&planted, 1.0)).into_array();
        let noise = gaussian((500, 5), &mut rng).into_shape_with_order(clean.shape()).unwrap();
        let x = Tensor::new(&clean + noise * 1e-5).unwrap();
        let limits = Limits { iterations: 500, tolerance: 1e-11, patience: 3 };

        let (monitor, whole) = (Monitor::default(), target::of_tensor(&x, false).unwrap());
        let (driver, step) = (&mut Driver::new(&monitor, 3, 0, false), ("test", Record::Nothing));
        let mut plain = Descent::new(planted, 0);
        let start = plain.run(driver, step, &*whole, Limits { iterations: 1, ..limits }).unwrap();
        let mut by_cores = plain.clone();
        let expected = plain.run(driver, step, &*whole, limits).unwrap().squared_error;
        let limits = (Limits { tolerance: 1e-7, ..limits }, false);
        let end = polish(&mut by_cores, driver, (&x, &*whole), limits, start.squared_error);
        let End { squared_error, stop } = end.unwrap().unwrap();
        assert_eq!(stop, Stop::Converged);
        assert!(
            start.squared_error > expected * 1.001 && (squared_error / expected - 1.0).abs() < 1e-6
        );
    }
}
