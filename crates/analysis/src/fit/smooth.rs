//! Smooth modes: F is fixed at B-splines, and the data choose how many.

use ndarray::Array2;
use nncandelinc::{Algorithm, MAX_RANK, Model, Noise, Tensor};

use super::Job;
use crate::Result;
use crate::method::Method;
use crate::multirank::ModeRank;
use crate::record::SmoothRecord;
use crate::settings::Settings;
use crate::splines::Axis;
use crate::words::printable;

/// The fewest splines, and how many times more each try has than the last.
const FEWEST: usize = 5;
const GROWTH: f64 = 1.35;

/// The tries end after this many in a row that are worse than the best, if that beats no splines at all.
const PATIENCE: usize = 2;

/// The tolerance of a try, which has only to be ranked.
const ROUGH: f64 = 1e-5;

impl Job<'_> {
    /// Fixes the F of each smooth mode in turn, at the splines with the lowest AIC. A mode that fits
    /// better with no splines stays free, so sharp peaks and clean data come to no harm.
    pub(super) fn smooth(&mut self, x: &Tensor<'_>) -> Result<Vec<SmoothRecord>> {
        let (mut records, mut start) = (Vec::new(), None);
        for (mode, positions) in std::mem::take(&mut self.plan.smooth) {
            let (counts, size) = (&self.data.census.slices[mode], positions.len());
            let axis = Axis::new(positions, |slice| counts[slice] > 0.0);
            let (mut lowest, free) = self.try_basis(x, mode, None, start.as_ref())?;
            // Straight lines through every point fit as a free mode does, and cross its gaps too.
            let mut best =
                (counts.contains(&0.0) && axis.points() > 1).then(|| axis.points().min(MAX_RANK));
            let (mut previous, mut misses, mut has_won) = (None, 0, false);
            let tries = std::iter::successors(Some(FEWEST), |&count| {
                Some((GROWTH * count as f64).ceil() as usize)
            });
            for count in tries.take_while(|&count| count < axis.points().min(MAX_RANK)) {
                let from = if has_won { previous.as_ref() } else { Some(&free) };
                let (criterion, model) =
                    self.try_basis(x, mode, Some(axis.splines(count)), from)?;
                misses = if criterion < lowest { 0 } else { misses + 1 };
                if misses == 0 {
                    (lowest, best, has_won, start) =
                        (criterion, Some(count), true, Some(model.clone()));
                } else if has_won && misses >= PATIENCE {
                    break;
                }
                previous = Some(model);
            }
            if let Some(count) = best {
                self.plan.fixed.insert(mode, axis.splines(count));
                self.plan.multirank.0[mode] = ModeRank::Fixed;
            }
            let name = printable(&self.data.modes()[mode].title());
            self.plan.notes.push(match best.filter(|_| has_won) {
                Some(count) => format!("Held the {size} slices of {name} to smooth curves of {count} cubic splines."),
                None if best.is_some() => format!("Smoothing {name} would cost detail that the data show, so its curves are only joined across its gaps."),
                None => format!("Smoothing {name} would cost detail that the data show, so it stays free."),
            });
            records.push(SmoothRecord { mode: mode + 1, splines: best });
        }
        if !records.is_empty() {
            self.params = self.settings.params_of_whole(self.data, &self.plan)?;
            // The best try is one more start, unless the user gave one.
            let is_open =
                self.settings.init.is_none() && !self.settings.method.algorithm.has_protocol();
            if let Some(start) = start.filter(|_| is_open) {
                self.params = self.params.clone().init(start);
            }
        }
        Ok(records)
    }

    /// Akaike's criterion of a fit with this F in `mode`, and its model. One start sets out from `from`.
    fn try_basis(
        &self,
        x: &Tensor<'_>,
        mode: usize,
        basis: Option<Array2<f64>>,
        from: Option<&Model>,
    ) -> Result<(f64, Model)> {
        let (given, mut plan) = (&self.settings.method, self.plan.clone());
        let algorithm =
            if given.algorithm.is_nonnegative() { Algorithm::Joint } else { given.algorithm };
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

        let loss = fit.starts.iter().map(|start| start.loss).fold(f64::INFINITY, f64::min);
        // An unknown that is held at zero fits no noise, and nor does a count of zero say much of it.
        let unknowns = if is_fixed { &fit.model.b()[mode] } else { &fit.model.f()[mode] };
        let largest = unknowns.fold(0.0, |largest: f64, x| largest.max(x.abs()));
        let unknowns = unknowns.iter().filter(|x| x.abs() > 1e-9 * largest).count() as f64;
        let census = &self.data.census;
        let entries =
            if given.noise == Noise::Counts { census.nonzero() as f64 } else { census.present };
        Ok((2.0 * (entries * loss.max(f64::EPSILON).ln() + unknowns), fit.model))
    }
}
