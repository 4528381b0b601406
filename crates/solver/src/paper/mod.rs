//! The paper's two algorithms, and the three decompositions that they are made of.

mod batch;
mod compress;
mod cp;
mod data;
mod driver;
mod iterate;
mod machine;
mod rule;
pub mod steps;
#[cfg(test)]
mod tests;
mod tree;
mod tucker;

use ndarray::Array2;

use self::batch::Batch;
use self::data::Data;
use crate::fit::Outcome;
use crate::params::Problem;
use crate::{Algorithm, Mode, Result};

/// Each mode's F and B, for one start.
type Pairs = Vec<(Array2<f64>, Array2<f64>)>;

/// Algorithm 1: a nonnegative Tucker decomposition gives each F and a core;
/// a nonnegative CP decomposition of the core gives each B.
fn ntd_ncpd(batch: &mut Batch<'_>) -> Vec<Pairs> {
    let tuckers = batch.nonnegative_tucker();
    let cps = batch.nonnegative_cp_of_cores(&tuckers);
    let pairs = tuckers.into_iter().zip(cps);
    pairs.map(|(tucker, cp)| tucker.factors.into_iter().zip(cp.factors).collect()).collect()
}

/// Algorithm 2: a nonnegative CP decomposition gives each factor A;
/// an NMF of each A gives its F and B.
fn ncpd_nmf(batch: &mut Batch<'_>) -> Vec<Pairs> {
    let mut pairs: Vec<Pairs> =
        batch.nonnegative_cp().into_iter().map(|cp| cp.with_identities()).collect();
    for mode in batch.constrained_modes() {
        let nmfs = batch.nmf_of_factors(&pairs, mode);
        pairs.iter_mut().zip(nmfs).for_each(|(pairs, nmf)| pairs[mode] = nmf.into_pair());
    }
    pairs
}

/// Every start of every problem. The problems share their settings.
pub(crate) fn solve(problems: &[&Problem<'_>]) -> Vec<Vec<Outcome>> {
    let Some(first) = problems.first() else { return Vec::new() };
    let same_tensor = || problems.chunk_by(|a, b| std::ptr::eq(a.x, b.x));
    let data: Vec<_> = same_tensor().map(|same| Data::new(same[0].x.view())).collect();
    let jobs = same_tensor()
        .zip(&data)
        .flat_map(|(same, data)| same.iter().map(move |problem| (data, problem.seed)));

    let mut batch = Batch::new(first.params, &first.modes, jobs);
    let pairs = match first.params.algorithm {
        Algorithm::NtdNcpd => ntd_ncpd(&mut batch),
        _ => ncpd_nmf(&mut batch),
    };
    batch.finish(pairs)
}

/// Refuses a Tucker core that would dwarf the data.
pub(crate) fn check_core(shape: &[usize], modes: &[Mode], rank: usize) -> Result<()> {
    tucker::check_size(shape, &batch::multirank(modes, rank))
}
