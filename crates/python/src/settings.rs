//! The keywords of `fit`, as the library's settings.

use nncandelinc_analysis::{Description, Fixed, Init, Metadata, Method, Multirank, Settings};
use pyo3::prelude::*;

use crate::array::Matrix;
use crate::data::{File, Mode};
use crate::error::{parse, parse_given};
use crate::select::Key;
use crate::work::Caller;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Keywords {
    rank: usize,
    multirank: Option<Vec<String>>,
    fixed: Vec<(Key, Known)>,
    signed: Vec<Key>,
    algorithm: String,
    noise: String,
    gaps: Option<String>,
    profiles: String,
    protocol: Option<String>,
    starts: Option<usize>,
    iterations: Option<usize>,
    tolerance: Option<f64>,
    simd: Option<String>,
    seed: u64,
    split_half: Option<Key>,
    samples: Option<Key>,
    metadata: Vec<(Key, Described)>,
    intervals: Option<f64>,
}

/// A fixed F.
#[derive(FromPyObject)]
enum Known {
    Matrix(Matrix, [Mode; 2]),
    File(File),
}

/// Metadata: a table's named columns, one of which holds the labels, or the file to read.
#[derive(FromPyObject)]
#[allow(clippy::large_enum_variant, reason = "there is one for each mode, at most")]
enum Described {
    Table(Vec<(String, Vec<String>)>),
    File(File),
}

impl Described {
    fn metadata(self) -> PyResult<Metadata> {
        Ok(match self {
            Self::Table(columns) => Metadata::Table(
                columns.into_iter().map(|(name, cells)| Description { name, cells }).collect(),
            ),
            Self::File(file) => Metadata::File(file.path.clone(), file.options()?),
        })
    }
}

impl Keywords {
    /// The files of the fixed modes and of the metadata.
    pub fn files(&self) -> impl Iterator<Item = std::path::PathBuf> {
        let fixed = self.fixed.iter().filter_map(|(_, known)| match known {
            Known::File(file) => Some(file),
            Known::Matrix(..) => None,
        });
        let metadata = self.metadata.iter().filter_map(|(_, table)| match table {
            Described::File(file) => Some(file),
            Described::Table(_) => None,
        });
        fixed.chain(metadata).map(|file| file.path.clone())
    }

    /// The settings for a tensor with `order` modes.
    pub fn settings(self, order: usize, init: Option<Init>, caller: &Caller) -> PyResult<Settings> {
        let Self { rank, starts, iterations, tolerance, seed, intervals, .. } = self;
        let multirank = self.multirank.map(|entries| {
            entries.iter().map(|entry| parse("multirank", entry)).collect::<PyResult<_>>()
        });
        let fixed = self.fixed.into_iter().map(|(axis, known)| {
            let f = match known {
                Known::Matrix(f, axes) => Fixed::Labelled(f.0, Box::new(axes.map(|a| a.info("")))),
                Known::File(file) => Fixed::File(file.path.clone(), file.options()?),
            };
            Ok((axis.mode(order), f))
        });
        let algorithm = parse("algorithm", &self.algorithm)?;
        let (noise, gaps) = (parse("noise", &self.noise)?, parse_given("gaps", &self.gaps)?);
        let profiles = parse("profiles", &self.profiles)?;
        let protocol = parse_given("protocol", &self.protocol)?;
        let simd = parse_given("simd", &self.simd)?;
        Ok(Settings {
            rank,
            multirank: multirank.transpose()?.map(Multirank),
            fixed: fixed.collect::<PyResult<_>>()?,
            signed: self.signed.iter().map(|axis| axis.mode(order)).collect(),
            method: Method {
                algorithm,
                noise,
                gaps,
                profiles,
                protocol,
                starts,
                iterations,
                tolerance,
                simd,
            },
            seed,
            init,
            split_half: self.split_half.map(|axis| axis.mode(order)),
            samples: self.samples.map(|axis| axis.mode(order)),
            metadata: self
                .metadata
                .into_iter()
                .map(|(axis, table)| Ok((axis.mode(order), table.metadata()?)))
                .collect::<PyResult<_>>()?,
            intervals,
            monitor: caller.monitor.clone(),
            parallel: caller.parallel,
        })
    }
}
