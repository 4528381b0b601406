//! report.html

use nncandelinc_figures::{Page, Table, number};

use super::Analysis;
use crate::analysis::input::mode_title;
use crate::analysis::percent;
use crate::spec::ModeRank;

impl Analysis<'_> {
    pub(super) fn report(&self, warnings: &[String]) -> Page {
        let request = &self.request;
        let mut page = Page::new(format!("Fit of {}", request.input.name()));
        page.facts([("Data", request.data.summary())].into_iter().chain(self.facts()));
        for warning in warnings {
            page.warning(warning);
        }

        page.heading("Components");
        page.paragraph(
            "The model is a weighted sum of components. Each is the outer product of one column of \
             F·B from every mode, and those columns have unit length.",
        );
        page.table(&self.weight_table());
        if request.multirank.0.iter().any(|entry| matches!(entry, ModeRank::Columns(_))) {
            page.paragraph(
                "Kruskal's condition makes the products F·B unique, up to order and scale. It does \
                 not make F and B unique: other pairs can give the same product.",
            );
        }
        for (k, mode) in request.data.modes.iter().enumerate() {
            let caption = match request.multirank.0[k] {
                ModeRank::Free => {
                    "This mode is unconstrained: F is the factor, and B the identity."
                }
                ModeRank::Fixed => {
                    "F was given, and held fixed. The columns of F·B are the components."
                }
                ModeRank::Columns(_) => {
                    "B mixes the columns of F into those of F·B, which are the components."
                }
            };
            page.heading(mode_title(k, mode).replacen('m', "M", 1));
            page.figure(&self.mode_figure(k), caption);
        }

        page.heading("Residuals by slice").figure(
            &self.residual_figure(),
            "The root mean square of data minus model, in the data's units. A slice that stands \
             out may be an outlier, or hold something that the model lacks.",
        );
        page.table(&self.residual_table());
        page.heading("Convergence and starts").figure(
            &self.search_figure(),
            "Starts that reach the same error should have the same components, which is a \
             congruence of 1. A start with a higher error stopped in a local minimum.",
        );

        page.heading("What was read");
        page.facts([
            ("File", request.input.path.display().to_string()),
            ("Program", format!("nncandelinc {}", env!("CARGO_PKG_VERSION"))),
        ]);
        page.paragraph(request.notes.join(" "));
        page
    }

    fn weight_table(&self) -> Table {
        let (modes, factors) = (&self.request.data.modes, self.fit.model.factors());
        let peaks = modes.iter().map(|mode| format!("peak in {}", mode.name));
        let header = ["component", "weight", "of the data's norm"].map(String::from);
        let mut table = Table::new(header.into_iter().chain(peaks));
        for (r, &weight) in self.fit.model.weights().iter().enumerate() {
            let peaks = modes.iter().zip(&factors).map(|(mode, factor)| match weight {
                0.0 => String::new(),
                _ => mode.label(largest(factor.column(r).iter().map(|x| x.abs()))),
            });
            let share = percent(weight / self.request.x.norm());
            table.row([(r + 1).to_string(), number(weight), share].into_iter().chain(peaks));
        }
        table
    }

    fn residual_table(&self) -> Table {
        let mut table = Table::new(["mode", "worst slice", "its residual", "median residual"]);
        for (mode, residuals) in self.request.data.modes.iter().zip(&self.residuals) {
            let (worst, mut sorted) = (largest(residuals.iter().copied()), residuals.clone());
            sorted.sort_by(f64::total_cmp);
            let median = sorted[(sorted.len() - 1) / 2].midpoint(sorted[sorted.len() / 2]);
            table.row([
                mode.name.clone(),
                mode.label(worst),
                number(residuals[worst]),
                number(median),
            ]);
        }
        table
    }
}

/// The place of the largest value.
fn largest(values: impl Iterator<Item = f64>) -> usize {
    values.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(place, _)| place)
}
