//! One allocation for all of a program's arrays.

use std::{cell::Cell, ops::Range};

use super::plan::{Plan, Storage, Var};

/// Numbers in a cache line.
const LINE: usize = 8;

/// Temporaries whose lifetimes do not overlap share memory, so that a small problem stays in the
/// first-level cache.
pub(super) struct Arena {
    cells: Box<[Cell<f64>]>,
    places: Vec<Range<usize>>,
}

impl Arena {
    /// Places the plan's arrays, with `width` numbers for each entry.
    pub fn new(plan: &Plan<'_>, width: usize) -> Self {
        let lives = lives(plan);
        let mut order: Vec<_> = (0..lives.len()).collect();
        order.sort_by_key(|&x| std::cmp::Reverse(plan.len(Var(x))));

        let mut places = vec![0..0; lives.len()];
        for x in order.into_iter().filter(|&x| !lives[x].is_empty()) {
            let overlaps =
                |y: &usize| lives[*y].start < lives[x].end && lives[x].start < lives[*y].end;
            let mut taken: Vec<_> =
                (0..lives.len()).filter(overlaps).map(|y| places[y].clone()).collect();
            taken.sort_by_key(|place| place.start);
            let (mut start, len) = (0, plan.len(Var(x)) * width);
            for place in taken.into_iter().filter(|place| !place.is_empty()) {
                if start + len > place.start {
                    start = start.max(place.end.next_multiple_of(LINE));
                }
            }
            places[x] = start..start + len;
        }

        let len = places.iter().map(|place| place.end).max().unwrap_or(0);
        let cells: Box<[_]> = vec![Cell::new(0.0); len + LINE].into();
        let shift = cells.as_ptr().align_offset(LINE * size_of::<f64>()).min(LINE);
        let places =
            places.into_iter().map(|place| place.start + shift..place.end + shift).collect();
        Self { cells, places }
    }

    pub fn cells(&self, x: Var) -> &[Cell<f64>] {
        &self.cells[self.places[x.0].clone()]
    }
}

/// The operations during which each array needs its place.
fn lives(plan: &Plan<'_>) -> Vec<Range<usize>> {
    let life = |(x, storage): (usize, &Storage<'_>)| {
        let touches = |op: &super::plan::Operation| [op.out, op.a, op.b].contains(&Var(x));
        let (first, last) =
            (plan.operations.iter().position(touches), plan.operations.iter().rposition(touches));
        match (storage, first.zip(last)) {
            (Storage::State, _) => 0..usize::MAX,
            (Storage::Temporary, Some((first, last))) => {
                assert!(first >= plan.setup || last < plan.setup, "only state outlives the setup");
                first..last + 1
            }
            _ => 0..0,
        }
    };
    plan.arrays.iter().map(|array| &array.storage).enumerate().map(life).collect()
}
