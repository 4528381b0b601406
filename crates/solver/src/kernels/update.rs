//! Entrywise kernels, and the sweep of HALS.

use pulp::{Scalar, Simd, WithSimd};

use super::operands::Operands;
use super::{Layout, Step, bind, load, store};

/// A HALS row whose curvature is below this counts as flat, and is skipped.
const FLAT: f64 = 1e-290;

/// A kernel for the whole vectors in `len` numbers, and a scalar one for the rest.
/// `make` takes the first number's offset and the count of vectors.
pub(super) fn with_rest<S: Simd, K: 'static>(
    simd: S,
    len: usize,
    make: impl Fn(usize, usize) -> K,
) -> Vec<Step>
where
    for<'k> &'k K: WithSimd<Output = ()>,
{
    let (vectors, rest) = (len / S::F64_LANES, len % S::F64_LANES);
    let whole = (vectors > 0).then(|| bind(simd, make(0, vectors)));
    whole.into_iter().chain((rest > 0).then(|| bind(Scalar, make(len - rest, rest)))).collect()
}

/// A function of one entry each of `a` and `b`.
pub(super) trait Entrywise: Copy + 'static {
    fn apply<S: Simd>(self, simd: S, a: S::f64s, b: S::f64s) -> S::f64s;
}

#[derive(Clone, Copy)]
pub(super) struct Hadamard;

impl Entrywise for Hadamard {
    #[inline(always)]
    fn apply<S: Simd>(self, simd: S, a: S::f64s, b: S::f64s) -> S::f64s {
        simd.mul_f64s(a, b)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Imputation;

impl Entrywise for Imputation {
    #[inline(always)]
    fn apply<S: Simd>(self, simd: S, data: S::f64s, model: S::f64s) -> S::f64s {
        simd.select_f64s(simd.equal_f64s(data, data), data, model)
    }
}

pub(super) fn entrywise<S: Simd, F: Entrywise>(
    simd: S,
    at: Operands,
    len: usize,
    function: F,
) -> Vec<Step> {
    with_rest(simd, len, |first, vectors| Map { at: at.offset(first), vectors, function })
}

struct Map<F> {
    at: Operands,
    vectors: usize,
    function: F,
}

impl<F: Entrywise> WithSimd for &Map<F> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Map { at, vectors, function } = *self;
        for vector in 0..vectors {
            let at = at.offset(vector * S::F64_LANES);
            // SAFETY: the plan has checked that the three arrays are this long.
            unsafe { store::<S>(at.out, function.apply(simd, load::<S>(at.a), load::<S>(at.b))) }
        }
    }
}

/// A sweep over `rows` rows of `len` numbers each.
pub(super) fn hals<S: Simd>(
    simd: S,
    layout: Layout,
    at: Operands,
    rows: usize,
    len: usize,
) -> Vec<Step> {
    let from = |first| Operands { b: at.b, ..at.offset(first) };
    match layout {
        Layout::Lanes => {
            vec![bind(simd, Hals::<true> { at, rows, len, vectors: len / S::F64_LANES })]
        }
        Layout::Rows => with_rest(simd, len, |first, vectors| Hals::<false> {
            at: from(first),
            rows,
            len,
            vectors,
        }),
    }
}

/// `out` is the factor, `a` the cross product and `b` the Gram matrix.
#[derive(Clone, Copy)]
struct Hals<const LANES: bool> {
    at: Operands,
    rows: usize,
    len: usize,
    vectors: usize,
}

impl<const LANES: bool> WithSimd for &Hals<LANES> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        // A copy cannot alias the factor, so its fields can stay in registers.
        let sweep = *self;
        for row in 0..sweep.rows {
            // SAFETY: the plan has checked the sizes, and the calls cover the row's vectors once.
            unsafe {
                let curvature = sweep.gram(simd, row, row);
                let is_curved = simd.greater_than_f64s(curvature, simd.splat_f64s(FLAT));
                let step = simd.div_f64s(simd.splat_f64s(1.0), curvature);
                let step = simd.select_f64s(is_curved, step, simd.splat_f64s(0.0));
                let grouped = sweep.vectors / 4 * 4;
                for first in (0..grouped).step_by(4) {
                    sweep.descend::<S, 4>(simd, row, first, step);
                }
                match sweep.vectors - grouped {
                    1 => sweep.descend::<S, 1>(simd, row, grouped, step),
                    2 => sweep.descend::<S, 2>(simd, row, grouped, step),
                    3 => sweep.descend::<S, 3>(simd, row, grouped, step),
                    _ => {}
                }
            }
        }
    }
}

impl<const LANES: bool> Hals<LANES> {
    #[inline(always)]
    unsafe fn gram<S: Simd>(&self, simd: S, row: usize, column: usize) -> S::f64s {
        let entry = row * self.rows + column;
        // SAFETY: the caller names an entry of the Gram matrix.
        unsafe {
            match LANES {
                true => load::<S>(self.at.b.add(entry * S::F64_LANES)),
                false => simd.splat_f64s(*self.at.b.add(entry)),
            }
        }
    }

    /// Minimises over N vectors of one row.
    #[inline(always)]
    unsafe fn descend<S: Simd, const N: usize>(
        &self,
        simd: S,
        row: usize,
        first: usize,
        step: S::f64s,
    ) {
        let at = |row: usize, j: usize| self.at.offset(row * self.len + (first + j) * S::F64_LANES);
        let zero = simd.splat_f64s(0.0);
        let mut descent = [zero; N];
        // SAFETY: the caller names N vectors that are in the row.
        unsafe {
            for (j, descent) in descent.iter_mut().enumerate() {
                *descent = load::<S>(at(row, j).a);
            }
            // Add the most recently updated row last, so the other terms need not wait for it.
            let mut other = row;
            for _ in 0..self.rows {
                let gram = self.gram(simd, row, other);
                for (j, descent) in descent.iter_mut().enumerate() {
                    *descent =
                        simd.negate_mul_add_e_f64s(gram, load::<S>(at(other, j).out), *descent);
                }
                other = if other + 1 == self.rows { 0 } else { other + 1 };
            }
            for (j, descent) in descent.into_iter().enumerate() {
                let x = simd.mul_add_e_f64s(descent, step, load::<S>(at(row, j).out));
                store::<S>(at(row, j).out, simd.max_f64s(x, zero));
            }
        }
    }
}
