//! The intervals of a fit, in the data's units and as they are stored.

use ndarray::{Array2, arr0};
use nncandelinc::{Bounds, Fit, Intervals, Tensor};

use super::Job;
use crate::Result;
use crate::fitted::{Arrays, array};
use crate::prepare::lengths;
use crate::record::{IntervalsRecord, Record};
use crate::warning::Warning;

impl Job<'_> {
    /// The arrays of intervals.npz. What else the intervals say goes into `record` and `warnings`.
    pub(super) fn bound(
        &self,
        x: &Tensor<'_>,
        fit: &Fit,
        level: f64,
        record: &mut Record,
        warnings: &mut Vec<Warning>,
    ) -> Result<Arrays> {
        let mut found = nncandelinc::intervals(x, &self.params, fit, level)?;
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
        record.intervals = Some(IntervalsRecord { level, noise, congruence, unique, pinned });
        Ok(arrays)
    }

    /// The bounds are stretched as the model's own columns are.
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
