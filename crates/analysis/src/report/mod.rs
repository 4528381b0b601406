//! The report of a fit. Nothing here runs until a figure or the page is asked for.

mod diagnostics;
mod factors;
mod noise;
mod overview;
mod tables;

use nncandelinc::Cone;
use nncandelinc_figures::{Figure, Page};
use nncandelinc_readers::{Wording, summary};

use crate::draw::{file_name, mode_title};
use crate::fitted::Analysis;
use crate::multirank::ModeRank;
use crate::record::Record;
use crate::words::{capitalised, percent};

impl Analysis {
    /// The report's figures, by name: `mode1`, `mode2`, …, `profiles1`, … (both ends of the range
    /// of F), `F1`, … (how far F can move), `metadata1_1`, … (by mode and column), `components`,
    /// `fluorophores`, `split_half`, `leverage`, `residuals`, `worst_slices` and `starts`, as far
    /// as this fit has them.
    pub fn figures(&self) -> Vec<(String, Figure)> {
        let modes = (0..self.modes.len()).filter(|&k| self.is_drawn(k));
        let modes = modes.map(|k| (format!("mode{}", k + 1), self.mode_figure(k)));
        let freedoms = (0..self.modes.len())
            .filter_map(|k| Some((format!("F{}", k + 1), self.freedom_figure(k)?)));
        let cones = (0..self.modes.len())
            .filter_map(|k| Some((format!("profiles{}", k + 1), self.cones_figure(k)?)));
        let described = (0..self.modes.len()).flat_map(|k| {
            (1..)
                .zip(self.metadata_figures(k))
                .map(move |(n, (_, figure)): (usize, _)| (format!("metadata{}_{n}", k + 1), figure))
        });
        let modes = modes.chain(cones).chain(freedoms).chain(described);
        let others = [
            ("components", self.overview_figure()),
            (
                "fluorophores",
                self.spectra().map(|spectra| spectra.figure(&self.model, &self.modes)),
            ),
            ("split_half", self.halves_figure()),
            ("leverage", self.leverage_figure()),
            ("residuals", self.residual_figure()),
            ("worst_slices", self.worst_figure()),
            ("starts", Some(self.search_figure())),
        ];
        modes
            .chain(others.into_iter().filter_map(|(name, figure)| Some((name.into(), figure?))))
            .collect()
    }

    /// The report: one page, with no script and no outside resource.
    pub fn html(&self, wording: Wording) -> String {
        let Record { file, shape, missing_entries, negative_entries, notes, .. } = &self.record;
        let mut page = Page::new(format!("Fit of {}", file_name(file)));
        let data = summary(shape, *missing_entries, *negative_entries);
        page.facts([("Data", data)].into_iter().chain(self.facts(wording)));
        for warning in self.warnings() {
            page.warning(warning.message(wording));
        }
        self.add_components(&mut page);
        if let Some(figure) = self.halves_figure() {
            page.heading("Split half").figure(
                &figure,
                "Each half of the slices was fitted on its own. A real component appears in both. \
                 The congruence is the product over these modes of the cosine between the halves.",
            );
        }
        self.add_slices(&mut page);
        page.heading("Convergence and starts").figure(
            &self.search_figure(),
            "Starts that reach the same error should have the same components, which is a \
             congruence of 1. A start with a higher error stopped early, or in a local minimum.",
        );
        page.heading("What was read and done");
        let program = format!("nncandelinc {}", self.record.program_version);
        let preparation = &self.record.preparation;
        let lists = [("Kept", &preparation.keep), ("Excluded", &preparation.exclude)];
        let lists = lists.into_iter().filter(|(_, list)| !list.is_empty());
        let lists = lists.map(|(name, list)| (name, list.join("; ")));
        page.facts([("File", file.clone()), ("Program", program)].into_iter().chain(lists));
        page.paragraph(notes.join(" "));
        page.html()
    }

    fn add_components(&self, page: &mut Page) {
        page.heading("Components").paragraph(
            "The model is a weighted sum of components. Each is the outer product of one column of \
             F·B from every mode, and those columns have unit length.",
        );
        page.table(&self.weight_table());
        if let Some(spectra) = self.spectra() {
            page.figure(
                &spectra.figure(&self.model, &self.modes),
                "Each component as an excitation–emission map, and as its two spectra. A fluorophore \
                 has one smooth band of emission, at longer wavelengths than its excitation.",
            );
        }
        if let Some(figure) = self.overview_figure() {
            page.figure(&figure, "A row for each component, and a column for each mode that is short enough to draw.");
        }
        if let Some(intervals) = &self.record.intervals {
            page.paragraph(format!(
                "Bands and whiskers are {} intervals, which assume that the rank is right. {} A \
                 component that the data do not determine is grey.",
                percent(intervals.level),
                match intervals.samples {
                    Some(_) => "The residuals are not independent noise, so the intervals come from \
                        refits without some of the samples. Those of a sample's own scores leave out \
                        what the model misses in that one sample, such as its baseline.",
                    None => "They allow for noise that is independent from entry to entry.",
                }
            ));
        }
        if self.multirank.0.iter().any(|entry| matches!(entry, ModeRank::Columns(_))) {
            page.paragraph(
                "Kruskal's condition makes the products F·B unique, up to order and scale. It does \
                 not make F and B unique: other pairs can give the same product.",
            );
        }
        for (k, mode) in self.modes.iter().enumerate() {
            let caption = match self.multirank.0[k] {
                ModeRank::Free => {
                    "This mode is unconstrained: F is the factor, and B the identity."
                }
                ModeRank::Fixed if self.splines(k).is_some() => {
                    "This mode is smooth: F holds B-splines on its axis, and these curves are F·B."
                }
                ModeRank::Fixed => {
                    "F was given, and held fixed. The columns of F·B are the components."
                }
                ModeRank::Columns(_) => {
                    "B mixes the columns of F into those of F·B, which are the components."
                }
            };
            // A free mode's scores would be an unreadable tangle, and the overview already shows
            // them.
            let has_figure =
                self.is_drawn(k) && (self.multirank.0[k] != ModeRank::Free || self.has_curves(k));
            let described = self.metadata_figures(k);
            if has_figure || self.is_listed(k) || !described.is_empty() {
                page.heading(capitalised(&mode_title(k, mode)));
            }
            if has_figure {
                page.figure(&self.mode_figure(k), caption);
            }
            for (name, figure) in described {
                page.figure(&figure, format!("Each component's scores by {name}, with the share of their variance that this explains."));
            }
            if self.is_listed(k) {
                page.table(&self.leading_table(k));
            }
            if let Some((figure, [taken, _])) = self.cones_figure(k).zip(self.cones(k)) {
                let assumption = match taken {
                    Cone::Widest => {
                        "The widest F is right if each profile is zero where others are not."
                    }
                    _ => {
                        "The tightest F is right if each profile is nearly pure in some component."
                    }
                };
                page.figure(&figure, format!("Both ends give the same components. {assumption} Where they agree, F needs no such assumption."));
            }
            page.paragraph(match self.pinned(k).map(|pinned| pinned.contains(&false)) {
                Some(true) => {
                    "Nonnegativity does not pin F down: other F and B give the same product."
                }
                Some(false) => "Nonnegativity pins F down: no other F and B give the same product.",
                None => "",
            });
            if let Some(figure) = self.freedom_figure(k) {
                page.figure(&figure, "The bands hold every nonnegative F that gives the same F·B.");
            }
        }
    }

    fn add_slices(&self, page: &mut Page) {
        if self.residuals(0).is_none() {
            return;
        }
        let units = match self.record.preparation.normalise {
            Some(_) => "after the slices were scaled",
            None => "in the data's units",
        };
        page.heading("Outliers and residuals");
        let figures = [
            (
                self.leverage_figure(),
                "Leverage is how much a slice decides its own fit, from 0 to 1. A slice far to the \
                 right has pulled the components towards itself, so its residual can be small. One \
                 far up holds something that the model lacks."
                    .into(),
            ),
            (self.residual_figure(), format!("The root mean square of data minus model, {units}.")),
            (
                self.worst_figure(),
                "Outliers first, then the slices of highest residual. The residual of a sound model \
                 looks like noise. Grey cells are missing, and a cell may be the mean of several entries."
                    .into(),
            ),
        ];
        for (figure, caption) in figures {
            if let Some(figure) = figure {
                page.figure(&figure, caption);
            }
        }
        page.table(&self.residual_table());
        if let Some(table) = self.set_aside_table() {
            page.paragraph(
                "Of the entries that were set aside, these lie farthest from the model.",
            );
            page.table(&table);
        }
    }
}
