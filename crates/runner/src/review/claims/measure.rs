//! The effects that are measured from the trials' scores.

use nncandelinc::derive_seed;
use nncandelinc_stats::{self as stats, Estimate, Statistic};
use rayon::prelude::*;

use super::case::{Case, Limits};
use crate::output::{counted, figure_of, joined};
use crate::review::cohort::{Cohort, pairs, select};
use crate::spec::{Filter, Pairing, Quantity, Threshold, varying};
use crate::store::Run;

/// An estimate, and a description of the data behind it.
type Measured = (Option<Estimate>, String);

/// A run, and the groups of it that a claim is about.
pub struct Subject<'a> {
    pub run: &'a Run,
    pub cohorts: Vec<&'a Cohort<'a>>,
    /// The same seed serves every claim and case, so that their order changes no interval.
    pub seed: u64,
    /// The columns that tell the run's groups apart.
    names: Vec<&'static str>,
}

impl<'a> Subject<'a> {
    pub fn new(run: &'a Run, all: &'a [Cohort<'a>], scope: &Filter) -> Self {
        let seed = derive_seed(run.info.settings.seed, "claims", 0);
        let names = varying(all.iter().map(|cohort| cohort.key));
        Self { run, cohorts: select(scope, all), seed, names }
    }

    pub fn label(&self, cohort: &Cohort<'_>) -> String {
        cohort.key.label(&self.names)
    }

    /// Says first what the two groups share, then how they differ.
    pub fn pair_label(&self, [a, b]: [&Cohort<'_>; 2]) -> String {
        let (shared, own): (Vec<_>, Vec<_>) =
            self.names.iter().partition(|&&name| a.key.get(name) == b.key.get(name));
        let sides = format!("{} against {}", a.key.label(&own), b.key.label(&own));
        listed([a.key.label(&shared), sides])
    }

    pub fn bound(&self, quantity: Quantity, statistic: Statistic) -> Vec<Case> {
        self.each(|cohort| {
            let values = cohort.ratios(quantity.value, quantity.over);
            (statistic.estimate(&values, self.seed), trials(values.len(), cohort))
        })
    }

    /// The share of trials that meet the threshold `each`. That share must in turn meet `share`.
    pub fn share(&self, quantity: Quantity, each: Threshold, share: Threshold) -> Vec<Case> {
        let case = |cohort: &&Cohort<'_>| {
            let (values, all) = (cohort.ratios(quantity.value, quantity.over), cohort.rows.len());
            let hits = values.iter().filter(|&&x| each.admits(x)).count();
            Case {
                label: self.label(cohort),
                estimate: (!values.is_empty()).then(|| stats::share(hits, all)),
                basis: format!("{hits} of {}", counted(all, "trial")),
                limits_for_each: Some(Limits::of_share(each, share, &values, all)),
            }
        };
        self.cohorts.iter().map(case).collect()
    }

    pub fn printed(&self, value: &str, statistic: Statistic, printed: f64) -> Vec<Case> {
        self.each(|cohort| {
            let values = cohort.values(value);
            let ours = statistic.estimate(&values, self.seed);
            let shown =
                ours.map(|ours| format!("{} {}, ", statistic.word(), figure_of(ours.value)));
            let basis = shown.unwrap_or_default() + &trials(values.len(), cohort);
            (ours.map(|ours| ours.map(|x| x / printed - 1.0)), basis)
        })
    }

    pub fn paired(
        &self,
        value: &str,
        pairing: &Pairing,
        is_ratio: bool,
        is_pooled: bool,
    ) -> Vec<Case> {
        let (pairs, theirs) = match pairing {
            Pairing::Fits(sides) => (pairs(sides, &self.cohorts), value),
            Pairing::Control(of, control) => {
                let cohorts = select(of, self.cohorts.iter().copied());
                (cohorts.into_iter().map(|cohort| [cohort; 2]).collect(), *control)
            }
        };
        let estimate = |effects: &[f64]| {
            let estimate = Statistic::Mean.estimate(effects, self.seed);
            estimate.map(|e| if is_ratio { e.map(f64::exp) } else { e })
        };
        if is_pooled {
            // A trial's cases share a seed, so they are averaged before trials are resampled.
            let mut points: Vec<_> =
                pairs.iter().flat_map(|[a, b]| a.trials_with(value, b, theirs)).collect();
            points.sort_by_key(|point| point.0);
            let of_trial = |trial: &[(i64, (f64, f64))]| {
                stats::mean(&paired_effects(&Vec::from_iter(trial.iter().map(|p| p.1)), is_ratio))
            };
            let effects: Vec<_> = points.chunk_by(|a, b| a.0 == b.0).filter_map(of_trial).collect();
            let label = format!("{} pooled", counted(pairs.len(), "case"));
            return vec![Case::new(label, (estimate(&effects), counted(effects.len(), "trial")))];
        }
        let case = |[a, b]: [&Cohort<'_>; 2]| {
            let points: Vec<_> = a.trials_with(value, b, theirs).into_iter().map(|p| p.1).collect();
            let count =
                |is: fn(&f64, &f64) -> bool| points.iter().filter(|(a, b)| is(a, b)).count();
            let (lower, higher, all) = (count(f64::lt), count(f64::gt), trials(points.len(), a));
            let basis = format!("lower in {lower} and higher in {higher} of {all}");
            let label = if a.key == b.key { self.label(a) } else { self.pair_label([a, b]) };
            Case::new(label, (estimate(&paired_effects(&points, is_ratio)), basis))
        };
        pairs.into_par_iter().map(case).collect()
    }

    pub fn correlation(&self, x: &str, y: &str, is_pooled: bool) -> Vec<Case> {
        if !is_pooled {
            return self.each(|cohort| self.spearman(&[cohort], x, y));
        }
        let label = format!("{} pooled", counted(self.cohorts.len(), "group"));
        vec![Case::new(label, self.spearman(&self.cohorts, x, y))]
    }

    fn spearman(&self, cohorts: &[&Cohort<'_>], x: &str, y: &str) -> Measured {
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

    fn each(&self, measure: impl Fn(&Cohort<'_>) -> Measured + Sync) -> Vec<Case> {
        self.cohorts
            .par_iter()
            .map(|cohort| Case::new(self.label(cohort), measure(cohort)))
            .collect()
    }
}

/// Each pair's difference, or the logarithm of its ratio.
pub fn paired_effects(points: &[(f64, f64)], is_ratio: bool) -> Vec<f64> {
    // Errors below machine epsilon are rounding noise, so clamp them before taking a ratio.
    let scale = |x: f64| if is_ratio { x.max(f64::EPSILON).ln() } else { x };
    points.iter().map(|&(a, b)| scale(a) - scale(b)).collect()
}

fn trials(used: usize, cohort: &Cohort<'_>) -> String {
    match cohort.rows.len() - used {
        0 => counted(used, "trial"),
        lacking => format!("{}, with no value for {lacking} more", counted(used, "trial")),
    }
}

/// The parts that are not empty, with a comma between.
pub fn listed(parts: [String; 2]) -> String {
    joined(parts.iter().filter(|part| !part.is_empty()), ", ")
}
