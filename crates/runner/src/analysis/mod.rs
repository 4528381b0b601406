//! A user's own tensor: the work of `fit` and `ranks`.

pub mod destination;
pub mod fit;
pub mod input;
pub mod ranks;

use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use nncandelinc_figures::{Axis, number};

/// The version of fit.json and ranks.json.
const FORMAT_VERSION: u64 = 1;

/// Shows a terminal that work goes on.
pub fn with_spinner<T>(message: &'static str, work: impl FnOnce() -> T) -> T {
    let style =
        ProgressStyle::with_template("{spinner} {msg} {elapsed}").expect("a valid template");
    let spinner = ProgressBar::new_spinner().with_style(style).with_message(message);
    spinner.enable_steady_tick(Duration::from_millis(150));
    let result = work();
    spinner.finish_and_clear();
    result
}

fn percent(share: f64) -> String {
    format!("{}%", number(100.0 * share))
}

/// An axis for the numbers 1 to `count`, with no ticks between them.
fn counting_axis(label: &str, count: usize) -> Axis {
    let axis = Axis::linear(label);
    if count <= 10 { axis.names((1..=count).map(|k| k.to_string())) } else { axis }
}
