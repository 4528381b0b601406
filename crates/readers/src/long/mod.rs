//! Long tables: a column for each mode, one for the value, and a row for each entry.

mod cells;
mod column;
pub(crate) mod csv;
pub(crate) mod frame;
mod hints;
mod margins;
mod mode;
#[cfg(feature = "parquet")]
pub(crate) mod parquet;
mod roles;
mod table;
mod tensor;

/// Without its feature, Parquet is recognised and refused.
#[cfg(not(feature = "parquet"))]
pub(crate) mod parquet {
    use std::path::{Path, PathBuf};

    use crate::source::Source;
    use crate::{Error, Opened, Options, Result};

    const ABSENT: &str = "this build does not read Parquet; save the table as CSV";

    pub(crate) fn read(_: &Source<'_>, _: &Options) -> Result<Opened> {
        Err(Error::new(ABSENT.into()))
    }

    pub(crate) fn read_parts(_: &Path, _: &[PathBuf], _: &Options) -> Result<Opened> {
        Err(Error::new(ABSENT.into()))
    }
}
