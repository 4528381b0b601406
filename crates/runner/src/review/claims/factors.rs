//! How alike factors are, start by start.

use ndarray::{Array2, Axis};
use nncandelinc::Model;
use nncandelinc_stats::{Statistic, cosine};

use super::case::Case;
use super::measure::{Subject, listed};
use crate::output::counted;
use crate::review::align::{best_fit, column_order};
use crate::review::cohort::{Cohort, pairs, select};
use crate::spec::{Against, Matrix, Threshold};

/// A claim of the kind `factors`.
pub struct FactorTest<'a> {
    pub matrix: Matrix,
    /// The modes to compare, counted from 1. Empty for all.
    pub modes: &'a [usize],
    pub statistic: Statistic,
    pub threshold: Threshold,
}

/// For each mode, two matrices whose columns match; `None` if the mode has nothing to compare.
type Matched = Vec<Option<[Array2<f64>; 2]>>;

impl FactorTest<'_> {
    pub fn cases(&self, subject: &Subject<'_>, against: &Against) -> Vec<Case> {
        let matrix = self.matrix;
        match against {
            Against::Fits(sides) => (pairs(sides, &subject.cohorts).into_iter())
                .flat_map(|pair| {
                    let [these, those] = pair.map(|cohort| starts(subject, cohort));
                    let matched = these.iter().filter_map(|&(trial, a)| {
                        let place = those.binary_search_by_key(&trial, |start| start.0).ok()?;
                        let theirs = matrix.aligned(a, those[place].1);
                        let both = matrix.aligned(a, a).into_iter().zip(theirs);
                        Some(both.map(|both| Some(both.into())).collect())
                    });
                    self.by_mode(subject, subject.pair_label(pair), matched.collect())
                })
                .collect(),
            Against::Known(of) | Against::Unmixed(of) => {
                let reference = |(mode, a): (usize, Array2<f64>)| match against {
                    Against::Known(_) => beside_known(subject, mode, &a),
                    _ => Some([unmixed(&a), a]),
                };
                let matched = |(_, model): (usize, &Model)| {
                    matrix.aligned(model, model).into_iter().enumerate().map(reference).collect()
                };
                (select(of, subject.cohorts.iter().copied()).into_iter())
                    .flat_map(|cohort| {
                        let starts = starts(subject, cohort).into_iter().map(matched).collect();
                        self.by_mode(subject, subject.label(cohort), starts)
                    })
                    .collect()
            }
        }
    }

    fn by_mode(&self, subject: &Subject<'_>, label: String, starts: Vec<Matched>) -> Vec<Case> {
        let Some(first) = starts.first() else {
            return vec![Case::new(label, (None, "no fit".into()))];
        };
        let is_wanted = |&mode: &usize| {
            first[mode].is_some() && (self.modes.is_empty() || self.modes.contains(&(mode + 1)))
        };
        let case = |mode: usize| {
            let matched = starts.iter().filter_map(|start| start.get(mode)?.as_ref());
            let cosines: Vec<_> = matched.filter_map(least_cosine).collect();
            let meeting = cosines.iter().filter(|&&cosine| self.threshold.admits(cosine)).count();
            let basis = match cosines.len() {
                0 => "the matrices differ in size".into(),
                _ if subject.run.models.is_empty() => "the best fits".into(),
                all => format!("met by {meeting} of {}", counted(all, "start")),
            };
            let label = listed([label.clone(), format!("mode {}", mode + 1)]);
            Case::new(label, (self.statistic.estimate(&cosines, subject.seed), basis))
        };
        (0..first.len()).filter(is_wanted).map(case).collect()
    }
}

/// A group's models, in order of trial. If the run kept only its best fits, returns the best one.
/// It counts as trial 1, so that groups can be paired, unless each trial has its own tensor.
fn starts<'a>(subject: &Subject<'a>, cohort: &Cohort<'_>) -> Vec<(usize, &'a Model)> {
    let run = subject.run;
    if run.models.is_empty() {
        let is_random = run.info.settings.tensor.source.is_random();
        let best = best_fit(run, &cohort.key).into_iter();
        return best.map(|fit| (if is_random { fit.trial } else { 1 }, &fit.model)).collect();
    }
    let own = run.models.iter().filter(|fit| fit.group.key() == cohort.key);
    own.map(|fit| (fit.trial, &fit.model)).collect()
}

/// A mode's known factor, and the columns of `a` that match it.
fn beside_known(subject: &Subject<'_>, mode: usize, a: &Array2<f64>) -> Option<[Array2<f64>; 2]> {
    let columns = subject.run.info.axes.get(mode)?.known.as_ref()?;
    let known = Array2::from_shape_vec((columns.len(), a.nrows()), columns.concat()).ok()?;
    let known = known.reversed_axes();
    let matched = a.select(Axis(1), &column_order(&known, a)[..known.ncols().min(a.ncols())]);
    Some([known, matched])
}

/// A column of zeros has a cosine of zero with any other.
fn least_cosine([a, b]: &[Array2<f64>; 2]) -> Option<f64> {
    let columns = (a.dim() == b.dim()).then(|| a.columns().into_iter().zip(b.columns()))?;
    let cosines = columns.map(|(a, b)| cosine(a.iter().copied().zip(b.iter().copied())));
    Some(cosines.map(|cosine| cosine.unwrap_or(0.0)).fold(1.0, f64::min))
}

/// Each column with all but its largest entry set to zero.
fn unmixed(a: &Array2<f64>) -> Array2<f64> {
    let mut unmixed = Array2::zeros(a.dim());
    for (j, column) in a.columns().into_iter().enumerate() {
        let largest = column.iter().enumerate().max_by(|x, y| x.1.abs().total_cmp(&y.1.abs()));
        largest.into_iter().for_each(|(i, &value)| unmixed[[i, j]] = value);
    }
    unmixed
}
