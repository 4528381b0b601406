//! Tucker compression, by higher-order orthogonal iteration from a random start.

use rand::Rng;

use super::missing::{Approximation, fit_present};
use super::stopping::{Limits, Watch};
use super::target::Target;
use crate::linalg::{Dense, Matrix, dot, gaussian, large_product, orthonormal};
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
        let mut iterations = 0;
        (tucker.lost, tucker.stop) = if x.missing() > 0 {
            tucker.start_from_mean(x, parallel);
            let (squares, stop) =
                fit_present(x, &mut tucker, limits, parallel, |_, _| iterations += 1);
            (squares / share_present(x), stop)
        } else {
            let mut watch = Watch::new(limits, 1);
            loop {
                tucker.sweep(&Dense::of(x), x.norm().recip(), parallel);
                iterations += 1;
                let lost = 1.0 - dot(&tucker.core.values, &tucker.core.values);
                // The first sweep sees the tensor through a random sketch, which costs digits.
                if lost < LOSSLESS && (iterations > 1 || tucker.sought.is_empty()) {
                    break (0.0, Stop::Exact);
                }
                if let Some(stop) = watch.check(lost.max(LOSSLESS)) {
                    break (lost.max(0.0), stop);
                }
            }
        };
        tucker.iterations = iterations;
        tucker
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
        let mut sought: Vec<_> = (0..shape.len()).filter(is_sought).collect();
        sought.sort_by(|&n, &k| (sizes[n] * shape[k]).cmp(&(sizes[k] * shape[n])).then(k.cmp(&n)));
        let core = Dense::new(&sizes, Vec::new());
        Self { core, bases, sought, lost: 1.0, iterations: 0, stop: Stop::IterationLimit }
    }

    fn start_from_mean(&mut self, x: &Tensor<'_>, parallel: bool) {
        let present = x.values().iter().filter(|x| !x.is_nan());
        let mean = present.sum::<f64>() / (x.values().len() - x.missing()) as f64;
        let filled: Vec<_> =
            x.values().iter().map(|&x| if x.is_nan() { mean } else { x }).collect();
        self.sweep(&Dense::new(x.shape(), filled), x.norm().recip(), parallel);
    }

    /// Moves each sought basis one step of subspace iteration, reading `x` twice.
    fn sweep(&mut self, x: &Dense<'_>, scale: f64, parallel: bool) {
        let sought = self.sought.clone();
        let mut core = match sought.split_first() {
            None => self.contract(x.borrowed(), |_| true, parallel).into_owned(),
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
                self.contract(others, |mode| mode == first, parallel).into_owned()
            }
        };
        core.values.to_mut().iter_mut().for_each(|x| *x *= scale);
        self.core = core;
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

/// The size of each mode of the core. None needs to exceed the product of the others.
pub(crate) fn core_shape(shape: &[usize], subspaces: &[Subspace]) -> Vec<usize> {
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

pub(crate) fn share_present(x: &Tensor<'_>) -> f64 {
    1.0 - x.missing() as f64 / x.values().len() as f64
}
