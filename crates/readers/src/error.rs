//! Why a file is refused.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use crate::wording::{Setting, Wording};

/// The result of reading.
pub type Result<T> = std::result::Result<T, Error>;

/// A refusal. It reads `FILE, line N: what is wrong; the fix`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error(Box<Refusal>);

#[derive(Debug, Clone, PartialEq, Eq)]
struct Refusal {
    file: Option<PathBuf>,
    line: Option<usize>,
    message: Vec<Piece>,
    wording: Wording,
    is_for_memory: bool,
    switch: Option<Setting>,
}

/// A part of a message.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Piece {
    Text(String),
    /// An option, perhaps with the value to give it.
    Setting(Setting, Option<String>),
}

impl Error {
    /// The options that the fix names: those to give, to change or to leave out.
    pub fn settings(&self) -> Vec<Setting> {
        let mut settings = Vec::new();
        for piece in &self.0.message {
            match piece {
                Piece::Setting(setting, _) if !settings.contains(setting) => {
                    settings.push(*setting);
                }
                _ => {}
            }
        }
        settings
    }

    /// The same refusal, with its options written another way.
    #[must_use]
    pub fn worded(mut self, wording: Wording) -> Self {
        self.0.wording = wording;
        self
    }

    #[cold]
    pub(crate) fn of(message: Vec<Piece>) -> Self {
        let (wording, is_for_memory) = (Wording::Flags, false);
        Self(Box::new(Refusal {
            file: None,
            line: None,
            message,
            wording,
            is_for_memory,
            switch: None,
        }))
    }

    /// Whether the file is sound, and only the memory to hold it is lacking.
    pub fn is_for_memory(&self) -> bool {
        self.0.is_for_memory
    }

    /// The option that, if turned on, would make the file readable, where one is known.
    pub fn switch(&self) -> Option<Setting> {
        self.0.switch
    }

    pub(crate) fn mended_by(mut self, switch: Setting) -> Self {
        self.0.switch = Some(switch);
        self
    }

    pub(crate) fn for_memory(mut self) -> Self {
        self.0.is_for_memory = true;
        self
    }

    #[cold]
    pub(crate) fn new(message: String) -> Self {
        Self::of(vec![Piece::Text(message)])
    }

    /// A file that breaks its format's rules.
    pub(crate) fn damaged(cause: impl fmt::Display) -> Self {
        #[cold]
        fn damaged(cause: &dyn fmt::Display) -> Error {
            let cause = printable(&cause.to_string(), 160);
            Error::new(format!("the file is damaged or cut short ({cause}); copy or save it again"))
        }
        damaged(&cause)
    }

    /// Continues the message with another's.
    pub(crate) fn and(mut self, rest: Self) -> Self {
        self.0.message.extend(rest.0.message);
        self
    }

    pub(crate) fn at_line(mut self, line: usize) -> Self {
        self.0.line = Some(line);
        self
    }

    /// Attaches the path, unless the error already has one, such as that of a file in this folder.
    #[cold]
    pub(crate) fn in_file(mut self, file: &Path) -> Self {
        self.0.file.get_or_insert_with(|| file.to_owned());
        self
    }

    /// The message, without the file and the line.
    pub(crate) fn cause(&self) -> String {
        let mut text = String::new();
        for piece in &self.0.message {
            match piece {
                Piece::Text(words) => text += words,
                Piece::Setting(setting, value) => {
                    text += &self.0.wording.spell(*setting, value.as_deref());
                }
            }
        }
        text
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = &self.0.file {
            write!(f, "{}", file.display())?;
        }
        if let Some(line) = self.0.line {
            write!(f, ", line {line}")?;
        }
        write!(f, ": {}", self.cause())
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    #[cold]
    fn from(error: io::Error) -> Self {
        // One of our own errors may come back wrapped in an `io::Error`.
        let error = match error.downcast() {
            Ok(refusal) => return refusal,
            Err(error) => error,
        };
        match error.kind() {
            io::ErrorKind::NotFound => {
                Self::new("there is no such file or folder; check the path".into())
            }
            io::ErrorKind::UnexpectedEof => Self::damaged("it ends before its data do"),
            io::ErrorKind::InvalidData | io::ErrorKind::InvalidInput => Self::damaged(error),
            io::ErrorKind::OutOfMemory => {
                Self::new("it needs more memory than there is; fit a part of it".into())
            }
            _ => Self::new(format!("it cannot be read: {error}")),
        }
    }
}

/// An [`Error`] from format strings and options: `message!("give " [Labels = "both"] " or …")`.
macro_rules! message {
    (@ $text:literal) => {
        $crate::error::Piece::Text(format!($text))
    };
    (@ [$setting:ident]) => {
        $crate::error::Piece::Setting($crate::Setting::$setting, None)
    };
    (@ [$setting:ident = $value:expr]) => {
        $crate::error::Piece::Setting($crate::Setting::$setting, Some($value.to_string()))
    };
    ($($piece:tt)+) => {
        $crate::Error::of(vec![$($crate::error::message!(@ $piece)),+])
    };
}
pub(crate) use message;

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
    fn listed(items: &mut dyn Iterator<Item = String>) -> String {
        let shown = items.take(12).collect::<Vec<_>>().join(", ");
        match items.count() {
            0 => shown,
            more => format!("{shown} and {more} more"),
        }
    }
    listed(&mut items.into_iter())
}

/// A shape as people write it: `5 × 61 × 201`.
pub(crate) fn times(shape: &[usize]) -> String {
    shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" × ")
}
