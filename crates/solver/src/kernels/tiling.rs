//! Cuts a contraction into regions of equal register tiles.

use pulp::{Scalar, Simd};

use super::operands::Operands;
use super::plan::Index;
use super::short::Columns;
use super::tile::{Region, Term, Tiles, form};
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
    fn in_steps(self, width: usize) -> Self {
        Self { len: self.len / width, ..self.scaled(width) }
    }

    fn scaled(self, width: usize) -> Self {
        Self { len: self.len, out: self.out * width, a: self.a * width, b: self.b * width }
    }
}

/// out[batch…, row, column] = Σ a[batch…, row, outer, inner] · b[batch…, column, outer, inner]
#[derive(Clone)]
struct Block {
    at: Operands,
    batch: Vec<Index>,
    rows: Index,
    columns: Index,
    outer: Index,
    inner: Index,
    /// The numbers after the last whole vector.
    rest: usize,
    accumulate: bool,
}

impl Block {
    fn new(at: Operands, mut indices: Vec<Index>) -> Self {
        let mut take = |suits: fn(&Index) -> bool| {
            let suitable = (0..indices.len()).filter(|&i| suits(&indices[i]));
            let nearest = suitable.min_by_key(|&i| indices[i].a + indices[i].b);
            nearest.map_or(ABSENT, |i| indices.remove(i))
        };
        let (inner, outer) = (take(|i| i.out == 0), take(|i| i.out == 0));
        let (rows, columns) = (take(|i| i.b == 0), take(|i| i.a == 0));
        assert!(indices.iter().all(|i| i.out > 0), "a contraction sums over at most two indices");
        Self { at, batch: indices, rows, columns, outer, inner, rest: 0, accumulate: false }
    }

    /// The same contraction with A and B exchanged.
    fn swapped(self) -> Self {
        Self {
            at: Operands { a: self.at.b, b: self.at.a, ..self.at },
            batch: self.batch.iter().map(|index| index.swapped()).collect(),
            rows: self.columns.swapped(),
            columns: self.rows.swapped(),
            outer: self.outer.swapped(),
            inner: self.inner.swapped(),
            ..self
        }
    }

    /// The tiles read B once and A many times, so B should be the larger.
    fn with_larger_b(self) -> Self {
        if self.rows.len > self.columns.len { self.swapped() } else { self }
    }

    fn is_short(&self) -> bool {
        let sides = [self.inner.len, self.rows.len.min(self.columns.len)];
        self.outer.len == 1 && sides.iter().all(|side| (3..=SIDE).contains(side))
    }

    /// The tiles of one run of rows and one of columns.
    fn region(&self, rows: Run, columns: Run, is_dot: bool) -> Region {
        let first = self.at.advanced(self.rows, rows.first).advanced(self.columns, columns.first);
        let tiles = |index: Index, run: Run| Index { len: run.count, ..index.scaled(run.side) };
        let loops = self
            .batch
            .iter()
            .copied()
            .chain([tiles(self.columns, columns), tiles(self.rows, rows)]);
        let corners = loops.fold(vec![first], |corners, index| {
            corners
                .iter()
                .flat_map(|at| (0..index.len).map(move |i| at.advanced(index, i)))
                .collect()
        });
        let terms = |inner: std::ops::Range<usize>| {
            let pairs = (0..self.outer.len).flat_map(|p| inner.clone().map(move |k| (p, k)));
            let term = |(p, k)| Term {
                a: p * self.outer.a + k * self.inner.a,
                b: p * self.outer.b + k * self.inner.b,
            };
            pairs.map(term).collect()
        };
        let whole = self.inner.len;
        Region {
            corners,
            rows: self.rows,
            columns: self.columns,
            terms: terms(0..whole),
            partial_terms: terms(whole..whole + usize::from(is_dot && self.rest > 0)),
            rest: self.rest,
            accumulate: self.accumulate,
        }
    }
}

/// The steps of one contraction.
pub(super) fn contraction<S: Simd>(
    simd: S,
    layout: Layout,
    at: Operands,
    indices: &[Index],
    is_symmetric: bool,
) -> Vec<Step> {
    let width = if layout == Layout::Lanes { S::F64_LANES } else { 1 };
    let block = Block::new(at, indices.iter().map(|index| index.scaled(width)).collect());
    let side = block.rows.len;
    match layout {
        Layout::Lanes if is_symmetric && side == block.columns.len && side <= SIDE => {
            let all = Run { first: 0, side, count: 1 };
            vec![kernel::<S, { form::SYMMETRIC }>(simd, side, side, block.region(all, all, false))]
        }
        Layout::Lanes
            if const { S::REGISTER_COUNT == 16 && S::F64_LANES > 1 } && block.is_short() =>
        {
            by_columns(simd, &block.with_larger_b())
        }
        Layout::Rows if const { S::F64_LANES > 1 } => within_rows(simd, block),
        _ => tiled::<S, { form::WHOLE }>(simd, &block.with_larger_b()),
    }
}

/// Covers a block of short sums with columns that stay in registers.
fn by_columns<S: Simd>(simd: S, block: &Block) -> Vec<Step> {
    let all_rows = Run { first: 0, side: block.rows.len, count: 1 };
    let step = |columns: Run| {
        let region = block.region(all_rows, columns, false);
        macro_rules! choose {
            ($(($k:literal, $n:literal))*) => { $( choose!($k, $n: 3 4 5); )* };
            ($k:literal, $n:literal: $($m:literal)*) => { $(
                if (block.inner.len, block.rows.len, columns.side) == ($k, $m, $n) {
                    return bind(simd, Columns::<$k, $m, $n>::new(region));
                }
            )* };
        }
        choose!((3, 1)(3, 2)(3, 3)(4, 1)(4, 2)(5, 1)(5, 2));
        unreachable!("the block is short")
    };
    let side = if block.inner.len == 3 && block.columns.len.is_multiple_of(3) { 3 } else { 2 };
    runs(block.columns.len, side).map(step).collect()
}

/// Lays vectors along whichever index is contiguous and long enough to pay.
fn within_rows<S: Simd>(simd: S, block: Block) -> Vec<Step> {
    let width = S::F64_LANES;
    let can_broadcast =
        |index: Index| index.out == 1 && index.a + index.b == 1 && index.len > width / 2;
    let block = if can_broadcast(block.rows) { block.swapped() } else { block };
    let inner = block.inner;
    if can_broadcast(block.columns) {
        in_streams(&block).flat_map(|block| broadcast(simd, block)).collect()
    } else if inner.a == 1 && inner.b == 1 && inner.len >= width {
        let block = Block { inner: inner.in_steps(width), rest: inner.len % width, ..block };
        tiled::<S, { form::DOT }>(simd, &block.with_larger_b())
    } else {
        tiled::<Scalar, { form::WHOLE }>(Scalar, &block.with_larger_b())
    }
}

/// Splits the inner sum when B is too large for the cache.
fn in_streams(block: &Block) -> impl Iterator<Item = Block> {
    let len = block.inner.len;
    let part = if len * block.columns.len > CACHE { STREAMS } else { len };
    (0..len).step_by(part).map(move |first| Block {
        at: block.at.advanced(block.inner, first),
        inner: Index { len: part.min(len - first), ..block.inner },
        accumulate: first > 0,
        ..block.clone()
    })
}

fn broadcast<S: Simd>(simd: S, block: Block) -> Vec<Step> {
    let rest = block.columns.len % S::F64_LANES;
    let whole = Block { columns: block.columns.in_steps(S::F64_LANES), ..block };
    let mut steps = tiled::<S, { form::BROADCAST }>(simd, &whole);
    if rest > 0 {
        let last = Block {
            at: whole.at.advanced(whole.columns, whole.columns.len),
            columns: ABSENT,
            rest,
            ..whole
        };
        steps.extend(tiled::<S, { form::BROADCAST_REST }>(simd, &last));
    }
    steps
}

/// Whether a tile suits its form. Its sums, a row of B and an entry of A should fit in the
/// registers.
const fn fits<S: Simd>(form: u8, m: usize, n: usize) -> bool {
    match form {
        form::SYMMETRIC => m == n,
        form::BROADCAST_REST => n == 1,
        _ => m * n + n < S::REGISTER_COUNT,
    }
}

/// Equal tiles, side by side along an index.
#[derive(Clone, Copy)]
struct Run {
    first: usize,
    side: usize,
    count: usize,
}

/// The runs that cover `len`: of whole tiles, then of a smaller one.
fn runs(len: usize, side: usize) -> impl Iterator<Item = Run> + Clone {
    let count = len / side;
    let runs =
        [Run { first: 0, side, count }, Run { first: count * side, side: len % side, count: 1 }];
    runs.into_iter().filter(|run| run.side * run.count > 0)
}

/// Covers a block with the tiles that should take the fewest cycles.
fn tiled<S: Simd, const FORM: u8>(simd: S, block: &Block) -> Vec<Step> {
    let regions = |(m, n)| {
        let columns = runs(block.columns.len, n);
        runs(block.rows.len, m)
            .flat_map(move |rows| columns.clone().map(move |columns| (rows, columns)))
    };
    let (terms, batch) =
        (block.inner.len * block.outer.len, block.batch.iter().map(|i| i.len).product::<usize>());
    let cycles = |(rows, columns): (Run, Run)| {
        // A term's time is limited by its products, its loads or the latency of a sum.
        let term = (rows.side * columns.side).max(rows.side + columns.side).max(4);
        20 + (8 + term * terms) * rows.count * columns.count * batch
    };
    let sides = (1..=SIDE).flat_map(|m| (1..=SIDE).map(move |n| (m, n)));
    let sides = sides.filter(|&(m, n)| fits::<S>(FORM, m, n));
    let best = sides
        .min_by_key(|&sides| regions(sides).map(cycles).sum::<usize>())
        .expect("one entry fits");
    let step = |(rows, columns): (Run, Run)| {
        kernel::<S, FORM>(
            simd,
            rows.side,
            columns.side,
            block.region(rows, columns, FORM == form::DOT),
        )
    };
    regions(best).map(step).collect()
}

/// Turns a tile's sides into constants.
fn kernel<S: Simd, const FORM: u8>(simd: S, m: usize, n: usize, region: Region) -> Step {
    macro_rules! choose {
        ($($m:literal)*) => { $( choose!($m: 1 2 3 4 5); )* };
        ($m:literal: $($n:literal)*) => { $(
            if const { fits::<S>(FORM, $m, $n) } && (m, n) == ($m, $n) {
                return bind(simd, Tiles::<FORM, $m, $n>(region));
            }
        )* };
    }
    choose!(1 2 3 4 5);
    unreachable!("a {m} × {n} tile does not fit the registers")
}
