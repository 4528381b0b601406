//! The uncertainty of each component: bounds from the posterior or a jack-knife, widened where the
//! model is not unique.

mod bounds;
mod conditional;
mod jackknife;
mod loose;
mod profiles;
mod shared;
mod student;

use ndarray::{Array1, Array2};

pub use bounds::Bounds;
use jackknife::Errors;
pub use jackknife::PARTS;
pub use profiles::Profiles;

use crate::constraint::Sign;
use crate::linalg::gram;
use crate::posterior::{Components, EXACT, Plan, Sampler, match_all, noise_variance};
use crate::problem::Problem;
use crate::{Algorithm, Error, Fit, Mode, Model, Params, Result, Tensor};

/// The number of chains. Along a valley of the likelihood each gives only one independent draw, so
/// the bounds use Student's quantile with `CHAINS` − 1 degrees of freedom.
const CHAINS: usize = 13;

/// The fewest and the most sweeps of each chain.
const SWEEPS: [usize; 2] = [60, 360];
/// The operations for all chains, some seconds' worth. This sets the sweeps within that range.
const BUDGET: f64 = 2e11;

/// The fits of a jack-knife over the entries.
const REPLICATES: usize = 20;

/// A determined component has at least this expected congruence with the truth.
const DETERMINED: f64 = 0.97;

/// On exact data, draws whose congruence falls this far short of 1 are different models.
const DIFFERENT: f64 = 1e-6;

/// What the data say of each component of a model, in that model's order.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Intervals {
    /// The share of the true entries that the bounds should cover.
    pub level: f64,
    /// For each mode, bounds on the unit columns of F·B. They always contain the model's columns.
    pub factors: Vec<Bounds<Array2<f64>>>,
    /// Bounds on the weights.
    pub weights: Bounds<Array1<f64>>,
    /// Whether the data determine each component. False for one that towers in the gaps, or that
    /// the guard holds back there.
    pub determined: Vec<bool>,
    /// Each component's expected congruence with the truth.
    pub congruence: Vec<f64>,
    /// False where another model was found that would fit as well, however small the noise.
    pub unique: Vec<bool>,
    /// The standard deviation of an entry's noise.
    pub noise: f64,
    /// How far F can move, for each mode whose F is fitted and has fewer columns than the rank.
    pub profiles: Vec<Option<Profiles>>,
}

impl Intervals {
    /// Checks, before any fit, that [`intervals`] can follow it.
    ///
    /// # Errors
    /// Refuses a level outside 0 to 1, the paper's algorithms, and under white noise a nonnegative
    /// model that is too large for `posterior`.
    pub fn check(params: &Params, shape: &[usize], level: f64) -> Result<()> {
        if !(level > 0.0 && level < 1.0) {
            let expected = "between 0 and 1, such as 0.9";
            return Err(Error::Setting {
                name: "the level of the intervals",
                value: level,
                expected,
            });
        }
        if params.algorithm.has_protocol() {
            return Err(params.unsupported("it has no intervals; use joint or posterior"));
        }
        if !has_posterior(params) {
            return Ok(());
        }
        params.clone().algorithm(Algorithm::Posterior).check(shape).map_err(|error| match error {
            Error::Unsupported { reason, .. } => {
                Error::Unsupported { algorithm: "the intervals", reason }
            }
            other => other,
        })
    }

    /// Widens the bounds to include those of a jack-knife over `samples` independent samples. Each
    /// replicate models the whole tensor, but its other modes were fitted without `left_out`
    /// samples.
    #[doc(hidden)]
    pub fn widen(
        &mut self,
        model: &Model,
        params: &Params,
        replicates: &[Model],
        [left_out, samples]: [usize; 2],
    ) {
        let signs = Vec::from_iter((0..self.factors.len()).map(|mode| params.sign(mode)));
        let errors = Errors::of(model, replicates, left_out as f64 / samples as f64, &signs);
        let wider = Spread::of_errors(
            model,
            &errors,
            student::quantile(self.level, replicates.len().min(samples - 1)),
            &signs,
        );
        self.factors
            .iter_mut()
            .zip(&wider.factors)
            .for_each(|(bounds, wider)| bounds.include_bounds(wider));
        self.weights.include_bounds(&wider.weights);
        self.congruence
            .iter_mut()
            .zip(&wider.congruence)
            .for_each(|(ours, wider)| *ours = ours.min(*wider));
        let still = determined(model, &self.congruence, &self.unique);
        self.determined
            .iter_mut()
            .zip(still)
            .for_each(|(is_determined, still)| *is_determined &= still);
    }
}

/// Whether the posterior applies. It covers only a nonnegative model under white noise.
fn has_posterior(params: &Params) -> bool {
    params.is_least_squares() && params.algorithm.is_nonnegative()
}

/// What the noise alone does to a model.
struct Spread {
    factors: Vec<Bounds<Array2<f64>>>,
    weights: Bounds<Array1<f64>>,
    congruence: Array1<f64>,
}

impl Spread {
    /// The spread of the posterior's draws. The weights are those of X/‖X‖.
    fn of_posterior(sampler: &Sampler<'_>, level: f64) -> Result<Self> {
        let sweeps = (sampler.affordable(BUDGET) / CHAINS).clamp(SWEEPS[0], SWEEPS[1]);
        let mut draws = sampler.sample("intervals", Plan { chains: CHAINS, sweeps })?.draws;
        let signs = &sampler.structure.signs;
        let congruence = match_all(&mut draws, &Components::of(&sampler.fitted), signs);
        let reach = student::quantile(level, CHAINS - 1);
        let of_mode = |(mode, sign): (usize, &Sign)| {
            let draws: Vec<_> = draws.iter().map(|draw| &draw.columns[mode]).collect();
            Bounds::of_draws(&draws, reach, [sign.floor().max(-1.0), 1.0])
        };
        let weights: Vec<_> = draws.iter().map(|draw| &draw.weights).collect();
        let weights = Bounds::of_draws(&weights, reach, [0.0, f64::MAX]);
        Ok(Self { factors: signs.iter().enumerate().map(of_mode).collect(), weights, congruence })
    }

    /// Bounds at `reach` standard errors from the model.
    fn of_errors(model: &Model, errors: &Errors, reach: f64, signs: &[Sign]) -> Self {
        let modes = model.factors().into_iter().zip(&errors.columns).zip(signs);
        let factors = modes.map(|((a, errors), sign)| {
            Bounds::around(&a, &(errors * reach), [sign.floor().max(-1.0), 1.0])
        });
        let weights = Bounds::around(model.weights(), &(&errors.weights * reach), [0.0, f64::MAX]);
        Self { factors: factors.collect(), weights, congruence: errors.congruences() }
    }
}

/// Bounds the components of a `fit` that `params` made of `x`.
///
/// The bounds assume that the rank and the constraints are right, and
/// that the noise is independent from entry to entry. Under white noise they come from the
/// posterior. Under any other, and for the real model, they come from a jack-knife over the
/// entries.
///
/// ```
/// use nncandelinc::{Params, Tensor, fit, intervals, ndarray::Array3};
///
/// let noise = |n: usize| ((n * n) as f64).sin() / 10.0;
/// let entry = |(i, j, k)| ((i + 1) * (j + 2) * (k + 3)) as f64 + noise(30 * i + 6 * j + k);
/// let (x, params) = (Tensor::new(Array3::from_shape_fn((4, 5, 6), entry))?, Params::new(1));
/// let sure = intervals(&x, &params, &fit(&x, &params)?, 0.9)?;
///
/// assert_eq!(sure.determined, [true]);
/// assert!(sure.weights.high[0] - sure.weights.low[0] < 1.0);
/// # Ok::<(), nncandelinc::Error>(())
/// ```
///
/// # Errors
/// As [`Intervals::check`], and refuses a fit of other sizes or signs than `params` describe.
pub fn intervals(x: &Tensor<'_>, params: &Params, fit: &Fit, level: f64) -> Result<Intervals> {
    Intervals::check(params, x.shape(), level)?;
    let problem = Problem::new(x, params, params.seed)?;
    problem.check_model(&fit.model)?;
    let error = fit.model.relative_error(x)?;
    let (structure, fitted) = (problem.structure(), problem.factors_of(&fit.model));
    let signs = &structure.signs;
    let Spread { mut factors, mut weights, congruence } = if has_posterior(params) {
        Spread::of_posterior(&Sampler::new(&problem, fitted.clone(), error)?, level)?
    } else {
        let replicates = jackknife::without_entries(x, params, fit, REPLICATES)?;
        let errors = Errors::of(&fit.model, &replicates, 1.0 / PARTS as f64, signs);
        let mut spread =
            Spread::of_errors(&fit.model, &errors, student::quantile(level, REPLICATES), signs);
        spread.weights =
            Bounds { low: spread.weights.low / x.norm(), high: spread.weights.high / x.norm() };
        spread
    };

    let variances = fit.conditional_variances(&problem);
    let mut unique = shared::open((&mut factors, &mut weights), &fitted, &variances);
    for (unique, congruence) in unique.iter_mut().zip(&congruence) {
        *unique &= error >= EXACT || *congruence > 1.0 - DIFFERENT;
    }

    // The least-squares model can lie outside the posterior's bounds, so widen them to include it.
    let mut weights = Bounds { low: weights.low * x.norm(), high: weights.high * x.norm() };
    weights.include(fit.model.weights());
    factors.iter_mut().zip(fit.model.factors()).for_each(|(bounds, a)| bounds.include(&a));

    let profiles = problem.modes.iter().enumerate().map(|(mode, constraint)| match constraint {
        &Mode::Rank(m) if m < params.rank => {
            let (f, b) = (&fit.model.f()[mode], &fit.model.b()[mode]);
            let least = variances[mode].iter().copied().filter(|&sum| sum > 0.0).reduce(f64::min);
            let tolerance = (least.unwrap_or(0.0) / f.nrows() as f64).sqrt();
            Profiles::of([f, b], signs[mode], tolerance, &params.monitor).map(Some)
        }
        _ => Ok(None),
    });
    let congruence = Vec::from_iter(congruence.iter().map(|congruence| congruence.min(1.0)));
    let mut determined = determined(&fit.model, &congruence, &unique);
    let held_back = fit.guard.iter().flat_map(|guard| guard.components.clone());
    held_back.chain(fit.towering_components(x, params)?).for_each(|r| determined[r] = false);
    Ok(Intervals {
        level,
        factors,
        weights,
        determined,
        congruence,
        unique,
        noise: noise_variance(&structure, x.present(), error).sqrt() * x.norm(),
        profiles: profiles.collect::<Result<_>>()?,
    })
}

/// Which components are determined. Where components are alike, any guess near their mean has a
/// high congruence with them all, so each must also be nearer the truth than to the others.
fn determined(model: &Model, congruence: &[f64], unique: &[bool]) -> Vec<bool> {
    let between =
        model.factors().iter().map(gram).reduce(|all, mode| all * mode).expect("there are modes");
    let is_determined = |r: usize| {
        let others = (0..unique.len()).filter(|&s| s != r).map(|s| between[[r, s]].abs());
        unique[r] && congruence[r] >= others.fold(DETERMINED, f64::max)
    };
    (0..unique.len()).map(is_determined).collect()
}
