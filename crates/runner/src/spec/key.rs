//! What tells one group from another, and what to call a group.

use nncandelinc::{Algorithm, Protocol};

use super::columns::{GROUP_COLUMNS, group_names};
use crate::output::joined;
use crate::table::{Value, distinct};

/// A group's cells in [`GROUP_COLUMNS`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Key<'a>(pub [Value<'a>; GROUP_COLUMNS.len()]);

impl<'a> Key<'a> {
    pub fn get(&self, name: &str) -> Value<'a> {
        let place = group_names().iter().position(|&known| known == name);
        place.map_or(Value::Null, |place| self.0[place])
    }

    /// The same key, with every column set to null except those named.
    pub fn only(&self, names: &[&str]) -> Self {
        Self(
            group_names()
                .map(|name| if names.contains(&name) { self.get(name) } else { Value::Null }),
        )
    }

    pub fn shape(&self) -> Vec<usize> {
        self.get("shape").to_string().split('x').filter_map(|size| size.parse().ok()).collect()
    }

    /// The named columns in words, such as `Algorithm 1 (ntd-ncpd), multirank [3,4,4]`.
    pub fn label(&self, names: &[&str]) -> String {
        let present = names.iter().filter(|name| self.get(name) != Value::Null);
        let words = present.map(|&name| match name {
            "algorithm" | "protocol" => self.level(name),
            "noise_kind" => format!("{} noise", self.level(name)),
            "factors" => format!("{} factors", self.level(name)),
            _ => format!("{} {}", name.replace('_', " "), self.level(name)),
        });
        joined(words, ", ")
    }

    /// One cell, as a figure shows it.
    pub fn level(&self, name: &str) -> String {
        let text = self.get(name).to_string();
        match (name, text.parse(), text.parse()) {
            ("algorithm", Ok(Algorithm::NtdNcpd), _) => format!("Algorithm 1 ({text})"),
            ("algorithm", Ok(Algorithm::NcpdNmf), _) => format!("Algorithm 2 ({text})"),
            ("protocol", _, Ok(Protocol::Paper)) => "paper's protocol".into(),
            ("protocol", _, Ok(Protocol::Hals)) => "HALS".into(),
            ("multirank", ..) => format!("[{text}]"),
            ("shape", ..) => text.replace('x', "×"),
            _ => text,
        }
    }
}

/// The group columns that hold more than one value among `keys`.
pub fn varying<'a>(keys: impl IntoIterator<Item = Key<'a>> + Clone) -> Vec<&'static str> {
    let varies = |name: &&str| {
        let values = keys.clone().into_iter().map(|key| key.get(name));
        distinct(values.filter(|value| *value != Value::Null)).len() > 1
    };
    group_names().into_iter().filter(varies).collect()
}
