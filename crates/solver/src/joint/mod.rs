//! The joint solver: least squares over every F and B together.
//!
//! 1. Compress the tensor to a small core, if it has one ([`tucker`]).
//! 2. Make starts ([`start`]), until more are unlikely to help ([`multistart`]).
//! 3. Take each to a minimum on the core ([`descent`], [`newton`]).
//! 4. Polish on the tensor itself ([`search`], [`refocus`]).
//!
//! Under another noise model, or with guarded gaps, there is no core, and each start descends on
//! the tensor ([`reweighted`]).

mod completion;
mod descent;
mod multistart;
mod newton;
mod refit;
mod refocus;
mod reweighted;
mod rows;
mod search;
mod sketch;
mod start;
mod tucker;

pub(crate) use refit::refit;
pub(crate) use refocus::gradient_bases;
pub(crate) use search::Search;
pub(crate) use tucker::{Subspace, Tucker};

use crate::constraint::Factor;
use crate::problem::{Candidate, Problem};
use crate::{Noise, Params, Result};

/// The tolerance of a least-squares fit that is only a start.
const ROUGH: f64 = 1e-4;

/// The starts of plain least squares.
pub(crate) fn solve(problem: &Problem<'_>) -> Result<Vec<Candidate>> {
    candidates(problem, &Search::of_tensor(problem, problem.structure())?, false)
}

/// Runs the starts under the problem's noise model, counting each gap as a zero of weight
/// `gap_weight`. The first begins at `first`, else the caller's model, else a least-squares fit.
pub(crate) fn solve_weighted(
    problem: &Problem<'_>,
    gap_weight: f64,
    mut first: Option<Vec<Factor>>,
) -> Result<Vec<Candidate>> {
    let params = problem.params;
    if first.is_none() && params.init.is_none() {
        let white = Params { noise: Noise::White, sigma: None, ..params.clone() };
        let white = white.starts(1).tolerance(ROUGH).history(false);
        let pilot = problem.with(&white);
        first = Search::of_tensor(&pilot, pilot.structure())?
            .run()?
            .first()
            .map(|trial| trial.factors());
    }
    candidates(problem, &Search::weighted(problem, gap_weight, first)?, true)
}

fn candidates(
    problem: &Problem<'_>,
    search: &Search<'_>,
    has_loss: bool,
) -> Result<Vec<Candidate>> {
    let candidates = search.run()?.into_iter().filter_map(|trial| {
        let (model, cost) = (problem.model_of(&trial.factors()).ok()?, trial.cost());
        let loss = has_loss.then(|| trial.squared_error.sqrt());
        Some(Candidate { cost, loss, ..Candidate::new(model, trial.stop, trial.driver) })
    });
    Ok(candidates.collect())
}
