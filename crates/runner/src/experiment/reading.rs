//! Reads and prepares the files that a spec names.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use ndarray::Array2;
use nncandelinc_analysis::{
    self as analysis, Data, ModeRef, Preparation, Prepared, Scatter, Selection, read_fixed,
};
use nncandelinc_readers::{self as readers, ModeInfo, Options, Wording};
use tempfile::TempDir;

use crate::files::sha256_of_file;
use crate::output::note;
use crate::spec::{DataFile, ModeMatrix, ModeName, PreparationSettings, Spec, builtin};

pub struct Files<'a> {
    spec: &'a Spec,
    /// Every path that was read.
    pub paths: Vec<PathBuf>,
    /// The built-in data, once a built-in spec has asked for them.
    unpacked: Option<(TempDir, PathBuf)>,
}

impl<'a> Files<'a> {
    pub fn new(spec: &'a Spec) -> Self {
        Self { spec, paths: Vec::new(), unpacked: None }
    }

    /// The prepared tensor, and its modes as the file has them. `order` counts from 1.
    pub fn tensor(
        &mut self,
        file: &DataFile,
        sigma: Option<&DataFile>,
        order: Option<&[usize]>,
        settings: &PreparationSettings,
    ) -> Result<(Prepared<'static>, Vec<ModeInfo>)> {
        let (spec, path) = (self.spec, self.find("tensor", file)?);
        let read = readers::read(&path, &options(file));
        let mut data = read.map_err(|error| spec.fault_at("tensor.path", error))?;
        let count = data.values.ndim();
        let order = order.map_or((0..count).collect(), |o| Vec::from_iter(o.iter().map(|m| m - 1)));
        if order.len() != count || (0..count).any(|mode| !order.contains(&mode)) {
            let message =
                format!("the tensor has {count} modes, so list each of 1 to {count} once");
            return Err(spec.fault_at("tensor.modes", message));
        }
        tell(&path, std::mem::take(&mut data.notes).into_iter().chain([data.summary()]));
        self.paths.extend(data.files.iter().cloned());

        let moved = |(mode, &old): (usize, &usize)| {
            let mut info: ModeInfo = data.modes[old].clone();
            if info.name == default_name(old) {
                info.name = default_name(mode);
            }
            info
        };
        let file_modes: Vec<_> = order.iter().enumerate().map(moved).collect();
        data.selection = order.iter().map(|&mode| data.selection[mode].clone()).collect();
        data.modes = renamed(spec, &file_modes);
        let mut data = Data::from(data.map(|values| values.permuted_axes(order.clone())));
        if let Some(file) = sigma {
            let fault = |message: String| spec.fault_at("tensor.sigma", message);
            let read = readers::read(&self.find("tensor.sigma", file)?, &options(file));
            let mut sigma = read.map_err(|error| fault(error.to_string()))?;
            self.paths.extend(sigma.files.iter().cloned());
            if sigma.modes.len() == count {
                // Modes with the data's names in the file go where those went, and the rest go by place.
                let place = |(ours, &old): (&ModeInfo, &usize)| {
                    let is_named = |theirs: &ModeInfo| {
                        theirs.name == ours.name && ours.name != default_name(old)
                    };
                    (0..count)
                        .find(|&k| {
                            sigma.modes[k].name != default_name(k) && is_named(&sigma.modes[k])
                        })
                        .unwrap_or(old)
                };
                let mut places: Vec<_> = file_modes.iter().zip(&order).map(place).collect();
                if (0..count).any(|mode| !places.contains(&mode)) {
                    places = order;
                }
                sigma.modes = places.iter().map(|&k| sigma.modes[k].clone()).collect();
                sigma
                    .modes
                    .iter_mut()
                    .zip(data.modes())
                    .for_each(|(theirs, ours)| theirs.name.clone_from(&ours.name));
                sigma = sigma.map(|values| values.permuted_axes(places));
            }
            data = data
                .with_sigma(sigma.into())
                .map_err(|error| fault(error.message(Wording::Keys)))?;
        }

        let prepared = data.prepare(&preparation(spec, settings, &file_modes)?);
        let prepared = prepared.map_err(|error| fault(spec, &error))?;
        tell(&path, prepared.notes().iter().cloned());
        for warning in prepared.warnings() {
            note!("warning: {}: {}", spec.name, warning.message(Wording::Keys));
        }
        Ok((prepared, file_modes))
    }

    /// A matrix of the `[[tables]]`, for a tensor of these modes. `sizes` are theirs.
    pub fn matrix(
        &mut self,
        tables: &str,
        matrix: &ModeMatrix,
        modes: &[ModeInfo],
        sizes: &[usize],
    ) -> Result<Array2<f64>> {
        let (key, mode, order) =
            (format!("{tables}.{}", matrix.mode), matrix.mode - 1, modes.len());
        let (Some(info), Some(&size)) = (modes.get(mode), sizes.get(mode)) else {
            let message = format!("the tensor has {order} modes, so give a mode from 1 to {order}");
            return Err(self.spec.fault_at(&format!("{key}.mode"), message));
        };
        let path = self.find(&key, &matrix.file)?;
        let fault = |message: String| self.spec.fault_at(&format!("{key}.path"), message);
        let (values, notes) = read_fixed(&path, &options(&matrix.file), mode, info, size)
            .map_err(|error| fault(error.message(Wording::Keys)))?;
        if values.iter().any(|x| !x.is_finite()) {
            return Err(fault(format!(
                "{} has an entry that is missing or infinite",
                path.display()
            )));
        }
        tell(&path, notes);
        Ok(values)
    }

    /// The checksum of a file that has been read; `None` for a folder.
    pub fn sha256(&mut self, file: &DataFile) -> Option<String> {
        sha256_of_file(&self.folder().ok()?.join(&file.path)).ok()
    }

    /// `key` is the table of the spec that names the file.
    fn find(&mut self, key: &str, file: &DataFile) -> Result<PathBuf> {
        let path = self.folder()?.join(&file.path);
        if !path.exists() {
            let message =
                format!("there is no {}; give a path from the spec's folder", path.display());
            return Err(self.spec.fault_at(&format!("{key}.path"), message));
        }
        self.paths.extend(path.is_file().then(|| path.clone()));
        Ok(path)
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

fn default_name(mode: usize) -> String {
    format!("mode {}", mode + 1)
}

/// The modes under the spec's `names`, if it gives any.
fn renamed(spec: &Spec, modes: &[ModeInfo]) -> Vec<ModeInfo> {
    let mut modes = modes.to_vec();
    modes.iter_mut().zip(spec.names.iter().flatten()).for_each(|(m, name)| m.name.clone_from(name));
    modes
}

/// The mode, from 0, that a key names by number, by the spec's name for it or by the source's.
pub fn find_mode(
    spec: &Spec,
    mode: &ModeRef,
    modes: &[ModeInfo],
    key: &'static str,
) -> Result<usize> {
    let found = mode.find(&renamed(spec, modes), key);
    found.or_else(|error| mode.find(modes, key).map_err(|_| fault(spec, &error)))
}

fn preparation(
    spec: &Spec,
    settings: &PreparationSettings,
    modes: &[ModeInfo],
) -> Result<Preparation> {
    let by_number = |mode: &ModeRef, key| find_mode(spec, mode, modes, key).map(ModeRef::Index);
    let selections = |all: &[Selection], key| {
        let one =
            |old: &Selection| Ok(Selection { mode: by_number(&old.mode, key)?, ..old.clone() });
        all.iter().map(one).collect::<Result<_>>()
    };
    let both = |[a, b]: &[ModeName; 2]| {
        anyhow::Ok([by_number(&a.0, "scatter_modes")?, by_number(&b.0, "scatter_modes")?])
    };
    let scatter = Scatter {
        modes: settings.scatter_modes.as_ref().map(both).transpose()?,
        widths: settings.scatter_widths,
    };
    Ok(Preparation {
        missing_value: settings.missing_value,
        keep: selections(&settings.keep, "keep")?,
        exclude: selections(&settings.exclude, "exclude")?,
        scatter: settings.scatter.then_some(scatter),
        normalise: settings.normalise.as_ref().map(|m| by_number(&m.0, "normalise")).transpose()?,
        smooth: Vec::new(),
    })
}

/// A refusal of the data, at the key that it is about.
pub fn fault(spec: &Spec, error: &analysis::Error) -> anyhow::Error {
    use analysis::Error::*;
    let key = match error {
        NoSuchMode { option: "signed", .. } => "fit.signed".into(),
        NoSuchMode { option, .. } | NoSuchSlice { option, .. } | Value { option, .. } => {
            format!("tensor.{option}")
        }
        NoSpectra { .. } | NotWavelengths { .. } => "tensor.scatter".into(),
        _ => "tensor.path".into(),
    };
    spec.fault_at(&key, error.message(Wording::Keys))
}

fn tell(path: &Path, notes: impl IntoIterator<Item = String>) {
    let name = path.file_name().map_or(path, Path::new).display();
    notes.into_iter().for_each(|text| note!("{name}: {text}"));
}

fn options(file: &DataFile) -> Options {
    let mut options = Options::default();
    options.variable.clone_from(&file.variable);
    options.columns.clone_from(&file.columns);
    options.labels = file.labels.as_ref().and_then(|name| name.parse().ok());
    options.decimal = file.decimal.as_ref().and_then(|name| name.parse().ok());
    options.encoding.clone_from(&file.encoding);
    options.files.clone_from(&file.files);
    options.index_base = file.index_base.and_then(|base| base.to_string().parse().ok());
    options.wording = Wording::Keys;
    options
}
