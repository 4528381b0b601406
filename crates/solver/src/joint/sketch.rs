//! Bases for a tensor of blocks, from a few passes (Halko, Martinsson and Tropp 2011).
//!
//! An MTTKRP with random factors samples the range of every unfolding at once, and its
//! result is small. Drawing the next factors from those ranges is a step of subspace iteration.

use rand::Rng;

use super::tucker::{Subspace, core_shape};
use crate::driver::Driver;
use crate::linalg::{Matrix, Svd, gaussian, orthonormal, product};
use crate::{Result, Tensor};

/// The first pass finds the ranges, and the later ones clear them of noise.
const PASSES: usize = 3;

/// The samples of each range, for each dimension that is sought.
const OVERSAMPLING: usize = 2;

/// The most entries that a core may have, for a tensor of blocks. A fit holds a few cores at once,
/// and its memory budget is a small share of the tensor.
pub(super) fn largest_core(x: &Tensor<'_>) -> f64 {
    (x.cells() / 128.0).max((1 << 19) as f64)
}

/// Orthonormal columns for each mode that shrinks.
pub(super) fn bases(
    x: &Tensor<'_>,
    subspaces: &[Subspace],
    driver: &mut Driver<'_>,
    rng: &mut impl Rng,
) -> Result<Vec<Option<Matrix>>> {
    let (shape, sizes) = (x.shape(), core_shape(x.shape(), subspaces));
    let samples = OVERSAMPLING * sizes.iter().max().expect("a tensor has modes");
    let mut bases: Vec<_> = subspaces.iter().map(|subspace| subspace.given().cloned()).collect();
    for _ in 0..PASSES {
        let mut draw = |(basis, &size): (&Option<Matrix>, _)| match basis {
            Some(u) => product(u, &gaussian((u.ncols(), samples), rng)),
            None => gaussian((size, samples), rng),
        };
        let factors: Vec<_> = bases.iter().zip(shape).map(&mut draw).collect();
        for (mode, range) in x.contract_residual(&[], &factors)?.into_iter().enumerate() {
            if subspaces[mode].given().is_none() && sizes[mode] < shape[mode] {
                let u = Svd::truncated(&range, sizes[mode], 0.0).u;
                bases[mode] = Some(if u.is_empty() {
                    orthonormal(&Matrix::ones((shape[mode], 1)))
                } else {
                    u
                });
            }
        }
        driver.advance("compression", 1, None)?;
    }
    Ok(bases)
}
