//! Arrays as targets: the tensor itself, with or without gaps, or its Tucker compression.

use super::{Target, Visit, gram_cost, references, squared_error};
use crate::constraint::{Curvature, Factor, NormalEquations, gamma};
use crate::data::Gaps;
use crate::linalg::{Dense, Matrix, Mttkrp, gram, product, residual_sum_of_squares};
use crate::{Result, Tensor};

/// The tensor scale · core ×ᵢ basesᵢ, which is never formed.
pub(crate) struct DenseTarget<'a> {
    core: Dense<'a>,
    /// Orthonormal columns; `None`, or no entry, for a mode that is not compressed.
    bases: &'a [Option<Matrix>],
    /// Brings the data to about unit length without a copy.
    scale: f64,
    /// The target's squared length.
    kept: f64,
    /// The squared error of the compression, which is added to every model's.
    lost: f64,
    parallel: bool,
}

impl<'a> DenseTarget<'a> {
    /// A tensor that, times `scale`, has this squared length.
    pub fn whole(core: Dense<'a>, scale: f64, squared_norm: f64, parallel: bool) -> Self {
        Self { core, bases: &[], scale, kept: squared_norm, lost: 0.0, parallel }
    }

    pub fn small(core: Dense<'a>) -> Self {
        let squared_norm = core.squared_norm();
        Self::whole(core, 1.0, squared_norm, false)
    }

    pub fn compressed(
        core: Dense<'a>,
        bases: &'a [Option<Matrix>],
        lost: f64,
        parallel: bool,
    ) -> Self {
        Self { bases, lost, parallel, ..Self::small(core) }
    }

    fn basis(&self, mode: usize) -> Option<&Matrix> {
        self.bases.get(mode)?.as_ref()
    }

    /// A factor in the coordinates of its mode's basis, if there is one.
    fn project(&self, mode: usize, factor: &Factor) -> Option<Matrix> {
        self.basis(mode).map(|u| product(&u.t(), factor.a()))
    }

    /// The squared length of the model outside the bases: a sum of orthogonal
    /// parts, one for each mode that is the first to leave its basis.
    fn outside(&self, factors: &[Factor], projected: &[Matrix]) -> f64 {
        let mut inside = Matrix::ones(factors[0].gram().dim());
        let mut outside = Matrix::zeros(inside.dim());
        for (mode, (factor, coordinates)) in factors.iter().zip(projected).enumerate() {
            outside *= factor.gram();
            if let Some(u) = self.basis(mode) {
                outside += &(gram(&(product(u, coordinates) - factor.a())) * &inside);
            }
            inside *= &gram(coordinates);
        }
        outside.sum().max(0.0)
    }
}

impl Target for DenseTarget<'_> {
    fn visit(&self) -> Visit<'_> {
        let mut tree = Mttkrp::new(&self.core, self.parallel);
        let mut projected: Vec<Option<Matrix>> = vec![None; self.core.shape.len()];
        Box::new(move |mode, factors| {
            for (n, slot) in projected.iter_mut().enumerate() {
                *slot = if n == mode {
                    None
                } else {
                    slot.take().or_else(|| self.project(n, &factors[n]))
                };
            }
            let coordinates =
                projected.iter().zip(factors).map(|(p, x)| p.as_ref().unwrap_or(x.a()));
            let mut mttkrp = tree.along(mode, &coordinates.collect::<Vec<_>>());
            if self.scale != 1.0 {
                mttkrp *= self.scale;
            }
            if let Some(u) = self.basis(mode) {
                mttkrp = product(u, &mttkrp);
            }
            Ok(NormalEquations { mttkrp, curvature: Curvature::Shared(gamma(factors, &[mode])) })
        })
    }

    fn squared_error(&self, factors: &[Factor]) -> Result<f64> {
        let project =
            |(mode, x): (usize, &Factor)| self.project(mode, x).unwrap_or_else(|| x.a().clone());
        let mut projected: Vec<_> = factors.iter().enumerate().map(project).collect();
        let outside = self.outside(factors, &projected);
        projected[0] /= self.scale;
        let inside = residual_sum_of_squares(&self.core.values, &projected).sqrt() * self.scale;
        Ok(inside * inside + outside + self.lost)
    }

    fn squared_norm(&self) -> f64 {
        self.kept + self.lost
    }

    fn share_present(&self) -> f64 {
        1.0
    }

    fn cost(&self, rank: usize) -> f64 {
        let bases: usize = self.bases.iter().flatten().map(Matrix::len).sum();
        (6 * (self.core.values.len() + bases) * rank) as f64
    }
}

/// An array with missing entries.
pub(super) struct Gapped<'a> {
    x: &'a Tensor<'a>,
    zero_filled: DenseTarget<'a>,
    gaps: &'a Gaps,
}

impl<'a> Gapped<'a> {
    pub fn new(x: &'a Tensor<'a>, array: &Dense<'_>, parallel: bool) -> Result<Self> {
        let (filled, gaps) = x.zero_filled(array)?;
        Ok(Self {
            x,
            zero_filled: DenseTarget::whole(filled, x.norm().recip(), 1.0, parallel),
            gaps,
        })
    }
}

impl Target for Gapped<'_> {
    fn visit(&self) -> Visit<'_> {
        let (mut visit, parallel) = (self.zero_filled.visit(), self.zero_filled.parallel);
        Box::new(move |mode, factors| {
            let complete = gamma(factors, &[mode]);
            let rows = self.gaps.curvatures(mode, &references(factors), &complete, parallel);
            Ok(NormalEquations { curvature: Curvature::PerRow(rows), ..visit(mode, factors)? })
        })
    }

    fn squared_error(&self, factors: &[Factor]) -> Result<f64> {
        squared_error(self.x, factors)
    }

    fn share_present(&self) -> f64 {
        self.x.present() / self.x.cells()
    }

    fn cost(&self, rank: usize) -> f64 {
        self.zero_filled.cost(rank) + (self.gaps.len() * self.x.order()) as f64 * gram_cost(rank)
    }
}
