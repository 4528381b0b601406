//! What `_data.py` makes of a user's tensor, and the library's `Data` from that.

use std::mem;
use std::path::PathBuf;
use std::sync::Arc;

use nncandelinc::plumbing::claim;
use nncandelinc::{Absent, Entries};
use nncandelinc_analysis::{Corrections, Data, Memory, Reading, Wording};
use nncandelinc_readers::{FrameColumn, Labels, ModeInfo, Options, read_frame};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::array::Shared;
use crate::blocks::DaskBlocks;
use crate::error::{exception, parse_given};
use crate::work::Caller;

/// A tensor from Python, with its name, labels, deviations and corrections.
pub struct Input {
    origin: Origin,
    name: Option<String>,
    modes: Option<Vec<Mode>>,
    sigma: Option<Box<Input>>,
    pub corrections: Corrections,
}

/// Where the entries are. They are read only once the work has left Python's thread.
enum Origin {
    Dense(Shared),
    Entries(Entries),
    Blocks(Arc<Py<PyAny>>, Vec<usize>),
    Frame(Vec<(String, FrameColumn)>, Options),
    File(PathBuf, Options, Option<Memory>),
}

/// A column of a data frame: numbers, or labels and their declared order.
#[derive(FromPyObject)]
enum Cells<'py> {
    Numbers(PyReadonlyArray1<'py, f64>),
    Labels(Vec<String>, Vec<String>),
}

impl FromPyObject<'_, '_> for Input {
    type Error = PyErr;

    fn extract(input: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let item = |key| input.get_item(key);
        let values = item("values")?;
        let origin = match item("form")?.extract()? {
            "dense" => Origin::Dense(Shared::new(values.cast()?)?),
            "entries" => Origin::Entries(entries(&values)?),
            "frame" => {
                let (columns, file): (Vec<(String, Cells<'_>)>, File) = values.extract()?;
                let column = |(name, cells)| match cells {
                    Cells::Numbers(numbers) => {
                        (name, FrameColumn::Numbers(numbers.as_array().to_vec()))
                    }
                    Cells::Labels(labels, order) => (name, FrameColumn::Labels(labels, order)),
                };
                Origin::Frame(columns.into_iter().map(column).collect(), file.options()?)
            }
            "blocks" => {
                let shape = values.getattr("shape")?.extract()?;
                Origin::Blocks(Arc::new(values.unbind()), shape)
            }
            _ => {
                let file: File = values.extract()?;
                let (options, memory) = (file.options()?, parse_given("memory", &file.memory)?);
                Origin::File(file.path, options, memory)
            }
        };
        let sigma = item("sigma")?.extract::<Option<Self>>()?.map(Box::new);
        let given = item("corrections")?;
        let corrections = Corrections {
            blank: given.get_item("blank")?.extract()?,
            absorbance: given.get_item("absorbance")?.extract()?,
            path_length: given.get_item("path_length")?.extract()?,
            raman: given.get_item("raman")?.extract()?,
            raman_area: given.get_item("raman_area")?.extract()?,
            dilution: given.get_item("dilution")?.extract()?,
        };
        Ok(Self {
            origin,
            sigma,
            corrections,
            name: item("name")?.extract()?,
            modes: item("modes")?.extract()?,
        })
    }
}

impl Input {
    /// Opens the data. An array is borrowed, but a list of entries is moved, so call this only
    /// once.
    pub fn open(&mut self, caller: &Caller) -> PyResult<Data<'_>> {
        let data = match &mut self.origin {
            Origin::Dense(array) => Ok(Data::dense(array.view())),
            Origin::Entries(Entries { shape, indices, values, absent }) => {
                let (indices, values) = (mem::take(indices), mem::take(values));
                Data::entries(Entries { shape: shape.clone(), indices, values, absent: *absent })
            }
            Origin::Blocks(blocks, shape) => {
                let (blocks, shape, caller) = (blocks.clone(), shape.clone(), caller.clone());
                Ok(Data::blocks(DaskBlocks { blocks, shape, caller }))
            }
            Origin::Frame(columns, options) => read_frame("the table", mem::take(columns), options)
                .map(Data::from)
                .map_err(Into::into),
            Origin::File(path, options, memory) => {
                let (monitor, parallel) = (caller.monitor.clone(), caller.parallel);
                self.corrections.open(
                    path,
                    options,
                    &Reading { memory: *memory, monitor, parallel },
                )
            }
        };
        let mut data = self.name.take().into_iter().fold(data.map_err(exception)?, Data::named);
        if let Some(modes) = self.modes.take() {
            data = data.labelled(mode_infos(modes)).map_err(exception)?;
        }
        match &mut self.sigma {
            Some(sigma) => data.with_sigma(sigma.open(caller)?).map_err(exception),
            None => Ok(data),
        }
    }
}

/// The name of an axis and its labels, as `Mode` in `_labels.py` holds them.
#[derive(FromPyObject)]
pub struct Mode(Option<String>, Option<Vec<String>>);

impl Mode {
    /// `unnamed` is its name if it has none.
    pub fn info(self, unnamed: &str) -> ModeInfo {
        let name = self.0.as_deref().unwrap_or(unnamed);
        let Some(labels) = self.1 else {
            let mut info = ModeInfo::unnamed(0, Labels::Index);
            info.name = name.into();
            return info;
        };
        ModeInfo::from_texts(name, labels)
    }
}

/// The axes of a tensor or a model. One with no name is known by its number.
pub fn mode_infos(modes: Vec<Mode>) -> Vec<ModeInfo> {
    let info = |(k, mode): (usize, Mode)| mode.info(&ModeInfo::unnamed(k, Labels::Index).name);
    modes.into_iter().enumerate().map(info).collect()
}

/// From the shape, each mode's indices, the values, and whether the other entries are missing.
fn entries<'py>(parts: &Bound<'py, PyAny>) -> PyResult<Entries> {
    type Vector<'py, T> = PyReadonlyArray1<'py, T>;
    let (shape, indices, values, is_missing): (_, Vec<Vector<'py, u32>>, Vector<'py, f64>, _) =
        parts.extract()?;
    let count = values.as_array().len() as f64;
    claim(count * (1.0 + indices.len() as f64 / 2.0)).map_err(exception)?;
    Ok(Entries {
        shape,
        indices: indices.iter().map(|indices| indices.as_array().to_vec()).collect(),
        values: values.as_array().to_vec(),
        absent: if is_missing { Absent::Missing } else { Absent::Zero },
    })
}

/// A path, and the options for reading its file.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct File {
    pub path: PathBuf,
    memory: Option<String>,
    variable: Option<String>,
    columns: Option<Vec<String>>,
    absent: Option<String>,
    count: bool,
    pad: bool,
    files: Option<String>,
    labels: Option<String>,
    index_base: Option<String>,
    decimal: Option<String>,
    encoding: Option<String>,
}

impl File {
    pub fn options(&self) -> PyResult<Options> {
        let mut options = Options::default();
        options.variable.clone_from(&self.variable);
        options.columns.clone_from(&self.columns);
        options.files.clone_from(&self.files);
        options.encoding.clone_from(&self.encoding);
        options.labels = parse_given("labels", &self.labels)?;
        options.index_base = parse_given("index_base", &self.index_base)?;
        options.decimal = parse_given("decimal", &self.decimal)?;
        (options.absent, options.count, options.pad) =
            (parse_given("absent", &self.absent)?, self.count, self.pad);
        options.wording = Wording::Keywords;
        Ok(options)
    }
}
