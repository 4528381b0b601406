//! The evidence for a rank and a multirank.

mod figures;
mod output;
mod tables;

use nncandelinc::{GapRule, Monitor, RankEstimate, RankSearch, estimate_ranks};
use nncandelinc_readers::ModeInfo;

use crate::Result;
use crate::check;
use crate::method::Method;
use crate::prepare::Prepared;
use crate::record::PreparationRecord;
use crate::settings::Settings;
use crate::warning::Warning;

/// The tolerance of the fit that tests suspected outliers, which need not reach its minimum.
const ROUGH: f64 = 1e-4;

/// How to search for the ranks. What is `None` is left to the solver.
#[derive(Debug, Clone, Default)]
pub struct RankSettings {
    /// The highest rank to try.
    pub max_rank: Option<usize>,
    /// A rank at which to list candidate multiranks too.
    pub rank: Option<usize>,
    /// How many starts to compare at each rank.
    pub starts: Option<usize>,
    /// What the models may do in the gaps. They are guarded unless told.
    pub gaps: Option<GapRule>,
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
        let RankSettings { max_rank, rank, starts, gaps, seed, monitor, parallel } =
            settings.clone();
        let mut search = RankSearch::new().seed(seed).parallel(parallel).monitor(monitor.clone());
        search = search.gaps(gaps.unwrap_or(GapRule::Guarded));
        search = max_rank.into_iter().fold(search, RankSearch::max_rank);
        search = rank.into_iter().fold(search, RankSearch::candidates_at);
        search = starts.into_iter().fold(search, RankSearch::starts);
        if self.data.sigma.is_some() {
            let expected = "left out: the ranks are estimated under white noise";
            return Err(crate::Error::Value { option: "sigma", expected });
        }
        let x = self.data.values.tensor()?;
        let estimate = estimate_ranks(&x, &search)?;
        let lowest = estimate.ranks.iter().map(|trial| trial.relative_error).fold(1.0, f64::min);
        let found = [check::negative_data(self, lowest), check::mostly_missing(self)];
        let mut warnings = self.warnings.clone();
        if let Some(model) = &estimate.model {
            let method = Method { gaps, tolerance: Some(ROUGH), ..Method::default() };
            let settings =
                Settings { seed, method, monitor, parallel, ..Settings::new(model.rank()) };
            let job = self.job(&settings)?;
            let [_, outliers] =
                job.judge(&job.examine(model, model.relative_error(&x)?, &x)?, &x)?;
            warnings.extend(outliers);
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
    /// The estimated multirank, unless it leaves every mode free.
    pub fn dependence(&self) -> Option<&[usize]> {
        let (rank, multirank) = self.estimate.rank.zip(self.estimate.multirank.as_deref())?;
        self.is_dependent(rank, multirank).then_some(multirank)
    }

    /// Whether the data hold scatter, which takes components of its own.
    pub fn is_misled(&self) -> bool {
        self.warnings.iter().any(Warning::misleads)
    }

    fn is_dependent(&self, rank: usize, multirank: &[usize]) -> bool {
        multirank.iter().zip(&self.shape).any(|(&columns, &size)| columns < rank.min(size))
    }
}
