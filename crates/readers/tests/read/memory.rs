//! What reading allocates.
#![allow(unsafe_code, reason = "an allocator that counts")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use crate::*;

thread_local! {
    /// This thread's bytes in use, and their peak.
    static USE: Cell<(isize, isize)> = const { Cell::new((0, 0)) };
}

fn count(bytes: isize) {
    let (now, peak) = USE.get();
    USE.set((now + bytes, peak.max(now + bytes)));
}

struct Counting;

// SAFETY: each method passes its arguments on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        // SAFETY: the caller's promise.
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The result of `work`, and the most bytes that it held.
pub fn peak_of<T>(work: impl FnOnce() -> T) -> (T, usize) {
    USE.set((0, 0));
    (work(), USE.get().1 as usize)
}

#[test]
fn a_dense_tensor_is_never_held_twice() {
    for shape in [[50, 60, 70], [400, 300, 2], [2, 2, 50_000]] {
        let x = ArrayD::from_shape_fn(&shape[..], |i| (i[0] + 500 * i[1] + 250_000 * i[2]) as f64);
        for (name, bytes) in [
            ("c.npy", write::npy(&x, "<f8", false)),
            ("fortran.npy", write::npy(&x, "<f8", true)),
            ("x.mat", write::mat5(&x, &shape, '<', true)),
        ] {
            let (data, peak) = peak_of(|| parse(name, &bytes));
            assert_holds(data, &x);
            assert!(peak < 10 * x.len(), "{name}: {peak} bytes for {} entries", x.len());
        }
    }
}

#[test]
fn false_and_excessive_sizes_are_refused_before_they_are_allocated() {
    let claim = |shape: &[usize]| [write::npy_header("<f8", false, shape), vec![0; 800]].concat();
    let diagonal: String = (0..2000).map(|k| format!("{},{},{k},1\n", k / 2, k % 1000)).collect();
    let mut mat4 = write::mat4(&counting(), '<');
    mat4[7] = 1;
    for (name, bytes, cause) in [
        ("x.npy", claim(&[900, 900, 900]), "more than it holds"),
        ("x.npy", claim(&[1 << 32, 1 << 32, 4]), "damaged"),
        ("x.npy", claim(&[1; 17]), "limit is 16"),
        ("x.npy", claim(&[3, 0, 3]), "empty"),
        ("x.npy", b"\x93NUMPY\x02\x00\xff\xff\xff\x7f".into(), "header claims"),
        ("x.npz", write::npz(&[("x", claim(&[900, 900, 900]))]), "more than it holds"),
        ("x.mat", write::mat5(&counting(), &[900, 900, 900], '<', true), "does not hold"),
        ("x.mat", mat4, "more than it holds"),
        ("x.txt", "tensor\n3\n900 900 900\n1\n".into(), "1 values follow"),
        ("x.tns", "1 1 1 1\n90000 90000 90000 1\n".into(), "past the limit"),
        (
            "x.csv",
            format!("a,b,c,value\n{diagonal}").replace("\n0,0,0", "\n0,1,0").into(),
            "--columns",
        ),
    ] {
        let (data, peak) = peak_of(|| parse(name, &bytes));
        assert_refused(data, &[name, cause]);
        assert!(peak < 1 << 20, "{name}: {peak} bytes");
    }
}
