//! Tensors from the files that scientists already have: NumPy, MATLAB,
//! coordinate text, folders of slices and long tables.
//!
//! ```
//! use nncandelinc_readers::{Options, read_bytes};
//!
//! let table = "day,site,gene,count\n1,a,x,3\n1,a,y,4\n1,b,x,5\n2,a,x,6\n";
//! let data = read_bytes("counts.csv", table.as_bytes(), &Options::default())?;
//! assert_eq!(data.summary(), "2 × 2 × 2, 4 missing entries, no negative entries");
//! assert_eq!(data.modes[1].label(1), "b");
//! # Ok::<(), nncandelinc_readers::Error>(())
//! ```

mod binary;
mod dataset;
mod dense;
mod error;
mod limits;
mod options;
mod source;
mod text;

use std::path::Path;

pub use dataset::{Dataset, Labels, ModeInfo};
pub use error::{Error, Result};
pub use limits::{MAX_ENTRIES, MAX_ORDER, MAX_TEXT_BYTES};
pub use options::{Decimal, Options, SliceLabels};
pub use text::decode::{Decoded, decode_text};

use binary::catalog::{self, Wanted};
use error::refuse;
use source::{Format, Source};

/// Reads the tensor in a file, or in a folder of slices.
///
/// # Errors
/// Names the file, the place and the fix.
pub fn read(path: &Path, options: &Options) -> Result<Dataset> {
    let read = || {
        let data = tensor(&Source::file(path)?, options)?;
        Ok(Dataset { files: vec![path.to_owned()], ..data })
    };
    read().map_err(|error: Error| error.in_file(path))
}

/// Reads the tensor in the content of a file called `name`.
///
/// # Errors
/// As for [`read`].
pub fn read_bytes(name: &str, bytes: &[u8], options: &Options) -> Result<Dataset> {
    let path = Path::new(name);
    tensor(&Source::bytes(path, bytes), options).map_err(|error| error.in_file(path))
}

fn tensor(source: &Source<'_>, options: &Options) -> Result<Dataset> {
    let variables = match source.format()? {
        Format::Npy => binary::npy::list_file(source)?,
        Format::Npz => binary::npy::list_archive(source)?,
        _ => refuse!("this form cannot be read yet"),
    };
    catalog::choose(&variables, Wanted::Tensor, options.variable.as_deref())
}
