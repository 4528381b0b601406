//! Shows a fit's progress on a terminal.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressState, ProgressStyle};
use nncandelinc::{Monitor, Status};
use nncandelinc_figures::number;

/// One line on standard error, which is cleared when this is dropped.
pub struct Progress {
    bar: ProgressBar,
    latest: Arc<Mutex<Option<Status>>>,
}

impl Progress {
    /// Shows nothing until it is [started](Self::start).
    pub fn new() -> Self {
        let latest = Arc::new(Mutex::new(None));
        let shown = latest.clone();
        let status = move |_: &ProgressState, line: &mut dyn std::fmt::Write| {
            let text = shown.lock().ok().and_then(|latest| latest.as_ref().map(describe));
            let _ = line.write_str(text.as_deref().unwrap_or("starting"));
        };
        let style = ProgressStyle::with_template("{spinner} {elapsed} {status}");
        let style = style.expect("a valid template").with_key("status", status);
        Self { bar: ProgressBar::new_spinner().with_style(style), latest }
    }

    pub fn start(&self) {
        self.bar.enable_steady_tick(Duration::from_millis(100));
    }

    /// A monitor that only stores the latest status. The text is formatted when the line is drawn.
    pub fn monitor(&self) -> Monitor {
        if self.bar.is_hidden() {
            return Monitor::default();
        }
        let latest = self.latest.clone();
        Monitor::new(move |status| {
            if let Ok(mut latest) = latest.try_lock() {
                *latest = Some(status.clone());
            }
            ControlFlow::Continue(())
        })
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

fn describe(status: &Status) -> String {
    let Status { step, rank, start, iteration, relative_error, .. } = status;
    let error = relative_error.map_or(String::new(), |x| format!(", error {}%", number(100.0 * x)));
    format!("rank {rank}, start {}: {step}, iteration {iteration}{error}", start + 1)
}
