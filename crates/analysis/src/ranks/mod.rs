//! The evidence for a rank and a multirank.

mod figures;
mod output;
mod tables;
mod verdict;

use nncandelinc::plumbing::LARGEST_FORMED;
use nncandelinc::{Algorithm, Evidence, Noise, Params, RankEstimate, RankSearch, estimate_ranks};
use nncandelinc_readers::ModeInfo;
use nncandelinc_readers::Values;

pub use self::verdict::Next;
use crate::Result;
use crate::change::Change;
use crate::check::{self, sample::Sample};
use crate::fit::Job;
use crate::method::Method;
use crate::prepare::Prepared;
use crate::record::PreparationRecord;
use crate::settings::Settings;
use crate::warning::{Remedy, Warning};
use crate::words::joined;

/// The tolerance of the fit that tests suspected outliers, which need not reach its minimum.
const ROUGH: f64 = 1e-4;

/// If a higher rank cuts the held-out error below this share, the residual holds structure and not
/// just noise.
const MISFIT: f64 = 0.9;

/// How to search for the ranks. What is `None` is left to the data.
#[derive(Debug, Clone, Default)]
pub struct RankSettings {
    /// The settings of the model. Only these are used: the signed, fixed and sample modes, the rule
    /// for gaps, whether the model is real, the seed, the monitor and the use of threads.
    pub model: Settings,
    /// The noise model.
    pub noise: Option<Noise>,
    /// The highest rank to try.
    pub max_rank: Option<usize>,
    /// A rank at which to list candidate multiranks too.
    pub rank: Option<usize>,
    /// How many starts to compare at each rank.
    pub starts: Option<usize>,
}

/// An estimate of the ranks, with what is needed to show it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct RankAdvice {
    /// The estimate, and the curves behind it. `None` if the data must be mended first.
    pub estimate: Option<RankEstimate>,
    /// Faults of the data, which make any estimate doubtful.
    pub warnings: Vec<Warning>,
    /// The command to run next, for the page and ranks.json. A caller that has one sets it.
    pub command: Option<String>,
    /// What was read, assumed and done, as sentences.
    pub notes: Vec<String>,
    /// The settings that the search chose by itself, which a later fit must be given.
    chosen: Remedy,
    /// The model that was searched for.
    method: Method,
    is_least_squares: bool,
    /// Whether the singular values may be those of a projection, which are lower.
    is_projected: bool,
    /// Whether most entries are zero.
    is_sparse: bool,
    /// Whether the user set the highest rank.
    is_limited: bool,
    seed: u64,
    file: String,
    summary: String,
    shape: Vec<usize>,
    /// The shape that was searched, which may be coarser.
    searched: Vec<usize>,
    modes: Vec<ModeInfo>,
    kept: Vec<Vec<usize>>,
    preparation: PreparationRecord,
}

impl Prepared<'_> {
    /// Estimates the rank and the multirank, under the signs and the noise model that suit the
    /// data.
    ///
    /// # Errors
    /// Refuses settings that are out of range, or that do not suit the data.
    pub fn ranks(&self, settings: &RankSettings) -> Result<RankAdvice> {
        let Method { algorithm, gaps, .. } = settings.model.method;
        let algorithm = crate::method::for_refits(algorithm);
        let method = Method {
            algorithm,
            gaps,
            noise: settings.noise.unwrap_or_default(),
            tolerance: Some(ROUGH),
            ..Method::default()
        };
        let mut model = Settings { rank: 1, method, ..settings.model.clone() };
        let job = self.job(&model)?;
        let mut advice = RankAdvice {
            estimate: None,
            warnings: self.warnings.iter().cloned().chain(check::mostly_missing(self)).collect(),
            command: None,
            notes: [self.notes(), job.notes()].concat(),
            chosen: Remedy::default(),
            method: model.method.clone(),
            is_least_squares: job.is_least_squares(),
            is_projected: self.census.is_sparse() && self.census.cells() > LARGEST_FORMED
                || matches!(self.data.values, Values::Blocks(_)),
            is_sparse: self.census.is_sparse(),
            is_limited: settings.max_rank.is_some(),
            seed: model.seed,
            file: self.data.name.clone(),
            summary: self.summary(),
            shape: self.shape().to_vec(),
            searched: self.shape().to_vec(),
            modes: self.modes().to_vec(),
            kept: self.kept_from_one(),
            preparation: self.record(),
        };
        if self.is_misleading() {
            return Ok(advice);
        }
        let (chosen, plain_rank) = self.suited(&job, settings.noise.is_none())?;
        model.method.algorithm = if chosen.sets("real") { Algorithm::TdCpd } else { algorithm };
        advice.chosen = chosen;
        let found = self.search_coarsely(&model, settings, advice.clone())?;
        // If learned noise shows neither a clear rank nor more components than least squares,
        // search again with least squares, which is more stable.
        let is_better = |found: &RankEstimate| {
            found.rank > plain_rank
                || matches!(
                    found.evidence,
                    Some(Evidence::Exact | Evidence::Noise | Evidence::Bend)
                )
        };
        if advice.chosen.noise == Some(Noise::Learned)
            && !found.estimate.as_ref().is_some_and(is_better)
        {
            advice.chosen.noise = None;
            return self.search_coarsely(&model, settings, advice);
        }
        Ok(found)
    }

    /// Runs the search under the noise model chosen in `advice`, and fills `advice` in. A search
    /// that would be slow runs on a coarser copy.
    fn search_coarsely(
        &self,
        model: &Settings,
        settings: &RankSettings,
        mut advice: RankAdvice,
    ) -> Result<RankAdvice> {
        let mut model = model.clone();
        model.method.noise = advice.chosen.noise.unwrap_or(model.method.noise);
        let job = self.job(&model)?;
        (advice.method, advice.is_least_squares) = (model.method.clone(), job.is_least_squares());
        let is_quick = job.is_least_squares() && self.census.missing == 0;
        let coarse =
            if is_quick { None } else { self.coarsened(job.sample_mode(&[]), &job.fixed_modes())? };
        if let Some(coarse) = &coarse {
            advice.searched = coarse.shape().to_vec();
            advice.notes.push(format!(
                "Searched a copy of {}, in which neighbouring slices are summed. It has the same \
                 components and less noise, so the errors of a fit will be higher.",
                joined(coarse.shape(), " × ")
            ));
        }
        coarse.as_ref().unwrap_or(self).search(&model, settings, &mut advice)?;
        Ok(advice)
    }

    /// Decides whether the data need the real model and, if `is_open`, another noise model. Also
    /// returns the rank from a rough least-squares search, if one was made.
    fn suited(&self, job: &Job<'_>, is_open: bool) -> Result<(Remedy, Option<usize>)> {
        let (sample, mut chosen, mut like) =
            (Sample::spread(self, &[])?, Remedy::default(), job.free_params());
        if job.is_nonnegative() && sample.is_centred()? {
            chosen.changes.push(Change::on("real"));
            like = like.algorithm(Algorithm::TdCpd);
        }
        if !is_open || !job.is_least_squares() {
            return Ok((chosen, None));
        }
        let pilot = if self.census.is_sparse() { None } else { sample.pilot(like.clone())? };
        let (rank, has_misfit) =
            pilot.as_ref().map_or((None, false), |pilot| (pilot.rank, has_misfit(pilot)));
        let x = sample.tensor()?;
        let model = pilot
            .and_then(|pilot| pilot.model)
            .or_else(|| Some(nncandelinc::fit(&x, &like).ok()?.model));
        let model = model.map_or_else(|| sample.zero_model(), Ok)?;
        if self.census.is_sparse() || model.relative_error(&x).unwrap_or(1.0) >= check::ROUNDING {
            let other = sample.other_noise(
                &model,
                Noise::White,
                job.is_nonnegative() && chosen.is_empty(),
            )?;
            chosen.noise = Remedy::of(other.as_slice())
                .noise
                .filter(|&noise| noise != Noise::Learned || !has_misfit);
        }
        Ok((chosen, rank))
    }

    /// Makes the estimate, and looks for outliers under its model.
    fn search(
        &self,
        model: &Settings,
        settings: &RankSettings,
        advice: &mut RankAdvice,
    ) -> Result<()> {
        let like: Params = self.job(model)?.params().clone();
        let mut search = RankSearch::new()
            .like(like)
            .seed(model.seed)
            .parallel(model.parallel)
            .monitor(model.monitor.clone());
        search = settings.max_rank.into_iter().fold(search, RankSearch::max_rank);
        search = settings.rank.into_iter().fold(search, RankSearch::candidates_at);
        search = settings.starts.into_iter().fold(search, RankSearch::starts);
        let x = self.data.values.tensor()?;
        let estimate = advice.estimate.insert(estimate_ranks(&x, &search)?);
        let Some(found) = &estimate.model else { return Ok(()) };

        let model = Settings { rank: found.rank(), ..model.clone() };
        let job = self.job(&model)?;
        let [other_noise, outliers] =
            job.judge(&job.examine(found, found.relative_error(&x)?, &x)?, &x)?;
        // In a coarsened mode an outlier is a sum of slices, which the user cannot exclude. Drop
        // the warning, since the later fit checks each slice.
        let is_whole = |outliers: &Warning| {
            outliers
                .outliers()
                .iter()
                .all(|slice| advice.shape[slice.mode] == advice.searched[slice.mode])
        };
        let outliers = outliers.filter(is_whole);
        advice
            .warnings
            .extend(other_noise.filter(|_| settings.noise.is_some()).into_iter().chain(outliers));
        Ok(())
    }
}

/// Whether the residual of least squares is structure that the model lacks, and not noise: higher
/// ranks then fit held-out entries clearly better. A learned variance would magnify that structure
/// where the signal is faint, and so hide the rank.
fn has_misfit(pilot: &RankEstimate) -> bool {
    let mut held_out =
        pilot.ranks[pilot.rank.unwrap_or(1) - 1..].iter().filter_map(|trial| trial.held_out_error);
    held_out.next().is_some_and(|at_rank| held_out.any(|higher| higher < MISFIT * at_rank))
}
