//! The estimate in words, and what to do next.

use nncandelinc::{Evidence, RankEstimate};
use nncandelinc_readers::Wording;

use super::RankAdvice;
use crate::change::Change;
use crate::warning::Remedy;
use crate::words::{Words, joined};

/// What to do after a search, with the settings that it had.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Next {
    /// Search again, with these changes.
    Search(Remedy),
    /// Fit, with these changes, which give the rank.
    Fit(Remedy),
    /// Nothing: the data look like noise.
    Nothing,
}

/// If the user's `max_rank` cut the search short below this rank, advise a higher one.
const WORTH_GOING_ON: usize = 30;

impl RankAdvice {
    /// The estimated multirank, unless it leaves every mode free.
    pub fn dependence(&self) -> Option<&[usize]> {
        let RankEstimate { rank, multirank, .. } = self.estimate.as_ref()?;
        let (rank, multirank) = rank.zip(multirank.as_deref())?;
        self.is_dependent(rank, multirank).then_some(multirank)
    }

    pub(super) fn is_dependent(&self, rank: usize, multirank: &[usize]) -> bool {
        multirank.iter().zip(&self.searched).any(|(&columns, &size)| columns < rank.min(size))
    }

    /// `sure`, `likely` or `unsure`; `None` if there is no rank.
    pub fn confidence(&self) -> Option<&'static str> {
        let RankEstimate { evidence, rivals, is_cut_short, .. } = self.estimate.as_ref()?;
        Some(match ((*evidence)?, rivals.is_empty()) {
            _ if *is_cut_short || matches!(self.next(), Next::Search(_)) => "unsure",
            (Evidence::Exact, true) => "sure",
            // In sparse data, the gain from noise is known only roughly.
            (Evidence::Noise, true) if !self.is_sparse => "sure",
            (Evidence::Noise | Evidence::HeldOut, _) | (Evidence::Bend, true) => "likely",
            _ => "unsure",
        })
    }

    /// The next step: fix any faults of the data, or else try higher ranks if needed, or else fit.
    pub fn next(&self) -> Next {
        let mut remedy = Remedy::of(&self.warnings);
        // A noise warning here is about a noise model that the user chose, so do not override it.
        remedy.noise = None;
        let Some(estimate) = self.estimate.as_ref().filter(|_| remedy.is_empty()) else {
            return Next::Search(remedy);
        };
        let highest = estimate.ranks.len();
        if estimate.is_cut_short && self.is_limited && highest < WORTH_GOING_ON {
            remedy.changes.push(Change::count("max_rank", (2 * highest).max(highest + 4)));
            return Next::Search(remedy);
        }
        let Some(rank) = estimate.rank else { return Next::Nothing };
        let mut remedy = self.chosen.clone();
        remedy.changes.push(Change::count("rank", rank));
        remedy.changes.extend(
            self.dependence().map(|multirank| Change::text("multirank", joined(multirank, ","))),
        );
        Next::Fit(remedy)
    }

    /// The estimate, its reason and how sure it is, in a few sentences.
    pub fn verdict(&self, w: Wording) -> String {
        let Some(RankEstimate { rank, ranks, evidence, rivals, is_cut_short, .. }) = &self.estimate
        else {
            return "No rank was sought: the faults in the warnings would be fitted as components. Mend them first.".into();
        };
        let (Some(rank), Some(evidence), Some(confidence)) = (rank, evidence, self.confidence())
        else {
            return "No rank: the data look like noise. No component both gains more than noise could give it and predicts held-out entries better than a constant.".into();
        };
        let modes = self.dependence().map_or("with free modes".into(), |multirank| {
            format!("multirank {}", joined(multirank, ","))
        });
        let is_provisional =
            *is_cut_short && matches!(evidence, Evidence::Slight | Evidence::Stability);
        let reason = if is_provisional {
            "it has the best evidence so far".into()
        } else {
            evidence.to_string()
        };
        let mut sentences =
            vec![format!("Rank {rank}, {modes}: {reason}."), format!("This rank is {confidence}.")];
        if !rivals.is_empty() {
            let noun =
                if rivals.len() == 1 { "A close rival is rank" } else { "Close rivals are ranks" };
            sentences.push(format!("{noun} {}.", joined(rivals, ", ")));
        }
        if *is_cut_short {
            sentences.push(format!("The fit is still improving at rank {}, the highest tried, so a higher {} may find more.", ranks.len(), w.option("max_rank")));
        }
        if !self.chosen.is_empty() {
            sentences.push(format!(
                "The data suit {}, so the ranks were judged with that.",
                self.chosen.setting(w)
            ));
        }
        if self.dependence().is_none() && self.candidate_table().is_some() {
            sentences.push("The data show no dependent factors. Use a candidate multirank only if you have other grounds for it.".into());
        }
        sentences.join(" ")
    }
}
