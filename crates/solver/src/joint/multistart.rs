//! How many starts to make, and which of them to polish.

use super::search::{Search, Trial};
use crate::Result;
use crate::constraint::products;
use crate::driver::EXACT_ERROR;
use crate::linalg::map_range;

/// The search is more thorough up to this many entries, and where an exact fit may exist.
const TINY: f64 = 4096.0;

/// For a thorough search: the accepted risk of missing a minimum, and the most starts.
const THOROUGH: (f64, usize) = (0.02, 24);
/// The risk and the most starts when the starts are compared on the core.
const ON_THE_CORE: (f64, usize) = (0.1, 10);
/// The risk and the most starts when every start is polished on the tensor.
const POLISHED: (f64, usize) = (0.2, 6);

/// The operations, a few seconds' worth, after which `FEWEST` starts are enough.
const BUDGET: f64 = 3e10;
const FEWEST: usize = 3;

/// The Tucker bound is ignored once a start's squared error is below this share of it. That can
/// happen with many entries missing, where the Tucker fit may stop far from its own minimum.
const DISCREDITED: f64 = 0.95;

/// The most runner-up minima on the core that are polished because they are close to the best.
const RIVALS: usize = 2;

impl<'a> Search<'a> {
    /// Runs the starts and returns them in order, timed as if they had run one after another.
    pub fn run(&self) -> Result<Vec<Trial<'a>>> {
        let params = self.problem.params;
        let is_counted = params.starts.is_some() || params.init.is_some();
        let polish_all =
            self.polishes && (is_counted || !(self.trusts_core() || self.is_weighted()));
        let start = |index| {
            let mut trial = self.explore(index)?;
            if polish_all {
                self.polish(&mut trial)?;
            }
            Ok(trial)
        };
        let first = map_range(params.starts.unwrap_or(params.min_starts), params.parallel, &start);
        let mut trials = first.into_iter().collect::<Result<Vec<_>>>()?;
        while !is_counted && !self.is_settled(&trials) {
            trials.push(start(trials.len())?);
        }
        let seconds = trials.iter_mut().fold(self.driver.seconds, |before, trial| {
            trial.driver.delay(before);
            trial.driver.seconds
        });
        if self.polishes && !polish_all {
            self.polish_contenders(&mut trials, seconds)?;
        }
        Ok(trials)
    }

    /// Whether more starts are unlikely to find a lower minimum.
    fn is_settled(&self, trials: &[Trial<'_>]) -> bool {
        let mut minima: Vec<_> = trials.iter().map(|trial| trial.squared_error).collect();
        minima.sort_by(f64::total_cmp);
        minima.dedup_by(|higher, lower| *higher <= *lower * (1.0 + self.margin));
        let (starts, found, exact) =
            (trials.len() as f64, minima.len() as f64, EXACT_ERROR.powi(2));
        let bound = self.bound.filter(|bound| minima[0] >= DISCREDITED * bound).unwrap_or(0.0);
        let near_bound = minima[0] <= bound * (1.0 + starts * self.margin) + exact;
        // The expected share of starts that lead to an unseen minimum (Boender and Rinnooy Kan).
        let unseen = found * (found + 1.0) / (starts * (starts - 1.0));
        let thorough =
            self.problem.x.cells() <= TINY || self.bound.is_some_and(|bound| bound < exact);
        let (risk, most) = match (thorough, self.trusts_core()) {
            (true, _) => THOROUGH,
            (false, true) => ON_THE_CORE,
            (false, false) => POLISHED,
        };
        let is_spent = trials.iter().map(Trial::cost).sum::<f64>() > BUDGET;
        near_bound || unseen <= risk || trials.len() >= if is_spent { FEWEST } else { most }
    }

    /// Polishes the best start so far (on the core, or at a rough tolerance), and any other start
    /// that could overtake it.
    fn polish_contenders(&self, trials: &mut [Trial<'_>], mut seconds: f64) -> Result<()> {
        let x = self.problem.x;
        let mut order: Vec<_> = (0..trials.len()).collect();
        order.sort_by(|&a, &b| trials[a].squared_error.total_cmp(&trials[b].squared_error));
        let true_errors = if self.is_weighted() || order.len() == 1 {
            Vec::from_iter(order[1..].iter().map(|&i| trials[i].squared_error))
        } else {
            let others = Vec::from_iter(
                order[1..].iter().map(|&i| products(&trials[i].factors(), x.norm())),
            );
            Vec::from_iter(
                x.residual_sums_of_squares(&others)?.into_iter().map(|sum| sum / x.norm().powi(2)),
            )
        };
        let true_errors = [0.0].into_iter().chain(true_errors);

        let best_on_core = trials[order[0]].squared_error;
        let (mut lowest, mut last, mut polished) = (f64::INFINITY, 0.0, Vec::new());
        for (index, true_error) in order.into_iter().zip(true_errors) {
            let trial = &mut trials[index];
            // A rival is a different minimum that trails the best by less than polishing gained.
            let is_rival = polished.len() <= RIVALS
                && trial.squared_error > last * (1.0 + self.margin)
                && trial.squared_error - best_on_core < best_on_core - lowest;
            if is_rival || true_error <= lowest {
                last = trial.squared_error;
                trial.driver.resume(seconds);
                self.polish(trial)?;
                (lowest, seconds) = (lowest.min(trial.squared_error), trial.driver.seconds);
                polished.push(index);
            }
        }
        let (mut best, mut others) = (None, Vec::new());
        for (index, trial) in trials.iter_mut().enumerate() {
            match polished.contains(&index) {
                true if trial.squared_error == lowest => best = Some(trial),
                true => {}
                false => others.push(trial),
            }
        }
        best.map_or(Ok(()), |best| self.rejoin(best, &mut others))
    }
}
