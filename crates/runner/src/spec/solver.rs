//! The solvers that a spec can name: the built-in algorithms, and anyone's command.

use std::convert::Infallible;
use std::fmt;
use std::str::FromStr;

use anyhow::Result;
use nncandelinc::Algorithm;
use serde::{Deserialize, Serialize};

use super::fields::{Field, Section};

/// The default seconds allowed for one fit: ample for a Python solver on the paper's tensors.
const DEFAULT_TIMEOUT: f64 = 120.0;

/// One year in seconds, which is short enough not to overflow any clock.
const MAX_TIMEOUT: f64 = 31_536_000.0;

#[derive(Debug, Clone, PartialEq)]
pub enum Solver {
    BuiltIn(Algorithm),
    /// The name of an [`External`].
    External(String),
}

impl Solver {
    pub fn name(&self) -> &str {
        match self {
            Self::BuiltIn(algorithm) => algorithm.name(),
            Self::External(name) => name,
        }
    }

    pub fn algorithm(&self) -> Option<Algorithm> {
        if let Self::BuiltIn(algorithm) = self { Some(*algorithm) } else { None }
    }
}

impl fmt::Display for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Solver {
    type Err = Infallible;

    fn from_str(name: &str) -> Result<Self, Infallible> {
        Ok(name.parse().map_or_else(|_| Self::External(name.to_owned()), Self::BuiltIn))
    }
}

/// One `[[fit.external]]` table.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct External {
    pub name: String,
    /// The program and its arguments. No shell sees them.
    pub command: Vec<String>,
    /// The seconds that one fit may take.
    pub timeout: f64,
    /// Whether a negative entry makes a model illegal.
    pub nonnegative: bool,
}

impl External {
    /// Every `[[fit.external]]`, in order of name.
    pub(super) fn parse_all(fit: &Section<'_>) -> Result<Vec<Self>> {
        let Some(field) = fit.get("external") else { return Ok(Vec::new()) };
        let mut solvers: Vec<Self> = Vec::new();
        for section in field.tables("fit.external", Field::section)? {
            solvers.push(Self::parse(&section, &solvers)?);
        }
        solvers.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(solvers)
    }

    fn parse(section: &Section<'_>, earlier: &[Self]) -> Result<Self> {
        section.allow(&["name", "command", "timeout", "nonnegative"], |_| None)?;
        let field = section.require("name", r#"name = "mine""#)?;
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_.".contains(c);
        let name = field.as_text().filter(|name| {
            name.len() <= 40
                && name.starts_with(char::is_alphanumeric)
                && name.chars().all(is_plain)
        });
        let name = name.ok_or_else(|| field.expected("up to 40 letters, digits, -, _ and ."))?;
        let is_built_in = name.parse::<Algorithm>().is_ok() || name == "control";
        if is_built_in || earlier.iter().any(|other| other.name == name) {
            return Err(field.fault(format!("the name `{name}` is taken; choose another")));
        }

        let example = r#"["python3", "mine.py"]"#;
        let field = section.require("command", &format!("command = {example}"))?;
        let command = field.list(example, Field::text)?;
        if command[0].is_empty() || command.iter().any(|word| word.contains('\0')) {
            return Err(field.fault(format!("name a program and its arguments, as in {example}")));
        }
        let seconds = |f: Field<'_>| {
            let seconds = f.as_number().filter(|&s| s > 0.0 && s <= MAX_TIMEOUT);
            seconds.ok_or_else(|| f.expected("a number of seconds above 0, and up to a year"))
        };
        Ok(Self {
            name: name.to_owned(),
            command,
            timeout: section.optional("timeout", seconds)?.unwrap_or(DEFAULT_TIMEOUT),
            nonnegative: section.optional("nonnegative", Field::boolean)?.unwrap_or(true),
        })
    }

    /// The command as it would be typed, with nothing in it that a terminal would act on.
    pub fn command_line(&self) -> String {
        let words = shlex::try_join(self.command.iter().map(String::as_str)).unwrap_or_default();
        words.replace(char::is_control, "\u{fffd}")
    }
}
