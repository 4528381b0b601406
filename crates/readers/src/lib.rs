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
mod coordinates;
mod dataset;
mod dense;
mod element;
mod entries;
mod error;
mod factor;
mod folder;
mod guard;
mod instruments;
mod labels;
mod limits;
mod long;
mod npy_file;
mod options;
mod sheet;
mod source;
mod text;
mod text_table;
mod values;
mod wording;

use std::collections::BTreeMap;
use std::path::Path;

use ndarray::ArrayD;
use nncandelinc::{Absent, Entries, MAX_ORDER};

pub use binary::{MODEL_VERSION, npy_header};
pub use dataset::{Dataset, Hint, Opened, summary};
pub use error::{Error, Result};
pub use factor::read_factor;
pub use folder::{files_matching, tables_in, wildcard_text};
pub use glob::Pattern;
pub use guard::catch_panic;
pub use labels::{Labels, Lookup, ModeInfo, Quantity, composed};
pub use limits::{MAX_ENTRIES, MAX_SLICES, MAX_TEXT_BYTES};
pub use long::frame::{FrameColumn, read_frame};
pub use options::{Decimal, IndexBase, Options, SliceLabels, Unlisted};
pub use text::decode::{Decoded, decode_text};
pub use text_table::{Row, TextTable};
pub use values::{BlockSource, Question, Remote, Values};
pub use wording::{Setting, Wording};

use binary::Wanted;
use error::message;
use source::{Format, Source};

/// Opens the tensor in a file or a folder. A list of entries stays one, and a `.npy` file stays on
/// disk, so neither is limited by the product of its sizes.
///
/// # Errors
/// Names the file, the place and the fix.
pub fn open(path: &Path, options: &Options) -> Result<Opened> {
    let data = if path.is_dir() {
        folder::read(path, options)
    } else {
        let data = Source::file(path).and_then(|source| tensor(source, options));
        data.map(|data| Dataset { files: vec![path.to_owned()], ..data })
    };
    data.map(with_day_orders).map_err(|error| error.in_file(path).worded(options.wording))
}

/// As [`open`], with every entry in memory.
///
/// # Errors
/// As for [`open`].
pub fn read(path: &Path, options: &Options) -> Result<Dataset> {
    open(path, options)?.into_dense().map_err(|error| error.in_file(path))
}

/// Reads the tensor in the content of a file called `name`.
///
/// # Errors
/// As for [`open`].
pub fn read_bytes(name: &str, bytes: &[u8], options: &Options) -> Result<Dataset> {
    let path = Path::new(name);
    let data = Source::bytes(path, bytes).and_then(|source| tensor(source, options)?.into_dense());
    data.map(with_day_orders).map_err(|error| error.in_file(path).worded(options.wording))
}

/// Reads every array of numbers, by its name, in the content of a `.npz` file called `name`.
///
/// # Errors
/// If the archive is damaged, or is a model in a newer format than [`MODEL_VERSION`].
pub fn read_arrays(name: &str, npz: &[u8]) -> Result<BTreeMap<String, ArrayD<f64>>> {
    let path = Path::new(name);
    let arrays = Source::bytes(path, npz).and_then(|source| binary::arrays(&source));
    arrays.map_err(|error| error.in_file(path))
}

/// Notes how each mode's dates were read, where they have two readings.
fn with_day_orders<V>(mut data: Dataset<V>) -> Dataset<V> {
    data.notes.extend(data.modes.iter().filter_map(ModeInfo::day_order_note));
    data
}

fn tensor(source: Source<'_>, options: &Options) -> Result<Opened> {
    let as_table = || options.allow_table(&[]);
    match source.format()? {
        Format::Arrays(container) => {
            options.allow_only(&[Setting::Variable], "a file of arrays")?;
            binary::read(&source, container, Wanted::Tensor, options)
        }
        Format::Parquet => as_table().and_then(|()| long::parquet::read(&source, options)),
        Format::Text => {
            let path = source.path.clone();
            let Decoded { text, note } = text::decode::read(source, options)?;
            let mut data = if coordinates::suits(&path, &text) {
                let allowed = [Setting::Variable, Setting::IndexBase, Setting::Absent];
                options.allow_only(&allowed, "a list of coordinates")?;
                coordinates::read(&text, options)?
            } else {
                let data = as_table().and_then(|()| long::csv::read(&text, options));
                data.or_else(|error| as_export(&path, &text, options).unwrap_or(Err(error)))?
            };
            data.notes.extend(note);
            Ok(data)
        }
    }
}

/// Tries text that is not a long table as an instrument's export. A single sample is refused.
fn as_export(path: &Path, text: &str, options: &Options) -> Option<Result<Opened>> {
    match instruments::read(text, options).ok()?.len() {
        0 => None,
        1 => Some(Err(message!(
            "it is one sample, as an instrument exports it; give its folder, and pick files with "
                [Files]
        ))),
        _ => Some(folder::of_one_file(path, options)),
    }
}
