//! Options that settle what a file leaves ambiguous.

use std::fmt;
use std::str::FromStr;

use nncandelinc::Absent;

use crate::error::{Error, Piece};
use crate::wording::{Setting, Wording};

/// What to assume where a file is ambiguous. The default assumes nothing.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The array of a `.mat` or `.npz` file, or the value column of a long table.
    pub variable: Option<String>,
    /// The columns of a long table that are its modes, in order. `a+b` joins two into one.
    pub columns: Option<Vec<String>>,
    /// What an entry that a table or a list leaves out stands for.
    pub absent: Option<Unlisted>,
    /// Whether each row of a long table is one event.
    pub count: bool,
    /// Whether slices that are shorter than others are padded with gaps at their ends.
    pub pad: bool,
    /// Which edges of the slices in a folder hold labels.
    pub labels: Option<SliceLabels>,
    /// The decimal mark of numbers in text.
    pub decimal: Option<Decimal>,
    /// The encoding of text without a byte-order mark, such as `windows-1251`.
    pub encoding: Option<String>,
    /// Which files of a folder to read, such as `*PEM.dat` or `**/*.csv`.
    pub files: Option<String>,
    /// Patterns of the files in a folder that go with the slices, and are not slices themselves.
    pub companions: Vec<String>,
    /// Where the coordinates of a `.tns` file count from.
    pub index_base: Option<IndexBase>,
    /// How errors and notes write these options.
    pub wording: Wording,
}

impl Options {
    /// As [`Self::allow_only`], for a long table.
    pub(crate) fn allow_table(&self, also: &[Setting]) -> Result<(), Error> {
        self.allow_only(
            &[&[Setting::Variable, Setting::Columns, Setting::Absent, Setting::Count], also]
                .concat(),
            "one table",
        )
    }

    /// Refuses an option meant for another file format, since ignoring it would give a tensor that
    /// the user does not expect. The text options always pass: they may be meant for a fixed F.
    pub(crate) fn allow_only(&self, allowed: &[Setting], form: &str) -> Result<(), Error> {
        let given = [
            (Setting::Variable, self.variable.is_some(), "a file of arrays or a long table"),
            (Setting::Columns, self.columns.is_some(), "a long table"),
            (Setting::Absent, self.absent.is_some(), "a long table or a list of coordinates"),
            (Setting::Count, self.count, "a long table"),
            (Setting::Pad, self.pad, "a folder of slices"),
            (Setting::Labels, self.labels.is_some(), "a folder of slices"),
            (Setting::Files, self.files.is_some(), "a folder"),
            (Setting::IndexBase, self.index_base.is_some(), "a list of coordinates"),
        ];
        match given.iter().find(|(setting, is_given, _)| *is_given && !allowed.contains(setting)) {
            Some(&(setting, _, purpose)) => Err(Error::of(vec![
                Piece::Setting(setting, None),
                Piece::Text(format!(" is for {purpose}, and this is {form}; leave it out")),
            ])),
            None => Ok(()),
        }
    }
}

/// What an entry that is not listed stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Unlisted(pub Absent);

impl FromStr for Unlisted {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        match name {
            "zero" => Ok(Self(Absent::Zero)),
            "missing" => Ok(Self(Absent::Missing)),
            _ => Err("choose from zero, missing"),
        }
    }
}

/// The coordinate of a mode's first slice.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum IndexBase {
    /// As in C and Python.
    Zero = 0,
    /// As in MATLAB and the FROSTT collection.
    One = 1,
}

impl FromStr for IndexBase {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        match name {
            "0" => Ok(Self::Zero),
            "1" => Ok(Self::One),
            _ => Err("choose from 0, 1"),
        }
    }
}

impl fmt::Display for IndexBase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (*self as u8).fmt(f)
    }
}

/// The mark before a number's fraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Decimal {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

impl FromStr for Decimal {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        match name {
            "point" => Ok(Self::Point),
            "comma" => Ok(Self::Comma),
            _ => Err("choose from point, comma"),
        }
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Point => "point",
            Self::Comma => "comma",
        })
    }
}

/// What is labelled in the file of one slice.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SliceLabels {
    /// Every cell is an entry.
    None,
    /// The first column labels the rows.
    Rows,
    /// The first row labels the columns.
    Columns,
    /// The first row and the first column are labels.
    Both,
}

impl FromStr for SliceLabels {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        match name {
            "none" => Ok(Self::None),
            "rows" => Ok(Self::Rows),
            "columns" => Ok(Self::Columns),
            "both" => Ok(Self::Both),
            _ => Err("choose from none, rows, columns, both"),
        }
    }
}

impl fmt::Display for SliceLabels {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::None => "none",
            Self::Rows => "rows",
            Self::Columns => "columns",
            Self::Both => "both",
        })
    }
}
