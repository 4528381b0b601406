//! Why a request is refused.

mod message;

use std::path::{Path, PathBuf};
use std::{fmt, io};

use nncandelinc::Error as Solver;
use nncandelinc_readers::Wording;

use crate::change::Change;

/// The result of anything that can refuse its input.
pub type Result<T> = std::result::Result<T, Error>;

/// A refusal. Modes count from 0, and an `option` is a setting's keyword.
///
/// `Display` words it for the command line, and [`Error::message`] for any caller.
#[derive(Debug)]
#[non_exhaustive]
#[allow(missing_docs, reason = "`message` says what each field is")]
pub enum Error {
    Read(nncandelinc_readers::Error),
    Solver(Solver),

    Labels {
        mode: usize,
        labels: usize,
        size: usize,
    },
    ModeCount {
        given: usize,
        order: usize,
    },
    NoSuchMode {
        option: &'static str,
        given: Option<String>,
        names: Vec<String>,
    },
    NoSuchSlice {
        option: &'static str,
        mode: usize,
        given: Option<String>,
        choices: Box<Choices>,
    },
    NothingLeft {
        mode: usize,
    },
    NoSpectra {
        option: &'static str,
        modes: Vec<String>,
    },
    NotWavelengths {
        mode: usize,
    },
    Value {
        option: &'static str,
        expected: &'static str,
    },
    NeedsArray {
        option: &'static str,
    },
    OverBudget {
        path: PathBuf,
    },

    FixedTwice {
        mode: usize,
    },
    FixedAbsent {
        mode: usize,
    },
    FixedColumns {
        mode: usize,
        entry: String,
        columns: usize,
    },
    FixedRows {
        path: Option<PathBuf>,
        mode: usize,
        rows: usize,
        size: usize,
    },
    FixedNegative {
        mode: usize,
    },
    NoRow {
        option: &'static str,
        mode: usize,
        label: String,
    },
    SigmaShape {
        given: Vec<usize>,
        shape: Vec<usize>,
    },
    SigmaAbsent,
    Unordered {
        mode: usize,
    },
    SmoothConstrained {
        mode: usize,
    },
    Conflict {
        options: [&'static str; 2],
        reason: &'static str,
    },
    TooFewToSplit {
        mode: usize,
        size: usize,
    },

    /// A fault in a file that goes with the data. The name of `option` is appended to `problem`.
    Companion {
        path: Option<PathBuf>,
        problem: String,
        option: Option<&'static str>,
    },
    /// The same command works with these `changes`.
    Advised {
        problem: String,
        changes: Vec<Change>,
    },

    OtherOrder {
        given: usize,
        order: usize,
    },
    OtherSize {
        mode: usize,
        given: usize,
        size: usize,
    },
    OtherLabels {
        mode: usize,
        found: usize,
        size: usize,
    },

    Stored {
        path: PathBuf,
        problem: String,
    },
    Newer {
        path: PathBuf,
        version: u64,
        newest: u64,
    },
    NotFolder {
        path: PathBuf,
    },
    Exists {
        path: PathBuf,
    },
    Foreign {
        path: PathBuf,
    },
    OwnInput {
        path: PathBuf,
    },
    Write {
        path: PathBuf,
        cause: io::Error,
    },
}

/// What a selection in one mode could have named.
#[derive(Debug)]
#[non_exhaustive]
pub struct Choices {
    /// The number of slices.
    pub size: usize,
    /// The slices' labels, with the closest matches to the request first.
    pub labels: Vec<String>,
    /// The labels of the lowest and the highest value, if the mode has an axis.
    pub ends: Option<[String; 2]>,
}

impl Error {
    /// Whether the caller can put it right: false for a breakdown, a cancelled fit or a failed
    /// write.
    pub fn is_bad_input(&self) -> bool {
        !matches!(self, Self::Write { .. } | Self::Solver(Solver::Breakdown | Solver::Cancelled))
    }

    /// Whether there was too little memory.
    pub fn is_for_memory(&self) -> bool {
        match self {
            Self::Read(error) => error.is_for_memory(),
            _ => matches!(self, Self::Solver(Solver::OutOfMemory { .. })),
        }
    }

    /// Whether the message names the file at fault. If not, it speaks of the tensor or the
    /// settings.
    pub fn names_its_file(&self) -> bool {
        matches!(
            self,
            Self::Read(_)
                | Self::FixedRows { path: Some(_), .. }
                | Self::Companion { path: Some(_), .. }
                | Self::OverBudget { .. }
                | Self::Stored { .. }
                | Self::Newer { .. }
                | Self::NotFolder { .. }
                | Self::Exists { .. }
                | Self::Foreign { .. }
                | Self::OwnInput { .. }
                | Self::Write { .. }
        )
    }

    /// The settings that would mend it, if they are known.
    pub fn changes(&self) -> Vec<Change> {
        match self {
            Self::Advised { changes, .. } => changes.clone(),
            Self::Read(error) => {
                Vec::from_iter(error.switch().map(|switch| Change::on(switch.name())))
            }
            _ => Vec::new(),
        }
    }

    /// A fault in a file that goes with the data.
    pub(crate) fn companion(path: &Path, problem: String, option: Option<&'static str>) -> Self {
        Self::Companion { path: Some(path.to_owned()), problem, option }
    }

    pub(crate) fn stored(path: &Path, problem: impl fmt::Display) -> Self {
        Self::Stored { path: path.to_owned(), problem: problem.to_string() }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message(Wording::Flags))
    }
}

impl std::error::Error for Error {}

impl From<Solver> for Error {
    fn from(error: Solver) -> Self {
        Self::Solver(error)
    }
}

impl From<nncandelinc_readers::Error> for Error {
    fn from(error: nncandelinc_readers::Error) -> Self {
        Self::Read(error)
    }
}
