//! Text for terminals, pipes and spreadsheets.

use std::fmt;
use std::io::{self, ErrorKind, Write};
use std::sync::OnceLock;

use anyhow::bail;
pub use nncandelinc_analysis::{counted, csv_text, joined};
use nncandelinc_figures::number;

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

/// Fails if output was lost, unless the reader closed the pipe.
pub fn finish() -> anyhow::Result<()> {
    let flushed = io::stdout().flush();
    match STDOUT_FAILURE.get().or(flushed.as_ref().err()) {
        Some(error) if error.kind() != ErrorKind::BrokenPipe => {
            bail!("cannot write to standard output: {error}")
        }
        _ => Ok(()),
    }
}

/// Formats `x` to four digits, or to six just under 1, where congruences and cosines need them.
pub fn figure_of(x: f64) -> String {
    if (0.999..0.999_999_5).contains(&x) { format!("{x:.6}") } else { number(x) }
}
