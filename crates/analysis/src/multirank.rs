//! The constraint on each mode, as users write it.

use std::fmt;
use std::str::FromStr;

use nncandelinc::MAX_RANK;

use crate::words::joined;

/// A constraint for each mode, written as `3,free,fixed`.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Multirank(pub Vec<ModeRank>);

/// The constraint on one mode.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum ModeRank {
    /// F has this many columns.
    Columns(usize),
    /// F is given, and held fixed.
    Fixed,
    /// The mode is unconstrained.
    Free,
}

impl fmt::Display for ModeRank {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Columns(columns) => columns.fmt(f),
            Self::Fixed => f.pad("fixed"),
            Self::Free => f.pad("free"),
        }
    }
}

impl FromStr for ModeRank {
    type Err = String;

    fn from_str(entry: &str) -> Result<Self, String> {
        match (entry.trim(), entry.trim().parse()) {
            ("fixed", _) => Ok(Self::Fixed),
            ("free", _) => Ok(Self::Free),
            (_, Ok(columns @ 1..=MAX_RANK)) => Ok(Self::Columns(columns)),
            _ => Err(format!("`{entry}` is not a number from 1 to {MAX_RANK}, `free` or `fixed`")),
        }
    }
}

impl fmt::Display for Multirank {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&joined(&self.0, ","))
    }
}

impl FromStr for Multirank {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        // A spec writes it in brackets.
        let text = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(text);
        text.split(',').map(str::parse).collect::<Result<_, _>>().map(Self)
    }
}
