//! What should worry the user, in plain words.

use ndarray::{Array2, Axis};
use nncandelinc::{Model, Protocol, Stop};

use super::{Analysis, SAME};
use crate::analysis::percent;
use crate::output::joined;
use crate::spec::ModeRank;

/// A component has vanished below this share of the data's norm.
const VANISHED: f64 = 1e-4;

/// Two components cancel each other below this congruence.
const CANCELLING: f64 = -0.85;

impl Analysis<'_> {
    pub fn warnings(&self) -> Vec<String> {
        let (model, norm) = (&self.fit.model, self.request.x.norm());
        let warnings = [
            self.unconverged(),
            self.disagreement(),
            vanished(model, norm),
            look_alikes(model, norm),
            self.unused_columns(),
            self.not_unique(),
            self.inconsistent_core(),
            self.negative_data(),
            self.mostly_missing(),
        ];
        warnings.into_iter().flatten().collect()
    }

    fn unconverged(&self) -> Option<String> {
        let advice = if self.request.protocol == Some(Protocol::Paper) {
            "The fit may not have converged: the paper's protocol makes a set number of \
             iterations with no test, and can stall far from the best model. Compare with \
             --protocol hals, or with the default algorithm."
        } else {
            "The fit did not converge: it was still changing at the last iteration. Raise \
             --iterations, or lower the rank."
        };
        (self.fit.stop == Stop::IterationLimit).then(|| advice.into())
    }

    fn disagreement(&self) -> Option<String> {
        let (starts, as_good) = (&self.fit.starts, 1.001 * self.fit.relative_error + 1e-9);
        let rivals =
            starts.iter().filter(|s| s.relative_error <= as_good && !self.agrees(s)).count();
        let all = starts.len();
        if rivals > 0 {
            Some(format!(
                "The starts disagree: {rivals} of {all} fit as well as the best, with other \
                 components. The data do not decide the components, so do not interpret them. Try \
                 a lower rank."
            ))
        } else {
            (all > 1 && self.agreeing_starts() == 1).then(|| {
                format!(
                    "The starts disagree: only one of {all} found this model, so a better one may \
                 exist. Raise --starts, or lower the rank."
                )
            })
        }
    }

    fn unused_columns(&self) -> Option<String> {
        let entries = (1..).zip(&self.request.multirank.0).zip(self.fit.model.b());
        let is_idle =
            |b: &Array2<f64>| b.rows().into_iter().any(|row| row.iter().all(|x| x.abs() < 1e-9));
        let idle =
            entries.filter(|((_, entry), b)| matches!(entry, ModeRank::Columns(_)) && is_idle(b));
        let modes: Vec<_> = idle.map(|((mode, _), _)| mode).collect();
        (!modes.is_empty()).then(|| {
            format!(
                "A column of F is unused in {}, and means nothing. Lower the multirank there.",
                numbered("mode", &modes)
            )
        })
    }

    fn not_unique(&self) -> Option<String> {
        let text = "Kruskal's condition fails, so other components may fit just as well. The \
                    condition is sufficient, not necessary: see whether the starts agree.";
        (!self.kruskal.holds).then(|| text.into())
    }

    /// Dependent factors lower the core consistency of a model that is right.
    fn inconsistent_core(&self) -> Option<String> {
        let is_independent = self.kruskal.ranks.iter().all(|&k| k == self.fit.model.rank());
        let text = "The core consistency is under 50%, a common sign that the rank is too high.";
        (is_independent && self.core_consistency? < 50.0).then(|| text.into())
    }

    fn negative_data(&self) -> Option<String> {
        let x = self.request.x;
        if x.negative() == 0 || !self.request.algorithm.is_nonnegative() {
            return None;
        }
        let share = x.view().fold(0.0, |sum, x| sum + x.min(0.0) * x.min(0.0)).sqrt() / x.norm();
        (share > 0.1).then(|| {
            format!(
                "Negative entries alone make an error of {}, which no nonnegative model can lower. \
             If they are signal and not noise, use --real.",
                percent(share)
            )
        })
    }

    fn mostly_missing(&self) -> Option<String> {
        let share = self.request.x.missing() as f64 / self.request.x.view().len() as f64;
        (share > 0.7).then(|| {
            format!(
                "{} of the entries are missing, so a low error says little. If absent entries mean \
             zero, write them as zeros.",
                percent(share)
            )
        })
    }
}

/// `mode 2`, or `modes 2, 3`.
fn numbered(noun: &str, numbers: &[usize]) -> String {
    format!("{noun}{} {}", if numbers.len() == 1 { "" } else { "s" }, joined(numbers, ", "))
}

fn vanished(model: &Model, norm: f64) -> Option<String> {
    let weights = (1..).zip(model.weights());
    let gone: Vec<_> = weights.filter(|&(_, &w)| w < VANISHED * norm).map(|(r, _)| r).collect();
    (!gone.is_empty()).then(|| {
        format!(
            "The model has more components than it uses: {} vanished, with under {} of the data's \
         norm. Lower the rank.",
            numbered("component", &gone),
            percent(VANISHED)
        )
    })
}

/// The worst pair of components that are alike, or opposite, in every mode.
fn look_alikes(model: &Model, norm: f64) -> Option<String> {
    let live = model.weights().iter().take_while(|&&w| w >= VANISHED * norm).count();
    let mut congruences = Array2::<f64>::ones((live, live));
    for factor in model.factors() {
        let columns = factor.slice_axis(Axis(1), (..live).into());
        congruences *= &columns.t().dot(&columns);
    }
    let pairs =
        congruences.indexed_iter().filter(|&((r, s), c)| r < s && !(CANCELLING..SAME).contains(c));
    let ((r, s), &congruence) = pairs.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
    let (r, s) = (r + 1, s + 1);
    Some(if congruence > 0.0 {
        format!(
            "Components {r} and {s} are duplicates (congruence {congruence:.3}), so their split \
             is arbitrary. Lower the rank."
        )
    } else {
        format!(
            "Components {r} and {s} nearly cancel (congruence {congruence:.3}), so the model is \
             degenerate. Lower the rank, or fit the nonnegative model."
        )
    })
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    /// Components 1 and 3 are the same but for `sign`, and 2 is orthogonal to them.
    fn model(weights: [f64; 3], sign: f64) -> Model {
        let b = |sign| array![[1.0, 0.0, sign], [0.0, 1.0, 0.0]];
        Model::new(weights.to_vec().into(), vec![Array2::eye(2); 3], vec![b(sign), b(1.0), b(1.0)])
            .unwrap()
    }

    #[test]
    fn a_pair_is_named_for_what_it_does() {
        let warning = |weights, sign| look_alikes(&model(weights, sign), 1.0);
        assert!(warning([1.0; 3], 1.0).unwrap().contains("1 and 3 are duplicates"));
        assert!(warning([1.0; 3], -1.0).unwrap().contains("1 and 3 nearly cancel"));
        assert_eq!(warning([1.0, 1.0, 0.0], 1.0), None);
    }

    #[test]
    fn vanishing_is_relative_to_the_data() {
        let model = model([1e-9, 1e-10, 1e-15], 1.0);
        assert!(vanished(&model, 1e-9).unwrap().contains("component 3 vanished"));
        assert_eq!(vanished(&model, 1e-12), None);
    }
}
