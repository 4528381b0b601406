use ndarray::{ArrayD, Dimension};
use nncandelinc::Tensor;
use nncandelinc_synth::{Degradation, Error, Random};

fn small() -> Random {
    Random::new(&[6, 7, 8], &[3, 4, 5], 5)
}

fn norm(x: &ArrayD<f64>) -> f64 {
    x.iter().map(|x| x * x).sum::<f64>().sqrt()
}

#[test]
fn the_tensor_is_the_sum_of_its_components() {
    let cases = [
        (vec![6, 7, 8], vec![3, 4, 5], 5, vec![3, 4, 5]),
        (vec![3, 4, 2, 5], vec![2, 3, 4, 2], 3, vec![2, 3, 2, 2]),
        (vec![4, 4, 4], vec![5, 5, 5], 4, vec![4, 4, 4]),
        (vec![1, 3, 2], vec![1, 2, 1], 1, vec![1, 1, 1]),
    ];
    for (shape, multirank, rank, kruskal_ranks) in cases {
        let planted = Random::new(&shape, &multirank, rank).draw(1).unwrap();
        assert_eq!(planted.kruskal_ranks, kruskal_ranks);
        assert_eq!(planted.array.shape(), shape);
        let (f, b) = (planted.truth.f(), planted.truth.b());
        assert!(f.iter().map(|f| f.ncols()).eq(multirank.iter().copied()));
        for (index, x) in planted.array.indexed_iter() {
            let rows = || index.slice().iter().enumerate();
            let term = |r| {
                rows().map(|(mode, &i)| f[mode].row(i).dot(&b[mode].column(r))).product::<f64>()
            };
            assert!((x - (0..rank).map(term).sum::<f64>()).abs() < 1e-13 * x);
        }
    }
}

#[test]
fn factors_are_uniform_and_differ_by_mode_and_seed() {
    let recipe = Random::new(&[60, 60, 60], &[5, 5, 5], 5);
    let truth = recipe.draw(2).unwrap().truth;
    assert_eq!(truth, recipe.draw(2).unwrap().truth);
    assert_ne!(truth, recipe.draw(3).unwrap().truth);
    assert!(truth.f()[0] != truth.f()[1] && truth.f()[1] != truth.f()[2]);

    let mut entries: Vec<f64> = truth.f().iter().chain(truth.b()).flatten().copied().collect();
    entries.sort_by(f64::total_cmp);
    let n = entries.len() as f64;
    // The Kolmogorov–Smirnov bound at the 0.1% level.
    assert!(entries.iter().zip(0..).all(|(x, i)| (x - f64::from(i) / n).abs() < 1.95 / n.sqrt()));
}

#[test]
fn noise_has_its_level_and_leaves_the_truth_alone() {
    let clean = small().draw(4).unwrap();
    for level in [1e-6, 0.05, 2.0] {
        let noisy = small().noise(level).draw(4).unwrap();
        assert_eq!(noisy.truth, clean.truth);
        let measured = norm(&(&noisy.array - &clean.array)) / norm(&clean.array);
        assert!((measured / level - 1.0).abs() < 1e-9);
    }
}

#[test]
fn missing_entries_are_counted_nested_and_never_a_slice() {
    for seed in 0..20 {
        let mut previous = small().noise(0.1).draw(seed).unwrap().array;
        for (share, count) in [(0.25, 84), (0.9, 302), (328.0 / 336.0, 328)] {
            let array = small().noise(0.1).missing(share).draw(seed).unwrap().array;
            assert_eq!(Tensor::new(array.view()).unwrap().missing(), count);
            assert!(array.iter().zip(&previous).all(|(x, before)| x.is_nan() || x == before));
            previous = array;
        }
    }
}

#[test]
fn a_request_that_cannot_be_unique_is_refused_with_the_reason() {
    let refusal = Random::new(&[40, 40, 40], &[3, 4, 4], 5).check().unwrap_err();
    assert_eq!(refusal, Error::NotUnique { kruskal_ranks: vec![3, 4, 4], rank: 5, needed: 12 });
    assert!(refusal.to_string().contains("sum to 11"));
    // A short mode, and the rank itself, each cap a Kruskal rank.
    for (shape, multirank, rank) in [([2, 4, 9], [5, 5, 5], 5), ([9, 9, 9], [1, 9, 9], 3)] {
        let refusal = Random::new(&shape, &multirank, rank).draw(0).unwrap_err();
        assert!(matches!(refusal, Error::NotUnique { .. }));
    }
}

#[test]
fn settings_out_of_range_are_refused() {
    let refusal = |recipe: Random| recipe.draw(0).unwrap_err();
    assert!(matches!(refusal(Random::new(&[4, 4], &[2, 2], 2)), Error::Shape { .. }));
    assert!(matches!(refusal(Random::new(&[4, 0, 4], &[2; 3], 2)), Error::Shape { .. }));
    assert!(matches!(refusal(Random::new(&[usize::MAX; 3], &[2; 3], 2)), Error::TooLarge { .. }));
    for (multirank, rank) in [(&[2, 2][..], 2), (&[2, 0, 2], 2), (&[2, 2, 2], 0)] {
        assert!(matches!(refusal(Random::new(&[4; 3], multirank, rank)), Error::Solver(_)));
    }
    for bad in [-0.1, f64::NAN, f64::INFINITY] {
        assert!(matches!(refusal(small().noise(bad)), Error::Noise { .. }));
        assert!(matches!(refusal(small().missing(bad)), Error::Missing { .. }));
    }
    assert!(matches!(refusal(small().missing(0.98)), Error::Missing { .. }));
}

#[test]
fn an_array_with_holes_and_another_layout_is_degraded_too() {
    let holed = small().missing(0.75).draw(5).unwrap().array.reversed_axes();
    let present = |x: &ArrayD<f64>| x.mapv(|x| if x.is_nan() { 0.0 } else { x });
    for seed in 0..20 {
        let noisy = Degradation::default().noise(0.1).apply(holed.clone(), seed).unwrap();
        let level = norm(&present(&(&noisy - &holed))) / norm(&present(&holed));
        assert!((level - 0.1).abs() < 1e-12);
        let sparse = Degradation::default().missing(0.75).apply(holed.clone(), seed).unwrap();
        assert_eq!(Tensor::new(sparse).unwrap().missing(), 252 + 63);
    }
    let refusal = Degradation::default().missing(0.95).apply(holed, 0).unwrap_err();
    assert!(matches!(refusal, Error::Missing { .. }));
}
