//! Kruskal ranks, and Kruskal's condition for a unique decomposition.

use ndarray::{Array2, ArrayView2, s};

use crate::Model;
use crate::linalg::{column_norms, pivoted_gram_schmidt, product, reciprocal, row_major};

/// A unit column this close to the span of others depends on them.
const DEPENDENT: f64 = 1e-9;

/// The arithmetic that a search of column subsets may spend: about a tenth of a second.
const BUDGET: usize = 50_000_000;

/// Kruskal's condition k₁ + … + k_d ≥ 2r + d − 1, for one model.
///
/// It is sufficient for the products F·B to be unique, but not necessary.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Kruskal {
    /// The Kruskal rank of each mode's F·B.
    pub ranks: Vec<usize>,
    /// What they must add up to: 2r + d − 1, or d for a single component.
    pub needed: usize,
    /// Whether they do.
    pub holds: bool,
    /// False if a factor had too many subsets of columns to try, so that its
    /// Kruskal rank is an upper bound.
    pub exhaustive: bool,
}

impl Model {
    /// Tests Kruskal's condition on the products F·B.
    pub fn kruskal(&self) -> Kruskal {
        let present = self.weights().mapv(|w| f64::from(w != 0.0));
        let found: Vec<_> = self.factors().iter().map(|a| search(&(a * &present))).collect();
        let ranks: Vec<_> = found.iter().map(|&(k, _)| k).collect();
        let order = ranks.len();
        let needed = if self.rank() == 1 { order } else { 2 * self.rank() + order - 1 };
        let holds = ranks.iter().sum::<usize>() >= needed && !ranks.contains(&0);
        Kruskal { ranks, needed, holds, exhaustive: found.iter().all(|&(_, all)| all) }
    }
}

/// The largest k such that every k columns of `a` are linearly independent.
///
/// Columns count as dependent when, at unit length, one lies within 1e-9 of
/// the span of the others. The problem is NP-hard: for a rank-deficient matrix
/// of more than about 18 columns, not every subset is tried, and the result is
/// an upper bound, which a generic matrix attains.
pub fn kruskal_rank(a: &Array2<f64>) -> usize {
    search(a).0
}

/// The Kruskal rank, and whether it is certain.
fn search(a: &Array2<f64>) -> (usize, bool) {
    let lengths = column_norms(a);
    if a.is_empty() || !lengths.iter().all(|&length| length > 0.0 && length.is_finite()) {
        return (0, true);
    }
    let unit = row_major(&(a * &lengths.mapv(reciprocal)).t());
    let (basis, pivots) =
        pivoted_gram_schmidt(unit.clone(), DEPENDENT, usize::MAX).expect("no limit is set");
    // The columns, as rows of their coordinates in that basis.
    let vectors = product(&unit, &basis.t());
    if pivots.len() == a.ncols() {
        return (a.ncols(), true);
    }
    let others = (0..a.ncols()).filter(|j| !pivots.contains(j));
    let bound = others.map(|j| support(&vectors, &pivots, j)).min().unwrap_or(pivots.len());
    let mut budget = BUDGET;
    for k in 1..bound {
        match has_dependent(vectors.view(), k + 1, &mut budget) {
            Some(true) => return (k, true),
            Some(false) => {}
            None => return (bound, false),
        }
    }
    (bound, true)
}

/// How many of the pivots it takes to express vector `j`.
fn support(vectors: &Array2<f64>, pivots: &[usize], j: usize) -> usize {
    let mut rest = vectors.row(j).to_owned();
    let mut used = 0;
    for (axis, &pivot) in pivots.iter().enumerate().rev() {
        if rest[axis].abs() > DEPENDENT {
            let share = rest[axis] / vectors[[pivot, axis]];
            rest.scaled_add(-share, &vectors.row(pivot));
            used += 1;
        }
    }
    used
}

/// Whether some `size` rows are dependent, given that no fewer are; `None` if
/// the budget runs out.
fn has_dependent(vectors: ArrayView2<'_, f64>, size: usize, budget: &mut usize) -> Option<bool> {
    if size == 1 {
        return Some(vectors.rows().into_iter().any(|v| v.dot(&v).sqrt() <= DEPENDENT));
    }
    for first in 0..=vectors.nrows() - size {
        let chosen = vectors.row(first);
        let mut rest = vectors.slice(s![first + 1.., ..]).to_owned();
        *budget = budget.checked_sub(rest.len() + 100)?;
        let square = chosen.dot(&chosen);
        for mut v in rest.rows_mut() {
            let share = v.dot(&chosen) / square;
            v.scaled_add(-share, &chosen);
        }
        if has_dependent(rest.view(), size - 1, budget)? {
            return Some(true);
        }
    }
    Some(false)
}
