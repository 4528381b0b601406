//! Tucker compression, by higher-order orthogonal iteration from a random start.

use rand::Rng;

use crate::constraint::{Factor, Form, Structure, products, span};
use crate::driver::{Driver, Limits};
use crate::linalg::{
    Dense, Matrix, add_scaled, cheapest_first, expand, gaussian, large_product, orthonormal,
    product,
};
use crate::memory::claim;
use crate::target::DenseTarget;
use crate::{Result, Stop, Tensor};

/// 1 − ‖core‖² is rounding error below this.
const LOSSLESS: f64 = 1e-13;

/// The limits for compressing a core further, which is done only to bound the error.
const BOUND: Limits = Limits { iterations: 20, tolerance: 1e-5, patience: 1 };

/// What to keep of one mode.
#[derive(Debug, Clone)]
pub(crate) enum Subspace {
    /// The best subspace of at most this dimension.
    Best(usize),
    /// The span of these orthonormal columns.
    Given(Matrix),
}

impl Subspace {
    /// Subspaces that can hold a structure's factors, with `slack` dimensions to spare.
    pub fn holding(structure: &Structure, slack: usize) -> Vec<Self> {
        let subspace = |(mode, form): (usize, &Form)| match form {
            Form::Fixed(f) => Self::Given(span(f)),
            _ => Self::Best(structure.dimension(mode) + slack),
        };
        structure.forms.iter().enumerate().map(subspace).collect()
    }

    pub fn given(&self) -> Option<&Matrix> {
        if let Self::Given(u) = self { Some(u) } else { None }
    }
}

/// X/‖X‖ ≈ core ×ᵢ basesᵢ.
#[derive(Debug, Clone)]
pub(crate) struct Tucker {
    pub core: Dense<'static>,
    /// Orthonormal columns, or `None` for a mode that is kept whole.
    pub bases: Vec<Option<Matrix>>,
    /// The modes whose bases are fitted, the most compressed first.
    pub(super) fitted: Vec<usize>,
    /// The squared error.
    pub lost: f64,
    pub stop: Stop,
}

impl Tucker {
    /// Compresses `x`·`scale`, which must be complete and have unit norm.
    pub fn of_array(
        (x, scale): (&Dense<'_>, f64),
        subspaces: &[Subspace],
        (limits, parallel): (Limits, bool),
        driver: &mut Driver<'_>,
        rng: &mut impl Rng,
    ) -> Result<Self> {
        claim(contraction_size(&x.shape, subspaces))?;
        let mut tucker = Self::random(&x.shape, subspaces, rng);
        // The first sweep sees the tensor through a random sketch, which costs digits.
        let mut is_precise = tucker.fitted.is_empty();
        let end = driver.run("compression", limits, &mut || {
            tucker.sweep(x, scale, parallel);
            let lost = 1.0 - tucker.core.squared_norm();
            let is_lossless = std::mem::replace(&mut is_precise, true) && lost < LOSSLESS;
            Ok(if is_lossless { 0.0 } else { lost.max(LOSSLESS) })
        })?;
        Ok(Self { lost: end.squared_error, stop: end.stop, ..tucker })
    }

    /// The projection of X/‖X‖ on these bases. `around` is a model within their span. If given, the
    /// residual is projected instead, which stays precise near an exact fit, and the model fills
    /// gaps.
    pub fn onto(
        x: &Tensor<'_>,
        bases: Vec<Option<Matrix>>,
        around: Option<&[Factor]>,
        parallel: bool,
    ) -> Result<Self> {
        let model = around.map_or(Vec::new(), |factors| products(factors, x.norm()));
        let (core, residual) = x.project_residual(&model, &bases, parallel)?;
        let (mut core, residual) = (core.scaled(x.norm().recip()), residual / x.norm().powi(2));
        let lost = Some(residual - core.squared_norm()).filter(|&lost| lost > LOSSLESS * residual);
        if let Some(factors) = around {
            let project = |(u, x): (&Option<Matrix>, &Factor)| {
                u.as_ref().map_or_else(|| x.a().clone(), |u| product(&u.t(), x.a()))
            };
            let projected: Vec<_> = bases.iter().zip(factors).map(project).collect();
            add_scaled(core.values.to_mut(), 1.0, &expand(&projected).values);
        }
        Ok(Self {
            core,
            bases,
            fitted: Vec::new(),
            lost: lost.unwrap_or(0.0),
            stop: Stop::Converged,
        })
    }

    /// The squared error of compressing further, to these sizes.
    pub fn lost_at(
        &self,
        sizes: &[usize],
        driver: &mut Driver<'_>,
        rng: &mut impl Rng,
    ) -> Result<f64> {
        let subspaces: Vec<_> = sizes.iter().map(|&size| Subspace::Best(size)).collect();
        let smaller = Self::of_array((&self.core, 1.0), &subspaces, (BOUND, false), driver, rng)?;
        Ok(self.lost + (self.core.squared_norm() - smaller.core.squared_norm()).max(0.0))
    }

    pub(super) fn random(shape: &[usize], subspaces: &[Subspace], rng: &mut impl Rng) -> Self {
        let sizes = core_shape(shape, subspaces);
        let bases = (subspaces.iter().enumerate())
            .map(|(mode, subspace)| match subspace {
                Subspace::Given(u) => Some(u.clone()),
                Subspace::Best(_) if sizes[mode] == shape[mode] => None,
                Subspace::Best(_) => Some(orthonormal(&gaussian((shape[mode], sizes[mode]), rng))),
            })
            .collect();
        let is_fitted =
            |&n: &usize| matches!(subspaces[n], Subspace::Best(_)) && sizes[n] < shape[n];
        let fitted = cheapest_first(shape, &sizes).into_iter().filter(is_fitted).collect();
        let core = Dense::new(&sizes, Vec::new());
        Self { core, bases, fitted, lost: 1.0, stop: Stop::IterationLimit }
    }

    /// Moves each fitted basis one step of subspace iteration, reading `x` twice.
    pub(super) fn sweep(&mut self, x: &Dense<'_>, scale: f64, parallel: bool) {
        let fitted = self.fitted.clone();
        let core = match fitted.split_first() {
            None => self.contract(x.borrowed(), |_| true, parallel),
            Some((&first, rest)) => {
                if !rest.is_empty() {
                    let small = self.contract(x.borrowed(), |mode| mode == first, parallel);
                    for &mode in rest {
                        let others =
                            self.contract(small.borrowed(), |n| n != mode && n != first, parallel);
                        self.improve_basis(mode, &others, parallel);
                    }
                }
                let others = self.contract(x.borrowed(), |mode| mode != first, parallel);
                self.improve_basis(first, &others, parallel);
                self.contract(others, |mode| mode == first, parallel)
            }
        };
        self.core = core.scaled(scale);
    }

    /// Contracts the modes that `pick` chooses with their bases, the most compressed first.
    fn contract<'x>(
        &self,
        x: Dense<'x>,
        pick: impl Fn(usize) -> bool,
        parallel: bool,
    ) -> Dense<'x> {
        let given = (0..self.bases.len()).filter(|mode| !self.fitted.contains(mode));
        let modes = self.fitted.iter().copied().chain(given).filter(|&mode| pick(mode));
        modes.fold(x, |x, mode| match &self.bases[mode] {
            Some(u) => x.contract(mode, u, parallel),
            None => x,
        })
    }

    /// U ← orth(Y·orth(Yᵀ·U)), which, unlike Y·Yᵀ·U, keeps small singular directions.
    fn improve_basis(&mut self, mode: usize, others: &Dense<'_>, parallel: bool) {
        let (y, u) = (others.unfold(mode), self.bases[mode].as_mut().expect("it is fitted"));
        let v = orthonormal(&large_product(&y.t(), u, parallel));
        *u = orthonormal(&large_product(&y, &v, parallel));
    }

    pub fn target(&self, parallel: bool) -> DenseTarget<'_> {
        DenseTarget::compressed(self.core.borrowed(), &self.bases, self.lost, parallel)
    }
}

/// The size of each mode of the core. None needs to exceed the product of the others.
pub(super) fn core_shape(shape: &[usize], subspaces: &[Subspace]) -> Vec<usize> {
    let mut sizes: Vec<_> = (subspaces.iter().zip(shape))
        .map(|(subspace, &size)| match subspace {
            Subspace::Best(limit) => size.min(*limit),
            Subspace::Given(u) => u.ncols(),
        })
        .collect();
    for mode in (0..shape.len()).filter(|&mode| matches!(subspaces[mode], Subspace::Best(_))) {
        sizes[mode] = sizes[mode].min(sizes.iter().product::<usize>() / sizes[mode]);
    }
    sizes
}

/// The entries that a sweep holds at once, roughly: the tensor with one mode contracted, twice.
pub(super) fn contraction_size(shape: &[usize], subspaces: &[Subspace]) -> f64 {
    let sizes = core_shape(shape, subspaces);
    let mode = cheapest_first(shape, &sizes)[1];
    let cells: f64 = shape.iter().map(|&size| size as f64).product();
    2.0 * cells * sizes[mode] as f64 / shape[mode] as f64
}
