//! Memory is linear in the data, and modest at high ranks.

#![allow(unsafe_code, reason = "measuring memory takes an allocator")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use nncandelinc::{Algorithm, Params, Tensor, fit};

use crate::planted::*;

thread_local! {
    /// The bytes that this thread holds, and the most that it has held.
    static BYTES: Cell<(isize, isize)> = const { Cell::new((0, 0)) };
}

/// Arrays of bytes are left out: a claim reserves one for a moment, and never touches it.
fn count(layout: Layout, sign: isize) {
    let change = if layout.align() > 1 { sign * layout.size() as isize } else { 0 };
    let (held, most) = BYTES.get();
    BYTES.set((held + change, most.max(held + change)));
}

struct Measuring;

// SAFETY: every call is passed on to the system's allocator.
unsafe impl GlobalAlloc for Measuring {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout, 1);
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, at: *mut u8, layout: Layout) {
        count(layout, -1);
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(at, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Measuring = Measuring;

/// The most that a fit holds at once, beside the tensor.
fn megabytes(x: &Tensor<'_>, params: &Params) -> f64 {
    BYTES.set((0, 0));
    fit(x, params).unwrap();
    BYTES.get().1 as f64 / 1e6
}

#[test]
fn a_long_mode_costs_memory_in_proportion() {
    for (long, missing) in [(0, 0.1), (1, 0.0), (2, 0.0)] {
        let tensors = [10_000, 100_000].map(|length| {
            let mut shape = [4; 3];
            shape[long] = length;
            degraded(&uniform_cp(&shape, 3, 1), 0.01, missing, 1)
        });
        for &algorithm in Algorithm::ALL {
            let params =
                Params::new(3).multirank(&[2, 3, 3]).algorithm(algorithm).starts(1).iterations(1);
            let [short, long] = tensors.each_ref().map(|x| megabytes(x, &params));
            assert!(long < 250.0 && long < 15.0 * short, "{algorithm}: {short} MB, then {long} MB");
        }
    }
}

#[test]
fn a_complete_tensor_is_not_copied() {
    let x = degraded(&uniform_cp(&[200, 200, 200], 3, 1), 0.1, 0.0, 1);
    let used = megabytes(&x, &Params::new(3).history(true));
    assert!(used < 32.0, "{used} MB beside a tensor of 64 MB");
}

#[test]
fn high_ranks_need_no_large_system() {
    let x = degraded(&uniform_cp(&[30, 30, 30], 20, 1), 0.01, 0.0, 1);
    for &algorithm in Algorithm::ALL {
        for (rank, m) in [(100, 25), (200, 2)] {
            let params =
                Params::new(rank).multirank(&[m; 3]).algorithm(algorithm).starts(1).iterations(3);
            let used = megabytes(&x, &params);
            assert!(used < 100.0, "{algorithm} at rank {rank}: {used} MB");
        }
    }
}
