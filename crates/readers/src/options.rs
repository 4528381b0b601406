//! Answers to what a file can leave open.

use std::str::FromStr;

/// What to assume where a file is ambiguous. The default assumes nothing.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The array of a `.mat` or `.npz` file, or the value column of a long table.
    pub variable: Option<String>,
    /// The columns of a long table that are its modes, in order.
    pub columns: Option<Vec<String>>,
    /// Which edges of the slices in a folder hold labels.
    pub labels: Option<SliceLabels>,
    /// The decimal mark of numbers in text.
    pub decimal: Option<Decimal>,
    /// The encoding of text without a byte-order mark, such as `windows-1251`.
    pub encoding: Option<String>,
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
