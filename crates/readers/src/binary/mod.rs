//! Files of named arrays. Each format lists its variables, and `catalog` chooses among them.

mod axes;
mod catalog;
mod element;
mod mat;
mod npy;

use crate::source::Source;
use crate::{Dataset, Options, Result};

#[derive(Clone, Copy)]
pub(crate) enum Container {
    Npy,
    Npz,
    Mat4,
    Mat5,
    Mat73,
}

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
) -> Result<Dataset> {
    let variables = match container {
        Container::Npy => npy::list_file(source)?,
        Container::Npz => npy::list_archive(source)?,
        Container::Mat4 => mat::flatten(mat::v4::list(source)?),
        Container::Mat5 => mat::flatten(mat::v5::list(source)?),
        Container::Mat73 => mat::flatten(mat::v73::list(source)?),
    };
    catalog::choose(&variables, wanted, options.variable.as_deref())
}
