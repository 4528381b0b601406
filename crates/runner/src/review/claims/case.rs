//! A claim's effect in one group or pair of groups, and the thresholds that it would meet.

use nncandelinc_stats::{self as stats, Estimate, sorted};

use super::verdict::Verdict;
use crate::output::figure_of;
use crate::spec::Threshold;

#[derive(Debug, Clone)]
pub struct Case {
    /// Names the groups. Empty if the run has only one group.
    pub label: String,
    /// `None` if the tables hold nothing to measure it from.
    pub estimate: Option<Estimate>,
    /// The data behind the estimate, such as `1000 trials`.
    pub basis: String,
    /// For a share, the limits on the threshold that each trial is held to.
    pub limits_for_each: Option<Limits>,
}

/// How a case stands against the threshold, from worst to best.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    Contradicted,
    /// The interval straddles the threshold.
    Unsettled,
    Unmeasured,
    Met,
}

impl Case {
    pub fn new(label: String, (estimate, basis): (Option<Estimate>, String)) -> Self {
        Self { label, estimate, basis, limits_for_each: None }
    }

    pub fn standing(&self, threshold: Threshold) -> Standing {
        match self.estimate.map(Estimate::ends) {
            None => Standing::Unmeasured,
            Some(ends) if threshold.margin(ends) > 0.0 => Standing::Met,
            Some(ends) if threshold.excludes(ends) => Standing::Contradicted,
            Some(_) => Standing::Unsettled,
        }
    }
}

impl Standing {
    /// The verdict on a claim of which this is the worst case.
    pub fn verdict(self) -> Verdict {
        match self {
            Self::Contradicted => Verdict::NotReproduced,
            Self::Unsettled => Verdict::Inconclusive,
            Self::Unmeasured => Verdict::NotTestable,
            Self::Met => Verdict::Reproduced,
        }
    }
}

/// The points at which the verdict changes as the threshold is loosened.
///
/// A threshold's looseness is its `below`, or minus its `above`, or half their gap if it has both.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Limits {
    /// The evidence contradicts a threshold that is no looser than this.
    contradicted_to: f64,
    /// The evidence meets a threshold that is looser than this.
    met_beyond: f64,
}

/// The looseness at which a threshold of this form would pass through `x`.
fn looseness(form: Threshold, x: f64) -> f64 {
    match (form.above, form.below) {
        (Some(above), Some(below)) => (x - above.midpoint(below)).abs(),
        (Some(_), None) => -x,
        (None, _) => x,
    }
}

impl Limits {
    pub fn of_interval(form: Threshold, (low, high): (f64, f64)) -> Self {
        let centre = form.above.zip(form.below).map(|(above, below)| above.midpoint(below));
        let inner = centre.map(|centre| centre.clamp(low, high));
        let points = sorted([low, high].into_iter().chain(inner).map(|x| looseness(form, x)));
        Self { contradicted_to: points[0], met_beyond: points[points.len() - 1] }
    }

    /// The limits for a claim that more than `share` of the trials meet a threshold of this form. A
    /// trial with no value meets no threshold.
    pub fn of_share(form: Threshold, share: Threshold, values: &[f64], trials: usize) -> Self {
        let needs = sorted(values.iter().map(|&x| looseness(form, x)));
        let first_to_give = |is_enough: &dyn Fn((f64, f64)) -> bool| match (0..=needs.len())
            .find(|&hits| is_enough(stats::share(hits, trials).ends()))
        {
            None => f64::INFINITY,
            Some(0) => f64::NEG_INFINITY,
            Some(hits) => needs[hits - 1],
        };
        Self {
            contradicted_to: first_to_give(&|ends| !share.excludes(ends)),
            met_beyond: first_to_give(&|ends| share.margin(ends) > 0.0),
        }
    }

    /// The limits of a claim that covers both cases.
    pub fn and(self, other: Self) -> Self {
        Self {
            contradicted_to: self.contradicted_to.max(other.contradicted_to),
            met_beyond: self.met_beyond.max(other.met_beyond),
        }
    }

    /// The thresholds of this form that give the same verdict.
    pub fn range(self, form: Threshold, verdict: Verdict) -> Option<Range> {
        let (tight, loose) = match verdict {
            Verdict::Reproduced => (self.met_beyond, f64::INFINITY),
            Verdict::Inconclusive => (self.contradicted_to, self.met_beyond),
            Verdict::NotReproduced => (f64::NEG_INFINITY, self.contradicted_to),
            Verdict::NotTestable => return None,
        };
        let (from, to) = if form.below.is_some() { (tight, loose) } else { (-loose, -tight) };
        let finite = |x: f64| x.is_finite().then_some(x + 0.0);
        let is_half_width = form.above.and(form.below).is_some();
        Some(Range { from: finite(from), to: finite(to), is_half_width })
    }
}

/// The thresholds over which a verdict stands. `None` is no bound.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Range {
    pub from: Option<f64>,
    pub to: Option<f64>,
    is_half_width: bool,
}

impl Range {
    pub fn sentence(self) -> String {
        let noun = if self.is_half_width { "half-width of the band" } else { "threshold" };
        let span = match (self.from.map(figure_of), self.to.map(figure_of)) {
            (Some(from), Some(to)) => format!(" from {from} to {to}"),
            (Some(from), None) => format!(" over {from}"),
            (None, Some(to)) => format!(" under {to}"),
            (None, None) => String::new(),
        };
        format!("The verdict stands for any {noun}{span}.")
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn a_range_holds_just_the_thresholds_that_give_its_verdict() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let forms: [fn(f64) -> Threshold; 3] = [
            |t| Threshold { above: None, below: Some(t) },
            |t| Threshold { above: Some(t), below: None },
            |t| Threshold { above: Some(0.4 - t), below: Some(0.4 + t) },
        ];
        for form in forms.iter().cycle().take(3000) {
            let intervals: Vec<_> = (0..2).map(|_| sorted([rng.random(), rng.random()])).collect();
            let values: Vec<f64> = (0..18).map(|_| rng.random()).collect();
            let (share, [chosen, other]) =
                (Threshold { above: Some(rng.random()), below: None }, rng.random::<[f64; 2]>());
            let standing = |estimate, threshold| {
                Case::new(String::new(), (Some(estimate), String::new())).standing(threshold)
            };

            let of_intervals = |t| {
                let estimate =
                    |i: &Vec<f64>| Estimate { value: i[0], interval: Some((i[0], i[1])) };
                intervals.iter().map(|i| standing(estimate(i), form(t))).min().unwrap().verdict()
            };
            let limits = intervals.iter().map(|i| Limits::of_interval(form(chosen), (i[0], i[1])));
            let of_share = |t| {
                let hits = values.iter().filter(|&&x| form(t).admits(x)).count();
                standing(stats::share(hits, 20), share).verdict()
            };
            let tests: [(&dyn Fn(f64) -> Verdict, _); 2] = [
                (&of_intervals, limits.reduce(Limits::and).unwrap()),
                (&of_share, Limits::of_share(form(chosen), share, &values, 20)),
            ];
            for (verdict, limits) in tests {
                let Range { from, to, .. } = limits.range(form(chosen), verdict(chosen)).unwrap();
                let is_inside = from.is_none_or(|x| x < other) && to.is_none_or(|x| other < x);
                assert_eq!(is_inside, verdict(other) == verdict(chosen));
            }
        }
    }
}
