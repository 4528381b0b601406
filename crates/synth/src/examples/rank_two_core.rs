//! A Tucker core can have a higher rank than its tensor.

use super::{
    Definition, Matrices,
    certificates::{equal, tensor_rank, terms},
    check::{Checks, Finding},
    exact::{Cube, fold, mode_product},
};

pub(super) const DEFINITION: Definition = Definition {
    name: "rank-two-core",
    place: "Example 2.10",
    title: "A tensor of rank 1 can have a Tucker core of rank 2",
    matrices: &[
        ("X", "1 1 | 1 1;  1 1 | 1 1"),
        ("G", "1 0 | 1 0;  0 1 | 0 1"),
        ("F", "1 1;  1 1"),
        // Witnesses that the paper does not print: A is a CP of X, and C is one of G.
        ("A1", "1; 1"),
        ("A2", "1; 1"),
        ("A3", "1; 1"),
        ("C1", "1 0;  0 1"),
        ("C2", "1 0;  0 1"),
        ("C3", "1 1;  1 1"),
    ],
    tensor,
    has_truth: true,
    check,
};

fn tensor(m: &Matrices) -> Cube {
    fold(m.get("X"), 0, [2, 2, 2])
}

fn check(m: &Matrices, checks: &mut Checks) {
    let (x, g) = (tensor(m), fold(m.get("G"), 0, [2, 2, 2]));
    let premises = [
        checks.state("X has rank 1", tensor_rank(&x, &terms(m.modes("A"))).is(1)),
        checks.state("X = G ×₁ F", equal(&x, &mode_product(&g, 0, m.get("F")))),
        checks.state("G has rank 2", tensor_rank(&g, &terms(m.modes("C"))).is(2)),
    ];
    checks.state(
        "This decomposition does not preserve the rank",
        Finding::implied(&premises, "the ranks are 1 and 2"),
    );
}
