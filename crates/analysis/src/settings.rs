//! What a user asks of one fit.

use std::collections::BTreeMap;
use std::path::PathBuf;

use ndarray::{Array2, Axis};
use nncandelinc::{Error as Solver, Model, Monitor, Noise, Params};
use nncandelinc_readers::{ModeInfo, Options, Values};

use crate::fitted::Analysis;
use crate::labelled::LabelledModel;
use crate::metadata::{Metadata, MetadataRecord};
use crate::method::{Method, read_fixed};
use crate::multirank::{ModeRank, Multirank};
use crate::prepare::Prepared;
use crate::selection::ModeRef;
use crate::warning::Warning;
use crate::{Error, Result};

/// The level of the intervals, unless a user gives another.
pub const DEFAULT_LEVEL: f64 = 0.9;

/// Even after an exact fit, only more starts can show whether it is unique.
const MIN_STARTS: usize = 3;

/// The model to fit, how to find it, and how to check it. Start from [`Settings::new`].
#[derive(Debug, Clone, Default)]
pub struct Settings {
    /// The number of components.
    pub rank: usize,
    /// The constraint on each mode. By default a mode is free, unless it is in `fixed`.
    pub multirank: Option<Multirank>,
    /// Modes whose F is known.
    pub fixed: Vec<(ModeRef, Fixed)>,
    /// Modes that may go negative while the others stay nonnegative.
    pub signed: Vec<ModeRef>,
    /// The algorithm and its limits.
    pub method: Method,
    /// The seed of the random starts.
    pub seed: u64,
    /// A model to start from.
    pub init: Option<Init>,
    /// Also fits two halves of this mode's slices, and compares their components.
    pub split_half: Option<ModeRef>,
    /// The mode whose slices are independent samples. By default it is guessed.
    pub samples: Option<ModeRef>,
    /// What is known of some modes' slices, for the report and the tables.
    pub metadata: Vec<(ModeRef, Metadata)>,
    /// Also bounds the components, at this level: see [`DEFAULT_LEVEL`].
    pub intervals: Option<f64>,
    /// Watches every fit that is made, and can cancel it.
    pub monitor: Monitor,
    /// Whether to use the current rayon pool. The numbers do not change.
    pub parallel: bool,
}

/// A model to start from, of the rank that is fitted or a lower one.
#[derive(Debug, Clone)]
pub enum Init {
    /// An earlier fit, whose rows are matched to the data's by label.
    Fit(Box<Analysis>),
    /// A model with a row for each slice of the data as they came, or for each that was kept.
    Model(Model),
    /// Like `Model`, but modes are matched by name and rows by label, where both sides have them.
    Labelled(LabelledModel),
}

impl From<Analysis> for Init {
    fn from(fit: Analysis) -> Self {
        Self::Fit(Box::new(fit))
    }
}

impl From<Model> for Init {
    fn from(model: Model) -> Self {
        Self::Model(model)
    }
}

impl Init {
    /// The start for the prepared tensor. The solver refuses one of another shape.
    pub(crate) fn start(&self, data: &Prepared<'_>) -> Result<Model> {
        let model = match self {
            Self::Fit(earlier) => &earlier.start_for(data)?,
            Self::Model(model) => model,
            Self::Labelled(model) => &model.start_for(data)?,
        };
        let mut f = model.f().to_vec();
        if model.shape() == data.file_shape {
            f.iter_mut().zip(&data.kept).for_each(|(f, kept)| *f = f.select(Axis(0), kept));
        } else if model.shape() != data.shape() {
            return Ok(model.clone());
        }
        data.scaling.iter().for_each(|scaling| f[scaling.mode] /= &scaling.column());
        Ok(Model::new(model.weights().clone(), f, model.b().to_vec())?)
    }
}

/// A known F, with a row for each slice of the data as they came, or for each that was kept.
#[derive(Debug, Clone)]
pub enum Fixed {
    /// The matrix itself.
    Matrix(Array2<f64>),
    /// A matrix, with the name and labels of its rows and of its columns. Rows are matched to the
    /// data's by label. It is transposed if only its columns have the name of the mode.
    Labelled(Array2<f64>, Box<[ModeInfo; 2]>),
    /// A matrix in CSV, NumPy or MATLAB form.
    File(PathBuf, Options),
}

/// Settings that have been matched to the data.
#[derive(Clone)]
pub(crate) struct Plan {
    pub multirank: Multirank,
    /// Each fixed F, in the data's own units.
    pub fixed: BTreeMap<usize, Array2<f64>>,
    pub signed: Vec<usize>,
    pub split: Option<usize>,
    pub samples: Option<usize>,
    pub metadata: Vec<(MetadataRecord, Option<Warning>)>,
    pub notes: Vec<String>,
}

impl Settings {
    /// A nonnegative model of `rank` components with free modes.
    pub fn new(rank: usize) -> Self {
        Self { rank, ..Self::default() }
    }

    pub(crate) fn plan(&self, data: &Prepared<'_>) -> Result<Plan> {
        let (modes, order) = (data.modes(), data.shape().len());
        let mut multirank =
            self.multirank.clone().unwrap_or(Multirank(vec![ModeRank::Free; order]));
        let (mut fixed, mut notes) = (BTreeMap::new(), Vec::new());
        for (mode, source) in &self.fixed {
            let mode = mode.find(modes, "fixed")?;
            let f = source.load(data, mode, &mut notes)?;
            let columns = f.ncols();
            if fixed.insert(mode, f).is_some() {
                return Err(Error::FixedTwice { mode });
            }
            let Some(entry) = multirank.0.get_mut(mode) else { continue };
            if self.multirank.is_some()
                && ![ModeRank::Fixed, ModeRank::Columns(columns)].contains(entry)
            {
                return Err(Error::FixedColumns { mode, entry: entry.to_string(), columns });
            }
            *entry = ModeRank::Fixed;
        }
        let signed = self.signed.iter().map(|mode| mode.find(modes, "signed"));
        let mut signed = signed.collect::<Result<Vec<_>>>()?;
        signed.sort_unstable();
        signed.dedup();
        let split =
            self.split_half.as_ref().map(|mode| mode.find(modes, "split_half")).transpose()?;
        if let Some(mode) = split.filter(|&mode| data.shape()[mode] < 4) {
            return Err(Error::TooFewToSplit { mode, size: data.shape()[mode] });
        }
        let is_constrained =
            |mode: usize| multirank.0.get(mode).is_some_and(|entry| *entry != ModeRank::Free);
        if let Some(&(mode, _)) = data.smooth.iter().find(|(mode, _)| is_constrained(*mode)) {
            return Err(Error::SmoothConstrained { mode });
        }
        let samples = self.samples.as_ref().map(|mode| mode.find(modes, "samples")).transpose()?;
        let metadata = self.metadata.iter().map(|(mode, table)| {
            let mode = mode.find(modes, "metadata")?;
            let whole = (&data.file_modes[mode], data.file_shape[mode]);
            table.matched(mode, whole, &data.kept[mode], &mut notes)
        });
        let metadata = metadata.collect::<Result<_>>()?;
        Ok(Plan { multirank, fixed, signed, split, samples, metadata, notes })
    }

    /// The solver's settings for the fit itself, with its start and its history.
    pub(crate) fn params_of_whole(&self, data: &Prepared<'_>, plan: &Plan) -> Result<Params> {
        let params = self.params(data, plan, None)?.history(true);
        let Some(init) = &self.init else { return Ok(params) };
        let params = params.init(init.start(data)?);
        params.check(data.shape())?;
        Ok(params)
    }

    /// The solver's settings for the prepared tensor, or for `part`: some slices of one mode.
    pub(crate) fn params(
        &self,
        data: &Prepared<'_>,
        plan: &Plan,
        part: Option<(usize, &[usize])>,
    ) -> Result<Params> {
        let (mut fixed, mut shape) = (plan.fixed.clone(), data.shape().to_vec());
        if let Some(scaling) = &data.scaling {
            fixed.entry(scaling.mode).and_modify(|f| *f /= &scaling.column());
        }
        if let Some((mode, slices)) = part {
            fixed.entry(mode).and_modify(|f| *f = f.select(Axis(0), slices));
            shape[mode] = slices.len();
        }
        let is_warm = self.init.is_some() && part.is_none();
        let fewest = if is_warm { 1 } else { MIN_STARTS };
        let mut method = self.method.clone();
        method.starts = method.starts.or(method.algorithm.has_protocol().then_some(fewest));
        method.gaps = Some(method.gap_rule());
        data.check_method(&method)?;
        let mut params = method.params(self.rank, &plan.multirank, &fixed, &plan.signed, &shape)?;
        if let Some(sigma) = &data.data.sigma {
            params = params
                .sigma(part.map_or(sigma.clone(), |(mode, slices)| sigma.part(mode, slices)).0);
            params.check_settings()?;
        }
        let params = params.seed(self.seed).min_starts(fewest).parallel(self.parallel);
        Ok(params.monitor(self.monitor.clone()))
    }
}

impl Prepared<'_> {
    /// Refuses a method that cannot read these data.
    pub(crate) fn check_method(&self, method: &Method) -> Result<()> {
        let needs_array = [
            ("algorithm", method.algorithm.has_protocol()),
            ("noise", method.noise != Noise::White),
            ("sigma", self.data.sigma.is_some()),
        ];
        let option = needs_array.iter().find(|(_, is_given)| *is_given).map(|&(option, _)| option);
        match (option.filter(|_| matches!(self.data.values, Values::Blocks(..))), method.noise) {
            (Some(option), _) => Err(Error::NeedsArray { option }),
            (_, Noise::Counts) if self.census.negative > 0 => {
                Err(Solver::NegativeCounts { count: self.census.negative }.into())
            }
            (_, Noise::Counts) if self.scaling.is_some() => Err(Error::Conflict {
                options: ["normalise", "noise"],
                reason: "counts that are scaled are no longer counts, and this noise model weighs the slices by itself",
            }),
            _ => Ok(()),
        }
    }
}

impl Fixed {
    /// The rows of the slices that were kept.
    fn load(
        &self,
        data: &Prepared<'_>,
        mode: usize,
        notes: &mut Vec<String>,
    ) -> Result<Array2<f64>> {
        let (kept, size) = (&data.kept[mode], data.file_shape[mode]);
        let f = match self {
            Self::Matrix(f) => f.clone(),
            Self::Labelled(f, axes) => {
                let is_mode =
                    |k: usize| axes[k].name.eq_ignore_ascii_case(&data.modes()[mode].name);
                match is_mode(1) && !is_mode(0) {
                    true => {
                        let f = f.t().as_standard_layout().into_owned();
                        data.kept_rows("fixed", mode, &f, &axes[1])?
                    }
                    false => data.kept_rows("fixed", mode, f, &axes[0])?,
                }
            }
            Self::File(path, options) => {
                let whole = read_fixed(path, options, mode, &data.file_modes[mode], size);
                let (f, assumed) = match whole {
                    Err(error) if kept.len() < size => {
                        read_fixed(path, options, mode, &data.modes()[mode], kept.len())
                            .map_err(|_| error)?
                    }
                    whole => whole?,
                };
                let (path, (rows, columns)) = (path.display(), f.dim());
                notes.extend(assumed.iter().map(|note| format!("{path}: {note}")));
                notes.push(format!(
                    "Fixed the F of {} to the {rows} × {columns} matrix in {path}.",
                    data.modes()[mode].title()
                ));
                f
            }
        };
        match f.nrows() {
            rows if rows == kept.len() => Ok(f),
            rows if rows == size => Ok(f.select(Axis(0), kept)),
            rows => Err(Error::FixedRows { path: None, mode, rows, size }),
        }
    }
}
