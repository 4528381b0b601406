//! The evidence as tables, and the verdict in words.

use nncandelinc::{MultirankTrial, RankEstimate};
use nncandelinc_figures::{Table, number};
use nncandelinc_readers::Wording;

use super::RankAdvice;
use crate::words::{Words, joined, percent};

impl RankAdvice {
    /// The evidence, for a terminal: the ranks, the singular values, and any candidate multiranks.
    pub fn tables(&self) -> Vec<Table> {
        [self.rank_table(), self.spectrum_table()]
            .into_iter()
            .chain(self.candidate_table())
            .collect()
    }

    pub(super) fn rank_table(&self) -> Table {
        let mut table = Table::new([
            "rank",
            "relative error",
            "held-out error",
            "stability",
            "core consistency",
        ]);
        for trial in &self.estimate.ranks {
            table.row([
                trial.rank.to_string(),
                percent(trial.relative_error),
                trial.held_out_error.map_or(String::new(), percent),
                format!("{:.3}", trial.stability),
                trial.core_consistency.map_or(String::new(), |x| percent(x / 100.0)),
            ]);
        }
        table
    }

    fn spectrum_table(&self) -> Table {
        let mut table = Table::new(["mode", "leading singular values, over the data's norm"]);
        for (mode, spectrum) in self.modes.iter().zip(&self.estimate.spectra) {
            let leading = spectrum.iter().take(self.estimate.rank.unwrap_or(4) + 2);
            table.row([mode.name.clone(), joined(leading.map(|&x| number(x)), "  ")]);
        }
        table
    }

    /// `None` unless some candidate has a dependence.
    pub(super) fn candidate_table(&self) -> Option<Table> {
        let candidates = &self.estimate.candidates;
        let is_dependent = |trial: &MultirankTrial| self.is_dependent(trial.rank, &trial.multirank);
        let header = [
            "rank",
            "multirank",
            "relative error",
            "held-out error",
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

    /// The estimate and its reason, as a sentence or two.
    pub fn verdict(&self, w: Wording) -> String {
        let RankEstimate { rank, ranks, evidence, .. } = &self.estimate;
        if self.is_misled() {
            return "No rank can be trusted yet: scatter takes components of its own. Mask it first.".into();
        }
        let Some(rank) = *rank else {
            return format!(
                "Nothing is stable: no rank up to {} gives components that the starts agree on and \
                 that stand out from noise. The data may have no low-rank nonnegative structure, \
                 or need a higher {}.",
                ranks.last().map_or(0, |trial| trial.rank),
                w.option("max_rank")
            );
        };
        let why = evidence.map_or(String::new(), |evidence| format!(": {evidence}"));
        match (self.dependence(), self.candidate_table()) {
            (Some(multirank), _) => {
                format!("Rank {rank}, multirank {}{why}.", joined(multirank, ","))
            }
            (None, None) => format!("Rank {rank}, with free modes{why}."),
            (None, Some(_)) => format!(
                "Rank {rank}, with free modes{why}. The data alone support no dependence, so take \
                 a candidate multirank only if you know that the factors have it."
            ),
        }
    }
}

/// By Kruskal's condition, which is sufficient, and by a Kruskal rank of 1, which rules it out.
pub(super) fn uniqueness(trial: &MultirankTrial) -> &'static str {
    match &trial.kruskal {
        kruskal if kruskal.holds => "yes",
        kruskal if kruskal.ranks.iter().any(|&k| k < 2) => "no",
        _ => "not proven",
    }
}
