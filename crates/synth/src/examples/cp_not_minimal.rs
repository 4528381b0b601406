//! A CP decomposition need not be a minimal Tucker decomposition.

use super::{
    Definition, Matrices,
    certificates::{tensor_rank, terms, tuple},
    check::{Checks, Finding},
    exact::{Cube, fold, multirank},
};

pub(super) const DEFINITION: Definition = Definition {
    name: "cp-not-minimal",
    place: "Example 2.9 (ex:real_minTD_not_cpd)",
    title: "A CP decomposition need not be a minimal Tucker decomposition",
    matrices: &[
        ("X", "0 1 | 1 0;  0 1 | 1 0"),
        // A witness that the paper does not print.
        ("A1", "1 1;  1 1"),
        ("A2", "0 1;  1 0"),
        ("A3", "1 0;  0 1"),
    ],
    tensor,
    has_truth: true,
    check,
};

fn tensor(m: &Matrices) -> Cube {
    fold(m.get("X"), 0, [2, 2, 2])
}

fn check(m: &Matrices, checks: &mut Checks) {
    let x = tensor(m);
    let rank = checks.state("X has rank 2", tensor_rank(&x, &terms(m.modes("A"))).is(2));
    let ranks = multirank(&x);
    let minimal = checks.state(
        "Its multirank, the shape of every minimal core, is (1, 2, 2)",
        Finding::decided(ranks == [1, 2, 2], format!("the unfoldings have ranks {}", tuple(ranks))),
    );
    checks.state(
        "Its CP is not a minimal Tucker decomposition",
        Finding::implied(&[rank, minimal], "the core of a CP of rank 2 has shape (2, 2, 2)"),
    );
}
