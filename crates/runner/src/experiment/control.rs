//! The control: a tensor's best rank-one fit, repeated as every component.
//!
//! It knows nothing of the factors, so a fit that scores no better shows no sign of finding them.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, OnceLock};

use ndarray::{Array1, Array2, Axis};
use nncandelinc::{Algorithm, Fit, Model, Params, congruence, fit};

use super::tensors::Sample;
use crate::error::catch_panic;
use crate::spec::Case;
use crate::store::Control;

/// The number of recent controls cached per thread: twice the largest batch. That is enough because
/// all groups fit the same few trials at about the same time.
const KEPT_PER_THREAD: usize = 16;

/// A tensor among those of one experiment. The trial is `None` if all trials share the tensor.
type TensorId = (Case, Option<usize>);

type Slot = Arc<OnceLock<Option<RankOne>>>;

/// Fits each tensor's control once, whichever group and thread asks first.
#[derive(Default)]
pub struct Controls {
    latest: Mutex<VecDeque<(TensorId, Slot)>>,
}

struct RankOne {
    error: f64,
    /// The congruence with each true component, in descending order.
    congruences: Option<Vec<f64>>,
    profile_cosine: Option<f64>,
}

impl Controls {
    /// `None` if the tensor has no rank-one fit.
    pub fn scores(&self, id: TensorId, sample: &Sample, rank: usize) -> Option<Control> {
        let slot = self.slot(id);
        let control = slot.get_or_init(|| catch_panic(|| rank_one(sample)).ok()?).as_ref()?;
        // The best matching pairs the `rank` copies with the true components of highest congruence.
        let mean = |all: &Vec<f64>| all.iter().take(rank).sum::<f64>() / all.len() as f64;
        Some(Control {
            error: control.error,
            congruence: control.congruences.as_ref().map(mean),
            profile_cosine: control.profile_cosine,
        })
    }

    fn slot(&self, id: TensorId) -> Slot {
        let mut latest = self.latest.lock().expect("no thread panics while it holds the lock");
        if let Some((_, slot)) = latest.iter().find(|(known, _)| *known == id) {
            return slot.clone();
        }
        latest.truncate(KEPT_PER_THREAD * rayon::current_num_threads());
        latest.push_front((id, Slot::default()));
        latest[0].1.clone()
    }
}

/// For each mode whose true F has fewer columns than the rank, takes the least cosine between a
/// true column and its match, and returns the mean of these. `None` if there is no such mode.
pub fn profile_cosine(truth: &Model, model: &Model) -> Option<f64> {
    let modes = (0..truth.f().len()).filter(|&mode| truth.f()[mode].ncols() < truth.rank());
    let cosines =
        modes.map(|mode| truth.profile_cosine(model, mode)).collect::<Option<Vec<_>>>()?;
    (!cosines.is_empty()).then(|| cosines.iter().sum::<f64>() / cosines.len() as f64)
}

fn rank_one(Sample { tensor, truth }: &Sample) -> Option<RankOne> {
    // The best rank-one fit can have negative entries only if the tensor does.
    let real = (tensor.negative() > 0).then_some(Algorithm::CpdSvd);
    let fits = [Algorithm::Joint].into_iter().chain(real).filter_map(|algorithm| {
        let params = Params::new(1).algorithm(algorithm);
        // The first start is from the singular vectors. On complete tensors of each family,
        // further starts found nothing better, and they would double the cost.
        fit(tensor, &if tensor.missing() == 0 { params.starts(1) } else { params }).ok()
    });
    let Fit { model, relative_error, .. } =
        fits.min_by(|a, b| a.relative_error.total_cmp(&b.relative_error))?;
    let congruences = truth.as_ref().and_then(|truth| congruences(truth, &model));
    let profile_cosine = truth.as_ref().and_then(|truth| {
        let copies =
            |(f, theirs): (&Array2<f64>, &Array2<f64>)| f.select(Axis(1), &vec![0; theirs.ncols()]);
        let f = model.f().iter().zip(truth.f()).map(copies).collect();
        profile_cosine(truth, &Model::new(truth.weights().clone(), f, truth.b().to_vec()).ok()?)
    });
    Some(RankOne { error: relative_error, congruences, profile_cosine })
}

fn congruences(truth: &Model, rank_one: &Model) -> Option<Vec<f64>> {
    let copies = vec![0; truth.rank()];
    let b = rank_one.b().iter().map(|b| b.select(Axis(1), &copies)).collect();
    let repeated = Model::new(Array1::ones(truth.rank()), rank_one.f().to_vec(), b).ok()?;
    let partners = congruence(truth, &repeated).ok()?.partners;
    let mut all: Vec<_> = partners.into_iter().flatten().map(|(_, score)| score).collect();
    all.sort_by(|a, b| b.total_cmp(a));
    Some(all)
}
