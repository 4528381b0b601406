//! What to fit, and how.

mod algorithm;
mod check;
mod cone;
mod noise;

use ndarray::{ArcArray, IxDyn};

pub use algorithm::{Algorithm, Protocol, Setting};
pub(crate) use check::check_core_size;
pub use cone::Cone;
pub use noise::{GapRule, Noise, Variance};

use crate::constraint::Sign;
use crate::driver::Driver;
use crate::{Mode, Model, Monitor, SimdLevel};

/// The model's sizes and the solver's settings.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Params {
    pub(crate) rank: usize,
    pub(crate) modes: Option<Vec<Mode>>,
    pub(crate) algorithm: Algorithm,
    pub(crate) signed: Vec<usize>,
    pub(crate) noise: Noise,
    pub(crate) sigma: Option<ArcArray<f64, IxDyn>>,
    pub(crate) variance: Option<Variance>,
    pub(crate) gaps: GapRule,
    /// `None` skips the choice of F, for internal fits whose F is never shown.
    pub(crate) profiles: Option<Cone>,
    pub(crate) protocol: Option<Protocol>,
    pub(crate) init: Option<Model>,
    pub(crate) starts: Option<usize>,
    pub(crate) min_starts: usize,
    pub(crate) seed: u64,
    pub(crate) iterations: Option<usize>,
    pub(crate) tolerance: Option<f64>,
    pub(crate) simd: SimdLevel,
    pub(crate) parallel: bool,
    pub(crate) history: bool,
    pub(crate) monitor: Monitor,
}

impl Params {
    /// A model of `rank` components with unconstrained modes, by the joint solver.
    pub fn new(rank: usize) -> Self {
        Self {
            rank,
            modes: None,
            algorithm: Algorithm::default(),
            signed: Vec::new(),
            noise: Noise::default(),
            sigma: None,
            variance: None,
            gaps: GapRule::default(),
            profiles: Some(Cone::default()),
            protocol: None,
            init: None,
            starts: None,
            min_starts: 1,
            seed: 0,
            iterations: None,
            tolerance: None,
            simd: SimdLevel::best(),
            parallel: false,
            history: false,
            monitor: Monitor::default(),
        }
    }

    /// The number of columns of each mode's F.
    pub fn multirank(self, multirank: &[usize]) -> Self {
        self.modes(multirank.iter().map(|&m| Mode::Rank(m)))
    }

    /// A constraint for each mode.
    pub fn modes(self, modes: impl IntoIterator<Item = Mode>) -> Self {
        Self { modes: Some(modes.into_iter().collect()), ..self }
    }

    /// Lets F and B of these modes, counted from 0, go negative.
    pub fn signed(self, modes: &[usize]) -> Self {
        Self { signed: modes.to_vec(), ..self }
    }

    /// The noise model (white by default). The others need the tensor in memory, and
    /// [`Algorithm::Joint`] or a real model.
    pub fn noise(self, noise: Noise) -> Self {
        Self { noise, ..self }
    }

    /// Each entry's known standard deviation, in the tensor's shape: weighted least squares.
    /// It must be positive wherever an entry is present.
    pub fn sigma(self, sigma: impl Into<ArcArray<f64, IxDyn>>) -> Self {
        let sigma = sigma.into();
        let is_ready = sigma.is_standard_layout();
        let sigma = if is_ready { sigma } else { sigma.as_standard_layout().into_owned().into() };
        Self { sigma: Some(sigma), ..self }
    }

    /// Weighs the entries by a variance that was learned before, as [`Model::predict`] needs for
    /// new slices. Only the scales of the slices that are fitted are learned again.
    pub fn variance(self, variance: Variance) -> Self {
        Self { noise: Noise::Learned, variance: Some(variance), ..self }
    }

    /// What the model may do in the gaps (by default, anything).
    pub fn gaps(self, gaps: GapRule) -> Self {
        Self { gaps, ..self }
    }

    /// Which F is returned in each nonnegative mode of [`Mode::Rank`] ([`Cone::Auto`] by default).
    /// Algorithms 1 and 2 keep their own.
    pub fn profiles(self, cone: Cone) -> Self {
        Self { profiles: Some(cone), ..self }
    }

    /// Makes a model the first start, and by default the only one. It may have fewer components
    /// than the rank, and other constraints. Algorithms 1 and 2 refuse it.
    pub fn init(self, model: Model) -> Self {
        Self { init: Some(model), ..self }
    }

    /// Lets the caller watch the fit, and cancel it. The numbers do not change.
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }

    /// The method.
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// The protocol of Algorithms 1 and 2. The others ignore it.
    pub fn protocol(self, protocol: Protocol) -> Self {
        Self { protocol: Some(protocol), ..self }
    }

    /// How many starts to try; the best is kept. By default, Algorithms 1
    /// and 2 make one, and the others choose.
    pub fn starts(self, starts: usize) -> Self {
        Self { starts: Some(starts), ..self }
    }

    /// The fewest starts that an algorithm may choose to make (1 by default).
    /// Ask for several to learn from [`Fit::starts`](crate::Fit::starts) whether they agree.
    pub fn min_starts(self, min_starts: usize) -> Self {
        Self { min_starts, ..self }
    }

    /// The seed of the random starts (0 by default).
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The most iterations of each step (by default 5000 for Algorithms 1 and 2).
    pub fn iterations(self, iterations: usize) -> Self {
        Self { iterations: Some(iterations), ..self }
    }

    /// The relative change in the error, over one iteration, that counts as
    /// convergence. [`Protocol::Paper`] ignores it.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Forces the instruction set of Algorithms 1 and 2 (by default the best available).
    pub fn simd(self, simd: SimdLevel) -> Self {
        Self { simd, ..self }
    }

    /// Lets one fit use the current rayon pool. The numbers do not change.
    pub fn parallel(self, parallel: bool) -> Self {
        Self { parallel, ..self }
    }

    /// Records the error as the fit proceeds, in [`Fit::history`](crate::Fit::history).
    pub fn history(self, history: bool) -> Self {
        Self { history, ..self }
    }

    /// The settings that were given, and that the algorithm does not use.
    pub fn ignored(&self) -> Vec<Setting> {
        let has_protocol = self.algorithm.has_protocol();
        let is_ignored = |setting: &Setting| match setting {
            Setting::Protocol => self.protocol.is_some() && !has_protocol,
            Setting::Tolerance => self.tolerance.is_some() && has_protocol && !self.uses_hals(),
            Setting::Simd => self.simd != SimdLevel::best() && !has_protocol,
            Setting::Profiles => {
                let has_choice = self.algorithm.is_nonnegative() && !has_protocol;
                let is_chosen = |(mode, form): (usize, &Mode)| {
                    matches!(form, Mode::Rank(_)) && self.sign(mode) == Sign::Nonnegative
                };
                self.profiles.is_some_and(|cone| cone != Cone::Auto)
                    && !(has_choice && self.modes.iter().flatten().enumerate().any(is_chosen))
            }
            Setting::Signed => !self.signed.is_empty() && !self.algorithm.is_nonnegative(),
        };
        Setting::ALL.iter().copied().filter(is_ignored).collect()
    }

    /// The driver of one start.
    pub(crate) fn driver(&self, start: usize) -> Driver<'_> {
        Driver::new(&self.monitor, self.rank, start, self.history)
    }

    /// Whether every entry that is present has the same weight.
    pub(crate) fn is_least_squares(&self) -> bool {
        self.noise == Noise::White && self.sigma.is_none()
    }

    pub(crate) fn uses_hals(&self) -> bool {
        self.protocol == Some(Protocol::Hals)
    }

    pub(crate) fn sign(&self, mode: usize) -> Sign {
        match self.algorithm.is_nonnegative() && !self.signed.contains(&mode) {
            true => Sign::Nonnegative,
            false => Sign::Any,
        }
    }
}
