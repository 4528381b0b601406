//! Loadings that fluorescence data never see.
//!
//! With emission below excitation masked, a short emission is measured only at excitations where
//! a component of long wavelengths hardly absorbs. Least squares is then free to give it any
//! loading there, and a spike that fits a little noise can outweigh its whole spectrum.

use ndarray::{Array1, Array2, Axis};
use nncandelinc::Model;
use nncandelinc_readers::Values;

use crate::Result;
use crate::multirank::{ModeRank, Multirank};
use crate::prepare::Prepared;

/// A slice hardly sees a component if it holds under this share of what its usual slices do.
const HARDLY: f64 = 0.02;

/// A loading there is idle if it lowers the squared error by under this many variances of a residual,
const IDLE_VARIANCES: f64 = 16.0;

/// or by under this share of it, since what is left of the scatter is not white noise.
const IDLE_SHARE: f64 = 0.002;

/// At most this many times that is asked of a loading, however little its slice sees.
const MOST_DOUBT: f64 = 20.0;

/// The model of `values`, which are all or part of `data`, with its idle, unseen loadings at zero:
/// no light is emitted at a shorter wavelength than is absorbed. `None` if it has none.
pub(super) fn without_unseen(
    model: &Model,
    relative_error: f64,
    values: &Values<'_>,
    data: &Prepared<'_>,
    multirank: &Multirank,
) -> Result<Option<Model>> {
    let spectra = data.spectra.filter(|_| data.census.missing > 0);
    let Some(spectra) = spectra else { return Ok(None) };
    let squares = data.census.squares * relative_error.powi(2);
    let idle = squares * IDLE_SHARE.max(IDLE_VARIANCES / data.census.present);
    let seen = values.mean_matrix(spectra)?.mapv(|x| f64::from(!x.is_nan()));
    let (mut f, mut weights) = (model.f().to_vec(), model.weights().clone());
    let mut is_changed = false;
    for (mode, other, seen) in
        [(spectra[0], spectra[1], seen.view()), (spectra[1], spectra[0], seen.t())]
    {
        if multirank.0[mode] != ModeRank::Free || !is_identity(&model.b()[mode]) {
            continue;
        }
        // The share of each component's squared length, in the other spectrum, that each slice sees.
        let shares = seen.dot(&f[other].dot(&model.b()[other]).mapv(|x| x * x));
        for (r, mut column) in f[mode].axis_iter_mut(Axis(1)).enumerate() {
            let gains: Array1<f64> = column.mapv(|x| (weights[r] * x).powi(2)) * shares.column(r);
            let usual = gains.dot(&shares.column(r)) / gains.sum();
            // The less a slice sees, the more a loading must gain there to be believed.
            let is_unseen = |i: usize| {
                let blindness = HARDLY * usual / shares[[i, r]];
                blindness > 1.0 && gains[i] < idle * blindness.min(MOST_DOUBT)
            };
            let cleared: Array1<f64> =
                column.indexed_iter().map(|(i, &x)| if is_unseen(i) { 0.0 } else { x }).collect();
            if cleared != column {
                let length = cleared.dot(&cleared).sqrt();
                column.assign(&(cleared / length));
                (weights[r], is_changed) = (weights[r] * length, true);
            }
        }
    }
    Ok(is_changed.then(|| Model::new(weights, f, model.b().to_vec())).transpose()?)
}

fn is_identity(b: &Array2<f64>) -> bool {
    b.is_square() && b.indexed_iter().all(|((i, j), x)| (x - f64::from(i == j)).abs() < 1e-9)
}
