//! Vector arithmetic: the matrix product, and the programs of Algorithms 1 and 2.
//!
//! An update rule records one iteration in a [`Plan`]. Compiling the plan
//! places every array in one arena, and binds each operation to a kernel whose
//! sizes are constants. Running the [`Program`] then allocates nothing, checks
//! nothing and decides nothing.

#![allow(unsafe_code, reason = "kernels address the arena through pointers")]

mod algebra;
mod arena;
mod matmul;
mod multiplicative;
mod operands;
mod plan;
mod program;
mod short;
#[cfg(test)]
mod tests;
mod tile;
mod tiling;
mod update;

pub(crate) use algebra::around;
pub(crate) use matmul::{Update, matmul};
pub(crate) use plan::{Plan, Var};
pub(crate) use program::Program;

use crate::SimdLevel;

/// What the lanes of a SIMD vector hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Layout {
    /// The same entry of several problems, which never mix.
    Lanes,
    /// Neighbouring entries of one problem.
    Rows,
}

impl Layout {
    /// How many problems one program solves.
    pub fn problems(self, level: SimdLevel) -> usize {
        match (self, level) {
            (Self::Lanes, SimdLevel::Neon) => 2,
            (Self::Lanes, SimdLevel::Avx2) => 4,
            (Self::Lanes, SimdLevel::Avx512) => 8,
            _ => 1,
        }
    }
}

/// One kernel, bound to its operands.
type Step = Box<dyn Fn()>;

fn bind<S: pulp::Simd, K: 'static>(simd: S, kernel: K) -> Step
where
    for<'k> &'k K: pulp::WithSimd<Output = ()>,
{
    Box::new(move || simd.vectorize(&kernel))
}

/// Runs code for AVX2 or NEON, if the processor has it. Rows of a factor are too
/// short to gain from wider vectors.
#[inline(always)]
pub(crate) fn dispatch<Op: pulp::WithSimd>(op: Op) -> Op::Output {
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = pulp::x86::V3::try_new() {
        return pulp::Simd::vectorize(simd, op);
    }
    #[cfg(target_arch = "aarch64")]
    if let Some(simd) = pulp::aarch64::Neon::try_new() {
        return pulp::Simd::vectorize(simd, op);
    }
    op.with_simd(pulp::Scalar)
}

/// As [`dispatch`], but with AVX-512 if the processor has it and `length` numbers do not fit one
/// AVX2 vector. The lanes of `op` must never mix, so that its result is the same at any width.
#[inline(always)]
pub(crate) fn dispatch_wide<Op: pulp::WithSimd>(length: usize, op: Op) -> Op::Output {
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = pulp::x86::V4::try_new().filter(|_| length > 4) {
        return pulp::Simd::vectorize(simd, op);
    }
    let _ = length;
    dispatch(op)
}

/// Lets the compiler use the vectors of [`dispatch`] in a closure that is marked
/// `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorised<T>(work: impl FnMut() -> T) -> T {
    // pulp's own adapter calls it as an `FnOnce`, through a shim that is not inlined.
    struct Work<F>(F);
    impl<T, F: FnMut() -> T> pulp::WithSimd for Work<F> {
        type Output = T;

        #[inline(always)]
        fn with_simd<S: pulp::Simd>(mut self, _: S) -> T {
            self.0()
        }
    }
    dispatch(Work(work))
}

/// Reads a vector.
///
/// # Safety
/// `S::F64_LANES` numbers from `at` must be readable.
#[inline(always)]
unsafe fn load<S: pulp::Simd>(at: *const f64) -> S::f64s {
    // SAFETY: the caller's promise; a vector is plain numbers.
    unsafe { at.cast::<S::f64s>().read_unaligned() }
}

/// Writes a vector.
///
/// # Safety
/// `S::F64_LANES` numbers from `at` must be writable.
#[inline(always)]
unsafe fn store<S: pulp::Simd>(at: *mut f64, value: S::f64s) {
    // SAFETY: the caller's promise; a vector is plain numbers.
    unsafe { at.cast::<S::f64s>().write_unaligned(value) }
}
