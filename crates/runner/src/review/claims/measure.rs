//! Each kind of test's effect, in every case that a claim covers.

use ndarray::{Array2, Axis};
use nncandelinc::derive_seed;
use rayon::prelude::*;

use super::spec::{Against, Test};
use crate::output::{counted, joined};
use crate::review::align::{Matrix, best_fit, column_order};
use crate::review::cohort::{Cohort, varying};
use crate::review::stats::{self, Estimate, Statistic};
use crate::review::summary::figure_of;
use crate::store::Run;

/// The effect in one group, or one pair of groups.
#[derive(Debug, Clone)]
pub struct Case {
    /// Which groups. It is empty if the run has no others.
    pub label: String,
    /// `None` if the tables hold nothing to measure it from.
    pub estimate: Option<Estimate>,
    /// What it rests on, such as `1000 trials`.
    pub basis: String,
}

impl Test {
    /// What is measured, in words.
    pub(super) fn effect(&self) -> String {
        let effect = match self {
            Self::Bound { quantity, statistic } => format!("{} {quantity}", statistic.word()),
            Self::Share { quantity, each } => format!("share of trials with {quantity} {each}"),
            Self::Paired { value, is_ratio: false, .. } => format!("mean difference in {value}"),
            Self::Paired { value, .. } => format!("geometric mean ratio of {value}"),
            Self::Correlation { x, y, .. } => format!("rank correlation of {x} with {y}"),
            Self::Printed { value, statistic, printed } => {
                format!("relative deviation of the {} {value} from {printed}", statistic.word())
            }
            Self::Factors { matrix, against, .. } => {
                let other = match against {
                    Against::Fits(_) => "its match in the other fit",
                    Against::Known(_) => "its match in the known factor",
                    Against::Unmixed(_) => "the nearest column with one nonzero entry",
                };
                format!("least cosine between a column of {} and {other}", matrix.symbol())
            }
            Self::Untestable { .. } => String::new(),
        };
        effect.replace('_', " ")
    }
}

/// A run, and the groups of it that a claim is about.
pub(super) struct Subject<'a> {
    run: &'a Run,
    cohorts: Vec<&'a Cohort<'a>>,
    /// The columns that tell the run's groups apart.
    names: Vec<&'static str>,
    /// One for every claim and case, so that their order changes no interval.
    seed: u64,
}

impl<'a> Subject<'a> {
    pub fn new(run: &'a Run, all: &[Cohort<'_>], cohorts: Vec<&'a Cohort<'a>>) -> Self {
        let seed = derive_seed(run.info.settings.seed, "claims", 0);
        Self { run, cohorts, names: varying(all.iter().map(|cohort| cohort.key)), seed }
    }

    pub fn cases(&self, test: &Test) -> Vec<Case> {
        match *test {
            Test::Bound { quantity, statistic } => self.each(|cohort| {
                let values = cohort.ratios(quantity.value, quantity.over);
                (statistic.estimate(&values, self.seed), trials(values.len(), cohort))
            }),
            Test::Share { quantity, each } => self.each(|cohort| {
                let (values, all) =
                    (cohort.ratios(quantity.value, quantity.over), cohort.rows.len());
                let hits = values.iter().filter(|&&x| each.admits(x)).count();
                let estimate = (!values.is_empty()).then(|| stats::share(hits, all));
                (estimate, format!("{hits} of {}", counted(all, "trial")))
            }),
            Test::Printed { value, statistic, printed } => self.each(|cohort| {
                let values = cohort.values(value);
                let ours = statistic.estimate(&values, self.seed);
                let shown =
                    ours.map(|ours| format!("{} {}, ", statistic.word(), figure_of(ours.value)));
                let basis = shown.unwrap_or_default() + &trials(values.len(), cohort);
                (ours.map(|ours| ours.map(|x| x / printed - 1.0)), basis)
            }),
            Test::Paired { value, ref sides, is_ratio } => {
                let pairs = sides.pairs(&self.cohorts).into_par_iter();
                pairs.map(|pair| self.paired(pair, value, is_ratio)).collect()
            }
            Test::Correlation { x, y, is_pooled: false } => {
                self.each(|cohort| self.correlation(&[cohort], x, y))
            }
            Test::Correlation { x, y, is_pooled: true } => {
                let (estimate, basis) = self.correlation(&self.cohorts, x, y);
                let label = format!("{} pooled", counted(self.cohorts.len(), "group"));
                vec![Case { label, estimate, basis }]
            }
            Test::Factors { matrix, ref modes, ref against } => {
                self.factors(matrix, modes, against)
            }
            Test::Untestable { .. } => Vec::new(),
        }
    }

    fn each(
        &self,
        measure: impl Fn(&Cohort<'_>) -> (Option<Estimate>, String) + Sync,
    ) -> Vec<Case> {
        let case = |cohort: &&Cohort<'_>| {
            let (estimate, basis) = measure(cohort);
            Case { label: cohort.key.label(&self.names), estimate, basis }
        };
        self.cohorts.par_iter().map(case).collect()
    }

    /// Says first what the two groups share, then how they differ.
    fn pair_label(&self, [a, b]: [&Cohort<'_>; 2]) -> String {
        let (shared, own): (Vec<_>, Vec<_>) =
            self.names.iter().partition(|&&name| a.key.get(name) == b.key.get(name));
        let sides = format!("{} against {}", a.key.label(&own), b.key.label(&own));
        listed([a.key.label(&shared), sides])
    }

    fn paired(&self, pair: [&Cohort<'_>; 2], value: &str, is_ratio: bool) -> Case {
        let points = pair[0].paired_with(pair[1], value);
        // Below rounding, a ratio of errors means nothing.
        let scale = |x: f64| if is_ratio { x.max(f64::EPSILON).ln() } else { x };
        let effects: Vec<_> = points.iter().map(|&(a, b)| scale(a) - scale(b)).collect();
        let estimate = Statistic::Mean.estimate(&effects, self.seed);
        let count = |is: fn(&f64, &f64) -> bool| points.iter().filter(|(a, b)| is(a, b)).count();
        let (lower, higher, all) = (count(f64::lt), count(f64::gt), trials(points.len(), pair[0]));
        Case {
            label: self.pair_label(pair),
            estimate: estimate.map(|e| if is_ratio { e.map(f64::exp) } else { e }),
            basis: format!("lower in {lower} and higher in {higher} of {all}"),
        }
    }

    fn correlation(&self, cohorts: &[&Cohort<'_>], x: &str, y: &str) -> (Option<Estimate>, String) {
        let rows = cohorts.iter().flat_map(|c| c.cells("trial").zip(c.cells(x).zip(c.cells(y))));
        let mut rows: Vec<_> = rows.filter_map(|(t, (x, y))| Some((t? as i64, (x?, y?)))).collect();
        rows.sort_by_key(|row| row.0);
        let points: Vec<_> = rows.iter().map(|row| row.1).collect();
        let mut rest = points.as_slice();
        let sizes = rows.chunk_by(|a, b| a.0 == b.0).map(<[_]>::len);
        let trials: Vec<_> = sizes.filter_map(|size| rest.split_off(..size)).collect();
        drop(rows);
        (stats::correlation(&trials, self.seed), counted(points.len(), "fit"))
    }

    fn factors(&self, matrix: Matrix, modes: &[usize], against: &Against) -> Vec<Case> {
        let model = |cohort: &Cohort<'_>| best_fit(self.run, &cohort.key).map(|best| &best.model);
        let mut cases = Vec::new();
        let mut compare = |label: String, pairs: Option<Vec<Option<[Array2<f64>; 2]>>>| {
            let Some(pairs) = pairs else {
                return cases.push(Case { label, estimate: None, basis: "no fit".into() });
            };
            for (pair, mode) in pairs.iter().zip(1..) {
                if let Some([a, b]) =
                    pair.as_ref().filter(|_| modes.is_empty() || modes.contains(&mode))
                {
                    cases.push(self.cosines(listed([label.clone(), format!("mode {mode}")]), a, b));
                }
            }
        };
        match against {
            Against::Fits(sides) => {
                for pair in sides.pairs(&self.cohorts) {
                    let pairs = model(pair[0]).zip(model(pair[1])).map(|(a, b)| {
                        let matrices = matrix.aligned(a, a).into_iter().zip(matrix.aligned(a, b));
                        matrices.map(|pair| Some(pair.into())).collect()
                    });
                    compare(self.pair_label(pair), pairs);
                }
            }
            Against::Known(of) | Against::Unmixed(of) => {
                let reference = |(mode, a): (usize, Array2<f64>)| match against {
                    Against::Known(_) => self.beside_known(mode, &a),
                    _ => Some([unmixed(&a), a]),
                };
                for cohort in of.select(self.cohorts.iter().copied()) {
                    let matrices = model(cohort).map(|model| matrix.aligned(model, model));
                    let pairs =
                        matrices.map(|all| all.into_iter().enumerate().map(reference).collect());
                    compare(cohort.key.label(&self.names), pairs);
                }
            }
        }
        cases
    }

    /// A mode's known factor, and the columns of `a` that match it.
    fn beside_known(&self, mode: usize, a: &Array2<f64>) -> Option<[Array2<f64>; 2]> {
        let columns = self.run.info.axes.get(mode)?.known.as_ref()?;
        let known = Array2::from_shape_vec((columns.len(), a.nrows()), columns.concat()).ok()?;
        let known = known.reversed_axes();
        let matched = a.select(Axis(1), &column_order(&known, a)[..known.ncols().min(a.ncols())]);
        Some([known, matched])
    }

    fn cosines(&self, label: String, a: &Array2<f64>, b: &Array2<f64>) -> Case {
        if a.dim() != b.dim() {
            let basis = format!("the sizes differ: {:?} and {:?}", a.dim(), b.dim());
            return Case { label, estimate: None, basis };
        }
        let columns: Vec<Vec<_>> = (a.columns().into_iter().zip(b.columns()))
            .map(|(a, b)| a.iter().copied().zip(b.iter().copied()).collect())
            .collect();
        let basis = format!("{} of the best fit", counted(columns.len(), "column"));
        Case { label, estimate: stats::least_cosine(&columns, self.seed), basis }
    }
}

fn trials(used: usize, cohort: &Cohort<'_>) -> String {
    match cohort.rows.len() - used {
        0 => counted(used, "trial"),
        lacking => format!("{}, with no value for {lacking} more", counted(used, "trial")),
    }
}

fn listed(parts: [String; 2]) -> String {
    joined(parts.iter().filter(|part| !part.is_empty()), ", ")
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
