//! Saving and loading a fit.

mod first_release;
mod tables;

use std::collections::BTreeMap;
use std::fs;
use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};

use nncandelinc::MAX_ORDER;
use nncandelinc_readers::{Wording, read_arrays};

use crate::destination::Destination;
use crate::draw::file_name;
use crate::files::{json, npz};
use crate::fitted::{Analysis, Arrays, array};
use crate::fluorescence::OPENFLUOR;
use crate::multirank::Multirank;
use crate::record::{FORMAT_VERSION, Record};
use crate::words::joined;
use crate::{Error, Result};

const RECORD: &str = "fit.json";
const MODEL: &str = "model.npz";
const DIAGNOSTICS: &str = "diagnostics.npz";
const INTERVALS: &str = "intervals.npz";
const REPORT: &str = "report.html";

/// The content of a fit's file, or `None` if there is no such file.
type Fetch<'a> = &'a dyn Fn(&str) -> Result<Option<Vec<u8>>>;

impl Destination {
    /// Whether the fit of a tensor with `order` modes can be saved here.
    ///
    /// # Errors
    /// As for [`Self::check`].
    pub fn check_for_fit(&self, order: usize, has_intervals: bool) -> Result<()> {
        let names = [RECORD, MODEL, DIAGNOSTICS, REPORT].map(String::from).into_iter();
        let names = names.chain(has_intervals.then(|| INTERVALS.into()));
        let names: Vec<_> = names.chain(tables::names(order)).collect();
        self.check(&names, &own_files(self.dir()))
    }
}

fn own_files(dir: &Path) -> Vec<String> {
    json::own_files(dir, RECORD, "kruskal", &|| first_release::own_files(dir))
}

impl Analysis {
    /// Writes the model, its tables and its report, whose warnings are worded by `wording`.
    ///
    /// # Errors
    /// Refuses to touch an input or a file that this program did not write.
    pub fn save(&self, destination: &Destination, wording: Wording) -> Result<()> {
        destination.fill(&own_files, &mut |staging| {
            self.archives().try_for_each(|(name, bytes)| staging.add(&name, &bytes))?;
            for table in tables::of(self) {
                staging.add_with(&table.name, &|file| table.write(self, file))?;
            }
            if let Some(spectra) = self.spectra() {
                let text = spectra.openfluor(&self.model, &self.modes, &self.description());
                staging.add(OPENFLUOR, text.as_bytes())?;
            }
            staging.add(REPORT, self.html(wording).as_bytes())?;
            let record = Record { files: staging.checksums().clone(), ..self.record.clone() };
            staging.add(RECORD, json::text(&record).as_bytes())
        })
    }

    /// The fit's description, under OpenFluor's keys.
    fn description(&self) -> Vec<(&'static str, String)> {
        let Record { preparation, split_half, program_version, .. } = &self.record;
        let mut steps = preparation.corrections.describe();
        steps.extend(preparation.scatter.as_ref().map(|_| "scatter masked"));
        let is_nonnegative = self.model.factors().iter().flatten().all(|&x| x >= 0.0);
        vec![
            ("name", file_name(&self.record.file)),
            ("unit", if preparation.corrections.raman { "RU" } else { "" }.into()),
            ("toolbox", format!("nncandelinc {program_version}")),
            ("nSample", self.record.shape[self.sample_mode()].to_string()),
            ("constraints", if is_nonnegative { "non-negativity" } else { "" }.into()),
            (
                "validation",
                split_half.as_ref().map_or(String::new(), |split| {
                    format!(
                        "split-half, congruence {}",
                        joined(split.congruence.iter().map(|c| format!("{c:.3}")), ", ")
                    )
                }),
            ),
            ("methods", format!("{}, {} noise", self.record.algorithm, self.record.noise.model)),
            ("preprocess", joined(steps, ", ")),
        ]
    }

    /// Opens a folder that [`Self::save`] or any release of `fit` wrote.
    ///
    /// # Errors
    /// Names the file that is absent, damaged or of a newer version.
    pub fn load(dir: &Path) -> Result<Self> {
        let fetch = |name: &str| match fs::read(dir.join(name)) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(None),
            other => other.map(Some).map_err(|error| Error::stored(dir, error)),
        };
        Self::read(dir, &fetch)
    }

    /// The files of the folder `dir` that [`Self::load`] reads.
    pub fn files_in(dir: &Path) -> Vec<PathBuf> {
        [RECORD, MODEL, DIAGNOSTICS, INTERVALS].iter().map(|name| dir.join(name)).collect()
    }

    /// The whole fit as a zip archive of its folder's files, without the tables and the report.
    pub fn to_bytes(&self) -> Vec<u8> {
        let record = (RECORD.into(), json::text(&self.record).into_bytes());
        npz::archive(&mut self.archives().chain([record]), "")
    }

    /// The fit that [`Self::to_bytes`] was given.
    ///
    /// # Errors
    /// Refuses bytes that are damaged or of a newer version.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let origin = Path::new("the stored fit");
        let fetch = |name: &str| {
            let damaged = |error: &dyn std::fmt::Display| Error::stored(origin, error);
            let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|e| damaged(&e))?;
            let Ok(mut file) = archive.by_name(name) else { return Ok(None) };
            let mut content = Vec::new();
            file.read_to_end(&mut content).map_err(|e| damaged(&e))?;
            Ok(Some(content))
        };
        Self::read(origin, &fetch)
    }

    /// The .npz files, each made only when it is reached.
    fn archives(&self) -> impl Iterator<Item = (String, Vec<u8>)> {
        let model = std::iter::once_with(|| (MODEL.into(), npz::model_npz(&self.model)));
        let others = [(DIAGNOSTICS, &self.diagnostics), (INTERVALS, &self.intervals)].into_iter();
        model.chain(others.filter(|(_, arrays)| !arrays.0.is_empty()).map(|(name, arrays)| {
            let arrays = arrays.0.iter().map(|(name, array)| (name.clone(), array.view()));
            (name.into(), npz::npz(arrays.collect()))
        }))
    }

    fn read(dir: &Path, fetch: Fetch<'_>) -> Result<Self> {
        let needed = |name: &str| {
            let absent = format!("there is no {name} in it; give a folder that `fit` wrote");
            fetch(name)?.ok_or_else(|| Error::stored(dir, absent))
        };
        let arrays = |name: &str| -> Result<Arrays> {
            let path = dir.join(name);
            let arrays = fetch(name)?.map(|bytes| read_arrays(&path.to_string_lossy(), &bytes));
            let mut arrays: BTreeMap<_, _> = arrays.transpose()?.unwrap_or_default();
            arrays.remove("format_version");
            Ok(Arrays(arrays))
        };
        let mut record = read_record(&dir.join(RECORD), &needed(RECORD)?)?;
        let model = npz::model_in(&dir.join(MODEL), &needed(MODEL)?)?;
        if record.shape != model.shape() || record.weights != model.weights().to_vec() {
            return Err(Error::stored(dir, format!("{RECORD} and {MODEL} are of different fits")));
        }
        let diagnostics = match record.kept.is_empty() {
            true => first_release::complete(&mut record, dir),
            false => arrays(DIAGNOSTICS)?,
        };
        let multirank = record.constraints.parse().ok();
        let Some(multirank) = multirank.filter(|multirank| is_consistent(&record, multirank))
        else {
            return Err(Error::stored(&dir.join(RECORD), "its keys contradict each other"));
        };
        let Record { axes, modes, kept, file_shape, .. } = &record;
        let modes = (0..modes.len()).map(|k| axes[k].mode(&modes[k], &kept[k], file_shape[k]));
        let intervals = record.intervals.as_ref().map(|_| arrays(INTERVALS)).transpose()?;
        let (modes, intervals) = (modes.collect(), intervals.unwrap_or_default());
        let fit = Self { model, multirank, modes, diagnostics, intervals, record };
        // Without the scales, `predict` would weigh new slices otherwise than the fit did.
        let lacks_scales = |mode: usize| fit.vector(array::SCALE, mode - 1).is_none();
        if fit.record.preparation.normalise.is_some_and(lacks_scales) {
            let problem = format!(
                "the fit was normalised, and its scales are in {DIAGNOSTICS}, which is missing or \
                 belongs to another fit; restore that file, or fit again"
            );
            return Err(Error::stored(dir, problem));
        }
        Ok(fit)
    }
}

fn read_record(path: &Path, bytes: &[u8]) -> Result<Record> {
    let value: serde_json::Value =
        serde_json::from_slice(bytes).map_err(|error| Error::stored(path, error))?;
    if let Some(version) = value["format_version"].as_u64().filter(|&v| v > FORMAT_VERSION) {
        return Err(Error::Newer { path: path.to_owned(), version, newest: FORMAT_VERSION });
    }
    serde_json::from_value(value).map_err(|error| Error::stored(path, error))
}

/// Whether every list has its right length and every index is in range, so that no use can panic.
fn is_consistent(record: &Record, multirank: &Multirank) -> bool {
    let Record { shape, modes, kept, file_shape, axes, preparation, .. } = record;
    let order = shape.len();
    let lengths = [modes.len(), kept.len(), file_shape.len(), axes.len(), multirank.0.len()];
    let mode_is_sound = |k: usize| {
        let (labels, values) = (axes[k].labels.as_ref(), axes[k].values.as_ref());
        let mut lengths = labels.map(Vec::len).into_iter().chain(values.map(Vec::len));
        kept[k].len() == shape[k]
            && lengths.all(|length| length == shape[k])
            && kept[k].iter().all(|position| (1..=file_shape[k]).contains(position))
    };
    let mut named_modes = (record.sample_mode.into_iter().chain(preparation.normalise))
        .chain(record.fluorescence.into_iter().flatten())
        .chain(record.intervals.iter().filter_map(|intervals| intervals.samples))
        .chain(record.signed.iter().copied())
        .chain(record.split_half.iter().map(|split| split.mode))
        .chain(preparation.scatter.iter().flat_map(|scatter| scatter.modes));
    (3..=MAX_ORDER).contains(&order)
        && lengths.iter().all(|&length| length == order)
        && (0..order).all(mode_is_sound)
        && record
            .noise
            .learned
            .iter()
            .all(|noise| noise.scales.iter().map(Vec::len).eq(shape.iter().copied()))
        && record
            .gaps
            .iter()
            .all(|gaps| gaps.held_back.iter().all(|r| (1..=record.rank).contains(r)))
        && record.metadata.iter().all(|table| {
            let size = table.mode.checked_sub(1).and_then(|mode| shape.get(mode));
            size.is_some_and(|&size| table.columns.iter().all(|column| column.cells.len() == size))
        })
        && named_modes.all(|mode| (1..=order).contains(&mode))
}
