//! The evidence for a rank and a multirank, as tables, plots and ranks.json.

use std::path::Path;

use anyhow::Result;
use nncandelinc::RankEstimate;
use nncandelinc_figures::{Axis, Figure, Page, Panel, Series, Table, number};
use nncandelinc_readers::Dataset;
use rayon::prelude::*;
use serde_json::{Value, json};

use super::input::{Input, mode_title, path_argument};
use super::{FORMAT_VERSION, counting_axis, percent};
use crate::files::write_atomic;
use crate::output::joined;
use crate::store::write_json;

pub fn file_names() -> Vec<String> {
    let plots = ["ranks.svg", "ranks.png", "multirank.svg", "multirank.png"];
    ["ranks.json", "ranks.html"].into_iter().chain(plots).map(String::from).collect()
}

pub struct Advice<'a> {
    pub input: &'a Input,
    pub data: &'a Dataset,
    pub estimate: RankEstimate,
    pub seed: u64,
    /// Where the suggested fit would go.
    pub next_out: &'a Path,
}

impl Advice<'_> {
    pub fn rank_table(&self) -> Table {
        let mut table = Table::new(["rank", "relative error", "stability", "core consistency"]);
        for trial in &self.estimate.ranks {
            table.row([
                trial.rank.to_string(),
                percent(trial.relative_error),
                format!("{:.3}", trial.stability),
                trial.core_consistency.map_or(String::new(), |x| percent(x / 100.0)),
            ]);
        }
        table
    }

    pub fn spectrum_table(&self) -> Table {
        let mut table = Table::new(["mode", "leading singular values, over the data's norm"]);
        for (k, spectrum) in self.estimate.spectra.iter().enumerate() {
            let leading = spectrum.iter().take(self.estimate.rank.unwrap_or(4) + 2);
            table.row([(k + 1).to_string(), joined(leading.map(|&x| number(x)), "  ")]);
        }
        table
    }

    pub fn verdict(&self) -> String {
        let RankEstimate { rank, multirank, ranks, evidence, .. } = &self.estimate;
        let highest = ranks.last().map_or(0, |trial| trial.rank);
        let Some(rank) = *rank else {
            return format!(
                "Nothing is stable: no rank up to {highest} gives components that the starts agree \
                 on and that stand out from noise. The data may have no low-rank nonnegative \
                 structure, or need a higher --max-rank."
            );
        };
        let why = evidence.map_or(String::new(), |evidence| format!(": {evidence}"));
        match multirank {
            Some(multirank) => format!("Rank {rank}, multirank {}{why}.", joined(multirank, ",")),
            None => format!("Rank {rank}{why}. No multirank is stable, so leave the modes free."),
        }
    }

    /// The `fit` command to run next, quoted for a shell.
    pub fn command(&self) -> Option<String> {
        let mut words = [vec!["nncandelinc".into(), "fit".into()], self.input.arguments()].concat();
        words.extend(["--rank".into(), self.estimate.rank?.to_string()]);
        let mut command = shlex::try_join(words.iter().map(String::as_str)).ok()?;
        if let Some(multirank) = &self.estimate.multirank {
            command += &format!(" --multirank {}", joined(multirank, ","));
        }
        Some(format!("{command} --out {}", shlex::try_quote(&path_argument(self.next_out)).ok()?))
    }

    pub fn write(&self, dir: &Path) -> Result<()> {
        write_json(&dir.join("ranks.json"), &self.json())?;
        let figures = [("ranks", self.rank_figure()), ("multirank", self.mode_figure())];
        figures.par_iter().try_for_each(|(name, figure)| {
            write_atomic(&dir.join(format!("{name}.svg")), figure.svg())?;
            write_atomic(&dir.join(format!("{name}.png")), figure.png())
        })?;

        let mut page = Page::new(format!("Ranks of {}", self.input.name()));
        page.facts([("Data", self.data.summary()), ("Estimate", self.verdict())]);
        page.code(self.command().unwrap_or_default());
        page.heading("Rank").figure(
            &figures[0].1,
            "Up to the right rank, each component lowers the error clearly, and every start finds \
             the same components, which is a stability of 1. Linearly dependent factors can have a \
             low core consistency at the right rank too.",
        );
        page.table(&self.rank_table());
        page.heading("Multirank").figure(
            &figures[1].1,
            "A mode's singular values fall to the level of the noise after its multilinear rank. A \
             nonnegative F may need more columns than that: as many as it takes for the error to \
             stop falling.",
        );
        page.heading("What was read").facts([("File", self.input.path.display().to_string())]);
        page.paragraph(self.data.notes.join(" "));
        write_atomic(&dir.join("ranks.html"), page.html())
    }

    fn json(&self) -> Value {
        let RankEstimate { rank, multirank, ranks, spectra, mode_ranks, .. } = &self.estimate;
        let ranks = ranks.iter().map(|trial| {
            json!({
                "rank": trial.rank,
                "relative_error": trial.relative_error,
                "stability": trial.stability,
                "core_consistency": trial.core_consistency,
            })
        });
        let modes = self.data.modes.iter().enumerate().map(|(k, mode)| {
            let trials = mode_ranks.get(k).into_iter().flatten();
            let trials = trials.map(|t| json!({ "rank": t.rank, "relative_error": t.relative_error }));
            json!({ "name": mode.name, "spectrum": spectra[k], "trials": trials.collect::<Vec<_>>() })
        });
        json!({
            "format_version": FORMAT_VERSION,
            "program_version": env!("CARGO_PKG_VERSION"),
            "file": self.input.path.to_string_lossy(),
            "shape": self.data.values.shape(),
            "seed": self.seed,
            "rank": rank,
            "multirank": multirank,
            "verdict": self.verdict(),
            "command": self.command(),
            "trials": ranks.collect::<Vec<_>>(),
            "modes": modes.collect::<Vec<_>>(),
        })
    }

    fn rank_figure(&self) -> Figure {
        let RankEstimate { rank, ranks, .. } = &self.estimate;
        let panel = |y: Axis, value: fn(&nncandelinc::RankTrial) -> f64| {
            let points = ranks.iter().map(|trial| (trial.rank, value(trial)));
            marked("rank", y, &points.collect::<Vec<_>>(), *rank)
        };
        Figure::new(format!("Rank of {}", self.input.name()))
            .note("A negative core consistency is drawn at 0.")
            .panels([
                panel(Axis::log("relative error"), |trial| trial.relative_error),
                panel(Axis::linear("stability across starts").range(-0.05, 1.05), |trial| {
                    trial.stability
                }),
                panel(Axis::linear("core consistency (%)").range(-5.0, 105.0), |trial| {
                    trial.core_consistency.map_or(f64::NAN, |x| x.max(0.0))
                }),
            ])
    }

    fn mode_figure(&self) -> Figure {
        let RankEstimate { multirank, spectra, mode_ranks, .. } = &self.estimate;
        let chosen = |k: usize| multirank.as_ref().map(|multirank| multirank[k]);
        let title = |k: usize| mode_title(k, &self.data.modes[k]);
        let spectra = spectra.iter().enumerate().map(|(k, spectrum)| {
            let points: Vec<_> = (1..).zip(spectrum.iter().copied()).collect();
            marked("index", Axis::log("singular value / norm"), &points, chosen(k)).title(title(k))
        });
        let errors = mode_ranks.iter().enumerate().filter(|(_, trials)| !trials.is_empty());
        let errors = errors.map(|(k, trials)| {
            let points: Vec<_> = trials.iter().map(|t| (t.rank, t.relative_error)).collect();
            marked("columns of F", Axis::log("relative error"), &points, chosen(k)).title(title(k))
        });
        let order = self.data.modes.len();
        Figure::new(format!("Multirank of {}", self.input.name()))
            .columns(if order == 4 { 4 } else { 3 })
            .panels(spectra.chain(errors))
    }
}

/// Values against a count, with the chosen count marked.
fn marked(x: &str, y: Axis, points: &[(usize, f64)], chosen: Option<usize>) -> Panel {
    let series = |name, points: &[(usize, f64)]| {
        Series::new(name, points.iter().map(|p| p.0 as f64), points.iter().map(|p| p.1))
    };
    let choice = points.iter().find(|point| Some(point.0) == chosen);
    let choice = choice.map(|&point| series("chosen", &[point]).points());
    let highest = points.iter().map(|point| point.0).max().unwrap_or(1);
    let all = series("", points).markers();
    Panel::lines(counting_axis(x, highest), y, [all].into_iter().chain(choice))
}
