//! The multiplicative update, without subnormal numbers.
//!
//! These updates drive entries towards zero, and some come back from 1e-200.
//! Products of such entries are subnormal, which is very slow on some
//! processors. So the update acts on a magnified copy of the factor, and the
//! factor itself shows zero for an entry that is too small to change any sum.

use pulp::{Simd, WithSimd};

use super::operands::Operands;
use super::update::{Entrywise, with_rest};
use super::{Step, load, store};

/// 2³³², about 1e100. The factor holds zero for an entry whose magnified value is below 1.
const MAGNIFICATION: f64 = f64::from_bits((1023 + 332) << 52);

/// Below this, the unmagnified entry would have underflowed to zero.
const UNDERFLOW: f64 = f64::from_bits(1) * MAGNIFICATION;

/// Makes the magnified copy.
#[derive(Clone, Copy)]
pub(super) struct Magnification;

impl Entrywise for Magnification {
    #[inline(always)]
    fn apply<S: Simd>(self, simd: S, x: S::f64s, _: S::f64s) -> S::f64s {
        simd.mul_f64s(x, simd.splat_f64s(MAGNIFICATION))
    }
}

pub(super) fn update<S: Simd>(
    simd: S,
    at: Operands,
    magnified: *mut f64,
    len: usize,
    floor: f64,
) -> Vec<Step> {
    with_rest(simd, len, |first, vectors| Update {
        at: at.offset(first),
        magnified: magnified.wrapping_add(first),
        vectors,
        floor,
    })
}

/// `out` is the factor, `a` the numerator and `b` the denominator.
#[derive(Clone, Copy)]
struct Update {
    at: Operands,
    magnified: *mut f64,
    vectors: usize,
    floor: f64,
}

impl WithSimd for &Update {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (update, one, width) = (*self, simd.splat_f64s(1.0), S::F64_LANES);
        // SAFETY: the plan has checked that the four arrays are this long.
        unsafe {
            // Division is slow, so two entries share one: 1/p = q/(pq), and 1/q = p/(pq).
            for pair in 0..update.vectors / 2 {
                let (first, second) = (2 * pair * width, (2 * pair + 1) * width);
                let p = update.floored(simd, update.at.b.add(first));
                let q = update.floored(simd, update.at.b.add(second));
                let shared = simd.div_f64s(one, simd.mul_f64s(p, q));
                update.multiply(simd, first, simd.mul_f64s(q, shared));
                update.multiply(simd, second, simd.mul_f64s(p, shared));
            }
            if update.vectors % 2 == 1 {
                let last = (update.vectors - 1) * width;
                update.multiply(
                    simd,
                    last,
                    simd.div_f64s(one, update.floored(simd, update.at.b.add(last))),
                );
            }
        }
    }
}

impl Update {
    #[inline(always)]
    unsafe fn floored<S: Simd>(&self, simd: S, at: *const f64) -> S::f64s {
        // SAFETY: the caller names a vector that is in an array.
        simd.max_f64s(unsafe { load::<S>(at) }, simd.splat_f64s(self.floor))
    }

    /// x ← x · max(numerator, floor) · reciprocal
    #[inline(always)]
    unsafe fn multiply<S: Simd>(&self, simd: S, offset: usize, reciprocal: S::f64s) {
        // SAFETY: the caller names a vector that is in the arrays.
        unsafe {
            let (at, magnified) = (self.at.offset(offset), self.magnified.add(offset));
            let x = simd.mul_f64s(load::<S>(magnified), self.floored(simd, at.a));
            let x = simd.mul_f64s(x, reciprocal);
            store::<S>(magnified, zero_under(simd, x, UNDERFLOW));
            store::<S>(
                at.out,
                simd.mul_f64s(zero_under(simd, x, 1.0), simd.splat_f64s(1.0 / MAGNIFICATION)),
            );
        }
    }
}

#[inline(always)]
fn zero_under<S: Simd>(simd: S, x: S::f64s, least: f64) -> S::f64s {
    let is_under = simd.less_than_f64s(x, simd.splat_f64s(least));
    if const { size_of::<S::m64s>() == size_of::<S::f64s>() } {
        // If a mask is a full vector, a bitwise AND takes one instruction fewer than a select.
        // SAFETY: the sizes agree, and any bits are a vector.
        let kept = unsafe { std::mem::transmute_copy(&simd.not_m64s(is_under)) };
        return simd.and_f64s(kept, x);
    }
    simd.select_f64s(is_under, simd.splat_f64s(0.0), x)
}
