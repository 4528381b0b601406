//! A start for a sparse tensor, built from the best rank-one fits of its residual.
//!
//! The components of sparse data hardly overlap. From random factors, several fitted components
//! converge to the same true one, and others are never found. So each round grows many candidates
//! at once, each from one entry, and keeps the distinct ones of largest weight.

use ndarray::{Array1, Axis, concatenate};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::constrain::constrained;
use crate::Result;
use crate::constraint::{Factor, Sign, Structure};
use crate::data::List;
use crate::driver::Driver;
use crate::linalg::{Matrix, entries_mut, gram, product, reciprocal, row_major, scale_columns};

/// The most rounds. The last takes all the components that are still wanted.
const ROUNDS: usize = 3;

/// The candidates of a round, beyond the components that are still wanted.
const SPARE: usize = 8;

/// The power-method sweeps that grow a candidate. The first reaches only its entry's neighbours.
const SWEEPS: usize = 3;

/// Before the last round, a candidate must have this share of the weight of the round's best.
const WORTHY: f64 = 0.5;

/// Each fibre's weight is multiplied by a random factor from this to 1, so that the starts differ.
const JITTER: f64 = 0.8;

/// Factors that obey the structure and approximate the list divided by `norm`.
pub(in crate::joint) fn greedy(
    (list, norm): (&List, f64),
    structure: &Structure,
    (limit, parallel): (usize, bool),
    driver: &mut Driver<'_>,
    rng: &mut ChaCha8Rng,
) -> Result<Vec<Factor>> {
    // A column of zeros stands for the model until it has a component.
    let mut model: Vec<_> = list.shape.iter().map(|&size| Matrix::zeros((size, 1))).collect();
    let mut heaviest = heaviest_fibres(list, ROUNDS * (structure.rank + SPARE), rng).into_iter();
    for round in 1..=ROUNDS {
        let wanted = structure.rank + 1 - model[0].ncols();
        if wanted == 0 {
            break;
        }
        let count = (wanted + SPARE).next_multiple_of(4);
        let mut seeds = Vec::from_iter(heaviest.by_ref().take(count / 2));
        seeds.extend(large_residuals(list, &model, structure, count - seeds.len(), rng));
        let mut candidates: Vec<_> =
            list.shape.iter().map(|&size| Matrix::zeros((size, count))).collect();
        for (j, index) in seeds.iter().enumerate() {
            candidates.iter_mut().zip(index).for_each(|(a, &i)| a[[i, j]] = 1.0);
        }
        let mut weights = Array1::zeros(count);
        for _ in 0..SWEEPS {
            weights = power_sweep(list, &model, &mut candidates, &structure.signs, parallel);
            driver.advance("start", 1, None)?;
        }
        let least = if round < ROUNDS { WORTHY } else { 0.0 };
        let (chosen, weights) = choose(&candidates, weights, wanted, least);
        for (mode, (a, candidates)) in model.iter_mut().zip(candidates).enumerate() {
            let new = candidates.select(Axis(1), &chosen);
            *a =
                row_major(&concatenate![Axis(1), *a, if mode == 0 { new * &weights } else { new }]);
        }
    }
    model[0] /= norm;
    let factors = model.iter().map(|a| row_major(&a.slice(ndarray::s![.., 1..]))).collect();
    constrained(factors, structure, (1, limit), driver, rng)
}

/// One entry from each of the fibres of largest norm, which in very sparse data are the best
/// components.
fn heaviest_fibres(list: &List, count: usize, rng: &mut ChaCha8Rng) -> Vec<Vec<usize>> {
    let mut heaviest: Vec<(f64, Vec<usize>)> = Vec::new();
    list.for_each_fibre(&mut |sum_of_squares, index| {
        let least = heaviest.get(count - 1).map_or(0.0, |fibre| fibre.0);
        if sum_of_squares > least {
            let weight = sum_of_squares * rng.random_range(JITTER..1.0);
            let place = heaviest.partition_point(|fibre| fibre.0 >= weight);
            heaviest.insert(place, (weight, index()));
            heaviest.truncate(count);
        }
    });
    heaviest.into_iter().map(|(_, index)| index).collect()
}

/// Entries that are drawn in proportion to the squares of their residuals.
fn large_residuals(
    list: &List,
    model: &[Matrix],
    structure: &Structure,
    count: usize,
    rng: &mut ChaCha8Rng,
) -> Vec<Vec<usize>> {
    let floor = if structure.signs.contains(&Sign::Any) { f64::NEG_INFINITY } else { 0.0 };
    let (mut totals, mut total) = (Vec::with_capacity(list.len()), 0.0);
    list.compare(model, &mut |_, x, model| {
        total += (x - model).max(floor).powi(2);
        totals.push(total);
    });
    // One draw from each of `count` equal shares of the total.
    let draw = |share: usize| (share as f64 + rng.random::<f64>()) / count as f64 * total;
    let places = (0..count).map(draw).map(|at| totals.partition_point(|&sum| sum <= at));
    places.filter(|&place| place < list.len()).map(|place| list.index(place)).collect()
}

/// Fits each candidate to the residual on its own, mode by mode, and returns their weights.
fn power_sweep(
    list: &List,
    model: &[Matrix],
    candidates: &mut [Matrix],
    signs: &[Sign],
    parallel: bool,
) -> Array1<f64> {
    let (order, count) = (candidates.len(), candidates[0].ncols());
    let mut overlaps: Vec<_> =
        model.iter().zip(&*candidates).map(|(a, c)| product(&a.t(), c)).collect();
    let mut weights = vec![0.0; count];
    // A signed mode goes first, to give a candidate the sign of its entry.
    let first = signs.iter().position(|&sign| sign == Sign::Any).unwrap_or(0);
    for mode in (first..first + order).map(|mode| mode % order) {
        let others = (0..order).filter(|&n| n != mode).map(|n| overlaps[n].clone());
        let explained =
            product(&model[mode], &others.reduce(|a, b| a * b).expect("there are other modes"));
        let mut a = list.mttkrp(mode, &Vec::from_iter(&*candidates), parallel) - explained;
        weights.fill(0.0);
        for row in entries_mut(&mut a).chunks_exact_mut(count) {
            for (x, sum) in row.iter_mut().zip(&mut weights) {
                *x = x.max(signs[mode].floor());
                *sum += *x * *x;
            }
        }
        weights.iter_mut().for_each(|weight| *weight = weight.sqrt());
        scale_columns(&mut a, &Vec::from_iter(weights.iter().map(|&weight| reciprocal(weight))));
        (overlaps[mode], candidates[mode]) = (product(&model[mode].t(), &a), a);
    }
    weights.into()
}

/// Chooses at most `wanted` candidates by matching pursuit, and returns them with their weights.
/// Stops at a weight below `least` times the first.
fn choose(
    candidates: &[Matrix],
    mut weights: Array1<f64>,
    wanted: usize,
    least: f64,
) -> (Vec<usize>, Array1<f64>) {
    let overlaps = candidates.iter().map(gram).reduce(|a, b| a * b).expect("there are modes");
    let (mut chosen, mut taken): (Vec<usize>, Vec<f64>) = (Vec::new(), Vec::new());
    while chosen.len() < wanted {
        let open = (0..weights.len()).filter(|j| !chosen.contains(j));
        let best = open.max_by(|&i, &j| weights[i].total_cmp(&weights[j])).expect("some are spare");
        let weight = weights[best].max(0.0);
        if taken.first().is_some_and(|first| weight < least * first) {
            break;
        }
        weights.scaled_add(-weight, &overlaps.row(best));
        chosen.push(best);
        taken.push(weight);
    }
    (chosen, taken.into())
}
