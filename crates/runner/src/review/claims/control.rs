//! Whether the fits that a claim is about beat the rank-one control.

use nncandelinc_stats::{Statistic, mean};

use super::measure::{Subject, paired_effects};
use super::verdict::ControlVerdict;
use crate::output::figure_of;
use crate::review::cohort::{Cohort, select};
use crate::spec::{Pairing, Test, control_column};

/// The smallest lead that counts. Two converged rank-one fits can differ by less than this.
const LEAST_LEAD: f64 = 1e-6;

#[derive(Debug, Clone)]
pub struct ControlFinding {
    pub verdict: ControlVerdict,
    /// The scores of the group that does worst, beside the control's.
    pub sentence: String,
}

/// `None` if the claim is about neither an error nor a congruence, or the run has no control.
pub fn judge(subject: &Subject<'_>, test: &Test) -> Option<ControlFinding> {
    let (score, cohorts) = match test {
        Test::Bound { quantity, .. } | Test::Share { quantity, .. } => {
            (quantity.value, subject.cohorts.clone())
        }
        Test::Printed { value, .. } => (*value, subject.cohorts.clone()),
        Test::Paired { value, pairing: Pairing::Fits(sides), .. } => {
            (*value, select(&sides.0, subject.cohorts.iter().copied()))
        }
        Test::Paired { value, pairing: Pairing::Control(of, _), .. } => {
            (*value, select(of, subject.cohorts.iter().copied()))
        }
        Test::Correlation { .. } | Test::Factors { .. } | Test::Untestable { .. } => return None,
    };
    let columns = [score, control_column(score)?];
    let contests = cohorts.iter().filter_map(|cohort| Contest::new(cohort, columns, subject.seed));
    let worst =
        contests.min_by(|a, b| a.verdict.cmp(&b.verdict).then(a.lead.total_cmp(&b.lead)))?;

    let label = subject.label(worst.cohort);
    let whose = if label.is_empty() { "the fits".into() } else { label };
    let what = if is_error(score) { "geometric mean error" } else { "mean congruence" };
    let [ours, control] = worst.means.map(figure_of);
    let sentence = format!(
        "The control is {}: its {what} is {control}, against {ours} for {whose}.",
        worst.verdict.name()
    );
    Some(ControlFinding { verdict: worst.verdict, sentence })
}

/// One group against its control.
struct Contest<'a> {
    cohort: &'a Cohort<'a>,
    verdict: ControlVerdict,
    /// The mean gain in congruence, or in minus the logarithm of the error.
    lead: f64,
    /// The mean score of the group, and that of the control. For errors, the mean is geometric.
    means: [f64; 2],
}

impl<'a> Contest<'a> {
    /// The control is beaten if every lead, or the whole 95% interval, is above `LEAST_LEAD`.
    fn new(cohort: &'a Cohort<'a>, [score, control]: [&str; 2], seed: u64) -> Option<Self> {
        let (points, is_error) = (cohort.side_by_side(score, control), is_error(score));
        let mut leads = paired_effects(&points, is_error);
        leads.iter_mut().for_each(|effect| *effect *= if is_error { -1.0 } else { 1.0 });
        let is_beaten = leads.iter().all(|&lead| lead > LEAST_LEAD)
            || Statistic::Mean.estimate(&leads, seed)?.ends().0 > LEAST_LEAD;
        let typical = |side: fn(&(f64, f64)) -> f64| {
            let values = points.iter().map(side);
            match is_error {
                true => {
                    mean(&Vec::from_iter(values.map(|x| x.max(f64::EPSILON).ln()))).map(f64::exp)
                }
                false => mean(&Vec::from_iter(values)),
            }
        };
        Some(Self {
            cohort,
            verdict: if is_beaten { ControlVerdict::Beaten } else { ControlVerdict::NotBeaten },
            lead: mean(&leads)?,
            means: [typical(|point| point.0)?, typical(|point| point.1)?],
        })
    }
}

fn is_error(score: &str) -> bool {
    score == "relative_error"
}
