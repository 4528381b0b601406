//! The general multiplying kernel of a program: an M × N tile of sums, held in registers.
//!
//! Its loops are lists that were worked out beforehand. On a 4×4×4 tensor,
//! setting up nested loops would cost more than the arithmetic.

use pulp::{MemMask, Simd, WithSimd};

use super::operands::Operands;
use super::plan::Index;
use super::{load, store};

/// How vectors lie across a contraction. An enum cannot be a const parameter.
pub(super) mod form {
    /// Every entry of every array is a whole vector.
    pub const WHOLE: u8 = 0;
    /// Vectors run along the columns of B and of the result; A's entries are broadcast.
    pub const BROADCAST: u8 = 1;
    /// As `BROADCAST`, on the `rest` columns that do not fill a vector.
    pub const BROADCAST_REST: u8 = 2;
    /// Vectors run along the sum, whose `partial_terms` hold only `rest` numbers.
    pub const DOT: u8 = 3;
    /// As `WHOLE`, where one tile is a symmetric matrix, so half its sums suffice.
    pub const SYMMETRIC: u8 = 4;
}

/// Where one term of a sum lies, from the corner of its tile.
#[derive(Debug, Clone, Copy)]
pub(super) struct Term {
    pub a: usize,
    pub b: usize,
}

/// From each corner, out[row, column] = Σ a[row, term] · b[column, term].
pub(super) struct Region {
    pub corners: Vec<Operands>,
    pub rows: Index,
    pub columns: Index,
    pub terms: Vec<Term>,
    pub partial_terms: Vec<Term>,
    pub rest: usize,
    /// Adds to the result, in place of replacing it.
    pub accumulate: bool,
}

pub(super) struct Tiles<const FORM: u8, const M: usize, const N: usize>(pub Region);

impl<const FORM: u8, const M: usize, const N: usize> WithSimd for &Tiles<FORM, M, N> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Region { ref corners, rows, columns, ref terms, ref partial_terms, rest, accumulate } =
            self.0;
        let is_masked = matches!(FORM, form::BROADCAST_REST | form::DOT);
        let rest = if is_masked {
            Some(MemMask::new(simd.mask_between_m64s(0, rest as u64).mask()))
        } else {
            None
        };
        let column_mask = if FORM == form::BROADCAST_REST { rest } else { None };
        for &corner in corners {
            // Plain loops, as `array::from_fn` would be compiled anew for every tile.
            let (mut a, mut b) = ([corner.a; M], [corner.b; N]);
            for (i, a) in a.iter_mut().enumerate() {
                *a = a.wrapping_add(i * rows.a);
            }
            for (j, b) in b.iter_mut().enumerate() {
                *b = b.wrapping_add(j * columns.b);
            }
            let mut tile =
                Tile::<S, FORM, M, N> { simd, a, b, sums: [[simd.splat_f64s(0.0); N]; M] };
            // SAFETY: a region lies inside a contraction whose sizes the plan has checked.
            unsafe {
                // With 16 registers, the 15 sums of the largest symmetric tile take two passes.
                let first = if FORM == form::SYMMETRIC && M * (M + 3) / 2 > S::REGISTER_COUNT {
                    2
                } else {
                    M
                };
                for &term in terms {
                    tile.add(term, column_mask, 0..first);
                }
                if first < M {
                    for &term in terms {
                        tile.add(term, column_mask, first..M);
                    }
                }
                if FORM == form::DOT {
                    for &term in partial_terms {
                        tile.add(term, rest, 0..M);
                    }
                }
                for i in 0..M {
                    for j in 0..N {
                        let at = corner.advanced(rows, i).advanced(columns, j).out;
                        let (i, j) = if FORM == form::SYMMETRIC && j < i { (j, i) } else { (i, j) };
                        tile.put(tile.sums[i][j], at, column_mask, accumulate);
                    }
                }
            }
        }
    }
}

struct Tile<S: Simd, const FORM: u8, const M: usize, const N: usize> {
    simd: S,
    a: [*const f64; M],
    b: [*const f64; N],
    sums: [[S::f64s; N]; M],
}

type Mask<S> = Option<MemMask<<S as Simd>::m64s>>;

impl<S: Simd, const FORM: u8, const M: usize, const N: usize> Tile<S, FORM, M, N> {
    const BROADCASTS: bool = matches!(FORM, form::BROADCAST | form::BROADCAST_REST);

    /// sums += a ⊗ b, in some rows
    #[inline(always)]
    unsafe fn add(&mut self, term: Term, mask: Mask<S>, rows: std::ops::Range<usize>) {
        let simd = self.simd;
        let mut b = [simd.splat_f64s(0.0); N];
        // SAFETY: the caller names a term of the tile.
        unsafe {
            for (value, column) in b.iter_mut().zip(self.b) {
                *value = self.get(column.add(term.b), mask);
            }
            for i in rows {
                let a = self.a[i].add(term.a);
                let a = if Self::BROADCASTS { simd.splat_f64s(*a) } else { self.get(a, mask) };
                for (sum, b) in self.sums[i].iter_mut().zip(b) {
                    *sum = simd.mul_add_e_f64s(a, b, *sum);
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn get(&self, at: *const f64, mask: Mask<S>) -> S::f64s {
        // SAFETY: the caller names a vector, or with a mask a part of one, that is there.
        unsafe {
            match mask {
                Some(mask) => self.simd.mask_load_ptr_f64s(mask, at),
                None => load::<S>(at),
            }
        }
    }

    #[inline(always)]
    unsafe fn put(&self, mut sum: S::f64s, at: *mut f64, mask: Mask<S>, accumulate: bool) {
        // SAFETY: the caller names an entry of the tile, and a mask keeps the access in bounds.
        unsafe {
            if Self::BROADCASTS && accumulate {
                sum = self.simd.add_f64s(sum, self.get(at, mask));
            }
            match mask {
                Some(mask) => self.simd.mask_store_ptr_f64s(mask, at, sum),
                None if FORM == form::DOT => *at = self.simd.reduce_sum_f64s(sum),
                None => store::<S>(at, sum),
            }
        }
    }
}
