//! Kruskal ranks, core consistency and residuals by slice.

use nncandelinc::ndarray::{Array2, ArrayD, Axis, IxDyn, array};
use nncandelinc::{Model, Params, Tensor, fit, kruskal_rank};
use rand::RngExt;

use crate::planted::*;

/// Whether integer vectors are independent, by elimination without division.
fn independent(mut vectors: Vec<Vec<i128>>) -> bool {
    while let Some(last) = vectors.pop() {
        let Some(pivot) = last.iter().position(|&x| x != 0) else { return false };
        for vector in &mut vectors {
            let lead = vector[pivot];
            vector.iter_mut().zip(&last).for_each(|(x, y)| *x = *x * last[pivot] - y * lead);
        }
    }
    true
}

#[test]
fn kruskal_ranks_equal_a_search_in_exact_arithmetic() {
    let mut rng = rng(1);
    for _ in 0..1000 {
        let shape = (rng.random_range(1..=5), rng.random_range(1..=7));
        let a = Array2::from_shape_simple_fn(shape, || rng.random_range(-1..=2_i128));
        let columns = |subset: u32| (0..shape.1).filter(move |j| subset >> j & 1 == 1);
        let dependent = (1..1_u32 << shape.1).filter(|&subset| {
            !independent(columns(subset).map(|j| a.column(j).to_vec()).collect())
        });
        let expected = dependent.map(|subset| subset.count_ones() as usize - 1).min();
        assert_eq!(kruskal_rank(&a.mapv(|x| x as f64)), expected.unwrap_or(shape.1), "{a}");
    }
}

#[test]
fn a_large_matrix_gets_a_bound_that_sees_a_repeated_column() {
    let large = model(&[60, 60, 60], &[40, 60, 60], 100, 1);
    let kruskal = large.kruskal();
    assert_eq!((kruskal.ranks, kruskal.exhaustive), (vec![40, 60, 60], false));
    let mut a = large.factors().remove(0);
    let twice = &a.column(17) * 2.0;
    a.column_mut(90).assign(&twice);
    assert_eq!(kruskal_rank(&a), 1);
}

#[test]
fn kruskals_condition_holds_at_equality_and_fails_below() {
    let at = model(&[9, 9, 9], &[3, 4, 5], 5, 1).kruskal();
    assert_eq!((at.ranks, at.needed, at.holds, at.exhaustive), (vec![3, 4, 5], 12, true, true));
    assert!(!model(&[9, 9, 9], &[3, 4, 4], 5, 1).kruskal().holds);
    assert!(model(&[9, 9, 9, 9], &[3, 3, 3, 4], 5, 1).kruskal().holds);
    assert!(uniform_cp(&[3, 3, 3], 1, 1).kruskal().holds);
}

#[test]
fn core_consistency_measures_a_planted_interaction() {
    let unit = |a: &Array2<f64>| a / &a.map_axis(Axis(0), |column| column.dot(&column).sqrt());
    let a: Vec<_> = uniform_cp(&[5, 6, 7], 2, 1).f().iter().map(unit).collect();
    let x = ArrayD::from_shape_fn(IxDyn(&[5, 6, 7]), |at| {
        let term = |p, q, r| a[0][[at[0], p]] * a[1][[at[1], q]] * a[2][[at[2], r]];
        term(0, 0, 0) + term(1, 1, 1) + 0.5 * term(0, 1, 1)
    });
    let percent = cp(a).core_consistency(&Tensor::new(x).unwrap()).unwrap().unwrap();
    assert!((percent - 100.0 * (1.0 - 0.25 / 2.0)).abs() < 1e-9, "{percent}");
}

#[test]
fn core_consistency_is_full_for_the_truth_and_low_for_too_many_components() {
    let dependent = model(&[8, 9, 10], &[3, 4, 5], 5, 1);
    let percent = dependent.core_consistency(&degraded(&dependent, 0.0, 0.2, 1)).unwrap();
    assert!((percent.unwrap() - 100.0).abs() < 1e-6);

    let x = degraded(&uniform_cp(&[15, 15, 15], 3, 1), 0.05, 0.0, 1);
    let percent =
        |rank| fit(&x, &Params::new(rank)).unwrap().model.core_consistency(&x).unwrap().unwrap();
    assert!(percent(3) > 95.0 && percent(5) < 50.0);

    let two = uniform_cp(&[15, 15, 15], 2, 1);
    let vanished = Model::new(array![1.0, 0.0], two.f().to_vec(), two.b().to_vec()).unwrap();
    assert_eq!(vanished.core_consistency(&x), Ok(None));
    assert!(dependent.core_consistency(&x).is_err() && dependent.slice_residuals(&x).is_err());
}

#[test]
fn slice_residuals_equal_their_definition() {
    let truth = uniform_cp(&[30, 4, 50, 5], 2, 1);
    let x = degraded(&truth, 0.1, 0.2, 1);
    let (residual, found) = (residual(&x, &truth), truth.slice_residuals(&x).unwrap());
    assert!(found.iter().map(Vec::len).eq(truth.shape()));
    for (mode, slices) in found.iter().enumerate() {
        for (slice, found) in residual.axis_iter(Axis(mode)).zip(slices) {
            let present: Vec<_> = slice.iter().filter(|x| !x.is_nan()).map(|x| x * x).collect();
            let expected = (present.iter().sum::<f64>() / present.len() as f64).sqrt();
            assert!((found - expected).abs() < 1e-12);
        }
    }
}
