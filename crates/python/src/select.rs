//! Axes and slices as Python names them, and the preparation that they make up.

use nncandelinc_analysis::{Data, ModeRef, Pick, Preparation, Prepared, Scatter, Selection};
use pyo3::prelude::*;

use crate::error::exception;

/// An axis or a slice: its position, from the end if negative, or its name.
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

    fn pick(&self, size: usize) -> Pick {
        match *self {
            Self::Position(i) => Pick::Positions(from_start(i, size), Some(from_start(i, size))),
            Self::Name(ref text) => Pick::Text(text.clone()),
        }
    }
}

/// A position that is out of range stays so, for the library to refuse.
fn from_start(position: i64, size: usize) -> usize {
    usize::try_from(if position < 0 { position + size as i64 } else { position }).unwrap_or(size)
}

/// The keywords that prepare the data.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Prepare {
    keep: Vec<(Key, Vec<Key>)>,
    exclude: Vec<(Key, Vec<Key>)>,
    scatter: bool,
    scatter_modes: Option<[Key; 2]>,
    scatter_widths: Option<[f64; 4]>,
    normalise: Option<Key>,
    missing_value: Option<f64>,
}

impl Prepare {
    pub fn apply<'a>(&self, data: Data<'a>) -> PyResult<Prepared<'a>> {
        let mode = |key: &Key| key.mode(data.shape().len());
        let selections = |keyword, lists: &[(Key, Vec<Key>)]| -> PyResult<Vec<Selection>> {
            let selection = |(axis, slices): &(Key, Vec<Key>)| {
                let size =
                    data.shape()[mode(axis).find(data.modes(), keyword).map_err(exception)?];
                let picks = slices.iter().map(|slice| slice.pick(size)).collect();
                Ok(Selection { mode: mode(axis), picks })
            };
            lists.iter().map(selection).collect()
        };
        let modes = self.scatter_modes.as_ref().map(|keys| keys.each_ref().map(mode));
        let scatter = Scatter { modes, widths: self.scatter_widths };
        let preparation = Preparation {
            missing_value: self.missing_value,
            keep: selections("keep", &self.keep)?,
            exclude: selections("exclude", &self.exclude)?,
            scatter: (self.scatter || scatter != Scatter::default()).then_some(scatter),
            normalise: self.normalise.as_ref().map(mode),
        };
        data.prepare(&preparation).map_err(exception)
    }
}
