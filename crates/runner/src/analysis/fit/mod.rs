//! One fit of a user's tensor, with what is known of its worth.

mod constraints;
mod export;
mod plots;
mod report;
mod warnings;

use nncandelinc::{Algorithm, Fit, Kruskal, Protocol, Start, Tensor};
use nncandelinc_figures::number;
use nncandelinc_readers::Dataset;

pub use self::constraints::{Constraints, FixedFile};
pub use self::export::file_names;
use super::input::Input;
use super::percent;
use crate::output::{counted, joined};
use crate::spec::Multirank;

/// The congruence from which two models count as having the same components.
const SAME: f64 = 0.98;

/// What was asked for.
pub struct Request<'a> {
    pub input: &'a Input,
    pub data: &'a Dataset,
    pub x: &'a Tensor<'a>,
    pub multirank: Multirank,
    pub algorithm: Algorithm,
    pub protocol: Option<Protocol>,
    pub seed: u64,
    /// What was read and assumed, in every file.
    pub notes: Vec<String>,
}

pub struct Analysis<'a> {
    request: Request<'a>,
    fit: Fit,
    kruskal: Kruskal,
    core_consistency: Option<f64>,
    /// The root-mean-square residual of each slice of each mode.
    residuals: Vec<Vec<f64>>,
}

impl<'a> Analysis<'a> {
    pub fn new(request: Request<'a>, fit: Fit) -> nncandelinc::Result<Self> {
        let (core_consistency, residuals) = rayon::join(
            || fit.model.core_consistency(request.x),
            || fit.model.slice_residuals(request.x),
        );
        let (core_consistency, residuals) = (core_consistency?, residuals?);
        Ok(Self { kruskal: fit.model.kruskal(), core_consistency, residuals, request, fit })
    }

    /// The starts that found the best model's components, the best among them.
    fn agreeing_starts(&self) -> usize {
        self.fit.starts.iter().filter(|start| self.agrees(start)).count()
    }

    fn agrees(&self, start: &Start) -> bool {
        start.congruence >= SAME || std::ptr::eq(start, self.best_start())
    }

    fn best_start(&self) -> &Start {
        let starts = self.fit.starts.iter();
        starts
            .min_by(|a, b| a.relative_error.total_cmp(&b.relative_error))
            .expect("a fit has a start")
    }

    /// The main results, for the terminal and the report.
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let (Request { multirank, algorithm, protocol, seed, .. }, fit) =
            (&self.request, &self.fit);
        let kind = if algorithm.is_nonnegative() { "nonnegative" } else { "real" };
        let protocol = protocol.map_or(String::new(), |protocol| format!(", protocol {protocol}"));
        let Kruskal { ranks, needed, holds, exhaustive, .. } = &self.kruskal;
        let (verdict, sign) = match (holds, exhaustive) {
            (true, true) => ("holds", "≥"),
            (true, false) => ("holds as far as it was tested", "≥"),
            (false, _) => ("fails", "<"),
        };
        let consistency = self.core_consistency.map(|percent| format!("{}%", number(percent)));
        let starts = match fit.starts.len() {
            1 => "1, so none to compare with".into(),
            all => format!("{} of {all} found the same components", self.agreeing_starts()),
        };
        vec![
            ("Model", format!("{kind}, rank {}, multirank {multirank}", fit.model.rank())),
            ("Algorithm", format!("{algorithm}{protocol}, seed {seed}")),
            ("Relative error", percent(fit.relative_error)),
            ("Stopped", format!("{}, after {}", fit.stop, counted(fit.iterations, "iteration"))),
            ("Starts", starts),
            (
                "Core consistency",
                consistency.unwrap_or_else(|| "not defined for this model".into()),
            ),
            ("Kruskal's condition", format!("{verdict}: {} {sign} {needed}", joined(ranks, " + "))),
        ]
    }
}
