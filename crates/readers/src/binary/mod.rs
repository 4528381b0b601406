//! Files of named arrays. Each format lists its variables, and `catalog` chooses among them.

mod axes;
mod catalog;
mod dataset_object;
mod mat;
mod numpy;
mod variable;

use std::collections::BTreeMap;

use ndarray::ArrayD;
pub use numpy::npy_header;
use variable::{Content, Variable, find};

use crate::error::refuse;
use crate::source::{Container, Source};
use crate::{Error, Opened, Options, Result};

/// The newest format of `model.npz`, as `nncandelinc fit` writes it, whose arrays are read.
pub const MODEL_VERSION: u64 = 1;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wanted {
    Tensor,
    Matrix,
}

pub(crate) fn read(
    source: &Source<'_>,
    container: Container,
    wanted: Wanted,
    options: &Options,
) -> Result<Opened> {
    let variables = match container {
        Container::Npy => numpy::list_file(source)?,
        Container::Npz => numpy::list_archive(source)?,
        Container::Mat4 => mat::flatten(mat::v4::list(source)?),
        Container::Mat5 => mat::flatten(mat::v5::list(source)?),
        Container::Mat73 => mat::flatten(mat::v73::list(source)?),
    };
    refuse_newer_model(&variables)?;
    catalog::choose(&variables, wanted, options.variable.as_deref())
}

/// Every array of numbers in a `.npz` archive.
pub(crate) fn arrays(source: &Source<'_>) -> Result<BTreeMap<String, ArrayD<f64>>> {
    let variables = numpy::list_archive(source)?;
    refuse_newer_model(&variables)?;
    let mut arrays = BTreeMap::new();
    for variable in &variables {
        let shape = &variable.shape[..];
        let array = match variable.content {
            Content::Text(_) | Content::Unusable(_) => continue,
            _ if shape.contains(&0) => {
                ArrayD::from_shape_vec(shape, Vec::new()).map_err(Error::damaged)?
            }
            _ => variable.open(shape)?.load()?,
        };
        arrays.insert(variable.name.clone(), array);
    }
    Ok(arrays)
}

/// A later release may give other meanings to the arrays of `model.npz`.
fn refuse_newer_model(variables: &[Variable<'_>]) -> Result<()> {
    let is_model = ["weights", "F1", "B1"].iter().all(|name| find(variables, name).is_some());
    let version = find(variables, "format_version").and_then(|version| version.as_shape());
    match version.as_deref() {
        Some(&[version]) if is_model && version as u64 > MODEL_VERSION => refuse!(
            "the model has format version {version}, which is newer than this program reads \
             ({MODEL_VERSION}); upgrade nncandelinc"
        ),
        _ => Ok(()),
    }
}
