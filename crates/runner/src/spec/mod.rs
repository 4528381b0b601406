//! Experiments, as TOML files describe them.

mod document;
mod fields;
mod group;
mod parse;
mod settings;

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;

use anyhow::Result;
use toml::Spanned;

use self::document::Document;
pub use self::group::{Case, GROUP_COLUMNS, Group};
pub use self::settings::{
    DataFile, FitSettings, ModeMatrix, ModeRank, Multirank, Settings, Source, TensorSettings,
};
use crate::error::bad_input;
use crate::output::note;
use crate::review::{ClaimSpec, FigureSpec};

pub const MAX_TRIALS: usize = 10_000_000;
const MAX_BYTES: u64 = 1 << 20;

/// A spec whose every value is in range. Only `settings` decides any number.
#[derive(Debug)]
pub struct Spec {
    /// The file's stem, and the name of the folder of its results.
    pub name: String,
    pub title: String,
    pub description: Option<String>,
    pub settings: Settings,
    /// Each mode's name and unit, in place of those that the source gives.
    pub names: Option<Vec<String>>,
    pub units: Option<Vec<String>>,
    /// Factors that are known from elsewhere. They are stored, and no solver sees them.
    pub known: Vec<ModeMatrix>,
    /// Whether to store the tensor with the results.
    pub store: Option<bool>,
    pub figures: Vec<Spanned<FigureSpec>>,
    pub claims: Vec<Spanned<ClaimSpec>>,
    document: Document,
}

impl Spec {
    /// Reads a spec's file, but none of the data that it names.
    pub fn load(path: &Path) -> Result<Self> {
        let label = path.display().to_string();
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|error| bad_input!("cannot read the spec {label}: {error}"))?;
        let text = String::from_utf8_lossy(&bytes).into_owned();
        Self::parse(&path.file_stem().unwrap_or_default().to_string_lossy(), label, text)
    }

    /// `label` is what errors call the file.
    pub fn parse(name: &str, label: String, text: String) -> Result<Self> {
        parse::spec(name, &Document { label, text })
    }

    pub fn text(&self) -> &str {
        &self.document.text
    }

    /// Bad input that names the file, and shows the line on which `span` starts.
    pub fn fault(&self, span: Range<usize>, message: impl Display) -> anyhow::Error {
        self.document.fault(span, message)
    }

    /// [`fault`](Self::fault), at a key such as `tensor.path`.
    pub fn fault_at(&self, key: &str, message: impl Display) -> anyhow::Error {
        self.fault(self.document.span_of(key), message)
    }
}
