//! Cuts a contraction into blocks of register tiles.

use pulp::{Scalar, Simd};

use super::plan::Index;
use super::program::Operands;
use super::tile::{Block, Tiles, form};
use super::{Layout, Step, bind};

/// The longest side of a tile.
const SIDE: usize = 5;

/// Rows of a large B that are streamed at once: as many as a prefetcher follows.
const STREAMS: usize = 20;

/// Numbers that a second-level cache can be trusted to hold.
const CACHE: usize = 1 << 17;

const ABSENT: Index = Index { len: 1, out: 0, a: 0, b: 0 };

impl Index {
    fn swapped(self) -> Self {
        Self { a: self.b, b: self.a, ..self }
    }

    /// The index in steps of `width`, without what is left over.
    fn in_vectors(self, width: usize) -> Self {
        Self { len: self.len / width, ..self.scaled(width) }
    }

    fn scaled(self, width: usize) -> Self {
        Self { len: self.len, out: self.out * width, a: self.a * width, b: self.b * width }
    }
}

impl Block {
    /// Gives each index its part, and returns those for which none is left.
    /// Until the block is tiled, its rows and columns count entries.
    fn new(at: Operands, indices: &[Index]) -> (Self, Vec<Index>) {
        let mut left = indices.to_vec();
        let mut take = |suits: fn(&Index) -> bool, key: fn(&Index) -> usize| {
            let best = (0..left.len()).filter(|&i| suits(&left[i])).min_by_key(|&i| key(&left[i]));
            best.map_or(ABSENT, |i| left.remove(i))
        };
        let inner = take(|i| i.out == 0, |i| i.a);
        let outer = take(|i| i.out == 0, |i| i.a);
        let rows = take(|i| i.b == 0, |i| i.a);
        let columns = take(|i| i.a == 0, |i| i.b);
        let batch = take(|_| true, |i| usize::MAX - i.len);
        assert!(left.iter().all(|i| i.out > 0), "a contraction sums over at most two indices");
        (Self { at, batch, rows, columns, outer, inner, rest: 0, accumulate: false }, left)
    }

    /// The same contraction with A and B exchanged.
    fn swapped(self) -> Self {
        Self {
            at: Operands { a: self.at.b, b: self.at.a, ..self.at },
            batch: self.batch.swapped(),
            rows: self.columns.swapped(),
            columns: self.rows.swapped(),
            outer: self.outer.swapped(),
            inner: self.inner.swapped(),
            ..self
        }
    }

    /// The kernel reads B once and A many times, so B should be the larger.
    fn with_larger_b(self) -> Self {
        if self.rows.len > self.columns.len { self.swapped() } else { self }
    }

    /// The length of the columns, if vectors can run along them.
    fn broadcast_run(&self) -> usize {
        if self.columns.b == 1 && self.columns.out == 1 { self.columns.len } else { 0 }
    }

    /// The length of the inner sum, if vectors can run along it.
    fn dot_run(&self) -> usize {
        if self.inner.a == 1 && self.inner.b == 1 { self.inner.len } else { 0 }
    }
}

/// The steps of one contraction.
pub(super) fn contraction<S: Simd>(
    simd: S,
    layout: Layout,
    at: Operands,
    indices: &[Index],
) -> Vec<Step> {
    let width = if layout == Layout::Lanes { S::F64_LANES } else { 1 };
    let indices: Vec<_> = indices.iter().map(|index| index.scaled(width)).collect();
    let (block, surplus) = Block::new(at, &indices);
    let corners = surplus.into_iter().fold(vec![at], |corners, index| {
        corners.iter().flat_map(|at| (0..index.len).map(move |i| at.advanced(index, i))).collect()
    });
    let blocks = corners.into_iter().map(|at| Block { at, ..block });
    match layout {
        Layout::Rows if S::F64_LANES > 1 => {
            blocks.flat_map(|block| within_rows(simd, block)).collect()
        }
        _ => blocks
            .flat_map(|block| tiled::<S, { form::WHOLE }>(simd, block.with_larger_b()))
            .collect(),
    }
}

/// Lays vectors along whichever index is contiguous and long enough to pay.
fn within_rows<S: Simd>(simd: S, block: Block) -> Vec<Step> {
    let width = S::F64_LANES;
    let block = if block.swapped().broadcast_run() > block.broadcast_run() {
        block.swapped()
    } else {
        block
    };
    if block.broadcast_run() > width / 2 {
        in_streams(block).flat_map(|block| broadcast(simd, block)).collect()
    } else if block.dot_run() >= width {
        let block =
            Block { inner: block.inner.in_vectors(width), rest: block.inner.len % width, ..block };
        tiled::<S, { form::DOT }>(simd, block.with_larger_b())
    } else {
        tiled::<Scalar, { form::WHOLE }>(Scalar, block.with_larger_b())
    }
}

/// Splits the inner sum when B is too large for the cache.
fn in_streams(block: Block) -> impl Iterator<Item = Block> {
    let len = block.inner.len;
    let part = if len * block.columns.len > CACHE { STREAMS } else { len };
    (0..len).step_by(part).map(move |first| Block {
        at: block.at.advanced(block.inner, first),
        inner: Index { len: part.min(len - first), ..block.inner },
        accumulate: first > 0,
        ..block
    })
}

fn broadcast<S: Simd>(simd: S, block: Block) -> Vec<Step> {
    let (columns, rest) =
        (block.columns.in_vectors(S::F64_LANES), block.columns.len % S::F64_LANES);
    let mut steps = tiled::<S, { form::BROADCAST }>(simd, Block { columns, ..block });
    if rest > 0 {
        let last =
            Block { at: block.at.advanced(columns, columns.len), columns: ABSENT, rest, ..block };
        steps.extend(tiled::<S, { form::BROADCAST_REST }>(simd, last));
    }
    steps
}

/// Whether a tile's sums, a row of B and an entry of A fit in the registers.
const fn fits<S: Simd>(form: u8, m: usize, n: usize) -> bool {
    m * n + n < S::REGISTER_COUNT && (form != form::BROADCAST_REST || n == 1)
}

/// The runs of equal tiles that cover `len`: their first entry, side and count.
fn runs(len: usize, side: usize) -> impl Iterator<Item = (usize, usize, usize)> + Clone {
    let whole = len / side;
    [(0, side, whole), (whole * side, len % side, 1)]
        .into_iter()
        .filter(|&(_, side, count)| side * count > 0)
}

/// Covers a block with the tiles that should take the fewest cycles.
fn tiled<S: Simd, const FORM: u8>(simd: S, block: Block) -> Vec<Step> {
    let regions = |(m, n)| {
        let columns = runs(block.columns.len, n);
        runs(block.rows.len, m)
            .flat_map(move |row| columns.clone().map(move |column| (row, column)))
    };
    // A term is bound by its products, by its loads or by the latency of a sum.
    let cycles =
        |m: usize, n: usize| (m * n).max(m + n).max(4) * block.inner.len * block.outer.len + 8;
    let cost = |&sides: &(usize, usize)| -> usize {
        regions(sides)
            .map(|((_, m, rows), (_, n, columns))| {
                20 + cycles(m, n) * rows * columns * block.batch.len
            })
            .sum()
    };
    let sides = (1..=SIDE).flat_map(|m| (1..=SIDE).map(move |n| (m, n)));
    let best =
        sides.filter(|&(m, n)| fits::<S>(FORM, m, n)).min_by_key(cost).expect("one entry fits");
    let step = |((row, m, rows), (column, n, columns))| {
        let region = Block {
            at: block.at.advanced(block.rows, row).advanced(block.columns, column),
            rows: Index { len: rows, ..block.rows },
            columns: Index { len: columns, ..block.columns },
            ..block
        };
        kernel::<S, FORM>(simd, m, n, region)
    };
    regions(best).map(step).collect()
}

/// Turns a tile's sides into constants.
fn kernel<S: Simd, const FORM: u8>(simd: S, m: usize, n: usize, block: Block) -> Step {
    macro_rules! choose {
        ($($m:literal)*) => { $( choose!($m: 1 2 3 4 5); )* };
        ($m:literal: $($n:literal)*) => { $(
            if const { fits::<S>(FORM, $m, $n) } && (m, n) == ($m, $n) {
                return bind(simd, Tiles::<FORM, $m, $n>(block));
            }
        )* };
    }
    choose!(1 2 3 4 5);
    unreachable!("a {m} × {n} tile does not fit the registers")
}
