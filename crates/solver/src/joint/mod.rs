//! The joint solver: least squares over every F and B together.
//!
//! 1. Compress the tensor to a small core, if it has one ([`tucker`]).
//! 2. Make starts ([`start`]), until more are unlikely to help ([`multistart`]).
//! 3. Take each to a minimum on the core ([`descent`], [`newton`]).
//! 4. Polish on the tensor itself ([`search`], [`refocus`]).

mod completion;
mod descent;
mod multistart;
mod newton;
mod refit;
mod refocus;
mod rows;
mod search;
mod sketch;
mod start;
mod tucker;

pub(crate) use refit::refit;
pub(crate) use refocus::gradient_bases;
pub(crate) use search::Search;
pub(crate) use tucker::{Subspace, Tucker};

use crate::Result;
use crate::problem::{Candidate, Problem};

pub(crate) fn solve(problem: &Problem<'_>) -> Result<Vec<Candidate>> {
    let search = Search::of_tensor(problem, problem.structure())?;
    let candidates = search.run()?.into_iter().filter_map(|trial| {
        let (model, cost) = (problem.model_of(&trial.factors()).ok()?, trial.cost());
        Some(Candidate { cost, ..Candidate::new(model, trial.stop, trial.driver) })
    });
    Ok(candidates.collect())
}
