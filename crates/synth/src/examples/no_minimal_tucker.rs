//! A nonnegative tensor need not have a minimal nonnegative Tucker decomposition.

use super::{
    Definition, Matrices,
    certificates::{
        equal, nonnegative_product, nonnegative_rank, tuple, unfoldings_agree, unique_left_factor,
    },
    check::{Checks, Finding},
    exact::{Cube, Matrix, fold, unfold},
    rank_gap,
};

pub(super) const DEFINITION: Definition = Definition {
    name: "no-minimal-tucker",
    place: "Example 3.12 (ex:cones_dne)",
    title: "A minimal nonnegative Tucker decomposition need not exist",
    matrices: &[
        (
            "X1",
            "1 1 1 1 | 0 0 1 1 | 1 2 0 1;
             0 1 0 1 | 0 0 1 1 | 1 1 0 0;
             0 1 0 1 | 0 1 0 1 | 0 1 0 1;
             1 1 1 1 | 0 1 0 1 | 0 2 0 2",
        ),
        (
            "X2",
            "1 0 0 1 | 0 0 0 0 | 1 1 0 0;
             1 1 1 1 | 0 0 1 1 | 2 1 1 2;
             1 0 0 1 | 1 1 0 0 | 0 0 0 0;
             1 1 1 1 | 1 1 1 1 | 1 0 1 2",
        ),
        (
            "X3",
            "1 0 0 1 | 1 1 1 1 | 1 0 0 1 | 1 1 1 1;
             0 0 0 0 | 0 0 1 1 | 1 1 0 0 | 1 1 1 1;
             1 1 0 0 | 2 1 1 2 | 0 0 0 0 | 1 0 1 2",
        ),
        // The second unfolding is P·Q.
        ("P", "0 0 1;  0 1 1;  1 0 0;  1 1 0"),
        (
            "Q",
            "1 0 0 1 | 1 1 0 0 | 0 0 0 0;
             0 1 1 0 | 0 0 1 1 | 1 0 1 2;
             1 0 0 1 | 0 0 0 0 | 1 1 0 0",
        ),
        ("W", "0 1 1;  0 0 1;  1 0 0;  1 1 0"),
        (
            "H1",
            "0 1 0 1 | 0 1 0 1 | 0 1 0 1;
             1 0 1 0 | 0 0 0 0 | 0 1 0 1;
             0 1 0 1 | 0 0 1 1 | 1 1 0 0",
        ),
        (
            "H2",
            "0 1 0 | 0 0 0 | 0 0 1;
             1 0 1 | 1 0 0 | 1 1 1;
             0 1 0 | 0 0 1 | 0 0 0;
             1 0 1 | 1 0 1 | 1 1 0",
        ),
        ("V", rank_gap::V),
    ],
    tensor,
    has_truth: false,
    check,
};

fn tensor(m: &Matrices) -> Cube {
    fold(m.get("X1"), 0, [4, 4, 3])
}

fn check(m: &Matrices, checks: &mut Checks) {
    let (x, w, p) = (tensor(m), m.get("W"), m.get("P"));
    let (x1, x2) = (unfold(&x, 0), unfold(&x, 1));
    let h2 = unfold(&fold(m.get("H1"), 0, [3, 4, 3]), 1);
    checks.state("The three unfoldings are of one tensor", unfoldings_agree(&x, m.modes("X")));
    checks.state("Unfolding 2 factors as printed", nonnegative_product(&x2, p, m.get("Q")));
    let second = checks.state("Unfolding 2 has rank₊ 3", nonnegative_rank(&x2, Some(p)).is(3));
    let product = checks.state("X = H ×₁ W", nonnegative_product(&x1, w, m.get("H1")));
    let first = checks.state("Unfolding 1 has rank₊ 3", nonnegative_rank(&x1, Some(w)).is(3));
    let unique = checks.state("That factorisation is unique", unique_left_factor(&x1, w));
    checks.state("Unfolding 2 of H is as printed", equal(&h2, m.get("H2")));
    checks.state("It contains the matrix V of rank-gap", contains_columns(&h2, m.get("V")));
    let excess = checks.state("It has rank₊ 4", nonnegative_rank(&h2, None).is(4));
    checks.state(
        "X has no minimal nonnegative Tucker decomposition",
        Finding::implied(
            &[second, product, first, unique, excess],
            "its F¹ would be W, and its F² would give unfolding 2 of H a rank₊ of at most 3",
        ),
    );
}

fn contains_columns(m: &Matrix, part: &Matrix) -> Finding {
    let place = |column| m.columns().into_iter().position(|c| c == column).map(|j| j + 1);
    match part.columns().into_iter().map(place).collect::<Option<Vec<_>>>() {
        Some(places) => Finding::decided(true, format!("V is its columns {}", tuple(places))),
        None => Finding::decided(false, "a column of V is absent"),
    }
}
