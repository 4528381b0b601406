//! Modes and slices, as a user names them.

mod doubt;
mod find;

use std::fmt;
use std::str::FromStr;

use nncandelinc_readers::{ModeInfo, Wording, composed};
use serde::{Deserialize, Serialize};

pub use self::doubt::Doubt;
pub(crate) use self::find::Found;
use crate::words::{Words, joined};
use crate::{Error, Result};

/// A mode. As text it is a number from 1, or a name.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum ModeRef {
    /// Counted from 0.
    Index(usize),
    /// Its name, in upper or lower case, or a prefix that matches only one name.
    Name(String),
}

impl ModeRef {
    /// The mode's index. `option` is the setting that an error names.
    ///
    /// # Errors
    /// Lists the modes that there are.
    pub fn find(&self, modes: &[ModeInfo], option: &'static str) -> Result<usize> {
        let only = |suits: &dyn Fn(&str) -> bool| {
            let mut found = (0..modes.len()).filter(|&k| suits(&composed(&modes[k].name)));
            found.next().filter(|_| found.next().is_none())
        };
        let (found, given) = match self {
            Self::Index(mode) => (Some(*mode).filter(|&mode| mode < modes.len()), None),
            Self::Name(given) => {
                let wanted = composed(given);
                let lower = wanted.to_lowercase();
                let found = only(&|name| name == wanted)
                    .or_else(|| only(&|name| name.to_lowercase() == lower))
                    .or_else(|| only(&|name| name.to_lowercase().starts_with(&lower)));
                (found, Some(given.clone()))
            }
        };
        let names = || modes.iter().map(|mode| mode.name.clone()).collect();
        found.ok_or_else(|| Error::NoSuchMode { option, given, names: names() })
    }
}

impl FromStr for ModeRef {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        match (text.trim(), text.trim().parse::<usize>()) {
            ("", _) | (_, Ok(0)) => Err("give the mode's number, counted from 1, or its name"),
            (_, Ok(number)) => Ok(Self::Index(number - 1)),
            (name, _) => Ok(Self::Name(name.into())),
        }
    }
}

impl fmt::Display for ModeRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Index(mode) => (mode + 1).fmt(f),
            Self::Name(name) => name.fmt(f),
        }
    }
}

/// Some slices of one mode. As text it is `MODE=LIST`, such as `sample=QAB,#5` or `2=250..480`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Selection {
    /// The mode.
    pub mode: ModeRef,
    /// The slices, in any order.
    pub picks: Vec<Pick>,
}

/// One item of a [`Selection`].
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Pick {
    /// From the first position to the second, both included and counted from 0; `None` is the
    /// end. As text they count from 1: `#5`, `#5..#9`, `#5..`.
    Positions(usize, Option<usize>),
    /// A label, a value on the axis, a period such as `2024-03`, or a closed range of those:
    /// `250..480`, `230..`, `..300`. Slices without labels are known by their numbers from 1.
    Text(String),
    /// As `Text`, from a caller who cannot have meant a position. It needs a mode with labels.
    Label(String),
    /// A position that was given as a bare integer, which the user may have meant for a label.
    Integer {
        /// Counted from 0.
        position: usize,
        /// As it was given.
        given: i64,
    },
}

impl Selection {
    /// These rising positions, with each run of three or more as a range.
    pub(crate) fn of_positions(mode: usize, positions: &[usize]) -> Self {
        let single = |&i: &usize| Pick::Positions(i, Some(i));
        let picks = positions.chunk_by(|a, b| a + 1 == *b).flat_map(|run| match run {
            [first, _, .., last] => vec![Pick::Positions(*first, Some(*last))],
            _ => run.iter().map(single).collect(),
        });
        Self { mode: ModeRef::Index(mode), picks: picks.collect() }
    }

    /// The setting `option` with these selections as its value.
    pub(crate) fn setting(option: &str, selections: &[Self], w: Wording) -> String {
        let each = |write: &dyn Fn(&Self) -> String, separator| {
            joined(selections.iter().map(write), separator)
        };
        match w {
            Wording::Flags => each(&|s| format!("{} '{s}'", w.option(option)), " "),
            Wording::Keys => format!("{option} = [{}]", each(&|s| format!("\"{s}\""), ", ")),
            _ => format!("{option}={{{}}}", each(&Self::python, ", ")),
        }
    }

    fn python(&self) -> String {
        let picks = self.picks.iter().map(|pick| match pick {
            Pick::Positions(from, Some(to)) if from == to => from.to_string(),
            Pick::Positions(from, Some(to)) => format!("*range({from}, {})", to + 1),
            other => format!("{:?}", other.to_string()),
        });
        match &self.mode {
            ModeRef::Index(mode) => format!("{mode}: [{}]", joined(picks, ", ")),
            ModeRef::Name(name) => format!("{name:?}: [{}]", joined(picks, ", ")),
        }
    }
}

impl FromStr for Pick {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let text = text.trim();
        let number = |text: &str| text.strip_prefix('#').unwrap_or(text).parse::<usize>().ok();
        let (from, to) = text.split_once("..").unwrap_or((text, text));
        let ends = match (from, to) {
            _ if !text.trim_start_matches("..").starts_with('#') => None,
            ("", to) => number(to).map(|to| (1, Some(to))),
            (from, "") => number(from).map(|from| (from, None)),
            (from, to) => number(from).zip(number(to).map(Some)),
        };
        match ends {
            Some((0, _) | (_, Some(0))) => Err("positions count from #1"),
            Some((from, to)) => Ok(Self::Positions(from - 1, to.map(|to| to - 1))),
            None if text.is_empty() => Err("an item of the list is empty"),
            None => Ok(Self::Text(text.into())),
        }
    }
}

impl fmt::Display for Pick {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Positions(from, Some(to)) if from == to => write!(f, "#{}", from + 1),
            Self::Positions(from, Some(to)) => write!(f, "#{}..#{}", from + 1, to + 1),
            Self::Positions(from, None) => write!(f, "#{}..", from + 1),
            Self::Integer { position, .. } => write!(f, "#{}", position + 1),
            Self::Text(text) | Self::Label(text) => text.fmt(f),
        }
    }
}

impl FromStr for Selection {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let usage = "write the mode, then its slices: 1=#2,#5 or emission=250..480";
        let (mode, list) = text.split_once('=').ok_or(usage)?;
        let picks = list.split(',').map(str::parse).collect::<std::result::Result<_, _>>()?;
        Ok(Self { mode: mode.parse()?, picks })
    }
}

impl fmt::Display for Selection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}", self.mode, joined(&self.picks, ","))
    }
}

impl TryFrom<String> for Selection {
    type Error = &'static str;

    fn try_from(text: String) -> std::result::Result<Self, Self::Error> {
        text.parse()
    }
}

impl From<Selection> for String {
    fn from(selection: Selection) -> Self {
        selection.to_string()
    }
}
