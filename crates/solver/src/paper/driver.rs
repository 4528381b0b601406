//! The one loop that runs a decomposition: it fills the lanes, iterates, and decides when to stop.

use std::time::Instant;

use rayon::prelude::*;

use super::data::Data;
use super::iterate::Iterate;
use super::machine::Machine;
use super::rule::{Rule, Variables};
use super::{cp, tucker};
use crate::kernels::Plan;
use crate::{Params, Progress, Protocol, Stop};

const ITERATIONS: usize = 5000;
const TOLERANCE: f64 = 1e-8;

/// A relative error that is all rounding.
const EXACT: f64 = 1e-14;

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

pub(super) struct Task<'a> {
    pub data: &'a Data<'a>,
    /// A model of the scaled data.
    pub start: Iterate,
}

pub(super) struct Solved {
    /// A model of the data as they were given.
    pub model: Iterate,
    pub iterations: usize,
    pub stop: Stop,
    pub seconds: f64,
    pub history: Vec<Progress>,
}

/// The error to record in the history of a task, given its number and its model.
pub(super) type Watch<'a> = &'a (dyn Fn(usize, &Iterate) -> f64 + Sync);

impl Step<'_> {
    fn name(&self) -> &'static str {
        match self.decomposition {
            Decomposition::Tucker => "nonnegative Tucker",
            Decomposition::Cp => "nonnegative CP",
            Decomposition::Nmf => "NMF",
        }
    }

    pub fn record_iteration(&self, plan: &mut Plan<'_>, variables: &Variables) {
        let rule = |floor| match self.params.protocol {
            Protocol::Paper => Rule::Multiplicative { floor },
            Protocol::Hals => Rule::Hals,
        };
        match self.decomposition {
            Decomposition::Tucker => tucker::iteration(plan, variables, rule(tucker::FLOOR)),
            Decomposition::Cp => cp::iteration(plan, variables, rule(cp::FLOOR)),
            Decomposition::Nmf => cp::iteration(plan, variables, Rule::Hals),
        }
    }

    /// Solves each task, with numbers that do not depend on the others.
    pub fn solve(&self, tasks: &[Task<'_>], watch: Watch<'_>) -> Vec<Solved> {
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for (i, task) in tasks.iter().enumerate() {
            let lanes = task.data.layout().problems(self.params.simd);
            let has_room = |group: &&mut Vec<usize>| {
                group.len() < lanes && tasks[group[0]].data.is_arranged_like(task.data)
            };
            match groups.iter_mut().rev().take(64).find(has_room) {
                Some(group) => group.push(i),
                None => groups.push(vec![i]),
            }
        }
        let run = |group: &Vec<usize>| {
            let members: Vec<_> = group.iter().map(|&i| &tasks[i]).collect();
            let solved = self.run(&members, &|lane, model| watch(group[lane], model));
            group.iter().copied().zip(solved).collect::<Vec<_>>()
        };
        let mut solved: Vec<_> = match self.params.parallel {
            true => groups.par_iter().flat_map_iter(run).collect(),
            false => groups.iter().flat_map(run).collect(),
        };
        solved.sort_by_key(|&(i, _)| i);
        solved.into_iter().map(|(_, solved)| solved).collect()
    }

    /// Runs tasks side by side. One that stops is read then, and its lane idles on.
    fn run(&self, tasks: &[&Task<'_>], watch: Watch<'_>) -> Vec<Solved> {
        let limit = self.params.iterations.unwrap_or(ITERATIONS);
        let tolerance = (self.params.protocol == Protocol::Hals)
            .then(|| self.params.tolerance.unwrap_or(TOLERANCE));
        let mut machine = Machine::new(self, tasks);
        let mut lanes: Vec<_> = (tasks.iter())
            .map(|task| Solved {
                model: task.start.clone(),
                iterations: 0,
                stop: Stop::IterationLimit,
                seconds: 0.0,
                history: Vec::new(),
            })
            .collect();
        let mut errors = vec![f64::INFINITY; tasks.len()];
        let is_running = |lane: &Solved| lane.stop == Stop::IterationLimit;

        let (mut done, mut seconds) = (0, 0.0);
        while done < limit && lanes.iter().any(is_running) {
            // A look at the error costs many iterations, so looks grow rarer.
            let stride =
                if tolerance.is_some() || self.params.history { done / 4 + 1 } else { limit };
            let stride = stride.min(limit - done);
            let clock = Instant::now();
            machine.program.iterate(stride);
            seconds += clock.elapsed().as_secs_f64() / tasks.len() as f64;
            done += stride;

            for (i, lane) in lanes.iter_mut().enumerate().filter(|(_, lane)| is_running(lane)) {
                (lane.model, lane.iterations, lane.seconds) =
                    (machine.model(i, tasks[i]), done, seconds);
                if self.params.history {
                    let relative_error = watch(i, &lane.model);
                    lane.history.push(Progress {
                        step: self.name(),
                        iteration: done,
                        seconds,
                        relative_error,
                    });
                }
                if let Some(tolerance) = tolerance {
                    let error = tasks[i].data.error(&lane.model);
                    lane.stop = judge(
                        std::mem::replace(&mut errors[i], error),
                        error,
                        tolerance * stride as f64,
                    );
                }
            }
        }
        lanes
    }
}

fn judge(before: f64, error: f64, tolerance: f64) -> Stop {
    if error <= EXACT {
        Stop::Exact
    } else if (before - error).abs() <= tolerance * error {
        Stop::Converged
    } else {
        Stop::IterationLimit
    }
}
