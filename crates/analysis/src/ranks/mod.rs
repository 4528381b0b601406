//! The evidence for a rank and a multirank.

mod figures;
mod output;

use nncandelinc::{Monitor, RankEstimate, RankSearch, estimate_ranks};
use nncandelinc_figures::{Table, number};
use nncandelinc_readers::{ModeInfo, Wording};

use crate::Result;
use crate::check;
use crate::method::Method;
use crate::prepare::Prepared;
use crate::record::PreparationRecord;
use crate::settings::Settings;
use crate::warning::Warning;
use crate::words::{Words, joined, percent};

/// The tolerance of the fit that looks for outliers, which need not reach its minimum.
const ROUGH: f64 = 1e-4;

/// How to search for the ranks. What is `None` is left to the solver.
#[derive(Debug, Clone, Default)]
pub struct RankSettings {
    /// The highest rank to try.
    pub max_rank: Option<usize>,
    /// How many starts to compare at each rank.
    pub starts: Option<usize>,
    /// The seed of the random starts.
    pub seed: u64,
    /// Watches every fit that is made, and can cancel it.
    pub monitor: Monitor,
    /// Whether to use the current rayon pool. The numbers do not change.
    pub parallel: bool,
}

/// An estimate of the ranks, with what is needed to show it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct RankAdvice {
    /// The estimate, and the curves behind it.
    pub estimate: RankEstimate,
    /// Faults of the data, which make any estimate doubtful.
    pub warnings: Vec<Warning>,
    /// The command to run next, for the page and ranks.json. A caller that has one sets it.
    pub command: Option<String>,
    seed: u64,
    file: String,
    summary: String,
    shape: Vec<usize>,
    modes: Vec<ModeInfo>,
    notes: Vec<String>,
    kept: Vec<Vec<usize>>,
    preparation: PreparationRecord,
}

impl Prepared<'_> {
    /// Estimates the rank and the multirank.
    ///
    /// # Errors
    /// Refuses settings that are out of range, and data with no positive entry.
    pub fn ranks(&self, settings: &RankSettings) -> Result<RankAdvice> {
        let RankSettings { max_rank, starts, seed, monitor, parallel } = settings.clone();
        let mut search = RankSearch::new().seed(seed).parallel(parallel).monitor(monitor.clone());
        search = max_rank.into_iter().fold(search, RankSearch::max_rank);
        search = starts.into_iter().fold(search, RankSearch::starts);
        let x = self.data.values.tensor()?;
        let estimate = estimate_ranks(&x, &search)?;
        let lowest = estimate.ranks.iter().map(|trial| trial.relative_error).fold(1.0, f64::min);
        let found = [check::negative_data(self, lowest), check::mostly_missing(self)];
        let mut warnings = self.warnings.clone();
        if let Some(rank) = estimate.rank {
            let method = Method { tolerance: Some(ROUGH), ..Method::default() };
            let settings = Settings { seed, method, monitor, parallel, ..Settings::new(rank) };
            warnings.extend(self.job(&settings)?.outliers(&x)?);
        }
        warnings.extend(found.into_iter().flatten());
        Ok(RankAdvice {
            estimate,
            warnings,
            command: None,
            seed,
            file: self.data.name.clone(),
            summary: self.summary(),
            shape: self.shape().to_vec(),
            modes: self.modes().to_vec(),
            notes: self.notes().to_vec(),
            kept: self.kept_from_one(),
            preparation: self.record(),
        })
    }
}

impl RankAdvice {
    /// The evidence, for a terminal.
    pub fn tables(&self) -> Vec<Table> {
        vec![self.rank_table(), self.spectrum_table()]
    }

    /// Whether the data hold scatter, which takes components of its own.
    pub fn is_misled(&self) -> bool {
        self.warnings.iter().any(|warning| matches!(warning, Warning::Scatter { .. }))
    }

    fn rank_table(&self) -> Table {
        let mut table = Table::new(["rank", "relative error", "stability", "core consistency"]);
        for trial in &self.estimate.ranks {
            table.row([
                trial.rank.to_string(),
                percent(trial.relative_error),
                format!("{:.3}", trial.stability),
                trial.core_consistency.map_or(String::new(), |x| percent(x / 100.0)),
            ]);
        }
        table
    }

    fn spectrum_table(&self) -> Table {
        let mut table = Table::new(["mode", "leading singular values, over the data's norm"]);
        for (k, spectrum) in self.estimate.spectra.iter().enumerate() {
            let leading = spectrum.iter().take(self.estimate.rank.unwrap_or(4) + 2);
            table.row([(k + 1).to_string(), joined(leading.map(|&x| number(x)), "  ")]);
        }
        table
    }

    /// The estimate and its reason, as a sentence.
    pub fn verdict(&self, w: Wording) -> String {
        let RankEstimate { rank, multirank, ranks, evidence, .. } = &self.estimate;
        let highest = ranks.last().map_or(0, |trial| trial.rank);
        let Some(rank) = *rank else {
            return format!(
                "Nothing is stable: no rank up to {highest} gives components that the starts agree \
                 on and that stand out from noise. The data may have no low-rank nonnegative \
                 structure, or need a higher {}.",
                w.option("max_rank")
            );
        };
        if self.is_misled() {
            return format!(
                "The errors point to rank {rank}, but scatter takes components of its own. Mask it first."
            );
        }
        let why = evidence.map_or(String::new(), |evidence| format!(": {evidence}"));
        match multirank {
            Some(multirank) => format!("Rank {rank}, multirank {}{why}.", joined(multirank, ",")),
            None => format!("Rank {rank}{why}. No multirank is stable, so leave the modes free."),
        }
    }
}
