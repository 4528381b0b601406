//! Experiments, as TOML files describe them.

pub mod builtin;
mod check;
mod claims;
mod columns;
mod document;
mod fields;
mod figures;
mod filter;
mod group;
mod key;
mod known_keys;
mod parse;
mod preparation;
mod settings;
mod solver;

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::Result;
pub use nncandelinc_analysis::ModeRank;

pub use self::claims::{Against, ClaimSpec, Pairing, Quantity, Test, Threshold};
pub use self::columns::{
    GROUP_COLUMNS, METHOD, Matrix, RESULT_COLUMNS, control_column, group_names,
};
use self::document::Document;
pub use self::figures::{FigureSpec, Measure, Plot, figure_names, is_figure_name};
pub use self::filter::{Filter, Sides};
pub use self::group::{Case, Group};
pub use self::key::{Key, varying};
pub use self::parse::parse_figures;
pub use self::preparation::{ModeName, PreparationSettings};
pub use self::settings::{DataFile, ModeMatrix, Settings, Source};
pub use self::solver::{External, Solver};
use crate::error::{bad_input, did_you_mean};
use crate::output::note;

/// The most rows of one run, and so the most trials.
pub const MAX_TRIALS: usize = 10_000_000;
const MAX_BYTES: u64 = 1 << 20;

/// A spec whose values are all in range. Only `settings` affects the computed results.
#[derive(Debug)]
pub struct Spec {
    /// The file's stem, and the name of the folder of its results.
    pub name: String,
    /// The file; `None` for a spec that is built in or stored with a run.
    pub path: Option<PathBuf>,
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
    pub figures: Vec<FigureSpec>,
    pub claims: Vec<ClaimSpec>,
    document: Document,
}

impl Spec {
    /// Reads a spec's file or, if there is none, the built-in spec of that name.
    /// It reads none of the data that the spec names.
    pub fn load(path: &Path) -> Result<Self> {
        Self::load_or_suggest(path, &[])
    }

    /// As [`load`](Self::load), but the error suggests one of `commands` if `path` resembles it.
    pub fn load_or_suggest(path: &Path, commands: &[String]) -> Result<Self> {
        let label = path.display().to_string();
        if path.is_dir() || !path.exists() {
            return builtin::spec(&label).unwrap_or_else(|| Err(not_found(path, commands)));
        }
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|error| bad_input!("cannot read the spec {label}: {error}"))?;
        let decoded = nncandelinc_readers::decode_text(&bytes);
        if bytes.len() as u64 > MAX_BYTES || decoded.text.contains('\0') {
            return Err(bad_input!(
                "{label} is not a spec, which is TOML text of at most 1 MiB; \
                 to fit a tensor, use `nncandelinc fit`"
            ));
        }
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        if name.starts_with('.') {
            return Err(bad_input!("{label} names its results' folder, so drop the leading dot"));
        }
        if let Some(assumption) = decoded.note {
            note!("{label}: {assumption}");
        }
        Ok(Self { path: Some(path.to_owned()), ..Self::parse(&name, label, decoded.text)? })
    }

    /// `label` is what errors call the file.
    pub fn parse(name: &str, label: String, text: String) -> Result<Self> {
        parse::spec(name, &Document { label, text })
    }

    pub fn text(&self) -> &str {
        &self.document.text
    }

    /// Whether the text has a key such as `fit.protocol`.
    pub fn sets(&self, key: &str) -> bool {
        let (table, _) = key.rsplit_once('.').unwrap_or_default();
        self.document.span_of(key) != self.document.span_of(table)
    }

    /// The folder that the spec's paths start from, if the spec is a file.
    pub fn folder(&self) -> Option<&Path> {
        let folder = self.path.as_ref()?.parent()?;
        Some(if folder.as_os_str().is_empty() { Path::new(".") } else { folder })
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

fn not_found(path: &Path, commands: &[String]) -> anyhow::Error {
    let given = path.file_stem().unwrap_or_default().to_string_lossy();
    let fix = if path.is_dir() {
        "it is a folder, so name a .toml file in it".to_owned()
    } else if path.with_extension("toml").is_file() {
        format!("did you mean {}?", path.with_extension("toml").display())
    } else if let Some(name) = did_you_mean(&given, builtin::names()) {
        format!("did you mean `{name}`, which is built in?")
    } else if let Some(name) = did_you_mean(&given, commands.iter().map(String::as_str))
        && path.extension().is_none()
    {
        format!("did you mean the command `{name}`, which goes first?")
    } else {
        "check the path, or see those that are built in with `nncandelinc specs`".to_owned()
    };
    bad_input!("there is no spec {}; {fix}", path.display())
}
