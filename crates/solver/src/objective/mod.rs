//! The interface for what a fit minimises.
//!
//! Every noise model is a [`Target`] whose entries have weights. A gap has a weight of zero, or a
//! small one if it is guarded. A known deviation is a weight. A Poisson or a learned variance is a
//! weight that is renewed from the model.

mod learned;
mod student;

pub(crate) use learned::Learned;

use crate::constraint::Factor;
use crate::data::{Storage, index_at};
use crate::target::{self, Guarded, Poisson, Target, Weighted};
use crate::{Error, Noise, Params, Result, Tensor};

/// The loss of one start.
pub(crate) trait Objective {
    /// The problem to descend on, with the weights as they stand.
    fn target(&self) -> &dyn Target;

    /// Learns the weights anew from these factors. `None` if the target never changes.
    fn renew(&mut self, _factors: &[Factor]) -> Option<Renewal> {
        None
    }
}

/// The loss and the error of the factors after the weights are renewed.
pub(crate) struct Renewal {
    /// The loss that ranks different fits. For white noise it is the squared relative error.
    pub squared_loss: f64,
    /// Their squared error on the new target.
    pub squared_error: f64,
}

struct Steady<'a>(Box<dyn Target + 'a>);

impl Objective for Steady<'_> {
    fn target(&self) -> &dyn Target {
        &*self.0
    }
}

/// The objective that `params` ask for, in which each gap counts as a zero of `gap_weight`.
pub(crate) fn of<'a>(
    x: &'a Tensor<'a>,
    params: &Params,
    gap_weight: f64,
) -> Result<Box<dyn Objective + 'a>> {
    let parallel = params.parallel;
    let target: Box<dyn Target> = match (params.noise, &params.sigma) {
        (Noise::Learned, _) => return Ok(Box::new(Learned::new(x, params, gap_weight)?)),
        (Noise::Counts, _) => Box::new(Poisson::new(x, gap_weight, parallel)?),
        (Noise::White, Some(sigma)) => {
            let mut target = Weighted::new(x, gap_weight, parallel)?;
            // Weights are taken relative to the smallest deviation, so that none can overflow.
            let present = || sigma.iter().zip(target.x).filter(|(_, x)| !x.is_nan());
            let least = present().fold(f64::INFINITY, |least, (&sigma, _)| least.min(sigma));
            target.reweigh(|weights, _| {
                weights.iter_mut().zip(sigma).for_each(|(w, sigma)| *w = (least / sigma).powi(2));
            });
            Box::new(target)
        }
        (Noise::White, None) if gap_weight > 0.0 => {
            Box::new(Guarded { plain: target::of_tensor(x, parallel)?, weight: gap_weight })
        }
        (Noise::White, None) => target::of_tensor(x, parallel)?,
    };
    Ok(Box::new(Steady(target)))
}

/// Checks the noise model against the other settings, and against the tensor.
///
/// # Errors
/// Refuses a tensor that the noise model cannot read.
pub fn check(x: &Tensor<'_>, params: &Params) -> Result<()> {
    params.check_objective()?;
    if params.is_least_squares() {
        return Ok(());
    }
    if matches!(x.storage(), Storage::Blocks) {
        return Err(params.unsuited(
            "it weighs each entry, so it needs the tensor in memory and not in blocks; allow more \
             memory, or fit white noise",
        ));
    }
    if params.noise == Noise::Counts {
        return if x.negative() > 0 {
            Err(Error::NegativeCounts { count: x.negative() })
        } else {
            Ok(())
        };
    }
    let array = x.array().map_err(|_| {
        params.unsuited("it visits every entry, and this tensor is too large to hold as an array; fit white noise or counts")
    })?;
    if params.variance.as_ref().is_some_and(|variance| !variance.describes(x.shape())) {
        return Err(Error::Shape(
            "the variance is not one that was learned of such a tensor".into(),
        ));
    }
    let Some(sigma) = &params.sigma else { return Ok(()) };
    if sigma.shape() != x.shape() {
        let (tensor, sigma) = (x.shape(), sigma.shape());
        return Err(Error::Shape(format!(
            "the tensor is {tensor:?} and its deviations are {sigma:?}"
        )));
    }
    let is_faulty = |(sigma, x): (&f64, &f64)| !(x.is_nan() || sigma.is_finite() && *sigma > 0.0);
    sigma.iter().zip(&array).position(is_faulty).map_or(Ok(()), |offset| {
        let index = index_at(x.shape(), offset);
        Err(Error::Sigma { value: sigma[&index[..]], index })
    })
}
