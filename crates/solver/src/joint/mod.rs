//! The joint solver: least squares over every nonnegative F and B together.
//!
//! 1. Compress the tensor to a small core ([`tucker`]).
//! 2. Make starts, at random or from a real CP of the whitened core ([`whitened`]).
//! 3. Take each to a minimum on the core ([`descent`], [`newton`]).
//! 4. Polish on the tensor itself ([`search`], [`refocus`], [`missing`]).

mod descent;
mod factor;
mod log;
mod missing;
mod newton;
mod refocus;
mod rows;
mod search;
mod starts;
mod stopping;
mod structure;
mod target;
mod tucker;
mod whitened;

pub(crate) use search::Search;
pub(crate) use structure::{Structure, padded, unit_columns};
pub(crate) use tucker::Subspace;

use crate::Result;
use crate::fit::Outcome;
use crate::params::Problem;

pub(crate) fn solve(problem: &Problem<'_>) -> Result<Vec<Outcome>> {
    let structure = Structure::nonnegative(problem.x.shape(), problem.params.rank, &problem.modes);
    let outcomes = Search::of_tensor(problem, structure).run().into_iter().filter_map(|run| {
        let model = structure::nonnegative_model(&run.factors(), &problem.modes, problem.x.norm());
        let (iterations, history) = (run.log.iterations, run.log.history);
        Some(Outcome { model: model.ok()?, iterations, stop: run.stop, history })
    });
    Ok(outcomes.collect())
}
