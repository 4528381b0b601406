//! Micro-benchmarks of the kernels, at every SIMD level that the machine has.
//!
//! Run with `cargo bench -p nncandelinc --bench kernels`.

#[allow(
    dead_code,
    unused_imports,
    reason = "the kernels are private, so they are compiled in whole"
)]
#[path = "../src/kernels/mod.rs"]
mod kernels;

use std::time::{Duration, Instant};

use kernels::{Layout, Plan, Var};
use nncandelinc::SimdLevel;

struct Case {
    name: &'static str,
    layout: Layout,
    shapes: [&'static [usize]; 3],
    /// Floating-point operations for one problem.
    flops: usize,
    record: fn(&mut Plan<'_>, [Var; 3]),
}

fn mode_product<const N: usize>(plan: &mut Plan<'_>, [_, t, m]: [Var; 3]) {
    plan.mode_product(t, m, N);
}

fn unfolded_product(plan: &mut Plan<'_>, [_, a, b]: [Var; 3]) {
    plan.unfolded_product(a, b, 0);
}

fn multiplicative(plan: &mut Plan<'_>, [x, a, b]: [Var; 3]) {
    plan.multiplicative_update(x, a, b, 1e-11);
}

fn hals(plan: &mut Plan<'_>, [x, cross, gram]: [Var; 3]) {
    plan.hals_sweep(x, cross, gram);
}

#[rustfmt::skip]
const CASES: &[Case] = {
    use Layout::{Lanes, Rows};
    &[
        Case { name: "mode product, 4×4×4", layout: Lanes, shapes: [&[1], &[4, 4, 4], &[4, 4]], flops: 2 * 256, record: mode_product::<1> },
        Case { name: "unfolded product, 4×4×4", layout: Lanes, shapes: [&[1], &[4, 4, 4], &[4, 4, 4]], flops: 2 * 256, record: unfolded_product },
        Case { name: "unfolded product, 5×40", layout: Lanes, shapes: [&[1], &[5, 40], &[5, 40]], flops: 2 * 1000, record: unfolded_product },
        Case { name: "multiplicative, 4×4×4", layout: Lanes, shapes: [&[64], &[64], &[64]], flops: 2 * 64, record: multiplicative },
        Case { name: "HALS, 4×4", layout: Lanes, shapes: [&[4, 4], &[4, 4], &[4, 4]], flops: 2 * 80, record: hals },
        Case { name: "HALS, 5×40", layout: Lanes, shapes: [&[5, 40], &[5, 40], &[5, 5]], flops: 2 * 1200, record: hals },
        Case { name: "mode 2 product, 5×61×201", layout: Rows, shapes: [&[1], &[5, 61, 201], &[3, 61]], flops: 6 * 61_305, record: mode_product::<1> },
        Case { name: "mode 3 product, 5×61×201", layout: Rows, shapes: [&[1], &[5, 61, 201], &[3, 201]], flops: 6 * 61_305, record: mode_product::<2> },
        Case { name: "mode 1 product, 200³", layout: Rows, shapes: [&[1], &[200, 200, 200], &[10, 200]], flops: 20 * 8_000_000, record: mode_product::<0> },
        Case { name: "mode 3 product, 200³", layout: Rows, shapes: [&[1], &[200, 200, 200], &[10, 200]], flops: 20 * 8_000_000, record: mode_product::<2> },
        Case { name: "peak: product in cache", layout: Rows, shapes: [&[1], &[64, 32], &[20, 64]], flops: 2 * 40_960, record: mode_product::<0> },
    ]
};

/// Billions of operations a second, in the fastest of many short runs.
fn rate(case: &Case, level: SimdLevel) -> f64 {
    let mut plan = Plan::default();
    let vars = case.shapes.map(|shape| plan.state(shape));
    (case.record)(&mut plan, vars);
    let mut program = plan.compile(case.layout, level);
    let problems = case.layout.problems(level);
    for (var, lane) in vars.into_iter().flat_map(|var| (0..problems).map(move |lane| (var, lane))) {
        program.write(var, lane, std::iter::repeat(&1.0));
    }
    program.set_up();
    let repeats = (2_000_000 / case.flops).max(1);
    let (began, mut fastest) = (Instant::now(), Duration::MAX);
    while began.elapsed() < Duration::from_millis(150) {
        let clock = Instant::now();
        program.iterate(repeats);
        fastest = fastest.min(clock.elapsed());
    }
    (case.flops * problems * repeats) as f64 / fastest.as_secs_f64() / 1e9
}

fn main() {
    let levels = || SimdLevel::ALL.iter().filter(|level| level.is_available());
    println!(
        "{:35}{}",
        "GFLOP/s",
        levels().map(|level| format!("{level:>10}")).collect::<String>()
    );
    for case in CASES {
        let rates: String = levels().map(|&level| format!("{:10.1}", rate(case, level))).collect();
        println!("{:28}{:7}{rates}", case.name, format!("{:?}", case.layout).to_lowercase());
    }
}
