//! The dependences that the data support, and those that a scientist might still choose.

use super::choice::Choice;
use super::held_out::HeldOut;
use super::search::{RankSearch, Scored, TOLERANCE};
use super::trials::{ModeTrial, MultirankTrial};
use crate::linalg::map_range;
use crate::{Mode, Params, Result, Tensor, derive_seed};

/// The tolerance of a second fit, which must tell a missed minimum from a missing column.
const CLOSE_TOLERANCE: f64 = 1e-7;

/// The fewest starts for measuring the error with one mode constrained.
const MODE_STARTS: usize = 2;
/// The fewest starts for a candidate multirank, whose stability is measured too.
const CANDIDATE_STARTS: usize = 3;

/// How many sizes of each F are combined into candidates.
const SIZES: usize = 2;
/// The most candidates at one rank.
const CANDIDATES: usize = 8;

/// The most candidates, if each start must read the tensor.
const COSTLY_CANDIDATES: usize = 3;

/// A rise in squared loss below this share of one component's gain is too small to be a step.
const SLIGHT: f64 = 0.02;

/// The study of one rank, whose fit with free modes is `free`.
pub(super) struct Multiranks<'a> {
    pub x: &'a Tensor<'a>,
    pub search: &'a RankSearch,
    pub choice: &'a Choice,
    pub free: &'a Scored,
}

impl Multiranks<'_> {
    /// For each mode, the fewest columns that the data support, and the fits that show it.
    pub fn narrow(&self, spectra: &[Vec<f64>]) -> Result<(Vec<usize>, Vec<Vec<ModeTrial>>)> {
        let narrow = |mode: usize| self.narrow_mode(mode, &spectra[mode]);
        map_range(self.x.order(), self.search.parallel, &narrow).into_iter().collect()
    }

    /// The spectrum shows how many dimensions the factor spans. A nonnegative F may need more
    /// columns than that, but a fit that misses its minimum looks the same. So a rise in the loss
    /// that the spectrum does not explain is checked with a second, more thorough fit.
    fn narrow_mode(&self, mode: usize, spectrum: &[f64]) -> Result<(usize, Vec<ModeTrial>)> {
        let (Self { x, search, choice, .. }, size) = (self, self.x.shape()[mode]);
        // The spectrum's noise threshold holds only for white noise.
        let spanned = match search.model.is_least_squares() {
            true => choice.dimensions(spectrum, size, x.cells() / size as f64),
            false => size,
        };
        let trial_of = |rank: usize, found: &Scored| ModeTrial {
            rank,
            relative_error: found.fit.relative_error,
            loss: found.loss,
        };
        let mut enough = trial_of(choice.rank.min(size), self.free);
        let mut trials = vec![enough.clone()];
        for rank in (1..enough.rank).rev() {
            let constraint = |n| if n == mode { Mode::Rank(rank) } else { Mode::Unconstrained };
            let params = search.params(x, choice.rank).modes((0..x.order()).map(constraint));
            let mut trial = trial_of(rank, &self.fit(params.clone(), MODE_STARTS)?);
            if rank >= spanned && choice.misses_column(size, &enough, &trial) {
                let seed = derive_seed(params.seed, "second look", rank as u64);
                let again =
                    params.seed(seed).tolerance(CLOSE_TOLERANCE).starts(2 * search.start_count(x));
                let again = Scored::new(x, &again)?;
                trial = if again.loss < trial.loss { trial_of(rank, &again) } else { trial };
            }
            trials.insert(0, trial.clone());
            // The candidates need the errors of sizes that are not supported.
            let is_open = choice.leaves_open(enough.rank == choice.rank.min(size));
            if !choice.misses_column(size, &enough, &trial) {
                enough = trial;
            } else if rank <= spanned && !(is_open && choice.is_viable(trial.loss)) {
                break;
            }
        }
        Ok((enough.rank, trials))
    }

    /// Fits thoroughly if the residual is noise, since small differences then decide. Otherwise
    /// `starts` starts and a loose tolerance suffice. If starts are costly, one is the free model.
    fn fit(&self, params: Params, starts: usize) -> Result<Scored> {
        let params = match (self.choice.is_noise, self.search.has_cheap_starts(self.x)) {
            (true, true) => params,
            (true, false) => params.init(self.free.model().clone()),
            (false, true) => params.tolerance(TOLERANCE).min_starts(starts),
            (false, false) => {
                params.tolerance(TOLERANCE).init(self.free.model().clone()).starts(starts)
            }
        };
        Scored::new(self.x, &params)
    }

    /// The fit with these columns in each F, and what it costs.
    pub fn trial(
        &self,
        multirank: &[usize],
        supported: &[usize],
        held_out: &HeldOut<'_>,
    ) -> Result<MultirankTrial> {
        let params = self.search.params(self.x, self.choice.rank).multirank(multirank);
        let found = self.fit(params.clone(), CANDIDATE_STARTS)?;
        Ok(self.describe(
            multirank,
            supported,
            &found,
            held_out.constrained(params.tolerance(TOLERANCE))?,
        ))
    }

    pub fn describe(
        &self,
        multirank: &[usize],
        supported: &[usize],
        found: &Scored,
        held_out_error: Option<f64>,
    ) -> MultirankTrial {
        let is_within = multirank.iter().zip(supported).all(|(m, least)| m >= least);
        MultirankTrial {
            rank: self.choice.rank,
            multirank: multirank.to_vec(),
            relative_error: found.fit.relative_error,
            held_out_error,
            cost: self.choice.cost(found.loss),
            supported: is_within && self.choice.allows(self.x.shape(), multirank, found.loss),
            stability: found.stability(),
            kruskal: found.model().kruskal(),
        }
    }

    /// The multiranks that put each F at a step in its mode's errors, the cheapest first.
    ///
    /// At a step, one size of F raises the loss little and the next smaller size raises it much.
    /// That is the sign of a true dependence.
    pub fn candidates(&self, mode_ranks: &[Vec<ModeTrial>]) -> Vec<Vec<usize>> {
        let (choice, slight) = (self.choice, SLIGHT * self.choice.component_gain());
        let loss = |trial: &ModeTrial| (trial.loss.powi(2) - choice.loss.powi(2)).max(0.0);
        let mut combined = vec![(0.0, Vec::new())];
        for trials in mode_ranks {
            let step = |pair: &[ModeTrial]| loss(&pair[0]) / (loss(&pair[1]) + slight);
            let mut steps: Vec<_> =
                trials.windows(2).filter(|t| choice.is_viable(t[1].loss)).collect();
            steps.sort_by(|a, b| step(b).total_cmp(&step(a)));
            let mut sizes: Vec<_> = steps.iter().take(SIZES).map(|pair| &pair[1]).collect();
            sizes.extend(trials.last().filter(|_| steps.is_empty()));
            let extended = |(sum, multirank): &(f64, Vec<usize>)| {
                Vec::from_iter(
                    sizes
                        .iter()
                        .map(|size| (sum + loss(size), [multirank, &[size.rank][..]].concat())),
                )
            };
            combined = combined.iter().flat_map(extended).collect();
            combined.retain(|(loss, _)| *loss < choice.component_gain());
            combined.sort_by(|a, b| a.0.total_cmp(&b.0));
            combined.truncate(if self.search.has_cheap_starts(self.x) {
                CANDIDATES
            } else {
                COSTLY_CANDIDATES
            });
        }
        combined.into_iter().map(|(_, multirank)| multirank).collect()
    }
}
