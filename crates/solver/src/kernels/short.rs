//! Contractions of a few terms, where every entry is a whole vector.
//!
//! With only 16 registers, a tile of such sums spends more on setup than on multiplying. Here N
//! columns of B stay in registers while A's rows stream past.

use pulp::{Simd, WithSimd};

use super::operands::Operands;
use super::tile::Region;
use super::{load, store};

/// From each corner, M rows of N columns. Each sum has K terms, taken in order.
pub(super) struct Columns<const K: usize, const M: usize, const N: usize> {
    corners: Vec<Operands>,
    /// Strides in bytes: of A between rows and terms, of B between columns and terms,
    /// and of the result between rows and columns.
    a: [usize; 2],
    b: [usize; 2],
    out: [usize; 2],
}

impl<const K: usize, const M: usize, const N: usize> Columns<K, M, N> {
    /// The region's terms must be evenly spaced.
    pub fn new(Region { corners, rows, columns, terms, .. }: Region) -> Self {
        assert_eq!((terms.len(), rows.len), (K, M));
        let [a, b, out] = [[rows.a, terms[1].a], [columns.b, terms[1].b], [rows.out, columns.out]]
            .map(|strides| strides.map(|stride| stride * size_of::<f64>()));
        Self { corners, a, b, out }
    }
}

impl<const K: usize, const M: usize, const N: usize> WithSimd for &Columns<K, M, N> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Columns {
            ref corners,
            a: [a_row, a_term],
            b: [b_column, b_term],
            out: [out_row, out_column],
        } = *self;
        let zero = simd.splat_f64s(0.0);
        for &corner in corners {
            let (mut b, mut at) = ([[zero; K]; N], corner);
            // SAFETY: a region lies inside a contraction whose sizes the plan has checked.
            unsafe {
                for (j, b) in b.iter_mut().enumerate() {
                    for (k, b) in b.iter_mut().enumerate() {
                        *b = load::<S>(at.b.byte_add(j * b_column).byte_add(k * b_term));
                    }
                }
                for _ in 0..M {
                    let mut sums = [zero; N];
                    for k in 0..K {
                        let a = load::<S>(at.a.byte_add(k * a_term));
                        for (sum, b) in sums.iter_mut().zip(&b) {
                            *sum = if k == 0 {
                                simd.mul_f64s(a, b[k])
                            } else {
                                simd.mul_add_e_f64s(a, b[k], *sum)
                            };
                        }
                    }
                    for (j, sum) in sums.into_iter().enumerate() {
                        store::<S>(at.out.byte_add(j * out_column), sum);
                    }
                    (at.a, at.out) =
                        (at.a.wrapping_byte_add(a_row), at.out.wrapping_byte_add(out_row));
                }
            }
        }
    }
}
