//! Entries, grouped by the slices of each mode. A pass costs what the entries cost.

use std::borrow::Cow;

use pulp::{Simd, WithSimd};

use super::entries::{Absent, Entries};
use crate::linalg::{Matrix, Update, as_matrix, as_matrix_mut, dispatch, entries, entries_mut};
use crate::linalg::{for_each_chunk, matmul};

/// Rows of factors are padded to a multiple of this, so that vectors cover them.
pub(super) const LANES: usize = 4;

/// Entries whose rows of the Khatri–Rao product are formed at once. They stay in cache.
pub(super) const BATCH: usize = 64;

/// The entries that make a task worth another thread.
const TASK: usize = 1 << 15;

/// An index that is formed only if it is wanted.
type LazyIndex<'a> = &'a dyn Fn() -> Vec<usize>;

/// A list of entries, held once for each mode.
#[derive(Debug)]
pub(crate) struct List {
    pub shape: Vec<usize>,
    pub absent: Absent,
    pub(super) by_mode: Vec<Slices>,
}

/// The entries, sorted by one mode, then by the modes after it, then by those before.
#[derive(Debug)]
pub(super) struct Slices {
    /// Where each slice's entries begin, and where the last one's end.
    pub starts: Vec<usize>,
    /// For each entry, its index in every other mode, in that order.
    pub others: Vec<u32>,
    pub values: Vec<f64>,
}

impl List {
    /// Claims the memory for making a list of so many entries: the indices and the value once for
    /// each mode and once more, and two orderings.
    pub fn claim(count: f64, order: usize) -> crate::Result<()> {
        let entry = 1.0 + order as f64 / 2.0;
        crate::memory::claim(count * ((order + 1) as f64 * entry + 2.0))
    }

    /// The entries must be in row-major order.
    pub fn new(Entries { shape, indices, values, absent }: &Entries) -> Self {
        let (order, mut by_mode) = (shape.len(), Vec::new());
        // Each stable sort brings one more mode to the front, so the last restores the order.
        let mut sorted: Vec<_> = (0..values.len()).collect();
        for mode in (0..order).rev() {
            let mut starts = vec![0; shape[mode] + 1];
            indices[mode].iter().for_each(|&i| starts[i as usize + 1] += 1);
            (0..shape[mode]).for_each(|i| starts[i + 1] += starts[i]);
            let mut next = starts.clone();
            for entry in sorted.clone() {
                let place = &mut next[indices[mode][entry] as usize];
                (sorted[*place], *place) = (entry, *place + 1);
            }
            let mut others = Vec::with_capacity((order - 1) * values.len());
            for &entry in &sorted {
                others.extend(
                    indices[mode + 1..].iter().chain(&indices[..mode]).map(|list| list[entry]),
                );
            }
            let values = sorted.iter().map(|&entry| values[entry]).collect();
            by_mode.insert(0, Slices { starts, others, values });
        }
        Self { shape: shape.clone(), absent: *absent, by_mode }
    }

    pub fn len(&self) -> usize {
        self.values().len()
    }

    /// The values, in the order of [`for_each`](Self::for_each).
    pub fn values(&self) -> &[f64] {
        &self.by_mode[0].values
    }

    /// Shows each entry's index and value, by the slices of the first mode.
    pub fn for_each(&self, mut visit: impl FnMut(&[usize], f64)) {
        let (slices, mut index) = (&self.by_mode[0], vec![0; self.shape.len()]);
        let width = index.len() - 1;
        for (i, range) in slices.starts.windows(2).enumerate() {
            index[0] = i;
            for entry in range[0]..range[1] {
                let others = &slices.others[entry * width..][..width];
                index[1..].iter_mut().zip(others).for_each(|(i, &other)| *i = other as usize);
                visit(&index, slices.values[entry]);
            }
        }
    }

    /// The entries again, in row-major order.
    pub fn entries(&self) -> Entries {
        let mut indices = vec![Vec::with_capacity(self.len()); self.shape.len()];
        self.for_each(|index, _| {
            indices.iter_mut().zip(index).for_each(|(to, &i)| to.push(i as u32))
        });
        Entries {
            shape: self.shape.clone(),
            indices,
            values: self.values().to_vec(),
            absent: self.absent,
        }
    }

    /// The index of the entry at this place in that order.
    pub fn index(&self, entry: usize) -> Vec<usize> {
        let (Slices { starts, others, .. }, width) = (&self.by_mode[0], self.shape.len() - 1);
        let first = starts.partition_point(|&start| start <= entry) - 1;
        [first]
            .into_iter()
            .chain(others[entry * width..][..width].iter().map(|&i| i as usize))
            .collect()
    }

    /// Calls `visit` for each nonempty fibre, with its sum of squares and its first entry's lazy
    /// index.
    pub fn for_each_fibre(&self, visit: &mut dyn FnMut(f64, LazyIndex<'_>)) {
        let width = self.shape.len() - 1;
        for (mode, Slices { starts, others, values }) in self.by_mode.iter().enumerate() {
            for (i, range) in starts.windows(2).enumerate() {
                let (mut first, key) =
                    (range[0], |entry: usize| &others[entry * width..][..width - 1]);
                while first < range[1] {
                    let fibre =
                        (first..range[1]).take_while(|&entry| key(entry).iter().eq(key(first)));
                    let (count, sum) =
                        fibre.fold((0, 0.0), |(n, sum), e| (n + 1, sum + values[e] * values[e]));
                    visit(sum, &|| {
                        let others = others[first * width..][..width].iter().map(|&i| i as usize);
                        let mut index: Vec<_> = [i].into_iter().chain(others).collect();
                        index.rotate_right(mode);
                        index
                    });
                    first += count;
                }
            }
        }
    }

    /// For each slice of `mode`, Σ x·h over its entries x, where h is the entrywise
    /// product of the other factors' rows.
    pub fn mttkrp(&self, mode: usize, factors: &[&Matrix], parallel: bool) -> Matrix {
        self.sum_slices(mode, factors, false, parallel)
    }

    /// The MTTKRP, and for each slice a row of the rank² entries of Σ hᵀh.
    pub fn normal_equations(
        &self,
        mode: usize,
        factors: &[&Matrix],
        parallel: bool,
    ) -> [Matrix; 2] {
        let (sums, rank) = (self.sum_slices(mode, factors, true, parallel), factors[0].ncols());
        [ndarray::s![.., rank * rank..], ndarray::s![.., ..rank * rank]]
            .map(|part| sums.slice(part).to_owned())
    }

    fn sum_slices(
        &self,
        mode: usize,
        factors: &[&Matrix],
        has_gram: bool,
        parallel: bool,
    ) -> Matrix {
        let rank = factors[0].ncols();
        let others = factors[mode + 1..].iter().chain(&factors[..mode]);
        let tables: Vec<_> = others.map(|a| padded(a)).collect();
        let width = if has_gram { rank * (rank + 1) } else { rank };
        let (slices, tables) = (&self.by_mode[mode], &tables[..]);
        self.by_slices(mode, width, parallel, &|first, sums| {
            dispatch(Sums { slices, first, tables, rank, has_gram, sums });
        })
    }

    /// A row of `width` sums for each slice of `mode`. `work` gets the number of a slice, and fills
    /// the rows from there on.
    pub(super) fn by_slices(
        &self,
        mode: usize,
        width: usize,
        parallel: bool,
        work: &(dyn Fn(usize, &mut [f64]) + Sync),
    ) -> Matrix {
        let mut sums = Matrix::zeros((self.shape[mode], width));
        let height = self.shape[mode].div_ceil(self.len().div_ceil(TASK).max(1));
        let each = |task: usize, sums: &mut [f64]| work(task * height, sums);
        for_each_chunk(entries_mut(&mut sums), height * width, parallel, &each);
        sums
    }
}

pub(super) fn padded(a: &Matrix) -> Cow<'_, [f64]> {
    let (rank, width) = (a.ncols(), a.ncols().next_multiple_of(LANES));
    if width == rank {
        return entries(a).into();
    }
    let mut table = vec![0.0; a.nrows() * width];
    for (to, from) in table.chunks_exact_mut(width).zip(entries(a).chunks_exact(rank)) {
        to.iter_mut().zip(from).for_each(|(to, &from)| *to = from);
    }
    table.into()
}

/// The sums of consecutive slices.
struct Sums<'a> {
    slices: &'a Slices,
    first: usize,
    /// The other factors, padded.
    tables: &'a [Cow<'a, [f64]>],
    rank: usize,
    has_gram: bool,
    sums: &'a mut [f64],
}

impl WithSimd for Sums<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { slices, first, tables, rank, has_gram, sums } = self;
        let (width, order) = (rank.next_multiple_of(LANES), tables.len());
        let tables: Vec<_> = tables.iter().map(|table| S::as_simd_f64s(table).0).collect();
        let rows = Rows::<S> { simd, tables: &tables, vectors: width / S::F64_LANES };
        let zero = simd.splat_f64s(0.0);
        let (mut cross, mut batch) = (vec![zero; rows.vectors], vec![zero; BATCH * rows.vectors]);
        let mut gram = vec![0.0; if has_gram { rank * width } else { 0 }];
        let sums = sums.chunks_exact_mut(if has_gram { rank * (rank + 1) } else { rank });
        for (sums, range) in
            sums.zip(slices.starts[first..].windows(2)).filter(|(_, r)| r[0] < r[1])
        {
            cross.fill(zero);
            for begin in (range[0]..range[1]).step_by(BATCH) {
                let end = range[1].min(begin + BATCH);
                let (others, values) =
                    (&slices.others[begin * order..], &slices.values[begin..end]);
                let mut left = 0;
                while left < rows.vectors {
                    let kept = has_gram.then_some(&mut batch[..]);
                    left += match rows.vectors - left {
                        1 => rows.add::<1>(left, others, values, &mut cross, kept),
                        2 => rows.add::<2>(left, others, values, &mut cross, kept),
                        3 | 6 => rows.add::<3>(left, others, values, &mut cross, kept),
                        _ => rows.add::<4>(left, others, values, &mut cross, kept),
                    };
                }
                if has_gram {
                    let h = as_matrix(
                        &pulp::bytemuck::cast_slice(&batch)[..values.len() * width],
                        width,
                    );
                    let update = if begin == range[0] { Update::Replace } else { Update::Resume };
                    let transposed = h.split_at(ndarray::Axis(1), rank).0.reversed_axes();
                    matmul(as_matrix_mut(&mut gram, width), transposed, h, update);
                }
            }
            let padded_rows = gram.chunks_exact(width).chain([pulp::bytemuck::cast_slice(&cross)]);
            for (to, from) in sums.chunks_exact_mut(rank).zip(padded_rows) {
                to.iter_mut().zip(from).for_each(|(to, &from)| *to = from);
            }
        }
    }
}

/// Rows of the Khatri–Rao product, each of `vectors` vectors.
struct Rows<'a, S: Simd> {
    simd: S,
    tables: &'a [&'a [S::f64s]],
    vectors: usize,
}

impl<S: Simd> Rows<'_, S> {
    /// On N vectors from `left`, adds each entry's x·h to `cross`, and keeps its h if asked.
    /// Returns N.
    #[inline(always)]
    fn add<const N: usize>(
        &self,
        left: usize,
        others: &[u32],
        values: &[f64],
        cross: &mut [S::f64s],
        mut kept: Option<&mut [S::f64s]>,
    ) -> usize {
        let (simd, vectors) = (self.simd, self.vectors);
        let cross: &mut [S::f64s; N] = cross[left..].first_chunk_mut().expect("N vectors are left");
        let mut sums = *cross;
        let row = |table: &[S::f64s], i: u32| -> [S::f64s; N] {
            *table[i as usize * vectors + left..].first_chunk().expect("a row has N vectors")
        };
        macro_rules! times {
            ($a:expr, $b:expr) => {{
                let (mut a, b) = ($a, $b);
                for v in 0..N {
                    a[v] = simd.mul_f64s(a[v], b[v]);
                }
                a
            }};
        }
        macro_rules! take {
            ($entry:expr, $x:expr, $h:expr) => {{
                let h = $h;
                for v in 0..N {
                    sums[v] = simd.mul_add_e_f64s(simd.splat_f64s($x), h[v], sums[v]);
                }
                if let Some(kept) = &mut kept {
                    kept[$entry * vectors + left..][..N].copy_from_slice(&h);
                }
            }};
        }
        // Three modes are the common case, and gain much from a loop of their own.
        if let &[a, b] = self.tables {
            for (entry, (&[i, j], &x)) in others.as_chunks().0.iter().zip(values).enumerate() {
                take!(entry, x, times!(row(a, i), row(b, j)));
            }
        } else {
            for (entry, (index, &x)) in
                others.chunks_exact(self.tables.len()).zip(values).enumerate()
            {
                let mut h = row(self.tables[0], index[0]);
                for (table, &i) in self.tables.iter().zip(index).skip(1) {
                    h = times!(h, row(table, i));
                }
                take!(entry, x, h);
            }
        }
        *cross = sums;
        N
    }
}
