//! Why a file is refused.

use std::path::{Path, PathBuf};
use std::{fmt, io};

/// The result of reading.
pub type Result<T> = std::result::Result<T, Error>;

/// A refusal. It reads `FILE, line N: what is wrong; the fix`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error {
    file: Option<PathBuf>,
    line: Option<usize>,
    message: String,
}

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { file: None, line: None, message: message.into() }
    }

    /// A file that breaks its format's rules.
    pub(crate) fn damaged(cause: impl fmt::Display) -> Self {
        let cause = printable(&cause.to_string(), 160);
        Self::new(format!("the file is damaged or cut short ({cause}); copy or save it again"))
    }

    pub(crate) fn at_line(self, line: usize) -> Self {
        Self { line: Some(line), ..self }
    }

    /// Names the file, unless one within it is named already.
    pub(crate) fn in_file(self, file: &Path) -> Self {
        Self { file: self.file.or_else(|| Some(file.to_owned())), ..self }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = &self.file {
            write!(f, "{}", file.display())?;
        }
        if let Some(line) = self.line {
            write!(f, ", line {line}")?;
        }
        write!(f, ": {}", self.message)
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => Self::new("there is no such file or folder; check the path"),
            io::ErrorKind::UnexpectedEof => Self::damaged("it ends before its data do"),
            io::ErrorKind::InvalidData | io::ErrorKind::InvalidInput => Self::damaged(error),
            _ => Self::new(format!("it cannot be read: {error}")),
        }
    }
}

/// Returns an [`Error`] with a formatted message, after `line N,` if it has a place.
macro_rules! refuse {
    (line $line:expr, $($message:tt)+) => {
        return Err($crate::Error::new(format!($($message)+)).at_line($line))
    };
    ($($message:tt)+) => {
        return Err($crate::Error::new(format!($($message)+)))
    };
}
pub(crate) use refuse;

/// Text from a file, made short and safe for a terminal.
fn printable(text: &str, longest: usize) -> String {
    let shown = text.chars().take(longest).map(|c| if c.is_control() { ' ' } else { c });
    shown.chain(text.chars().nth(longest).map(|_| '…')).collect()
}

/// Text from a file, as a message cites it.
pub(crate) fn quoted(text: &str) -> String {
    format!("`{}`", printable(text, 60))
}

/// The first dozen items, and how many more there are.
pub(crate) fn listed(items: impl IntoIterator<Item = String>) -> String {
    let mut items = items.into_iter();
    let shown = items.by_ref().take(12).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// A shape as people write it: `5 × 61 × 201`.
pub(crate) fn times(shape: &[usize]) -> String {
    shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" × ")
}
