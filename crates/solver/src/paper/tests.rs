//! The fast paths against the textbook formulas, entry by entry.

use ndarray::{Array2, ArrayD, indices};
use rand::RngExt;

use super::data::Data;
use super::iterate::Iterate;
use super::machine::Task;
use super::step::{Decomposition, Step};
use crate::kernels::Layout;
use crate::{Params, SimdLevel, linalg, seed::stream};

/// Visits each term of the model: the entry's index, the core's, and the core's value.
fn for_each_term(shape: &[usize], model: &Iterate, mut visit: impl FnMut(&[usize], &[usize], f64)) {
    use ndarray::Dimension;
    let terms: Vec<(Vec<usize>, f64)> = match &model.core {
        Some(core) => core.indexed_iter().map(|(j, &g)| (j.slice().to_vec(), g)).collect(),
        None => (0..model.factors[0].ncols()).map(|r| (vec![r; shape.len()], 1.0)).collect(),
    };
    for i in indices(shape) {
        terms.iter().for_each(|(j, g)| visit(i.slice(), j, *g));
    }
}

fn product_without(model: &Iterate, i: &[usize], j: &[usize], skip: Option<usize>) -> f64 {
    (0..i.len()).filter(|&m| Some(m) != skip).map(|m| model.factors[m][[i[m], j[m]]]).product()
}

fn expand(shape: &[usize], model: &Iterate) -> ArrayD<f64> {
    let mut x = ArrayD::zeros(shape);
    for_each_term(shape, model, |i, j, g| x[i] += g * product_without(model, i, j, None));
    x
}

/// One multiplicative iteration, as the ratio of the two parts of the gradient.
fn naive_iteration(x: &ArrayD<f64>, model: &mut Iterate) {
    let shape = x.shape();
    let mut x = x.clone();
    x.zip_mut_with(&expand(shape, model), |x, &m| *x = if x.is_nan() { m } else { *x });
    for n in 0..shape.len() {
        let [above, below] = [&x, &expand(shape, model)].map(|t| {
            let mut part = Array2::<f64>::zeros(model.factors[n].dim());
            for_each_term(shape, model, |i, j, g| {
                part[[i[n], j[n]]] += t[i] * g * product_without(model, i, j, Some(n))
            });
            part
        });
        model.factors[n] *= &(above / below);
    }
    if let Some(core) = &model.core {
        let [above, below] = [&x, &expand(shape, model)].map(|t| {
            let mut part = ArrayD::<f64>::zeros(core.shape());
            for_each_term(shape, model, |i, j, _| {
                part[j] += t[i] * product_without(model, i, j, None)
            });
            part
        });
        model.core = Some(core * above / below);
    }
}

fn iterate(data: &Data<'_>, start: &Iterate, iterations: usize, level: SimdLevel) -> Iterate {
    let decomposition =
        if start.core.is_some() { Decomposition::Tucker } else { Decomposition::Cp };
    let params = Params::new(1).iterations(iterations).simd(level);
    let step = Step { decomposition, params: &params, fixed: Vec::new() };
    step.solve(&[Task { data, start: start.clone() }], &[params.driver(0)], &|_, _| 0.0)
        .unwrap()
        .remove(0)
        .model
}

fn assert_close(got: &Iterate, want: &Iterate, tolerance: f64, context: &str) {
    let entries = |m: &Iterate| {
        m.factors.iter().flatten().chain(m.core.iter().flatten()).copied().collect::<Vec<_>>()
    };
    for (got, want) in entries(got).into_iter().zip(entries(want)) {
        assert!((got - want).abs() <= tolerance * (1.0 + want), "{context}: {got} is not {want}");
    }
}

fn starts(shape: &[usize]) -> [Iterate; 2] {
    let rng = &mut stream(2, "start", 0);
    [
        Iterate::random_cp(shape, 3, rng),
        Iterate::random_tucker(shape, &[3, 2, 2, 1, 2][..shape.len()], rng),
    ]
}

fn low_rank(shape: &[usize], rank: usize) -> ArrayD<f64> {
    linalg::expand(&Iterate::random_cp(shape, rank, &mut stream(3, "tensor", 0)).factors)
        .into_array()
}

#[test]
fn iterations_equal_the_textbook_updates_on_every_path() {
    let rng = &mut stream(1, "tensor", 0);
    let shapes: [&[usize]; 7] = [
        &[4, 4, 4],
        &[2, 1, 5],
        &[3, 5, 70],
        &[53, 6, 3],
        &[5, 66, 9],
        &[3, 4, 2, 50],
        &[2, 3, 2, 3, 2],
    ];
    let mut tensors: Vec<_> =
        shapes.map(|shape| ArrayD::from_shape_simple_fn(shape, || rng.random())).into();
    tensors.extend(
        [0, 3]
            .map(|i| tensors[i].mapv(|x: f64| if (x * 1e3).fract() < 0.2 { f64::NAN } else { x })),
    );
    tensors.extend([low_rank(&[9, 10, 11], 2), low_rank(&[300, 3, 4], 2)]);
    for x in &tensors {
        for start in starts(x.shape()) {
            let mut want = start.clone();
            (0..4).for_each(|_| naive_iteration(x, &mut want));
            for &level in SimdLevel::ALL.iter().filter(|level| level.is_available()) {
                let got = iterate(&Data::new(x.view()), &start, 4, level);
                assert_close(&got, &want, 1e-11, &format!("{:?} at {level}", x.shape()));
            }
        }
    }
}

#[test]
fn compressed_iterates_agree_with_dense_ones() {
    let x = low_rank(&[30, 24, 28], 4);
    let (compressed, dense) = (Data::new(x.view()), Data::scaled(x.view()));
    assert_eq!((compressed.core.shape(), compressed.layout()), (&[4, 4, 4][..], Layout::Lanes));
    assert_eq!((dense.core.shape(), dense.layout()), (x.shape(), Layout::Rows));
    for start in starts(x.shape()) {
        let [got, want] =
            [&compressed, &dense].map(|data| iterate(data, &start, 500, SimdLevel::best()));
        assert_close(&got, &want, 1e-10, "compressed");
    }
}

#[test]
fn one_entry_off_the_subspace_rules_compression_out() {
    let mut x = low_rank(&[30, 24, 28], 4);
    x[[17, 5, 20]] += 1e-10;
    let data = Data::new(x.view());
    let restored =
        (data.bases.iter().enumerate()).fold(data.core.to_owned(), |t, (n, basis)| match basis {
            Some(basis) => linalg::Dense::of(t.view()).contract(n, basis, false).into_array(),
            None => t,
        });
    let restored = restored.permuted_axes(&data.axes[..]);
    assert!((restored - &x).iter().all(|difference| difference.abs() < 1e-11));
}
