//! The plots of the evidence for a rank and a multirank.

use nncandelinc::{RankEstimate, RankTrial};
use nncandelinc_figures::{Axis, Figure, Panel, Series};

use super::RankAdvice;
use crate::draw::{counting_axis, file_name, mode_title};

impl RankAdvice {
    pub(super) fn rank_figure(&self, estimate: &RankEstimate) -> Figure {
        let RankEstimate { rank, ranks, .. } = estimate;
        let panel = |y: Axis, value: fn(&RankTrial) -> f64| {
            let points = ranks.iter().map(|trial| (trial.rank, value(trial)));
            marked("rank", y, &points.collect::<Vec<_>>(), *rank)
        };
        let errors = |name: &str, value: fn(&RankTrial) -> Option<f64>| {
            let ranks = ranks.iter().filter_map(|trial| Some((trial.rank as f64, value(trial)?)));
            let (ranks, errors): (Vec<_>, Vec<_>) = ranks.unzip();
            (!ranks.is_empty()).then(|| Series::new(name, ranks, errors).markers())
        };
        let chosen = rank.map(|rank| Series::new("chosen", [rank as f64], [ranks[rank - 1].loss]));
        let errors = [
            errors("held-out entries", |trial| trial.held_out_error)
                .map(|series| series.colour(2).dashed()),
            errors("", |trial| Some(trial.loss)).map(|series| series.colour(0)),
            chosen.map(|series| series.points().colour(1)),
        ];
        let x = counting_axis("rank", ranks.len());
        let figure = Figure::new(format!("Rank of {}", file_name(&self.file))).panels([
            Panel::lines(
                x,
                Axis::log(format!("relative {}", self.loss_name())),
                errors.into_iter().flatten(),
            ),
            panel(Axis::linear("stability across starts").range(-0.05, 1.05), |trial| {
                trial.stability
            }),
        ]);
        let consistency =
            |trial: &RankTrial| trial.core_consistency.map_or(f64::NAN, |x| x.max(0.0));
        match self.is_least_squares {
            true => figure
                .note("A negative core consistency is drawn at 0.")
                .panel(panel(Axis::linear("core consistency (%)").range(-5.0, 105.0), consistency)),
            false => figure,
        }
    }

    pub(super) fn mode_figure(&self, estimate: &RankEstimate) -> Figure {
        let RankEstimate { multirank, spectra, mode_ranks, .. } = estimate;
        let chosen = |k: usize| multirank.as_ref().map(|multirank| multirank[k]);
        let title = |k: usize| mode_title(k, &self.modes[k]);
        let spectra = spectra.iter().enumerate().map(|(k, spectrum)| {
            let points: Vec<_> = (1..).zip(spectrum.iter().copied()).collect();
            marked("index", Axis::log("singular value / norm"), &points, chosen(k)).title(title(k))
        });
        let errors = mode_ranks.iter().enumerate().filter(|(_, trials)| !trials.is_empty());
        let errors = errors.map(|(k, trials)| {
            let points: Vec<_> = trials.iter().map(|t| (t.rank, t.loss)).collect();
            marked(
                "columns of F",
                Axis::log(format!("relative {}", self.loss_name())),
                &points,
                chosen(k),
            )
            .title(title(k))
        });
        let order = self.modes.len();
        Figure::new(format!("Multirank of {}", file_name(&self.file)))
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
