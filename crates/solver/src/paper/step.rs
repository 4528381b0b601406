//! One decomposition of many tensors: fills the lanes, and iterates them together.
//!
//! Each lane has its start's driver, for the history, progress and cancelling.

use std::time::Instant;

use super::iterate::Iterate;
use super::machine::{Machine, Task};
use super::rule::{Rule, Variables};
use super::{cp, tucker};
use crate::driver::Driver;
use crate::kernels::Plan;
use crate::linalg::map_range;
use crate::{Params, Result, Stop};

/// The paper's iterations for each step.
const ITERATIONS: usize = 5000;

/// The tolerance of HALS, unless told.
const TOLERANCE: f64 = 1e-8;

/// A relative error this small is only rounding error.
const EXACT_ERROR: f64 = 1e-14;

/// The time that may pass between two reports to the monitor, in seconds.
const REPORT_INTERVAL: f64 = 0.01;

/// The latest groups that are searched for a free lane.
const OPEN_GROUPS: usize = 64;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Decomposition {
    Tucker,
    Cp,
    Nmf,
}

/// A decomposition, and how to run it.
pub(super) struct Step<'a> {
    pub decomposition: Decomposition,
    pub params: &'a Params,
    /// The modes whose factors stay as they start.
    pub fixed: Vec<usize>,
}

pub(super) struct Solved<'d> {
    /// A model of the data as they were given.
    pub model: Iterate,
    pub stop: Stop,
    pub driver: Driver<'d>,
}

/// The error to record in the history of a task, given its number and its model.
type ErrorOf<'a> = &'a (dyn Fn(usize, &Iterate) -> f64 + Sync);

impl Step<'_> {
    fn name(&self) -> &'static str {
        match self.decomposition {
            Decomposition::Tucker => "nonnegative Tucker",
            Decomposition::Cp => "nonnegative CP",
            Decomposition::Nmf => "NMF",
        }
    }

    fn record_iteration(&self, plan: &mut Plan<'_>, variables: &Variables) {
        let rule = |floor| match self.params.uses_hals() {
            false => Rule::Multiplicative { floor },
            true => Rule::Hals,
        };
        match self.decomposition {
            Decomposition::Tucker => tucker::iteration(plan, variables, rule(tucker::FLOOR)),
            Decomposition::Cp => cp::iteration(plan, variables, rule(cp::FLOOR)),
            Decomposition::Nmf => cp::iteration(plan, variables, Rule::Hals),
        }
    }

    /// Solves each task under its driver, with numbers that do not depend on the others.
    pub fn solve<'d>(
        &self,
        tasks: &[Task<'_>],
        drivers: &[Driver<'d>],
        error_of: ErrorOf<'_>,
    ) -> Result<Vec<Solved<'d>>> {
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for (i, task) in tasks.iter().enumerate() {
            let lanes = task.data.layout().problems(self.params.simd);
            let has_room = |group: &&mut Vec<usize>| {
                group.len() < lanes && tasks[group[0]].data.is_arranged_like(task.data)
            };
            match groups.iter_mut().rev().take(OPEN_GROUPS).find(has_room) {
                Some(group) => group.push(i),
                None => groups.push(vec![i]),
            }
        }
        let run = |group: usize| {
            let lane = |&i: &usize| Solved {
                model: tasks[i].start.clone(),
                stop: Stop::IterationLimit,
                driver: drivers[i].clone(),
            };
            let (group, mut lanes) =
                (&groups[group], Vec::from_iter(groups[group].iter().map(lane)));
            let members: Vec<_> = group.iter().map(|&i| &tasks[i]).collect();
            self.run(&members, &mut lanes, &|lane, model| error_of(group[lane], model))?;
            Ok(group.iter().copied().zip(lanes).collect::<Vec<_>>())
        };
        let solved = map_range(groups.len(), self.params.parallel, &run).into_iter();
        let mut solved: Vec<_> =
            solved.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
        solved.sort_by_key(|&(i, _)| i);
        Ok(solved.into_iter().map(|(_, solved)| solved).collect())
    }

    /// Runs tasks side by side. When one stops, its model is read and its lane is then ignored.
    fn run(
        &self,
        tasks: &[&Task<'_>],
        lanes: &mut [Solved<'_>],
        error_of: ErrorOf<'_>,
    ) -> Result<()> {
        let limit = self.params.iterations.unwrap_or(ITERATIONS);
        let tolerance = self.params.uses_hals().then(|| self.params.tolerance.unwrap_or(TOLERANCE));
        let mut machine = Machine::new(tasks, &self.fixed, self.params.simd, &|plan, variables| {
            self.record_iteration(plan, variables)
        });
        let mut errors = vec![f64::INFINITY; tasks.len()];
        let mut done = 0;
        while done < limit && lanes.iter().any(Solved::is_running) {
            // Measuring the error costs many iterations, so it is done at growing intervals.
            let stride =
                if tolerance.is_some() || self.params.history { done / 4 + 1 } else { limit };
            let stride = stride.min(limit - done);
            self.iterate(&mut machine, lanes, stride)?;
            done += stride;

            for (i, lane) in lanes.iter_mut().enumerate().filter(|(_, lane)| lane.is_running()) {
                lane.model = machine.model(i, tasks[i]);
                lane.driver.resume(lane.driver.seconds);
                lane.driver.record(self.name(), &mut || Ok(Some(error_of(i, &lane.model))))?;
                if let Some(tolerance) = tolerance {
                    let error = tasks[i].data.error(&lane.model);
                    let before = std::mem::replace(&mut errors[i], error);
                    lane.stop = judge(before, error, tolerance * stride as f64);
                }
            }
        }
        Ok(())
    }

    /// Makes some iterations, in bursts that are short enough to be watched. The lanes share the
    /// time.
    fn iterate(
        &self,
        machine: &mut Machine<'_>,
        lanes: &mut [Solved<'_>],
        mut left: usize,
    ) -> Result<()> {
        let (mut burst, count) = (1, lanes.len() as f64);
        while left > 0 {
            let (clock, iterations) = (Instant::now(), burst.min(left));
            machine.program.iterate(iterations);
            let seconds = clock.elapsed().as_secs_f64();
            for lane in lanes.iter_mut().filter(|lane| lane.is_running()) {
                lane.driver.seconds += seconds / count;
                lane.driver.advance(self.name(), iterations, None)?;
            }
            left -= iterations;
            burst = if seconds < REPORT_INTERVAL { 2 * iterations } else { iterations };
        }
        Ok(())
    }
}

impl Solved<'_> {
    fn is_running(&self) -> bool {
        self.stop == Stop::IterationLimit
    }
}

fn judge(before: f64, error: f64, tolerance: f64) -> Stop {
    if error <= EXACT_ERROR {
        Stop::Exact
    } else if (before - error).abs() <= tolerance * error {
        Stop::Converged
    } else {
        Stop::IterationLimit
    }
}
