//! The pieces of a message, as each kind of caller spells them.

use std::fmt::Display;

use nncandelinc_figures::number;
use nncandelinc_readers::Wording;

/// A list in a message stops after this many items.
const MOST_LISTED: usize = 12;

/// How settings and places are written for the command line, a spec or Python.
pub(crate) trait Words: Copy {
    /// Converts an index from 0 to the user's numbering: from 0 in Python, and from 1 elsewhere.
    fn place(self, index: usize) -> usize;

    /// `mode`, or `axis`.
    fn mode_noun(self) -> &'static str;

    /// `mode 2`, or `axis 1`.
    fn mode(self, mode: usize) -> String {
        format!("{} {}", self.mode_noun(), self.place(mode))
    }

    /// The setting whose keyword is `name`.
    fn option(self, name: &str) -> String;

    /// A setting with a value that is a word.
    fn choice(self, name: &str, value: impl Display) -> String;

    /// A setting that is turned on.
    fn switch(self, name: &str) -> String;

    /// `component 3`, or `components 3, 4`.
    fn components(self, components: &[usize]) -> String {
        let plural = if components.len() == 1 { "" } else { "s" };
        format!("component{plural} {}", listed(components.iter().map(|&r| self.place(r))))
    }

    /// How to ask for the real model.
    fn real_model(self) -> String;

    /// How to ask for a noise model.
    fn noise(self, noise: impl Display) -> String;
}

impl Words for Wording {
    fn place(self, index: usize) -> usize {
        index + usize::from(self != Self::Keywords)
    }

    fn mode_noun(self) -> &'static str {
        if self == Self::Keywords { "axis" } else { "mode" }
    }

    fn option(self, name: &str) -> String {
        match self {
            Self::Flags => format!("--{}", name.replace('_', "-")),
            _ => format!("`{name}`"),
        }
    }

    fn choice(self, name: &str, value: impl Display) -> String {
        match self {
            Self::Flags => format!("{} {value}", self.option(name)),
            Self::Keys => format!("{name} = \"{value}\""),
            _ => format!("{name}=\"{value}\""),
        }
    }

    fn switch(self, name: &str) -> String {
        match self {
            Self::Flags => self.option(name),
            Self::Keys => format!("{name} = true"),
            _ => format!("{name}=True"),
        }
    }

    fn noise(self, noise: impl Display) -> String {
        self.choice(if self == Self::Keys { "noise_model" } else { "noise" }, noise)
    }

    fn real_model(self) -> String {
        match self {
            Self::Keys => "algorithms = [\"td-cpd\"]".into(),
            _ => self.switch("real"),
        }
    }
}

pub(crate) fn percent(share: f64) -> String {
    format!("{}%", number(100.0 * share))
}

/// A core consistency, given in percent. Its size says nothing once it is far below zero.
pub(crate) fn consistency(value: f64) -> String {
    if value < -1000.0 { "below -1000%".into() } else { percent(value / 100.0) }
}

/// `1 start`, `2 starts`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `1 entry`, `2 entries`. The count is a float because it can overflow any integer type.
pub(crate) fn entries(count: f64) -> String {
    format!("{count} {}", if count == 1.0 { "entry" } else { "entries" })
}

/// The items' text, with `separator` between them.
pub fn joined(items: impl IntoIterator<Item: ToString>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

/// The first dozen items, and how many more there are.
pub(crate) fn listed(items: impl IntoIterator<Item: ToString>) -> String {
    let mut items = items.into_iter();
    let shown = joined(items.by_ref().take(MOST_LISTED), ", ");
    match items.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// A user's text, made safe for a terminal.
pub(crate) fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

pub(crate) fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}
