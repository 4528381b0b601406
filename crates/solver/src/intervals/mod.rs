//! How sure each component is: bounds from the posterior, opened where the model is not unique.

mod conditional;
mod loose;
mod profiles;
mod shared;
mod student;

use ndarray::{Array1, Array2, Zip};

pub use profiles::Profiles;

use crate::constraint::Sign;
use crate::posterior::{Components, EXACT, Moments, Plan, Sampler, noise_variance};
use crate::problem::Problem;
use crate::{Algorithm, Error, Fit, Mode, Params, Result, Tensor};

/// Along a valley each chain gives one independent draw, so the bounds take
/// Student's quantile with one degree of freedom fewer than this.
const CHAINS: usize = 13;

/// The sweeps of each chain, and the operations, some seconds' worth, past which there are fewer.
const SWEEPS: [usize; 2] = [60, 280];
const BUDGET: f64 = 2e11;

/// A determined component has at least this expected congruence with the truth.
const DETERMINED: f64 = 0.98;

/// On exact data, draws whose congruence falls this far short of 1 are different models.
const DIFFERENT: f64 = 1e-6;

/// The least and the greatest value of each entry.
#[derive(Debug, Clone, PartialEq)]
pub struct Bounds<T> {
    /// The lower bounds.
    pub low: T,
    /// The upper bounds.
    pub high: T,
}

/// What the data say of each component of a model, in that model's order.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Intervals {
    /// The share of the true entries that the bounds should cover.
    pub level: f64,
    /// For each mode, bounds on the unit columns of F·B. They always hold the model's own.
    pub factors: Vec<Bounds<Array2<f64>>>,
    /// Bounds on the weights.
    pub weights: Bounds<Array1<f64>>,
    /// Whether the data determine each component.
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
    /// Refuses a level outside 0 to 1, an algorithm other than `joint` and
    /// `posterior`, and a model that is too large for `posterior`.
    pub fn check(params: &Params, shape: &[usize], level: f64) -> Result<()> {
        if !(level > 0.0 && level < 1.0) {
            let expected = "between 0 and 1, such as 0.9";
            return Err(Error::Setting {
                name: "the level of the intervals",
                value: level,
                expected,
            });
        }
        if !matches!(params.algorithm, Algorithm::Joint | Algorithm::Posterior) {
            return Err(params.unsupported("it has no intervals; use joint or posterior"));
        }
        params.clone().algorithm(Algorithm::Posterior).check(shape).map_err(|error| match error {
            Error::Unsupported { reason, .. } => {
                Error::Unsupported { algorithm: "the intervals", reason }
            }
            other => other,
        })
    }
}

/// Bounds the components of a `fit` that `params` made of `x`.
///
/// The bounds assume that the rank and the constraints are right, and
/// that the noise is independent from entry to entry and of one size.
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
    let sampler = Sampler::new(&problem, problem.factors_of(&fit.model), error)?;
    let sweeps = (sampler.affordable(BUDGET) / CHAINS).clamp(SWEEPS[0], SWEEPS[1]);
    let sample = sampler.sample("intervals", Plan { chains: CHAINS, sweeps })?;

    let (model, signs) = (Components::of(&sampler.fitted), &sampler.structure.signs);
    let moments = Moments::around(&model, &sample.draws, signs);
    let mut bounds = Bounds::around(&moments, student::quantile(level, CHAINS - 1), signs);

    let mut unique = shared::open(&mut bounds, &sampler);
    for (unique, congruence) in unique.iter_mut().zip(&moments.congruence) {
        *unique &= error >= EXACT || *congruence > 1.0 - DIFFERENT;
    }
    let determined =
        unique.iter().zip(&moments.congruence).map(|(&unique, &c)| unique && c >= DETERMINED);

    let profiles = problem.modes.iter().enumerate().map(|(mode, constraint)| match constraint {
        &Mode::Rank(m) if m < params.rank => {
            let (f, b) = (&fit.model.f()[mode], &fit.model.b()[mode]);
            let variance = moments.variance.columns[mode].sum_axis(ndarray::Axis(0));
            let least = variance.fold(f64::INFINITY, |least, &sum| least.min(sum));
            let tolerance = (least / f.nrows() as f64).sqrt();
            Profiles::of([f, b], signs[mode], tolerance, &params.monitor).map(Some)
        }
        _ => Ok(None),
    });
    let Bounds { mut low, mut high } = bounds;
    // Least squares can lie outside the posterior, but a band must hold the line that it is drawn around.
    for (mode, a) in fit.model.factors().iter().enumerate() {
        low.columns[mode].zip_mut_with(a, |low, &x| *low = low.min(x));
        high.columns[mode].zip_mut_with(a, |high, &x| *high = high.max(x));
    }
    let mut weights = Bounds { low: low.weights * x.norm(), high: high.weights * x.norm() };
    weights.low.zip_mut_with(fit.model.weights(), |low, &x| *low = low.min(x));
    weights.high.zip_mut_with(fit.model.weights(), |high, &x| *high = high.max(x));
    Ok(Intervals {
        level,
        factors: low
            .columns
            .into_iter()
            .zip(high.columns)
            .map(|(low, high)| Bounds { low, high })
            .collect(),
        weights,
        determined: determined.collect(),
        congruence: moments.congruence.iter().map(|congruence| congruence.min(1.0)).collect(),
        unique,
        noise: noise_variance(&sampler.structure, x.present(), error).sqrt() * x.norm(),
        profiles: profiles.collect::<Result<_>>()?,
    })
}

impl Bounds<Components> {
    /// So many standard deviations either side of the mean, within what an entry can be.
    fn around(Moments { mean, variance, .. }: &Moments, deviations: f64, signs: &[Sign]) -> Self {
        let end = |reach: f64| {
            let columns = (mean.columns.iter().zip(&variance.columns).zip(signs)).map(
                |((mean, variance), sign)| {
                    (mean + variance.sqrt() * reach).clamp(sign.floor().max(-1.0), 1.0)
                },
            );
            let weights = (&mean.weights + variance.weights.sqrt() * reach).clamp(0.0, f64::MAX);
            Components { columns: columns.collect(), weights }
        };
        Self { low: end(-deviations), high: end(deviations) }
    }

    fn include_weight(&mut self, component: usize, weight: f64) {
        let (low, high) = (&mut self.low.weights[component], &mut self.high.weights[component]);
        (*low, *high) = (low.min(weight), high.max(weight));
    }

    fn include_column(&mut self, mode: usize, component: usize, values: &Array1<f64>) {
        widen([&mut self.low.columns[mode], &mut self.high.columns[mode]], component, values);
    }
}

/// Makes one column of the bounds hold these values.
fn widen([low, high]: [&mut Array2<f64>; 2], column: usize, values: &Array1<f64>) {
    Zip::from(low.column_mut(column)).and(high.column_mut(column)).and(values).for_each(
        |low, high, &x| {
            (*low, *high) = (low.min(x), high.max(x));
        },
    );
}
