//! An iteration of Algorithms 1 and 2 allocates nothing.

#![allow(unsafe_code, reason = "counting allocations takes an allocator")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use nncandelinc::{Algorithm, Params, Tensor, derive_seed, fit, ndarray::Array1};

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: every call is passed on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, at: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(at, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn more_iterations_make_no_more_allocations() {
    for shape in [[4, 4, 4], [5, 6, 70]] {
        let values = Array1::from_shape_fn(shape.iter().product::<usize>(), |i| {
            (derive_seed(0, "x", i as u64) % 100) as f64
        });
        let x = Tensor::new(values.into_shape_with_order(shape).unwrap()).unwrap();
        for algorithm in [Algorithm::NtdNcpd, Algorithm::NcpdNmf] {
            let [_warm_up, few, many] = [1, 10, 1000].map(|iterations| {
                ALLOCATIONS.set(0);
                fit(
                    &x,
                    &Params::new(3).multirank(&[3; 3]).algorithm(algorithm).iterations(iterations),
                )
                .unwrap();
                ALLOCATIONS.get()
            });
            assert!(few > 0 && many == few, "{algorithm}: {few} allocations, then {many}");
        }
    }
}
