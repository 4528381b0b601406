//! Each mode's constraint, from `--multirank` and `--fixed`.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::Result;
use ndarray::Array2;
use nncandelinc::{Error, Mode};
use nncandelinc_readers::{Dataset, read_factor};

use crate::analysis::input::Input;
use crate::error::{OrBadInput, bad_input};
use crate::spec::{ModeRank, Multirank};

/// `MODE=FILE`, or `MODE=FILE:VARIABLE`.
#[derive(Clone)]
pub struct FixedFile {
    /// From 1.
    mode: usize,
    path: PathBuf,
    variable: Option<String>,
}

impl FromStr for FixedFile {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parts = text.split_once('=').map(|(mode, file)| (mode.parse(), file));
        let Some((Ok(mode @ 1..), file)) = parts else {
            return Err("write the mode, counted from 1, then its file: 1=design.csv");
        };
        let named = file.rsplit_once(':');
        let named = named.filter(|(path, _)| !Path::new(file).exists() && Path::new(path).exists());
        let (path, variable) = named.map_or((file, None), |(path, name)| (path, Some(name.into())));
        Ok(Self { mode, path: path.into(), variable })
    }
}

pub struct Constraints {
    pub multirank: Multirank,
    pub modes: Vec<Mode>,
    /// What was read and assumed in the files of fixed modes.
    pub notes: Vec<String>,
}

impl Constraints {
    pub fn new(
        given: Option<&Multirank>,
        fixed: &[FixedFile],
        input: &Input,
        data: &Dataset,
    ) -> Result<Self> {
        let order = data.modes.len();
        let mut entries = given.map_or(vec![ModeRank::Free; order], |given| given.0.clone());
        if entries.len() != order {
            return Err(input.refusal(&Error::MultirankLength { given: entries.len(), order }));
        }
        let (mut known, mut notes) = (vec![None; order], Vec::new());
        for file in fixed {
            let (mode, path) = (file.mode, file.path.display());
            if known.get(mode - 1).is_none_or(Option::is_some) {
                return Err(bad_input!("--fixed takes each mode from 1 to {order} at most once"));
            }
            let f = file.read(input, data, &mut notes)?;
            let (entry, columns) = (&mut entries[mode - 1], f.ncols());
            if given.is_some() && ![ModeRank::Fixed, ModeRank::Columns(columns)].contains(entry) {
                return Err(bad_input!(
                    "--multirank has `{entry}` for mode {mode}, but {path} fixes an F of {columns} \
                     columns; write `fixed` there"
                ));
            }
            (*entry, known[mode - 1]) = (ModeRank::Fixed, Some(f));
        }
        let modes = (1..).zip(&entries).zip(known).map(|((mode, entry), f)| match entry {
            ModeRank::Free => Ok(Mode::Unconstrained),
            &ModeRank::Columns(columns) => Ok(Mode::Rank(columns)),
            ModeRank::Fixed => f.map(Mode::Fixed).ok_or_else(|| {
                bad_input!("mode {mode} is `fixed`, so give its F with --fixed {mode}=FILE")
            }),
        });
        Ok(Self { modes: modes.collect::<Result<_>>()?, multirank: Multirank(entries), notes })
    }
}

impl FixedFile {
    fn read(&self, input: &Input, data: &Dataset, notes: &mut Vec<String>) -> Result<Array2<f64>> {
        let (mode, path) = (self.mode, self.path.display());
        let mut options = input.text_options();
        options.variable.clone_from(&self.variable);
        let factor = read_factor(&self.path, &options, &data.modes[mode - 1]).bad_input()?;
        notes.extend(factor.notes.iter().map(|note| format!("{path}: {note}")));
        let (f, size) = (factor.into_matrix(), data.values.shape()[mode - 1]);
        let (rows, columns) = f.dim();
        if rows != size {
            return Err(bad_input!(
                "{path} is {rows} × {columns}, but F needs a row for each of the {size} slices of \
                 mode {mode}"
            ));
        }
        notes.push(format!(
            "Fixed the F of mode {mode} to the {rows} × {columns} matrix in {path}."
        ));
        Ok(f)
    }
}
