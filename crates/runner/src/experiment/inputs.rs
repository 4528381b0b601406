//! The arrays that a spec names, and what is known of their modes.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::Result;
use ndarray::{ArcArray, Array2, ArrayD, ArrayViewD, IxDyn};
use nncandelinc::Model;
use nncandelinc_analysis::{Prepared, Scaling};
use nncandelinc_readers::{Labels, ModeInfo};
use nncandelinc_synth::{Example, Simulated};

use super::reading::{Files, fault, find_mode};
use super::tensors::checksum;
use crate::error::OrBadInput;
use crate::spec::{DataFile, PreparationSettings, Source, Spec};
use crate::store::{Axis, Input, Preparation, RunInfo, StandIn};

const TENSOR_ROLE: &str = "tensor";

#[derive(Default)]
pub struct Inputs {
    /// The tensor that every trial starts from; `None` if each draws its own.
    pub array: Option<ArrayD<f64>>,
    /// The known deviation of each of its entries.
    pub sigma: Option<ArcArray<f64, IxDyn>>,
    pub truth: Option<Model>,
    pub axes: Vec<Axis>,
    pub stand_in: Option<StandIn>,
    pub preparation: Option<Preparation>,
    /// What the slices of `array` were divided by.
    pub scaling: Option<Scaling>,
    /// Each fixed F, by its mode from 0, in the data's own units.
    pub fixed: BTreeMap<usize, Array2<f64>>,
    /// The modes, from 0, that may go negative.
    pub signed: Vec<usize>,
    pub records: Vec<Input>,
    pub files_read: Vec<PathBuf>,
    /// Each mode under the source's name for it, with the labels of the slices that are fitted.
    modes: Vec<ModeInfo>,
}

impl Inputs {
    pub fn read(spec: &Spec) -> Result<Self> {
        let mut files = Files::new(spec);
        let (mut inputs, mut random_shape) = (Self::default(), None);
        match &spec.settings.tensor.source {
            Source::Example { name } => {
                let example: Example = name.parse().bad_input()?;
                inputs = Self { truth: example.truth(), ..Self::unlabelled(example.array()) };
            }
            Source::Random { shape, .. } => {
                random_shape = shape.iter().max_by_key(|shape| shape.len()).cloned();
                inputs.modes = unnamed(random_shape.as_ref().map_or(0, Vec::len));
            }
            Source::File { file, modes, sigma, preparation } => {
                let (prepared, file_modes) =
                    files.tensor(file, sigma.as_deref(), modes.as_deref(), preparation)?;
                inputs = Self::prepared(spec, prepared, &file_modes, preparation)?;
                let array = inputs.array.iter().map(|array| array.view());
                inputs.records = array.map(|x| record(TENSOR_ROLE, file, &mut files, x)).collect();
                if let (Some(file), Some(sigma)) = (sigma, &inputs.sigma) {
                    inputs.records.push(record("sigma", file, &mut files, sigma.view()));
                }
            }
            Source::StandIn { source } => inputs = Self::simulated(spec, source)?,
        }
        inputs.axes = axes(spec, &inputs.modes)?;

        let shape = inputs.array.as_ref().map(|array| array.shape().to_vec()).or(random_shape);
        let (shape, modes) = (shape.unwrap_or_default(), &inputs.modes);
        for matrix in &spec.settings.fit.fixed {
            let f = files.matrix("fit.fixed", matrix, modes, &shape)?;
            let role = format!("fixed F of mode {}", matrix.mode);
            inputs.records.push(record(&role, &matrix.file, &mut files, f.view().into_dyn()));
            inputs.fixed.insert(matrix.mode - 1, f);
        }
        for matrix in &spec.known {
            let known = files.matrix("tensor.known", matrix, modes, &shape)?;
            let columns = known.columns().into_iter().map(|column| column.to_vec());
            inputs.axes[matrix.mode - 1].known = Some(columns.collect());
        }
        for mode in &spec.settings.fit.signed {
            inputs.signed.push(find_mode(spec, &mode.0, modes, "signed")?);
        }
        inputs.signed.sort_unstable();
        inputs.signed.dedup();
        Ok(Self { files_read: files.paths, ..inputs })
    }

    /// The inputs of a run that stored its tensor as it was fitted, and read no other array.
    pub fn stored(array: ArrayD<f64>, info: &RunInfo) -> Self {
        let values_sha256 = checksum(array.view());
        let of_array = |old: &Input| Input { values_sha256: values_sha256.clone(), ..old.clone() };
        let records = info.inputs.iter().filter(|input| input.role == TENSOR_ROLE).map(of_array);
        let signed = info.signed_modes.iter().map(|mode| mode.saturating_sub(1)).collect();
        Self { records: records.collect(), signed, ..Self::unlabelled(array) }
    }

    fn unlabelled(array: ArrayD<f64>) -> Self {
        Self { modes: unnamed(array.ndim()), array: Some(array), ..Self::default() }
    }

    fn prepared(
        spec: &Spec,
        prepared: Prepared<'_>,
        file_modes: &[ModeInfo],
        settings: &PreparationSettings,
    ) -> Result<Self> {
        let mut modes = prepared.modes().to_vec();
        modes.iter_mut().zip(file_modes).for_each(|(mode, old)| mode.name.clone_from(&old.name));
        let scaling = prepared.scaling().cloned();
        let is_changed =
            *settings != PreparationSettings::default() || !prepared.notes().is_empty();
        let from_one = |kept: &Vec<usize>| kept.iter().map(|slice| slice + 1).collect();
        let preparation = is_changed.then(|| Preparation {
            kept: prepared.kept().iter().map(from_one).collect(),
            normalised: scaling.as_ref().map(|scaling| scaling.mode + 1),
            scales: scaling.as_ref().map(|scaling| scaling.scales.clone()),
            notes: prepared.notes().to_vec(),
        });
        let sigma = prepared.sigma();
        let array = prepared.into_array().map_err(|error| fault(spec, &error))?;
        Ok(Self { array: Some(array), sigma, modes, scaling, preparation, ..Self::default() })
    }

    fn simulated(spec: &Spec, name: &str) -> Result<Self> {
        let stand_in = nncandelinc_synth::StandIn::named(name);
        let unknown = || spec.fault_at("tensor.source", format!("there is no source `{name}`"));
        let Simulated { array, axes, note, residuals, .. } =
            stand_in.ok_or_else(unknown)?.simulate();
        let mode = |(name, unit, values): (&str, Option<&str>, _)| {
            ModeInfo::from_axis(
                &unit.map_or(name.into(), |unit| format!("{name} ({unit})")),
                values,
            )
        };
        Ok(Self {
            array: Some(array),
            modes: axes.into_iter().map(mode).collect(),
            stand_in: Some(StandIn { note: note.into(), residuals }),
            ..Self::default()
        })
    }
}

fn record(role: &str, file: &DataFile, files: &mut Files<'_>, array: ArrayViewD<'_, f64>) -> Input {
    let (role, path) = (role.to_owned(), file.path.clone());
    Input { role, path, sha256: files.sha256(file), values_sha256: checksum(array) }
}

fn unnamed(order: usize) -> Vec<ModeInfo> {
    (0..order).map(|mode| ModeInfo::unnamed(mode, Labels::Index)).collect()
}

/// Each mode's axis, with the spec's names and units in place of the source's.
fn axes(spec: &Spec, modes: &[ModeInfo]) -> Result<Vec<Axis>> {
    let order = modes.len();
    for (key, texts) in [("names", &spec.names), ("units", &spec.units)] {
        if let Some(given) = texts.as_ref().map(Vec::len).filter(|&given| given != order) {
            let message = format!(
                "`{key}` has {given} entries, but the tensor has {order} modes; give one for each"
            );
            return Err(spec.fault_at(&format!("tensor.{key}"), message));
        }
    }
    let mut axes: Vec<_> = modes.iter().map(axis).collect();
    for (axis, name) in axes.iter_mut().zip(spec.names.iter().flatten()) {
        axis.name.clone_from(name);
    }
    for (axis, unit) in axes.iter_mut().zip(spec.units.iter().flatten()) {
        axis.unit = Some(unit.clone()).filter(|unit| !unit.is_empty());
    }
    Ok(axes)
}

/// A name such as `emission (nm)` holds the unit.
fn axis(info: &ModeInfo) -> Axis {
    let with_unit = info.name.strip_suffix(')').and_then(|name| name.rsplit_once(" ("));
    let (name, unit) = with_unit.map_or((&*info.name, None), |(name, unit)| (name, Some(unit)));
    let is_name = |text: &String| text.replace(',', ".").parse::<f64>().is_err();
    let labels = info.texts().filter(|texts| info.axis().is_none() || texts.iter().any(is_name));
    let values = info.axis().filter(|_| labels.is_none()).map(<[f64]>::to_vec);
    Axis { name: name.into(), unit: unit.map(Into::into), values, labels, known: None }
}
