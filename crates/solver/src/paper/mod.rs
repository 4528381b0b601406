//! The paper's two algorithms, and the three decompositions that they are made of.

mod batch;
mod compress;
mod cp;
mod data;
mod iterate;
mod machine;
mod rule;
mod step;
pub mod steps;
#[cfg(test)]
mod tests;
mod tree;
mod tucker;

use std::ops::RangeInclusive;

use ndarray::Array2;

use self::batch::Batch;
use self::data::Data;
use crate::problem::{Candidate, Problem};
use crate::{Algorithm, Result, SimdLevel, Tensor};

/// Above this many entries, the steps that run in lanes are too small a part of a fit to batch it.
const LARGE: f64 = (1 << 17) as f64;

/// Each mode's F and B, for one start.
type Pairs = Vec<(Array2<f64>, Array2<f64>)>;

/// Algorithm 1: a nonnegative Tucker decomposition gives each F and a core;
/// a nonnegative CP decomposition of the core gives each B.
fn ntd_ncpd(batch: &mut Batch<'_>) -> Result<Vec<Pairs>> {
    let tuckers = batch.nonnegative_tucker()?;
    let cps = batch.nonnegative_cp_of_cores(&tuckers)?;
    let pairs = tuckers.into_iter().zip(cps);
    Ok(pairs.map(|(tucker, cp)| tucker.factors.into_iter().zip(cp.factors).collect()).collect())
}

/// Algorithm 2: a nonnegative CP decomposition gives each factor A;
/// an NMF of each A gives its F and B.
fn ncpd_nmf(batch: &mut Batch<'_>) -> Result<Vec<Pairs>> {
    let mut pairs: Vec<Pairs> =
        batch.nonnegative_cp()?.into_iter().map(|cp| cp.with_identities()).collect();
    for mode in batch.constrained_modes() {
        let nmfs = batch.nmf_of_factors(&pairs, mode)?;
        pairs.iter_mut().zip(nmfs).for_each(|(pairs, nmf)| pairs[mode] = nmf.into_pair());
    }
    Ok(pairs)
}

/// Every start of every problem. The problems share their settings.
pub(crate) fn solve(problems: &[&Problem<'_>]) -> Vec<Result<Vec<Candidate>>> {
    let alike = problems.chunk_by(|a, b| a.x.order() == b.x.order());
    let each = |alike: &[&Problem<'_>]| match solve_alike(alike) {
        Ok(jobs) => jobs.into_iter().map(Ok).collect(),
        Err(error) => Vec::from_iter(alike.iter().map(|_| Err(error.clone()))),
    };
    alike.flat_map(each).collect()
}

/// As [`solve`], for tensors of one order.
fn solve_alike(problems: &[&Problem<'_>]) -> Result<Vec<Vec<Candidate>>> {
    let first = problems[0];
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
    Ok(batch.finish(pairs?))
}

/// See [`crate::batch_size`].
pub(crate) fn batch_size(x: &Tensor<'_>, simd: SimdLevel) -> RangeInclusive<usize> {
    if x.cells() > LARGE {
        return 1..=1;
    }
    Data::new(x.view()).layout().problems(simd)..=crate::kernels::Layout::Lanes.problems(simd)
}
