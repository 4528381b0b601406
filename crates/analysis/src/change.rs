//! A setting that a message asks the user to give.

use nncandelinc_readers::Wording;
use serde::{Deserialize, Serialize};

use crate::words::{Words, joined, printable};

/// A setting to add. It replaces any setting of the same name.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Change {
    /// Its keyword, such as `max_rank`.
    pub option: String,
    /// Its value.
    pub value: Given,
}

/// What a setting is given.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Given {
    /// Nothing: it is a switch, which is turned on.
    On,
    /// A whole number.
    Count(usize),
    /// A word, a path or a pattern.
    Text(String),
    /// Several names.
    List(Vec<String>),
}

impl Change {
    pub(crate) fn on(option: &str) -> Self {
        Self { option: option.into(), value: Given::On }
    }

    pub(crate) fn count(option: &str, count: usize) -> Self {
        Self { option: option.into(), value: Given::Count(count) }
    }

    pub(crate) fn text(option: &str, text: impl ToString) -> Self {
        Self { option: option.into(), value: Given::Text(text.to_string()) }
    }

    /// The flag, and any value, as a command line has them.
    pub fn words(&self) -> (String, Option<String>) {
        let value = match &self.value {
            Given::On => None,
            Given::Count(count) => Some(count.to_string()),
            Given::Text(text) => Some(text.clone()),
            Given::List(names) => Some(names.join(",")),
        };
        (Wording::Flags.option(&self.option), value)
    }

    fn setting(&self, w: Wording) -> String {
        let (name, equals) = (&self.option, if w == Wording::Keys { " = " } else { "=" });
        match (&self.value, self.words()) {
            (Given::On, _) => w.switch(name),
            (Given::Count(count), _) if w != Wording::Flags => format!("{name}{equals}{count}"),
            (Given::List(names), _) if w != Wording::Flags => format!("{name}{equals}{names:?}"),
            (_, (_, value)) => w.assignment(name, &value.unwrap_or_default()),
        }
    }

    /// The changes as the user would type them.
    pub(crate) fn spelt(changes: &[Self], w: Wording) -> String {
        let separator = if w == Wording::Flags { " " } else { ", " };
        printable(&joined(changes.iter().map(|change| change.setting(w)), separator))
    }
}
