//! What should worry the user, as values.

mod message;
mod remedy;

use serde::{Deserialize, Serialize};

pub use self::remedy::Remedy;
use crate::change::{Change, Given};
use crate::selection::{Doubt, Selection};

/// A slice of the data as they came.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Slice {
    /// Its mode, from 0.
    pub mode: usize,
    /// Its position, from 0.
    pub position: usize,
    /// Its label, as the file spells it.
    pub label: String,
}

impl Slice {
    /// As files record it, counting from 1.
    pub(crate) fn counted_from_one(&self) -> Self {
        Self { mode: self.mode + 1, position: self.position + 1, label: self.label.clone() }
    }
}

/// A reason for doubt. Modes and components count from 0.
///
/// `Display` words it for the command line, and [`Warning::message`] for any caller.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "`message` says what each field is")]
pub enum Warning {
    Scatter {
        share: f64,
    },
    ZeroedBands {
        share: f64,
    },
    /// The folder has files for corrections that were not made. `blanks` were among the slices.
    Uncorrected {
        blanks: Vec<Slice>,
        changes: Vec<Change>,
    },
    Tally,
    FewCombinations {
        columns: Vec<String>,
    },
    /// Slices that the metadata have no row for.
    Undescribed {
        slices: Vec<Slice>,
    },
    NoFluorophore {
        components: Vec<usize>,
    },
    FileSelection {
        keep: Vec<Selection>,
        exclude: Vec<Selection>,
    },
    MarkerAbsent {
        marker: String,
    },
    NothingMasked,
    EmptySlices {
        slices: Vec<Slice>,
    },
    TwoReadings(Doubt),
    Outliers {
        by_leverage: Vec<Slice>,
        by_residual: Vec<Slice>,
    },
    NegativeData {
        error: f64,
    },
    MostlyMissing {
        share: f64,
    },
    IgnoredSettings {
        options: Vec<String>,
        method: String,
    },
    NotConverged {
        is_paper_protocol: bool,
    },
    StartsDisagree {
        rivals: usize,
        starts: usize,
    },
    LoneStart {
        starts: usize,
    },
    ExplainsLittle {
        error: f64,
    },
    Vanished {
        components: Vec<usize>,
    },
    Duplicates {
        components: [usize; 2],
        congruence: f64,
    },
    Degenerate {
        components: [usize; 2],
        congruence: f64,
    },
    UnusedColumn {
        modes: Vec<usize>,
    },
    NotUnique,
    SharedProfile {
        components: Vec<usize>,
    },
    Loose {
        components: Vec<usize>,
        suggests_posterior: bool,
    },
    Undetermined {
        noisy: Vec<usize>,
        not_unique: Vec<usize>,
    },
    /// The residuals are not independent noise. If there are too few samples for a jack-knife,
    /// `samples` holds their mode and their number.
    Dependent {
        samples: Option<(usize, usize)>,
    },
    /// The form in which the second release stored `Dependent`.
    NotNoise {
        correlated: Option<(usize, f64)>,
        uneven: Option<f64>,
    },
    /// The noise model `suits` would fit better. `is_usable` is false for data read in blocks.
    /// `inefficiency` is how many times as much data least squares needs.
    OtherNoise {
        suits: String,
        inefficiency: Option<f64>,
        is_usable: bool,
    },
    InTheGaps {
        components: Vec<usize>,
        can_guard: bool,
    },
    SplitHalf {
        components: Vec<usize>,
    },
    EmptyHalf,
    Unexplained {
        slices: Vec<Slice>,
    },
    /// A warning that the first release stored, as a sentence alone.
    Stored {
        text: String,
    },
}

impl Warning {
    /// A stable name, as `warning_kinds` lists it.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Scatter { .. } => "scatter",
            Self::ZeroedBands { .. } => "zeroed_bands",
            Self::Uncorrected { .. } => "uncorrected",
            Self::Tally => "tally",
            Self::FewCombinations { .. } => "few_combinations",
            Self::Undescribed { .. } => "undescribed",
            Self::NoFluorophore { .. } => "no_fluorophore",
            Self::FileSelection { .. } => "file_selection",
            Self::MarkerAbsent { .. } | Self::NothingMasked => "matched_nothing",
            Self::EmptySlices { .. } => "empty_slices",
            Self::TwoReadings(_) => "two_readings",
            Self::Outliers { .. } => "outliers",
            Self::NegativeData { .. } => "negative_data",
            Self::MostlyMissing { .. } => "mostly_missing",
            Self::IgnoredSettings { .. } => "ignored_settings",
            Self::NotConverged { .. } => "not_converged",
            Self::StartsDisagree { .. } => "starts_disagree",
            Self::ExplainsLittle { .. } => "explains_little",
            Self::LoneStart { .. } => "lone_start",
            Self::Vanished { .. } => "vanished",
            Self::Duplicates { .. } => "duplicates",
            Self::Degenerate { .. } => "degenerate",
            Self::UnusedColumn { .. } => "unused_column",
            Self::NotUnique | Self::SharedProfile { .. } => "not_unique",
            Self::Loose { .. } => "loose",
            Self::Undetermined { .. } => "undetermined",
            Self::Dependent { .. } | Self::NotNoise { .. } | Self::OtherNoise { .. } => "not_noise",
            Self::InTheGaps { .. } => "in_the_gaps",
            Self::SplitHalf { .. } | Self::EmptyHalf => "split_half",
            Self::Unexplained { .. } => "unexplained",
            Self::Stored { .. } => "stored",
        }
    }

    /// Whether the data hold an artefact that takes up components, and that a setting can remove.
    /// Nothing else can be judged until it is removed.
    pub(crate) fn misleads(&self) -> bool {
        matches!(self, Self::Scatter { .. } | Self::ZeroedBands { .. })
    }

    /// The settings that read the data as they seem to be meant.
    pub(crate) fn rereading(&self) -> Vec<Change> {
        match self {
            Self::Uncorrected { changes, .. } => changes.clone(),
            Self::Tally => vec![Change::text("absent", "zero")],
            Self::FewCombinations { columns } => {
                vec![Change { option: "columns".into(), value: Given::List(columns.clone()) }]
            }
            _ => Vec::new(),
        }
    }

    /// Whether it is a reason to distrust the components, and not only a remark on the input.
    pub(crate) fn doubts_components(&self) -> bool {
        let remarks = [
            "file_selection",
            "matched_nothing",
            "empty_slices",
            "two_readings",
            "ignored_settings",
            "uncorrected",
            "undescribed",
            "mostly_missing",
        ];
        !remarks.contains(&self.kind())
    }

    /// The slices that this calls outliers, in order.
    pub fn outliers(&self) -> Vec<&Slice> {
        let Self::Outliers { by_leverage, by_residual } = self else { return Vec::new() };
        let mut slices: Vec<_> = by_leverage.iter().chain(by_residual).collect();
        slices.sort_by_key(|slice| (slice.mode, slice.position));
        slices
    }
}
