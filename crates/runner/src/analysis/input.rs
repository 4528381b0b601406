//! The file that a command is given.

use std::path::{Path, PathBuf};

use anyhow::Result;
use nncandelinc::{Error, Tensor};
use nncandelinc_readers::{Dataset, Decimal, Labels, ModeInfo, Options, SliceLabels, read};

use crate::error::{OrBadInput, bad_input};
use crate::output::{note, outln};

#[derive(clap::Args)]
pub struct Input {
    /// A .npy, .npz, .mat or .tns file, a long table in CSV or Parquet, or a folder of CSV slices
    #[arg(value_name = "FILE")]
    pub path: PathBuf,

    /// The array in a .mat or .npz file, or the value column of a long table
    #[arg(long, value_name = "NAME", help_heading = READING)]
    variable: Option<String>,

    /// The columns of a long table that are its modes, in order
    #[arg(long, value_name = "A,B,C", value_delimiter = ',', help_heading = READING)]
    columns: Option<Vec<String>>,

    /// What each slice in a folder labels: both, rows, columns or none
    #[arg(long, value_name = "WHICH", help_heading = READING)]
    labels: Option<SliceLabels>,

    /// The decimal mark in text: point or comma
    #[arg(long, value_name = "MARK", help_heading = READING)]
    decimal: Option<Decimal>,

    /// The encoding of text that is not Unicode, such as windows-1251
    #[arg(long, value_name = "NAME", help_heading = READING)]
    encoding: Option<String>,
}

const READING: &str = "Where the file is ambiguous";

impl Input {
    /// Reads the tensor, and says what was read.
    pub fn read(&self) -> Result<Dataset> {
        let mut options = self.text_options();
        options.variable.clone_from(&self.variable);
        options.columns.clone_from(&self.columns);
        options.labels = self.labels;
        let data = read(&self.path, &options).bad_input()?;
        outln!("Read {}: {}", self.path.display(), data.summary());
        data.notes.iter().for_each(|text| note!("note: {text}"));
        Ok(data)
    }

    /// The options that also suit the user's other files.
    pub fn text_options(&self) -> Options {
        let mut options = Options::default();
        options.decimal = self.decimal;
        options.encoding.clone_from(&self.encoding);
        options
    }

    pub fn tensor<'a>(&self, data: &'a Dataset) -> Result<Tensor<'a>> {
        Tensor::new(data.values.view()).map_err(|error| match error {
            Error::MissingSlice { mode, slice } if data.modes[mode].labels != Labels::Index => {
                let (path, label) = (self.path.display(), data.modes[mode].label(slice));
                bad_input!("{path}: {error} (its label is {label:?})")
            }
            _ => self.refusal(&error),
        })
    }

    /// What the solver says of this file.
    pub fn refusal(&self, error: &Error) -> anyhow::Error {
        let path = self.path.display();
        match error {
            Error::Breakdown => anyhow::anyhow!("{path}: {error}"),
            _ if error.to_string().ends_with("the real model") => {
                bad_input!("{path}: {error} with `fit --real`")
            }
            _ => bad_input!("{path}: {error}"),
        }
    }

    /// The file's name, for a title.
    pub fn name(&self) -> String {
        self.path.file_name().unwrap_or(self.path.as_os_str()).to_string_lossy().into_owned()
    }

    /// The arguments that read the same tensor again.
    pub fn arguments(&self) -> Vec<String> {
        let name = |choice: &dyn std::fmt::Debug| format!("{choice:?}").to_lowercase();
        let flags = [
            ("--variable", self.variable.clone()),
            ("--columns", self.columns.as_ref().map(|columns| columns.join(","))),
            ("--labels", self.labels.map(|labels| name(&labels))),
            ("--decimal", self.decimal.map(|decimal| name(&decimal))),
            ("--encoding", self.encoding.clone()),
        ];
        let flags = flags.into_iter().flat_map(|(flag, value)| match value {
            Some(value) if value.starts_with('-') => vec![format!("{flag}={value}")],
            Some(value) => vec![flag.into(), value],
            None => Vec::new(),
        });
        [path_argument(&self.path)].into_iter().chain(flags).collect()
    }
}

/// A path that no command takes for a flag.
pub fn path_argument(path: &Path) -> String {
    let path = path.to_string_lossy();
    if path.starts_with('-') { format!("./{path}") } else { path.into_owned() }
}

/// `mode 2`, with its name if it has one.
pub fn mode_title(mode: usize, info: &ModeInfo) -> String {
    let number = format!("mode {}", mode + 1);
    if info.name == number { number } else { format!("{number}: {}", info.name) }
}
