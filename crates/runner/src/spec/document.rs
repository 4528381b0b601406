//! A spec's text, for errors that point into it.

use std::fmt::Display;
use std::ops::Range;

use toml::de::{DeTable, DeValue};

use crate::error::bad_input;

#[derive(Debug, Clone)]
pub struct Document {
    /// What messages call the file.
    pub label: String,
    pub text: String,
}

impl Document {
    /// Bad input that names the file, and shows the line on which `span` starts.
    pub fn fault(&self, span: Range<usize>, message: impl Display) -> anyhow::Error {
        let (number, line) = self.line_at(span.start);
        let line: String = line.chars().filter(|c| !c.is_control()).take(120).collect();
        bad_input!("{}, line {number}: {message}\n{number:>5} | {line}", self.label)
    }

    /// The line that holds a byte, and its number from 1.
    pub fn line_at(&self, byte: usize) -> (usize, &str) {
        let above = self.text.bytes().take(byte).filter(|&byte| byte == b'\n').count();
        (above + 1, self.text.lines().nth(above).unwrap_or_default())
    }

    /// The span of a dotted key's value or, if it is absent, of the table that would hold it. In an
    /// array of `[[tables]]`, a number in the key picks the table with that `mode`.
    pub fn span_of(&self, key: &str) -> Range<usize> {
        let Ok(root) = DeTable::parse(&self.text) else { return 0..0 };
        let root = DeValue::Table(root.into_inner());
        let (mut span, mut value) = (0..0, &root);
        for part in key.split('.') {
            let mode =
                |table: &DeValue<'_>| Some(table.get("mode")?.get_ref().as_integer()?.to_string());
            let inner = match value.as_array() {
                Some(tables) => tables.iter().find(|t| mode(t.get_ref()).as_deref() == Some(part)),
                None => value.get(part),
            };
            let Some(inner) = inner else { break };
            (span, value) = (inner.span(), inner.get_ref());
        }
        span
    }
}
