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
mod factor;
mod guard;
mod limits;
mod long;
mod options;
mod slices;
mod source;
mod text;

use std::path::Path;

pub use binary::MODEL_VERSION;
pub use dataset::{Dataset, Labels, ModeInfo};
pub use error::{Error, Result};
pub use factor::read_factor;
pub use guard::catch_panic;
pub use limits::{MAX_ENTRIES, MAX_ORDER, MAX_TEXT_BYTES};
pub use options::{Decimal, Options, SliceLabels};
pub use text::decode::{Decoded, decode_text};

use binary::Wanted;
use error::refuse;
use source::{Format, Source};

/// Reads the tensor in a file, or in a folder of slices.
///
/// # Errors
/// Names the file, the place and the fix.
pub fn read(path: &Path, options: &Options) -> Result<Dataset> {
    let data = if path.is_dir() {
        refuse_columns(options).and_then(|()| slices::read_folder(path, options))
    } else {
        let data = Source::file(path).and_then(|source| tensor(&source, options));
        data.map(|data| Dataset { files: vec![path.to_owned()], ..data })
    };
    data.map_err(|error| error.in_file(path))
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
    let format = source.format()?;
    if options.labels.is_some() {
        refuse!("--labels is for a folder of slices; leave it out, or give the folder");
    }
    match format {
        Format::Arrays(container) => {
            refuse_columns(options)?;
            binary::read(source, container, Wanted::Tensor, options)
        }
        Format::Parquet => long::parquet::read(source, options),
        Format::Text => {
            let Decoded { text, note } = text::decode::read(source, options)?;
            let mut data = if text::coordinates::suits(source.path, &text) {
                refuse_columns(options)?;
                text::coordinates::read(&text, options)?
            } else {
                long::csv::read(&text, options)?
            };
            data.notes.extend(note);
            Ok(data)
        }
    }
}

/// To ignore `--columns` would leave the modes in an order that the user does not expect.
fn refuse_columns(options: &Options) -> Result<()> {
    if options.columns.is_some() {
        refuse!("--columns is for a long table, and this is not one; leave it out");
    }
    Ok(())
}
