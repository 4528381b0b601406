//! One tensor, from raw measurements to a checked model and its report.
//!
//! [`Data`] are [prepared](Data::prepare), and then [fitted](Prepared::fit) or
//! [searched for their ranks](Prepared::ranks). The [`Analysis`] that a fit gives stands alone: it
//! can be saved, loaded, drawn, and asked to [predict](Analysis::predict).
//!
//! ```
//! use ndarray::Array3;
//! use nncandelinc_analysis::{Data, ModeRef, Preparation, Settings};
//!
//! let entry = |(i, j, k)| (i * j * k + (5 - i) * (4 - j) * (5 - k)) as f64;
//! let x = Array3::from_shape_fn((6, 5, 6), entry).into_dyn();
//! let preparation = Preparation { exclude: vec!["1=#6".parse()?], ..Preparation::default() };
//! let fit = Data::dense(x.view()).prepare(&preparation)?.fit(&Settings::new(2))?;
//! assert!(fit.warnings().is_empty());
//!
//! let new = fit.predict(Data::dense(x.view()), &ModeRef::Index(0))?;
//! assert!(new.relative_errors[5] < 1e-6);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Nothing is printed. Every [`Error`] and [`Warning`] is a value, which `message` words for the
//! command line, a spec or Python.

mod align;
mod census;
mod change;
mod check;
mod data;
mod destination;
mod draw;
mod error;
mod files;
mod fit;
mod fitted;
mod fluorescence;
mod labelled;
mod memory;
mod metadata;
mod method;
mod multirank;
mod predict;
mod prepare;
mod ranks;
mod record;
mod report;
mod selection;
mod settings;
mod sigma;
mod splines;
mod store;
mod warning;
mod words;

pub use change::{Change, Given};
pub use data::{Data, Reading};
pub use destination::{Destination, Staging, sha256_of_file, unchanged};
pub use draw::Along;
pub use error::{Choices, Error, Result};
pub use files::npz::{npy, read_model};
pub use files::table::csv_text;
pub use fit::Job;
pub use fitted::Analysis;
pub use fluorescence::{Corrections, Scatter};
pub use labelled::LabelledModel;
pub use memory::Memory;
pub use metadata::{Description, Metadata, MetadataRecord};
pub use method::{Method, read_fixed};
pub use multirank::{ModeRank, Multirank};
pub use nncandelinc_readers::Wording;
pub use predict::Prediction;
pub use prepare::{Preparation, Prepared, Scaling};
pub use ranks::{Next, RankAdvice, RankSettings};
pub use record::{
    AxisRecord, GapsRecord, IntervalsRecord, KruskalRecord, LearnedRecord, NoiseRecord,
    PreparationRecord, Record, ScatterRecord, SmoothRecord, SplitHalfRecord, StartRecord,
    StepRecord, marker,
};
pub use selection::{Doubt, ModeRef, Pick, Selection};
pub use settings::{DEFAULT_LEVEL, Fixed, Init, Settings};
pub use warning::{Remedy, Slice, Warning};
pub use words::{counted, joined};
