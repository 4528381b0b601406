//! Text for terminals, pipes and spreadsheets.

use std::borrow::Cow;
use std::fmt;
use std::io::{self, ErrorKind, Write};
use std::sync::OnceLock;

use anyhow::bail;

/// Like `print!`, but a closed pipe neither panics nor stops the work.
macro_rules! out {
    ($($text:tt)+) => { $crate::output::write_stdout(format_args!($($text)+)) };
}

/// [`out!`], with a line end.
macro_rules! outln {
    () => { $crate::output::write_stdout(format_args!("\n")) };
    ($($text:tt)+) => {
        $crate::output::write_stdout(format_args!("{}\n", format_args!($($text)+)))
    };
}

/// Like `eprintln!`, but never panics.
macro_rules! note {
    ($($text:tt)+) => { $crate::output::write_stderr(format_args!($($text)+)) };
}

pub(crate) use {note, out, outln};

static STDOUT_FAILURE: OnceLock<io::Error> = OnceLock::new();

pub fn write_stdout(text: fmt::Arguments<'_>) {
    if STDOUT_FAILURE.get().is_none()
        && let Err(error) = io::stdout().write_fmt(text)
    {
        STDOUT_FAILURE.get_or_init(|| error);
    }
}

pub fn write_stderr(line: fmt::Arguments<'_>) {
    // There is nowhere left to report a failure.
    let _ = writeln!(io::stderr(), "{line}");
}

/// Fails if output was lost, unless it was the reader that left.
pub fn finish() -> anyhow::Result<()> {
    let flushed = io::stdout().flush();
    match STDOUT_FAILURE.get().or(flushed.as_ref().err()) {
        Some(error) if error.kind() != ErrorKind::BrokenPipe => {
            bail!("cannot write to standard output: {error}")
        }
        _ => Ok(()),
    }
}

/// A CSV cell that a spreadsheet will show as text, and not run as a formula.
pub fn csv_text(text: &str) -> Cow<'_, str> {
    let is_formula = text.starts_with(['\t', '\r'])
        || text.trim_start().starts_with(['=', '+', '-', '@'])
            && !text.parse().is_ok_and(f64::is_finite);
    if is_formula { format!("'{text}").into() } else { text.into() }
}

/// `1 trial`, `2 trials`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The items' text, with `separator` between them.
pub fn joined(items: impl IntoIterator<Item: ToString>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_are_defused_and_numbers_are_not() {
        for formula in ["=1+1", " =A1", "+A1", "-inf", "@SUM(A1)", "\tx"] {
            assert_eq!(csv_text(formula), format!("'{formula}"));
        }
        for plain in ["-1.5", "+3", "a=b", ""] {
            assert_eq!(csv_text(plain), plain);
        }
    }
}
