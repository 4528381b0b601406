//! Smooth modes: F is fixed at B-splines, and the data choose how many.

use ndarray::{Array1, Array2};
use nncandelinc::{MAX_RANK, Model, Noise, Tensor};

use super::Job;
use crate::Result;
use crate::fitted::{Arrays, array};
use crate::method::Method;
use crate::multirank::ModeRank;
use crate::prepare::lengths;
use crate::record::SmoothRecord;
use crate::settings::Settings;
use crate::splines::Axis;
use crate::words::printable;

/// The number of splines in the first trial.
const FEWEST: usize = 5;
/// Each trial has this many times as many splines as the last.
const GROWTH: f64 = 1.35;

/// Once some splines beat the free mode, stop after this many trials in a row fail to improve.
const PATIENCE: usize = 2;

/// The tolerance of a trial fit, which is only compared with the others.
const ROUGH: f64 = 1e-5;

impl Job<'_> {
    /// Fixes the F of each smooth mode in turn, at the splines with the lowest AIC. A mode that
    /// fits better with no splines stays free, so sharp peaks and clean data come to no harm.
    pub(super) fn smooth(&mut self, x: &Tensor<'_>) -> Result<Vec<SmoothRecord>> {
        let (mut records, mut start) = (Vec::new(), None);
        for (mode, axis) in self.smooth_axes() {
            let best = self.best_splines(x, mode, &axis, start.as_ref())?;
            let splines = best.as_ref().map(|(count, _)| *count);
            let name = printable(&self.data.modes()[mode].title());
            self.plan.notes.push(match splines {
                Some(count) => format!("Held {name} to smooth curves of {count} cubic splines."),
                None if axis.points() <= FEWEST => {
                    format!("Left {name} free: it has too few points to smooth.")
                }
                None => {
                    format!("Left {name} free: smoothing would cost detail that the data show.")
                }
            });
            if let Some((count, model)) = best {
                self.plan.fixed.insert(mode, axis.splines(count));
                (self.plan.multirank.0[mode], start) = (ModeRank::Fixed, Some(model));
            }
            records.push(SmoothRecord { mode: mode + 1, splines });
        }
        if !records.is_empty() {
            self.params = self.settings.params_of_whole(self.data, &self.plan)?;
            // The best trial's model becomes one more start, unless the user gave one.
            let is_open =
                self.settings.init.is_none() && !self.settings.method.algorithm.has_protocol();
            if let Some(start) = start.filter(|_| is_open) {
                self.params = self.params.clone().init(start);
            }
        }
        Ok(records)
    }

    fn smooth_axes(&self) -> Vec<(usize, Axis)> {
        let axis = |(mode, positions): &(usize, Vec<f64>)| {
            let counts = &self.data.census.slices[*mode];
            (*mode, Axis::new(positions.clone(), |slice| counts[slice] > 0.0))
        };
        self.data.smooth.iter().map(axis).collect()
    }

    /// The number of splines with the lowest AIC, and its model. `None` if a free mode beats them
    /// all.
    fn best_splines(
        &self,
        x: &Tensor<'_>,
        mode: usize,
        axis: &Axis,
        start: Option<&Model>,
    ) -> Result<Option<(usize, Model)>> {
        let (mut lowest, free) = self.try_basis(x, mode, None, start)?;
        let (mut best, mut misses) = (None::<(usize, Model)>, 0);
        let mut count = FEWEST;
        while count < axis.points().min(MAX_RANK) && misses < PATIENCE {
            let from = best.as_ref().map_or(&free, |(_, model)| model);
            let (criterion, model) =
                self.try_basis(x, mode, Some(axis.splines(count)), Some(from))?;
            if criterion < lowest {
                (lowest, best, misses) = (criterion, Some((count, model)), 0);
            } else if best.is_some() {
                misses += 1;
            }
            count = (GROWTH * count as f64).ceil() as usize;
        }
        Ok(best)
    }

    /// Fills the empty slices of each smooth mode that stayed free, by linear interpolation. In
    /// every smooth mode, empty slices get the widest possible bounds, since no data constrain
    /// them.
    pub(super) fn cross_gaps(&self, model: Model, intervals: &mut Arrays) -> Result<Model> {
        let (mut weights, mut f) = (model.weights().clone(), model.f().to_vec());
        for (mode, axis) in self.smooth_axes() {
            let counts = &self.data.census.slices[mode];
            let empty = Vec::from_iter((0..counts.len()).filter(|&slice| counts[slice] == 0.0));
            let mut stretch = Array1::ones(model.rank());
            if self.plan.multirank.0[mode] == ModeRank::Free && !empty.is_empty() {
                axis.join(&mut f[mode], &empty);
                stretch = lengths(&f[mode].dot(&model.b()[mode]));
                f[mode] /= &stretch;
                weights *= &stretch;
            }
            let is_signed = !self.settings.method.algorithm.is_nonnegative()
                || self.plan.signed.contains(&mode);
            for (name, open) in array::BOUNDS.iter().zip([-f64::from(is_signed), 1.0]) {
                let Some(mut bounds) = intervals.get(name, mode).map(|bounds| &bounds / &stretch)
                else {
                    continue;
                };
                empty
                    .iter()
                    .for_each(|&slice| bounds.index_axis_mut(ndarray::Axis(0), slice).fill(open));
                intervals.insert(name, mode, bounds);
            }
            for name in array::WEIGHT_BOUNDS {
                intervals.0.entry(name.into()).and_modify(|bounds| *bounds *= &stretch);
            }
        }
        Ok(Model::new(weights, f, model.b().to_vec())?)
    }

    /// Fits with `basis` as the F of `mode`, and returns the AIC and the model. `from` is one of
    /// the starts.
    fn try_basis(
        &self,
        x: &Tensor<'_>,
        mode: usize,
        basis: Option<Array2<f64>>,
        from: Option<&Model>,
    ) -> Result<(f64, Model)> {
        let (given, mut plan) = (&self.settings.method, self.plan.clone());
        let algorithm = crate::method::for_refits(given.algorithm);
        let method = Method {
            algorithm,
            noise: given.noise,
            gaps: given.gaps,
            tolerance: Some(ROUGH),
            starts: from.map(|_| 2),
            ..Method::default()
        };
        let is_fixed = basis.is_some();
        if is_fixed {
            plan.multirank.0[mode] = ModeRank::Fixed;
        }
        plan.fixed.extend(basis.map(|basis| (mode, basis)));
        let params = Settings { method, ..self.settings.clone() }.params(self.data, &plan, None)?;
        let fit = nncandelinc::fit(
            x,
            &from.cloned().into_iter().fold(params, nncandelinc::Params::init),
        )?;

        // Unknowns held at zero fit no noise, so the AIC does not count them. Nor does it count the
        // zeros in Poisson data, which say little about the noise.
        let unknowns = if is_fixed { &fit.model.b()[mode] } else { &fit.model.f()[mode] };
        let largest = unknowns.fold(0.0, |largest: f64, x| largest.max(x.abs()));
        let unknowns = unknowns.iter().filter(|x| x.abs() > 1e-9 * largest).count() as f64;
        let census = &self.data.census;
        let entries =
            if given.noise == Noise::Counts { census.nonzero() as f64 } else { census.present };
        Ok((2.0 * (entries * fit.loss().max(f64::EPSILON).ln() + unknowns), fit.model))
    }
}
