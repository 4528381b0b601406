//! The intervals of a fit, in the data's units and as they are stored.

use ndarray::{Array2, arr0};
use nncandelinc::plumbing::JACKKNIFE_PARTS;
use nncandelinc::{Bounds, Error as Solver, Fit, Intervals, Model, Params, Tensor, derive_seed};
use rayon::prelude::*;

use super::Job;
use crate::census::{plain_model, with_rows};
use crate::fitted::{Arrays, array};
use crate::prepare::lengths;
use crate::record::{IntervalsRecord, Record};
use crate::warning::Warning;
use crate::{Error, Result};

/// Fewer samples than this cannot show how much they vary.
const FEWEST_SAMPLES: usize = 6;

/// The number of jack-knife refits, when each leaves out more than one sample.
const REPLICATES: usize = 20;

/// The starts of a refit. The first is the fitted model. The others are fresh, because other samples
/// may favour another minimum, which no small step from that model would reach.
const STARTS: usize = 3;

impl Job<'_> {
    /// The arrays of intervals.npz. What else the intervals say goes into `record` and `warnings`.
    pub(super) fn bound(
        &self,
        (x, fit): (&Tensor<'_>, &Fit),
        (level, mode): (f64, usize),
        record: &mut Record,
        warnings: &mut Vec<Warning>,
    ) -> Result<Arrays> {
        let mut found = nncandelinc::intervals(x, &self.params, fit, level)?;
        // If another noise model suits better, or the residuals are dependent, the intervals must
        // also cover the variation between samples.
        let needs_samples = record.noise.suits.is_some() || self.has_dependent_residuals(fit)?;
        let count = x.shape()[mode];
        let samples = (needs_samples && count >= FEWEST_SAMPLES).then_some(mode + 1);
        if samples.is_some() {
            let left_out = count / JACKKNIFE_PARTS;
            found.widen(
                &fit.model,
                &self.params,
                &self.without_samples(x, fit, mode, left_out)?,
                [left_out, count],
            );
        } else if needs_samples {
            warnings.push(Warning::Dependent { samples: Some((mode, count)) });
        }
        self.unscale(&mut found, fit);
        let Intervals { factors, weights, determined, congruence, unique, noise, profiles, .. } =
            found;
        let mut arrays = Arrays::default();
        arrays.0.insert("level".into(), arr0(level).into_dyn());
        arrays.0.extend(
            array::WEIGHT_BOUNDS
                .map(String::from)
                .into_iter()
                .zip([weights.low.into_dyn(), weights.high.into_dyn()]),
        );
        let mut store = |[low, high]: [&str; 2], mode: usize, bounds: Bounds<Array2<f64>>| {
            arrays.insert(low, mode, bounds.low.into_dyn());
            arrays.insert(high, mode, bounds.high.into_dyn());
        };
        let mut pinned = Vec::new();
        for (mode, (bounds, profiles)) in factors.into_iter().zip(profiles).enumerate() {
            store(array::BOUNDS, mode, bounds);
            pinned.push(profiles.map(|profiles| {
                store(array::F_BOUNDS, mode, profiles.bounds);
                profiles.pinned
            }));
        }
        let undetermined = (0..determined.len()).filter(|&r| !determined[r]);
        let (noisy, not_unique): (Vec<_>, Vec<_>) = undetermined.partition(|&r| unique[r]);
        if determined.contains(&false) {
            warnings.push(Warning::Undetermined { noisy, not_unique });
        }
        record.determined = Some(determined);
        record.intervals =
            Some(IntervalsRecord { level, samples, noise, congruence, unique, pinned });
        Ok(arrays)
    }

    /// The jack-knife replicates. Each is fitted without `left_out` of the samples, and then scores
    /// all of them.
    fn without_samples(
        &self,
        x: &Tensor<'_>,
        fit: &Fit,
        mode: usize,
        left_out: usize,
    ) -> Result<Vec<Model>> {
        let (count, algorithm) = (x.shape()[mode], self.settings.method.algorithm);
        let algorithm = crate::method::for_refits(algorithm);
        let replicate = |index: usize| {
            // Each round shuffles the samples, and leaves out one part after another.
            let (round, part) = (index / (count / left_out), index % (count / left_out));
            let mut kept = Vec::from_iter(0..count);
            kept.sort_by_key(|&sample| {
                derive_seed(self.settings.seed, "jack-knife", (round * count + sample) as u64)
            });
            kept.drain(part * left_out..(part + 1) * left_out);
            kept.sort_unstable();
            let start = with_rows(&fit.model, mode, &kept)?;
            let refit = |x: &Tensor<'_>, params: &Params| {
                Ok(nncandelinc::fit(
                    x,
                    &params.clone().algorithm(algorithm).init(start).starts(STARTS),
                )?
                .model)
            };
            let model = match self.on_part(mode, &kept, refit) {
                // All the signal is in the samples that were left out.
                Err(Error::Solver(Solver::AllZero | Solver::NoPositiveEntry)) => {
                    return Ok(Model::new(
                        fit.model.weights() * 0.0,
                        fit.model.f().iter().map(|f| f * 0.0).collect(),
                        fit.model.b().to_vec(),
                    )?);
                }
                model => model?,
            };
            let mut factors = model.factors();
            factors[mode] = model.predict(x, mode, &self.params)?;
            let weights = lengths(&factors[mode]);
            let model = plain_model(factors)?;
            Ok(Model::new(weights, model.f().to_vec(), model.b().to_vec())?)
        };
        let replicates = if left_out == 1 { count } else { REPLICATES };
        match self.settings.parallel {
            true => (0..replicates).into_par_iter().map(replicate).collect(),
            false => (0..replicates).map(replicate).collect(),
        }
    }

    /// Undoes the normalisation in the bounds, with the same factors as in the model's columns.
    fn unscale(&self, found: &mut Intervals, fit: &Fit) {
        let Some(scaling) = &self.data.scaling else { return };
        let (k, scales) = (scaling.mode, scaling.column());
        let stretch = |bounds: &mut Bounds<Array2<f64>>, columns: &Array2<f64>| {
            let lengths = lengths(&(columns * &scales));
            for end in [&mut bounds.low, &mut bounds.high] {
                *end = (&*end * &scales / &lengths).mapv(|x| x.clamp(-1.0, 1.0));
            }
            lengths
        };
        let (f, b) = (&fit.model.f()[k], &fit.model.b()[k]);
        let lengths = stretch(&mut found.factors[k], &f.dot(b));
        found.weights.low *= &lengths;
        found.weights.high *= &lengths;
        if let Some(profiles) = &mut found.profiles[k] {
            stretch(&mut profiles.bounds, f);
        }
    }
}
