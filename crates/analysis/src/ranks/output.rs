//! The page and the files of an estimate of the ranks.

use std::fs;
use std::path::Path;

use nncandelinc::RankEstimate;
use nncandelinc_figures::{Figure, Page};
use nncandelinc_readers::Wording;
use serde_json::{Value, json};

use super::RankAdvice;
use super::tables::uniqueness;
use crate::Result;
use crate::destination::Destination;
use crate::draw::file_name;
use crate::files::json;
use crate::record::FORMAT_VERSION;
use crate::warning::{Slice, Warning};

const RECORD: &str = "ranks.json";
const PAGE: &str = "ranks.html";
const PLOTS: [&str; 2] = ["ranks", "multirank"];

impl Destination {
    /// Whether an estimate of the ranks can be saved here.
    ///
    /// # Errors
    /// As for [`Self::check`].
    pub fn check_for_ranks(&self) -> Result<()> {
        let plots =
            PLOTS.iter().flat_map(|name| ["svg", "png"].map(|kind| format!("{name}.{kind}")));
        let names: Vec<_> = [RECORD.into(), PAGE.into()].into_iter().chain(plots).collect();
        self.check(&names, &own_files(self.dir()))
    }
}

fn own_files(dir: &Path) -> Vec<String> {
    json::own_files(dir, RECORD, "verdict", &|| of_first_release(dir))
}

/// The files of a first-release result, which listed none. An SVG is recognised because the page
/// contains it verbatim, and a PNG because it has the proportions of its SVG.
fn of_first_release(dir: &Path) -> Vec<String> {
    let page = fs::read_to_string(dir.join(PAGE)).unwrap_or_default();
    if !page.contains("<title>Ranks of ") {
        return Vec::new();
    }
    let mut names = vec![PAGE.to_owned()];
    for [svg, png] in PLOTS.map(|name| ["svg", "png"].map(|kind| format!("{name}.{kind}"))) {
        let drawing = fs::read_to_string(dir.join(&svg)).ok();
        let Some(drawing) = drawing.filter(|text| !text.is_empty() && page.contains(text)) else {
            continue;
        };
        names.push(svg);
        let picture = fs::read(dir.join(&png)).unwrap_or_default();
        let proportions = svg_proportions(&drawing).zip(png_proportions(&picture));
        names.extend(proportions.is_some_and(|(a, b)| (a / b - 1.0).abs() < 0.005).then_some(png));
    }
    names
}

/// Width over height.
fn svg_proportions(svg: &str) -> Option<f64> {
    let view = svg.split_once("viewBox=\"0 0 ")?.1.split_once('"')?.0.split_once(' ')?;
    Some(view.0.parse::<f64>().ok()? / view.1.parse::<f64>().ok()?)
}

fn png_proportions(png: &[u8]) -> Option<f64> {
    let side = |at: usize| Some(f64::from(u32::from_be_bytes(*png.get(at..)?.first_chunk()?)));
    png.starts_with(b"\x89PNG").then_some(side(16)? / side(20)?)
}

impl RankAdvice {
    /// The plots, by name: `ranks` and `multirank`.
    pub fn figures(&self) -> Vec<(String, Figure)> {
        let figures = self
            .estimate
            .iter()
            .flat_map(|estimate| [self.rank_figure(estimate), self.mode_figure(estimate)]);
        PLOTS.map(String::from).into_iter().zip(figures).collect()
    }

    /// Writes ranks.json, the page, and the plots as SVG and PNG.
    ///
    /// # Errors
    /// Refuses to touch an input or a file that this program did not write.
    pub fn save(&self, destination: &Destination, wording: Wording) -> Result<()> {
        destination.fill(&own_files, &mut |staging| {
            for (name, figure) in self.figures() {
                staging.add(&format!("{name}.svg"), figure.svg().as_bytes())?;
                staging.add(&format!("{name}.png"), &figure.png())?;
            }
            staging.add(PAGE, self.html(wording).as_bytes())?;
            let mut record = self.json();
            record["files"] = json!(staging.checksums());
            staging.add(RECORD, json::text(&record).as_bytes())
        })
    }

    /// The evidence as one page, with no script and no outside resource.
    pub fn html(&self, wording: Wording) -> String {
        let mut page = Page::new(format!("Ranks of {}", file_name(&self.file)));
        page.facts([("Data", self.summary.clone()), ("Estimate", self.verdict(wording))]);
        for warning in &self.warnings {
            page.warning(warning.message(wording));
        }
        page.code(self.command.as_deref().unwrap_or_default());
        self.estimate.iter().for_each(|estimate| self.add_evidence(&mut page, estimate));
        page.heading("What was read and done").facts([("File", &self.file)]);
        page.paragraph(self.notes.join(" "));
        page.html()
    }

    fn add_evidence(&self, page: &mut Page, estimate: &RankEstimate) {
        page.heading("Rank").figure(
            &self.rank_figure(estimate),
            "Up to the right rank, each component lowers the error clearly, and every start finds \
             the same components, which is a stability of 1. Linearly dependent factors can have a \
             low core consistency at the right rank too. The held-out error is that of a fit on \
             entries that were hidden from it: it ceases to fall when components fit only noise.",
        );
        page.table(&self.rank_table(estimate));
        page.heading("Multirank").figure(
            &self.mode_figure(estimate),
            "A mode's singular values fall to the level of the noise after its multilinear rank. A \
             nonnegative F may need more columns than that: as many as it takes for the error to \
             stop falling.",
        );
        if let Some(table) = self.candidate_table() {
            page.heading("Candidate multiranks").table(&table).paragraph(
                "The cost is how much a multirank raises the error of free modes at that rank. A \
                 dependence is recommended only if noise explains its cost. On real data a true one \
                 can cost more, since free modes also fit what the model lacks.",
            );
        }
    }

    /// The content of ranks.json, but for its list of files.
    pub fn json(&self) -> Value {
        let estimate = self.estimate.as_ref();
        let ranks = estimate.iter().flat_map(|estimate| &estimate.ranks).map(|trial| {
            json!({
                "rank": trial.rank,
                "relative_error": trial.relative_error,
                "loss": trial.loss,
                "held_out_error": trial.held_out_error,
                "stability": trial.stability,
                "core_consistency": trial.core_consistency,
            })
        });
        let modes = self.modes.iter().enumerate().map(|(k, mode)| {
            let trials = estimate.iter().flat_map(|estimate| &estimate.mode_ranks[k]);
            let trials = trials.map(|t| json!({ "rank": t.rank, "relative_error": t.relative_error }));
            json!({ "name": mode.name, "spectrum": estimate.map_or(&[][..], |estimate| &estimate.spectra[k]), "trials": trials.collect::<Vec<_>>() })
        });
        let candidates = estimate.iter().flat_map(|estimate| &estimate.candidates).map(|trial| {
            json!({
                "rank": trial.rank,
                "multirank": trial.multirank,
                "relative_error": trial.relative_error,
                "held_out_error": trial.held_out_error,
                "cost": trial.cost,
                "supported": trial.supported,
                "stability": trial.stability,
                "kruskal_ranks": trial.kruskal.ranks,
                "unique": uniqueness(trial),
            })
        });
        let outliers = self.warnings.iter().flat_map(Warning::outliers);
        json!({
            "format_version": FORMAT_VERSION,
            "program_version": env!("CARGO_PKG_VERSION"),
            "file": self.file,
            "shape": self.shape,
            "seed": self.seed,
            "searched_shape": self.searched,
            "noise": self.method.noise.name(),
            "real": !self.method.algorithm.is_nonnegative(),
            "rank": estimate.and_then(|estimate| estimate.rank),
            "multirank": estimate.and_then(|estimate| estimate.multirank.as_ref()),
            "confidence": self.confidence(),
            "rivals": estimate.map_or(&[][..], |estimate| &estimate.rivals),
            "cut_short": estimate.is_some_and(|estimate| estimate.is_cut_short),
            "verdict": self.verdict(Wording::Flags),
            "command": self.command,
            "trials": ranks.collect::<Vec<_>>(),
            "modes": modes.collect::<Vec<_>>(),
            "candidates": candidates.collect::<Vec<_>>(),
            "held_out_entries": estimate.map_or(0, |estimate| estimate.held_out),
            "notes": self.notes,
            "preparation": self.preparation,
            "kept": self.kept,
            "outliers": outliers.map(Slice::counted_from_one).collect::<Vec<_>>(),
            "warnings": self.warnings.iter().map(Warning::to_string).collect::<Vec<_>>(),
            "warning_kinds": self.warnings.iter().map(Warning::kind).collect::<Vec<_>>(),
        })
    }
}
