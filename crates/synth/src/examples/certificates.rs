//! Upper bounds from factorisations, and lower bounds from certificates.

use std::fmt::Display;

use ndarray::{Array, Axis, Dimension};
use num_rational::Rational64;

use super::{
    check::{Finding, Verdict},
    exact::{self, Cube, Matrix},
};

/// `(1, 2, 3)`.
pub(super) fn tuple(items: impl IntoIterator<Item = impl Display>) -> String {
    let items: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    format!("({})", items.join(", "))
}

pub(super) fn is_nonnegative<D: Dimension>(a: &Array<i64, D>) -> bool {
    a.iter().all(|&x| x >= 0)
}

pub(super) fn equal<D: Dimension>(a: &Array<i64, D>, b: &Array<i64, D>) -> Finding {
    assert_eq!(a.shape(), b.shape());
    let (agree, all) = (a.iter().zip(b).filter(|(a, b)| a == b).count(), a.len());
    Finding::decided(agree == all, format!("{agree} of {all} entries agree"))
}

pub(super) fn unfoldings_agree(x: &Cube, printed: [&Matrix; 3]) -> Finding {
    let agree = |mode| equal(&exact::unfold(x, mode), printed[mode]);
    agree(1).and(agree(2))
}

pub(super) fn rank_is(m: &Matrix, claimed: usize) -> Finding {
    let rank = exact::rank(m);
    Finding::decided(rank == claimed, format!("elimination gives rank {rank}"))
}

/// m = w·h, with w and h nonnegative.
pub(super) fn nonnegative_product(m: &Matrix, w: &Matrix, h: &Matrix) -> Finding {
    equal(m, &w.dot(h)).and(signs(is_nonnegative(w) && is_nonnegative(h)))
}

/// x = core ×₁ f¹ ×₂ f² ×₃ f³, with every part nonnegative.
pub(super) fn nonnegative_tucker(x: &Cube, core: &Cube, f: [&Matrix; 3]) -> Finding {
    let nonnegative = is_nonnegative(core) && f.into_iter().all(is_nonnegative);
    equal(x, &exact::tucker(core, f)).and(signs(nonnegative))
}

/// A nonnegative Tucker decomposition whose core has the shape `multirank`.
pub(super) fn minimal_tucker(
    x: &Cube,
    core: &Cube,
    f: [&Matrix; 3],
    multirank: [usize; 3],
) -> Finding {
    let shape = format!("the core has shape {}", tuple(core.shape()));
    nonnegative_tucker(x, core, f).and(Finding::decided(core.shape() == multirank, shape))
}

fn signs(nonnegative: bool) -> Finding {
    Finding::decided(
        nonnegative,
        if nonnegative { "no part is negative" } else { "a part is negative" },
    )
}

/// Whether every column of m is a nonnegative combination of the independent columns of w.
pub(super) fn in_cone(m: &Matrix, w: &Matrix) -> Finding {
    if exact::rank(w) < w.ncols() {
        return Finding::new(Verdict::Unproven, "the generators are dependent");
    }
    let Some(h) = exact::solve(w, m) else {
        return Finding::decided(false, "a column is outside the span of the generators");
    };
    match h.columns().into_iter().position(|h| h.iter().any(|&x| x < Rational64::ZERO)) {
        None => Finding::decided(true, format!("all {} columns have coefficients ≥ 0", m.ncols())),
        Some(j) => {
            let (column, coefficients) = (tuple(m.column(j)), tuple(h.column(j)));
            Finding::decided(false, format!("the only coefficients of {column} are {coefficients}"))
        }
    }
}

/// What is known of a rank: each bound with its reason.
pub(super) struct Bounds {
    lower: (usize, String),
    upper: Option<(usize, &'static str)>,
}

impl Bounds {
    pub fn is(self, claimed: usize) -> Finding {
        let (lower, why) = self.lower;
        let upper = self.upper.map(|(upper, _)| upper);
        let verdict = if claimed < lower || upper.is_some_and(|upper| claimed > upper) {
            Verdict::False
        } else if upper == Some(lower) {
            Verdict::Holds
        } else {
            Verdict::Unproven
        };
        let above =
            self.upper.map_or("no upper bound".into(), |(n, why)| format!("≤ {n} by {why}"));
        Finding::new(verdict, format!("≥ {lower} by {why}, {above}"))
    }
}

/// Bounds on rank₊(m). The upper one is from `generators`, if their cone holds m.
pub(super) fn nonnegative_rank(m: &Matrix, generators: Option<&Matrix>) -> Bounds {
    let (rank, fooling) = (exact::rank(m), fooling_set(m));
    let lower = if fooling.len() > rank {
        let entries: Vec<_> = fooling.iter().map(|&(i, j)| tuple([i + 1, j + 1])).collect();
        (fooling.len(), format!("the fooling set {}", entries.join(" ")))
    } else {
        (rank, "its rank".into())
    };
    let by_cone = generators
        .filter(|w| is_nonnegative(w) && in_cone(m, w).verdict == Verdict::Holds)
        .map(|w| (w.ncols(), "a nonnegative factorisation"));
    let by_size = is_nonnegative(m).then(|| (m.nrows().min(m.ncols()), "its size"));
    Bounds { lower, upper: by_cone.or(by_size) }
}

/// A largest set of positive entries of which no two lie in one all-positive
/// rectangle. Each needs a nonnegative rank-one term of its own.
fn fooling_set(m: &Matrix) -> Vec<(usize, usize)> {
    fn largest(m: &Matrix, row: usize, chosen: &[(usize, usize)]) -> Vec<(usize, usize)> {
        if row == m.nrows() {
            return chosen.to_vec();
        }
        let apart = |column| chosen.iter().all(|&(i, j)| m[[i, column]] == 0 || m[[row, j]] == 0);
        let columns = (0..m.ncols()).filter(|&column| m[[row, column]] > 0 && apart(column));
        let with_row = columns.map(|j| largest(m, row + 1, &[chosen, &[(row, j)]].concat()));
        with_row.chain([largest(m, row + 1, chosen)]).max_by_key(Vec::len).unwrap_or_default()
    }
    largest(m, 0, &[])
}

/// Bounds on both rank(x) and rank₊(x), from terms that should sum to it.
pub(super) fn tensor_rank(x: &Cube, terms: &[Cube]) -> Bounds {
    let lower = exact::multirank(x).into_iter().max().unwrap_or(0);
    let sum = terms.iter().fold(Cube::zeros(x.dim()), |sum, term| sum + term);
    let simple = terms.iter().all(|term| is_nonnegative(term) && exact::multirank(term) == [1; 3]);
    let upper = (sum == x && simple).then_some((terms.len(), "a nonnegative CP"));
    Bounds { lower: (lower, "the rank of an unfolding".into()), upper }
}

/// The rank-one terms of a CP.
pub(super) fn terms(a: [&Matrix; 3]) -> Vec<Cube> {
    let term = |r| exact::cp(a.map(|a| a.select(Axis(1), &[r])).each_ref());
    (0..a[0].ncols()).map(term).collect()
}

/// Kruskal's condition, k₁ + k₂ + k₃ ≥ 2r + 2.
pub(super) fn kruskal_condition(a: [&Matrix; 3]) -> Finding {
    let ranks = a.map(exact::kruskal_rank);
    let (sum, needed) = (ranks.iter().sum::<usize>(), 2 * a[0].ncols() + 2);
    let evidence =
        format!("the Kruskal ranks {} sum to {sum}, and 2r + 2 = {needed}", tuple(ranks));
    Finding::decided(sum >= needed, evidence)
}

/// Whether w, with rank(m) columns, is the only nonnegative left factor of m of that size.
///
/// Any such factor spans the columns of m, so its cone lies in the nonnegative
/// part K of that span. A column of m on an edge of K must then be one of its generators.
pub(super) fn unique_left_factor(m: &Matrix, w: &Matrix) -> Finding {
    let rank = exact::rank(m);
    let is_edge = |j: usize| {
        let zeros: Vec<_> = (0..m.nrows()).filter(|&i| m[[i, j]] == 0).collect();
        exact::rank(&m.select(Axis(0), &zeros)) + 1 == rank
    };
    let edge_of = |generator| (0..m.ncols()).find(|&j| m.column(j) == generator && is_edge(j));
    let edges: Option<Vec<_>> = w.columns().into_iter().map(edge_of).collect();
    match edges.filter(|_| w.ncols() == rank && exact::rank(w) == rank) {
        None => Finding::new(Verdict::Unproven, "not every generator is a column on an edge"),
        Some(edges) => {
            let edges = tuple(edges.iter().map(|j| j + 1));
            let place = "each on an edge of the nonnegative part of its span";
            Finding::decided(true, format!("W is the unfolding's columns {edges}, {place}"))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use exact::parse;

    #[test]
    fn bounds_prove_refute_or_leave_open() {
        let m = parse("1 2 3; 2 1 3; 1 1 2");
        let w = parse("1 2; 2 1; 1 1");
        assert_eq!(nonnegative_rank(&m, Some(&w)).is(2).verdict, Verdict::Holds);
        assert_eq!(nonnegative_rank(&m, Some(&w)).is(3).verdict, Verdict::False);
        assert_eq!(nonnegative_rank(&m, None).is(1).verdict, Verdict::False);
        assert_eq!(nonnegative_rank(&m, None).is(2).verdict, Verdict::Unproven);
        // These span the same plane, but their cone is too narrow.
        let narrow = parse("1 3; 2 3; 1 2");
        assert_eq!(nonnegative_rank(&m, Some(&narrow)).is(2).verdict, Verdict::Unproven);
    }

    #[test]
    fn fooling_sets_have_their_known_sizes() {
        let size = |text| fooling_set(&parse(text)).len();
        assert_eq!(size("1 2; 3 4"), 1);
        assert_eq!(size("1 1 1; 0 1 1; 0 0 1"), 3);
        assert_eq!(size("0 1 1 1; 1 0 1 1; 1 1 0 1; 1 1 1 0"), 3);
    }

    #[test]
    fn a_positive_matrix_has_no_unique_left_factor() {
        let m = parse("2 1; 1 2");
        assert_eq!(unique_left_factor(&m, &m).verdict, Verdict::Unproven);
    }
}
