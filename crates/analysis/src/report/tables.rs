//! The facts and the tables of a report.

use nncandelinc::{Algorithm, Cone};
use nncandelinc_figures::{Table, number};
use nncandelinc_readers::Wording;

use crate::check::SAME;
use crate::fitted::{Analysis, array};
use crate::record::{KruskalRecord, Record};
use crate::words::{Words, counted, joined, percent};
use nncandelinc_stats::median;

/// How many labels are listed for each component.
const LEADING: usize = 8;

impl Analysis {
    /// The main results, each with its name, for a terminal or a page.
    pub fn facts(&self, w: Wording) -> Vec<(&'static str, String)> {
        let Record { algorithm, protocol, seed, stop, starts, kruskal, signed, .. } = &self.record;
        let is_real =
            algorithm.parse().is_ok_and(|algorithm: Algorithm| !algorithm.is_nonnegative());
        let signed = joined(signed.iter().map(|mode| w.mode(mode - 1)), " and ");
        let kind = match (is_real, signed.is_empty()) {
            (true, _) => "real".into(),
            (false, true) => "nonnegative".into(),
            (false, false) => format!("nonnegative but for {signed}"),
        };
        let protocol = protocol.as_ref().map_or(String::new(), |name| format!(", protocol {name}"));
        let KruskalRecord { ranks, needed, holds, exhaustive } = kruskal;
        let (verdict, sign) = match (holds, exhaustive) {
            (true, true) => ("holds", "≥"),
            (true, false) => ("holds as far as it was tested", "≥"),
            (false, _) => ("fails", "<"),
        };
        // With a vanished component, even the best start is not congruent with itself.
        let agreeing = starts.iter().filter(|start| start.agreement() >= SAME).count().max(1);
        let starts = match starts.len() {
            1 => "1, so none to compare with".into(),
            all => format!("{agreeing} of {all} found the same components"),
        };
        let normalised = self.record.preparation.normalised_error;
        let normalised =
            normalised.map_or(String::new(), |x| format!(" ({} as scaled)", percent(x)));
        let consistency = self.record.core_consistency.map(crate::words::consistency);
        let mut facts = vec![
            ("Model", format!("{kind}, rank {}, multirank {}", self.model.rank(), self.multirank)),
            ("Algorithm", format!("{algorithm}{protocol}, seed {seed}")),
            ("Relative error", percent(self.record.relative_error) + &normalised),
            ("Stopped", format!("{stop}, after {}", counted(self.record.iterations, "iteration"))),
            ("Starts", starts),
            (
                "Core consistency",
                consistency.unwrap_or_else(|| "not defined for this model".into()),
            ),
            ("Kruskal's condition", format!("{verdict}: {} {sign} {needed}", joined(ranks, " + "))),
        ];
        let corrections = self.record.preparation.corrections.describe();
        facts.extend((!corrections.is_empty()).then(|| ("Corrections", joined(corrections, ", "))));
        facts.splice(3..3, self.noise_facts(w));
        facts.extend(self.record.split_half.as_ref().map(|split| {
            let each = split.congruence.iter().map(|c| format!("{c:.3}"));
            ("Split half", format!("congruence {}", joined(each, ", ")))
        }));
        facts.extend(self.record.intervals.as_ref().map(|intervals| {
            let source = intervals.samples.map_or("the noise of each entry".into(), |mode| {
                format!("the variation between the samples in {}; the bounds on a sample's scores ignore what the model misses in it", w.mode(mode - 1))
            });
            ("Intervals", format!("{}, from {source}", percent(intervals.level)))
        }));
        if let Some(determined) = &self.record.determined {
            let sure = determined.iter().filter(|&&is_determined| is_determined).count();
            facts.push((
                "Determined",
                format!("{sure} of {}", counted(determined.len(), "component")),
            ));
        }
        let cones = (0..self.modes.len()).filter_map(|k| {
            let [taken, _] = self.cones(k)?;
            let assumes =
                if taken == Cone::Widest { "regions of zero" } else { "nearly pure components" };
            Some(format!("the {taken} in {}, which assumes {assumes}", w.mode(k)))
        });
        facts
            .extend(Some(("Profiles", joined(cones, "; "))).filter(|(_, cones)| !cones.is_empty()));
        let pinned = (0..self.modes.len()).filter_map(|k| {
            let verdict = if self.pinned(k)?.contains(&false) { "can move" } else { "pinned" };
            Some(format!("{verdict} in {}", w.mode(k)))
        });
        facts
            .extend(Some(("F", joined(pinned, "; "))).filter(|(_, verdicts)| !verdicts.is_empty()));
        facts
    }

    pub(super) fn weight_table(&self) -> Table {
        let factors = self.model.factors();
        let peaks = self.modes.iter().map(|mode| format!("peak in {}", mode.name));
        let header = ["component", "weight", "of the data's norm"].map(String::from);
        let sure = ["weight's interval", "expected congruence", "determined"].map(String::from);
        let sure = sure.into_iter().filter(|_| self.record.intervals.is_some());
        let mut table = Table::new(header.into_iter().chain(sure).chain(peaks));
        for (r, &weight) in self.model.weights().iter().enumerate() {
            let peaks = self.modes.iter().zip(&factors).map(|(mode, factor)| match weight {
                0.0 => String::new(),
                _ => mode.label(largest(&factor.column(r).to_vec(), 1)[0]),
            });
            let share = percent(weight / self.record.norm);
            table.row(
                [(r + 1).to_string(), number(weight), share]
                    .into_iter()
                    .chain(self.certainty(r).into_iter().flatten())
                    .chain(peaks),
            );
        }
        table
    }

    /// What the intervals say of a component, as the cells of a table.
    fn certainty(&self, r: usize) -> Option<[String; 3]> {
        let [low, high] =
            array::WEIGHT_BOUNDS.map(|name| self.intervals.0.get(name)?.iter().nth(r));
        let congruence = self.record.intervals.as_ref()?.congruence.get(r)?;
        let verdict = if *self.record.determined.as_ref()?.get(r)? { "yes" } else { "no" };
        Some([
            format!("{}\u{a0}to\u{a0}{}", number(*low?), number(*high?)),
            format!("{congruence:.3}"),
            verdict.into(),
        ])
    }

    /// The slices on which each component loads most.
    pub(super) fn leading_table(&self, mode: usize) -> Table {
        let factor = self.model.f()[mode].dot(&self.model.b()[mode]);
        let mut table = Table::new(["component", "leading slices, with their loadings"]);
        for (r, column) in factor.columns().into_iter().enumerate() {
            let column = column.to_vec();
            let leading =
                largest(&column, LEADING).into_iter().filter(|&i| column[i].abs() >= 5e-4);
            let leading =
                leading.map(|i| format!("{} ({:.3})", self.modes[mode].label(i), column[i]));
            table.row([(r + 1).to_string(), joined(leading, ", ")]);
        }
        table
    }

    pub(super) fn residual_table(&self) -> Table {
        let mut table = Table::new(["mode", "worst slice", "its residual", "median residual"]);
        for (k, mode) in self.modes.iter().enumerate() {
            let Some(residuals) = self.residuals(k) else { continue };
            let worst = largest(residuals, 1)[0];
            let [highest, middle] =
                [residuals[worst], median(residuals.iter().copied()).unwrap_or(0.0)].map(number);
            table.row([mode.name.clone(), mode.label(worst), highest, middle]);
        }
        table
    }
}

/// The places of the `count` values that are largest in size, the largest first.
fn largest(values: &[f64], count: usize) -> Vec<usize> {
    let mut places: Vec<usize> = Vec::new();
    for (i, x) in values.iter().enumerate() {
        let rank = places.partition_point(|&j| values[j].abs() >= x.abs());
        if rank < count {
            places.insert(rank, i);
            places.truncate(count);
        }
    }
    places
}
