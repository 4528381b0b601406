//! The words for each refusal.

use nncandelinc::{Error as Solver, Noise};
use nncandelinc_readers::{Labels, ModeInfo, Wording};

use super::{Choices, Error};
use crate::change::Change;
use crate::words::{Words, counted, entries, joined, listed, printable};

impl Error {
    /// What is wrong and the fix. A reader's error keeps the wording of its own options.
    pub fn message(&self, w: Wording) -> String {
        let another = match w {
            Wording::Flags => "give --out another folder",
            _ => "choose another folder",
        };
        match self {
            Self::Read(error) => error.to_string(),
            Self::Solver(error) => of_solver(error, w),
            Self::Labels { mode, labels, size } => {
                format!("{} has {size} slices but {labels} labels", w.mode(*mode))
            }
            Self::ModeCount { given, order } => {
                format!("{given} modes are described, but the tensor has {order}")
            }
            Self::NoSuchMode { option, given, names } => no_such_mode(option, given, names, w),
            Self::NoSuchSlice { option, mode, given, choices } => format!(
                "{}: {} has no slice {}; {}",
                w.option(option),
                w.mode(*mode),
                given.as_ref().map_or("at that position".into(), |text| format!("`{text}`")),
                choices.advice(w)
            ),
            Self::NothingLeft { mode } => {
                format!("no slice of {} is left with any data; keep more of it", w.mode(*mode))
            }
            Self::NoSpectra { option, modes } => format!(
                "{} needs an emission and an excitation mode, with axes in nm, and cannot tell \
                 them among {}; name them, emission first, with {}",
                w.option(option),
                printable(&joined((0..modes.len()).map(|k| cited(modes, k, w)), ", ")),
                w.option("scatter_modes")
            ),
            Self::NotWavelengths { mode } => format!(
                "fluorescence needs the wavelengths of {} in nm, and they are not its labels; give \
                 the data their axes",
                w.mode(*mode)
            ),
            Self::Value { option, expected } => format!("{} must be {expected}", w.option(option)),
            Self::NeedsArray { option } => format!(
                "{} needs the whole tensor in memory, and this one is not held whole; leave that \
                 out, or if the tensor is a file that does fit, raise {}",
                w.option(option),
                w.option("memory")
            ),
            Self::OverBudget { path } => format!(
                "{} is larger than {}, and only a .npy file can be read in blocks; save it as one, \
                 or allow more",
                path.display(),
                w.option("memory")
            ),
            Self::FixedTwice { mode } => {
                format!("{} gives {} two matrices; give one", w.option("fixed"), w.mode(*mode))
            }
            Self::FixedAbsent { mode } => {
                let fix = match (w, w.place(*mode)) {
                    (Wording::Flags, mode) => format!("give its F with --fixed {mode}=FILE"),
                    (Wording::Keys, mode) => format!("add a [[fit.fixed]] with `mode = {mode}`"),
                    (_, mode) => format!("give its F with fixed={{{mode}: F}}"),
                };
                format!("{} has no F to fix; {fix}", w.mode(*mode))
            }
            Self::FixedColumns { mode, entry, columns } => format!(
                "{} has `{entry}` for {}, whose F is fixed and has {columns} columns; write \
                 `fixed` there",
                w.option("multirank"),
                w.mode(*mode)
            ),
            Self::FixedRows { path, mode, rows, size } => format!(
                "{} must have a row for each of the {size} slices of {} (it has {rows})",
                path.as_ref().map_or("the fixed F".into(), |path| path.display().to_string()),
                w.mode(*mode)
            ),
            Self::NoRow { option, mode, label } => format!(
                "{} has no row for the label `{}` of {}; give its rows the same labels, or give \
                 plain arrays to match them by position",
                w.option(option),
                printable(label),
                w.mode(*mode)
            ),
            Self::FixedNegative { mode } => format!(
                "the fixed F of {} has a negative entry; remove it, or fit the real model with {}",
                w.mode(*mode),
                w.real_model()
            ),
            Self::SigmaShape { given, shape } => format!(
                "{} is {}, but must have the data's shape, {}",
                w.option("sigma"),
                if given.is_empty() { "one number".into() } else { joined(given, " × ") },
                joined(shape, " × ")
            ),
            Self::Unordered { mode } => format!(
                "{} needs slices in an order, and those of {} have names, not numbers, dates or \
                 times; smooth another, or give it an axis",
                w.option("smooth"),
                w.mode(*mode)
            ),
            Self::SmoothConstrained { mode } => format!(
                "{} takes splines for the F of {}, so it cannot have another; leave it `free` in {} \
                 and out of {}",
                w.option("smooth"),
                w.mode(*mode),
                w.option("multirank"),
                w.option("fixed")
            ),
            Self::SigmaAbsent => format!(
                "the model was fitted with known deviations; give those of the new data with {}",
                w.option("sigma")
            ),
            Self::Conflict { options: [first, second], reason } => {
                format!("{} cannot go with this {}: {reason}", w.option(first), w.option(second))
            }
            Self::TooFewToSplit { mode, size } => format!(
                "{} needs at least 4 slices, and {} has {size}; split another",
                w.option("split_half"),
                w.mode(*mode)
            ),
            Self::Companion { path, problem, option } => {
                let path =
                    path.as_ref().map_or(String::new(), |path| format!("{}: ", path.display()));
                let option =
                    option.map_or(String::new(), |option| format!(" {}", w.option(option)));
                printable(&format!("{path}{problem}{option}"))
            }
            Self::Advised { problem, changes } => {
                format!("{}; give {}", printable(problem), Change::spelt(changes, w))
            }
            Self::OtherOrder { given, order } => {
                format!("the tensor has {given} modes, but the stored model has {order}")
            }
            Self::OtherSize { mode, given, size } => format!(
                "{} has {}, but the model was fitted to {size}, and there are no labels on both \
                 sides to match them by; measure on the same grid, or label both",
                w.mode(*mode),
                counted(*given, "slice")
            ),
            Self::OtherLabels { mode, found, size } => format!(
                "only {found} of the model's {size} labels in {} are in the data; give the modes \
                 in the model's order, and on its grid",
                w.mode(*mode)
            ),
            Self::Stored { path, problem } => format!("{}: {}", path.display(), printable(problem)),
            Self::Newer { path, version, newest } => format!(
                "{} has format version {version}, which is newer than this program reads \
                 ({newest}); upgrade nncandelinc",
                path.display()
            ),
            Self::NotFolder { path } => format!("{} is not a folder; {another}", path.display()),
            Self::Exists { path } => format!(
                "{} exists already; {another}, or {} to replace it",
                path.display(),
                w.switch("force")
            ),
            Self::Foreign { path } => format!(
                "{} has the name of an output, but is not as this program wrote it, so it is \
                 never replaced; move it, or {another}",
                path.display()
            ),
            Self::OwnInput { path } => {
                format!("{} is an input, and would be changed; {another}", path.display())
            }
            Self::Write { path, cause } => format!("cannot write {}: {cause}", path.display()),
        }
    }
}

/// The solver counts from 1 and knows no settings, so some of its errors are worded afresh.
fn of_solver(error: &Solver, w: Wording) -> String {
    match error {
        Solver::NoPositiveEntry => format!("{error} with {}", w.real_model()),
        Solver::OutOfMemory { .. } => format!("{error}; {}", less_memory(w)),
        Solver::NegativeCounts { count } => format!(
            "counts cannot be negative, and the data have {} below zero; for other data, use {}",
            entries(*count as f64),
            w.noise(Noise::Learned)
        ),
        _ if w != Wording::Keywords => error.to_string(),
        Solver::Sigma { index, value } => format!(
            "the deviation of the entry at ({}) is {value}; make it positive, or the entry NaN",
            joined(index, ", ")
        ),
        Solver::EmptyMode { mode } => format!("{} has size 0", w.mode(*mode)),
        Solver::Infinite { index } => format!(
            "the entry at ({}) is infinite; give it a value, or NaN if it is missing",
            joined(index, ", ")
        ),
        Solver::MissingSlice { mode, slice } => {
            format!("slice {slice} of {} is wholly missing; remove it", w.mode(*mode))
        }
        Solver::ModeRank { mode, rank } => format!(
            "the multirank of {} is {rank}, but must be 1 to {}",
            w.mode(*mode),
            nncandelinc::MAX_RANK
        ),
        Solver::NoSuchMode { mode, order } => {
            format!("there is no {}; the tensor has {order}", w.mode(*mode))
        }
        Solver::OutOfRange { index, shape } => {
            format!("the entry at ({}) lies outside the tensor, {shape:?}", joined(index, ", "))
        }
        Solver::Repeated { index } => {
            format!(
                "the entry at ({}) is given twice; sum its values, or keep one",
                joined(index, ", ")
            )
        }
        Solver::FixedFactor { mode, problem } => {
            format!("the fixed F of {} {problem}", w.mode(*mode))
        }
        _ => error.to_string(),
    }
}

/// Advice on using less memory. Reading in blocks needs little, whatever the tensor's size.
fn less_memory(w: Wording) -> &'static str {
    match w {
        Wording::Flags => {
            "fit a part of the data, or give them as a .npy file with --memory 100M, \
             which the default algorithm and noise model read in blocks"
        }
        Wording::Keys => "fit a part of the data, or use fewer threads",
        _ => {
            "fit a part of the data, or give them to the default algorithm and noise model in \
             blocks: as a Dask array, or as a .npy file with memory=\"100M\""
        }
    }
}

fn no_such_mode(option: &str, given: &Option<String>, names: &[String], w: Wording) -> String {
    let noun = w.mode_noun();
    let given = given.as_ref().map_or(format!("such {noun}"), |name| format!("{noun} `{name}`"));
    let names_given = (0..names.len()).filter(|&k| is_named(names, k));
    let choices = listed(names_given.map(|k| format!("`{}`", names[k])));
    printable(&format!(
        "{}: there is no {given}; give a number from {} to {}{}{choices}",
        w.option(option),
        w.place(0),
        w.place(names.len() - 1),
        if choices.is_empty() { "" } else { ", or one of " }
    ))
}

/// A mode's name, or else its number.
fn cited(names: &[String], mode: usize, w: Wording) -> String {
    if is_named(names, mode) { format!("`{}`", names[mode]) } else { w.mode(mode) }
}

/// Whether a mode has a name of its own. The default, `mode 1`, would mislead in Python.
fn is_named(names: &[String], mode: usize) -> bool {
    names[mode] != ModeInfo::unnamed(mode, Labels::Index).name
}

impl Choices {
    fn advice(&self, w: Wording) -> String {
        let mark = if w == Wording::Keywords { "" } else { "#" };
        let (first, last) = (w.place(0), w.place(self.size - 1));
        let mut ways = vec![format!("a position from {mark}{first} to {mark}{last}")];
        ways.extend(self.ends.iter().map(|[low, high]| format!("a range within {low}..{high}")));
        if !self.labels.is_empty() {
            ways.push(format!("a label: {}", listed(&self.labels)));
        }
        printable(&format!("give {}", ways.join(", or ")))
    }
}
