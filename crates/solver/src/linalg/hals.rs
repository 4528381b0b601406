//! Coordinate descent under x ≥ 0, on many rows that share a Hessian (HALS).
//!
//! Within a row each step waits for the last, so vectors run across the rows.

use pulp::{Simd, WithSimd};

use crate::kernels::dispatch_wide;

/// Vectors of rows that descend together, enough to hide the latency of a sum.
const VECTORS: usize = 4;

/// Lowers ½·x·h·xᵀ − x·rhsᵀ for each row of the row-major `x`.
pub(super) fn sweep(h: &[f64], rhs: &[f64], x: &mut [f64], passes: usize) {
    dispatch_wide(x.len() / (VECTORS * h.len().isqrt()).max(1), Sweep { h, rhs, x, passes });
}

struct Sweep<'a> {
    h: &'a [f64],
    rhs: &'a [f64],
    x: &'a mut [f64],
    passes: usize,
}

impl WithSimd for Sweep<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (n, height, zero) =
            (self.h.len().isqrt(), VECTORS * S::F64_LANES, simd.splat_f64s(0.0));
        let curvatures = self.h.iter().step_by(n + 1);
        let steps: Vec<_> =
            curvatures.map(|&h| if h > f64::MIN_POSITIVE { h.recip() } else { 0.0 }).collect();
        // A band of rows, transposed.
        let (mut x, mut rhs) = (vec![[zero; VECTORS]; n], vec![[zero; VECTORS]; n]);
        for (band, band_rhs) in self.x.chunks_mut(height * n).zip(self.rhs.chunks(height * n)) {
            transpose(band, numbers::<S>(&mut x), height);
            transpose(band_rhs, numbers::<S>(&mut rhs), height);
            for _ in 0..self.passes {
                for (j, row) in self.h.chunks_exact(n).enumerate() {
                    let mut downhill = rhs[j];
                    // Add the latest updated variable last, so the others need not wait for it.
                    for part in [j..n, 0..j] {
                        for (&h, x) in row[part.clone()].iter().zip(&x[part]) {
                            for v in 0..VECTORS {
                                let h = simd.splat_f64s(h);
                                downhill[v] = simd.negate_mul_add_e_f64s(h, x[v], downhill[v]);
                            }
                        }
                    }
                    let step = simd.splat_f64s(steps[j]);
                    for (x, downhill) in x[j].iter_mut().zip(downhill) {
                        *x = simd.max_f64s(simd.mul_add_e_f64s(downhill, step, *x), zero);
                    }
                }
            }
            let columns = numbers::<S>(&mut x);
            for (i, row) in band.chunks_exact_mut(n).enumerate() {
                row.iter_mut().zip(columns.chunks_exact(height)).for_each(|(x, c)| *x = c[i]);
            }
        }
    }
}

#[inline(always)]
fn numbers<S: Simd>(vectors: &mut [[S::f64s; VECTORS]]) -> &mut [f64] {
    pulp::bytemuck::cast_slice_mut(vectors.as_flattened_mut())
}

/// Copies at most `height` rows into columns of that height.
#[inline(always)]
fn transpose(rows: &[f64], columns: &mut [f64], height: usize) {
    for (i, row) in rows.chunks_exact(columns.len() / height).enumerate().take(height) {
        columns.chunks_exact_mut(height).zip(row).for_each(|(column, &x)| column[i] = x);
    }
}
