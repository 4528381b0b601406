//! Rank estimation.

use nncandelinc::ndarray::Array3;
use nncandelinc::{Evidence, RankEstimate, RankSearch, Tensor, estimate_ranks};

use crate::planted::*;

fn estimate(x: &Tensor<'_>) -> RankEstimate {
    estimate_ranks(x, &RankSearch::new().max_rank(7)).unwrap()
}

#[test]
fn planted_ranks_are_found() {
    let cases =
        [(0.0, 0.0, Evidence::Exact), (1e-5, 0.0, Evidence::Noise), (1e-5, 0.2, Evidence::Noise)];
    for (seed, (noise, missing, evidence)) in (0..).zip(cases) {
        let found =
            estimate(&degraded(&model(&[14, 15, 16], &[3, 3, 4], 4, seed), noise, missing, seed));
        assert_eq!((found.rank, found.evidence), (Some(4), Some(evidence)), "{found:?}");
        assert_eq!(found.multirank, Some(vec![3, 3, 4]));
        assert!(found.mode_ranks[0].iter().map(|trial| trial.rank).eq(2..=4));
    }
    let found = estimate(&degraded(&uniform_cp(&[12, 12, 12], 1, 1), 0.1, 0.0, 1));
    assert_eq!((found.rank, found.multirank), (Some(1), Some(vec![1, 1, 1])));
}

#[test]
fn the_canonical_multirank_can_exceed_the_rank_of_an_unfolding() {
    let found = estimate(&exact(&rank_not_preserved()));
    assert!(found.spectra[0][3] < 1e-12);
    assert_eq!((found.rank, found.multirank), (Some(4), Some(vec![4, 4, 4])));
}

#[test]
fn a_residual_with_structure_leaves_a_bend() {
    let faint = uniform_cp(&[20, 20, 20], 30, 2).f().iter().map(|a| (a - 0.5) * 0.3).collect();
    let x = uniform_cp(&[20, 20, 20], 3, 1).to_array() + cp(faint).to_array();
    let found = estimate(&Tensor::new(x).unwrap());
    assert_eq!((found.rank, found.evidence), (Some(3), Some(Evidence::Bend)));
    assert_eq!(found.multirank, Some(vec![3, 3, 3]));
}

#[test]
fn noise_and_a_rank_out_of_reach_give_no_estimate() {
    let noise = uniform(144, 12, &mut rng(1)).into_shape_with_order((12, 12, 12)).unwrap() - 0.5;
    for x in [Tensor::new(noise).unwrap(), exact(&uniform_cp(&[20, 20, 20], 15, 1))] {
        let found = estimate(&x);
        assert_eq!((found.rank, found.multirank), (None, None));
    }
}

#[test]
fn the_spectra_of_a_diagonal_tensor_are_its_entries() {
    let diagonal =
        |(i, j, k): (usize, usize, usize)| f64::from(i == j && j == k) * 0.5_f64.powi(i as i32);
    let x = Tensor::new(Array3::from_shape_fn((12, 30, 400), diagonal)).unwrap();
    let found = estimate_ranks(&x, &RankSearch::new().max_rank(2)).unwrap();
    for spectrum in &found.spectra {
        assert_eq!(spectrum.len(), 4);
        assert!((0..4).all(|i| (spectrum[i] * x.norm() - diagonal((i, i, i))).abs() < 1e-9));
    }
}

#[test]
fn bad_settings_are_refused() {
    let x = exact(&rank_not_preserved());
    for search in [
        RankSearch::new().starts(1),
        RankSearch::new().max_rank(0),
        RankSearch::new().max_rank(501),
    ] {
        assert!(estimate_ranks(&x, &search).is_err());
    }
}
