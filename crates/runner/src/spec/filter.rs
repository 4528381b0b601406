//! How figures and claims pick groups.

use std::ops::Range;

use anyhow::Result;

use super::columns::group_names;
use super::document::Document;
use super::fields::{Field, Section};
use super::key::Key;
use crate::error::suggestion;
use crate::output::joined;
use crate::table::{Value, distinct};

/// A table such as `{ algorithm = "joint", noise = [0.01, 0.1] }`. It picks the
/// groups that have one of the given values in each of its columns.
#[derive(Debug, Clone, Default)]
pub struct Filter {
    wanted: Vec<(&'static str, Vec<String>)>,
    span: Range<usize>,
}

impl Filter {
    pub(super) fn parse(field: Field<'_>) -> Result<Self> {
        let example = r#"a table such as { algorithm = "ntd-ncpd" }"#;
        let section = field.section().map_err(|_| field.expected(example))?;
        section.allow(&group_names(), |_| None)?;
        let mut wanted = Vec::new();
        for name in group_names() {
            wanted.extend(section.optional(name, |f| levels(name, f))?.map(|all| (name, all)));
        }
        Ok(Self { wanted, span: field.span() })
    }

    /// The table's `where`, or a filter that picks everything.
    pub(super) fn scope(section: &Section<'_>) -> Result<Self> {
        Ok(section.optional("where", Self::parse)?.unwrap_or_default())
    }

    pub fn matches(&self, key: &Key<'_>) -> bool {
        self.wanted.iter().all(|(name, levels)| levels.contains(&key.get(name).to_string()))
    }

    /// The keys that it picks. Refuses a value that no key has, and a filter that picks none.
    pub(super) fn check<'a>(&self, document: &Document, keys: &[Key<'a>]) -> Result<Vec<Key<'a>>> {
        for (name, levels) in &self.wanted {
            let present = distinct(keys.iter().map(|key| key.get(name).to_string()));
            let present: Vec<_> =
                present.iter().map(String::as_str).filter(|l| !l.is_empty()).collect();
            if let Some(level) = levels.iter().find(|level| !present.contains(&level.as_str())) {
                let fix = match present[..] {
                    [] => format!("none has a {name}, so remove it"),
                    _ if *name == "algorithm" => suggestion(level, &present),
                    _ => format!("choose from \"{}\"", present.join("\", \"")),
                };
                let message = format!("no fit here has the {name} `{level}`; {fix}");
                return Err(document.fault(self.span.clone(), message));
            }
        }
        let picked: Vec<_> = keys.iter().copied().filter(|key| self.matches(key)).collect();
        if picked.is_empty() {
            return Err(
                document.fault(self.span.clone(), "no fit has all these values; remove one")
            );
        }
        Ok(picked)
    }
}

/// One value or several, as the tables spell them.
fn levels(name: &str, field: Field<'_>) -> Result<Vec<String>> {
    let scalar = |f: Field<'_>| {
        let text = f.as_text().map(|text| text.replace([' ', '[', ']'], ""));
        let number = || f.as_number().map(|x| Value::Float(x + 0.0).to_string());
        text.or_else(number).ok_or_else(|| f.expected("text, a number or a list of them"))
    };
    let separator = if name == "shape" { "x" } else { "," };
    let is_tuple = |f: &Field<'_>| {
        let is_entry = |e: &Field<'_>| {
            e.as_number().is_some() || matches!(e.as_text(), Some("free" | "fixed"))
        };
        matches!(name, "multirank" | "shape") && f.as_list().is_some_and(|l| l.iter().any(is_entry))
    };
    let level = |f: Field<'_>| match is_tuple(&f) {
        true => Ok(joined(f.list("[3, 4, 4]", scalar)?, separator)),
        false => scalar(f),
    };
    match field.as_list() {
        Some(_) if !is_tuple(&field) => field.list("[0.01, 0.1]", level),
        _ => Ok(vec![level(field)?]),
    }
}

/// Two filters whose groups are compared.
#[derive(Debug, Clone)]
pub struct Sides(pub Filter, pub Filter);

impl Sides {
    /// Pairs of indices into `keys`, one group from each side, that differ only in columns that the
    /// sides name. A null cell, such as that of a fit with no protocol, matches any value.
    pub fn pairs(&self, keys: &[Key<'_>]) -> Vec<[usize; 2]> {
        let named: Vec<_> = self.0.wanted.iter().chain(&self.1.wanted).map(|w| w.0).collect();
        let is_pair = |&[a, b]: &[usize; 2]| {
            let agree = |name: &&str| {
                let cells = [keys[a].get(name), keys[b].get(name)];
                named.contains(name) || cells[0] == cells[1] || cells.contains(&Value::Null)
            };
            a != b && group_names().iter().all(agree)
        };
        let [these, those] = [&self.0, &self.1]
            .map(|side| Vec::from_iter((0..keys.len()).filter(|&i| side.matches(&keys[i]))));
        these.iter().flat_map(|&a| those.iter().map(move |&b| [a, b])).filter(is_pair).collect()
    }

    pub(super) fn check(&self, document: &Document, keys: &[Key<'_>]) -> Result<()> {
        self.0.check(document, keys)?;
        self.1.check(document, keys)?;
        if self.pairs(keys).is_empty() {
            let message = "these sides pair no fits; name each column in which they differ";
            return Err(document.fault(self.1.span.clone(), message));
        }
        Ok(())
    }
}
