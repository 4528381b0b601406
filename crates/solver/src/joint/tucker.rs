//! Tucker compression, by higher-order orthogonal iteration from a random start.

use ndarray::{Axis, concatenate, s};
use rand::Rng;

use super::missing::{Approximation, fit_present, share_present};
use super::stopping::{Limits, Watch};
use super::target::Target;
use crate::linalg::{Dense, Matrix, Svd, dot, gaussian, large_product, orthonormal, uniform};
use crate::{Stop, Tensor};

/// 1 − ‖core‖² is rounding error below this.
const LOSSLESS: f64 = 1e-13;

/// What to keep of one mode.
#[derive(Debug, Clone)]
pub(crate) enum Subspace {
    /// The best subspace of at most this dimension.
    Best(usize),
    /// The span of these orthonormal columns.
    Given(Matrix),
}

impl Subspace {
    /// The span of f's columns, or any line if they are all zero.
    pub fn spanned_by(f: &Matrix) -> Self {
        let u = Svd::new(f).u;
        Self::Given(if u.is_empty() { orthonormal(&Matrix::ones((f.nrows(), 1))) } else { u })
    }
}

/// X/‖X‖ ≈ core ×ᵢ basesᵢ.
#[derive(Debug, Clone)]
pub(crate) struct Tucker<'a> {
    pub core: Dense<'a>,
    /// Orthonormal columns, or `None` for a mode that is kept whole.
    pub bases: Vec<Option<Matrix>>,
    /// The modes whose bases are sought, the most compressed first.
    sought: Vec<usize>,
    /// The squared error.
    pub lost: f64,
    pub iterations: usize,
    pub stop: Stop,
}

impl Tucker<'_> {
    pub fn new(
        x: &Tensor<'_>,
        subspaces: &[Subspace],
        limits: Limits,
        parallel: bool,
        rng: &mut impl Rng,
    ) -> Self {
        let mut tucker = Self::random(x.shape(), subspaces, rng);
        if x.missing() > 0 {
            tucker.complete(x, limits, parallel, rng);
        } else {
            tucker.converge(&Dense::of(x), x.norm().recip(), limits, parallel);
        }
        tucker
    }

    /// The projection of a complete tensor on these bases.
    pub fn onto(x: &Tensor<'_>, bases: Vec<Option<Matrix>>, parallel: bool) -> Self {
        let sizes: Vec<_> = bases
            .iter()
            .zip(x.shape())
            .map(|(u, &n)| u.as_ref().map_or(n, Matrix::ncols))
            .collect();
        let sought = cheapest_first(x.shape(), &sizes);
        let core = Dense::new(&sizes, Vec::new());
        let mut tucker =
            Self { core, bases, sought, lost: 1.0, iterations: 0, stop: Stop::Converged };
        tucker.core = scaled(tucker.contract(Dense::of(x), |_| true, parallel), x.norm().recip());
        tucker.lost = (1.0 - dot(&tucker.core.values, &tucker.core.values)).max(0.0);
        tucker
    }

    /// The squared error of compressing further, to these sizes.
    pub fn lost_at(&self, sizes: &[usize], rng: &mut impl Rng) -> f64 {
        let limits = Limits { iterations: 20, tolerance: 1e-5, patience: 1 };
        let subspaces: Vec<_> = sizes.iter().map(|&size| Subspace::Best(size)).collect();
        let mut smaller = Self::random(&self.core.shape, &subspaces, rng);
        smaller.converge(&self.core, 1.0, limits, false);
        let energy = |core: &Dense<'_>| dot(&core.values, &core.values);
        self.lost + (energy(&self.core) - energy(&smaller.core)).max(0.0)
    }

    fn converge(&mut self, x: &Dense<'_>, scale: f64, limits: Limits, parallel: bool) {
        let mut watch = Watch::new(limits);
        (self.lost, self.stop) = loop {
            self.sweep(x, scale, parallel);
            self.iterations += 1;
            let lost = 1.0 - dot(&self.core.values, &self.core.values);
            // The first sweep sees the tensor through a random sketch, which costs digits.
            if lost < LOSSLESS && (self.iterations > 1 || self.sought.is_empty()) {
                break (0.0, Stop::Exact);
            }
            if let Some(stop) = watch.check(lost.max(LOSSLESS)) {
                break (lost.max(0.0), stop);
            }
        };
    }

    /// Fits the present entries, widening the bases by degrees. A direction that
    /// came before the stronger ones were known would settle on the error in
    /// some missing entry, where nothing ever corrects it.
    fn complete(&mut self, x: &Tensor<'_>, limits: Limits, parallel: bool, rng: &mut impl Rng) {
        let sizes = self.core.shape.clone();
        let widest = self.sought.iter().map(|&mode| sizes[mode]).max().unwrap_or(1);
        for &mode in &self.sought {
            self.bases[mode] = Some(orthonormal(&uniform((x.shape()[mode], 1), rng)));
            self.core.shape[mode] = 1;
        }
        self.core.values = vec![0.0; self.core.shape.iter().product()].into();
        let (mut width, mut iterations) = (1, 0);
        while width < widest {
            let rough = Limits { tolerance: 0.1, patience: 1, ..limits };
            fit_present(x, self, rough, parallel, |_, _| iterations += 1);
            width += (width / 4).max(1);
            for mode in self.sought.clone() {
                self.widen(mode, width.min(sizes[mode]), rng);
            }
        }
        let (squares, stop) = fit_present(x, self, limits, parallel, |_, _| iterations += 1);
        (self.lost, self.stop, self.iterations) = (squares / share_present(x), stop, iterations);
    }

    /// Adds random directions to a basis, and zeros to the core.
    fn widen(&mut self, mode: usize, width: usize, rng: &mut impl Rng) {
        let u = self.bases[mode].as_mut().expect("it is sought");
        let (old, fresh) = (u.ncols(), gaussian((u.nrows(), width - u.ncols()), rng));
        let mut wider = orthonormal(&concatenate![Axis(1), *u, fresh]);
        wider.slice_mut(s![.., ..old]).assign(u);
        *u = wider;
        let embedding = Matrix::from_shape_fn((old, width), |(i, j)| f64::from(i == j));
        self.core = self.core.contract(mode, &embedding, false);
    }

    fn random(shape: &[usize], subspaces: &[Subspace], rng: &mut impl Rng) -> Self {
        let sizes = core_shape(shape, subspaces);
        let bases = (subspaces.iter().enumerate())
            .map(|(mode, subspace)| match subspace {
                Subspace::Given(u) => Some(u.clone()),
                Subspace::Best(_) if sizes[mode] == shape[mode] => None,
                Subspace::Best(_) => Some(orthonormal(&gaussian((shape[mode], sizes[mode]), rng))),
            })
            .collect();
        let is_sought =
            |&n: &usize| matches!(subspaces[n], Subspace::Best(_)) && sizes[n] < shape[n];
        let sought = cheapest_first(shape, &sizes).into_iter().filter(is_sought).collect();
        let core = Dense::new(&sizes, Vec::new());
        Self { core, bases, sought, lost: 1.0, iterations: 0, stop: Stop::IterationLimit }
    }

    /// Moves each sought basis one step of subspace iteration, reading `x` twice.
    fn sweep(&mut self, x: &Dense<'_>, scale: f64, parallel: bool) {
        let sought = self.sought.clone();
        let core = match sought.split_first() {
            None => self.contract(x.borrowed(), |_| true, parallel),
            Some((&first, rest)) => {
                if !rest.is_empty() {
                    let small = self.contract(x.borrowed(), |mode| mode == first, parallel);
                    for &mode in rest {
                        let others =
                            self.contract(small.borrowed(), |n| n != mode && n != first, parallel);
                        self.turn(mode, &others, parallel);
                    }
                }
                let others = self.contract(x.borrowed(), |mode| mode != first, parallel);
                self.turn(first, &others, parallel);
                self.contract(others, |mode| mode == first, parallel)
            }
        };
        self.core = scaled(core, scale);
    }

    /// Contracts the modes that `pick` chooses with their bases, the most compressed first.
    fn contract<'x>(
        &self,
        x: Dense<'x>,
        pick: impl Fn(usize) -> bool,
        parallel: bool,
    ) -> Dense<'x> {
        let given = (0..self.bases.len()).filter(|mode| !self.sought.contains(mode));
        let modes = self.sought.iter().copied().chain(given).filter(|&mode| pick(mode));
        modes.fold(x, |x, mode| match &self.bases[mode] {
            Some(u) => x.contract(mode, u, parallel),
            None => x,
        })
    }

    /// U ← orth(Y·orth(Yᵀ·U)), which, unlike Y·Yᵀ·U, keeps small singular directions.
    fn turn(&mut self, mode: usize, others: &Dense<'_>, parallel: bool) {
        let (y, u) = (others.unfold(mode), self.bases[mode].as_mut().expect("it is sought"));
        let v = orthonormal(&large_product(&y.t(), u, parallel));
        *u = orthonormal(&large_product(&y, &v, parallel));
    }

    pub fn target(&self, parallel: bool) -> Target<'_> {
        Target::compressed(self.core.borrowed(), &self.bases, self.lost, parallel)
    }
}

impl Approximation for Tucker<'_> {
    fn improve(&mut self, y: Dense<'_>, _: f64, parallel: bool) {
        self.sweep(&y, 1.0, parallel);
    }

    fn expand(&self, parallel: bool) -> Vec<f64> {
        let bases = self.bases.iter().enumerate().filter_map(|(mode, u)| Some((mode, u.as_ref()?)));
        let whole =
            bases.fold(self.core.borrowed(), |x, (mode, u)| x.contract(mode, &u.t(), parallel));
        whole.values.into_owned()
    }
}

fn scaled(core: Dense<'_>, scale: f64) -> Dense<'static> {
    let mut core = core.into_owned();
    core.values.to_mut().iter_mut().for_each(|x| *x *= scale);
    core
}

/// The modes in the order that shrinks a tensor soonest. The first mode counts
/// double, because its fibres lie far apart in memory.
fn cheapest_first(shape: &[usize], sizes: &[usize]) -> Vec<usize> {
    let kept =
        |mode: usize| sizes[mode] as f64 / shape[mode] as f64 * if mode == 0 { 2.0 } else { 1.0 };
    let mut modes: Vec<_> = (0..shape.len()).rev().collect();
    modes.sort_by(|&n, &k| kept(n).total_cmp(&kept(k)));
    modes
}

/// The size of each mode of the core. None needs to exceed the product of the others.
fn core_shape(shape: &[usize], subspaces: &[Subspace]) -> Vec<usize> {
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
