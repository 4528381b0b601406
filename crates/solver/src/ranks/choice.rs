//! Reading a rank from the losses of successive fits.
//!
//! A component's *fall* is the decrease that it brings in the log of the squared loss, which
//! measures its gain in log-likelihood per entry. A rank's *ratio* is its fall divided by the
//! largest later fall: the growth ratio of Ahn and Horenstein (2013). Fitting noise gives a fall of
//! known size, and smaller falls do not count.

use std::fmt;
use std::slice::SliceIndex;

use super::trials::{ModeTrial, RankTrial};
use crate::{Noise, Result, Tensor};

/// A relative error below this is an exact fit. Data stored in single precision have 3e-8.
const SINGLE_PRECISION: f64 = 1e-7;

/// The least stability of a rank that is chosen.
pub(super) const STABLE: f64 = 0.9;

/// The least stability of a rank that is chosen for its stability alone.
const VERY_STABLE: f64 = 0.97;

/// A rank whose ratio is at least this is a bend in the curve of losses.
const BEND: f64 = 3.0;

/// A rival rank has at least this share of the chosen rank's ratio.
const RIVAL: f64 = 0.5;
const MOST_RIVALS: usize = 3;

/// The search ends after this many unpromising ranks in a row.
const PATIENCE: usize = 3;

/// The spectral norm of unit-variance noise is below Σ√Nᵢ on average, and seldom exceeds that sum
/// by more than this.
const FLUCTUATION: f64 = 1.0;

/// A component that removes this share of the squared loss never counts as noise. Without this cap,
/// any gain would pass for noise in a tensor with few entries.
const SURE_GAIN: f64 = 0.25;

/// A rank is ruled out if its held-out loss is this many times a lower rank's.
const OVERFITTED: f64 = 1.1;

/// The evidence for a rank, from the strongest to the weakest. `Display` gives a clause.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Evidence {
    /// The fit is exact.
    Exact,
    /// More components gain no more than they would from noise.
    Noise,
    /// For counts: higher ranks fit held-out entries worse.
    HeldOut,
    /// The loss falls far more slowly after it.
    Bend,
    /// The loss keeps falling at higher ranks, but the starts no longer agree.
    Stability,
    /// No rank stands out clearly, and this one comes closest.
    Slight,
}

impl fmt::Display for Evidence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Exact => "the fit is exact",
            Self::Noise => "more components gain no more than noise could give them",
            Self::HeldOut => "higher ranks fit held-out counts worse",
            Self::Bend => "the fit improves far more slowly after it",
            Self::Stability => "higher ranks fit better, but their starts agree less",
            Self::Slight => {
                "no rank stands out, and the fit's improvement slows most after this one"
            }
        })
    }
}

/// How much a component can gain by fitting only noise, in one tensor.
pub(super) struct Reach {
    shape: Vec<usize>,
    present: f64,
    /// The least variance of an entry, in units of the squared loss, if the noise model knows it.
    least_variance: f64,
}

/// The fits so far, from rank 1 up.
pub(super) struct Curve {
    pub reach: Reach,
    /// The loss of a constant, which is what data with no structure have.
    pub constant: f64,
    /// The constant's loss on the held-out entries.
    pub held_out_constant: Option<f64>,
    pub trials: Vec<RankTrial>,
}

/// A rank, and what the fits around it say of the residual.
pub(super) struct Choice {
    pub rank: usize,
    pub loss: f64,
    /// Whether the fit is exact, or higher ranks gain only what noise allows.
    pub is_noise: bool,
    /// The squared loss with one component fewer.
    below: f64,
    /// The variance of one entry of the residual, in units of the squared loss.
    variance: f64,
}

impl Reach {
    pub fn new(x: &Tensor<'_>, noise: Noise) -> Result<Self> {
        // A Poisson count has a deviance of about 1, even if sparse counts show much less.
        let least_variance = if noise == Noise::Counts {
            x.counts()?.deviance_of_one_rate(x.present()).recip()
        } else {
            0.0
        };
        Ok(Self { shape: x.shape().to_vec(), present: x.present(), least_variance })
    }

    /// The share of the squared loss that one component can gain by fitting noise.
    pub fn share(x: &Tensor<'_>) -> f64 {
        Self { shape: x.shape().to_vec(), present: x.present(), least_variance: 0.0 }.variances()
            / x.present()
    }

    fn are_counts(&self) -> bool {
        self.least_variance > 0.0
    }

    /// The largest fall that noise explains, for the last component of a fit of this rank and loss.
    pub fn fall(&self, rank: usize, loss: f64) -> f64 {
        (self.variances() * self.variance(rank, loss) / loss.powi(2))
            .ln_1p()
            .min(-(1.0 - SURE_GAIN).ln())
    }

    /// The most that one component can gain from noise, in units of one entry's variance.
    fn variances(&self) -> f64 {
        squared_spectral_norm(self.shape.iter().map(|&size| (size - 1) as f64))
    }

    fn variance(&self, rank: usize, loss: f64) -> f64 {
        (loss.powi(2) / self.freedom(rank).max(1.0)).max(self.least_variance)
    }

    /// The entries less the unknowns. A model with no freedom left fits any data.
    fn freedom(&self, rank: usize) -> f64 {
        self.present - (rank * (self.shape.iter().map(|n| n - 1).sum::<usize>() + 1)) as f64
    }
}

impl Curve {
    fn top(&self) -> usize {
        self.trials.len()
    }

    fn at(&self, rank: usize) -> &RankTrial {
        &self.trials[rank - 1]
    }

    fn squared_loss(&self, rank: usize) -> f64 {
        if rank == 0 { self.constant } else { self.at(rank).loss }.powi(2)
    }

    fn fall(&self, rank: usize) -> f64 {
        (self.squared_loss(rank - 1) / self.squared_loss(rank)).ln()
    }

    fn fall_of_noise(&self, rank: usize) -> f64 {
        self.reach.fall(rank, self.at(rank).loss)
    }

    /// Uneven or skewed noise can give a larger fall than Gaussian noise, but the held-out loss then
    /// rises. So a component that raises it must clear the noise by a wider margin.
    fn is_signal(&self, rank: usize) -> bool {
        let predicts = self.has_least_held_out(rank, rank.saturating_sub(2)..rank - 1);
        self.fall(rank) * if predicts { 1.0 } else { RIVAL } > self.fall_of_noise(rank)
            && self.reach.freedom(rank) > 0.0
            && !self.is_overfitted(rank)
    }

    fn ratio(&self, rank: usize) -> f64 {
        let later = (rank + 1..=self.top()).map(|later| self.fall(later));
        self.fall(rank) / later.fold(self.fall_of_noise(rank), f64::max)
    }

    fn is_overfitted(&self, rank: usize) -> bool {
        let lower = self.trials[..rank - 1].iter().filter_map(|trial| trial.held_out_error);
        let best = lower.fold(f64::INFINITY, f64::min);
        self.at(rank).held_out_error.is_some_and(|loss| loss > OVERFITTED * best)
    }

    /// Whether this rank's held-out loss is no higher than that of any trial in `others`.
    fn has_least_held_out(
        &self,
        rank: usize,
        others: impl SliceIndex<[RankTrial], Output = [RankTrial]>,
    ) -> bool {
        let mut others = self.trials[others].iter().filter_map(|trial| trial.held_out_error);
        self.at(rank).held_out_error.is_none_or(|ours| others.all(|other| ours <= other))
    }

    /// Whether this rank's ratio is high enough to settle the choice.
    pub fn is_bend(&self, rank: usize) -> bool {
        self.ratio(rank) >= BEND
    }

    fn exact(&self) -> Option<usize> {
        self.trials
            .iter()
            .find(|trial| trial.relative_error < SINGLE_PRECISION)
            .map(|trial| trial.rank)
            .filter(|&rank| rank == 1 || self.reach.freedom(rank) > 0.0)
    }

    /// Whether some rank predicts the held-out entries better than a constant does.
    fn generalises(&self) -> bool {
        let mut losses = self.trials.iter().map(|trial| trial.held_out_error);
        losses.any(|loss| loss.zip(self.held_out_constant).is_none_or(|(ours, flat)| ours < flat))
    }

    /// The rank that is exact, or after which the components fit only noise. It may be 0.
    fn floor(&self) -> Option<usize> {
        let last = (1..=self.top()).rfind(|&rank| self.is_signal(rank)).unwrap_or(0);
        self.exact().or(Some(last).filter(|&last| last < self.top()))
    }

    /// Whether enough ranks above the `floor` have been fitted to confirm it.
    pub fn has_shown_floor(&self) -> bool {
        self.floor()
            .is_some_and(|rank| self.top() >= rank + if self.exact().is_some() { 1 } else { 2 })
    }

    /// Whether a higher rank may yet be right. A rank is promising if it gains more than noise and
    /// lowers the held-out loss. Except for counts, its starts must also agree, or its fall must be
    /// no smaller than at half that rank.
    pub fn is_promising(&self) -> bool {
        let promises = |rank: usize| {
            self.is_signal(rank)
                && self.has_least_held_out(rank, ..rank - 1)
                && (self.reach.are_counts()
                    || self.at(rank).stability >= STABLE
                    || self.fall(rank) >= self.fall(rank.div_ceil(2)))
        };
        !self.has_shown_floor()
            && (self.top() <= PATIENCE || (self.top() + 1 - PATIENCE..=self.top()).any(promises))
    }

    /// The ranks below the highest fitted that gain more than noise and do not overfit.
    fn sound(&self) -> impl DoubleEndedIterator<Item = usize> + Clone {
        (1..self.top()).filter(|&rank| self.is_signal(rank))
    }

    /// The candidate ranks, with the strongest evidence first. The first may be unstable. The list
    /// is empty only if no component gains more than it could from noise.
    pub fn choices(&self) -> Vec<(usize, Evidence)> {
        let evidence = if self.exact().is_some() { Evidence::Exact } else { Evidence::Noise };
        match self.floor() {
            Some(0) => Vec::new(),
            _ if self.exact().is_none() && !self.generalises() => Vec::new(),
            None => vec![self.above_floor()],
            Some(floor) => match self.above_floor() {
                // Rank 1 is only the fallback here, so drop it if the floor predicts as well.
                (1, Evidence::Slight) if self.has_least_held_out(floor, ..1) => {
                    vec![(floor, evidence)]
                }
                other => vec![(floor, evidence), other],
            },
        }
    }

    fn above_floor(&self) -> (usize, Evidence) {
        // Overdispersed counts let a component gain more from noise than Poisson's would.
        let is_best = |&rank: &usize| {
            rank + 2 <= self.top()
                && self.at(rank).held_out_error.is_some()
                && self.has_least_held_out(rank, ..)
        };
        if let Some(best) = self.sound().find(is_best).filter(|_| self.reach.are_counts()) {
            return (best, Evidence::HeldOut);
        }
        // The first component of nonnegative data follows their mean, so its fall marks no bend.
        let stable = |least: f64| {
            self.sound().filter(move |&rank| rank > 1 && self.at(rank).stability >= least)
        };
        if let Some(bend) = stable(STABLE).rfind(|&rank| self.is_bend(rank)) {
            return (bend, Evidence::Bend);
        }
        let is_last =
            |&rank: &usize| self.trials[rank..].iter().all(|higher| higher.stability < VERY_STABLE);
        if let Some(last) = stable(VERY_STABLE).next_back().filter(is_last) {
            return (last, Evidence::Stability);
        }
        let steepest = stable(STABLE).max_by(|&a, &b| self.ratio(a).total_cmp(&self.ratio(b)));
        (steepest.unwrap_or(1), Evidence::Slight)
    }

    /// Other ranks with nearly as good a claim, in order.
    pub fn rivals(&self, rank: usize, evidence: Evidence, is_stable: bool) -> Vec<usize> {
        let is_rival = |&other: &usize| match evidence {
            Evidence::Exact => false,
            Evidence::Noise => {
                let is_weak = !is_stable || RIVAL * self.ratio(rank) < 1.0;
                other + 1 == rank && is_weak || other < rank && self.has_least_held_out(other, ..)
            }
            Evidence::HeldOut => other.abs_diff(rank) == 1,
            _ => {
                other != rank
                    && other > 1
                    && self.at(other).stability >= STABLE
                    && self.ratio(other) >= RIVAL * self.ratio(rank)
            }
        };
        let mut rivals = Vec::from_iter(self.sound().filter(is_rival));
        rivals.sort_by(|&a, &b| self.ratio(b).total_cmp(&self.ratio(a)));
        rivals.truncate(MOST_RIVALS);
        // A higher rank that passes only one of the two tests of signal. For sparse counts the bound
        // on the gain from noise is loose, so there the held-out loss alone can make a rival.
        let is_near_miss = |&higher: &usize| {
            self.fall(higher) > self.fall_of_noise(higher)
                || self.reach.are_counts()
                    && self.at(higher).held_out_error.is_some()
                    && self.has_least_held_out(higher, ..)
        };
        if evidence == Evidence::Noise {
            rivals.extend((rank + 1..=self.top()).find(is_near_miss));
        }
        rivals.sort_unstable();
        rivals
    }

    pub fn around(&self, rank: usize) -> Choice {
        Choice {
            rank,
            loss: self.at(rank).loss,
            is_noise: self.floor().is_some_and(|floor| floor <= rank),
            below: self.squared_loss(rank - 1),
            variance: self.reach.variance(rank, self.at(rank).loss),
        }
    }
}

/// The most that a term of rank one can gain from noise of unit variance, of these sizes.
fn squared_spectral_norm(sizes: impl IntoIterator<Item = f64>) -> f64 {
    (sizes.into_iter().map(f64::sqrt).sum::<f64>() + FLUCTUATION).powi(2)
}

impl Choice {
    /// How many singular values of an unfolding of this size exceed those of the residual noise.
    pub fn dimensions(&self, spectrum: &[f64], rows: usize, columns: f64) -> usize {
        let edge = self.variance * squared_spectral_norm([rows as f64, columns]);
        spectrum.iter().filter(|&value| value * value > edge.max(SINGLE_PRECISION.powi(2))).count()
    }

    /// Whether the loss shows that F, in a mode of this size, has lost a column that it needs.
    pub fn misses_column(&self, size: usize, before: &ModeTrial, after: &ModeTrial) -> bool {
        let rise = after.loss.powi(2) - before.loss.powi(2);
        after.loss >= SINGLE_PRECISION && rise > self.noise_in(size, after.rank..before.rank)
    }

    /// Whether noise explains the loss at a multirank.
    pub fn allows(&self, shape: &[usize], multirank: &[usize], loss: f64) -> bool {
        let lost = shape
            .iter()
            .zip(multirank)
            .map(|(&size, &m)| self.noise_in(size, m..self.rank.min(size)));
        loss < SINGLE_PRECISION || loss.powi(2) - self.loss.powi(2) <= lost.sum()
    }

    /// The most that these columns of F, counted from 0, can gain from noise. Column k has size − k
    /// free dimensions in the mode, and rank − k among the components.
    fn noise_in(&self, size: usize, columns: std::ops::Range<usize>) -> f64 {
        let reach =
            |column: usize| squared_spectral_norm([size, self.rank].map(|n| (n - column) as f64));
        self.variance * columns.map(reach).sum::<f64>()
    }

    /// Whether other multiranks are worth comparing. They are not if the fit is exact, or if the
    /// residual is noise and a dependence has already been found (`is_free` is false).
    pub fn leaves_open(&self, is_free: bool) -> bool {
        !self.is_noise || (is_free && self.loss >= SINGLE_PRECISION)
    }

    /// Whether a model with this loss is still better than one with a component fewer.
    pub fn is_viable(&self, loss: f64) -> bool {
        loss * loss < self.below
    }

    /// How much the last component lowers the squared loss.
    pub fn component_gain(&self) -> f64 {
        (self.below - self.loss.powi(2)).max(f64::MIN_POSITIVE)
    }

    pub fn cost(&self, loss: f64) -> f64 {
        loss.max(SINGLE_PRECISION) / self.loss.max(SINGLE_PRECISION) - 1.0
    }
}
