//! The one multiplying kernel: an M × N tile of sums, held in registers.

use pulp::{MemMask, Simd, WithSimd};

use super::plan::Index;
use super::program::Operands;
use super::{load, store};

/// How vectors lie across a contraction. An enum cannot be a const parameter.
pub(super) mod form {
    /// Every entry of every array is a whole vector.
    pub const WHOLE: u8 = 0;
    /// Vectors run along the columns of B and of the result; A's entries are broadcast.
    pub const BROADCAST: u8 = 1;
    /// As `BROADCAST`, on the `rest` columns that do not fill a vector.
    pub const BROADCAST_REST: u8 = 2;
    /// Vectors run along the inner sum, which ends with `rest` terms that do not fill one.
    pub const DOT: u8 = 3;
}

/// out[batch, row, column] = Σ a[batch, row, outer, inner] · b[batch, column, outer, inner]
///
/// Strides count numbers. `rows.len` and `columns.len` count tiles.
#[derive(Debug, Clone, Copy)]
pub(super) struct Block {
    pub at: Operands,
    pub batch: Index,
    pub rows: Index,
    pub columns: Index,
    pub outer: Index,
    pub inner: Index,
    pub rest: usize,
    /// Adds to the result, in place of replacing it.
    pub accumulate: bool,
}

impl Operands {
    /// The operands `steps` further along an index.
    #[inline(always)]
    pub fn advanced(self, index: Index, steps: usize) -> Self {
        Self {
            out: self.out.wrapping_add(index.out * steps),
            a: self.a.wrapping_add(index.a * steps),
            b: self.b.wrapping_add(index.b * steps),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Tiles<const FORM: u8, const M: usize, const N: usize>(pub Block);

impl<const FORM: u8, const M: usize, const N: usize> WithSimd for &Tiles<FORM, M, N> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        // A copy cannot alias the result, so its fields can stay in registers.
        let this = *self;
        let block = &this.0;
        let rest = MemMask::new(simd.mask_between_m64s(0, block.rest as u64).mask());
        for batch in 0..block.batch.len {
            let at = block.at.advanced(block.batch, batch);
            for column in 0..block.columns.len {
                let at = at.advanced(block.columns, column * N);
                for row in 0..block.rows.len {
                    // SAFETY: a block lies inside a contraction whose sizes the plan has checked.
                    unsafe { this.tile(simd, at.advanced(block.rows, row * M), rest) }
                }
            }
        }
    }
}

impl<const FORM: u8, const M: usize, const N: usize> Tiles<FORM, M, N> {
    /// # Safety
    /// `at` must be the corner of one of the block's tiles.
    #[inline(always)]
    unsafe fn tile<S: Simd>(&self, simd: S, at: Operands, rest: Mask<S>) {
        let columns = (FORM == form::BROADCAST_REST).then_some(rest);
        let block = &self.0;
        let mut sums = [[simd.splat_f64s(0.0); N]; M];
        // SAFETY: each term and each entry is in the tile.
        unsafe {
            for outer in 0..block.outer.len {
                let mut term = at.advanced(block.outer, outer);
                for _ in 0..block.inner.len {
                    self.add_term(simd, &mut sums, term, columns);
                    term = term.advanced(block.inner, 1);
                }
                if FORM == form::DOT && block.rest > 0 {
                    self.add_term(simd, &mut sums, term, Some(rest));
                }
            }
            for (i, sums) in sums.into_iter().enumerate() {
                for (j, sum) in sums.into_iter().enumerate() {
                    self.put(
                        simd,
                        at.advanced(block.rows, i).advanced(block.columns, j).out,
                        sum,
                        columns,
                    );
                }
            }
        }
    }

    /// sums += a ⊗ b
    #[inline(always)]
    unsafe fn add_term<S: Simd>(
        &self,
        simd: S,
        sums: &mut [[S::f64s; N]; M],
        at: Operands,
        mask: Option<Mask<S>>,
    ) {
        let block = &self.0;
        let mut b = [simd.splat_f64s(0.0); N];
        // SAFETY: the caller names a term of the tile.
        unsafe {
            for (j, b) in b.iter_mut().enumerate() {
                *b = get(simd, at.advanced(block.columns, j).b, mask);
            }
            for (i, sums) in sums.iter_mut().enumerate() {
                let a = at.advanced(block.rows, i).a;
                let a = match FORM {
                    form::BROADCAST | form::BROADCAST_REST => simd.splat_f64s(*a),
                    _ => get(simd, a, mask),
                };
                for (sum, &b) in sums.iter_mut().zip(&b) {
                    *sum = simd.mul_add_e_f64s(a, b, *sum);
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn put<S: Simd>(&self, simd: S, at: *mut f64, mut sum: S::f64s, mask: Option<Mask<S>>) {
        // SAFETY: the caller names an entry of the tile, and a mask keeps to the numbers that are there.
        unsafe {
            if matches!(FORM, form::BROADCAST | form::BROADCAST_REST) && self.0.accumulate {
                sum = simd.add_f64s(sum, get(simd, at, mask));
            }
            match mask {
                Some(mask) => simd.mask_store_ptr_f64s(mask, at, sum),
                None if FORM == form::DOT => *at = simd.reduce_sum_f64s(sum),
                None => store::<S>(at, sum),
            }
        }
    }
}

type Mask<S> = MemMask<<S as Simd>::m64s>;

#[inline(always)]
unsafe fn get<S: Simd>(simd: S, at: *const f64, mask: Option<Mask<S>>) -> S::f64s {
    // SAFETY: the caller names a vector, or with a mask a part of one, that is there.
    unsafe {
        match mask {
            Some(mask) => simd.mask_load_ptr_f64s(mask, at),
            None => load::<S>(at),
        }
    }
}
