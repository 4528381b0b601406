//! Rank estimation.

use nncandelinc::ndarray::Array3;
use nncandelinc::{Evidence, Noise, Params, RankEstimate, RankSearch, Tensor, estimate_ranks};

use crate::forms::{in_blocks, sparse_cp};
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
fn noise_around_any_constant_gets_no_rank() {
    let noise = uniform(144, 12, &mut rng(1)).into_shape_with_order((12, 12, 12)).unwrap();
    for offset in [-0.5, 0.0, 10.0] {
        let found = estimate(&Tensor::new(&noise + offset).unwrap());
        assert_eq!((found.rank, found.multirank), (None, None));
    }
}

#[test]
fn the_search_goes_on_to_a_high_rank_or_says_that_it_was_cut_short() {
    let x = degraded(&sparse_cp(&[20, 22, 24], 12, 10, 1), 0.05, 0.0, 1);
    assert!(estimate(&x).is_cut_short && estimate(&x).rank.is_some());
    let found = estimate_ranks(&x, &RankSearch::new().multiranks(false)).unwrap();
    assert_eq!((found.rank, found.is_cut_short), (Some(12), false));
}

#[test]
fn a_learned_variance_finds_the_rank_under_spikes() {
    let mut x = degraded(&sparse_cp(&[20, 22, 24], 3, 14, 1), 0.05, 0.0, 1).view().to_owned();
    let height = 30.0 * x.pow2().mean().unwrap().sqrt();
    x.iter_mut().step_by(97).for_each(|x| *x += height);
    let search = RankSearch::new().like(Params::new(1).noise(Noise::Learned));
    let found = estimate_ranks(&Tensor::new(x).unwrap(), &search).unwrap();
    assert_eq!(found.rank, Some(3));
    assert!((found.ranks[2].held_out_error.unwrap() / found.ranks[2].loss - 1.0).abs() < 0.2);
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
fn the_spectrum_of_sparse_noise_is_flat() {
    let draws = uniform(60, 1200, &mut rng(0)).mapv(|draw| f64::from(draw < 0.01));
    let x = Tensor::new(draws.to_shape((60, 40, 30)).unwrap().to_owned()).unwrap();
    let found = estimate_ranks(&x, &RankSearch::new().max_rank(2)).unwrap();
    assert!(found.spectra.iter().all(|spectrum| spectrum[3] > 0.7 * spectrum[0]));
}

#[test]
fn a_dependence_that_costs_more_than_noise_is_a_candidate_but_is_not_recommended() {
    let faint = uniform_cp(&[20, 20, 20], 30, 2).f().iter().map(|a| (a - 0.5) * 0.25).collect();
    let planted = sparse_cp(&[20, 20, 20], 4, 10, 1);
    let mut f = planted.f().to_vec();
    let sum = &f[0].column(0) + &f[0].column(1) + &f[0].column(3) * 0.2;
    f[0].column_mut(3).assign(&sum);
    let x = Tensor::new(cp(f).to_array() + cp(faint).to_array() * 4.0).unwrap();
    let found = estimate_ranks(&x, &RankSearch::new().max_rank(7).candidates_at(2)).unwrap();
    assert_eq!((found.rank, found.multirank), (Some(4), Some(vec![4, 4, 4])));
    let dependent =
        found.candidates.iter().find(|trial| trial.rank == 4 && trial.multirank == [3, 4, 4]);
    let dependent = dependent.expect("the planted multirank is listed");
    assert!(!dependent.supported && dependent.cost > 0.0 && dependent.kruskal.holds);
    assert!(found.candidates.iter().any(|trial| trial.rank == 2 && trial.cost == 0.0));
}

#[test]
fn the_held_out_error_is_lowest_at_the_true_rank_and_is_the_noise_there() {
    let truth = sparse_cp(&[18, 19, 20], 3, 12, 1);
    let [complete, gapped] = [0.0, 0.3].map(|missing| degraded(&truth, 0.2, missing, 1));
    let blocks = in_blocks(complete.view().to_owned(), 1000).unwrap();
    let [of_array, _, of_blocks] = [complete, gapped, blocks].map(|x| {
        let found = estimate_ranks(&x, &RankSearch::new().max_rank(5).starts(3)).unwrap();
        let errors: Vec<_> =
            found.ranks.iter().map(|trial| trial.held_out_error.unwrap()).collect();
        assert!(errors.iter().all(|&error| error >= errors[2]), "{errors:?}");
        assert!((errors[2] / truth.relative_error(&x).unwrap() - 1.0).abs() < 0.2, "{errors:?}");
        assert!(found.ranks.is_sorted_by(|a, b| a.relative_error > b.relative_error));
        assert!(
            found.spectra.iter().all(|values| values.iter().map(|x| x * x).sum::<f64>() <= 1.0)
        );
        (found.held_out, errors[2])
    });
    assert!(of_array.0 == of_blocks.0 && (of_array.1 / of_blocks.1 - 1.0).abs() < 1e-2);
}

#[test]
fn the_ranks_of_a_sparse_tensor_are_found_from_its_entries() {
    let x = exact(&sparse_cp(&[60, 70, 50], 3, 8, 1));
    let found = estimate(&x);
    assert!(x.absent().is_some() && found.held_out > 0);
    assert_eq!((found.rank, found.multirank), (Some(3), Some(vec![3, 3, 3])));
    assert!(found.ranks[2].held_out_error.unwrap() < 1e-6);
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

#[test]
fn sparse_counts_have_a_rank_even_if_many_slices_have_one_event() {
    // Two busy blocks, and a tail of 400 slices with one event each.
    let mut x = nncandelinc::ndarray::Array3::zeros((500, 20, 20));
    let draws = uniform(100, 400, &mut rng(0));
    for ((i, j, k), x) in x.indexed_iter_mut() {
        let is_event = match i {
            ..100 => i / 50 == j / 10 && j / 10 == k / 10 && draws[[i, 20 * j + k]] < 0.2,
            _ => 20 * j + k == i * 7 % 400,
        };
        *x = f64::from(is_event);
    }
    let counts = nncandelinc::Params::new(1).noise(nncandelinc::Noise::Counts);
    let found = estimate_ranks(&Tensor::new(x).unwrap(), &RankSearch::new().like(counts));
    assert_eq!(found.unwrap().rank, Some(2));
}

#[test]
fn sparse_noise_has_no_rank_and_a_model_that_fits_any_data_is_not_exact() {
    let ranked = (0..6).filter(|&seed| {
        let [values, draws] = [0, 9].map(|k| uniform(300, 12, &mut rng(seed + k)));
        let x = (values * draws.mapv(|draw| f64::from(draw < 0.05)))
            .to_shape((20, 15, 12))
            .unwrap()
            .to_owned();
        estimate_ranks(&Tensor::new(x).unwrap(), &RankSearch::new()).unwrap().rank.is_some()
    });
    assert!(ranked.count() <= 1);
    let found =
        estimate_ranks(&degraded(&uniform_cp(&[30, 2, 2], 2, 0), 0.05, 0.0, 0), &RankSearch::new());
    assert!(found.unwrap().rank <= Some(3));
}
