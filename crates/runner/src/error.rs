//! Which failures the user can put right.

use std::fmt::Display;
use std::path::Path;
use std::process::ExitCode;

pub use nncandelinc_readers::catch_panic;

/// A fault in what the user gave: exit status 2, where other failures give 1.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct BadInput(pub String);

/// Like `anyhow!`, for a [`BadInput`].
macro_rules! bad_input {
    ($($message:tt)+) => {
        anyhow::Error::new($crate::error::BadInput(format!($($message)+)))
    };
}
pub(crate) use bad_input;

/// Marks any result's error as [`BadInput`].
pub trait OrBadInput<T> {
    fn bad_input(self) -> anyhow::Result<T>;
}

impl<T, E: Into<anyhow::Error>> OrBadInput<T> for Result<T, E> {
    fn bad_input(self) -> anyhow::Result<T> {
        self.map_err(|error| bad_input!("{:#}", error.into()))
    }
}

pub fn exit_code(error: &anyhow::Error) -> ExitCode {
    ExitCode::from(if error.is::<BadInput>() { 2 } else { 1 })
}

/// The error for a stored file that cannot be made sense of.
pub fn damaged(path: &Path, why: impl Display) -> anyhow::Error {
    let path = path.display();
    bad_input!("{path} is damaged ({why:#}); restore it, or run its spec again with --force")
}

/// Does every job though some fail. The last failure is returned, and the others are printed.
pub fn try_all<T>(
    jobs: Vec<T>,
    mut work: impl FnMut(T) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    let mut result = Ok(());
    for error in jobs.into_iter().filter_map(|job| work(job).err()) {
        if let Err(earlier) = std::mem::replace(&mut result, Err(error)) {
            crate::output::note!("error: {earlier:#}");
        }
    }
    result
}

/// The known name of which `given` is most likely a misspelling.
pub fn did_you_mean<'a>(given: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let given = given.to_lowercase();
    let slips = |name: &str| strsim::damerau_levenshtein(&given, &name.to_lowercase());
    let nearest = known.into_iter().min_by_key(|name| slips(name));
    nearest.filter(|name| slips(name) <= name.len().div_ceil(3))
}

/// The fix for a name that is not among those known.
pub fn suggestion(given: &str, known: &[&str]) -> String {
    match did_you_mean(given, known.iter().copied()) {
        Some(name) => format!("did you mean `{name}`?"),
        None => format!("choose from {}", known.join(", ")),
    }
}
