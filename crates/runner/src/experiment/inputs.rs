//! The arrays that a spec names, and what is known of their modes.

use std::collections::BTreeMap;
use std::path::{Display, Path, PathBuf};

use anyhow::{Context, Result};
use ndarray::{Array2, ArrayD};
use nncandelinc::Model;
use nncandelinc_readers::{self as readers, Dataset, Labels, ModeInfo, Options};
use nncandelinc_synth::Example;
use tempfile::TempDir;

use super::tensors::checksum;
use crate::error::OrBadInput;
use crate::files::sha256_of_file;
use crate::output::note;
use crate::spec::{DataFile, ModeMatrix, Source, Spec, builtin};
use crate::store::{Axis, Input, RunInfo, StandIn};

#[derive(Default)]
pub struct Inputs {
    /// The tensor that every trial starts from; `None` if each draws its own.
    pub array: Option<ArrayD<f64>>,
    pub truth: Option<Model>,
    pub axes: Vec<Axis>,
    pub stand_in: Option<StandIn>,
    /// Each fixed F, by its mode from 1.
    pub fixed: BTreeMap<usize, Array2<f64>>,
    pub records: Vec<Input>,
}

impl Inputs {
    pub fn read(spec: &Spec) -> Result<Self> {
        let mut files = Files { spec, modes: Vec::new(), unpacked: None };
        let mut inputs = match &spec.settings.tensor.source {
            Source::Example { name } => {
                let example: Example = name.parse().bad_input()?;
                Self { truth: example.truth(), ..Self::unlabelled(example.array()) }
            }
            Source::Random { shape, .. } => {
                let order = shape.iter().map(Vec::len).max().unwrap_or(0);
                Self { axes: (0..order).map(unnamed).collect(), ..Self::default() }
            }
            Source::File { file, modes } => files.tensor(file, modes.as_deref())?,
            Source::Copolymer => copolymer(),
        };
        inputs.rename_axes(spec)?;
        for matrix in &spec.settings.fit.fixed {
            let (f, path) = files.matrix("fit.fixed", matrix, &inputs)?;
            let role = format!("fixed F of mode {}", matrix.mode);
            inputs.records.push(record(role, &matrix.file, &path, checksum(f.view().into_dyn())));
            inputs.fixed.insert(matrix.mode, f);
        }
        for matrix in &spec.known {
            let (known, _) = files.matrix("tensor.known", matrix, &inputs)?;
            let columns = known.columns().into_iter().map(|column| column.to_vec());
            inputs.axes[matrix.mode - 1].known = Some(columns.collect());
        }
        Ok(inputs)
    }

    /// The inputs of a run whose tensor was stored, and that read nothing else.
    pub fn stored(array: ArrayD<f64>, info: &RunInfo) -> Self {
        let values_sha256 = checksum(array.view());
        let of_array = |old: &Input| Input { values_sha256: values_sha256.clone(), ..old.clone() };
        Self { records: info.inputs.iter().map(of_array).collect(), ..Self::unlabelled(array) }
    }

    fn unlabelled(array: ArrayD<f64>) -> Self {
        let axes = (0..array.ndim()).map(unnamed).collect();
        Self { array: Some(array), axes, ..Self::default() }
    }

    fn rename_axes(&mut self, spec: &Spec) -> Result<()> {
        let order = self.axes.len();
        for (key, texts) in [("names", &spec.names), ("units", &spec.units)] {
            if let Some(given) = texts.as_ref().map(Vec::len).filter(|&given| given != order) {
                let message = format!(
                    "`{key}` has {given} entries, but the tensor has {order} modes; give one for each"
                );
                return Err(spec.fault_at(&format!("tensor.{key}"), message));
            }
        }
        for (axis, name) in self.axes.iter_mut().zip(spec.names.iter().flatten()) {
            axis.name.clone_from(name);
        }
        for (axis, unit) in self.axes.iter_mut().zip(spec.units.iter().flatten()) {
            axis.unit = Some(unit.clone()).filter(|unit| !unit.is_empty());
        }
        Ok(())
    }
}

fn copolymer() -> Inputs {
    let melt = nncandelinc_synth::copolymer();
    let axis = |name: &str, unit: Option<&str>, values| Axis {
        name: name.into(),
        unit: unit.map(Into::into),
        values: Some(values),
        ..Axis::default()
    };
    let note = "The paper's copolymer data are not public. This tensor is a stand-in, from a \
                self-consistent field calculation of a diblock melt.";
    Inputs {
        array: Some(melt.density.into_dyn()),
        axes: vec![
            axis("χN", None, melt.chi_n),
            axis("x", Some("Rg"), melt.x),
            axis("y", Some("Rg"), melt.y),
        ],
        stand_in: Some(StandIn { note: note.into(), residuals: melt.residuals }),
        ..Inputs::default()
    }
}

/// Reads the files that a spec names.
struct Files<'a> {
    spec: &'a Spec,
    /// The labels of the tensor's modes, if it came from a file.
    modes: Vec<ModeInfo>,
    /// The built-in data, once a built-in spec has asked for them.
    unpacked: Option<(TempDir, PathBuf)>,
}

impl Files<'_> {
    fn tensor(&mut self, file: &DataFile, order: Option<&[usize]>) -> Result<Inputs> {
        let (data, path) = self.read("tensor", file, readers::read)?;
        let count = data.values.ndim();
        let order = order.map_or((0..count).collect(), |o| Vec::from_iter(o.iter().map(|m| m - 1)));
        if order.len() != count || (0..count).any(|mode| !order.contains(&mode)) {
            let message =
                format!("the tensor has {count} modes, so list each of 1 to {count} once");
            return Err(self.spec.fault_at("tensor.modes", message));
        }
        note!("{}: {}", file_name(&path), data.summary());
        self.modes = order.iter().map(|&mode| data.modes[mode].clone()).collect();
        let axes = self.modes.iter().enumerate().map(|(mode, info)| axis(mode, order[mode], info));
        let axes = axes.collect();
        let mut array = data.values.permuted_axes(order);
        if !array.is_standard_layout() {
            array = array.as_standard_layout().into_owned();
        }
        let records = vec![record("tensor".into(), file, &path, checksum(array.view()))];
        Ok(Inputs { array: Some(array), axes, records, ..Inputs::default() })
    }

    fn matrix(
        &mut self,
        tables: &str,
        matrix: &ModeMatrix,
        inputs: &Inputs,
    ) -> Result<(Array2<f64>, PathBuf)> {
        let (key, mode, order) =
            (format!("{tables}.{}", matrix.mode), matrix.mode, inputs.axes.len());
        if mode > order {
            let message = format!("the tensor has {order} modes, so give a mode from 1 to {order}");
            return Err(self.spec.fault_at(&format!("{key}.mode"), message));
        }
        let info = self.modes.get(mode - 1).cloned();
        let info = info.unwrap_or_else(|| ModeInfo::unnamed(mode - 1, Labels::Index));
        let read = |path: &Path, options: &Options| readers::read_factor(path, options, &info);
        let (data, path) = self.read(&key, &matrix.file, read)?;
        let values = data.into_matrix();
        let size = inputs.array.as_ref().map_or(values.nrows(), |array| array.shape()[mode - 1]);
        if values.nrows() != size || values.iter().any(|x| !x.is_finite()) {
            let message = format!(
                "{} must have a row for each of the {size} slices of mode {mode} (it has {}), \
                 and no entry that is missing or infinite",
                matrix.file.path,
                values.nrows()
            );
            return Err(self.spec.fault_at(&format!("{key}.path"), message));
        }
        Ok((values, path))
    }

    /// `key` is the table of the spec that names the file.
    fn read(
        &mut self,
        key: &str,
        file: &DataFile,
        read: impl Fn(&Path, &Options) -> readers::Result<Dataset>,
    ) -> Result<(Dataset, PathBuf)> {
        let path = self.folder()?.join(&file.path);
        let fault = |message: String| self.spec.fault_at(&format!("{key}.path"), message);
        if !path.exists() {
            let path = path.display();
            return Err(fault(format!("there is no {path}; give a path from the spec's folder")));
        }
        let data = read(&path, &options(file)).map_err(|error| {
            let flags = "\nIn a spec, a flag such as --variable X is the key variable = \"X\".";
            fault(format!("{error}{}", if error.to_string().contains(" --") { flags } else { "" }))
        })?;
        data.notes.iter().for_each(|assumption| note!("{}: {assumption}", file_name(&path)));
        Ok((data, path))
    }

    /// The folder that the spec's paths start from.
    fn folder(&mut self) -> Result<&Path> {
        if let Some(path) = &self.spec.path {
            return Ok(path.parent().unwrap_or(path));
        }
        let unpacked = self.unpacked.take().map(anyhow::Ok).unwrap_or_else(|| {
            let root = TempDir::new().context("cannot unpack the built-in data")?;
            let folder = builtin::unpack(root.path())?;
            Ok((root, folder))
        })?;
        Ok(&self.unpacked.insert(unpacked).1)
    }
}

fn file_name(path: &Path) -> Display<'_> {
    path.file_name().map_or(path, Path::new).display()
}

fn options(file: &DataFile) -> Options {
    let mut options = Options::default();
    options.variable.clone_from(&file.variable);
    options.columns.clone_from(&file.columns);
    options.labels = file.labels.as_ref().and_then(|name| name.parse().ok());
    options.decimal = file.decimal.as_ref().and_then(|name| name.parse().ok());
    options.encoding.clone_from(&file.encoding);
    options
}

fn record(role: String, file: &DataFile, found_at: &Path, values_sha256: String) -> Input {
    Input { role, path: file.path.clone(), sha256: sha256_of_file(found_at).ok(), values_sha256 }
}

fn unnamed(mode: usize) -> Axis {
    Axis { name: format!("mode {}", mode + 1), ..Axis::default() }
}

/// The axis of `mode`, which was `mode_in_file`. A name such as `emission (nm)` holds the unit.
fn axis(mode: usize, mode_in_file: usize, info: &ModeInfo) -> Axis {
    let mut axis = unnamed(mode);
    if let Some((name, unit)) = info.name.strip_suffix(')').and_then(|n| n.rsplit_once(" (")) {
        (axis.name, axis.unit) = (name.into(), Some(unit.into()));
    } else if info.name != unnamed(mode_in_file).name {
        axis.name.clone_from(&info.name);
    }
    match &info.labels {
        Labels::Index => {}
        Labels::Numbers(values) => axis.values = Some(values.clone()),
        Labels::Text(labels) => axis.labels = Some(labels.clone()),
    }
    axis
}
