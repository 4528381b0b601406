//! Axes and slices as Python names them, and the preparation that they make up.

use nncandelinc_analysis::{ModeRef, Pick, Preparation, Prepared, Scatter, Selection};
use nncandelinc_readers::{Labels, ModeInfo};
use numpy::IntoPyArray;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::data::Input;
use crate::error::{exception, worded};
use crate::work::{Caller, Compute};

/// An axis: its position, from the end if negative, or its name.
#[derive(FromPyObject)]
pub enum Key {
    Position(i64),
    Name(String),
}

impl Key {
    pub fn mode(&self, order: usize) -> ModeRef {
        match self {
            Self::Position(axis) => ModeRef::Index(from_start(*axis, order)),
            Self::Name(name) => ModeRef::Name(name.clone()),
        }
    }
}

/// An item of `keep` or `exclude`.
#[derive(FromPyObject)]
enum Item {
    /// A position, from the end if negative.
    Integer(i64),
    /// A label, a value, a period or a range.
    Text(String),
    /// An integer out of xarray or pandas, in a tuple. It is a label, if any label is a number.
    Coordinate((i64,)),
    /// The start, the stop and the step of a slice of positions. The step is positive.
    Slice((Option<i64>, Option<i64>, usize)),
    /// A boolean for each slice.
    Mask {
        #[pyo3(item)]
        mask: Vec<bool>,
    },
}

fn picks(items: &[Item], info: &ModeInfo, size: usize) -> PyResult<Vec<Pick>> {
    let has_numbers = info.lookup().has_numbers();
    let at = |position: usize| Pick::Positions(position, Some(position));
    let end = |end: i64| {
        usize::try_from(if end < 0 { end + size as i64 } else { end }).unwrap_or(0).min(size)
    };
    let picks = items.iter().map(|item| {
        Ok(match *item {
            Item::Coordinate((label,)) if has_numbers => vec![Pick::Label(label.to_string())],
            Item::Integer(given) | Item::Coordinate((given,)) => {
                vec![Pick::Integer { position: from_start(given, size), given }]
            }
            Item::Text(ref text) => {
                let positions = positions(text, size).filter(|_| info.labels == Labels::Index);
                vec![positions.unwrap_or_else(|| Pick::Label(text.clone()))]
            }
            Item::Slice((start, stop, step)) => {
                (start.map_or(0, end)..stop.map_or(size, end)).step_by(step).map(at).collect()
            }
            Item::Mask { ref mask } if mask.len() == size => {
                (0..size).filter(|&i| mask[i]).map(at).collect()
            }
            Item::Mask { ref mask } => {
                return Err(PyValueError::new_err(format!(
                    "a mask has {} entries, and its axis has {size}",
                    mask.len()
                )));
            }
        })
    });
    Ok(picks.collect::<PyResult<Vec<_>>>()?.concat())
}

/// `2` or `2..5` on an axis with no labels, counted as integers are. A range may reach past an end.
fn positions(text: &str, size: usize) -> Option<Pick> {
    let place = |text: &str, open: Option<f64>| match text.trim() {
        "" => open,
        text => {
            let number = text.parse::<f64>().ok().filter(|x| x.is_finite())?;
            Some(if number < 0.0 { number + size as f64 } else { number })
        }
    };
    let last = size as f64 - 1.0;
    let (low, high) = match text.split_once("..") {
        Some((low, high)) => (place(low, Some(0.0))?, place(high, Some(last))?),
        None => (place(text, None)?, place(text, None)?),
    };
    let (from, to) = (low.ceil().max(0.0), high.floor().min(last));
    (from <= to).then_some(Pick::Positions(from as usize, Some(to as usize)))
}

/// Counts a negative position from the end. One that is out of range stays out of range, so that
/// the library refuses it.
fn from_start(position: i64, size: usize) -> usize {
    usize::try_from(if position < 0 { position + size as i64 } else { position }).unwrap_or(size)
}

/// The keywords that prepare the data.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Prepare {
    keep: Vec<(Key, Vec<Item>)>,
    exclude: Vec<(Key, Vec<Item>)>,
    scatter: bool,
    scatter_modes: Option<[Key; 2]>,
    scatter_widths: Option<[f64; 4]>,
    normalise: Option<Key>,
    missing_value: Option<f64>,
    smooth: Vec<Key>,
}

impl Prepare {
    pub fn apply<'a>(&self, input: &'a mut Input, caller: &Caller) -> PyResult<Prepared<'a>> {
        let corrections = input.corrections.clone();
        let data = input.open(caller)?;
        let mode = |key: &Key| key.mode(data.shape().len());
        let selections = |keyword, lists: &[(Key, Vec<Item>)]| -> PyResult<Vec<Selection>> {
            let selection = |(axis, slices): &(Key, Vec<Item>)| {
                let k = mode(axis).find(data.modes(), keyword).map_err(exception)?;
                let picks = picks(slices, &data.modes()[k], data.shape()[k])?;
                Ok(Selection { mode: mode(axis), picks })
            };
            lists.iter().map(selection).collect()
        };
        let modes = self.scatter_modes.as_ref().map(|keys| keys.each_ref().map(mode));
        let scatter = Scatter { modes, widths: self.scatter_widths };
        let preparation = Preparation {
            missing_value: self.missing_value,
            keep: selections("keep", &self.keep)?,
            exclude: selections("exclude", &self.exclude)?
                .into_iter()
                .filter(|chosen| !chosen.picks.is_empty())
                .collect(),
            scatter: (self.scatter || scatter != Scatter::default()).then_some(scatter),
            corrections,
            normalise: self.normalise.as_ref().map(mode),
            smooth: self.smooth.iter().map(mode).collect(),
        };
        data.prepare(&preparation).map_err(exception)
    }
}

/// The fields of a `Prepared`.
#[pyfunction]
pub fn prepare(
    py: Python<'_>,
    mut input: Input,
    prepare: Prepare,
    compute: Compute,
) -> PyResult<Bound<'_, PyDict>> {
    let (modes, kept, notes, warnings, values) = compute.run(py, move |caller| {
        let data = prepare.apply(&mut input, caller)?;
        let (modes, kept, notes) =
            (data.modes().to_vec(), data.kept().to_vec(), data.notes().to_vec());
        Ok((modes, kept, notes, worded(data.warnings()), data.into_array().map_err(exception)?))
    })?;
    let fields = PyDict::new(py);
    fields.set_item("values", values.into_pyarray(py))?;
    fields.set_item("dims", Vec::from_iter(modes.iter().map(|mode| &mode.name)))?;
    fields.set_item("labels", Vec::from_iter(modes.iter().map(ModeInfo::texts)))?;
    fields.set_item("kept", kept)?;
    fields.set_item("notes", notes)?;
    fields.set_item("warnings", warnings)?;
    Ok(fields)
}
