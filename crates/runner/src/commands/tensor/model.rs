//! The flags that describe the model, for `fit` and `ranks`.

use std::path::PathBuf;
use std::str::FromStr;

use nncandelinc::{Algorithm, Cone, GapRule, Noise};
use nncandelinc_analysis::{Fixed, Metadata, Method, ModeRef, Settings};

use nncandelinc_readers::Options;

use super::flags::{ArrayFile, Input};

#[derive(clap::Args)]
#[command(next_help_heading = "The model")]
pub struct ModelFlags {
    /// Hold a mode's F fixed at a matrix in CSV, NumPy or MATLAB form
    #[arg(long, value_name = "MODE=FILE[:VARIABLE]")]
    fixed: Vec<ModeFile>,

    /// Which F is returned among those with the same product: auto, tightest or widest
    #[arg(long, value_name = "WHICH", default_value_t)]
    profiles: Cone,

    /// Hold this mode to smooth curves
    #[arg(long, value_name = "MODE")]
    pub smooth: Vec<ModeRef>,

    /// joint; posterior, for noisy data; the paper's ntd-ncpd or ncpd-nmf; or the real model's td-cpd or cpd-svd
    #[arg(long, value_name = "NAME", default_value_t)]
    algorithm: Algorithm,

    /// Allow negative factors: the same as --algorithm td-cpd
    #[arg(long, conflicts_with = "algorithm")]
    real: bool,

    /// Let this mode go negative, while the others stay nonnegative
    #[arg(long, value_name = "MODE")]
    signed: Vec<ModeRef>,

    /// white, for least squares; counts, for Poisson; or learned, for noise that is uneven or has spikes
    /// [default: white for `fit`; for `ranks`, what suits the data]
    #[arg(long, value_name = "MODEL")]
    pub noise: Option<Noise>,

    /// guarded holds the model back where it would grow very large in the gaps, and free does not [default: guarded]
    #[arg(long, value_name = "RULE")]
    gaps: Option<GapRule>,

    /// The mode whose slices are independent samples [default: the first that is no spectrum]
    #[arg(long, value_name = "MODE")]
    samples: Option<ModeRef>,

    /// A table whose first column has this mode's labels, and whose others describe them
    #[arg(long, value_name = "MODE=FILE[:COLUMN]")]
    metadata: Vec<ModeFile>,

    /// The seed of the random starts
    #[arg(long, value_name = "S", default_value_t)]
    seed: u64,
}

impl ModelFlags {
    /// The settings that these flags give, at this rank.
    pub fn settings(&self, rank: usize, input: &Input) -> Settings {
        let algorithm = if self.real { Algorithm::TdCpd } else { self.algorithm };
        let fixed = self.fixed.iter().map(|file| file.read(input, Fixed::File));
        let (noise, gaps, profiles) = (self.noise.unwrap_or_default(), self.gaps, self.profiles);
        Settings {
            fixed: fixed.collect(),
            metadata: self.metadata.iter().map(|file| file.read(input, Metadata::File)).collect(),
            signed: self.signed.clone(),
            samples: self.samples.clone(),
            method: Method { algorithm, noise, gaps, profiles, ..Method::default() },
            seed: self.seed,
            parallel: true,
            ..Settings::new(rank)
        }
    }

    /// The files that these flags name.
    pub fn files(&self) -> Vec<PathBuf> {
        self.fixed.iter().chain(&self.metadata).map(|named| named.file.path.clone()).collect()
    }
}

/// `MODE=FILE`, or `MODE=FILE:VARIABLE`.
#[derive(Clone)]
struct ModeFile {
    mode: ModeRef,
    file: ArrayFile,
}

impl ModeFile {
    /// The mode, and what `source` makes of the file and the options that read it.
    fn read<T>(&self, input: &Input, source: fn(PathBuf, Options) -> T) -> (ModeRef, T) {
        let mut options = input.text_options();
        options.variable.clone_from(&self.file.variable);
        (self.mode.clone(), source(self.file.path.clone(), options))
    }
}

impl FromStr for ModeFile {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let usage = "write the mode, counted from 1, then its file: 1=design.csv";
        let (mode, file) = text.split_once('=').ok_or(usage)?;
        let Ok(file) = file.parse();
        Ok(Self { mode: mode.parse()?, file })
    }
}
