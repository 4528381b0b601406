//! Checks `posterior` and the intervals against the targets in docs/guide/uncertainty.md.
//!
//! `cargo run -p nncandelinc-synth --example uncertainty -- PART TRIALS [PROBLEM]...`

mod problems;
mod scores;

use std::io::{Write, stdout};
use std::process::ExitCode;

use nncandelinc::{Algorithm, Params, Tensor, congruence, fit, intervals};
use problems::{Kind, PROBLEMS, Problem};
use scores::{Count, Tally, control, distinctness};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const NOISES: [f64; 3] = [0.01, 0.1, 0.3];
const ALGORITHMS: [Algorithm; 4] =
    [Algorithm::NtdNcpd, Algorithm::NcpdNmf, Algorithm::Joint, Algorithm::Posterior];

/// With fewer tensors in a cell, chance would decide its verdict, so only the means over the cells are judged.
const CELL_TRIALS: u64 = 30;

/// Prints a line with its verdict, and returns 1 if that is a miss.
fn judge(line: &str, is_met: bool) -> Result<usize> {
    writeln!(stdout(), "{line}  {}", if is_met { "met" } else { "MISSED" })?;
    Ok(usize::from(!is_met))
}

fn judge_cell(line: &str, is_met: bool, trials: u64) -> Result<usize> {
    if trials >= CELL_TRIALS {
        return judge(line, is_met);
    }
    writeln!(stdout(), "{line}")?;
    Ok(0)
}

fn cells(problem: &Problem) -> impl Iterator<Item = (Kind, f64)> {
    problem.kinds.into_iter().flat_map(|kind| NOISES.map(|noise| (kind, noise)))
}

fn params(problem: &Problem, algorithm: Algorithm, trial: u64) -> Params {
    Params::new(problem.rank).multirank(problem.multirank).algorithm(algorithm).seed(trial)
}

/// The mean congruences. The time is shown and not judged, since it depends on the machine's load.
fn check_estimates(problem: &Problem, trials: u64) -> Result<usize> {
    let header = "control alg. 1 alg. 2  joint posterior  time  distinct (truth)  loose";
    writeln!(stdout(), "{:16} {header}", problem.name)?;
    let (mut missed, mut leads) = (0, Vec::new());
    for (kind, noise) in cells(problem) {
        let (mut scores, mut seconds, mut others) = ([0.0; 4], [0.0; 4], [0.0; 4]);
        for trial in 0..trials {
            let (array, truth) = problem.draw(kind, noise, trial)?;
            let x = Tensor::new(array)?;
            others[0] += congruence(&truth, &control(&x, problem.rank)?)?.congruence;
            others[1] += distinctness(&truth);
            for (k, algorithm) in ALGORITHMS.into_iter().enumerate() {
                let params = params(problem, algorithm, trial);
                let found = fit(&x, &params)?;
                scores[k] += congruence(&truth, &found.model)?.congruence;
                seconds[k] += found.seconds;
                match algorithm {
                    Algorithm::Posterior => others[2] += distinctness(&found.model),
                    Algorithm::Joint => {
                        others[3] += f64::from(!found.loose_components(&x, &params).is_empty())
                    }
                    _ => {}
                }
            }
        }
        let [first, second, joint, posterior] = scores.map(|sum| sum / trials as f64);
        let [control, planted, distinct, loose] = others.map(|sum| sum / trials as f64);
        let (lead, time) = (posterior - first.max(second).max(joint), seconds[3] / seconds[2]);
        let line = format!(
            "{:10} {noise:5} {control:7.3} {first:6.3} {second:6.3} {joint:6.3} {posterior:9.3} {time:4.1}× \
             {distinct:9.3} ({planted:.3}) {:5.0}%",
            kind.name(),
            100.0 * loose
        );
        missed += judge_cell(&line, lead >= -0.01, trials)?;
        leads.push(lead);
    }
    let lead = leads.iter().sum::<f64>() / leads.len() as f64;
    Ok(missed + judge(&format!("mean lead over each cell's best rival: {lead:+.3}"), lead >= 0.02)?)
}

fn check_intervals(problem: &Problem, algorithm: Algorithm, trials: u64) -> Result<usize> {
    let header = "covered  weights  width/error  determined  under 0.9  over 0.995  determined";
    writeln!(stdout(), "{:18} {header}", format!("{}, {algorithm}", problem.name))?;
    let is_calibrated = |covered: f64, width: f64| (82.0..=98.0).contains(&covered) && width < 3.0;
    let (mut missed, mut totals, mut means) = (0, [Count::default(); 2], [0.0; 2]);
    for (kind, noise) in cells(problem) {
        let mut tally = Tally::default();
        for trial in 0..trials {
            let (array, truth) = problem.draw(kind, noise, trial)?;
            let (x, params) = (Tensor::new(array)?, params(problem, algorithm, trial));
            let found = fit(&x, &params)?;
            tally.add(&truth, &found.model, &intervals(&x, &params, &found, 0.9)?)?;
        }
        let Tally { entries, weights, half_widths, errors, misled, recognised } = tally;
        let (covered, width) = (100.0 * entries.share(), half_widths / errors);
        let line = format!(
            "{:12} {noise:5} {covered:6.1}% {:7.1}% {width:12.2} {:11} {:10} {:11} {:11}",
            kind.name(),
            100.0 * weights.share(),
            misled.cases,
            misled.passed,
            recognised.cases,
            recognised.passed
        );
        missed += judge_cell(&line, is_calibrated(covered, width), trials)?;
        let count = cells(problem).count() as f64;
        means = [means[0] + covered / count, means[1] + width / count];
        for (total, count) in totals.iter_mut().zip([misled, recognised]) {
            *total =
                Count { passed: total.passed + count.passed, cases: total.cases + count.cases };
        }
    }
    let [covered, width] = means;
    missed += judge(
        &format!("over the cells: {covered:.1}% covered, width/error {width:.2}"),
        is_calibrated(covered, width),
    )?;
    let [misled, recognised] = totals.map(|count| 100.0 * count.share());
    missed += judge(&format!("determined, and under 0.9: {misled:.1}%"), misled < 5.0)?;
    Ok(missed
        + judge(&format!("over 0.995, and determined: {recognised:.1}%"), recognised >= 90.0)?)
}

fn main() -> Result<ExitCode> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let names: Vec<_> = PROBLEMS.iter().map(|problem| problem.name).collect();
    let usage = format!(
        "usage: uncertainty estimates|intervals|joint-intervals TRIALS [{}]...",
        names.join("|")
    );
    let [part, trials, chosen @ ..] = &arguments[..] else { return Err(usage.into()) };
    let trials = trials.parse().ok().filter(|&trials| trials > 0).ok_or(&*usage)?;
    if !chosen.iter().all(|name| names.contains(&&**name)) {
        return Err(usage.into());
    }
    let mut missed = 0;
    for problem in
        PROBLEMS.iter().filter(|problem| chosen.is_empty() || chosen.contains(&problem.name.into()))
    {
        missed += match &**part {
            "estimates" => check_estimates(problem, trials)?,
            "intervals" => check_intervals(problem, Algorithm::Posterior, trials)?,
            "joint-intervals" => check_intervals(problem, Algorithm::Joint, trials)?,
            _ => return Err(usage.into()),
        };
    }
    Ok(if missed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
