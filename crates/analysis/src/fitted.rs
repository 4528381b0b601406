//! A finished fit, which needs nothing else to be saved, drawn or applied.

use std::collections::BTreeMap;

use ndarray::{Array2, ArrayD, ArrayView2, ArrayViewD, Axis};
use nncandelinc::Model;
use nncandelinc_readers::{Labels, ModeInfo};

use crate::change::Change;
use crate::fluorescence::Spectra;
use crate::metadata::Description;
use crate::multirank::Multirank;
use crate::record::{AxisRecord, Record};
use crate::selection::ModeRef;
use crate::warning::{Remedy, Warning};

/// A model, with its labels, the record of how it was made, and its diagnostics.
#[derive(Debug, Clone)]
pub struct Analysis {
    pub(crate) model: Model,
    pub(crate) record: Record,
    pub(crate) multirank: Multirank,
    pub(crate) modes: Vec<ModeInfo>,
    pub(crate) diagnostics: Arrays,
    pub(crate) intervals: Arrays,
}

/// Arrays by name, as in an .npz file. The name of a mode's array ends in that mode's number,
/// counted from 1.
#[derive(Debug, Clone, Default)]
pub(crate) struct Arrays(pub BTreeMap<String, ArrayD<f64>>);

/// The names in diagnostics.npz and intervals.npz.
pub(crate) mod array {
    /// For a mode, each slice's root-mean-square residual in the tensor that was fitted.
    pub const RESIDUAL: &str = "residual";
    /// For a mode, the root mean square of each slice of that tensor.
    pub const RMS: &str = "rms";
    /// For a mode, each slice's leverage.
    pub const LEVERAGE: &str = "leverage";
    /// For the mode that was normalised, what each slice was divided by.
    pub const SCALE: &str = "scale";
    /// For a mode that was not split, each half's unit columns, in the model's order.
    pub const HALVES: [&str; 2] = ["first_half", "second_half"];
    /// For the mode of samples, the worst slices, from 0.
    pub const WORST: &str = "worst";
    /// For the mode of samples, those slices and the model's, as [slice, rows, columns].
    pub const WORST_MAPS: [&str; 2] = ["worst_data", "worst_model"];

    /// For a mode whose F was chosen, the unit columns of the opposite choice (widest or tightest).
    pub const OTHER_F: &str = "F_other";
    /// A row for each entry that was set aside: its index, its value, the model's, and the
    /// deviation.
    pub const SET_ASIDE: &str = "set_aside";

    /// For a mode, the bounds on the unit columns of F·B.
    pub const BOUNDS: [&str; 2] = ["low", "high"];
    /// For a constrained mode, how far the unit columns of F can move while F·B stays.
    pub const F_BOUNDS: [&str; 2] = ["F_low", "F_high"];
    /// The bounds on the weights.
    pub const WEIGHT_BOUNDS: [&str; 2] = ["weights_low", "weights_high"];
}

impl Arrays {
    pub fn insert(&mut self, name: &str, mode: usize, array: ArrayD<f64>) {
        self.0.insert(format!("{name}{}", mode + 1), array.as_standard_layout().into_owned());
    }

    pub fn insert_vector(&mut self, name: &str, mode: usize, values: Vec<f64>) {
        self.insert(name, mode, ndarray::Array1::from(values).into_dyn());
    }

    pub fn get(&self, name: &str, mode: usize) -> Option<ArrayViewD<'_, f64>> {
        self.0.get(&format!("{name}{}", mode + 1)).map(|array| array.view())
    }

    /// Two matrices, if both are there and have this size.
    pub fn pair(
        &self,
        names: [&str; 2],
        mode: usize,
        size: (usize, usize),
    ) -> Option<[ArrayView2<'_, f64>; 2]> {
        let [a, b] = names.map(|name| {
            let matrix: ArrayView2<'_, f64> = self.get(name, mode)?.into_dimensionality().ok()?;
            (matrix.dim() == size).then_some(matrix)
        });
        Some([a?, b?])
    }
}

impl Analysis {
    /// The model, in the data's own units and in canonical form.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The error, the settings, the starts and the diagnostics, as fit.json holds them.
    pub fn record(&self) -> &Record {
        &self.record
    }

    /// The name of each mode, and the labels of the model's rows.
    pub fn modes(&self) -> &[ModeInfo] {
        &self.modes
    }

    /// The reasons for doubt, those about the data first.
    pub fn warnings(&self) -> &[Warning] {
        &self.record.findings
    }

    /// What to change for a better fit: the remedies of the warnings, and a noise model that suits
    /// better. If there are none and some component looks spurious, the remedy is a lower rank.
    pub fn remedy(&self) -> Remedy {
        let mut remedy = Remedy::of(self.warnings());
        if remedy.changes.is_empty() && !remedy.scatter {
            remedy.noise = self.record.noise.suits.as_ref().and_then(|name| name.parse().ok());
        }
        let is_unreal = |warning: &Warning| {
            matches!(
                warning,
                Warning::NoFluorophore { .. } | Warning::InTheGaps { can_guard: false, .. }
            )
        };
        if remedy.is_empty()
            && self.model.rank() > 1
            && self.record.protocol.is_none()
            && self.warnings().iter().any(is_unreal)
        {
            remedy.changes.push(Change::count("rank", self.model.rank() - 1));
        }
        remedy
    }

    /// Each slice's root-mean-square residual in the tensor that was fitted.
    pub fn residuals(&self, mode: usize) -> Option<&[f64]> {
        self.vector(array::RESIDUAL, mode)
    }

    /// Each slice's leverage, from 0 to 1: the diagonal of the projection onto that mode's factor.
    pub fn leverages(&self, mode: usize) -> Option<&[f64]> {
        self.vector(array::LEVERAGE, mode)
    }

    /// The entries that a learned noise model set aside, the farthest first. A row has the entry's
    /// row in each factor, its value, the model's value, and the deviation of the noise there.
    pub fn set_aside(&self) -> Option<ArrayView2<'_, f64>> {
        let rows: ArrayView2<'_, f64> =
            self.diagnostics.0.get(array::SET_ASIDE)?.view().into_dimensionality().ok()?;
        let shape = &self.record.shape;
        let is_inside = |row: ndarray::ArrayView1<'_, f64>| {
            row.iter().zip(shape).all(|(&i, &size)| (i as usize) < size)
        };
        (rows.ncols() == shape.len() + 3 && rows.rows().into_iter().all(is_inside)).then_some(rows)
    }

    /// The arrays of intervals.npz, by name: `level`, `low1`, `high1`, …. Empty unless asked for.
    pub fn intervals(&self) -> &BTreeMap<String, ArrayD<f64>> {
        &self.intervals.0
    }

    /// The mode that holds the samples, as far as can be told.
    pub fn sample_mode(&self) -> usize {
        self.record.sample_mode.map_or(0, |mode| mode - 1)
    }

    /// Fmax: each component's value at its peak in each slice of `mode`, in the data's units.
    ///
    /// # Panics
    /// If there is no such mode.
    pub fn fmax(&self, mode: usize) -> Array2<f64> {
        let scores = self.model.f()[mode].dot(&self.model.b()[mode]) * self.model.weights();
        self.at_peaks(scores, mode)
    }

    /// Scores for unit columns, times the peaks of those columns in the other modes.
    pub(crate) fn at_peaks(&self, mut scores: Array2<f64>, mode: usize) -> Array2<f64> {
        for (_, factor) in self.model.factors().iter().enumerate().filter(|&(k, _)| k != mode) {
            let larger = |peak: &f64, x: &f64| if x.abs() > peak.abs() { *x } else { *peak };
            scores *= &factor.fold_axis(Axis(0), 0.0, larger);
        }
        scores
    }

    /// A stored array with a number for each slice of `mode`.
    pub(crate) fn vector(&self, name: &str, mode: usize) -> Option<&[f64]> {
        let values = self.diagnostics.get(name, mode)?.to_slice()?;
        (Some(&values.len()) == self.record.shape.get(mode)).then_some(values)
    }

    /// Emission and excitation, if the data were fluorescence.
    pub(crate) fn spectra(&self) -> Option<Spectra> {
        let masked = self.record.preparation.scatter.as_ref().map(|scatter| scatter.modes);
        let modes = self.record.fluorescence.or(masked)?.map(|mode| ModeRef::Index(mode - 1));
        Spectra::find(&self.modes, Some(&modes), "scatter").ok()
    }

    /// The columns of metadata of one mode.
    pub(crate) fn descriptions(&self, mode: usize) -> Vec<&Description> {
        self.record
            .metadata
            .iter()
            .filter(|table| table.mode == mode + 1)
            .flat_map(|table| &table.columns)
            .collect()
    }

    /// Whether the data labelled this mode themselves.
    pub(crate) fn is_labelled(&self, mode: usize) -> bool {
        self.record.axes[mode].labels.is_some()
    }
}

impl AxisRecord {
    pub(crate) fn of(mode: &ModeInfo) -> Self {
        Self { labels: mode.texts(), values: mode.axis().map(<[f64]>::to_vec) }
    }

    /// Rebuilds the mode. `kept` holds its slices' positions, from 1, among the `size` in the file.
    pub(crate) fn mode(&self, name: &str, kept: &[usize], size: usize) -> ModeInfo {
        match (self.labels.clone(), self.values.clone()) {
            (Some(labels), Some(values)) => ModeInfo::from_both(name, labels, values),
            (Some(labels), None) => ModeInfo::from_texts(name, labels),
            _ => {
                let mut whole = ModeInfo::unnamed(0, Labels::Index);
                whole.name = name.into();
                let kept: Vec<_> = kept.iter().map(|position| position - 1).collect();
                if kept.len() == size { whole } else { whole.select(&kept) }
            }
        }
    }
}
