//! Values out of TOML, with errors that name the line and the fix.

use std::fmt::Display;
use std::ops::{Range, RangeInclusive};

use anyhow::Result;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::document::Document;
use crate::error::suggestion;
use crate::table::distinct;

/// A value, and the key that it belongs to.
#[derive(Clone, Copy)]
pub struct Field<'a> {
    document: &'a Document,
    key: &'a str,
    value: &'a Spanned<DeValue<'a>>,
}

/// A table of fields.
pub struct Section<'a> {
    document: &'a Document,
    name: String,
    span: Range<usize>,
    table: &'a DeTable<'a>,
}

impl<'a> Section<'a> {
    pub fn root(document: &'a Document, table: &'a DeTable<'a>) -> Self {
        Self { document, name: "the spec".into(), span: 0..0, table }
    }

    /// Refuses the first key that is not `known`. `home` says where else a key may belong.
    pub fn allow(&self, known: &[&str], home: impl Fn(&str) -> Option<String>) -> Result<()> {
        let unknown = self.table.keys().filter(|key| !known.contains(&key.get_ref().as_ref()));
        let Some(key) = unknown.min_by_key(|key| key.span().start) else { return Ok(()) };
        let fix = home(key.get_ref()).unwrap_or_else(|| suggestion(key.get_ref(), known));
        Err(self.document.fault(key.span(), format!("{} has no key `{key}`; {fix}", self.name)))
    }

    /// Reads the table's `kind`, and refuses keys that are neither `common` nor that kind's own.
    pub fn kind(&self, common: &[&str], kinds: &[(&'static str, &[&str])]) -> Result<&'static str> {
        let every_key = kinds.iter().flat_map(|kind| kind.1).chain(common).copied();
        self.allow(&distinct(every_key), |_| None)?;
        let names: Vec<_> = kinds.iter().map(|kind| kind.0).collect();
        let field = self.require("kind", &format!("kind = \"{}\"", names[0]))?;
        let (kind, keys) = kinds[field.choice("kind", &names)?];
        let fix = format!("the keys of kind \"{kind}\" are {}", keys.join(", "));
        self.allow(&[common, keys].concat(), |_| Some(fix.clone()))?;
        Ok(kind)
    }

    pub fn get(&self, key: &'a str) -> Option<Field<'a>> {
        self.table.get(key).map(|value| Field { document: self.document, key, value })
    }

    /// A key's value as `read` takes it, if the key is there.
    pub fn optional<T>(
        &self,
        key: &'a str,
        read: impl FnOnce(Field<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// A key that must be there; `example` is a line that would supply it.
    pub fn require(&self, key: &'a str, example: &str) -> Result<Field<'a>> {
        self.get(key).ok_or_else(|| {
            let message = format!("{} lacks `{key}`; add a line such as `{example}`", self.name);
            self.document.fault(self.span.clone(), message)
        })
    }
}

impl<'a> Field<'a> {
    pub fn span(self) -> Range<usize> {
        self.value.span()
    }

    pub fn fault(self, message: impl Display) -> anyhow::Error {
        self.document.fault(self.value.span(), message)
    }

    /// The error for a value that is not `what` it must be.
    pub fn expected(self, what: &str) -> anyhow::Error {
        let given = match self.value.get_ref() {
            DeValue::Table(_) => "a table",
            DeValue::Array(items) if items.is_empty() => "an empty list",
            DeValue::Array(_) => "a list",
            _ => &self.document.text[self.value.span()],
        };
        let is_quoted_number = self.as_text().is_some_and(|text| text.parse::<f64>().is_ok());
        let hint = if is_quoted_number { "; numbers take no quotes" } else { "" };
        self.fault(format!("`{}` takes {what}, not {given}{hint}", self.key))
    }

    pub fn as_text(self) -> Option<&'a str> {
        self.value.get_ref().as_str()
    }

    pub fn text(self) -> Result<String> {
        self.as_text().map(str::to_owned).ok_or_else(|| self.expected("text in quotes"))
    }

    /// Text as one line, however the spec wraps it.
    pub fn prose(self) -> Result<String> {
        Ok(self.text()?.split_whitespace().collect::<Vec<_>>().join(" "))
    }

    pub fn boolean(self) -> Result<bool> {
        self.value.get_ref().as_bool().ok_or_else(|| self.expected("true or false"))
    }

    pub fn as_whole(self) -> Option<u64> {
        let integer = self.value.get_ref().as_integer()?;
        u64::from_str_radix(integer.as_str(), integer.radix()).ok()
    }

    pub fn whole(self, range: RangeInclusive<usize>) -> Result<usize> {
        let value = self.as_whole().and_then(|n| n.try_into().ok()).filter(|n| range.contains(n));
        value.ok_or_else(|| {
            self.expected(&format!("a whole number from {} to {}", range.start(), range.end()))
        })
    }

    pub fn as_number(self) -> Option<f64> {
        self.as_any_number().filter(|x| x.is_finite())
    }

    /// A number, which may be infinite.
    pub fn any_number(self) -> Result<f64> {
        self.as_any_number().filter(|x| !x.is_nan()).ok_or_else(|| self.expected("a number"))
    }

    fn as_any_number(self) -> Option<f64> {
        let value = self.value.get_ref();
        let float = value.as_float().and_then(|x| x.as_str().parse().ok());
        let integer =
            value.as_integer().and_then(|n| i128::from_str_radix(n.as_str(), n.radix()).ok());
        float.or(integer.map(|n| n as f64))
    }

    pub fn number(self) -> Result<f64> {
        self.as_number().ok_or_else(|| self.expected("a number"))
    }

    /// A number that is at least 0 and under `limit`.
    pub fn number_under(self, limit: f64) -> Result<f64> {
        let value = self.as_number().filter(|x| (0.0..limit).contains(x)).map(f64::abs);
        value
            .ok_or_else(|| self.expected(&format!("a number that is at least 0 and under {limit}")))
    }

    /// The index in `names` of this field's text.
    pub fn choice(self, kind: &str, names: &[&str]) -> Result<usize> {
        let one_of = || self.expected(&format!("one of \"{}\"", names.join("\", \"")));
        let given = self.as_text().ok_or_else(one_of)?;
        names.iter().position(|&name| name == given).ok_or_else(|| {
            self.fault(format!("there is no {kind} `{given}`; {}", suggestion(given, names)))
        })
    }

    /// The one of `choices` that is named.
    pub fn pick<T: Copy>(self, kind: &str, choices: &[(&str, T)]) -> Result<T> {
        let names: Vec<_> = choices.iter().map(|choice| choice.0).collect();
        Ok(choices[self.choice(kind, &names)?].1)
    }

    pub fn as_list(self) -> Option<Vec<Self>> {
        let items = self.value.get_ref().as_array()?;
        Some(items.iter().map(|value| Self { value, ..self }).collect())
    }

    /// A list that is not empty.
    pub fn list<T>(self, example: &str, read: impl Fn(Self) -> Result<T>) -> Result<Vec<T>> {
        let items = self.as_list().filter(|items| !items.is_empty());
        let items = items.ok_or_else(|| self.expected(&format!("a list such as {example}")))?;
        items.into_iter().map(read).collect()
    }

    /// One value or a list of them, in their own order.
    pub fn one_or_more<T>(self, read: impl Fn(Self) -> Result<T>) -> Result<Vec<T>> {
        self.as_list().unwrap_or(vec![self]).into_iter().map(read).collect()
    }

    /// One value or a list of them, sorted, because the order of a sweep must not affect results.
    pub fn sweep<T: PartialOrd>(self, read: impl Fn(Self) -> Result<T>) -> Result<Vec<T>> {
        sorted(self.as_list().filter(|items| !items.is_empty()).unwrap_or(vec![self]), read)
    }

    /// [`sweep`](Self::sweep), for values that are themselves lists.
    pub fn sweep_of_lists<T: PartialOrd>(self, read: impl Fn(Self) -> Result<T>) -> Result<Vec<T>> {
        let nested = self.as_list().filter(|items| items.iter().any(|i| i.as_list().is_some()));
        sorted(nested.unwrap_or(vec![self]), read)
    }

    pub fn section(self) -> Result<Section<'a>> {
        let name = format!("[{}]", self.key);
        let table = self.value.get_ref().as_table();
        let table = table.ok_or_else(|| self.expected(&format!("a table, headed {name}")))?;
        Ok(Section { document: self.document, name, span: self.value.span(), table })
    }

    /// The tables that are headed `[[heading]]`.
    pub fn tables<T>(self, heading: &str, read: impl Fn(Self) -> Result<T>) -> Result<Vec<T>> {
        let tables = self.as_list().filter(|all| all.iter().all(|t| t.value.get_ref().is_table()));
        let tables =
            tables.ok_or_else(|| self.expected(&format!("tables headed [[{heading}]]")))?;
        tables.into_iter().map(read).collect()
    }
}

fn sorted<'a, T: PartialOrd>(
    items: Vec<Field<'a>>,
    read: impl Fn(Field<'a>) -> Result<T>,
) -> Result<Vec<T>> {
    let mut values = Vec::new();
    for item in items {
        let value = read(item)?;
        let place = values.partition_point(|earlier| *earlier < value);
        if values.get(place) == Some(&value) {
            let given = &item.document.text[item.value.span()];
            return Err(item.fault(format!("`{}` lists {given} twice; remove one", item.key)));
        }
        values.insert(place, value);
    }
    Ok(values)
}
