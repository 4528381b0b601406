//! The matrix product, for the narrow operands of tensor factorisation.
//!
//! Each entry is summed in order, in runs of [`RUN`] terms, whatever the tiles. So the bits
//! are the same on every processor that has a fused multiply-add.

use ndarray::{Array2, ArrayView2, ArrayViewMut2, s};
use pulp::{MemMask, Simd, WithSimd};

use super::{dispatch_wide, load, store};

/// Terms that are summed before they join the total. Stored results depend on it.
const RUN: usize = 256;

/// The rows of A that stay in the L2 cache while B's columns pass. Every tile height divides it.
const BAND: usize = 60;

/// Distant rows that are read side by side: as many as a prefetcher follows.
const STREAMS: usize = 16;

/// An operand with more entries than this is read in streams, if its terms lie far apart.
const LARGE: usize = 1 << 16;

/// What a product does with the values that it finds in the result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Update {
    Replace,
    Add,
    /// Continues the existing sums term by term, instead of adding a finished sum to them.
    Resume,
}

/// Puts a·b into `out`, whose rows are contiguous.
pub(crate) fn matmul(
    mut out: ArrayViewMut2<'_, f64>,
    a: ArrayView2<'_, f64>,
    b: ArrayView2<'_, f64>,
    update: Update,
) {
    let ((rows, terms), columns) = (a.dim(), b.ncols());
    assert!(b.nrows() == terms && out.dim() == (rows, columns));
    if out.is_empty() || terms == 0 {
        return if update == Update::Replace {
            out.fill(0.0)
        };
    }
    if columns > 1 && b.strides()[1] != 1 {
        return matmul(out, a, b.as_standard_layout().view(), update);
    }
    let is_far = |x: &ArrayView2<'_, f64>, axis: usize| x.len() > LARGE && x.strides()[axis] > 64;
    if is_far(&a, 1) || is_far(&b, 0) {
        return in_streams(out, a, b, update);
    }
    if terms <= RUN {
        return Product { out, a, b, update }.run();
    }
    for top in (0..rows).step_by(BAND) {
        let band = top..rows.min(top + BAND);
        for first in (0..terms).step_by(RUN) {
            let run = first..terms.min(first + RUN);
            Product {
                out: out.slice_mut(s![band.clone(), ..]),
                a: a.slice(s![band.clone(), run.clone()]),
                b: b.slice(s![run, ..]),
                update: if first == 0 { update } else { Update::Add },
            }
            .run();
        }
    }
}

fn in_streams(
    mut out: ArrayViewMut2<'_, f64>,
    a: ArrayView2<'_, f64>,
    b: ArrayView2<'_, f64>,
    update: Update,
) {
    let sum_run = |mut sums: ArrayViewMut2<'_, f64>, first: usize| {
        for term in (first..a.ncols().min(first + RUN)).step_by(STREAMS) {
            let part = term..a.ncols().min(term + STREAMS);
            Product {
                out: sums.view_mut(),
                a: a.slice(s![.., part.clone()]),
                b: b.slice(s![part, ..]),
                update: if term == first { Update::Replace } else { Update::Resume },
            }
            .run();
        }
    };
    let mut runs = (0..a.ncols()).step_by(RUN);
    if update == Update::Replace {
        sum_run(out.view_mut(), runs.next().unwrap_or(0));
    }
    let mut sums = None;
    for first in runs {
        let sums = sums.get_or_insert_with(|| Array2::zeros(out.dim()));
        sum_run(sums.view_mut(), first);
        out += &*sums;
    }
}

/// One run of terms. The sizes agree and none is zero.
struct Product<'a> {
    out: ArrayViewMut2<'a, f64>,
    a: ArrayView2<'a, f64>,
    b: ArrayView2<'a, f64>,
    update: Update,
}

impl WithSimd for Product<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let (rows, columns) = self.out.dim();
        assert!(columns == 1 || (self.out.strides()[1] == 1 && self.b.strides()[1] == 1));
        for top in (0..rows).step_by(BAND) {
            let (band, mut left) = ((top, rows.min(top + BAND)), 0);
            while left < columns {
                // SAFETY: `left` is a column of the result, and the band lies within it.
                left += unsafe {
                    if const { has_masks::<S>() } {
                        self.wide_panel(simd, band, left)
                    } else {
                        self.narrow_panel(simd, band, left)
                    }
                };
            }
        }
    }
}

/// AVX-512 has 32 registers, and its masked loads and stores cost no more than whole ones.
const fn has_masks<S: Simd>() -> bool {
    S::F64_LANES == 8
}

impl Product<'_> {
    fn run(self) {
        dispatch_wide(self.out.ncols(), self);
    }

    /// Computes the band's panel that starts at column `left`, in 16 registers. Returns its width.
    #[inline(always)]
    unsafe fn narrow_panel<S: Simd>(
        &mut self,
        simd: S,
        band: (usize, usize),
        left: usize,
    ) -> usize {
        // Two panels of two vectors fill the registers better than three and one.
        let vectors = match (self.out.ncols() - left).div_ceil(S::F64_LANES) {
            4 => 2,
            vectors => vectors.min(3),
        };
        let width = (vectors * S::F64_LANES).min(self.out.ncols() - left);
        // No tile takes all the registers, or the compiler spills a sum.
        // SAFETY: the panel lies within the result, and takes this many vectors.
        unsafe {
            match (vectors, !width.is_multiple_of(S::F64_LANES)) {
                (1, false) => self.panel::<S, 6, 1, false>(simd, band, left, width),
                (1, true) => self.panel::<S, 6, 1, true>(simd, band, left, width),
                (2, false) => self.panel::<S, 6, 2, false>(simd, band, left, width),
                (2, true) => self.panel::<S, 5, 2, true>(simd, band, left, width),
                (_, false) => self.panel::<S, 3, 3, false>(simd, band, left, width),
                (_, true) => self.panel::<S, 3, 3, true>(simd, band, left, width),
            }
        }
        width
    }

    /// The same with AVX-512.
    #[inline(always)]
    unsafe fn wide_panel<S: Simd>(&mut self, simd: S, band: (usize, usize), left: usize) -> usize {
        let vectors = match (self.out.ncols() - left).div_ceil(S::F64_LANES) {
            5 => 3,
            vectors => vectors.min(4),
        };
        let width = (vectors * S::F64_LANES).min(self.out.ncols() - left);
        // SAFETY: the panel lies within the result, and takes this many vectors.
        unsafe {
            match vectors {
                1 => self.panel::<S, 6, 1, true>(simd, band, left, width),
                2 => self.panel::<S, 6, 2, true>(simd, band, left, width),
                3 => self.panel::<S, 6, 3, true>(simd, band, left, width),
                _ => self.panel::<S, 6, 4, true>(simd, band, left, width),
            }
        }
        width
    }

    /// Covers `width` columns of a band of rows with tiles of M rows by N vectors.
    /// If `RAGGED`, the last vector is masked. Without AVX-512 it must then not be full.
    #[inline(always)]
    #[allow(clippy::needless_range_loop, reason = "constant ranges keep the sums in registers")]
    unsafe fn panel<S: Simd, const M: usize, const N: usize, const RAGGED: bool>(
        &mut self,
        simd: S,
        (top, bottom): (usize, usize),
        left: usize,
        width: usize,
    ) {
        let (lanes, rest) = (S::F64_LANES, width - (N - 1) * S::F64_LANES);
        let mask = MemMask::new(simd.mask_between_m64s(0, rest as u64).mask());
        let (a_row, a_term) = (self.a.strides()[0], self.a.strides()[1]);
        let (b_term, out_row) = (self.b.strides()[0], self.out.strides()[0]);
        let (out, terms) = (self.out.as_mut_ptr(), self.a.ncols() as isize);
        let zero = simd.splat_f64s(0.0);
        // SAFETY: rows are clamped to the band, and the mask keeps to the panel's columns.
        unsafe {
            macro_rules! vector {
                ($row:expr, $j:expr) => {
                    match RAGGED && $j == N - 1 {
                        true => simd.mask_load_ptr_f64s(mask, $row.add(left + $j * lanes)),
                        false => load::<S>($row.add(left + $j * lanes)),
                    }
                };
            }
            for first in (top..bottom).step_by(M) {
                // A tile that overhangs the band repeats its last row, and does not store it.
                let rows: [isize; M] = std::array::from_fn(|i| (first + i).min(bottom - 1) as _);
                let a = rows.map(|row| self.a.as_ptr().offset(row * a_row));
                let mut sums = [[zero; N]; M];
                if self.update == Update::Resume {
                    for i in 0..M {
                        for j in 0..N {
                            sums[i][j] = vector!(out.offset(rows[i] * out_row), j);
                        }
                    }
                }
                for term in 0..terms {
                    let mut b = [zero; N];
                    for (j, b) in b.iter_mut().enumerate() {
                        *b = vector!(self.b.as_ptr().offset(term * b_term), j);
                    }
                    for i in 0..M {
                        let a = simd.splat_f64s(*a[i].offset(term * a_term));
                        for j in 0..N {
                            sums[i][j] = simd.mul_add_e_f64s(a, b[j], sums[i][j]);
                        }
                    }
                }
                for i in 0..M {
                    if first + i < bottom {
                        let row = out.offset(rows[i] * out_row);
                        for j in 0..N {
                            let mut sum = sums[i][j];
                            if self.update == Update::Add {
                                sum = simd.add_f64s(vector!(row, j), sum);
                            }
                            match RAGGED && j == N - 1 {
                                true if has_masks::<S>() => {
                                    simd.mask_store_ptr_f64s(mask, row.add(left + j * lanes), sum);
                                }
                                true => store_part::<S>(row.add(left + j * lanes), sum, rest),
                                false => store::<S>(row.add(left + j * lanes), sum),
                            }
                        }
                    }
                }
            }
        }
    }
}

/// Writes a vector's first `count` numbers. AVX2's masked store is slow on AMD's processors.
#[inline(always)]
unsafe fn store_part<S: Simd>(at: *mut f64, value: S::f64s, count: usize) {
    let numbers: &[f64] = pulp::bytemuck::cast_slice(std::slice::from_ref(&value));
    for (lane, &number) in numbers.iter().enumerate().take(S::F64_LANES - 1) {
        if lane < count {
            // SAFETY: the caller names `count` numbers that are writable.
            unsafe { at.add(lane).write(number) }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn every_width_of_vector_gives_the_same_bits() {
        let mut rng = crate::seed::stream(2, "test", 0);
        for columns in 1..75 {
            let [a, b] = [(13, 37), (37, columns)]
                .map(|shape| Array2::from_shape_simple_fn(shape, || rng.random::<f64>() - 0.5));
            let [mut wide, mut narrow] = [0; 2].map(|_| Array2::zeros((13, columns)));
            let (a, b, update) = (a.view(), b.view(), Update::Replace);
            Product { out: wide.view_mut(), a, b, update }.run();
            crate::kernels::dispatch(Product { out: narrow.view_mut(), a, b, update });
            assert_eq!(wide, narrow, "{columns} columns");
        }
    }

    #[test]
    fn every_shape_and_layout_gives_the_exact_product_of_integers() {
        let mut rng = crate::seed::stream(1, "test", 0);
        let mut sizes: Vec<[usize; 3]> =
            (0..400).map(|_| [0; 3].map(|_| rng.random_range(1..20))).collect();
        sizes.extend([[100, 700, 5], [3, 600, 130], [301, 300, 11], [53, 257, 30], [2, 0, 3]]);
        for [rows, terms, columns] in sizes {
            for layout in 0..4 {
                let mut draw = |rows, columns, is_transposed| {
                    let shape = if is_transposed { (columns, rows) } else { (rows, columns) };
                    let x = Array2::from_shape_simple_fn(shape, || rng.random_range(-9..10) as f64);
                    if is_transposed { x.reversed_axes() } else { x }
                };
                let (a, b) = (draw(rows, terms, layout & 1 > 0), draw(terms, columns, layout > 1));
                let before = draw(rows, columns + 2, false);
                for update in [Update::Replace, Update::Add] {
                    let mut out = before.clone();
                    matmul(out.slice_mut(s![.., ..columns]), a.view(), b.view(), update);
                    let expected = Array2::from_shape_fn(out.dim(), |(i, j)| {
                        let kept = j >= columns || update == Update::Add;
                        let sum = (0..terms).filter(|_| j < columns).map(|k| a[[i, k]] * b[[k, j]]);
                        sum.sum::<f64>() + if kept { before[[i, j]] } else { 0.0 }
                    });
                    assert_eq!(out, expected, "{rows} × {terms} × {columns}, layout {layout}");
                }
            }
        }
    }
}
