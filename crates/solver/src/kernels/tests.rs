//! Every kernel against a naive loop, in both layouts, at every level that the machine has.

use ndarray::{ArrayD, Dimension, IxDyn, indices};
use rand::{Rng, RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{Layout, Plan, Var};
use crate::SimdLevel;

type Arrays = [ArrayD<f64>; 3];

fn random(shape: &[usize], rng: &mut impl Rng) -> ArrayD<f64> {
    ArrayD::from_shape_simple_fn(shape, || rng.random_range(-0.2..1.0))
}

/// Runs one operation on different arrays (out, a, b) in every lane.
fn check(
    mut draw: impl FnMut() -> Arrays,
    record: impl Fn(&mut Plan<'_>, [Var; 3]),
    naive: impl Fn(&Arrays) -> ArrayD<f64>,
) {
    for &level in SimdLevel::ALL.iter().filter(|level| level.is_available()) {
        for layout in [Layout::Lanes, Layout::Rows] {
            let lanes: Vec<_> = (0..layout.problems(level)).map(|_| draw()).collect();
            let mut plan = Plan::default();
            let vars = lanes[0].each_ref().map(|array| plan.state(array.shape()));
            record(&mut plan, vars);
            let mut program = plan.compile(layout, level);
            for (lane, arrays) in lanes.iter().enumerate() {
                vars.iter().zip(arrays).for_each(|(&var, array)| program.write(var, lane, array));
            }
            program.set_up();
            program.iterate(1);
            for (lane, arrays) in lanes.iter().enumerate() {
                let shapes = arrays.each_ref().map(ArrayD::shape);
                for (got, want) in program.read(vars[0], lane).into_iter().zip(naive(arrays)) {
                    let is_close = (got - want).abs() <= 1e-11 * (1.0 + want.abs());
                    assert!(is_close, "{level} {layout:?} {shapes:?}: {got} is not {want}");
                }
                for (&var, array) in vars.iter().zip(arrays).skip(1) {
                    let kept = program.read(var, lane).into_iter().zip(array);
                    assert!(
                        kept.into_iter().all(|(a, b)| a.to_bits() == b.to_bits()),
                        "an input changed"
                    );
                }
            }
        }
    }
}

fn check_contraction(formula: &str, size: impl Fn(char) -> usize, rng: &mut impl Rng) {
    let parts: Vec<_> = formula.split([',', '-', '>']).collect();
    let parts = [parts[3], parts[0], parts[1]];
    let shapes = parts.map(|part| part.chars().map(&size).collect::<Vec<_>>());
    let mut letters: Vec<_> = parts.concat().chars().collect();
    letters.sort_unstable();
    letters.dedup();
    let axes = parts
        .map(|part| part.chars().map(|l| letters.binary_search(&l).unwrap()).collect::<Vec<_>>());
    check(
        || shapes.each_ref().map(|shape| random(shape, rng)),
        |plan, [out, a, b]| {
            let value = plan.einsum(formula, (a, &shapes[1]), (b, &shapes[2]), &shapes[0]);
            plan.assign(out, value);
        },
        |[out, a, b]| {
            let mut sums = ArrayD::zeros(out.shape());
            for index in indices(letters.iter().map(|&l| size(l)).collect::<Vec<_>>()) {
                let [out, i, j] = axes.each_ref().map(|axes| {
                    let mut at = IxDyn::zeros(axes.len());
                    at.slice_mut().iter_mut().zip(axes).for_each(|(at, &axis)| *at = index[axis]);
                    at
                });
                sums[out] += a[i] * b[j];
            }
            sums
        },
    );
}

#[test]
fn contractions_equal_naive_sums() {
    let formulas = [
        "ik,kj->ij",
        "i,i->i",
        "ij,kl->ikjl",
        "ri,rj->rij",
        "lit,ji->ljt",
        "lit,ij->ljt",
        "ljt,lit->ji",
        "rlit,ri->rlt",
        "lit,ri->rlt",
    ];
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for formula in formulas {
        for _ in 0..25 {
            let mut sizes = [0; 26].map(|_| rng.random_range(1..=6));
            let letters: Vec<_> = formula.bytes().filter(u8::is_ascii_lowercase).collect();
            sizes[usize::from(letters[rng.random_range(0..letters.len())] - b'a')] =
                rng.random_range(1..=45);
            check_contraction(formula, |letter| sizes[letter as usize - 'a' as usize], &mut rng);
        }
    }
}

#[test]
fn a_product_too_large_for_the_cache_equals_the_naive_sum() {
    let size = |letter| [2, 3001, 45][letter as usize - 'i' as usize];
    check_contraction("ik,kj->ij", size, &mut ChaCha8Rng::seed_from_u64(1));
}

#[test]
fn a_symmetric_product_equals_the_naive_one() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for (rows, len) in (1..8).flat_map(|rows| [1, 4, 19].map(|len| (rows, len))) {
        check(
            || {
                let a = random(&[rows, len], &mut rng);
                [random(&[rows, rows], &mut rng), &a * random(&[len], &mut rng), a]
            },
            |plan, [out, a, b]| {
                let value = plan.symmetric_product(a, b, 0);
                plan.assign(out, value);
            },
            |[out, a, b]| {
                ArrayD::from_shape_fn(out.shape(), |at| {
                    (0..len).map(|k| a[[at[0], k]] * b[[at[1], k]]).sum()
                })
            },
        );
    }
}

#[test]
fn the_multiplicative_update_floors_both_sides() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for len in 1..40 {
        check(
            || [0; 3].map(|_| random(&[len], &mut rng)),
            |plan, [x, a, b]| plan.multiplicative_update(x, a, b, 0.1),
            |[x, a, b]| (x * a.mapv(|a| a.max(0.1)) / b.mapv(|b| b.max(0.1))).mapv(|x| x.max(0.0)),
        );
    }
}

#[test]
fn a_tiny_entry_shows_as_zero_and_comes_back_unless_it_has_underflowed() {
    for (falls, back) in [(30, 1.0), (33, 0.0)] {
        let mut plan = Plan::default();
        let [x, numerator, denominator] = [0; 3].map(|_| plan.state(&[1]));
        plan.multiplicative_update(x, numerator, denominator, 1e-16);
        let mut program = plan.compile(Layout::Lanes, SimdLevel::best());
        program.write(x, 0, &[1.0]);
        program.write(denominator, 0, &[1.0]);
        program.set_up();
        for (ratio, want) in [(1e-10, 0.0), (1e10, back)] {
            program.write(numerator, 0, &[ratio]);
            program.iterate(falls);
            assert!((program.read(x, 0)[0] - want).abs() <= 1e-13 * want);
        }
    }
}

#[test]
fn the_hadamard_product_is_entrywise() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for len in 1..20 {
        check(
            || [0; 3].map(|_| random(&[len], &mut rng)),
            |plan, [out, a, b]| {
                let value = plan.hadamard(a, b);
                plan.assign(out, value);
            },
            |[_, a, b]| a * b,
        );
    }
}

#[test]
fn imputation_fills_only_the_gaps() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for len in 1..20 {
        check(
            || {
                let [out, data, model] = [0; 3].map(|_| random(&[len], &mut rng));
                [out, data.mapv(|x| if x > 0.5 { f64::NAN } else { x }), model]
            },
            |plan, [out, data, model]| {
                let value = plan.impute(data, model);
                plan.assign(out, value);
            },
            |[_, data, model]| {
                ndarray::Zip::from(data)
                    .and(model)
                    .map_collect(|&x, &m| if x.is_nan() { m } else { x })
            },
        );
    }
}

#[test]
fn a_hals_sweep_is_coordinate_descent_that_skips_flat_rows() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for (rows, len) in (1..7).flat_map(|rows| [1, 2, 3, 4, 7, 16, 27, 61].map(|len| (rows, len))) {
        check(
            || {
                let mut gram = random(&[rows, rows], &mut rng);
                (0..rows).for_each(|t| gram[[t, t]] = f64::from(rng.random_range(0..4)));
                [random(&[rows, len], &mut rng).abs(), random(&[rows, len], &mut rng), gram]
            },
            |plan, [x, cross, gram]| plan.hals_sweep(x, cross, gram),
            |[x, cross, gram]| {
                let mut x = x.clone();
                for (t, i) in indices((rows, len)).into_iter().filter(|&(t, _)| gram[[t, t]] != 0.0)
                {
                    let gradient =
                        (0..rows).map(|s| gram[[t, s]] * x[[s, i]]).sum::<f64>() - cross[[t, i]];
                    x[[t, i]] = (x[[t, i]] - gradient / gram[[t, t]]).max(0.0);
                }
                x
            },
        );
    }
}
