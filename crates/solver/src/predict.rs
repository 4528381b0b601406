//! The scores of new slices: a fit in which every mode but one is wholly fixed.

use ndarray::Array2;

use crate::constraint::{Effort, Factor, Sign, Unknown, span};
use crate::data::Storage;
use crate::driver::Limits;
use crate::linalg::{Matrix, row_major, unit_columns};
use crate::{Error, Model, Noise, Params, Result, Tensor, objective};

/// One update solves the problem, and a second removes its rounding errors.
const DIRECT: Limits = Limits { iterations: 2, tolerance: 0.0, patience: 2 };

/// For problems that must iterate: gaps in blocks are refilled at each update, and most noise
/// models renew their weights.
const ITERATED: Limits = Limits { iterations: 200, tolerance: 1e-12, patience: 1 };

impl Model {
    /// The scores of the slices of `x` along `mode`: slice i ≈ Σ_r scores[i, r] times the
    /// outer product of the other modes' r-th columns of F·B. So they include the weights.
    ///
    /// For a free mode they are the nonnegative scores that best fit the entries that are
    /// present. For a constrained one, each slice gets a new row of F while B stays, so its
    /// scores keep the model's dependence. A slice with no entries scores zero.
    ///
    /// Of `params`, only the signs, the noise model, the monitor and the use of threads count.
    ///
    /// # Errors
    /// Refuses a tensor whose other modes differ from the model's in size.
    pub fn predict(&self, x: &Tensor<'_>, mode: usize, params: &Params) -> Result<Array2<f64>> {
        let mut shape = self.shape();
        if mode >= shape.len() {
            return Err(Error::NoSuchMode { mode, order: shape.len() });
        }
        shape[mode] = x.shape().get(mode).copied().unwrap_or(shape[mode]);
        if shape != x.shape() {
            let (given, mode) = (x.shape(), mode + 1);
            return Err(Error::Shape(format!(
                "the tensor is {given:?}, but new slices of mode {mode} make {shape:?}"
            )));
        }
        let params = &for_new_slices(params, &shape, mode);
        objective::check(x, params)?;
        if x.norm() == 0.0 {
            return Ok(Matrix::zeros((shape[mode], self.rank())));
        }
        let (units, scales): (Vec<_>, Vec<_>) = self.factors().iter().map(unit_columns).unzip();
        // What the other modes' columns were multiplied by, to have unit length.
        let others = scales.iter().enumerate().filter(|&(n, _)| n != mode);
        let scales =
            others.fold(ndarray::Array1::ones(self.rank()), |all, (_, scales)| all * scales);
        let mut factors: Vec<_> = units.into_iter().map(Factor::known).collect();
        let (b, sign) = (&self.b()[mode], params.sign(mode));
        let is_free = b.is_square() && b.indexed_iter().all(|((i, j), &x)| i == j || x == 0.0);
        // Rates must start above zero.
        let start = |columns| {
            Matrix::from_elem((shape[mode], columns), f64::from(params.noise == Noise::Counts))
        };
        factors[mode] = if is_free {
            Factor::free(sign, start(self.rank()))
        } else {
            let weights = self.weights() * scales.mapv(crate::linalg::reciprocal);
            let mut rows = unit_columns(&row_major(&(b * &weights).t())).0;
            // Signed scores need only the span of B's rows, which may be nearly parallel.
            if sign == Sign::Any {
                rows = span(&rows);
            }
            let b = row_major(&rows.t());
            Factor::new(Unknown::F, sign, start(b.nrows()), b)
        };

        let is_filled = !x.is_complete() && matches!(x.storage(), Storage::Blocks);
        let limits = if is_filled || params.noise != Noise::White { ITERATED } else { DIRECT };
        let mut objective = objective::of(x, params, 0.0)?;
        params.driver(0).run("prediction", limits, &mut || {
            let squared_error = objective.target().sweep(&mut factors, Effort::Exact)?;
            Ok(objective.renew(&factors).map_or(squared_error, |renewal| renewal.squared_loss))
        })?;
        Ok(factors[mode].a() * &scales * x.norm())
    }
}

/// The settings, in which a given variance has a scale of 1 for each new slice.
fn for_new_slices(params: &Params, shape: &[usize], mode: usize) -> Params {
    let mut params = params.clone();
    if let Some(variance) = &mut params.variance {
        variance
            .scales
            .get_mut(mode)
            .into_iter()
            .for_each(|scales| *scales = vec![1.0; shape[mode]]);
    }
    params
}
