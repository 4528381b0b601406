//! The same tensor as an array, a list of entries and blocks.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use nncandelinc::ndarray::{Array2, ArrayD, Axis, Dimension, Slice};
use nncandelinc::{Absent, Algorithm, Blocks, Entries, Error, Mode, Model, Params, Pass, Result};
use nncandelinc::{Stop, Tensor, congruence, fit, slabs};
use rand::RngExt;
use rand::seq::SliceRandom;

use crate::planted::*;

/// An array that is shown only in blocks, through the bytes that another machine would get.
pub struct Hidden {
    array: ArrayD<f64>,
    entries: usize,
    passes: Arc<AtomicUsize>,
}

impl Blocks for Hidden {
    fn shape(&self) -> Vec<usize> {
        self.array.shape().to_vec()
    }

    fn sum(&self, pass: &Pass) -> Result<Vec<f64>> {
        self.passes.fetch_add(1, Ordering::Relaxed);
        let pass = Pass::from_bytes(&pass.to_bytes())?;
        let mut total = pass.zeros();
        for (origin, shape) in slabs(self.array.shape(), self.entries) {
            let range = |n: usize| Slice::from(origin[n]..origin[n] + shape[n]);
            let block = self.array.slice_each_axis(|axis| range(axis.axis.index()));
            pass.add(block, &origin, &mut total)?;
        }
        Ok(total)
    }
}

pub fn in_blocks(array: ArrayD<f64>, entries: usize) -> Result<Tensor<'static>> {
    Tensor::from_blocks(Hidden { array, entries, passes: Arc::default() })
}

/// The entries that are not like the absent ones, shuffled.
pub fn entries(array: &ArrayD<f64>, absent: Absent) -> Entries {
    let is_listed = |x: f64| if absent == Absent::Zero { x != 0.0 } else { !x.is_nan() };
    let mut listed: Vec<_> = array.indexed_iter().filter(|(_, x)| is_listed(**x)).collect();
    listed.shuffle(&mut rng(1));
    let indices = |mode: usize| listed.iter().map(|(index, _)| index[mode] as u32).collect();
    Entries {
        shape: array.shape().to_vec(),
        indices: (0..array.ndim()).map(indices).collect(),
        values: listed.iter().map(|(_, x)| **x).collect(),
        absent,
    }
}

/// Each column has `support` entries, or all of them in a shorter mode.
pub fn sparse_cp(shape: &[usize], rank: usize, support: usize, seed: u64) -> Model {
    let rng = &mut rng(seed);
    let mut factor = |size: usize| {
        let mut a = Array2::zeros((size, rank));
        for r in 0..rank {
            for i in rand::seq::index::sample(rng, size, support.min(size)) {
                a[[i, r]] = rng.random_range(0.2..1.0);
            }
        }
        a
    };
    cp(shape.iter().map(|&size| factor(size)).collect())
}

/// Arrays of each kind that has its own form, and what a list of them leaves out.
fn kinds(shape: &[usize], seed: u64) -> Vec<(ArrayD<f64>, Option<Absent>)> {
    let dense = uniform_cp(shape, 3, seed);
    let with_gaps = |share| degraded(&dense, 0.1, share, seed).view().to_owned();
    let sparse = sparse_cp(shape, 3, 7 - shape.len(), seed).to_array();
    let mut sparse_with_gaps = sparse.clone();
    sparse_with_gaps.iter_mut().step_by(97).for_each(|x| *x = f64::NAN);
    let mut lost_fibres = with_gaps(0.05);
    lost_fibres
        .indexed_iter_mut()
        .filter(|(at, _)| (at[0] + at[2]) % 3 == 0)
        .for_each(|(_, x)| *x = f64::NAN);
    vec![
        (with_gaps(0.0), None),
        (with_gaps(0.3), None),
        (lost_fibres, None),
        (with_gaps(0.85), Some(Absent::Missing)),
        (sparse, Some(Absent::Zero)),
        (sparse_with_gaps, Some(Absent::Zero)),
    ]
}

/// The array as it is, as a list, and in blocks of both memory orders.
fn forms(array: &ArrayD<f64>, absent: Option<Absent>) -> [Tensor<'static>; 4] {
    let by_columns = array.t().as_standard_layout().into_owned().reversed_axes();
    let forms = [
        Tensor::new(array.clone()),
        Tensor::from_entries(entries(array, absent.unwrap_or(Absent::Missing))),
        in_blocks(array.clone(), 700),
        in_blocks(by_columns, 9000),
    ];
    let forms = forms.map(Result::unwrap);
    assert_eq!([forms[0].absent(), forms[1].absent()], [absent; 2]);
    forms
}

#[test]
fn every_form_gives_the_sums_of_the_entries_one_by_one() {
    for shape in [&[30, 37, 32][..], &[12, 13, 16, 14]] {
        for (array, absent) in kinds(shape, 1) {
            let (model, forms) = (uniform_cp(shape, 5, 2), forms(&array, absent));
            let residual = residual(&forms[0], &model);
            let sum = |x: &mut dyn Iterator<Item = &f64>| {
                x.filter(|x| !x.is_nan()).map(|x| x * x).sum::<f64>()
            };
            let is_near = |a: f64, b: f64| (a - b).abs() <= 1e-9 * b.abs();
            let consistency = model.core_consistency(&forms[2]).unwrap().unwrap();
            for x in &forms {
                assert_eq!(x.missing(), array.iter().filter(|x| x.is_nan()).count());
                assert!(is_near(x.norm(), sum(&mut array.iter()).sqrt()));
                assert!(is_near(
                    model.relative_error(x).unwrap() * x.norm(),
                    sum(&mut residual.iter()).sqrt()
                ));
                assert!(is_near(model.core_consistency(x).unwrap().unwrap(), consistency));
                for (mode, slices) in model.slice_sums(x).unwrap().iter().enumerate() {
                    for (i, sums) in slices.iter().enumerate() {
                        let [data, residual] =
                            [&array, &residual].map(|x| x.index_axis(Axis(mode), i));
                        assert_eq!(
                            sums.present as usize,
                            data.iter().filter(|x| !x.is_nan()).count()
                        );
                        assert!(is_near(sums.data, sum(&mut data.iter())));
                        assert!(is_near(sums.residual, sum(&mut residual.iter())));
                    }
                }
            }
        }
    }
}

#[test]
fn every_form_reaches_the_same_minimum() {
    let modes = [Mode::Rank(3), Mode::Unconstrained, Mode::Rank(2)];
    for (kind, (array, absent)) in kinds(&[30, 37, 32], 3).into_iter().enumerate() {
        for params in [Params::new(3), Params::new(3).modes(modes.clone())] {
            let forms = forms(&array, absent);
            let expected = fit_nonnegative(&forms[0], &params).relative_error;
            for x in &forms[1..3] {
                let error = fit(x, &params).unwrap().relative_error;
                assert!(
                    (error - expected).abs() < 1e-3 * expected + 1e-8,
                    "kind {kind}: {error}, not {expected}"
                );
            }
        }
    }
}

#[test]
fn every_form_predicts_the_scores_of_exact_slices() {
    let shape = [30, 37, 32];
    for (array, absent) in kinds(&shape, 4) {
        let truth = if absent == Some(Absent::Zero) {
            sparse_cp(&shape, 3, 4, 4)
        } else {
            uniform_cp(&shape, 3, 4)
        };
        let exact = truth.to_array() + &array * 0.0;
        for (x, mode) in forms(&exact, absent).iter().zip([0, 1, 2, 0]) {
            let scores = truth.predict(x, mode, &Params::new(3)).unwrap();
            assert!(
                (scores - &truth.factors()[mode]).iter().all(|gap| gap.abs() < 1e-6),
                "{absent:?}"
            );
        }
    }
}

#[test]
fn a_huge_sparse_tensor_gives_back_its_factors_exactly() {
    let shape = [100_000, 100_000, 2];
    let truth = sparse_cp(&shape, 4, 30, 1);
    let mut sums = std::collections::BTreeMap::new();
    for r in 0..4 {
        let [a, b, c] = [0, 1, 2].map(|mode| {
            Vec::from_iter((0..).zip(truth.f()[mode].column(r).to_vec()).filter(|&(_, x)| x > 0.0))
        });
        for (&(i, a), &(j, b)) in a.iter().flat_map(|a| b.iter().map(move |b| (a, b))) {
            c.iter().for_each(|&(k, c)| *sums.entry([i, j, k]).or_insert(0.0) += a * b * c);
        }
    }
    let indices = (0..3).map(|mode| sums.keys().map(|index| index[mode]).collect()).collect();
    let values = sums.into_values().collect();
    let x = Tensor::from_entries(Entries {
        shape: shape.into(),
        indices,
        values,
        absent: Absent::Zero,
    })
    .unwrap();

    let found = fit(&x, &Params::new(4)).unwrap();
    assert_recovers(&found, &truth);
    assert!(found.stop == Stop::Exact && truth.relative_error(&x).unwrap() < 1e-14);
    for algorithm in [Algorithm::NtdNcpd, Algorithm::NcpdNmf, Algorithm::TdCpd] {
        let refusal = fit(&x, &Params::new(2).algorithm(algorithm));
        assert!(matches!(refusal, Err(Error::Unsupported { .. })), "{algorithm}");
    }
}

#[test]
fn the_papers_algorithms_give_the_same_bits_for_a_list_as_for_its_array() {
    let array = sparse_cp(&[30, 37, 32], 3, 4, 1).to_array();
    let params = Params::new(3).algorithm(Algorithm::NcpdNmf).iterations(20);
    let [array, list, ..] =
        forms(&array, Some(Absent::Zero)).map(|x| fit(&x, &params).map(|fit| fit.model));
    assert_eq!(array.unwrap(), list.unwrap());
}

#[test]
fn blocks_are_fitted_in_a_few_passes() {
    let truth = model(&[70, 60, 65], &[3, 4, 4], 4, 1);
    for noise in [0.0, 1e-5, 0.01] {
        let (whole, passes) = (degraded(&truth, noise, 0.0, 1), Arc::<AtomicUsize>::default());
        let hidden =
            Hidden { array: whole.view().to_owned(), entries: 20_000, passes: passes.clone() };
        let params = Params::new(4).multirank(&[3, 4, 4]);
        let [expected, found] =
            [whole, Tensor::from_blocks(hidden).unwrap()].map(|x| fit(&x, &params).unwrap());
        assert!(
            found.relative_error < expected.relative_error * (1.0 + 1e-5) + 1e-10,
            "noise {noise}"
        );
        assert!(congruence(&expected.model, &found.model).unwrap().congruence > 0.999);
        assert!(passes.load(Ordering::Relaxed) <= 20, "{passes:?} passes at noise {noise}");
    }
}

#[test]
fn slabs_cover_each_entry_once_and_in_order() {
    let rng = &mut rng(1);
    for _ in 0..300 {
        let shape: Vec<usize> =
            (0..rng.random_range(1..5)).map(|_| rng.random_range(1..7)).collect();
        let (mut next, limit) = (0, rng.random_range(1..100));
        for (origin, sizes) in slabs(&shape, limit) {
            assert!(sizes.iter().product::<usize>() <= limit);
            for index in nncandelinc::ndarray::indices(sizes) {
                let places = index.slice().iter().zip(&origin).zip(&shape);
                assert_eq!(places.fold(0, |at, ((i, first), size)| at * size + i + first), next);
                next += 1;
            }
        }
        assert_eq!(next, shape.iter().product());
    }
}

#[test]
fn faulty_entries_and_blocks_are_refused_with_their_place() {
    let array = uniform_cp(&[3, 4, 5], 1, 1).to_array();
    let refusal = |change: fn(&mut Entries)| {
        let mut entries = entries(&array, Absent::Missing);
        change(&mut entries);
        Tensor::from_entries(entries).unwrap_err()
    };
    assert!(
        matches!(refusal(|e| e.indices[1][7] = 4), Error::OutOfRange { index, .. } if index[1] == 4)
    );
    assert!(matches!(
        refusal(|e| e.indices.iter_mut().for_each(|i| i[0] = i[1])),
        Error::Repeated { .. }
    ));
    assert!(matches!(refusal(|e| e.values[3] = f64::INFINITY), Error::Infinite { .. }));
    assert!(matches!(refusal(|e| e.values.truncate(5)), Error::Shape(_)));
    assert_eq!(refusal(|e| e.shape[2] = 9000), Error::MissingSlice { mode: 2, slice: 5 });

    let refusal = |change: fn(&mut ArrayD<f64>)| {
        let mut array = array.t().as_standard_layout().into_owned().reversed_axes();
        change(&mut array);
        in_blocks(array, 25).unwrap_err()
    };
    assert_eq!(refusal(|x| x[[2, 1, 3]] = f64::INFINITY), Error::Infinite { index: vec![2, 1, 3] });
    assert_eq!(
        refusal(|x| x.index_axis_mut(Axis(1), 2).fill(f64::NAN)),
        Error::MissingSlice { mode: 1, slice: 2 }
    );
    assert_eq!(refusal(|x| x.fill(0.0)), Error::AllZero);
    assert!(matches!(refusal(|x| *x *= 1e200), Error::Scale { .. }));
    assert!(matches!(refusal(|x| *x *= 1e-200), Error::Scale { .. }));
    assert!((0..200).all(|n| Pass::from_bytes(&[2, 0, 0, 0, 0, 0, 0, 0].repeat(n)).is_err()));
}
