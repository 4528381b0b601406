//! Reads and prepares the files that a spec names.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use ndarray::Array2;
use nncandelinc_analysis::{
    self as analysis, Data, ModeRef, Preparation, Prepared, Reading, Scatter, Selection, read_fixed,
};
use nncandelinc_readers::{ModeInfo, Options, Wording};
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
        let mut corrections = settings.corrections.clone();
        let folder = self.folder()?;
        corrections.dilution = corrections
            .dilution
            .map(|table| Some(folder.join(&table)).filter(|path| path.exists()).unwrap_or(table));
        let mut data = corrections
            .open(&path, &options(file), &Reading::default())
            .map_err(|error| fault(spec, &error))?;
        if let Some(file) = sigma {
            let sigma =
                Data::open(&self.find("tensor.sigma", file)?, &options(file), &Reading::default());
            let both = sigma.and_then(|sigma| data.with_sigma(sigma));
            data =
                both.map_err(|error| spec.fault_at("tensor.sigma", error.message(Wording::Keys)))?;
        }
        let count = data.shape().len();
        let order = order.map_or((0..count).collect(), |o| Vec::from_iter(o.iter().map(|m| m - 1)));
        if order.len() != count || (0..count).any(|mode| !order.contains(&mode)) {
            let message =
                format!("the tensor has {count} modes, so list each of 1 to {count} once");
            return Err(spec.fault_at("tensor.modes", message));
        }
        let data = data.permuted(&order).map_err(|error| fault(spec, &error))?;
        let file_modes = data.modes().to_vec();

        let preparation = Preparation { corrections, ..preparation(spec, settings, &file_modes)? };
        let prepared =
            data.labelled(renamed(spec, &file_modes)).and_then(|data| data.prepare(&preparation));
        let prepared = prepared.map_err(|error| fault(spec, &error))?;
        self.paths.extend(prepared.files().iter().cloned());
        tell(&path, prepared.notes().iter().cloned().chain([prepared.summary_before().into()]));
        for warning in prepared.warnings() {
            note!("warning: {}: {}", spec.name, warning.message(Wording::Keys));
        }
        Ok((prepared, file_modes))
    }

    /// Reads the matrix that one `[[tables]]` entry names, for a tensor with these modes and sizes.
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
        ..Preparation::default()
    })
}

/// Turns an error about the data into one that points at the relevant key of the spec.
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
    options.absent = file.absent.as_ref().and_then(|name| name.parse().ok());
    (options.count, options.pad) = (file.count == Some(true), file.pad == Some(true));
    options.wording = Wording::Keys;
    options
}
