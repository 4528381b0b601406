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
mod refocus;
mod rows;
mod search;
mod sketch;
mod start;
mod tucker;

use ndarray::Array1;

pub(crate) use refocus::gradient_bases;
pub(crate) use search::Search;
pub(crate) use tucker::Subspace;

use crate::problem::{Candidate, Problem};
use crate::{Model, Result};

pub(crate) fn solve(problem: &Problem<'_>) -> Result<Vec<Candidate>> {
    let search = Search::of_tensor(problem, problem.structure())?;
    let candidates = search.run()?.into_iter().filter_map(|trial| {
        let factors = trial.factors();
        let (f, b) = factors.iter().zip(&problem.modes).map(|(x, mode)| x.as_asked(mode)).unzip();
        let model = Model::new(Array1::from_elem(problem.params.rank, problem.x.norm()), f, b);
        Some(Candidate::new(model.ok()?, trial.stop, trial.driver))
    });
    Ok(candidates.collect())
}
