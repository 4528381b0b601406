//! One claim judged against a run, and the evidence in words.

use nncandelinc_stats::Estimate;

use super::case::{Case, Limits, Range, Standing};
use super::control::{self, ControlFinding};
use super::factors::FactorTest;
use super::measure::Subject;
use super::verdict::Verdict;
use crate::output::{counted, joined};
use crate::review::cohort::Cohort;
use crate::spec::{Against, ClaimSpec, Matrix, Pairing, Test};
use crate::store::Run;

/// A page lists no more cases of one claim than this, the weakest first.
const MOST_CASES: usize = 12;

#[derive(Debug)]
pub struct Finding<'a> {
    pub claim: &'a ClaimSpec,
    pub verdict: Verdict,
    pub control: Option<ControlFinding>,
    /// The thresholds that would give the same verdict.
    pub range: Option<Range>,
    /// The weakest first.
    cases: Vec<Case>,
    /// What limits the verdict's meaning.
    caveat: Option<String>,
}

impl<'a> Finding<'a> {
    pub fn judge(claim: &'a ClaimSpec, run: &Run, cohorts: &[Cohort<'_>]) -> Self {
        let (subject, threshold) = (Subject::new(run, cohorts, &claim.scope), claim.threshold);
        let mut cases = cases(claim, &subject);
        let margin = |case: &Case| case.estimate.map_or(0.0, |e| threshold.margin(e.ends()));
        cases.sort_by(|a, b| {
            a.standing(threshold).cmp(&b.standing(threshold)).then(margin(a).total_cmp(&margin(b)))
        });
        let worst = cases.first().map_or(Standing::Unmeasured, |case| case.standing(threshold));
        let (verdict, caveat) = qualified(claim, run, worst.verdict());
        let range = range(claim, &cases, verdict).filter(|_| verdict == worst.verdict());
        Self {
            claim,
            verdict,
            control: control::judge(&subject, &claim.test),
            range,
            cases,
            caveat,
        }
    }

    /// The weakest case's effect. A claim that is not testable uses no interval, so it has none.
    pub fn estimate(&self) -> Option<Estimate> {
        self.shown(self.cases.first()?)
    }

    fn shown(&self, case: &Case) -> Option<Estimate> {
        let Estimate { value, interval } = case.estimate?;
        Some(Estimate {
            value,
            interval: interval.filter(|_| self.verdict != Verdict::NotTestable),
        })
    }

    /// The test and its threshold, as a sentence.
    pub fn test(&self) -> Option<String> {
        Some(format!("The {} must be {}.", effect(&self.claim.test)?, self.claim.threshold))
    }

    fn result(&self, case: &Case) -> String {
        let label = if case.label.is_empty() { String::new() } else { format!("{}: ", case.label) };
        let Some(Estimate { value, interval }) = self.shown(case) else {
            return format!("{label}no value ({})", case.basis);
        };
        let shown = |x| self.claim.threshold.beside(x);
        let Some((low, high)) = interval else {
            return format!("{label}{} ({})", shown(value), case.basis);
        };
        let is_unsettled = case.standing(self.claim.threshold) == Standing::Unsettled;
        let doubt = if is_unsettled { ", so the interval crosses the threshold" } else { "" };
        let (value, low, high) = (shown(value), shown(low), shown(high));
        format!("{label}{value} (95% interval {low} to {high}; {}){doubt}", case.basis)
    }

    /// The caveat, the test, the weakest case, the range and the control, in a few sentences.
    pub fn evidence(&self) -> String {
        let is_met = |case: &&Case| case.standing(self.claim.threshold) == Standing::Met;
        let lead = match (self.cases.len(), self.cases.iter().filter(is_met).count()) {
            (1, _) => "Found:".to_owned(),
            _ if self.verdict == Verdict::NotTestable => "The weakest case:".to_owned(),
            (all, met) => format!("Met in {met} of {}. The weakest:", counted(all, "case")),
        };
        let result = self.cases.first().map(|case| format!("{lead} {}.", self.result(case)));
        let control = self.control.as_ref().map(|control| control.sentence.clone());
        let range = self.range.map(Range::sentence);
        joined(
            [self.caveat.clone(), self.test(), result, range, control].into_iter().flatten(),
            " ",
        )
    }

    /// All that a page says of this test.
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let mut facts = vec![
            ("Note", self.caveat.clone()),
            ("Test", self.test()),
            ("Why", self.claim.why.clone()),
        ];
        for case in self.cases.iter().take(MOST_CASES) {
            let standing = match (self.verdict, case.standing(self.claim.threshold)) {
                (Verdict::NotTestable, _) | (_, Standing::Unmeasured) => "Found",
                (_, Standing::Met) => "✓ Met",
                (_, Standing::Unsettled) => "? Unsettled",
                (_, Standing::Contradicted) => "✗ Missed",
            };
            facts.push((standing, Some(self.result(case))));
        }
        let others = self.cases.len().saturating_sub(MOST_CASES);
        facts.extend([
            ("", (others > 0).then(|| format!("and {}", counted(others, "stronger case")))),
            ("Range", self.range.map(Range::sentence)),
            ("Control", self.control.as_ref().map(|control| control.sentence.clone())),
        ]);
        facts.into_iter().filter_map(|(name, text)| Some((name, text?))).collect()
    }
}

fn cases(claim: &ClaimSpec, subject: &Subject<'_>) -> Vec<Case> {
    let threshold = claim.threshold;
    match claim.test {
        Test::Bound { quantity, statistic } => subject.bound(quantity, statistic),
        Test::Share { quantity, each } => subject.share(quantity, each, threshold),
        Test::Printed { value, statistic, printed } => subject.printed(value, statistic, printed),
        Test::Paired { value, ref pairing, is_ratio, is_pooled } => {
            subject.paired(value, pairing, is_ratio, is_pooled)
        }
        Test::Correlation { x, y, is_pooled } => subject.correlation(x, y, is_pooled),
        Test::Factors { matrix, ref modes, ref against, statistic } => {
            FactorTest { matrix, modes, statistic, threshold }.cases(subject, against)
        }
        Test::Untestable { .. } => Vec::new(),
    }
}

/// The final verdict and its caveat, given the `measured` verdict and the data behind it.
fn qualified(claim: &ClaimSpec, run: &Run, measured: Verdict) -> (Verdict, Option<String>) {
    let is_stand_in = run.info.stand_in.is_some();
    let has_only_best = run.models.is_empty() && run.info.settings.trials > 1;
    let (verdict, caveat) = match &claim.test {
        Test::Untestable { reason } => (Verdict::NotTestable, reason.as_str()),
        _ if measured == Verdict::NotTestable => {
            (measured, "The run holds nothing to measure this from.")
        }
        test if is_stand_in && (claim.place.is_some() || matches!(test, Test::Printed { .. })) => (
            Verdict::NotTestable,
            match measured {
                Verdict::Reproduced => "We lack the paper's data. On our stand-in, this holds.",
                Verdict::NotReproduced => "We lack the paper's data. On our stand-in, this fails.",
                _ => "We lack the paper's data. Our stand-in does not settle this either.",
            },
        ),
        Test::Factors { matrix, .. } if has_only_best => (
            if *matrix == Matrix::Product { measured } else { Verdict::Inconclusive },
            "The run kept only its best fits, and F and B differ from start to start. \
             Run the spec again with --force to judge over all the starts.",
        ),
        _ if is_stand_in => (measured, "Tested on a stand-in, not on the paper's data."),
        _ => return (measured, None),
    };
    (verdict, Some(caveat.to_owned()))
}

/// The thresholds that give the same verdict. `None` for a paired claim that only says which side
/// is higher, since its threshold (0, or 1 for a ratio) was not a matter of choice.
fn range(claim: &ClaimSpec, cases: &[Case], verdict: Verdict) -> Option<Range> {
    let form = match claim.test {
        Test::Share { each, .. } => each,
        Test::Paired { is_ratio, .. } => {
            let bounds = [claim.threshold.above, claim.threshold.below];
            let is_even = bounds.into_iter().flatten().all(|bound| bound == f64::from(is_ratio));
            (!is_even).then_some(claim.threshold)?
        }
        _ => claim.threshold,
    };
    let limits = |case: &Case| {
        let ends = case.estimate?.ends();
        Some(case.limits_for_each.unwrap_or_else(|| Limits::of_interval(form, ends)))
    };
    let all: Option<Vec<_>> = cases.iter().map(limits).collect();
    all?.into_iter().reduce(Limits::and)?.range(form, verdict)
}

/// What is measured, in words.
fn effect(test: &Test) -> Option<String> {
    let effect = match test {
        Test::Bound { quantity, statistic } => format!("{} {quantity}", statistic.word()),
        Test::Share { quantity, each } => format!("share of trials with {quantity} {each}"),
        Test::Paired { value, pairing, is_ratio, .. } => {
            match (matches!(pairing, Pairing::Control(..)), is_ratio) {
                (false, false) => format!("mean difference in {value}"),
                (false, true) => format!("geometric mean ratio of {value}"),
                (true, false) => format!("mean of the {value} less the control's"),
                (true, true) => format!("geometric mean ratio of the {value} to the control's"),
            }
        }
        Test::Correlation { x, y, .. } => format!("rank correlation of {x} with {y}"),
        Test::Printed { value, statistic, printed } => {
            format!("relative deviation of the {} {value} from {printed}", statistic.word())
        }
        Test::Factors { matrix, against, statistic, .. } => {
            let other = match against {
                Against::Fits(_) => "its match in the other fit",
                Against::Known(_) => "its match in the known factor",
                Against::Unmixed(_) => "the nearest column with one nonzero entry",
            };
            let (statistic, matrix) = (statistic.word(), matrix.symbol());
            format!(
                "{statistic}, over the starts, of the least cosine between a column of {matrix} \
                 and {other}"
            )
        }
        Test::Untestable { .. } => return None,
    };
    Some(effect.replace('_', " "))
}
