//! How many starts to make, and which of them to polish.

use rayon::prelude::*;

use super::search::{Run, Search};
use super::stopping::EXACT;

/// The search is more thorough up to this many entries, and where an exact fit may exist.
const TINY: usize = 4096;

/// The operations after which three starts are enough: a few seconds' worth.
const BUDGET: f64 = 3e10;

/// The most minima of the core that are polished for being close to the best.
const RIVALS: usize = 2;

impl Search<'_> {
    /// Every start, in order. Their clocks run as if each had waited for the one before.
    pub fn run(&self) -> Vec<Run> {
        let params = self.problem.params;
        let polish_all = self.polishes && (params.starts.is_some() || !self.trusts_core());
        let start = |index| {
            let mut run = self.explore(index);
            if polish_all {
                self.polish(&mut run);
            }
            run
        };
        let first = 0..params.starts.unwrap_or(params.min_starts);
        let mut runs: Vec<_> = if params.parallel {
            first.into_par_iter().map(start).collect()
        } else {
            first.map(start).collect()
        };
        while params.starts.is_none() && !self.is_settled(&runs) {
            runs.push(start(runs.len()));
        }
        let seconds = runs.iter_mut().fold(self.seconds, |before, run| {
            run.log.delay(before);
            run.log.seconds
        });
        if self.polishes && !polish_all {
            self.polish_contenders(&mut runs, seconds);
        }
        runs
    }

    /// Whether more starts are unlikely to find a lower minimum.
    fn is_settled(&self, runs: &[Run]) -> bool {
        let mut minima: Vec<_> = runs.iter().map(|run| run.squares).collect();
        minima.sort_by(f64::total_cmp);
        minima.dedup_by(|higher, lower| *higher <= *lower * (1.0 + self.margin));
        let (starts, found) = (runs.len() as f64, minima.len() as f64);
        let near_bound = minima[0] <= self.bound * (1.0 + starts * self.margin) + EXACT * EXACT;
        // The expected share of starts that lead to a minimum not yet seen (Boender and Rinnooy Kan).
        let unseen = found * (found + 1.0) / (starts * (starts - 1.0));
        let thorough = self.problem.x.values().len() <= TINY || self.bound < EXACT * EXACT;
        let (risk, limit) = match (thorough, self.trusts_core()) {
            (true, _) => (0.02, 24),
            (false, true) => (0.1, 10),
            (false, false) => (0.2, 6),
        };
        let spent: f64 = runs.iter().map(Run::cost).sum();
        near_bound || unseen <= risk || runs.len() >= limit || (spent > BUDGET && runs.len() >= 3)
    }

    /// Polishes the start that is best on the core, and any that could overtake it.
    fn polish_contenders(&self, runs: &mut [Run], mut seconds: f64) {
        let mut order: Vec<_> = (0..runs.len()).collect();
        order.sort_by(|&a, &b| runs[a].squares.total_cmp(&runs[b].squares));
        let best_on_core = runs[order[0]].squares;
        let (mut lowest, mut last, mut polished) = (f64::INFINITY, 0.0, 0);
        for index in order {
            let run = &mut runs[index];
            // Another minimum, behind by less than the best one gained from its polish.
            let is_rival = polished <= RIVALS
                && run.squares > last * (1.0 + self.margin)
                && run.squares - best_on_core < best_on_core - lowest;
            if polished == 0 || is_rival || self.error(&run.factors()).powi(2) <= lowest {
                last = run.squares;
                run.log.resume(seconds);
                self.polish(run);
                (lowest, seconds, polished) =
                    (lowest.min(run.squares), run.log.seconds, polished + 1);
            }
        }
    }
}
