//! The file that a command is given, and what is done to it before a fit.

use std::convert::Infallible;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::Result;
use nncandelinc_analysis::{
    Corrections, Data, Error, Memory, ModeRef, Preparation, Prepared, Reading, Scatter, Selection,
};
use nncandelinc_readers::{Decimal, IndexBase, Options, SliceLabels, Unlisted};

use super::{NextCommand, failure, show_notes};
use crate::error::bad_input;
use crate::output::outln;

const READING: &str = "Where the file is ambiguous";
const CORRECTING: &str = "Correcting fluorescence (a PATTERN is within the data's folder)";
const PREPARING: &str = "Preparing the data (a MODE is a number or a name)";

#[derive(clap::Args)]
pub struct Input {
    /// A .npy, .npz, .mat or .tns file, a long table in CSV or Parquet, or a folder of slices
    #[arg(value_name = "FILE")]
    pub path: PathBuf,

    /// Each entry's known standard deviation, in the data's shape
    #[arg(long, value_name = "FILE[:VARIABLE]")]
    sigma: Option<ArrayFile>,

    /// Read a .npy file in blocks if it needs more, such as 400M [default: what the process may use]
    #[arg(long, value_name = "SIZE")]
    memory: Option<Memory>,

    /// The array in a .mat or .npz file, or the value column of a long table
    #[arg(long, value_name = "NAME", help_heading = READING)]
    variable: Option<String>,

    /// The columns of a long table that are its modes, in order; `+` joins columns into one
    #[arg(long, value_name = "A,B+C,D", value_delimiter = ',', help_heading = READING)]
    columns: Option<Vec<String>>,

    /// What an entry that a table or a list leaves out stands for [default: missing in a table, zero in a list]
    #[arg(long, value_name = "zero|missing", help_heading = READING)]
    absent: Option<Unlisted>,

    /// Take each row of a table for one event, and count them
    #[arg(long, help_heading = READING)]
    count: bool,

    /// Pad slices that are shorter than others with gaps at their ends
    #[arg(long, help_heading = READING)]
    pad: bool,

    /// Which files of a folder are slices, such as '*PEM.dat' or '*/*.csv'
    #[arg(long, value_name = "PATTERN", help_heading = READING)]
    files: Option<String>,

    /// What each slice in a folder labels: both, rows, columns or none
    #[arg(long, value_name = "WHICH", help_heading = READING)]
    labels: Option<SliceLabels>,

    /// What the coordinates in a .tns file count from
    #[arg(long, value_name = "0|1", help_heading = READING)]
    index_base: Option<IndexBase>,

    /// The decimal mark in text: point or comma
    #[arg(long, value_name = "MARK", help_heading = READING)]
    decimal: Option<Decimal>,

    /// The encoding of text that is not Unicode, such as windows-1251
    #[arg(long, value_name = "NAME", help_heading = READING)]
    encoding: Option<String>,

    /// Subtract these blanks: one for each sample, for each folder, or for all
    #[arg(long, value_name = "PATTERN", help_heading = CORRECTING)]
    blank: Option<String>,

    /// Correct the inner-filter effect with these absorbance spectra
    #[arg(long, value_name = "PATTERN", help_heading = CORRECTING)]
    absorbance: Option<String>,

    /// The path of the absorbance's cell [default: 1]
    #[arg(long, value_name = "CM", help_heading = CORRECTING)]
    path_length: Option<f64>,

    /// Divide by the area of the Raman peak [default: measured in the blank]
    #[arg(long, value_name = "AREA", help_heading = CORRECTING)]
    raman: Option<Option<f64>>,

    /// Multiply by each sample's factor, from a table of labels and factors, or by one for all
    #[arg(long, value_name = "FILE", help_heading = CORRECTING)]
    dilution: Option<PathBuf>,
}

#[derive(clap::Args)]
pub struct Prepare {
    /// Keep only these slices: labels, axis values, positions (#5) and ranges (250..480, 230..)
    #[arg(long, value_name = "MODE=LIST", help_heading = PREPARING)]
    keep: Vec<Selection>,

    /// Leave these slices out
    #[arg(long, value_name = "MODE=LIST", help_heading = PREPARING)]
    exclude: Vec<Selection>,

    /// Mask Rayleigh and Raman scatter, emission below excitation, and bands that the instrument zeroed
    #[arg(long, help_heading = PREPARING)]
    scatter: bool,

    /// The modes for --scatter [default: found from their names or axes]
    #[arg(long, value_name = "EMISSION,EXCITATION", value_parser = modes, help_heading = PREPARING)]
    scatter_modes: Option<[ModeRef; 2]>,

    /// The nm masked on each side of Rayleigh and Raman scatter, then of their second orders, or
    /// one width for all [default: measured from the data]
    #[arg(long, value_name = "NM,NM,NM,NM", value_parser = widths, help_heading = PREPARING)]
    scatter_widths: Option<[f64; 4]>,

    /// Scale this mode's slices alike for the fit; the model stays in the data's units
    #[arg(long, visible_alias = "normalize", value_name = "MODE", help_heading = PREPARING)]
    normalise: Option<ModeRef>,

    /// The number that stands for a missing entry, such as 0 or -999
    #[arg(long, value_name = "X", allow_negative_numbers = true, help_heading = PREPARING)]
    missing_value: Option<f64>,
}

/// `FILE`, or `FILE:VARIABLE`.
#[derive(Clone)]
pub struct ArrayFile {
    pub path: PathBuf,
    pub variable: Option<String>,
}

impl FromStr for ArrayFile {
    type Err = Infallible;

    fn from_str(file: &str) -> Result<Self, Infallible> {
        let named = file.rsplit_once(':');
        let named = named.filter(|(path, _)| !Path::new(file).exists() && Path::new(path).exists());
        let (path, variable) = named.map_or((file, None), |(path, name)| (path, Some(name.into())));
        Ok(Self { path: path.into(), variable })
    }
}

fn modes(text: &str) -> Result<[ModeRef; 2], &'static str> {
    let (emission, excitation) =
        text.split_once(',').ok_or("give two modes, emission first: 2,3")?;
    Ok([emission.parse()?, excitation.parse()?])
}

fn widths(text: &str) -> Result<[f64; 4], &'static str> {
    match text
        .split(',')
        .map(|width| width.trim().parse())
        .collect::<Result<Vec<_>, _>>()
        .as_deref()
    {
        Ok(&[all]) => Ok([all; 4]),
        Ok(&[a, b, c, d]) => Ok([a, b, c, d]),
        _ => Err("give one width in nm, or four: 15,5,20,10"),
    }
}

impl Input {
    pub fn open(&self) -> Result<Data<'static>> {
        let mut options = self.text_options();
        options.variable.clone_from(&self.variable);
        options.columns.clone_from(&self.columns);
        options.files.clone_from(&self.files);
        (options.labels, options.index_base) = (self.labels, self.index_base);
        (options.absent, options.count, options.pad) = (self.absent, self.count, self.pad);
        let reading = Reading { memory: self.memory, parallel: true, ..Reading::default() };
        let data = self
            .corrections()
            .open(&self.path, &options, &reading)
            .map_err(|error| self.refusal(error))?;
        let Some(ArrayFile { path, variable }) = &self.sigma else { return Ok(data) };
        // Another column or array of the data's own file is laid out as the data are.
        if *path != self.path {
            options = self.text_options();
        }
        options.variable.clone_from(variable);
        let sigma = Data::open(path, &options, &Reading::default()).map_err(failure)?;
        data.with_sigma(sigma).map_err(|error| bad_input!("{}: {error}", path.display()))
    }

    pub fn corrections(&self) -> Corrections {
        Corrections {
            blank: self.blank.clone(),
            absorbance: self.absorbance.clone(),
            path_length: self.path_length,
            raman: self.raman.is_some(),
            raman_area: self.raman.flatten(),
            dilution: self.dilution.clone(),
        }
    }

    /// The options that also suit the user's other files.
    pub fn text_options(&self) -> Options {
        let mut options = Options::default();
        options.decimal = self.decimal;
        options.encoding.clone_from(&self.encoding);
        options
    }

    /// An error about this file's tensor.
    pub fn refusal(&self, error: Error) -> anyhow::Error {
        let mut text = if error.names_its_file() {
            error.to_string()
        } else {
            format!("{}: {error}", self.path.display())
        };
        if !error.changes().is_empty() {
            text = format!(
                "{text}. That is, run:\n{}",
                NextCommand::again().changed(&error.changes()).text()
            );
        }
        if error.is_bad_input() { bad_input!("{text}") } else { anyhow::anyhow!(text) }
    }
}

impl Prepare {
    /// Prepares the data, and says what was read and done.
    pub fn apply<'a>(
        &self,
        input: &Input,
        data: Data<'a>,
        smooth: &[ModeRef],
    ) -> Result<Prepared<'a>> {
        let scatter = Scatter { modes: self.scatter_modes.clone(), widths: self.scatter_widths };
        let preparation = Preparation {
            missing_value: self.missing_value,
            keep: self.keep.clone(),
            exclude: self.exclude.clone(),
            scatter: (self.scatter || scatter != Scatter::default()).then_some(scatter),
            corrections: input.corrections(),
            normalise: self.normalise.clone(),
            smooth: smooth.to_vec(),
        };
        let prepared = data.prepare(&preparation).map_err(|error| input.refusal(error))?;
        outln!("Read {}: {}", input.path.display(), prepared.summary_before());
        show_notes(prepared.notes());
        if prepared.summary() != prepared.summary_before() {
            outln!("Prepared: {}", prepared.summary());
        }
        Ok(prepared)
    }
}
