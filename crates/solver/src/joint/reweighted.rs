//! A descent on an objective whose weights may be renewed from the model.

use super::descent::{Descent, Record};
use crate::driver::{Driver, EXACT_ERROR, End, Limits, Method};
use crate::objective::{Objective, Renewal};
use crate::target::{self, Loss};
use crate::{Result, Stop, Tensor};

const STEP: &str = "weighted fit";

/// The iterations between two renewals of the weights. A renewal costs about two iterations.
const ROUND: usize = 5;

/// The history's errors are measured at iteration counts that grow by this factor.
const SPACING: f64 = 1.15;

/// Descends to a minimum, and returns the squared loss there.
pub(crate) fn descend(
    objective: &mut dyn Objective,
    x: &Tensor<'_>,
    descent: &mut Descent,
    driver: &mut Driver<'_>,
    limits: Limits,
) -> Result<End> {
    let Some(renewal) = objective.renew(&descent.factors) else {
        if objective.target().loss() == Loss::Deviance {
            descent.factors.iter_mut().for_each(|factor| factor.lift_zeros());
        }
        let end = descent.run(
            driver,
            (STEP, Record::Measured(x, SPACING)),
            objective.target(),
            limits,
        )?;
        return descent.record_error(driver, STEP, x).map(|()| end);
    };
    let inner = driver.nested();
    let mut rounds = Rounds { objective, x, descent, inner, limits, renewal, verdict: None };
    driver.run(STEP, Limits { patience: usize::MAX, ..limits }, &mut rounds)
}

struct Rounds<'a, 'd> {
    objective: &'a mut dyn Objective,
    x: &'a Tensor<'a>,
    descent: &'a mut Descent,
    inner: Driver<'d>,
    limits: Limits,
    renewal: Renewal,
    verdict: Option<Stop>,
}

impl Method for Rounds<'_, '_> {
    /// The weights change with the model, so the loss need not fall. The rounds end when the
    /// descent has stalled and renewing the weights no longer changes the loss.
    fn step(&mut self) -> Result<f64> {
        let Renewal { squared_loss, squared_error } = self.renewal;
        self.descent.known_error = Some(squared_error);
        let (limits, target) = (
            Limits { iterations: ROUND.min(self.limits.iterations), ..self.limits },
            self.objective.target(),
        );
        let before = self.inner.iterations;
        let end = self.descent.run(&mut self.inner, (STEP, Record::Nothing), target, limits)?;
        let length = self.inner.iterations - before;
        self.limits.iterations = self.limits.iterations.saturating_sub(length);
        self.renewal = self.objective.renew(&self.descent.factors).expect("it was renewed before");

        let has_stalled =
            end.squared_error >= squared_error * (1.0 - length as f64 * limits.tolerance).powi(2);
        // A tenth of a unit of log-likelihood is too little to rank two starts wrongly.
        let is_settled = (self.renewal.squared_loss / squared_loss - 1.0).abs()
            < (length as f64 * limits.tolerance).max(0.2 / self.x.present());
        self.verdict = match (has_stalled && is_settled, self.limits.iterations) {
            _ if end.squared_error.sqrt() < EXACT_ERROR => Some(Stop::Exact),
            (true, _) => Some(Stop::Converged),
            (false, 0) => Some(Stop::IterationLimit),
            (false, _) => None,
        };
        Ok(self.renewal.squared_loss)
    }

    fn verdict(&self) -> Option<Stop> {
        self.verdict
    }

    fn recorded_error(&mut self) -> Result<Option<f64>> {
        Ok(Some(target::squared_error(self.x, &self.descent.factors)?.sqrt()))
    }
}
