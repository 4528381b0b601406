//! The record of a fit.

use nncandelinc::{Fit, Guard, Model, Tensor};

use super::Job;
use crate::Result;
use crate::check::slices::Slices;
use crate::record::{
    AxisRecord, FORMAT_VERSION, GapsRecord, KruskalRecord, Record, StartRecord, StepRecord,
};
use crate::words::percent;

impl Job<'_> {
    /// The record, without the results of the checks. `model` is `fit.model` in the data's units.
    pub(super) fn record(&self, fit: &Fit, model: &Model, slices: &[Slices]) -> Record {
        let (data, method, kruskal) = (self.data, &self.settings.method, fit.model.kruskal());
        let mut preparation = data.record();
        let mut relative_error = fit.relative_error;
        if let Some(scaling) = &data.scaling {
            let slices =
                slices[scaling.mode].residuals.iter().zip(&data.census.slices[scaling.mode]);
            let squares =
                slices.zip(&scaling.scales).map(|((rms, count), s)| count * (rms * s).powi(2));
            preparation.normalised_error = Some(relative_error);
            relative_error = squares.sum::<f64>().sqrt() / data.unscaled_norm;
        }
        let starts = fit.starts.iter().map(|start| StartRecord {
            relative_error: start.relative_error,
            loss: Some(start.loss),
            congruence: start.congruence,
            least_congruence: Some(start.least_congruence),
            stop: start.stop.name().into(),
        });
        let history = fit.history.chunk_by(|a, b| a.step == b.step).map(|step| {
            let points = step.iter().filter(|point| point.relative_error.is_finite());
            let (iterations, relative_errors) =
                points.map(|p| (p.iteration, p.relative_error)).unzip();
            StepRecord { step: step[0].step.into(), iterations, relative_errors }
        });
        let axes = data.file_modes.iter().zip(data.modes()).map(|(whole, kept)| {
            if whole.texts().is_some() { AxisRecord::of(kept) } else { AxisRecord::default() }
        });
        Record {
            format_version: FORMAT_VERSION,
            program_version: env!("CARGO_PKG_VERSION").into(),
            file: data.data.name.clone(),
            shape: data.shape().to_vec(),
            modes: data.modes().iter().map(|mode| mode.name.clone()).collect(),
            norm: data.unscaled_norm,
            missing_entries: data.census.missing,
            negative_entries: data.census.negative,
            notes: [data.notes(), &self.plan.notes].concat(),
            rank: model.rank(),
            multirank: model.f().iter().map(|f| f.ncols()).collect(),
            constraints: self.plan.multirank.to_string(),
            signed: self.plan.signed.iter().map(|mode| mode + 1).collect(),
            algorithm: method.algorithm.name().into(),
            protocol: method.protocol().map(|protocol| protocol.name().into()),
            seed: self.settings.seed,
            relative_error,
            weights: model.weights().to_vec(),
            iterations: fit.iterations,
            stop: fit.stop.name().into(),
            seconds: fit.seconds,
            starts: starts.collect(),
            kruskal: KruskalRecord {
                ranks: kruskal.ranks,
                needed: kruskal.needed,
                holds: kruskal.holds,
                exhaustive: kruskal.exhaustive,
            },
            preparation,
            fluorescence: data.spectra().map(|spectra| spectra.modes().map(|mode| mode + 1)),
            metadata: self.plan.metadata.iter().map(|(record, _)| record.clone()).collect(),
            sparse: data.census.is_sparse(),
            file_shape: data.file_shape.clone(),
            kept: data.kept_from_one(),
            axes: axes.collect(),
            history: history.collect(),
            ..Record::default()
        }
    }

    /// `None` if there are no gaps.
    pub(super) fn record_gaps(&self, fit: &Fit, x: &Tensor<'_>) -> Result<Option<GapsRecord>> {
        if x.missing() == 0 {
            return Ok(None);
        }
        let rule = self.settings.method.gap_rule();
        Ok(Some(GapsRecord {
            rule: rule.name().into(),
            shares: fit.model.shares_in_gaps(x)?,
            weight: fit.guard.as_ref().map(|guard| guard.weight),
            held_back: fit
                .guard
                .iter()
                .flat_map(|guard| &guard.components)
                .map(|r| r + 1)
                .collect(),
        }))
    }
}

pub(super) fn guard_note(guard: &Guard) -> String {
    format!(
        "Held the model back in the gaps, where it would have grown very large: each gap counts as a zero, \
         with {} of an entry's weight.",
        percent(guard.weight)
    )
}
