//! What is known of a fit, but for its arrays: the content of fit.json.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::fluorescence::Corrections;
use crate::metadata::MetadataRecord;
use crate::warning::{Slice, Warning};

/// The version of fit.json, ranks.json and predict.json. Keys may be added within a version.
pub(crate) const FORMAT_VERSION: u64 = 1;

/// The content of fit.json, which docs/reference/outputs.md describes key by key.
///
/// As in the file, modes and positions count from 1, except within `findings`. What the first
/// release did not store is empty in a fit that it wrote.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are the file's keys")]
pub struct Record {
    pub format_version: u64,
    pub program_version: String,
    pub file: String,
    pub shape: Vec<usize>,
    pub modes: Vec<String>,
    pub norm: f64,
    pub missing_entries: usize,
    pub negative_entries: usize,
    pub notes: Vec<String>,
    pub rank: usize,
    pub multirank: Vec<usize>,
    pub constraints: String,
    #[serde(default)]
    pub signed: Vec<usize>,
    /// For each mode whose F was chosen, `tightest` or `widest`.
    #[serde(default)]
    pub profiles: Vec<Option<String>>,
    #[serde(default)]
    pub smooth: Vec<SmoothRecord>,
    pub algorithm: String,
    pub protocol: Option<String>,
    pub seed: u64,
    pub relative_error: f64,
    #[serde(default)]
    pub noise: NoiseRecord,
    pub gaps: Option<GapsRecord>,
    pub weights: Vec<f64>,
    pub iterations: usize,
    pub stop: String,
    pub seconds: f64,
    pub starts: Vec<StartRecord>,
    pub core_consistency: Option<f64>,
    pub kruskal: KruskalRecord,
    pub split_half: Option<SplitHalfRecord>,
    pub determined: Option<Vec<bool>>,
    pub intervals: Option<IntervalsRecord>,
    #[serde(default)]
    pub outliers: Vec<Slice>,
    pub warnings: Vec<String>,
    #[serde(default)]
    pub warning_kinds: Vec<String>,
    #[serde(default)]
    pub findings: Vec<Warning>,
    #[serde(default)]
    pub preparation: PreparationRecord,
    /// The mode that holds the samples, for Fmax and the heat maps.
    pub sample_mode: Option<usize>,
    /// The modes of emission and excitation, if the data are fluorescence.
    pub fluorescence: Option<[usize; 2]>,
    #[serde(default)]
    pub metadata: Vec<MetadataRecord>,
    /// Whether most entries are zero.
    #[serde(default)]
    pub sparse: bool,
    #[serde(default)]
    pub file_shape: Vec<usize>,
    #[serde(default)]
    pub kept: Vec<Vec<usize>>,
    #[serde(default)]
    pub axes: Vec<AxisRecord>,
    #[serde(default)]
    pub history: Vec<StepRecord>,
    /// The SHA-256 of each file that was written beside this one.
    #[serde(default)]
    pub files: BTreeMap<String, String>,
}

impl Record {
    /// Stores the warnings in each of their forms.
    pub(crate) fn set_warnings(&mut self, warnings: Vec<Warning>) {
        self.outliers =
            warnings.iter().flat_map(Warning::outliers).map(Slice::counted_from_one).collect();
        self.warnings = warnings.iter().map(Warning::to_string).collect();
        self.warning_kinds = warnings.iter().map(|warning| warning.kind().into()).collect();
        self.findings = warnings;
    }
}

/// A mode that was to be smooth.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SmoothRecord {
    /// The mode.
    pub mode: usize,
    /// The number of splines in its F. `None` if it was better left free.
    pub splines: Option<usize>,
}

/// How one start ended.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are the file's keys")]
pub struct StartRecord {
    pub relative_error: f64,
    pub loss: Option<f64>,
    pub congruence: f64,
    pub least_congruence: Option<f64>,
    pub stop: String,
}

impl StartRecord {
    /// The congruence of its worst component with the best start's. Earlier releases stored only
    /// the mean.
    pub(crate) fn agreement(&self) -> f64 {
        self.least_congruence.unwrap_or(self.congruence)
    }
}

/// The noise model, and what the residuals say of it.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct NoiseRecord {
    /// `white`, `counts`, `learned`, or `sigma` for known deviations.
    pub model: String,
    /// For counts and known deviations, the variance of the residuals over what those allow.
    pub dispersion: Option<f64>,
    /// Another noise model that suits the residuals better, and that could be used.
    pub suits: Option<String>,
    /// What `learned` found.
    #[serde(flatten)]
    pub learned: Option<LearnedRecord>,
}

impl NoiseRecord {
    pub(crate) const SIGMA: &str = "sigma";
}

impl Default for NoiseRecord {
    fn default() -> Self {
        Self {
            model: nncandelinc::Noise::White.name().into(),
            dispersion: None,
            suits: None,
            learned: None,
        }
    }
}

/// The variance that was learned, in the tensor that was fitted.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are those of `nncandelinc::Variance`")]
pub struct LearnedRecord {
    pub floor: f64,
    pub linear: f64,
    pub share: f64,
    pub tails: f64,
    /// How many entries were set aside.
    pub set_aside: usize,
    pub scales: Vec<Vec<f64>>,
}

/// What the model does where nothing was measured.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct GapsRecord {
    /// `guarded` or `free`.
    pub rule: String,
    /// The share of each component's sum of squares that lies in the gaps.
    pub shares: Vec<f64>,
    /// If the model had to be held back in the gaps, the weight with which each counts as a zero.
    pub weight: Option<f64>,
    /// The components that would grow very large in the gaps without the guard.
    pub held_back: Vec<usize>,
}

/// Kruskal's condition.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are those of `nncandelinc::Kruskal`")]
pub struct KruskalRecord {
    pub ranks: Vec<usize>,
    pub needed: usize,
    pub holds: bool,
    pub exhaustive: bool,
}

/// How well the fits of two halves agree.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SplitHalfRecord {
    /// The mode that was split.
    pub mode: usize,
    /// For each component, the product over the other modes of the cosine between the halves.
    pub congruence: Vec<f64>,
    /// The file's positions of each half's slices.
    pub halves: [Vec<usize>; 2],
}

/// What the intervals say, besides their bounds.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct IntervalsRecord {
    /// The share of the true entries that the bounds should cover.
    pub level: f64,
    /// The mode of the samples, if the variation between them widened the bounds.
    pub samples: Option<usize>,
    /// The standard deviation of the noise, in the tensor that was fitted.
    pub noise: f64,
    /// Each component's expected congruence with the truth.
    pub congruence: Vec<f64>,
    /// False where another model would fit as well, however small the noise.
    pub unique: Vec<bool>,
    /// For each constrained mode, whether nonnegativity pins down each column of F.
    pub pinned: Vec<Option<Vec<bool>>>,
}

/// What was done to the data.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PreparationRecord {
    /// The number that stood for a missing entry.
    #[serde(default, with = "marker")]
    pub missing_value: Option<f64>,
    /// The selections to keep, as written on the command line.
    pub keep: Vec<String>,
    /// The selections to exclude, as written on the command line.
    pub exclude: Vec<String>,
    /// The scatter that was masked.
    pub scatter: Option<ScatterRecord>,
    /// The corrections of fluorescence that were made.
    #[serde(default)]
    pub corrections: Corrections,
    /// The mode that was scaled.
    pub normalise: Option<usize>,
    /// The relative error on the scaled data, which is what the fit minimised.
    pub normalised_error: Option<f64>,
    /// Whether the data were a table whose absent rows stand for zeros.
    #[serde(default)]
    pub absent_zero: bool,
}

/// The scatter that was masked.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ScatterRecord {
    /// Emission, then excitation.
    pub modes: [usize; 2],
    /// As in [`Scatter::widths`](crate::Scatter::widths).
    pub widths: [f64; 4],
    /// Whether bands and corners that the instrument zeroed were masked too, if there were any.
    #[serde(default)]
    pub zeros: bool,
}

/// The labels of one mode's kept slices; both are `None` if the data had none.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AxisRecord {
    /// As they were spelt.
    pub labels: Option<Vec<String>>,
    /// Their values on an axis.
    pub values: Option<Vec<f64>>,
}

/// The course of one step of the best start.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are the file's keys")]
pub struct StepRecord {
    pub step: String,
    pub iterations: Vec<usize>,
    pub relative_errors: Vec<f64>,
}

/// Serialises the marker of missing entries. JSON has no infinity, so an infinite marker is stored
/// as the text `inf` or `-inf`.
#[allow(missing_docs, clippy::missing_errors_doc, reason = "these are serde's own functions")]
pub mod marker {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    #[derive(Serialize, Deserialize)]
    #[serde(untagged)]
    enum Stored {
        Number(f64),
        Text(String),
    }

    pub fn serialize<S: Serializer>(marker: &Option<f64>, to: S) -> Result<S::Ok, S::Error> {
        let stored =
            |x: f64| if x.is_finite() { Stored::Number(x) } else { Stored::Text(x.to_string()) };
        marker.map(stored).serialize(to)
    }

    pub fn deserialize<'a, D: Deserializer<'a>>(from: D) -> Result<Option<f64>, D::Error> {
        let value = |stored| match stored {
            Stored::Number(x) => Ok(x),
            Stored::Text(text) => text.parse().map_err(D::Error::custom),
        };
        Option::deserialize(from)?.map(value).transpose()
    }
}
