//! The sums of a Poisson likelihood over a list of counts x, whose rates m a CP model gives.
//!
//! As for least squares, h is the entrywise product of the rows of every factor but one.

use std::array::from_fn;

use super::list::{BATCH, LANES, List, Slices, padded};
use crate::linalg::{Matrix, Update, as_matrix, as_matrix_mut, dot, ln, matmul, vectorised};

/// Added to every rate, so that a count which the model cannot reach has a finite cost.
const LEAST_RATE: f64 = 1e-60;

type Vector = [f64; LANES];

#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    Logarithms,
    Curvatures,
}

impl List {
    /// Σ x·ln m.
    pub fn log_rates(&self, factors: &[&Matrix], parallel: bool) -> f64 {
        // The shortest mode has the longest slices.
        let mode = (0..factors.len()).min_by_key(|&mode| self.shape[mode]).unwrap_or(0);
        self.rate_sums(mode, factors, Wanted::Logarithms, parallel).iter().sum()
    }

    /// For each slice of `mode`, a row of the rank² entries of Σ (x/m²)·hᵀh.
    pub fn rate_curvatures(&self, mode: usize, factors: &[&Matrix], parallel: bool) -> Matrix {
        self.rate_sums(mode, factors, Wanted::Curvatures, parallel)
    }

    fn rate_sums(
        &self,
        mode: usize,
        factors: &[&Matrix],
        wanted: Wanted,
        parallel: bool,
    ) -> Matrix {
        let rank = factors[0].ncols();
        let tables =
            Vec::from_iter(factors[mode..].iter().chain(&factors[..mode]).map(|a| padded(a)));
        let tables = Vec::from_iter(tables.iter().map(|table| table.as_chunks().0));
        let pass = Rates { slices: &self.by_mode[mode], tables: &tables, rank, wanted };
        self.by_slices(mode, pass.width(), parallel, &|first, sums| {
            vectorised(
                #[inline(always)]
                || match rank.div_ceil(LANES) {
                    // With a constant here, the compiler unrolls the loops over a row.
                    1 => pass.sum(1, first, sums),
                    2 => pass.sum(2, first, sums),
                    3 => pass.sum(3, first, sums),
                    4 => pass.sum(4, first, sums),
                    vectors => pass.sum(vectors, first, sums),
                },
            );
        })
    }
}

struct Rates<'a> {
    slices: &'a Slices,
    /// The mode's own factor and then the others, with rows of whole vectors.
    tables: &'a [&'a [Vector]],
    rank: usize,
    wanted: Wanted,
}

impl Rates<'_> {
    fn width(&self) -> usize {
        match self.wanted {
            Wanted::Logarithms => 1,
            Wanted::Curvatures => self.rank * self.rank,
        }
    }

    /// Fills the sums of the slices from `first` on. `vectors` is the length of a factor's row.
    #[inline(always)]
    fn sum(&self, vectors: usize, first: usize, sums: &mut [f64]) {
        let (Slices { starts, values, .. }, rank, width) =
            (self.slices, self.rank, vectors * LANES);
        let [mut h, mut weighted] = [(); 2].map(|()| vec![[0.0; LANES]; BATCH * vectors]);
        let (mut total, mut rates) = (vec![[0.0; LANES]; rank * vectors], [0.0; BATCH]);
        for (slice, sums) in (first..).zip(sums.chunks_exact_mut(self.width())) {
            total.fill([0.0; LANES]);
            for begin in (starts[slice]..starts[slice + 1]).step_by(BATCH) {
                let x = &values[begin..starts[slice + 1].min(begin + BATCH)];
                let (rates, h) = (&mut rates[..x.len()], &mut h[..x.len() * vectors]);
                self.rates(vectors, (slice, begin), h, rates);
                match self.wanted {
                    Wanted::Logarithms => {
                        rates.iter_mut().for_each(|m| *m = ln(*m));
                        total[0][0] += dot(x, rates);
                    }
                    Wanted::Curvatures => {
                        rates.iter_mut().zip(x).for_each(|(m, x)| *m = x / (*m * *m));
                        let rows = weighted.chunks_exact_mut(vectors).zip(h.chunks_exact(vectors));
                        for ((to, h), weight) in rows.zip(&*rates) {
                            to.iter_mut()
                                .zip(h)
                                .for_each(|(to, h)| *to = from_fn(|l| weight * h[l]));
                        }
                        let left =
                            as_matrix(h.as_flattened(), width).split_at(ndarray::Axis(1), rank).0;
                        let right = as_matrix(weighted[..h.len()].as_flattened(), width);
                        let total = as_matrix_mut(total.as_flattened_mut(), width);
                        matmul(total, left.reversed_axes(), right, Update::Resume);
                    }
                }
            }
            for (to, from) in sums.chunks_mut(rank).zip(total.as_flattened().chunks_exact(width)) {
                to.iter_mut().zip(from).for_each(|(to, &from)| *to = from);
            }
        }
    }

    /// Each h and m of a slice's entries from `begin` on.
    #[inline(always)]
    fn rates(
        &self,
        vectors: usize,
        (slice, begin): (usize, usize),
        h: &mut [Vector],
        rates: &mut [f64],
    ) {
        let row = |table: usize, i: usize| &self.tables[table][i * vectors..][..vectors];
        let (own, others) = (row(0, slice), self.tables.len() - 1);
        let indices = self.slices.others[begin * others..].chunks_exact(others);
        for ((h, rate), index) in h.chunks_exact_mut(vectors).zip(rates).zip(indices) {
            let (a, b) = (row(1, index[0] as usize), row(2, index[1] as usize));
            for v in 0..vectors {
                h[v] = from_fn(|lane| a[v][lane] * b[v][lane]);
            }
            for (table, &i) in (3..).zip(&index[2..]) {
                for (h, a) in h.iter_mut().zip(row(table, i as usize)) {
                    *h = from_fn(|lane| h[lane] * a[lane]);
                }
            }
            let mut m = [0.0; LANES];
            for v in 0..vectors {
                m = from_fn(|lane| m[lane] + h[v][lane] * own[v][lane]);
            }
            *rate = (m[0] + m[2]) + (m[1] + m[3]) + LEAST_RATE;
        }
    }
}
