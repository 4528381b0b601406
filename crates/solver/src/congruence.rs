//! How alike two models' components are.

use ndarray::Array2;

use crate::linalg::{column_norms, reciprocal, sign};
use crate::{Error, Model, Result};

/// The best one-to-one matching between two models' components.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Matching {
    /// For each component of the reference, its partner and their congruence:
    /// the product over the modes of their cosines. `None` if partners ran out.
    pub partners: Vec<Option<(usize, f64)>>,
    /// The mean over the reference's components, with 0 for one without a partner.
    pub congruence: f64,
}

/// Matches `other`'s components to those of `reference`, on the products F·B.
///
/// # Errors
/// Refuses models of different shapes.
pub fn congruence(reference: &Model, other: &Model) -> Result<Matching> {
    if reference.shape() != other.shape() {
        let (a, b) = (reference.shape(), other.shape());
        return Err(Error::Shape(format!("one model is {a:?} and the other {b:?}")));
    }
    let unit = |a: Array2<f64>| &a * &column_norms(&a).mapv(reciprocal);
    let mut scores = Array2::from_shape_fn((reference.rank(), other.rank()), |(r, s)| {
        sign(reference.weights()[r]) * sign(other.weights()[s])
    });
    for (a, b) in reference.factors().into_iter().zip(other.factors()) {
        scores *= &unit(a).t().dot(&unit(b));
    }
    let partners: Vec<_> = (assign(&scores).into_iter().enumerate())
        .map(|(r, s)| s.map(|s| (s, scores[[r, s]].clamp(-1.0, 1.0))))
        .collect();
    let total: f64 = partners.iter().flatten().map(|&(_, score)| score).sum();
    Ok(Matching { congruence: total / reference.rank() as f64, partners })
}

/// For each row, its column in the matching of greatest total score
/// (the Hungarian method, by shortest augmenting paths).
pub(crate) fn assign(scores: &Array2<f64>) -> Vec<Option<usize>> {
    let (rows, columns) = scores.dim();
    let n = rows.max(columns);
    let cost = |i: usize, j: usize| -scores.get((i, j)).copied().unwrap_or(0.0);
    let (mut row_price, mut column_price) = (vec![0.0; n], vec![0.0; n + 1]);
    // Column n is a spare, from which each new row's search sets out.
    let mut owner = vec![None; n + 1];
    for row in 0..n {
        owner[n] = Some(row);
        let mut slack = vec![f64::INFINITY; n];
        let (mut came_from, mut reached) = (vec![n; n], vec![false; n + 1]);
        let mut column = n;
        while let Some(i) = owner[column] {
            reached[column] = true;
            for j in (0..n).filter(|&j| !reached[j]) {
                let reduced = cost(i, j) - row_price[i] - column_price[j];
                if reduced < slack[j] {
                    (slack[j], came_from[j]) = (reduced, column);
                }
            }
            let open = (0..n).filter(|&j| !reached[j]);
            column = open.min_by(|&a, &b| slack[a].total_cmp(&slack[b])).expect("a column is free");
            let step = slack[column];
            for j in 0..=n {
                match owner[j] {
                    Some(i) if reached[j] => {
                        row_price[i] += step;
                        column_price[j] -= step;
                    }
                    _ => slack[j] -= step,
                }
            }
        }
        while column != n {
            owner[column] = owner[came_from[column]];
            column = came_from[column];
        }
    }
    (0..rows).map(|i| owner[..columns].iter().position(|&o| o == Some(i))).collect()
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    fn best_by_search(scores: &Array2<f64>, row: usize, used: u32) -> f64 {
        if row == scores.nrows() {
            return 0.0;
        }
        let skip = best_by_search(scores, row + 1, used);
        (0..scores.ncols())
            .filter(|j| used & (1 << j) == 0)
            .map(|j| scores[[row, j]] + best_by_search(scores, row + 1, used | (1 << j)))
            .fold(skip, f64::max)
    }

    #[test]
    fn the_assignment_equals_an_exhaustive_search() {
        let mut rng = crate::seed::stream(1, "test", 0);
        for _ in 0..300 {
            let shape = (rng.random_range(1..=6), rng.random_range(1..=6));
            let scores = Array2::from_shape_simple_fn(shape, || rng.random::<f64>());
            let pairs = assign(&scores).into_iter().enumerate();
            let total: f64 = pairs.filter_map(|(i, j)| Some(scores[[i, j?]])).sum();
            assert!((total - best_by_search(&scores, 0, 0)).abs() < 1e-12);
        }
    }
}
