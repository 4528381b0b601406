//! Whether a model's components are multilinear.

use crate::linalg::{Dense, Matrix, Svd, add_scaled, dot, product, row_major};
use crate::{Model, Result, Tensor};

/// The most entries, rank to the power of the order, of a core that is examined.
const MAX_CORE: usize = 1 << 22;

/// A factor's singular values below this share of its largest count as zero.
const CUTOFF: f64 = 1e-8;

/// With gaps, the most fibres of a core. Each costs as much as a component in every pass.
const MAX_FIBRES: usize = 1024;

/// The most conjugate-gradient passes that fit a core to data with gaps.
const PASSES: usize = 25;
/// The passes end when the gradient has fallen to this share of its first norm.
const SETTLED: f64 = 0.01;

impl Model {
    /// Bro and Kiers's core consistency, in percent: 100·(1 − ‖G − I‖²/r).
    ///
    /// G is the least-squares Tucker core for the model's factors, with the
    /// weights spread evenly over the modes, and I is the diagonal core of CP.
    /// Near 100, interactions between components would explain nothing more;
    /// far below, there are too many components or the data are not multilinear.
    /// Where factors are linearly dependent, many cores fit equally well, and G
    /// is the one nearest to I. G is fitted to the entries that are present.
    ///
    /// `None` if a component has vanished, or if G is too large: four million entries, and fewer
    /// with gaps.
    ///
    /// # Errors
    /// Refuses a tensor of another shape.
    pub fn core_consistency(&self, x: &Tensor<'_>) -> Result<Option<f64>> {
        self.check_shape(x)?;
        let (rank, order) = (self.rank(), x.order());
        let too_large = rank.checked_pow(order as u32).is_none_or(|size| size > MAX_CORE);
        if too_large || self.weights().iter().any(|&w| w == 0.0) {
            return Ok(None);
        }
        let model = self.clone().canonical();
        let spread = model.weights().mapv(|w| w.powf(1.0 / order as f64));
        let factors: Vec<_> = model.factors().iter().map(|a| row_major(a) * &spread).collect();
        let svds: Vec<_> = factors.iter().map(|a| Svd::truncated(a, rank, CUTOFF)).collect();
        if svds.iter().any(|svd| svd.values.is_empty()) || spread.iter().any(|&w| w == 0.0) {
            return Ok(None);
        }
        // With A = U·Σ·Vᵀ in each mode, ‖G − I‖ is the norm of the residual times each Σ⁻¹·Uᵀ.
        let bases = Vec::from_iter(svds.iter().map(|svd| Some(svd.u.clone())));
        let Some(mut deviation) = core_of_residual(x, &factors, &bases)? else { return Ok(None) };
        for (mode, svd) in svds.iter().enumerate() {
            deviation = deviation.contract(mode, &Matrix::from_diag(&svd.values.recip()), false);
        }
        let percent = 100.0 * (1.0 - deviation.squared_norm() / rank as f64);
        Ok(percent.is_finite().then_some(percent))
    }
}

/// The core, on these orthonormal bases, that best fits the residual's present entries. With gaps
/// this takes conjugate gradients, since a plain projection would treat the gaps as fitted exactly.
fn core_of_residual(
    x: &Tensor<'_>,
    model: &[Matrix],
    bases: &[Option<Matrix>],
) -> Result<Option<Dense<'static>>> {
    let (projected, _) = x.project_residual(model, bases, false)?;
    if x.is_complete() {
        return Ok(Some(projected));
    }
    let (shape, length) = (&projected.shape, projected.values.len());
    if length / shape[0] > MAX_FIBRES {
        return Ok(None);
    }
    let (of_data, _) = x.project_residual(&[], bases, false)?;
    let (mut core, mut gradient) = (vec![0.0; length], projected.values.to_vec());
    let (mut direction, first) = (gradient.clone(), dot(&gradient, &gradient));
    for _ in 0..PASSES {
        let squares = dot(&gradient, &gradient);
        if squares <= SETTLED * SETTLED * first {
            break;
        }
        // Scale the direction to the data's norm, so that subtracting the data loses no precision.
        let scale = x.norm() / dot(&direction, &direction).sqrt();
        let (less, _) = x.project_residual(
            &by_fibres(Dense::new(shape, &direction[..]).scaled(scale), bases),
            bases,
            false,
        )?;
        let seen = Vec::from_iter(
            of_data.values.iter().zip(&*less.values).map(|(x, less)| (x - less) / scale),
        );
        let step = squares / dot(&direction, &seen);
        add_scaled(&mut core, step, &direction);
        add_scaled(&mut gradient, -step, &seen);
        let turn = dot(&gradient, &gradient) / squares;
        direction.iter_mut().zip(&gradient).for_each(|(d, g)| *d = g + turn * *d);
    }
    Ok(Some(Dense::new(shape, core)))
}

/// A Tucker model as a CP model, with a component for each of its core's fibres along the first
/// mode.
fn by_fibres(core: Dense<'_>, bases: &[Option<Matrix>]) -> Vec<Matrix> {
    let fibres = core.split(1);
    let factor = |(mode, u): (usize, &Matrix)| {
        if mode == 0 {
            return product(u, &fibres);
        }
        let stride: usize = core.shape[mode + 1..].iter().product();
        Matrix::from_shape_fn((u.nrows(), fibres.ncols()), |(i, j)| u[[i, j / stride % u.ncols()]])
    };
    bases.iter().flatten().enumerate().map(factor).collect()
}
