//! How figures and claims pick groups and columns.

use std::ops::Range;

use anyhow::Result;

use super::cohort::{Cohort, Key, distinct, group_names};
use crate::error::suggestion;
use crate::output::joined;
use crate::spec::{Field, Section, Spec};
use crate::store::rows::TRIALS;
use crate::table::{Kind, Value};

/// A table such as `{ algorithm = "joint", noise = [0.01, 0.1] }`. It picks the
/// groups that have one of the given values in each of its columns.
#[derive(Debug, Clone, Default)]
pub struct Filter {
    wanted: Vec<(&'static str, Vec<String>)>,
    span: Range<usize>,
}

impl Filter {
    pub fn parse(field: Field<'_>) -> Result<Self> {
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
    pub fn scope(section: &Section<'_>) -> Result<Self> {
        Ok(section.optional("where", Self::parse)?.unwrap_or_default())
    }

    pub fn matches(&self, key: &Key<'_>) -> bool {
        self.wanted.iter().all(|(name, levels)| levels.contains(&key.get(name).to_string()))
    }

    pub fn select<'c, 'a>(
        &self,
        cohorts: impl IntoIterator<Item = &'c Cohort<'a>>,
    ) -> Vec<&'c Cohort<'a>> {
        cohorts.into_iter().filter(|cohort| self.matches(&cohort.key)).collect()
    }

    /// Refuses a value that none of `cohorts` has, and a filter that picks none of them.
    pub fn check<'c, 'a>(
        &self,
        spec: &Spec,
        cohorts: impl IntoIterator<Item = &'c Cohort<'a>> + Clone,
    ) -> Result<Vec<&'c Cohort<'a>>> {
        for (name, levels) in &self.wanted {
            let present =
                distinct(cohorts.clone().into_iter().map(|c| c.key.get(name).to_string()));
            let present: Vec<_> =
                present.iter().map(String::as_str).filter(|l| !l.is_empty()).collect();
            if let Some(level) = levels.iter().find(|level| !present.contains(&level.as_str())) {
                let fix = match present[..] {
                    [] => format!("none has a {name}, so remove it"),
                    _ if *name == "algorithm" => suggestion(level, &present),
                    _ => format!("choose from \"{}\"", present.join("\", \"")),
                };
                let message = format!("no fit here has the {name} `{level}`; {fix}");
                return Err(spec.fault(self.span.clone(), message));
            }
        }
        let picked = self.select(cohorts);
        if picked.is_empty() {
            return Err(spec.fault(self.span.clone(), "no fit has all these values; remove one"));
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
    /// Each group of one side, with each of the other that differs from it only
    /// in columns that the sides name. A fit with no protocol suits any.
    pub fn pairs<'c, 'a>(&self, cohorts: &[&'c Cohort<'a>]) -> Vec<[&'c Cohort<'a>; 2]> {
        let named: Vec<_> = self.0.wanted.iter().chain(&self.1.wanted).map(|w| w.0).collect();
        let is_pair = |[a, b]: &[&Cohort<'_>; 2]| {
            let agree = |name: &&str| {
                let cells = [a.key.get(name), b.key.get(name)];
                named.contains(name) || cells[0] == cells[1] || cells.contains(&Value::Null)
            };
            a.key != b.key && group_names().iter().all(agree)
        };
        let [these, those] = [&self.0, &self.1].map(|side| side.select(cohorts.iter().copied()));
        these.iter().flat_map(|&a| those.iter().map(move |&b| [a, b])).filter(is_pair).collect()
    }

    pub fn check(&self, spec: &Spec, cohorts: &[&Cohort<'_>]) -> Result<()> {
        self.0.check(spec, cohorts.iter().copied())?;
        self.1.check(spec, cohorts.iter().copied())?;
        if self.pairs(cohorts).is_empty() {
            let message = "these sides pair no fits; name each column in which they differ";
            return Err(spec.fault(self.1.span.clone(), message));
        }
        Ok(())
    }
}

/// The name of a column of trials.parquet that holds numbers.
pub fn numeric_column(field: Field<'_>) -> Result<&'static str> {
    let columns = TRIALS.into_iter().chain(crate::spec::GROUP_COLUMNS);
    let names: Vec<_> = columns.filter(|c| c.1 != Kind::Text).map(|c| c.0).collect();
    Ok(names[field.choice("column of numbers", &names)?])
}

/// The table's `value`, which is the relative error unless told.
pub fn value_column(section: &Section<'_>) -> Result<&'static str> {
    Ok(section.optional("value", numeric_column)?.unwrap_or("relative_error"))
}

/// The one of `choices` that a field names.
pub fn pick<T: Copy>(field: Field<'_>, kind: &str, choices: &[(&str, T)]) -> Result<T> {
    let names: Vec<_> = choices.iter().map(|choice| choice.0).collect();
    Ok(choices[field.choice(kind, &names)?].1)
}

/// Reads a table's `kind`, and refuses keys that are neither `common` nor that kind's own.
pub fn kind_of(
    section: &Section<'_>,
    common: &[&str],
    kinds: &[(&'static str, &[&str])],
) -> Result<&'static str> {
    let every_key = kinds.iter().flat_map(|kind| kind.1).chain(common).copied();
    section.allow(&distinct(every_key), |_| None)?;
    let names: Vec<_> = kinds.iter().map(|kind| kind.0).collect();
    let field = section.require("kind", &format!("kind = \"{}\"", names[0]))?;
    let (kind, keys) = kinds[field.choice("kind", &names)?];
    let fix = format!("the keys of kind \"{kind}\" are {}", keys.join(", "));
    section.allow(&[common, keys].concat(), |_| Some(fix.clone()))?;
    Ok(kind)
}

/// Refuses a mode, counted from 1, that the tensors lack.
pub fn check_mode(spec: &Spec, span: &Range<usize>, mode: usize, key: &Key<'_>) -> Result<()> {
    let order = shape(key).len();
    if mode > order {
        let message = format!("there is no mode {mode}; choose from 1 to {order}");
        return Err(spec.fault(span.clone(), message));
    }
    Ok(())
}

pub fn shape(key: &Key<'_>) -> Vec<usize> {
    key.get("shape").to_string().split('x').filter_map(|size| size.parse().ok()).collect()
}
