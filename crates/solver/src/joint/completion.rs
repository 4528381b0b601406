//! The Tucker compression of an array with missing entries.
//!
//! Each iteration fits Y = T + α·(X − T where present), for the current model
//! T. With α = 1 this is expectation–maximisation, which never raises the
//! error but is slow. The Barzilai–Borwein step takes α = ‖ΔT‖² / ‖ΔT where present‖² for the last
//! move ΔT, which makes up for the part of the move that fell in the gaps.

use ndarray::{Axis, concatenate, s};
use rand::Rng;

use super::tucker::{Subspace, Tucker, contraction_size};
use crate::driver::{Driver, End, Limits};
use crate::linalg::{Dense, Matrix, gaussian, orthonormal, uniform, vectorised, where_present};
use crate::memory::claim;
use crate::{Result, Tensor};

/// A step may raise the squared error to this multiple of the lowest so far. Long steps overshoot
/// where many entries are present, but the next step corrects that.
const LEEWAY: f64 = 2.0;

/// The largest α. The smallest is 1.
const MAX_STEP: f64 = 1000.0;
/// α is divided by this after a rejected step.
const STEP_CUT: f64 = 4.0;

/// The bases widen, by a quarter, once an iteration gains less than this share of the error.
const WIDENING_TOLERANCE: f64 = 0.1;

impl Tucker {
    /// Fits the present entries of `x`, whose values are `array`, widening the bases gradually. A
    /// basis vector added before the stronger ones have converged would fit the error in some
    /// missing entry, and no data would ever correct it.
    pub fn of_gapped_array(
        (x, array): (&Tensor<'_>, &Dense<'_>),
        subspaces: &[Subspace],
        (limits, parallel): (Limits, bool),
        driver: &mut Driver<'_>,
        rng: &mut impl Rng,
    ) -> Result<Self> {
        // The filled tensor, and the model's entries before and after a step.
        claim(3.0 * x.cells() + contraction_size(x.shape(), subspaces))?;
        let mut tucker = Self::random(x.shape(), subspaces, rng);
        let sizes = tucker.core.shape.clone();
        let widest = tucker.fitted.iter().map(|&mode| sizes[mode]).max().unwrap_or(1);
        for &mode in &tucker.fitted {
            tucker.bases[mode] = Some(orthonormal(&uniform((x.shape()[mode], 1), rng)));
            tucker.core.shape[mode] = 1;
        }
        tucker.core.values = vec![0.0; tucker.core.shape.iter().product()].into();
        let mut width = 1;
        while width < widest {
            let rough = Limits { tolerance: WIDENING_TOLERANCE, patience: 1, ..limits };
            tucker.fit_present((x, array), (rough, parallel), driver)?;
            width += (width / 4).max(1);
            for mode in tucker.fitted.clone() {
                tucker.widen(mode, width.min(sizes[mode]), rng);
            }
        }
        let End { squared_error, stop } =
            tucker.fit_present((x, array), (limits, parallel), driver)?;

        (tucker.lost, tucker.stop) = (squared_error, stop);
        Ok(tucker)
    }

    /// Adds random directions to a basis, and zeros to the core.
    fn widen(&mut self, mode: usize, width: usize, rng: &mut impl Rng) {
        let u = self.bases[mode].as_mut().expect("it is fitted");
        let (old, fresh) = (u.ncols(), gaussian((u.nrows(), width - u.ncols()), rng));
        let mut wider = orthonormal(&concatenate![Axis(1), *u, fresh]);
        wider.slice_mut(s![.., ..old]).assign(u);
        *u = wider;
        let embedding = Matrix::from_shape_fn((old, width), |(i, j)| f64::from(i == j));
        self.core = self.core.contract(mode, &embedding, false);
    }

    /// Iterates on the present entries, and leaves the best model found in `self`.
    fn fit_present(
        &mut self,
        (x, array): (&Tensor<'_>, &Dense<'_>),
        (limits, parallel): (Limits, bool),
        driver: &mut Driver<'_>,
    ) -> Result<End> {
        let (scale, values) = (x.norm().recip(), &array.values[..]);
        let (mut current, mut entries) = (self.clone(), self.entries(parallel));
        let [mut lowest, ..] = compare(values, scale, &entries, &entries);
        let (mut step, mut filled) = (x.cells() / x.present(), vec![0.0; entries.len()]);
        let end = driver.run("compression", limits, &mut || {
            for ((y, &x), &t) in filled.iter_mut().zip(values).zip(&entries) {
                *y = t + where_present(x, step * (x * scale - t));
            }
            let mut next = current.clone();
            next.sweep(&Dense::new(x.shape(), &filled), 1.0, parallel);
            let next_entries = next.entries(parallel);
            let [after, moved, moved_present] = vectorised(
                #[inline(always)]
                || compare(values, scale, &next_entries, &entries),
            );
            if step == 1.0 || after <= LEEWAY * lowest {
                (current, entries) = (next, next_entries);
                step = if moved_present > 0.0 {
                    (moved / moved_present).clamp(1.0, MAX_STEP)
                } else {
                    1.0
                };
            } else {
                step = (step / STEP_CUT).max(1.0);
            }
            if after < lowest {
                (*self, lowest) = (current.clone(), after);
            }
            Ok(after)
        })?;
        Ok(End { squared_error: lowest, ..end })
    }

    /// The model's entries in row-major order.
    fn entries(&self, parallel: bool) -> Vec<f64> {
        let bases = self.bases.iter().enumerate().filter_map(|(mode, u)| Some((mode, u.as_ref()?)));
        let whole =
            bases.fold(self.core.borrowed(), |x, (mode, u)| x.contract(mode, &u.t(), parallel));
        whole.values.into_owned()
    }
}

/// Three sums of squares: the residual of `new`, `new − old`, and `new − old` where x is present.
#[inline(always)]
fn compare(x: &[f64], scale: f64, new: &[f64], old: &[f64]) -> [f64; 3] {
    let mut sums = [[0.0; 4]; 3];
    let mut add = |lane: usize, x: f64, new: f64, old: f64| {
        let (residual, moved) = ((x * scale - new).powi(2), (new - old).powi(2));
        sums[0][lane] += where_present(x, residual);
        sums[1][lane] += moved;
        sums[2][lane] += where_present(x, moved);
    };
    let blocks =
        x.as_chunks::<4>().0.iter().zip(new.as_chunks::<4>().0).zip(old.as_chunks::<4>().0);
    for ((x, new), old) in blocks {
        (0..4).for_each(|lane| add(lane, x[lane], new[lane], old[lane]));
    }
    (x.len() / 4 * 4..x.len()).for_each(|i| add(0, x[i], new[i], old[i]));
    sums.map(|lanes| lanes.iter().sum())
}
