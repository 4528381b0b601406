//! The evidence as tables.

use nncandelinc::{MultirankTrial, RankEstimate};
use nncandelinc_figures::{Table, number};

use super::RankAdvice;
use crate::words::{joined, percent};

impl RankAdvice {
    /// The evidence, for a terminal: the ranks, the singular values, and any candidate multiranks.
    pub fn tables(&self) -> Vec<Table> {
        let tables = self
            .estimate
            .iter()
            .flat_map(|estimate| [self.rank_table(estimate), self.spectrum_table(estimate)]);
        tables.chain(self.candidate_table()).collect()
    }

    /// What the fits minimised.
    pub(super) fn loss_name(&self) -> &'static str {
        if self.is_least_squares { "error" } else { "loss" }
    }

    /// Under least squares the loss is the error, and only then is there a core consistency.
    pub(super) fn rank_table(&self, estimate: &RankEstimate) -> Table {
        let held_out = format!("held-out {}", self.loss_name());
        let mut table = Table::new(match self.is_least_squares {
            true => ["rank", "relative error", &held_out, "stability", "core consistency"],
            false => ["rank", "relative error", "loss", &held_out, "stability"],
        });
        for trial in &estimate.ranks {
            let mut cells = vec![
                trial.rank.to_string(),
                percent(trial.relative_error),
                trial.held_out_error.map_or(String::new(), percent),
                format!("{:.3}", trial.stability),
            ];
            match self.is_least_squares {
                true => cells
                    .push(trial.core_consistency.map_or(String::new(), crate::words::consistency)),
                false => cells.insert(2, percent(trial.loss)),
            }
            table.row(cells);
        }
        table
    }

    fn spectrum_table(&self, estimate: &RankEstimate) -> Table {
        let title = match self.is_projected {
            true => "lower bounds on the leading singular values, over the data's norm",
            false => "leading singular values, over the data's norm",
        };
        let mut table = Table::new(["mode", title]);
        for (mode, spectrum) in self.modes.iter().zip(&estimate.spectra) {
            let leading = spectrum.iter().take(estimate.rank.unwrap_or(4) + 2);
            table.row([mode.name.clone(), joined(leading.map(|&x| number(x)), "  ")]);
        }
        table
    }

    /// `None` unless some candidate has a dependence.
    pub(super) fn candidate_table(&self) -> Option<Table> {
        let candidates = &self.estimate.as_ref()?.candidates;
        let is_dependent = |trial: &MultirankTrial| self.is_dependent(trial.rank, &trial.multirank);
        let header = [
            "rank",
            "multirank",
            "relative error",
            &format!("held-out {}", self.loss_name()),
            "cost",
            "within noise",
            "stability",
            "unique",
        ];
        let mut table = Table::new(header);
        for trial in candidates {
            let dependence = [
                joined(&trial.multirank, ","),
                format!("{:.1}%", 100.0 * trial.cost),
                if trial.supported { "yes" } else { "no" }.into(),
            ];
            let [multirank, cost, supported] =
                if is_dependent(trial) { dependence } else { ["free", "", ""].map(String::from) };
            table.row([
                trial.rank.to_string(),
                multirank,
                percent(trial.relative_error),
                trial.held_out_error.map_or(String::new(), percent),
                cost,
                supported,
                format!("{:.3}", trial.stability),
                uniqueness(trial).into(),
            ]);
        }
        candidates.iter().any(is_dependent).then_some(table)
    }
}

/// Whether the model is unique. Kruskal's condition proves that it is, and a Kruskal rank below 2
/// proves that it is not.
pub(super) fn uniqueness(trial: &MultirankTrial) -> &'static str {
    match &trial.kruskal {
        kruskal if kruskal.holds => "yes",
        kruskal if kruskal.ranks.iter().any(|&k| k < 2) => "no",
        _ => "not proven",
    }
}
