//! The kernels that change a factor in place, and the one that fills in missing data.

use pulp::{Scalar, Simd, WithSimd};

use super::program::Operands;
use super::{Layout, Step, bind, load, store};

/// Multiplicative updates stop shrinking an entry here. It is zero to any sum,
/// yet its square and cube are not subnormal, which would be slow.
pub(super) const SMALLEST: f64 = 1e-100;

/// A HALS row whose curvature is under this has none, and is skipped.
const FLAT: f64 = 1e-290;

/// A kernel for the whole vectors in `len` numbers, and a scalar one for the rest.
/// `make` takes the first number's offset and the count of vectors.
fn with_rest<S: Simd, K: 'static>(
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

impl Operands {
    #[inline(always)]
    fn offset(self, by: usize) -> Self {
        Self {
            out: self.out.wrapping_add(by),
            a: self.a.wrapping_add(by),
            b: self.b.wrapping_add(by),
        }
    }
}

pub(super) fn multiplicative<S: Simd>(simd: S, at: Operands, len: usize, floor: f64) -> Vec<Step> {
    with_rest(simd, len, |first, vectors| Multiplicative { at: at.offset(first), vectors, floor })
}

struct Multiplicative {
    at: Operands,
    vectors: usize,
    floor: f64,
}

impl WithSimd for &Multiplicative {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (floor, smallest) = (simd.splat_f64s(self.floor), simd.splat_f64s(SMALLEST));
        for vector in 0..self.vectors {
            let at = self.at.offset(vector * S::F64_LANES);
            // SAFETY: the plan has checked that the three arrays are this long.
            unsafe {
                let numerator = simd.max_f64s(load::<S>(at.a), floor);
                let denominator = simd.max_f64s(load::<S>(at.b), floor);
                let x = simd.mul_f64s(load::<S>(at.out), simd.div_f64s(numerator, denominator));
                store::<S>(at.out, simd.max_f64s(x, smallest));
            }
        }
    }
}

pub(super) fn imputation<S: Simd>(simd: S, at: Operands, len: usize) -> Vec<Step> {
    with_rest(simd, len, |first, vectors| Imputation { at: at.offset(first), vectors })
}

struct Imputation {
    at: Operands,
    vectors: usize,
}

impl WithSimd for &Imputation {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        for vector in 0..self.vectors {
            let at = self.at.offset(vector * S::F64_LANES);
            // SAFETY: the plan has checked that the three arrays are this long.
            unsafe {
                let (data, model) = (load::<S>(at.a), load::<S>(at.b));
                store::<S>(at.out, simd.select_f64s(simd.equal_f64s(data, data), data, model));
            }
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
        for row in 0..self.rows {
            // SAFETY: the plan has checked the sizes, and the calls cover the row's vectors once.
            unsafe {
                let curvature = self.gram(simd, row, row);
                let is_curved = simd.greater_than_f64s(curvature, simd.splat_f64s(FLAT));
                let step = simd.div_f64s(simd.splat_f64s(1.0), curvature);
                let step = simd.select_f64s(is_curved, step, simd.splat_f64s(0.0));
                let grouped = self.vectors / 4 * 4;
                for first in (0..grouped).step_by(4) {
                    self.descend::<S, 4>(simd, row, first, step);
                }
                match self.vectors - grouped {
                    1 => self.descend::<S, 1>(simd, row, grouped, step),
                    2 => self.descend::<S, 2>(simd, row, grouped, step),
                    3 => self.descend::<S, 3>(simd, row, grouped, step),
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
            // The row that changed last comes last, so the other terms need not wait for it.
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
