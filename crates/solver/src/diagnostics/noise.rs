//! What the residuals of a model say of the noise.

use crate::constraint::{Factor, Sign};
use crate::data::{index_at, slice_totals};
use crate::linalg::{Matrix, expand};
use crate::objective::{self, Learned, Objective};
use crate::{Error, Model, Noise, Params, Result, Tensor, Variance};

/// An entry beyond this many deviations is set aside. Gaussian noise gets there once in two
/// million.
const FAR: f64 = 5.0;

/// The most steps in learning the noise.
const STEPS: usize = 30;
/// Learning ends when the relative change in the loss is below this.
const SETTLED: f64 = 1e-5;

/// How a model's residuals compare with a noise model.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct NoiseFit {
    /// What a fit minimises, as for [`Start::loss`](crate::Start::loss), with the gaps free.
    pub loss: f64,
    /// For counts or known deviations, the ratio of the residuals' variance to the expected one.
    /// Well above 1, the data are overdispersed or the model misses something.
    pub dispersion: Option<f64>,
    /// For each mode, the size of each slice's residuals over what the noise model expects of it.
    pub slices: Vec<Vec<f64>>,
    /// What [`Noise::Learned`] found.
    pub variance: Option<Variance>,
    /// For learned noise, how many times as much data least squares would need for equal precision.
    pub inefficiency: Option<f64>,
    /// For learned noise, the entries that lie so far from the model that they count for little.
    pub set_aside: Vec<SetAside>,
}

/// An entry that is far from the model.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SetAside {
    /// Its place in each mode.
    pub index: Vec<usize>,
    /// Its value.
    pub value: f64,
    /// Its value minus the model's.
    pub residual: f64,
    /// The deviation of the noise there.
    pub deviation: f64,
}

impl Model {
    /// Judges the residuals under the noise model of `params`, whose other settings do not count.
    ///
    /// # Errors
    /// Refuses a tensor of another shape, one that is all zero, and one that the noise model cannot
    /// read.
    pub fn noise(&self, x: &Tensor<'_>, params: &Params) -> Result<NoiseFit> {
        self.check_shape(x)?;
        if x.norm() == 0.0 {
            return Err(Error::AllZero);
        }
        objective::check(x, params)?;
        let mut factors = self.weighted_factors();
        factors[0] /= x.norm();
        let factors = Vec::from_iter(factors.into_iter().map(|a| Factor::free(Sign::Any, a)));
        if params.noise == Noise::Learned {
            return learned(x, &factors, params);
        }
        let loss = objective::of(x, params, 0.0)?.target().squared_error(&factors)?.sqrt();
        let (found, expected) = match &params.sigma {
            Some(sigma) => {
                let (mut squares, array) =
                    (expand(&self.weighted_factors()).values.into_owned(), x.array()?);
                let entries = squares.iter_mut().zip(&array).zip(sigma);
                entries.for_each(|((m, x), sigma)| {
                    *m = if x.is_nan() { 0.0 } else { ((x - *m) / sigma).powi(2) }
                });
                (slice_totals(x.shape(), &squares, |square| square), x.census().slices.clone())
            }
            None => {
                let sums = self.slice_sums(x)?.into_iter();
                let found =
                    sums.map(|slices| slices.iter().map(|sums| sums.residual).collect()).collect();
                (found, expected_squares(x, params, loss)?)
            }
        };
        let ratios = |(found, expected): (&Vec<f64>, &Vec<f64>)| {
            found
                .iter()
                .zip(expected)
                .map(|(a, &b)| if b > 0.0 { (a / b).sqrt() } else { 0.0 })
                .collect()
        };
        let dispersion = found[0].iter().sum::<f64>() / expected[0].iter().sum::<f64>();
        Ok(NoiseFit {
            loss,
            dispersion: Some(dispersion).filter(|_| !params.is_least_squares()),
            slices: found.iter().zip(&expected).map(ratios).collect(),
            ..NoiseFit::default()
        })
    }
}

/// Each slice's expected sum of squared residuals. For Poisson noise it is the sum of the counts.
fn expected_squares(x: &Tensor<'_>, params: &Params, error: f64) -> Result<Vec<Vec<f64>>> {
    if params.noise == Noise::White {
        let variance = (error * x.norm()).powi(2) / x.present();
        return Ok(x
            .census()
            .slices
            .iter()
            .map(|counts| counts.iter().map(|n| n * variance).collect())
            .collect());
    }
    let (ones, list) =
        (Vec::from_iter(x.shape().iter().map(|&size| Matrix::ones((size, 1)))), &x.counts()?.list);
    Ok((0..x.order())
        .map(|mode| list.mttkrp(mode, &Vec::from_iter(&ones), false).into_iter().collect())
        .collect())
}

fn learned(x: &Tensor<'_>, factors: &[Factor], params: &Params) -> Result<NoiseFit> {
    let (mut noise, mut loss) = (Learned::new(x, params, 0.0)?, f64::INFINITY);
    for _ in 0..STEPS {
        let before = loss;
        loss = noise.renew(factors).expect("these weights are renewed").squared_loss.sqrt();
        if (loss / before - 1.0).abs() < SETTLED {
            break;
        }
    }
    let (array, unit) = (x.array()?, x.norm());
    let (mut squares, mut precisions, mut set_aside) = (0.0, 0.0, Vec::new());
    noise.for_each_residual(&mut |offset, residual, deviation| {
        squares += (residual / unit).powi(2);
        precisions += (unit / deviation).powi(2);
        if residual.abs() > FAR * deviation {
            let index = index_at(x.shape(), offset);
            set_aside.push(SetAside { value: array[&index[..]], index, residual, deviation });
        }
    });
    let variance = noise.variance();
    Ok(NoiseFit {
        loss,
        dispersion: None,
        slices: variance.scales.clone(),
        variance: Some(variance),
        inefficiency: Some(squares * precisions * noise.information() / x.present().powi(2)),
        set_aside,
    })
}
