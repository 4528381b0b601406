//! One part of a run.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

const MAX_SHARDS: usize = 1_000_000;

/// Part `index` of `count`, from 1. Trials are dealt to the parts in turn.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Shard {
    pub count: usize,
    pub index: usize,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 1, count: 1 };

    /// The part's share of trials 1 to `last`.
    pub fn trials(self, last: usize) -> impl Iterator<Item = usize> {
        (self.index..=last).step_by(self.count)
    }

    /// Every part of the same split.
    pub fn siblings(self) -> impl Iterator<Item = Self> {
        (1..=self.count).map(move |index| Self { index, ..self })
    }

    /// The part, as it stands in a file's name.
    pub fn stem(self) -> String {
        format!("{}-of-{}", self.index, self.count)
    }

    pub fn from_stem(stem: &str) -> Option<Self> {
        stem.replacen("-of-", "/", 1).parse().ok()
    }

    /// Whether the two are different parts of one split, and so share no trial.
    pub fn is_sibling_of(self, other: Self) -> bool {
        self.count == other.count && self.index != other.index
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers = text.split_once('/').and_then(|(i, n)| i.parse().ok().zip(n.parse().ok()));
        match numbers {
            Some((index, count @ ..=MAX_SHARDS)) if (1..=count).contains(&index) => {
                Ok(Self { index, count })
            }
            _ => Err(format!("write I/N with 1 ≤ I ≤ N ≤ {MAX_SHARDS}, such as 2/3")),
        }
    }
}

impl TryFrom<String> for Shard {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> Self {
        shard.to_string()
    }
}
